"""The multifrontal factorization of a quasi-definite matrix: a sparse order, and LAPACK for all the arithmetic.

A front is a run of pivots of one sign, with the later unknowns that they touch, its boundary. It is factored as a
dense matrix, and hands the update of its boundary to the front that holds the first of them.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.indexing import Indices, Mask, Values, row_numbers

_STRIP = 128  # columns of an update that are added at once


def front_cost(pivots: int, boundary: int) -> float:
    """Rough nanoseconds for one factorization and its solves. Costs only choose between ways."""
    arithmetic = pivots * (pivots * pivots / 90 + boundary * (pivots + boundary) / 17)
    return 2.5e5 + arithmetic + 22 * pivots * (pivots / 2 + boundary) + 8 * boundary * boundary


class Grouping(NamedTuple):
    """Each group's pivots and boundary, children first. `counts` are the column lengths of the sparse factor."""

    groups: list[tuple[Indices, Indices]]
    counts: Indices

    @property
    def cost(self) -> float:
        return sum(front_cost(len(pivots), len(boundary)) for pivots, boundary in self.groups)


def as_one_group(n: int) -> Grouping:
    return Grouping([(np.arange(n), np.arange(0))], np.arange(n)[::-1])


def grouping(lower: Any, order: Indices, clock: Clock) -> Grouping:
    """Symbolic elimination in this order. A child joins its parent's group wherever the zeros that this stores
    cost less than a front of its own."""
    n, place = len(order), np.argsort(order)
    i, j = place[row_numbers(lower)], place[lower.indices]
    later = sparse.csr_array((np.ones(len(i), bool), (np.minimum(i, j), np.maximum(i, j))), (n, n))
    entries, counts, groups = later.indices.tolist(), [], []
    waiting: dict[int, list[tuple[list[int], set[int]]]] = {}
    for k, (a, b) in enumerate(pairwise(later.indptr.tolist())):
        if not k % 1024:
            clock.check()
        children = sorted(waiting.pop(k, ()), key=lambda child: -len(child[1]))
        touched = children[0][1] if children else set()
        added = set(entries[a:b]).union(*(boundary for _, boundary in children[1:])) - touched
        size, pivots = len(touched) + len(added) - 1, [k]
        for own, boundary in children:
            apart = front_cost(len(own), len(boundary)) + front_cost(len(pivots), size)
            if front_cost(len(own) + len(pivots), size) <= apart:
                own += pivots
                pivots = own
            else:
                groups.append((order[own], order[list(boundary)]))
        touched |= added
        touched.remove(k)
        counts.append(size)
        if touched:
            waiting.setdefault(k + 1 if k + 1 in touched else min(touched), []).append((pivots, touched))
        elif groups and not len(groups[-1][1]) and len(groups[-1][0]) + len(pivots) < 64:
            groups[-1] = np.append(groups[-1][0], order[pivots]), groups[-1][1]
        else:
            groups.append((order[pivots], order[:0]))
    return Grouping(groups, np.array(counts))


def _add(target: Values, rows: Indices, columns: Indices, block: Values) -> None:
    """target[rows, columns] += block, several times as fast as numpy's indexing does it."""
    places = (columns * len(target))[:, None] + rows
    np.add.at(target.T.reshape(-1), places.reshape(-1), block.T.reshape(-1))


class _Front(NamedTuple):
    """Unknowns are numbered in the order of their elimination."""

    own: slice
    boundary: Indices
    sign: float
    taken: Indices  # the matrix's entries in the pivot rows,
    places: Indices  # and where they go in the panel
    children: list[tuple[int, Indices]]  # each with the places of its boundary in this front


class Fronts:
    """For matrices whose lower triangles all have one pattern, and whose `negative` pivots are known."""

    def __init__(
        self, lower: Any, groups: list[tuple[Indices, Indices]], negative: Mask, clock: Clock
    ) -> None:
        parts = []
        for pivots, boundary in groups:
            first, second = pivots[negative[pivots]], pivots[~negative[pivots]]
            parts += [(first, np.append(second, boundary), -1.0), (second, boundary, 1.0)]
        self._parts, self._lower, self._clock = [part for part in parts if len(part[0])], lower, clock
        self._order = np.concatenate([pivots for pivots, _, _ in self._parts])
        self._back, self._signs = np.argsort(self._order), np.where(negative[self._order], -1.0, 1.0)

    @property
    def solve_cost(self) -> float:
        return sum(8e3 + 2.5 * len(own) * (len(own) / 2 + len(rest)) for own, rest, _ in self._parts)

    @cached_property
    def _fronts(self) -> list[_Front]:
        starts = np.cumsum([0, *(len(pivots) for pivots, _, _ in self._parts)])
        i, j = self._back[row_numbers(self._lower)], self._back[self._lower.indices]
        rows, columns = np.minimum(i, j), np.maximum(i, j)
        by_row = np.argsort(rows, kind="stable")
        takes = np.split(by_row, rows[by_row].searchsorted(starts[1:-1]))
        fronts: list[_Front] = []
        children: list[list[int]] = [[] for _ in self._parts]
        for k, ((_, rest, sign), (a, b), taken) in enumerate(zip(self._parts, pairwise(starts), takes)):
            boundary = np.sort(self._back[rest])
            find = np.append(np.arange(a, b), boundary).searchsorted
            below = [(child, find(fronts[child].boundary)) for child in children[k]]
            places = find(columns[taken]) * (b - a) + rows[taken] - a
            fronts.append(_Front(slice(a, b), boundary, sign, taken, places, below))
            if len(boundary):
                children[starts.searchsorted(boundary[0], "right") - 1].append(k)
        return fronts

    def factor(self, values: Values) -> Callable[[Values], Values]:
        """Only upper triangles mean anything. A front's pivot block is sign·RᵀR, and the rest of its rows RᵀW."""
        updates: dict[int, Values] = {}
        factors = []
        for number, front in enumerate(self._fronts):
            self._clock.check()
            k, size = front.own.stop - front.own.start, len(front.boundary)
            panel, update = np.zeros((k, k + size), order="F"), np.zeros((size, size), order="F")
            panel.T.reshape(-1)[front.places] = values[front.taken]
            for child, places in front.children:
                given, split = updates.pop(child), int(places.searchsorted(k))
                for a in range(0, len(places), _STRIP):
                    strip, b = slice(a, a + _STRIP), a + _STRIP
                    _add(panel, places[: min(b, split)], places[strip], given[: min(b, split), strip])
                    if b > split:
                        rest = slice(max(a, split), b)
                        _add(update, places[split:b] - k, places[rest] - k, given[split:b, rest])
            if front.sign < 0:
                panel[:, :k] *= -1
            R, info = lapack.dpotrf(panel[:, :k], overwrite_a=True, clean=False)
            if info:
                raise np.linalg.LinAlgError("a pivot has the wrong sign")
            W = panel[:, k:]
            if size:
                W = blas.dtrsm(1.0, R, W, trans_a=1, overwrite_b=True)
                updates[number] = blas.dsyrk(-front.sign, W, 1.0, update, trans=1, overwrite_c=True)
            factors.append((front.own.start, front.boundary, -front.sign, R, W))
        return partial(self._solve, factors)

    def _solve(self, factors: list[tuple[int, Indices, float, Values, Values]], r: Values) -> Values:
        """BLAS works in place at the front's offset. Keywords would double the cost of a small front."""
        z, trsv, gemv = r[self._order], blas.dtrsv, blas.dgemv
        for at, boundary, factor, R, W in factors:
            trsv(R, z, 1, at, 0, 1, 0, True)
            if W.size:
                z[boundary] = gemv(factor, W, z, 1.0, z[boundary], at, 1, 0, 1, 1, True)
        z *= self._signs
        for at, boundary, factor, R, W in reversed(factors):
            if W.size:
                gemv(factor, W, z[boundary], 1.0, z, 0, 1, at, 1, 0, True)
            trsv(R, z, 1, at, 0, 0, 0, True)
        return z[self._back]
