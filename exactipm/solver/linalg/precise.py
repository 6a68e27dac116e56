"""Approximate Newton directions from a sparse factorization in long floating-point numbers.

M + diag(d) has a positive definite symmetric part, so any diagonal pivot will do, given enough digits.
"""

from __future__ import annotations

import heapq
from operator import mul

import numpy as np
from flint import arb, arb_mat, ctx, fmpq, fmpz

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.folding import Border, Layout, SolveEach, Values
from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.limits import require_room
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import floor_log2
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.vectors import Vector

_DENSE_SHARE = 5  # the rest is solved densely once its sparsest row is a fifth full


def precision_for(system: System, point: Point, bits: int, spreads: int) -> int:
    """A direction is as long as the spread of the iterate's entries, and elimination can cancel as much again."""
    spread = floor_log2(max(point.x.max(), point.s.max()) * _structure(system)[2] / point.least)
    return -(-(bits + spreads * spread + 32) // 64) * (128 if system.free else 64)


def _midpoints(values: Values) -> Values:
    """Balls serve as long floats here, and their radii, which only grow, are dropped."""
    return np.frompyfunc(lambda v: arb(v).mid(), 1, 1)(values)


def _solve_dense(matrix: arb_mat, sides: Values) -> Values:
    solution = matrix.solve(arb_mat(sides.tolist()), algorithm="approx")
    return np.array(solution.tolist(), dtype=object)


def _factor(core: Matrix, diagonal: Values, clock: Clock) -> SolveEach:
    zero = arb(0)
    rows = {i: dict.fromkeys(column, zero) for i, column in enumerate(core.T.rows)}
    for i, row in rows.items():
        row.update(zip(core.rows[i], map(arb, core.rows[i].values())))
        row[i] = row.get(i, zero) + diagonal[i]
    queue = sorted((len(row), i) for i, row in rows.items())
    pivots = []
    while queue:
        length, i = heapq.heappop(queue)
        if i not in rows or len(rows[i]) != length:
            continue
        if length > 8 and length * _DENSE_SHARE > len(rows):
            break
        clock.check()
        row = rows.pop(i)
        inverse = 1 / row.pop(i).mid()
        others, entries, factors = list(row), [v.mid() for v in row.values()], []
        for j in others:
            target = rows[j]
            factors.append(factor := (target.pop(i) * inverse).mid())
            target.update([(k, target.get(k, zero) - factor * v) for k, v in zip(others, entries)])
            heapq.heappush(queue, (len(target), j))
        pivots.append((i, inverse, others, entries, factors))
    tail = list(rows)
    require_room(len(tail), len(tail), bits=2 * ctx.prec + 256, eliminated=True)
    dense = arb_mat([[row.get(j, zero) for j in tail] for row in rows.values()]).mid() if tail else None

    def solve(sides: list[Values]) -> list[Values]:
        columns = [side.tolist() for side in sides]
        for z in columns:
            for i, _, others, _, factors in pivots:
                value = z[i] = z[i].mid()
                for j, factor in zip(others, factors):
                    z[j] -= factor * value
        if dense is not None:
            solved = _solve_dense(dense, np.array([[z[j] for z in columns] for j in tail], dtype=object))
            for z, values in zip(columns, solved.T):
                for j, value in zip(tail, values):
                    z[j] = value
        for z in columns:
            for i, inverse, others, entries, _ in reversed(pivots):
                z[i] = ((z[i] - sum(map(mul, entries, map(z.__getitem__, others)), zero)) * inverse).mid()
        return [np.array(z, dtype=object) for z in columns]

    return solve


@once
def _structure(system: System) -> tuple[Layout, Matrix, fmpq]:
    """The layout, the core, and the size of M's largest entry."""
    layout = Layout(system)
    widest = max([fmpq(1), *(abs(v) for row in system.M.rows for v in row.values())])
    return layout, system.M.select(layout.kept.tolist(), layout.kept.tolist()), widest


class LongFactorization:
    def __init__(self, system: System, point: Point, precision: int, clock: Clock) -> None:
        self.precision, self.point = precision, point
        with at_precision(precision):
            # A free variable gets a tiny diagonal, which refinement makes up for.
            pairs = zip(system.swap(point.x, point.s), (arb(1), arb(2) ** (-precision // 2)))
            self._u, v = (np.array([*z.array(False), *[pad] * system.free], dtype=object) for z, pad in pairs)
            layout, core, widest = _structure(system)
            d = _midpoints(v / self._u)
            inner = layout.inner(d, _factor(core, layout.diagonal(d), clock))
            self._solve = lambda r: inner([r])[0]
            if system.border:
                row = np.array(list(map(arb, system.M.select([system.n - 1]).tolist()[0])), dtype=object)
                self._solve = Border(system, row, self._u, v).solver(inner, apart=False)
        self._largest = (
            max(point.x.max(), point.s.max()) * widest * 2 ** (precision // 4 if system.free else 0)
        )

    def solve(self, right_side: Vector, bits: int) -> Vector | None:
        exponent = max(
            0, bits + floor_log2(self._largest / self.point.f_min) + 2 * len(right_side).bit_length() + 8
        )
        with at_precision(self.precision):
            try:
                z = self._solve(np.array(right_side.array(False).items, dtype=object) / self._u)
            except ZeroDivisionError:
                return None
            if not all(v.mid().is_finite() for v in z):
                return None
        shifted = ((int(m), e + exponent) for m, e in (v.mid().man_exp() for v in z))
        return Vector(
            (m << int(e) if e >= 0 else m >> int(-e) for m, e in shifted), fmpz(1) << exponent
        ).compact()
