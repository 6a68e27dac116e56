"""Sparse matrices of long integers, with numpy running the loops."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from exactipm.solver.linalg.indexing import Indices, Integers, by_row, ranges, row_numbers


class IntegerMatrix:
    """Compressed rows, as in scipy, which has no type for these entries."""

    def __init__(self, data: Integers, indices: Indices, indptr: Indices, ncols: int) -> None:
        self.data, self.indices, self.indptr, self.shape = data, indices, indptr, (len(indptr) - 1, ncols)

    def __matmul__(self, x: Integers) -> Integers:
        used = np.flatnonzero(x.astype(bool)[self.indices])
        products = self.data[used] * x[self.indices[used]]
        return by_row(np.add, products, used.searchsorted(self.indptr))

    def select(self, rows: Indices, columns: Indices | None = None) -> IntegerMatrix:
        """The submatrix on these rows and columns, renumbered in the order given."""
        counts = self.indptr[rows + 1] - self.indptr[rows]
        taken, ends = ranges(self.indptr[rows], counts), np.concatenate([[0], np.cumsum(counts)])
        if columns is None:
            return IntegerMatrix(self.data[taken], self.indices[taken], ends, self.shape[1])
        place = np.full(self.shape[1], -1)
        place[columns] = np.arange(len(columns))
        kept = np.flatnonzero(place[self.indices[taken]] >= 0)
        taken = taken[kept]
        return IntegerMatrix(
            self.data[taken], place[self.indices[taken]], kept.searchsorted(ends), len(columns)
        )

    def like(self, values: Any) -> Any:
        """scipy's matrix with the same pattern and these entries."""
        return sparse.csr_array((values, self.indices.copy(), self.indptr.copy()), self.shape)

    @cached_property
    def row_bits(self) -> Indices:
        """The bit length of each row's sum of absolute values."""
        sums = by_row(np.add, np.abs(self.data), self.indptr)
        return np.fromiter(map(int.bit_length, sums), np.int64, len(sums))

    def normalized(self) -> Any:
        """The matrix in doubles, with row i divided by 2^row_bits[i]."""
        bits = self.row_bits
        if bits.max(initial=0) < 1000:
            return self.like(np.ldexp(self.data.astype(float), -bits[row_numbers(self)]))
        return self.like((self.data / (1 << bits.astype(object))[row_numbers(self)]).astype(float))
