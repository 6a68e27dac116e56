"""Sparse double-precision solvers of (M + diag(d))z = r, from the fastest to the most careful."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.factors import Tier
from exactipm.solver.linalg.folding import Layout, Solve, SolveEach, Values
from exactipm.solver.linalg.symmetric import Symmetric
from proofs_checks.audit.system import System


class Ordered:
    """K in a fill-reducing order, which is found once. Only the values change from point to point."""

    def __init__(self, K: Any, ordering: str) -> None:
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
            z[order] = scale * lu.solve(scale * r[order])
            return z

        return solve


class SparseSolvers:
    """A program's core is factored symmetrically, and any other by LU with no row exchanges. Pivoting follows.

    With no exchanges, a factorization resolves some 14 orders of magnitude of d. Beyond them, rounding errors
    freeze the multipliers of degenerate rows. Raising the small d to a floor moves that window up, and freezes
    the large variables instead. So such a tier offers several windows.
    """

    def __init__(self, M: Any, system: System, scale: Values, clock: Clock) -> None:
        self._system, self._clock = system, clock
        layout = self._layout = Layout(system)
        self._core, self._squares = M[layout.kept][:, layout.kept], scale[layout.kept] ** 2
        is_program = system.primal is not None and len(layout.kept) > 0
        symmetric = Tier(self._symmetrically, lambda: self._symmetric.in_solves)
        self.tiers = [symmetric if is_program else Tier(self._unpivoted), Tier(self._pivoted)]

    @cached_property
    def _symmetric(self) -> Symmetric:
        kept, system = self._layout.kept, self._system
        return Symmetric(self._core, int((kept < (system.primal or 0)).sum()), kept < system.n, self._clock)

    @cached_property
    def _by_degree(self) -> Ordered:
        return Ordered(self._core, "MMD_AT_PLUS_A")

    @cached_property
    def _by_columns(self) -> Ordered:
        return Ordered(self._core, "COLAMD")

    def _folded(self, d: Values, factor: Callable[[Values], Solve], floor: Any = 0) -> SolveEach:
        solve = factor(np.maximum(self._layout.diagonal(d), floor / self._squares))
        return self._layout.inner(d, lambda sides: list(map(solve, sides)))

    def _pivoted(self, d: Values) -> list[Callable[[], SolveEach]]:
        return [partial(self._folded, d, partial(self._by_columns.factor, threshold=0.1))]

    def _unpivoted(self, d: Values) -> list[Callable[[], SolveEach]]:
        factor = partial(self._by_degree.factor, threshold=0)
        return [partial(self._folded, d, factor, floor) for floor in (0, 3e-8)]

    def _symmetrically(self, d: Values) -> list[Callable[[], SolveEach]]:
        (method := self._symmetric).release()
        scaled, first = self._layout.diagonal(d) * self._squares, method.first
        least, other = scaled[first].min(initial=1e100), scaled[~first].min(initial=1e100)
        if self._system.free:
            other = 1 / scaled[first].max()
        highest = 100 * method.noise / other  # a floor that lets the other block's least d count
        count = int(np.clip(np.ceil(np.log10(highest / least) / 9), 0, 6))
        floors = np.geomspace(least, max(least, highest), count + 1)
        return [partial(self._folded, d, method.factor, floor * first) for floor in floors]
