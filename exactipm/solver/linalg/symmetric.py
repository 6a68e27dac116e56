"""Factorizations in doubles of K + diag(d), where K = [[H, −Aᵀ], [A, 0]], H is semidefinite and d > 0.

With its second block row negated the matrix is symmetric and quasi-definite, so it has an LDLᵀ factorization
in any order. Sparse unknowns of one block are eliminated first, which for an LP leaves the normal equations.
What is left goes to QDLDL if its factor stays sparse, and otherwise ends in LAPACK's dense Cholesky.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg import blas, lapack
from scipy.sparse.csgraph import reverse_cuthill_mckee

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.indexing import Indices, Mask, Values, ranges, row_numbers

Solve = Callable[[Values], Values]
_MOST_PRODUCTS = 6_000_000  # that are laid out in advance for the first elimination
_LARGEST_DENSE = 12_000


def _dense_cost(n: int) -> float:
    """Costs are rough nanoseconds for one factorization and its solves. They only choose between ways."""
    return n**3 / 60 + 15 * n**2


def _sparse_cost(counts: Indices) -> float:
    """That of QDLDL, when the factor's columns are so long."""
    return float(1.6 * (counts @ counts.astype(float)) + 20 * counts.sum())


def _band_cost(pattern: Any) -> float:
    """That of a banded factor, which QDLDL's ordering seldom fails to match."""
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


def _plan(pattern: Any, rival: float | None, clock: Clock) -> tuple[list[Indices], Indices] | None:
    """Independent sets to eliminate in turn, and the unknowns left to a dense factorization.

    None means that QDLDL is faster, if its cost is the `rival`, and otherwise that it is safe to find out.
    """
    levels, left, spent, before = [], np.arange(pattern.shape[0]), 0.0, 0
    while len(left) and (rival is None or spent < rival):
        clock.check()
        n = len(left)
        if _dense_cost(n) < pattern.nnz**2 / n / 2:
            break
        if rival is None and (n < 2000 or pattern.nnz < before or _band_cost(pattern) < 3e9):
            return None
        chosen = _independent(pattern)
        products = float((np.diff(pattern.indptr)[chosen].astype(float) ** 2).sum())
        cost = 35 * pattern.nnz + 12 * products + 2e6
        if cost > _dense_cost(n) - _dense_cost(n - len(chosen)) and n <= _LARGEST_DENSE:
            break
        rest, before = np.setdiff1d(np.arange(n), chosen, assume_unique=True), pattern.nnz
        below = pattern[rest]
        border = below[:, chosen]
        pattern = below[:, rest] + border @ border.T
        levels.append(left[chosen])
        left, spent = left[rest], spent + cost
    return (levels, left) if len(left) and (rival is None or spent + _dense_cost(len(left)) < rival) else None


def _cholesky(S: Values) -> Values:
    factor, info = lapack.dpotrf(S, lower=True, overwrite_a=True, clean=False)
    if info:
        raise np.linalg.LinAlgError("a pivot has the wrong sign")
    return factor


def _dense(S: Values, k: int) -> Solve:
    """The solver of [[−E, Bᵀ], [B, F]], where E has k rows, and E and F are positive definite."""
    if not k:
        L = _cholesky(S)
        return lambda r: blas.dtrsv(L, blas.dtrsv(L, r, lower=1), lower=1, trans=1)
    L = _cholesky(-S[:k, :k])
    W = blas.dtrsm(1.0, L, S[:k, k:], lower=1)
    second = _dense(np.asfortranarray(S[k:, k:] + W.T @ W), 0) if k < len(S) else np.copy

    def solve(r: Values) -> Values:
        t = blas.dtrsv(L, r[:k], lower=1)
        tail = second(r[k:] + t @ W)
        return np.concatenate([blas.dtrsv(L, W @ tail - t, lower=1, trans=1), tail])

    return solve


def _by_levels(S: Any, sizes: list[int], negative: int) -> Solve:
    steps = []
    for k in sizes:
        pivots, border = S.diagonal()[:k], S[:k, k:]
        upper = border.copy()
        upper.data /= pivots[row_numbers(upper)]
        S = S[k:, k:] - border.T.tocsr() @ upper
        steps.append((k, pivots, upper, upper.T))
    last = _dense(S.toarray().T, negative)

    def solve(z: Values) -> Values:
        at = 0
        for k, _, _, lower in steps:
            z[at + k :] -= lower @ z[at : at + k]
            at += k
        z[at:] = last(z[at:])
        for k, pivots, upper, _ in reversed(steps):
            z[at - k : at] = z[at - k : at] / pivots - upper @ z[at:]
            at -= k
        return z

    return solve


class _Factorizer:
    """For quasi-definite matrices whose lower triangles all have one pattern."""

    def __init__(self, lower: Any, negative: Mask, clock: Clock) -> None:
        self._negative, self._clock, self._is_settled = negative, clock, False
        self._upper = sparse.csc_matrix((np.ones(lower.nnz), lower.indices, lower.indptr), lower.shape)
        numbered = sparse.csr_array((np.arange(1, lower.nnz + 1), lower.indices, lower.indptr), lower.shape)
        self._places = numbered.maximum(numbered.T).tocsr()
        self._spare: list[Any] = []
        self._in_use: list[Any] = []
        self.cost = np.inf
        self._choose(None)

    def _choose(self, rival: float | None) -> None:
        self._sizes: list[int] | None = None
        if (plan := _plan(self._places.astype(bool), rival, self._clock)) is not None:
            levels, left = plan
            order = np.concatenate([*levels, left[np.argsort(~self._negative[left], kind="stable")]])
            self._sizes, self._order, self._back = list(map(len, levels)), order, np.argsort(order)
            self.cost = min(rival or np.inf, 10 * _dense_cost(len(left)))
            self._places, self._count = self._places[order][:, order], int(self._negative[left].sum())

    def release(self) -> None:
        self._spare, self._in_use = self._spare + self._in_use, []

    def factor(self, values: Values) -> Solve:
        if self._sizes is not None:
            M = self._places
            solve = _by_levels(
                sparse.csr_array((values[M.data - 1], M.indices, M.indptr)), self._sizes, self._count
            )
            return lambda r: solve(r[self._order])[self._back]
        self._upper.data = values
        if self._spare:
            (solver := self._spare.pop()).update(self._upper, upper=True)
        else:
            solver = qdldl.Solver(self._upper, upper=True)
        self._in_use.append(solver)
        if not self._is_settled:
            self._is_settled, counts = True, np.diff(solver.factors()[0].indptr)
            self.cost = _sparse_cost(counts)
            if self.cost > 2e6 + _dense_cost(min(len(counts), 4 * int(counts.max()))):
                self._choose(self.cost)
        return solver.solve


def _sparse_part(lengths: Indices, allowed: Any, others: int) -> tuple[Any, float]:
    """Which unknowns of one block to eliminate first, and a measure of the work that this leaves."""
    order = np.sort(lengths[allowed])
    work = np.cumsum(order.astype(float) ** 2 / 2)
    longest = order[work <= _MOST_PRODUCTS].max(initial=0)
    usual = max(40, 8 * np.median(order), 0.04 * others) if len(order) else 0
    if others > 300 and np.count_nonzero(order > usual) < others / 4:  # a few would make the rest dense
        longest = min(longest, usual)
    if longest < order.max(initial=0) and work[np.searchsorted(order, longest, "right") - 1] > _MOST_PRODUCTS:
        longest -= 1
    first = allowed & (lengths <= longest)
    kept = np.count_nonzero(~first)
    entries = min(float((lengths[first].astype(float) ** 2).sum()), others**2) + 2 * lengths[~first].sum()
    return first, entries * np.sqrt(others + kept)


class Symmetric:
    """`first` marks the block that is eliminated first. The other one's pivots are differences of large
    terms, so each is raised by the share `noise` of those terms."""

    def __init__(self, K: Any, n: int, inequalities: Any, clock: Clock) -> None:
        size, lengths, self.noise = K.shape[0], np.diff(K.indptr), 4e-15
        primal, rows = np.arange(size) < n, row_numbers(K)
        coupled = np.zeros(size, bool)
        coupled[rows[(rows < n) & (K.indices < n) & (rows != K.indices)]] = True
        by_columns, work = _sparse_part(lengths[:n], ~coupled[:n], size - n)
        by_rows, other_work = _sparse_part(lengths[n:], inequalities[n:], n)
        self.first, early = primal, np.flatnonzero(by_columns)
        if 4 * other_work < work and inequalities[n:].sum() > n:
            self.first, early = ~primal, n + np.flatnonzero(by_rows)
        self._sign, self._diagonal = np.where(self.first, -1.0, 1.0), K.diagonal()
        self._squares = K.multiply(K).tocsr()[~self.first][:, self.first]
        self._early, self._is_early = early, np.isin(np.arange(size), early)
        S = (sparse.diags_array(self._sign) @ (K - sparse.diags_array(self._diagonal))).tocsr()
        rest = self._rest = np.flatnonzero(~self._is_early)
        self._border, constant = S[early][:, rest], S[rest][:, rest]
        self._border.sort_indices()
        self._border_T = self._border.T.tocsr()
        links = self._border_T.astype(bool) @ self._border.astype(bool)
        lower = sparse.tril(
            constant.astype(bool) + links + sparse.eye_array(len(rest), dtype=bool), format="csr"
        )
        self._lay_out(lower, sparse.tril(constant, format="coo"))
        self._inner = _Factorizer(lower, self.first[rest], clock)

    def _lay_out(self, lower: Any, constant: Any) -> None:
        """The lower triangle of what is left has a fixed pattern, and entries linear in 1/pivots."""
        lower.sort_indices()
        n, B = lower.shape[0], self._border
        keys = row_numbers(lower) * n + lower.indices
        if n <= 3000:
            table = np.empty(n * n, np.int32)
            table[keys] = np.arange(len(keys))
        find = table.take if n <= 3000 else keys.searchsorted
        starts = B.indptr[row_numbers(B)]
        counts = np.arange(B.nnz) - starts + 1
        others = ranges(starts, counts)
        places = find(np.repeat(B.indices.astype(np.int64) * n, counts) + B.indices[others])
        ends = np.concatenate([[0], np.cumsum(counts)])[B.indptr]
        products = np.repeat(B.data, counts) * B.data[others]
        self._products = sparse.csc_array((products, places, ends), shape=(lower.nnz, B.shape[0]))
        self._constant = np.zeros(lower.nnz)
        self._constant[find(constant.row.astype(np.int64) * n + constant.col)] = constant.data
        self._corners = lower.indptr[1:] - 1

    @property
    def is_costly(self) -> bool:
        """Whether the factor is so full that an LU with row exchanges would take seconds."""
        return self._inner.cost > 1e8

    def release(self) -> None:
        """The solvers made so far will not be used again."""
        self._inner.release()

    def factor(self, d: Values) -> Solve:
        while True:
            try:
                return self._factor(d)
            except (np.linalg.LinAlgError, RuntimeError):
                if (noise := 10 * self.noise) > 1e-6:
                    raise np.linalg.LinAlgError("the matrix is not quasi-definite in doubles") from None
                self.noise = noise

    def _factor(self, d: Values) -> Solve:
        pivots = self._diagonal * (1 + self.noise) + d
        # An unknown that waits may be eliminated after its neighbours, whose terms must not swamp it.
        terms = np.where(self._is_early, 1.0, 100.0) / pivots
        pivots[~self.first] += self.noise * (self._squares @ terms[self.first])
        pivots *= self._sign
        early, rest, inverse = self._early, self._rest, 1 / pivots[self._early]
        values = self._constant - self._products @ inverse
        values[self._corners] += pivots[rest]
        inner = self._inner.factor(values) if len(rest) else np.copy

        def solve(r: Values) -> Values:
            z = r * self._sign
            head = z[early] * inverse
            z[rest] = tail = inner(z[rest] - self._border_T @ head)
            z[early] = head - (self._border @ tail) * inverse
            return z

        return solve
