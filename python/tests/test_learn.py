import json
import os
import pickle
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

import toil_ilp
from toil_ilp import ToilError, ToilWarning, learn

FIXTURES = Path(__file__).parent / "fixtures"
PARENTS = "parent(ann,bo). parent(ann,cy). parent(di,ed). parent(di,flo)."


def toil(*args, cwd=None):
    """The command that `TOIL` names, or else the package's own."""
    # -I keeps the source folder, which has no compiled module, from hiding the installed package.
    own = [sys.executable, "-I", "-m", "toil_ilp"]
    command = [os.environ["TOIL"]] if "TOIL" in os.environ else own
    done = subprocess.run(
        [*command, *map(str, args)], cwd=cwd, capture_output=True, text=True, check=True
    )
    return done.stdout


def siblings(**more):
    pos, neg = ["sibling(bo,cy)", "sibling(flo,ed)."], ["sibling(bo,bo)", ("sibling", "cy", "ed")]
    return learn(pos=pos, neg=neg, background=PARENTS, **more)


def random_labels():
    """A problem with no pattern, on which a search goes on for as long as it is let."""
    facts = [(f"r{n % 7}", f"t{n * 31 % 200}", f"t{n * n % 199}") for n in range(1500)]
    atoms = [("p", f"t{n}") for n in range(200)]
    pos = [atom for n, atom in enumerate(atoms) if pow(n, 5, 211) % 2]
    neg = [atom for atom in atoms if atom not in pos]
    return dict(pos=pos, neg=neg, background=facts, search_steps=10**12, time_limit=60, threads=1)


def test_a_result_has_its_clauses_and_verdict_and_answers_goals():
    seen = []
    result = siblings(watch=seen.append)
    assert result.clauses == ["sibling(A,B) :- parent(C,A), parent(C,B), A \\== B."]
    assert (result.verdict, result.literals, len(result.metarules)) == ("doubtful", 4, 1)
    assert "too few" in result.doubts[0]
    assert (seen[-1].true_positives, seen[-1].false_positives) == (2, 0)
    assert result.proves("sibling(cy,bo)") and not result.proves(("sibling", "bo", "ed"))
    assert result.query("sibling(bo,X), Y = f([1,2.5],_)") == [
        {"X": "cy", "Y": ("f", [1, 2.5], None)}
    ]


def test_names_in_tuples_stay_data_in_prolog_and_in_html():
    names = ["it's", "a). halt(", "<b>X</b>", "\\", "é\n"]
    pairs = [(name, [number]) for number, name in enumerate(names)]
    result = learn(
        pos=[("<p>", b, a) for a, b in pairs], background=[("q", *pair) for pair in pairs]
    )
    assert [answer["X"] for answer in result.query("q(X,_)")] == names
    assert result.proves(("<p>", [1], names[1]))
    assert "&lt;p&gt;&#x27;(A,B)" in result._repr_html_()


def test_errors_are_exceptions_that_name_the_line():
    with pytest.raises(ToilError, match="background.pl:2") as raised:
        learn(pos=["p(a)"], background="q(a).\nq(b")
    assert (raised.value.file, raised.value.line) == ("background.pl", 2)
    with pytest.raises(ToilError, match="did you mean `time_limit`"):
        siblings(time_limt=3)
    with pytest.raises(ToilError, match="not defined"):
        siblings().proves("parnet(ann,bo)")
    with pytest.raises(TypeError, match="is no term"):
        learn(pos=[("p", {})])
    endless = []
    endless.append(endless)
    with pytest.raises(ValueError, match="nested"):
        learn(pos=[("p", endless)])
    with pytest.warns(ToilWarning, match="background.pl:1"):
        learn(pos=["p(a)"], background="q(a). r(X) :- missing(X).")


@pytest.mark.filterwarnings("ignore::toil_ilp.ToilWarning")
def test_python_and_the_command_agree_on_every_bundled_example(tmp_path):
    names = [entry["name"] for entry in json.loads(toil("new", "--list", "--json"))["examples"]]
    assert len(names) > 15
    tables = {"orchard": ("apples.csv", "grade"), "bookshop": ("shop.db", "customers.came_back")}
    for name in [*names, *tables]:
        toil("new", tmp_path / name, "--from", name)
        file, *target = tables.get(name, [""])
        path = tmp_path / name / file
        assert learn(path, target=target).text == toil(
            "learn", path, *[f"--target={t}" for t in target]
        )


def test_a_graph_gives_rules_with_confidences(tmp_path):
    graph = tmp_path / "kin.csv"
    graph.write_text("".join(f"a{n},married,b{n}\nb{n},married,a{n}\n" for n in range(9)))
    result = pickle.loads(pickle.dumps(learn(graph)))
    assert result.text == toil("learn", graph)
    assert result.report["rules"][0]["confidence"] == pytest.approx(18 / 23)


def test_a_pickle_answers_with_its_files_gone(tmp_path):
    toil("new", tmp_path / "kin", "--from", "family")
    result = learn(tmp_path / "kin")
    saved = pickle.dumps(result)
    shutil.rmtree(tmp_path / "kin")
    again = pickle.loads(saved)
    assert again.report == result.report
    assert again.query("ancestor(X,nia)") == result.query("ancestor(X,nia)") != []
    with pytest.raises(ToilError, match="before it is pickled"):
        again.to_sql()


def test_a_pickle_of_format_1_opens_and_a_newer_one_is_refused():
    state = json.loads((FIXTURES / "result-1.json").read_text())
    result = toil_ilp.Result.__new__(toil_ilp.Result)
    result.__setstate__(state)
    assert result.proves("sibling(cy,bo)") and result.verdict == "doubtful"
    with pytest.raises(ToilError, match="newer"):
        result.__setstate__({**state, "format": 2})


def test_other_threads_go_on_while_it_learns_and_ctrl_c_stops_it():
    # A shell starts a background job with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The timer's thread could not run, to send the signal, if learning held the GIL.
    threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        learn(**random_labels())
    assert time.monotonic() - start < 50, "it ran to its time limit"


def test_a_limit_gives_a_partial_result_with_a_warning():
    with pytest.warns(ToilWarning, match="partial"):
        assert learn(**{**random_labels(), "time_limit": 0.2}).report["stopped"] == "time_limit"


def test_the_module_is_the_command(tmp_path):
    def run(*args):
        return subprocess.run(
            [sys.executable, "-m", "toil_ilp", *args], cwd=tmp_path, capture_output=True, text=True
        )

    assert run("new", "kin", "--from", "family").returncode == 0
    assert "ancestor(A,B)" in run("learn", "kin").stdout
    assert run("learn", "absent").returncode == 2
