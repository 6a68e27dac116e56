"""The answers that need no iteration, because the rows that decide them have at most one entry."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from proofs_checks.answers.certificate import Certificate, objective, partition_at, reduced_costs
from proofs_checks.answers.problem import Program
from proofs_checks.exact.numbers import ONE, ZERO


class _Bound(NamedTuple):
    value: fmpq
    row: int | None = None  # from which it comes, with the variable's coefficient there
    coefficient: fmpq = ONE


Bounds = list[_Bound | None]


def _tightest(p: Program) -> tuple[Bounds, Bounds]:
    lower, upper = ([None if v is None else _Bound(v) for v in sides] for sides in (p.lower, p.upper))
    for i, (row, low, high) in enumerate(zip(p.A.rows, p.row_lower, p.row_upper)):
        for j, a in row.items() if len(row) == 1 else ():
            for bounds, side, sign in zip((lower, upper), (low, high) if a > 0 else (high, low), (1, -1)):
                if side is not None and ((known := bounds[j]) is None or sign * (side / a - known.value) > 0):
                    bounds[j] = _Bound(side / a, i, a)
    return lower, upper


def _duals(p: Program, uses: list[tuple[_Bound | None, fmpq]]) -> tuple[fmpq, ...]:
    """The multipliers of the rows, from those of the bounds that they give."""
    y = [ZERO] * p.m
    for bound, multiplier in uses:
        if bound is not None and bound.row is not None:
            y[bound.row] += multiplier / bound.coefficient
    return tuple(y)


def _answer(p: Program) -> Certificate | None:
    if any(low is not None and high is not None and low > high for low, high in zip(p.lower, p.upper)):
        return Certificate("infeasible", farkas=(ZERO,) * p.m)
    lower, upper = _tightest(p)
    for i, (row, least, most) in enumerate(zip(p.A.rows, p.row_lower, p.row_upper)):
        if not row and (side := max(least or ZERO, ZERO) or min(most or ZERO, ZERO)):
            return Certificate("infeasible", farkas=_duals(p, [(_Bound(side, i), ONE if side > 0 else -ONE)]))
    for low, high in zip(lower, upper):
        if low and high and low.value > high.value:
            return Certificate("infeasible", farkas=_duals(p, [(low, ONE), (high, -ONE)]))
    if any(len(row) > 1 for row in p.A.rows):
        return None
    best = [low if c > 0 else high if c < 0 else low or high for c, low, high in zip(p.c, lower, upper)]
    x = tuple((bound or low or high or _Bound(ZERO)).value for bound, low, high in zip(best, lower, upper))
    if any(ray := tuple(ZERO if bound else -c for c, bound in zip(p.c, best))):
        return Certificate("unbounded", x=x, ray=ray)
    y = _duals(p, list(zip(best, p.c)))
    if (partition := partition_at(p, x, y)) is None:
        return None  # the optimal partition takes a strictly complementary solution, which the solver finds
    answer = Certificate("optimal", objective(p, x), x, y=y, reduced_costs=reduced_costs(p, x, y))
    return replace(answer, partition=partition, vertex=all(best))


def presolved(p: Program) -> Certificate | None:
    """A checked answer to a minimization whose rows' sides do not cross, or None if it takes a solve."""
    if (certificate := _answer(p)) is not None:
        certificate.check(p)
    return certificate
