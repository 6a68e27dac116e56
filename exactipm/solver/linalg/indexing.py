"""Index arithmetic on compressed sparse rows."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Indices = NDArray[np.int64]
Mask = NDArray[np.bool_]
Integers = NDArray[np.object_]  # Python's own, of any length


def row_numbers(matrix: Any) -> Indices:
    """The row of each stored entry."""
    return np.repeat(np.arange(len(matrix.indptr) - 1), np.diff(matrix.indptr))


def ranges(starts: Indices, counts: Indices) -> Indices:
    """start, start + 1, …, start + count − 1 for each start in turn."""
    ends = np.cumsum(counts)
    return np.arange(ends[-1] if len(ends) else 0) + np.repeat(starts - (ends - counts), counts)


def by_row(operation: Any, values: Any, indptr: Indices, empty: Any = 0) -> Any:
    """A ufunc reduced over each row's values."""
    result = np.full(len(indptr) - 1, empty, values.dtype)
    filled = np.flatnonzero(np.diff(indptr))
    result[filled] = operation.reduceat(values, indptr[filled])
    return result


def integers(values: Any) -> Integers:
    return np.fromiter(map(int, values), object)
