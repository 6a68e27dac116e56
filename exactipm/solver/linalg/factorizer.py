"""The choice between QDLDL, for a factor that stays sparse, and dense fronts, for one that fills in."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import spilu

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.frontal import Fronts, Grouping, as_one_group, front_cost, grouping
from exactipm.solver.linalg.indexing import Indices, Mask, Values

_SAFE = 7e8  # a cost that one factorization may have, to find the order


def _sparse_cost(counts: Indices) -> float:
    """That of QDLDL, in the units of `front_cost`, when the factor's columns are so long."""
    return float(1.1 * (counts @ counts.astype(float)) + 25 * counts.sum())


def _band_cost(pattern: Any) -> float:
    """That of a banded factor, which QDLDL's own ordering seldom fails to match."""
    place = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True))
    return _sparse_cost(place - np.minimum.reduceat(place[pattern.indices], pattern.indptr[:-1]))


def _independent(pattern: Any) -> Indices:
    """Unknowns of low degree, no two of which share an entry."""
    degree, n = np.diff(pattern.indptr), pattern.shape[0]
    rank = degree + np.random.default_rng(0).random(n)
    open_ = degree <= max(2 * degree.min(), np.partition(degree, n // 3)[n // 3])
    chosen = np.zeros(n, bool)
    for _ in range(3):
        if not len(these := np.flatnonzero(open_)):
            break
        part = pattern[these]
        least = np.minimum.reduceat(np.where(open_, rank, np.inf)[part.indices], part.indptr[:-1])
        winners = these[least == rank[these]]
        chosen[winners], open_[pattern[winners].indices] = True, False
    return np.flatnonzero(chosen)


def _may_fill_in(pattern: Any) -> bool:
    """Whether the band is wide, and eliminating the sparsest unknowns adds more entries than it removes."""
    if pattern.shape[0] < 1000 or _band_cost(pattern) < _SAFE:
        return False
    chosen = _independent(pattern)
    below = pattern[rest := np.setdiff1d(np.arange(pattern.shape[0]), chosen)]
    border = below[:, chosen]
    return bool(border.nnz > 40 * len(chosen) or (below[:, rest] + border @ border.T).nnz >= pattern.nnz)


def _minimum_degree(pattern: Any) -> Indices:
    """SuperLU's order, from an incomplete factorization that drops everything."""
    n, options = pattern.shape[0], {"SymmetricMode": True}
    matrix = (pattern + sparse.diags_array(np.full(n, 4.0 * n))).tocsc()
    return np.argsort(spilu(matrix, 1, 1, None, "MMD_AT_PLUS_A", 0, options=options).perm_c)


class Factorizer:
    """For quasi-definite matrices whose lower triangles all have one pattern, with the whole diagonal in it.

    QDLDL tells its minimum-degree order only after it has factored. So it is tried where that cannot take long.
    `cost` is that of a factorization, and `solve_cost` that of one solve.
    """

    def __init__(self, lower: Any, negative: Mask, clock: Clock) -> None:
        self._lower, self._negative, self._clock, n = lower, negative, clock, len(negative)
        self._upper = sparse.csc_matrix((np.ones(lower.nnz), lower.indices, lower.indptr), lower.shape)
        self._spare: list[Any] = []
        self._in_use: list[Any] = []
        self._fronts: Fronts | None = None
        self.cost = self.solve_cost = 0.0
        if n and front_cost(n, 0) < 2.5 * lower.nnz**2 / n:
            self._consider(as_one_group(n), np.inf)
        elif _may_fill_in(pattern := (lower + lower.T).astype(bool).tocsr()):
            found = grouping(lower, _minimum_degree(pattern), clock)
            self._consider(found, _sparse_cost(found.counts))

    def _consider(self, found: Grouping, rival: float) -> None:
        if 1.3 * (cost := found.cost) < rival:  # in a close call, QDLDL's quicker solves decide
            self._fronts = Fronts(self._lower, found.groups, self._negative, self._clock)
            self.cost, self.solve_cost = cost, self._fronts.solve_cost

    def _settle(self, solver: Any) -> None:
        L, _, order = solver.factors()
        self.cost, self.solve_cost = _sparse_cost(np.diff(L.indptr)), 4.0 * L.nnz
        if self.cost > 1e7 + 4000 * len(order):
            self._consider(grouping(self._lower, np.asarray(order), self._clock), self.cost)

    def release(self) -> None:
        """The solvers made so far will not be used again."""
        self._spare, self._in_use = [] if self._fronts else self._spare + self._in_use, []

    def factor(self, values: Values) -> Callable[[Values], Values]:
        if self._fronts is not None:
            return self._fronts.factor(values)
        self._upper.data = values
        if self._spare:
            (solver := self._spare.pop()).update(self._upper, upper=True)
        else:
            solver = qdldl.Solver(self._upper, upper=True)
        self._in_use.append(solver)
        if not self.cost:
            self._settle(solver)
        return solver.solve
