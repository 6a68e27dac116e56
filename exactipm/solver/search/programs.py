"""Certificates from the search: of an optimum, or else from LPs that always have one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.reductions.answers import whole_multiple
from exactipm.solver.search.conditions import Conditions, Layout, of_lcp
from exactipm.solver.search.optimum import candidates
from proofs_checks.answers.certificate import Certificate, optimum_at, pairs_partition
from proofs_checks.answers.monotone import convexifier, require_monotone, solved_form
from proofs_checks.answers.problem import Complementarity, Problem, Program, Sides
from proofs_checks.exact.errors import CheckError
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ONE, ZERO

_FAILURES = (ArithmeticError, RuntimeError, np.linalg.LinAlgError)  # out of range, or singular


def _lp(c: Sequence[fmpq], A: Matrix, rows: tuple[Sides, Sides], columns: tuple[Sides, Sides]) -> Program:
    n = len(c)
    return Program("min", tuple(c), Matrix.zeros(n, n), A, *rows, *columns, ("",) * n, ("",) * A.nrows)


def convex_objective(p: Program) -> tuple[Sequence[fmpq], Matrix]:
    """c and Q of a convex objective to minimize, which differs from ±p's by a constant on its equalities."""
    c, Q, W = p.c if p.sign > 0 else [-v for v in p.c], p.Q if p.sign > 0 else -p.Q, convexifier(p)
    if not W.nonzeros:
        return c, Q
    return [
        a - b for a, b in zip(c, W.T.times([low or ZERO for low in p.row_lower]))
    ], Q + p.A.T @ W + W.T @ p.A


def _least_violation(p: Program) -> Program:
    """The least sum by which the rows miss their sides. If it is positive, the duals are a Farkas vector."""
    rows, n = [], p.n
    for row, low, up in zip(p.A.rows, p.row_lower, p.row_upper):
        signs = [sign for sign, side in ((ONE, low), (-ONE, up)) if side is not None]
        rows.append(row | dict(enumerate(signs, n)))
        n += len(signs)
    added = n - p.n
    columns = (p.lower + (ZERO,) * added, p.upper + (None,) * added)
    return _lp((ZERO,) * p.n + (ONE,) * added, Matrix(tuple(rows), n), (p.row_lower, p.row_upper), columns)


def _steepest_ray(p: Program) -> Program:
    """The least cᵀd over the directions in the unit box that keep every constraint and have Qd = 0."""
    c, Q = convex_objective(p)
    curved = tuple(
        row for row, low, up in zip(Q.rows, p.lower, p.upper) if row and (low is None or low != up)
    )

    def cone(sides: Sides, otherwise: fmpq | None) -> Sides:
        return tuple(otherwise if side is None else ZERO for side in sides)

    flat = (ZERO,) * len(curved)
    rows = (cone(p.row_lower, None) + flat, cone(p.row_upper, None) + flat)
    return _lp(c, Matrix(p.A.rows + curved, p.n), rows, (cone(p.lower, -ONE), cone(p.upper, ONE)))


class Search:
    def __init__(self, clock: Clock, count: Callable[[], None]) -> None:
        self._clock, self._count = clock, count

    def _candidates(self, conditions: Conditions) -> Iterator[list[fmpq] | None]:
        """The points, and one None where there may be none, as when doubles overflow."""
        doubted = False
        try:
            for u in candidates(conditions, self._clock, self._count) if conditions.size else [[]]:
                doubted |= u is None
                yield u
        except _FAILURES:
            if not doubted:
                yield None

    def _first(
        self,
        problem: Problem,
        conditions: Conditions,
        certify: Callable[[list[fmpq]], Certificate],
        settle: Callable[[], Certificate | None],
    ) -> Certificate | None:
        for u in self._candidates(conditions):
            try:
                found = settle() if u is None else certify(u)
                if found is not None:
                    found.check(problem)
                    return found
            except CheckError:
                continue
        return None

    def program(self, p: Program, *, has_optimum: bool = False) -> Certificate | None:
        c, Q = convex_objective(p)
        sides = zip(p.lower + p.row_lower, p.upper + p.row_upper)
        if any(low is not None and up is not None and low > up for low, up in sides):
            return Certificate("infeasible", farkas=(ZERO,) * p.m)
        layout = Layout(p, c, Q)

        def certify(u: list[fmpq]) -> Certificate:
            x, y = map(tuple, layout.split(u))
            if (W := convexifier(p)).nonzeros or p.sign < 0:
                y = tuple(p.sign * (a - b) for a, b in zip(y, W.times(x)))
            value, costs, partition = optimum_at(p, x, y)
            if partition is None and p.kind == "lp":
                raise CheckError("the solution is not strictly complementary")
            return Certificate("optimal", value, x, y=y, reduced_costs=costs, partition=partition)

        return self._first(
            p, layout.conditions, certify, lambda: None if has_optimum else self._without_optimum(p)
        )

    def _without_optimum(self, p: Program) -> Certificate | None:
        nearest = self.program(_least_violation(p), has_optimum=True)
        if nearest is None or nearest.x is None or nearest.y is None:
            return None
        if nearest.objective:
            return Certificate("infeasible", farkas=whole_multiple(nearest.y))
        ray = self.program(_steepest_ray(p), has_optimum=True)
        if ray is None or ray.x is None or not ray.objective:
            return None
        return Certificate("unbounded", x=nearest.x[: p.n], ray=whole_multiple(ray.x))

    def lcp(self, p: Complementarity) -> Certificate | None:
        require_monotone(p)
        M, q, swapped = solved_form(p)

        def certify(u: list[fmpq]) -> Certificate:
            v = [a + b for a, b in zip(M.times(u), q)]
            x = tuple(v[i] if i in swapped else u[i] for i in range(p.n))
            s = tuple(u[i] if i in swapped else v[i] for i in range(p.n))
            return Certificate("optimal", ZERO, x, s, partition=pairs_partition(p, x, s))

        def settle() -> Certificate | None:
            """A monotone problem that is feasible has a solution."""
            zeros = (ZERO,) * (2 * p.n)
            return self._without_optimum(
                _lp(zeros, p.M.beside(p.N), (p.h, p.h), (zeros, (None,) * len(zeros)))
            )

        return self._first(p, of_lcp(M, q), certify, settle)
