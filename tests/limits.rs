//! Limits, faults of the machine, and problems from strangers, through the real command.

mod support;

use std::process::Command;

use serde_json::Value;
use support::{Home, TOIL};

/// A home with the problem `p`.
fn problem(examples: &str, background: &str) -> Home {
    let home = Home::new();
    home.write("p/examples.pl", examples);
    home.write("p/background.pl", background);
    home
}

/// Runs a line of shell in which `toil` is the command, for the exit code, standard output and
/// standard error.
#[cfg(unix)]
fn shell(home: &Home, line: &str) -> (i32, String, String) {
    let script = format!("toil() {{ \"$0\" \"$@\"; }}; {line}");
    let output =
        Command::new("sh").args(["-c", &script, TOIL]).current_dir(home.path("")).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

const ENDLESS: &str = "spin(X) :- between(1, inf, X), X < 0.\nq(a).\nbody_pred(q/1).\n";
const UNBOUNDED: [&str; 2] = ["--set=call_inferences=1000000000000", "--set=time_limit=0.2"];

#[test]
fn the_time_limit_stops_a_generator_a_query_and_a_written_program() {
    let home = problem("pos(p(a)).", ENDLESS);
    home.write("mine.pl", "p(_) :- spin(_).");
    home.write("generated/examples.pl", "pos(p(X)) :- spin(X).");
    home.write("generated/background.pl", ENDLESS);
    home.write(
        "louise.pl",
        &format!(
            "background_knowledge(p/1, [q/1]).\npositive_example(p/1, p(X)) :- spin(X).\n{ENDLESS}"
        ),
    );
    for line in
        ["learn generated", "learn louise.pl", "query p spin(X)", "eval p --program mine.pl"]
    {
        let (code, printed, said) =
            home.run(&[&line.split(' ').collect::<Vec<_>>(), &UNBOUNDED[..]].concat());
        assert!(code == 3 && printed.contains("Partial result"), "{line}: {code} {printed} {said}");
    }
    let printed = home.run(&[&["learn", "generated", "--json"], &UNBOUNDED[..]].concat()).1;
    assert_eq!(serde_json::from_str::<Value>(&printed).unwrap()["stopped"], "time_limit");
}

#[test]
fn the_memory_limit_stops_a_generator() {
    let home = problem("pos(p(f(X))) :- between(1, inf, X).", "q(a).");
    let (code, printed, _) =
        home.run(&["learn", "p", "--set=memory_limit=80", "--set=call_answers=100000000000"]);
    assert_eq!((code, printed.as_str()), (3, "% Partial result: stopped by memory_limit.\n"));
}

#[test]
#[cfg(target_os = "linux")]
fn under_ulimit_a_run_stops_and_a_large_file_is_refused() {
    let home = problem("pos(p(f(X))) :- between(1, inf, X).", "q(a).");
    let (code, _, said) =
        shell(&home, "ulimit -v 600000; toil learn p --threads 2 --set call_answers=100000000000");
    assert!(code == 3 && said.contains("memory_limit"), "{code} {said}");
    for (megabytes, cause) in [(200, "too large for the memory"), (600, "over 512 MB")] {
        std::fs::File::create(home.path("p/background.pl"))
            .unwrap()
            .set_len(megabytes << 20)
            .unwrap();
        let (code, _, said) = shell(&home, "ulimit -v 600000; toil learn p");
        assert!(code == 2 && said.contains(cause), "{code} {said}");
    }
}

#[test]
fn past_each_stated_limit_comes_a_refusal() {
    let wide = |count: usize| vec!["a"; count].join(",");
    let doubling =
        "twice(0, a).\ntwice(N, f(X, X)) :- N > 0, M is N - 1, findall(Y, twice(M, Y), [X]).";
    let cases = [
        (
            "pos(p(a)).".to_owned(),
            format!("q({}", "f(".repeat(2_000_001)),
            "nested at most 2000000 deep",
        ),
        ("pos(p(a)).".to_owned(), format!("q(f({})).", wide(65_536)), "at most 65535 arguments"),
        (format!("pos(p({})).", wide(25)), "q(a).".to_owned(), "the most is 24"),
        ("pos(p(X)) :- twice(60, X).".to_owned(), doubling.to_owned(), "over 5000000 subterms"),
    ];
    for (examples, background, cause) in cases {
        let (code, _, said) = problem(&examples, &background).run(&["learn", "p"]);
        assert!(code == 2 && said.contains(cause) && said.contains(".pl:1:"), "{cause}: {said}");
    }
}

#[test]
fn a_list_of_a_million_is_learned_from() {
    let list = format!("[{}z]", "a,".repeat(999_999));
    let home = problem(&format!("pos(second({list}, a))."), "head([H|_], H).\ntail([_|T], T).");
    let (code, program, said) = home.run(&["learn", "p"]);
    assert!(code == 0 && program.contains("1 of 1 positives"), "{said}");
}

#[test]
fn a_cyclic_term_ends_its_call_with_a_warning() {
    let home = problem("pos(p(a, b)).", "q(a, b).\nknot(_, X) :- X = f(X).");
    let (code, program, said) = home.run(&["learn", "p"]);
    assert!(
        code == 0 && program.contains("p(A,B) :- q(A,B).") && said.contains("cyclic"),
        "{said}"
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_closed_pipe_is_no_fault_and_a_full_disk_is_one() {
    let home = Home::with("graph");
    let said = shell(&home, "(sleep 0.1; toil learn graph; echo code $? >&2) | true").2;
    assert!(said.ends_with("code 0\n"), "{said}");
    let (code, _, said) = shell(&home, "toil learn graph > /dev/full");
    assert!(code == 1 && said.contains("cannot write the result: No space"), "{said}");
}

#[test]
#[cfg(unix)]
fn a_write_that_fails_half_way_leaves_the_file_as_it_was() {
    let home = Home::with("parents");
    let before = home.read("parents/metarules.txt");
    home.write("data/toil/library.json", include_str!("fixtures/library-1.json"));
    let line =
        "trap '' XFSZ; ulimit -f 0; HOME=$PWD XDG_DATA_HOME=$PWD/data toil library add parents 2";
    let (code, _, said) = shell(&home, line);
    assert!(code != 0 && (said.contains("cannot save") || !cfg!(target_os = "linux")), "{said}");
    assert_eq!(home.read("parents/metarules.txt"), before);
}

#[test]
fn a_strangers_prolog_reaches_no_file_and_no_process() {
    let goals = [
        "shell('touch mark')",
        "open(mark, write, _)",
        "tell(mark)",
        "consult('secret.pl')",
        "halt(7)",
    ];
    let text: String = goals.iter().map(|goal| format!(":- {goal}.\nq(a) :- {goal}.\n")).collect();
    let home = problem("pos(p(a)).", &format!(":- include('../secret.pl').\n{text}"));
    home.write("secret.pl", "r(a).");
    home.write(
        "l/louise.pl",
        &format!(":- ['../secret'].\nbackground_knowledge(p/1, [q/1, r/1]).\npositive_example(p/1, p(a)).\n{text}"),
    );
    for path in ["p", "l/louise.pl"] {
        let (code, program, said) = home.run(&["learn", path]);
        assert!(code == 0 && program.contains("0 of 1 positives"), "{program}{said}");
    }
    assert!(!home.path("mark").exists());
}

#[test]
#[cfg(unix)]
fn control_characters_never_come_out_raw() {
    let (home, name, atom) =
        (Home::new(), "<x>&\x1b[31m\u{9b}", "'\\e]0;\\x9b\\\\x202e\\\u{7f}\\n:- halt.'");
    let examples = format!(
        "pos({atom}({atom})).\npos({atom}(b)).\nneg({atom}(c)).\nneg({atom}(d)).\n:- {atom}. % \x1b\n"
    );
    home.write(&format!("{name}/examples.pl"), &examples);
    home.write(&format!("{name}/background.pl"), &format!("q({atom}). % \x1b[2J\n"));
    let lines = [
        "learn",
        "metarules",
        "explain",
        "check",
        "export",
        "export --to metagol",
        "export --to louise",
        "query q(X)",
    ];
    for line in lines.into_iter().chain(["library save", "experiment curve --runs 1 --out out"]) {
        let mut words: Vec<&str> = line.split(' ').collect();
        words.insert(
            if line.starts_with("library") || line.starts_with("experiment") { 2 } else { 1 },
            name,
        );
        for json in [&[][..], &["--json"]] {
            let (code, printed, said) = home.run(&[&words, json].concat());
            let all = printed.clone() + &said;
            assert!(
                code == 0
                    && !all.contains(|c: char| c.is_control() && c != '\n' || c == '\u{202e}'),
                "{line}: {all:?}"
            );
            assert!(!printed.contains("\n:- halt"), "{printed}");
            assert!(json.is_empty() || serde_json::from_str::<Value>(&printed).is_ok());
        }
    }
    assert!(home.read("out/accuracy.svg").contains(">&lt;x&gt;&amp;[31m, "));
}

#[test]
fn terms_that_share_their_parts_are_never_walked_in_full() {
    let doubling = |name: &str| {
        format!("d(0, []).\nd(N, U) :- N > 0, M is N - 1, d(M, T), copy_term('{name}'(T, T), U).\n")
    };
    for rule in [
        doubling("f") + "q(_, T) :- d(40, T).",
        doubling(",") + "q(_, a) :- d(40, T), phrase(T, []).",
    ] {
        let home = problem("pos(p(1)). pos(p(2)).", &format!("body_pred(q/2).\n{rule}"));
        home.write("p/metarules.txt", "P(x) :- Q(x,Y).");
        let (code, program, said) = home.run(&["learn", "p"]);
        assert!(code == 0 && program.starts_with("% 0 clauses"), "{said}");
    }
}

#[test]
fn a_stop_keeps_the_metarules_that_generalise_had_no_time_for() {
    let home = Home::with("graph");
    home.write("graph/metarules.txt", "P :- Q.\nP :- Q, R, S, T, U, V, W, X.\n");
    let (code, printed, _) =
        home.run(&["metarules", "graph", "--set=generalise=true", "--set=time_limit=1"]);
    assert!(code == 3 && printed.contains("P(x,y) :- "), "{printed}");
}

#[test]
fn a_test_file_is_read_within_the_limits() {
    let home = problem("pos(p(a)).", "q(a).");
    home.write("test.pl", "pos(p(b)) :- between(1, inf, X), X < 0.");
    let limits = ["--set", "time_limit=0.2", "--set", "call_inferences=1000000000000"];
    let (code, _, said) = home.run(&[&["eval", "p", "--test", "test.pl"], &limits[..]].concat());
    assert!(code == 3 && said.contains("time_limit"), "{said}");
}

#[test]
fn a_ranking_that_is_stopped_says_so_and_adds_nothing() {
    let home = problem("pos(p(a, b)).", "q(_, _) :- between(1, inf, X), X < 0.");
    home.write("data/toil/library.json", include_str!("fixtures/library-1.json"));
    for command in ["rank", "add"] {
        let limits = ["--set", "time_limit=0.2", "--set", "call_inferences=1000000000000"];
        let (code, printed, _) = home.run(&[&["library", command, "p"], &limits[..]].concat());
        assert!(code == 3 && printed.to_lowercase().contains("partial"), "{printed}");
    }
    assert!(!home.path("p/metarules.txt").exists());
}

#[test]
#[cfg(unix)]
fn a_folder_that_cannot_be_written_or_is_in_use_is_no_fault_of_the_input() {
    let home = Home::with("family");
    assert_eq!(home.run(&["new", "family/examples.pl/inside"]).0, 1);
    home.write("out/notes", "");
    let other = std::fs::File::open(home.path("out")).unwrap();
    other.lock().unwrap();
    let (code, _, said) = home.run(&["experiment", "curve", "family", "--out", "out"]);
    assert!(code == 1 && said.contains("another toil is using it"), "{said}");
}
