"""Frames as the tables that toil reads."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from . import _native

# Whole numbers up to this size are exact as doubles.
LARGEST_EXACT = 2**53


def to_csv(frame: pd.DataFrame, labels: tuple[str, Sequence[str | None]] | None = None) -> str:
    """A frame, and a named column of labels after it. The index is left out."""
    names = [str(name) for name in frame.columns]
    columns = [_cells(frame.iloc[:, place]) for place in range(len(names))]
    if labels is not None:
        names.append(labels[0])
        columns.append(labels[1])
    return _native.to_csv(names, columns)


def known_kinds(frame: pd.DataFrame, table: str) -> dict[str, str]:
    """The kinds that the frame's types settle. toil works the others out from their cells."""
    kinds = {}
    for place, name in enumerate(frame.columns):
        column = frame.iloc[:, place]
        if isinstance(column.dtype, pd.CategoricalDtype):
            kinds[f"{table}.{name}"] = "category"
        # A column of keys with a gap in it has floats too, but they are whole.
        elif column.dtype.kind == "f" and (column.dropna() % 1 != 0).any():
            kinds[f"{table}.{name}"] = "number"
    return kinds


def _cells(column: "pd.Series[float]") -> bytes | Sequence[str | None]:
    if column.dtype.kind in "fiu":
        numbers = column.to_numpy(dtype=np.float64, na_value=np.nan)
        if column.dtype.kind == "f" or not (np.abs(numbers) >= LARGEST_EXACT).any():
            return numbers.tobytes()
    # Each value is written once, however many rows have it. No value has the code -1.
    codes, values = pd.factorize(column)
    words = np.array([*map(str, values), None], dtype=object)
    cells: list[str | None] = words[codes].tolist()
    return cells
