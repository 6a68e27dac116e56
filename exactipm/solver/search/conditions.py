"""A problem's optimality conditions as one complementarity problem with bounds, scaled for doubles.

The unknowns u are a program's columns that are not fixed, a slack for each row with two different sides, and
then the rows' multipliers. With F = Ku + q, each u_j is at its lower bound where F_j > 0, and at its upper
bound where F_j < 0. So an equality is a multiplier with no bound, and nothing is split or embedded.

    K = [[Q, −Aᵀ], [A, 0]]        q = (c, −b)
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from flint import fmpq
from scipy import sparse

from exactipm.solver.linalg.indexing import Indices, Integers, Mask, Values, by_row, integers, row_numbers
from exactipm.solver.linalg.integer_matrix import IntegerMatrix
from exactipm.solver.linalg.table import Table, coded
from proofs_checks.answers.problem import Program, Sides
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ONE, ZERO

POINT = 512  # a long number is an integer that stands for itself over 2^POINT


def lengthened(values: Values) -> Integers:
    return integers(np.ldexp(values, POINT).tolist())


def shortened(values: Integers) -> Values:
    return np.ldexp(values.astype(float), -POINT)


def _equilibrated(K: Any, logs: Values) -> Indices:
    """Exponents e that bring the entries of 2^e·K·2^e near 1, and leave none far above it. K gives only
    the pattern, which must be symmetric, and `logs` the sizes."""
    pattern = sparse.csr_array((np.ones(K.nnz), K.indices, K.indptr), K.shape)
    sums, e, rows = by_row(np.add, logs, K.indptr), np.zeros(K.shape[0]), row_numbers(K)
    counts = np.maximum(1, np.diff(K.indptr))
    for _ in range(12):
        e = (e - (sums + pattern @ e) / counts) / 2
    for _ in range(3):
        e -= by_row(np.maximum, logs + e[rows] + e[K.indices], K.indptr) / 2
    return np.rint(e).astype(np.int64)


def _usual(*exponents: Indices) -> int:
    joined = np.concatenate(exponents)
    return int(np.median(joined)) if len(joined) else 0


class Conditions:
    """`n` counts the unknowns before the multipliers. Pair k is a bound: its gap signs[k]·u[at[k]] − sides[k]
    and its dual value are both nonnegative. The problem's own u is 2^exponents times the scaled one."""

    def __init__(
        self, codes: Any, values: list[fmpq], q: list[fmpq], lower: Sides, upper: Sides, n: int, kind: str
    ) -> None:
        self.n, self.size, self.kind = n, len(q), kind
        codes.sort_indices()
        self._entries, self._codes, self._q = Table.of(values), codes, Table.of(q)
        below, above = ([j for j, v in enumerate(side) if v is not None] for side in (lower, upper))
        self.at = np.array(below + above, np.int64)
        self.signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        self.bounds = [lower[j] for j in below] + [upper[j] for j in above]
        self._bounds = Table.of(self.bounds)
        data, powers = (v[np.abs(codes.data) - 1] for v in self._entries.floats())
        pattern, logs = codes, powers + np.log2(np.abs(data))
        if kind == "lcp":  # the larger of each entry and its mirror image counts
            lift = 1 - logs.min(initial=0)
            sizes = sparse.csr_array((logs + lift, codes.indices, codes.indptr), codes.shape)
            pattern = sizes.maximum(sizes.T).tocsr()
            logs = pattern.data - lift
        e = self._balance = _equilibrated(pattern, logs)
        data = np.ldexp(data * np.sign(codes.data), powers + e[row_numbers(codes)] + e[codes.indices])
        self.K = sparse.csr_array((data, codes.indices, codes.indptr), codes.shape)
        # K stays as it is when u and F are divided alike, and an LP's x and y can each have their own unit.
        (qs, q_powers), (sides, side_powers) = self._q.floats(), self._bounds.floats()
        primal, of_q, of_sides = (
            np.arange(self.size) < n,
            q_powers + e,
            (side_powers - e[self.at])[sides != 0],
        )
        x_unit = y_unit = _usual(of_q[qs != 0], of_sides)
        if kind == "lp":
            x_unit, y_unit = _usual(of_q[(qs != 0) & ~primal], of_sides), _usual(of_q[(qs != 0) & primal])
        self.exponents = e + np.where(primal, x_unit, y_unit)
        self._q_exponents = e - np.where(primal, y_unit, x_unit)
        self.q = np.ldexp(qs, q_powers + self._q_exponents)
        self.sides = self.signs * np.ldexp(sides, side_powers - self.exponents[self.at])

    def spread(self, values: Values | Mask) -> Values:
        """The sum over each unknown's pairs."""
        return np.bincount(self.at, values, self.size)  # type: ignore[return-value]

    @property
    def longest(self) -> int:
        """The most bits in a numerator or a denominator of the data."""
        tables = (self._entries, self._q, self._bounds)
        return max(int(np.abs(v).max(initial=0)).bit_length() for table in tables for v in table[:2])

    @cached_property
    def magnitudes(self) -> Any:
        return abs(self.K)

    @cached_property
    def whole(self) -> tuple[IntegerMatrix, Integers]:
        """The scaled K, exactly: integer rows, and the divisor of each."""
        codes, e, rows = self._codes, self._balance, row_numbers(self._codes)
        data, divisors = self._entries.by_rows(codes)
        shifts = e[rows] + e[codes.indices]
        least = np.minimum(0, by_row(np.minimum, shifts, codes.indptr))
        data = data.astype(object) << (shifts - least[rows]).astype(object)
        matrix = IntegerMatrix(data, codes.indices, codes.indptr, self.size)
        return matrix, divisors.astype(object) << (-least).astype(object)

    @cached_property
    def exact_q(self) -> tuple[Integers, int]:
        return self._q.scaled(self._q_exponents)

    @cached_property
    def exact_bounds(self) -> tuple[Integers, int]:
        return self._bounds.scaled(-self.exponents[self.at])

    @cached_property
    def _long_data(self) -> list[Integers]:
        return [(tops << POINT) // den for tops, den in (self.exact_q, self.exact_bounds)]

    def times(self, u: Integers) -> Integers:
        """Ku, in long numbers."""
        matrix, divisors = self.whole
        return (matrix @ u) // divisors

    def image_and_gaps(self, u: Integers) -> tuple[Values, Values]:
        """F and the gaps at a long u, each to the full precision of a double."""
        q, bounds = self._long_data
        return shortened(self.times(u) + q), self.signs * shortened(u[self.at] - bounds)


def of_lcp(M: Matrix, q: Sequence[fmpq]) -> Conditions:
    values: list[fmpq] = []
    n = len(q)
    return Conditions(coded(M.rows, n, values), values, list(q), (ZERO,) * n, (None,) * n, n, "lcp")


class Layout:
    """The conditions of min cᵀx + xᵀQx/2 under a program's constraints, and the way back from u to x and y."""

    def __init__(self, p: Program, c: Sequence[fmpq], Q: Matrix) -> None:
        self._program = p
        self._columns = [j for j, low in enumerate(p.lower) if low is None or low != p.upper[j]]
        self._rows = [i for i in range(p.m) if p.row_lower[i] is not None or p.row_upper[i] is not None]
        self._fixed = [low if low is not None and low == up else ZERO for low, up in zip(p.lower, p.upper)]
        activity = [ZERO] * p.m
        if any(self._fixed):
            activity, c = p.A.times(self._fixed), [a + b for a, b in zip(c, Q.times(self._fixed))]
        q, lower, upper = ([side[j] for j in self._columns] for side in (c, p.lower, p.upper))
        ranged, rests, y_lower, y_upper = [], [], [], []
        for k, i in enumerate(self._rows):
            low, up = p.row_lower[i], p.row_upper[i]
            if low is not None and up is not None and low != up:
                ranged.append(k)
                low = ZERO
                q.append(ZERO)
                lower.append(p.row_lower[i])
                upper.append(up)
            side = up if low is None else low
            rests.append(activity[i] - side if side else activity[i])
            y_lower.append(ZERO if up is None else None)
            y_upper.append(ZERO if low is None else None)
        values, count, n, m = [ONE], len(ranged), len(q), len(rests)
        columns = np.array(self._columns, np.int64)
        A = coded([p.A.rows[i] for i in self._rows], p.n, values)[:, columns].tocoo()
        H = coded([Q.rows[j] for j in self._columns], p.n, values)[:, columns].tocoo()
        down = n + np.append(A.row, np.array(ranged, np.int64))
        across = np.append(A.col, np.arange(n - count, n))
        data = np.append(A.data, np.full(count, -1))
        where = (np.concatenate([H.row, down, across]), np.concatenate([H.col, across, down]))
        codes = sparse.csr_array((np.concatenate([H.data, data, -data]), where), (n + m, n + m))
        kind = "qp" if H.nnz else "lp"
        self.conditions = Conditions(
            codes, values, q + rests, (*lower, *y_lower), (*upper, *y_upper), n, kind
        )

    def split(self, u: Sequence[fmpq]) -> tuple[list[fmpq], list[fmpq]]:
        x, y = list(self._fixed), [ZERO] * self._program.m
        for j, value in zip(self._columns, u):
            x[j] = value
        for i, value in zip(self._rows, u[self.conditions.n :]):
            y[i] = value
        return x, y
