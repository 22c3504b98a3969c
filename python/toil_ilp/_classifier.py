"""Rules for a table, as a scikit-learn classifier."""

import warnings
from collections.abc import Mapping
from typing import Any, Literal
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import (
    check_consistent_length,
    check_is_fitted,
    column_or_1d,
    validate_data,
)

from . import _frames
from ._errors import ToilError, ToilWarning
from ._learn import of_recipe, warn_of
from ._recipe import Recipe, Setting, setting_text

Rows = pd.DataFrame | ArrayLike
Related = Mapping[str, pd.DataFrame]


class RuleClassifier(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Learns a few rules that give each row its class, from its columns and from related tables.

    Parameters
    ----------
    related : other tables, by name. Their joins are worked out from names and values.
    table : the name of the rows' table. With "customers", a `customer_id` elsewhere refers to it.
    columns : corrections, such as `{"zip": "category", "orders.buyer": "customers.id"}`.
    class_weight : "balanced", or how much a row of each class counts.
    settings : any of toil's, such as `{"time_limit": 10}`.
    random_state : seeds the sample that is drawn from a large table.
    n_jobs : the threads to learn on, or -1 for one on each core. It never changes the rules.

    Attributes
    ----------
    classes_ : the classes, in the order of the columns of `predict_proba`.
    result_ : the `Result`, with the rules and their verdict. It holds the training rows.
    """

    def __init__(
        self,
        *,
        related: Related | None = None,
        table: str = "rows",
        columns: Mapping[str, str] | None = None,
        class_weight: Literal["balanced"] | Mapping[Any, float] | None = None,
        settings: Mapping[str, Setting] | None = None,
        random_state: int | None = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.related = related
        self.table = table
        self.columns = columns
        self.class_weight = class_weight
        self.settings = settings
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def fit(self, X: Rows, y: ArrayLike) -> "RuleClassifier":
        """Learns the rules. A frame may hold anything, and an array must hold numbers."""
        if y is None:
            raise ValueError("RuleClassifier requires y to be passed, but the target y is None")
        frame, labels = self._frame(X, reset=True), column_or_1d(y, warn=True)
        check_consistent_length(frame, labels)
        if pd.isna(labels).any():
            raise ValueError("Input y contains NaN: every row needs a label")
        check_classification_targets(labels)
        self.classes_, numbers = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("y has 1 class, so there is nothing to tell apart")
        self._names = [str(name) for name in frame.columns]
        self._target = _target_name(getattr(y, "name", None), self._names)
        self._labels = _label_texts(self.classes_)
        cells = [self._labels[number] for number in numbers]
        recipe = Recipe(
            tables=self._tables(_frames.to_csv(frame, (self._target, cells)), self.related),
            targets=[f"{self.table}.{self._target}"],
            settings=self._settings(frame, is_array=not isinstance(X, pd.DataFrame)),
            threads=max(self.n_jobs or 1, 0),
        )
        self.result_ = of_recipe(recipe)
        warn_of(self.result_)
        return self

    def predict(self, X: Rows, related: Related | None = None) -> NDArray[Any]:
        """The class of each row. `related` takes the place of the tables that were learned from."""
        numbers = [number for number, _, _ in self._answers(X, related)]
        classes: NDArray[Any] = self.classes_[numbers]
        return classes

    def predict_proba(self, X: Rows, related: Related | None = None) -> NDArray[np.float64]:
        """The confidence of each row's class, with the rest shared evenly among the others."""
        answers = self._answers(X, related)
        count = len(self.classes_)
        shares = np.empty((len(answers), count))
        for row, (number, confidence, _) in enumerate(answers):
            # The class that is predicted has the largest share, however poor its rule.
            own = max(confidence, 1 / count + 1e-6)
            shares[row] = (1 - own) / (count - 1)
            shares[row, number] = own
        return shares

    def explain(self, X: Rows, related: Related | None = None) -> list[str | None]:
        """The clause that gives each row its class, or `None` where none fits."""
        answers = self._answers(X, related)
        clauses = self.result_._runnable().clauses
        return [None if place is None else clauses[place] for _, _, place in answers]

    def _frame(self, X: Rows, reset: bool) -> pd.DataFrame:
        if isinstance(X, pd.DataFrame):
            if X.empty:
                raise ValueError(f"X has the shape {X.shape}, and needs a row and a column")
            validate_data(self, X, reset=reset, skip_check_array=True)
            return X
        array = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")
        return pd.DataFrame(array, columns=[f"x{place}" for place in range(array.shape[1])])

    def _tables(self, own: str, related: Related | None) -> list[tuple[str, str]]:
        others = [(name, _frames.to_csv(frame)) for name, frame in (related or {}).items()]
        return [(self.table, own), *others]

    def _settings(self, frame: pd.DataFrame, is_array: bool) -> dict[str, str]:
        kinds = {f"{self.table}.{name}": "number" for name in self._names if is_array}
        for name, table in {self.table: frame, **(self.related or {})}.items():
            kinds |= _frames.known_kinds(table, name)
        for name, kind in (self.columns or {}).items():
            kinds[f"{self.table}.{name}" if name in self._names else name] = kind
        kinds[f"{self.table}.{self._target}"] = "exact"
        settings: dict[str, Setting] = {"columns": kinds, "seed": self.random_state or 0}
        if isinstance(self.class_weight, Mapping):
            pairs = zip(self.classes_, self._labels, strict=True)
            settings["class_weights"] = {
                label: self.class_weight.get(name, 1) for name, label in pairs
            }
        else:
            settings["class_weights"] = self.class_weight
        return {
            key: setting_text(value) for key, value in {**settings, **(self.settings or {})}.items()
        }

    def _answers(self, X: Rows, related: Related | None) -> list[tuple[int, float, int | None]]:
        """For each row, the place of its class, its confidence, and the place of its clause."""
        check_is_fitted(self)
        frame = self._frame(X, reset=False).set_axis(self._names, axis="columns")
        own = _frames.to_csv(frame, (self._target, [self._labels[0]] * len(frame)))
        rows, doubts = self.result_._runnable().predict(self._tables(own, related or self.related))
        for doubt in doubts:
            warnings.warn(doubt, ToilWarning, stacklevel=3)
        if len(rows) != len(frame):
            raise ToilError("some rows were taken for a header, and have no answer")
        places = {label: place for place, label in enumerate(self._labels)}
        return [(places[label], confidence, clause) for label, confidence, clause in rows]


def _target_name(wanted: object, columns: list[str]) -> str:
    name = wanted if isinstance(wanted, str) and wanted.isidentifier() else "label"
    while name.lower() in map(str.lower, columns):
        name += "_class"
    return name


def _label_texts(classes: NDArray[Any]) -> list[str]:
    """How the rules name each class: as it prints, unless toil would misread that."""
    texts = [str(int(name) if isinstance(name, float) else name) for name in classes.tolist()]
    is_plain = all(
        text.isprintable() and text and text == normalize("NFC", text.strip()) for text in texts
    )
    numbers = pd.to_numeric(pd.Series(texts), errors="coerce").dropna()
    is_distinct = len(set(texts)) == len(texts) and numbers.is_unique
    return texts if is_plain and is_distinct else [f"class{place}" for place in range(len(texts))]
