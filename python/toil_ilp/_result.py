"""What learning gives."""

import html
import json
from dataclasses import asdict
from typing import Any, Literal

from . import _native
from ._errors import ToilError
from ._recipe import Recipe, Value

# The version of a pickle. Later releases read every earlier one.
PICKLE_FORMAT = 1
# The examples of a problem that was pickled without its files. A problem must have one.
STAND_IN = "pos(unpickled)."


class Result:
    """A learned program, with its metarules, its score and its verdict.

    `report` has every field of `toil learn --json`. A pickle holds the background too, so that it
    answers the same wherever it is loaded.
    """

    def __init__(
        self, text: str, report: str, recipe: Recipe, program: _native.Program | None
    ) -> None:
        self.text = text
        self.report: dict[str, Any] = json.loads(report)
        self._recipe = recipe
        self._program = program

    @property
    def clauses(self) -> list[str]:
        return [entry["clause"] for entry in self.report["program"]]

    @property
    def metarules(self) -> list[str]:
        return [entry["metarule"] for entry in self.report["metarules"]]

    @property
    def verdict(self) -> Literal["sound", "doubtful", "none"]:
        verdict: Literal["sound", "doubtful", "none"] = self.report["verdict"]
        return verdict

    @property
    def doubts(self) -> list[str]:
        """Why the verdict is not sound, each reason with what to try next."""
        return [f"{doubt['reason']} {doubt['remedy']}" for doubt in self.report["doubts"]]

    @property
    def literals(self) -> int:
        return int(self.report["literals"])

    def proves(self, goal: Value) -> bool:
        """Whether a goal has a proof. It is Prolog text, or a tuple such as `("p", "a", 1)`."""
        return bool(self.query(goal if isinstance(goal, str) else _native.written(goal), limit=1))

    def query(self, goal: str, limit: int = 100) -> list[dict[str, Value]]:
        """The distinct answers to a goal, each with the values of its variables."""
        return self._runnable().query(goal, limit)

    def to_sql(self) -> str:
        """The program as one query for SQLite or PostgreSQL, if it was learned from tables."""
        if self._recipe.examples == STAND_IN:
            raise ToilError("a result from a path gives its SQL only before it is pickled")
        return self._runnable().to_sql()

    def _runnable(self) -> _native.Program:
        if "rules" in self.report:
            raise ToilError(
                "a graph's rules rank links and prove nothing; use `python -m toil_ilp predict`"
            )
        if self._program is None:
            self._program = _native.load(self._recipe, self.text)
        return self._program

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<toil_ilp.Result: {self.verdict}, {len(self.clauses)} clauses>"

    def _repr_html_(self) -> str:
        def line(text: str) -> str:
            style = ' style="opacity:0.65"' if text.startswith("%") else ""
            return f"<span{style}>{html.escape(text)}</span>"

        lines = "\n".join(map(line, self.text.splitlines()))
        return f"<p><b>{self.verdict.capitalize()}</b></p><pre>{lines}</pre>"

    def __getstate__(self) -> dict[str, Any]:
        recipe = self._recipe
        if recipe.path is not None and "rules" not in self.report:
            # The files may not be there when it is loaded.
            background = self._runnable().background()
            recipe = Recipe(examples=STAND_IN, background=background, settings=recipe.settings)
        return {
            "format": PICKLE_FORMAT,
            "text": self.text,
            "report": self.report,
            "recipe": asdict(recipe),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > PICKLE_FORMAT:
            raise ToilError(f"a result in format {state['format']} needs a newer toil-ilp")
        self.text, self.report = state["text"], state["report"]
        self._recipe, self._program = Recipe(**state["recipe"]), None
