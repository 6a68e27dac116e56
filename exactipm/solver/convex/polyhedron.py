"""The linear programs that explore a convex program's feasible set. They are solved exactly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from exactipm.solver.reductions.answers import SolveLP
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Numbers, Program, Sides
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ONE, ZERO, excerpt


def _program(c: Sequence[fmpq], A: Matrix, rows: tuple[Sides, Sides], bounds: tuple[Sides, Sides]) -> Program:
    n = len(c)
    return Program("min", tuple(c), Matrix.zeros(n, n), A, *rows, *bounds, ("",) * n, ("",) * A.nrows)


class Polyhedron:
    def __init__(self, problem: Program, solve_lp: SolveLP) -> None:
        self.problem, self._solve = replace(problem, sense="min", expression=None, start=None), solve_lp
        self.extremes: dict[frozenset[tuple[int, fmpq]], Certificate] = {}  # the answers of `lowest`

    def lowest(self, form: Row) -> Certificate:
        """The minimum of a linear form."""
        if (key := frozenset(form.items())) not in self.extremes:
            c = tuple(form.get(j, ZERO) for j in range(self.problem.n))
            self.extremes[key] = self._solve(replace(self.problem, c=c))
        return self.extremes[key]

    def multipliers(self, form: Row) -> Numbers | None:
        return self.lowest(form).y if self.problem.m else None

    def interior(self, form: StandardForm) -> list[fmpq] | None:
        """A positive u with Au = b and its loose entries at 1, or None if no point is feasible.

        It maximizes t ≤ 1 subject to u = v + te and v ≥ 0.
        """
        n, b = form.n, tuple(form.b)
        A = form.A.beside(Matrix.dense(([v] for v in form.A.times([ONE] * n)), 1))
        found = self._solve(_program([*[ZERO] * n, -ONE], A, (b, b), ((ZERO,) * (n + 1), (*[None] * n, ONE))))
        if found.x is None or found.reduced_costs is None:
            return None
        if not (t := found.x[n]):
            tight = next(name for name, cost in zip(form.names, found.reduced_costs) if cost > 0)
            raise InputError(
                "there is no strictly feasible point, so Assumption 3 of Monteiro and Wright fails: "
                f"{excerpt(tight, 80)} holds with equality at every feasible "
                "point; state it as an equality, or fix the variable by equal bounds"
            )
        return [ONE if j in form.loose else v + t for j, v in enumerate(found.x[:n])]

    def recession(self, cost: Row, still: Sequence[Row] = ()) -> Numbers:
        """The direction d of the set that minimizes a cost, with |dⱼ| ≤ 1 and these forms kept still."""
        p, zeros = self.problem, (ZERO,) * len(still)
        lows, ups = (tuple(None if v is None else ZERO for v in side) for side in (p.row_lower, p.row_upper))
        bounds = (
            tuple(-ONE if v is None else ZERO for v in p.lower),
            tuple(ONE if v is None else ZERO for v in p.upper),
        )
        c, A = [cost.get(j, ZERO) for j in range(p.n)], Matrix((*p.A.rows, *still), p.n)
        return self._solve(_program(c, A, (lows + zeros, ups + zeros), bounds)).x or ()
