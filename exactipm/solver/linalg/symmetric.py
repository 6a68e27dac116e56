"""Factorizations in doubles of K + diag(d), where K = [[H, −Aᵀ], [A, 0]], H is semidefinite and d > 0.

With its second block row negated the matrix is symmetric and quasi-definite, so it has an LDLᵀ factorization
in any order. Sparse unknowns of one block are eliminated first, which for an LP leaves the normal equations.
What is left goes to the `Factorizer`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.factorizer import Factorizer
from exactipm.solver.linalg.indexing import Indices, Mask, Values, ranges, row_numbers

Solve = Callable[[Values], Values]
_MOST_PRODUCTS = 6_000_000  # that are laid out in advance for the first elimination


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


def _plan(K: Any, n: int, inequalities: Mask) -> tuple[Mask, Mask, Mask]:
    """The block that goes first, those of its unknowns that are eliminated early, and the slacks that go even
    before them. A slack is a column with one entry. It adds to its row's diagonal, as if that were an inequality."""
    size, rows = K.shape[0], row_numbers(K)
    primal, lengths, coupled = np.arange(size) < n, np.diff(K.indptr), np.zeros(size, bool)
    coupled[rows[(rows < n) & (K.indices < n) & (rows != K.indices)]] = True
    slacks = primal & ~coupled & (lengths - (K.diagonal() != 0) == 1)
    counts, width = np.bincount(K.indices[slacks[rows]], minlength=size), n - slacks.sum()
    by_columns, work = _sparse_part(lengths[:n], ~coupled[:n], size - n)
    by_rows, other_work = _sparse_part((lengths - counts)[n:], (inequalities | (counts > 0))[n:], width)
    # The measure flatters an elimination that leaves most of its own block behind.
    if 2 * other_work < work and by_rows.sum() > min(width, (size - n) / 2):
        return ~primal, np.append(np.zeros(n, bool), by_rows), slacks
    return primal, np.append(by_columns, np.zeros(size - n, bool)), np.zeros(size, bool)


class Symmetric:
    """`first` marks the block that is eliminated first. The other one's pivots are differences of large
    terms, so each is raised by the share `noise` of those terms."""

    def __init__(self, K: Any, n: int, inequalities: Mask, clock: Clock) -> None:
        self.noise = 4e-15
        self.first, early, slacks = _plan(K, n, inequalities)
        self._slacks, self._kept = np.flatnonzero(slacks), np.flatnonzero(~slacks)
        self._slack_columns, self._curvature = K[self._kept][:, self._slacks], K.diagonal()[slacks]
        if len(self._slacks):
            K, early = K[self._kept][:, self._kept], early[self._kept]
        first = self._first = self.first[self._kept]
        self._sign, self._diagonal = np.where(first, -1.0, 1.0), K.diagonal()
        self._squares = K.multiply(K).tocsr()[~first][:, first]
        self._is_early, self._early = early, np.flatnonzero(early)
        S = (sparse.diags_array(self._sign) @ (K - sparse.diags_array(self._diagonal))).tocsr()
        rest = self._rest = np.flatnonzero(~self._is_early)
        self._border, constant = S[self._early][:, rest], S[rest][:, rest]
        self._border.sort_indices()
        self._border_T = self._border.T.tocsr()
        links = self._border_T.astype(bool) @ self._border.astype(bool)
        lower = sparse.tril(
            constant.astype(bool) + links + sparse.eye_array(len(rest), dtype=bool), format="csr"
        )
        self._lay_out(lower, sparse.tril(constant, format="coo"))
        self._inner = Factorizer(lower, first[rest], clock)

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
        return self._inner.solve_cost > 1.5e6

    @property
    def in_solves(self) -> float:
        """About how many solves take as long as one factorization."""
        return 2 + self._inner.cost / (self._inner.solve_cost + 300 * len(self._sign) + 2e5)

    def release(self) -> None:
        """The solvers made so far will not be used again."""
        self._inner.release()

    def factor(self, d: Values) -> Solve:
        while True:
            try:
                return self._with_slacks(d) if len(self._slacks) else self._factor(d)
            except (np.linalg.LinAlgError, RuntimeError):
                if (noise := 10 * self.noise) > 1e-6:
                    raise np.linalg.LinAlgError("the matrix is not quasi-definite in doubles") from None
                self.noise = noise

    def _with_slacks(self, d: Values) -> Solve:
        slacks, kept, columns = self._slacks, self._kept, self._slack_columns
        inverse = 1 / (self._curvature + d[slacks])
        inner = self._factor(d[kept] + columns.power(2) @ inverse)

        def solve(r: Values) -> Values:
            z, head = np.empty(len(r)), r[slacks] * inverse
            z[kept] = tail = inner(r[kept] - columns @ head)
            z[slacks] = head + (tail @ columns) * inverse
            return z

        return solve

    def _factor(self, d: Values) -> Solve:
        pivots = self._diagonal * (1 + self.noise) + d
        # An unknown that waits may be eliminated after its neighbours, whose terms must not swamp it.
        terms = np.where(self._is_early, 1.0, 100.0) / pivots
        pivots[~self._first] += self.noise * (self._squares @ terms[self._first])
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
