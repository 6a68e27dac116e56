"""Sparse double-precision solvers of (M + diag(d))z = r, from the fastest to the most careful."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import chain

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from exactipm.solver.linalg.folding import Layout, Solve, Values, folded_solver
from proofs_checks.exact.matrix import Matrix

_SHIFT = 3e-8  # about the root of the unit roundoff: the least diagonal that is stable with no pivoting, so no new fill


def csr(matrix: Matrix) -> sparse.csr_matrix:
    """Raises OverflowError if an entry is beyond the range of doubles."""
    starts = np.cumsum([0, *map(len, matrix.rows)])
    columns = np.fromiter(chain.from_iterable(matrix.rows), int, starts[-1])
    values = np.fromiter(
        map(float, chain.from_iterable(row.values() for row in matrix.rows)), float, starts[-1]
    )
    return sparse.csr_matrix((values, columns, starts), shape=(matrix.nrows, matrix.ncols))


class Ordered:
    """K in a fill-reducing order, which is found once. Only the values change from point to point."""

    def __init__(self, K: sparse.csr_matrix, ordering: str) -> None:
        n = K.shape[0]
        pattern = sparse.csr_matrix((np.ones(K.nnz), K.indices, K.indptr), K.shape) + 4 * n * sparse.identity(
            n
        )
        symmetric = {"SymmetricMode": ordering == "MMD_AT_PLUS_A"}
        self.order = (
            np.argsort(splu(pattern.tocsc(), ordering, 0, options=symmetric).perm_c) if n else np.arange(0)
        )
        self._matrix = (K + 1j * sparse.identity(n)).tocsr()[self.order][:, self.order].tocsc()
        self._matrix.sort_indices()
        self._values, self._identity = self._matrix.data.real.copy(), self._matrix.data.imag.copy()
        self._columns = np.repeat(np.arange(n), np.diff(self._matrix.indptr))
        self._symmetric = symmetric

    def factor(self, diagonal: Values, threshold: float) -> Solve:
        """Factors I + DKD with D = diagonal^(−1/2). Its symmetric part is at least I, so in exact arithmetic
        no pivoting is needed; `threshold` says how small a diagonal pivot may be against its column."""
        if not len(diagonal):
            return lambda r: r
        order, scale = self.order, 1 / np.sqrt(diagonal[self.order])
        self._matrix.data = self._values * scale[self._matrix.indices] * scale[self._columns] + self._identity
        options = {"Equil": False, **self._symmetric}
        lu = splu(self._matrix, "NATURAL", threshold, relax=1, panel_size=12, options=options)

        def solve(r: Values) -> Values:
            z = np.empty_like(r)
            z[order] = (scale * lu.solve((scale * r[order].T).T).T).T
            return z

        return solve


def saddle_solver(M: sparse.csr_matrix, d: Values, threshold: float) -> Solve:
    """Where d is 0 for the free variables, so that pivoting is needed."""
    scale = 1 / np.sqrt(np.maximum(d, 1))
    lu = splu(
        (sparse.diags(scale) @ (M + sparse.diags(d)) @ sparse.diags(scale)).tocsc(), "COLAMD", threshold
    )
    return lambda r: scale * lu.solve(scale * r)


class SparseSolvers:
    def __init__(self, M: sparse.csr_matrix, twins: tuple[tuple[int, int], ...], border: int) -> None:
        self.M = M
        self._layout = Layout(M.shape[0], twins, M[M.shape[0] - border :].toarray())
        self._core = M[self._layout.kept][:, self._layout.kept]
        self.tiers: list[Callable[[Values], Solve]] = [
            lambda d: self._folded(self._by_degree, d, 0),
            lambda d: self._folded(self._by_degree, d, 0, shift=_SHIFT),
            lambda d: self._folded(self._by_columns, d, 0.1),
            lambda d: self._folded(self._by_degree, d, 1e-8),
            lambda d: self._whole.factor(d, 1),
        ]

    @cached_property
    def _by_degree(self) -> Ordered:
        return Ordered(self._core, "MMD_AT_PLUS_A")

    @cached_property
    def _by_columns(self) -> Ordered:
        return Ordered(self._core, "COLAMD")

    @cached_property
    def _whole(self) -> Ordered:
        return Ordered(self.M, "COLAMD")

    def _folded(self, core: Ordered, d: Values, threshold: float, shift: float = 0) -> Solve:
        def factor(diagonal: Values) -> Solve:
            return core.factor(diagonal + shift, threshold)

        return folded_solver(self._layout, d, factor, np.linalg.solve)
