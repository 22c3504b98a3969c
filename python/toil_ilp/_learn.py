"""Learning a program from strings, lists or a path."""

import os
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

from . import _native
from ._errors import ToilError, ToilWarning
from ._recipe import Recipe, Setting, Value, setting_text
from ._result import Result


class Progress(NamedTuple):
    """A program that is better than any before it in its run."""

    clauses: list[str]
    true_positives: int
    false_positives: int


def learn(
    path: str | os.PathLike[str] | None = None,
    *,
    pos: str | Iterable[Value] = (),
    neg: str | Iterable[Value] = (),
    examples: str = "",
    background: str | Iterable[Value] = (),
    metarules: str | Iterable[str] = (),
    target: str | Iterable[str] = (),
    threads: int = 0,
    watch: Callable[[Progress], object] | None = None,
    **settings: Setting,
) -> Result:
    """Learns a program, from a `path` in any format that toil opens, or else from the other parts.

    An item of `pos`, `neg` or `background` is Prolog text, or a tuple such as `("age", "Ann", 7)`,
    whose strings stay data. `examples` is text as `examples.pl` has it. `watch` is called with each
    better program. Any other keyword is a setting, such as `time_limit=10`.

    >>> learn(pos=["child(bo,ann)"], background="parent(ann,bo).").clauses
    ['child(A,B) :- parent(B,A).']
    """
    (pos_texts, pos_terms), (neg_texts, neg_terms) = _sorted_out(pos), _sorted_out(neg)
    rules, facts = _sorted_out(background)
    clauses = [f"{_without_stop(rule)} ." for rule in rules]
    labelled = [
        f"{label}(({_without_stop(atom)}))."
        for label, atoms in (("pos", pos_texts), ("neg", neg_texts))
        for atom in atoms
    ]
    recipe = Recipe(
        path=None if path is None else os.fspath(path),
        examples="\n".join([examples, *labelled] if examples else labelled),
        background=background if isinstance(background, str) else "\n".join(clauses),
        metarules="\n".join(_listed(metarules)),
        pos=pos_terms,
        neg=neg_terms,
        facts=facts,
        targets=_listed(target),
        settings={key: setting_text(value) for key, value in settings.items()},
        threads=threads,
    )
    result = of_recipe(recipe, watch) if path is None else _of_path(recipe, watch)
    warn_of(result)
    return result


def _of_path(recipe: Recipe, watch: Callable[[Progress], object] | None) -> Result:
    """As in the command, a graph gets rules unless it has a target with an exact program."""
    if not recipe.targets and (rules := _of_graph(recipe)):
        return rules
    result = of_recipe(recipe, watch)
    report = result.report
    is_exact = not report["unexplained"] and not report["wrongly_proved"]
    if not (is_exact or report["stopped"] or "rows" in report):
        # A file that is faulty only as a graph keeps its program.
        with suppress(ToilError):
            if (rules := _of_graph(recipe)) and rules.clauses:
                return rules
    return result


def of_recipe(recipe: Recipe, watch: Callable[[Progress], object] | None = None) -> Result:
    def tell(clauses: list[str], true_positives: int, false_positives: int) -> None:
        if watch is not None:
            watch(Progress(clauses, true_positives, false_positives))

    program, report = _native.learn(recipe, tell)
    return Result(program.text, report, recipe, program)


def warn_of(result: Result) -> None:
    """Passes a result's warnings on, as those of whoever called the caller."""
    for warning in result.report["warnings"]:
        place = f"{warning['file']}:{warning['line']}: " if "line" in warning else ""
        remedy = f"; {warning['help']}" if warning["help"] else ""
        warnings.warn(f"{place}{warning['message']}{remedy}", ToilWarning, stacklevel=3)
    if result.report["stopped"]:
        warnings.warn(
            f"the result is partial, by {result.report['stopped']}", ToilWarning, stacklevel=3
        )


def _of_graph(recipe: Recipe) -> Result | None:
    found = _native.learn_graph(recipe)
    return None if found is None else Result(*found, recipe, None)


def _listed(items: str | Iterable[str]) -> list[str]:
    return [items] if isinstance(items, str) else list(items)


def _without_stop(text: str) -> str:
    return text.strip().removesuffix(".")


def _sorted_out(items: str | Iterable[Value]) -> tuple[list[str], list[Value]]:
    """The items that are Prolog text, and those that are terms."""
    if isinstance(items, tuple) and items and isinstance(items[0], str) and items[0].isidentifier():
        raise ToilError(f"{items!r} is one term; put it in a list")
    listed: list[Value] = [items] if isinstance(items, str) else list(items)
    return [item for item in listed if isinstance(item, str)], [
        item for item in listed if not isinstance(item, str)
    ]
