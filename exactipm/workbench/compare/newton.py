"""Newton directions at any positive point, feasible or not: in rationals, or from narrow balls."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from exactipm.formats.objects import as_problem, vector
from exactipm.solver.options import option_number
from exactipm.solver.steps import fractions
from exactipm.workbench.compare.equations import Equations, Values, minus
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.numbers import ZERO, decimal, floor_log2, power_of_two

_SINGULAR = "the Newton system is singular at this point, so the problem is not monotone"
_DOUBLINGS = 6  # of the precision, before a solve is done in rationals


class Right(NamedTuple):
    """The right sides of PΔx + RΔs + WΔy = linear and SΔx + XΔs = products."""

    linear: Values
    products: Values


class Move(NamedTuple):
    dx: list[fmpq]
    ds: list[fmpq]


def _columns(kind: Any, columns: Sequence[Sequence[Any]]) -> Any:
    return kind(len(columns), len(columns[0]), [v for column in columns for v in column]).transpose()


class Newton:
    """Solves the Newton system of some equations. Dependent rows of A are left out, and get Δy = 0."""

    def __init__(self, equations: Equations) -> None:
        self.equations = e = equations
        self._A = e.P.select(e.independent)
        self._P, self._R = (block.select(range(e.m, e.m + e.n)) for block in (e.P, e.R))
        self._is_separable = e.program is not None and all(j == i and v < 0 for i, j, v in self._P.entries())

    @cached_property
    def _dense(self) -> fmpq_mat:
        return self._A.to_flint()

    def _reduced(self, x: Values, s: Values, rights: Sequence[Right]) -> tuple[Matrix, list[list[fmpq]]]:
        """P − RX⁻¹S on the last n rows and its right sides, which is what eliminating Δs leaves."""
        left = self._P + self._R @ Matrix.diagonal([-b / a for a, b in zip(x, s)])
        m = self.equations.m
        return left, [minus(r[m:], self._R.times([v / a for v, a in zip(f, x)])) for r, f in rights]

    def _augmented(self, x: Values, s: Values, rights: Sequence[Right]) -> tuple[fmpq_mat, fmpq_mat]:
        """The square system for Δx and sign·Δy."""
        left, sides = self._reduced(x, s, rights)
        matrix = Matrix(left.beside(self._A.T).rows + self._A.rows, left.ncols + self._A.nrows)
        rows = self.equations.independent
        columns = [[*side, *(right.linear[i] for i in rows)] for side, right in zip(sides, rights)]
        return matrix.to_flint(), _columns(fmpq_mat, columns)

    def exact(self, x: Values, s: Values, right: Right) -> tuple[Move, list[fmpq]]:
        """The direction and its Δy."""
        e = self.equations
        matrix, side = self._augmented(x, s, [right])
        try:
            solution = matrix.solve(side).entries()
        except ZeroDivisionError:
            raise InputError(_SINGULAR) from None
        dx, dy = solution[: e.n], dict(zip(e.independent, solution[e.n :]))
        sign = e.program.sign if e.program else 1
        return _completed(x, s, right, dx), [sign * dy.get(i, ZERO) for i in range(e.m)]

    def _balls(self, x: Values, s: Values, rights: Sequence[Right]) -> list[list[arb]]:
        """Δx for each right side, at the working precision."""
        if not (self._is_separable and self._A.nrows):
            matrix, sides = self._augmented(x, s, rights)
            solved = arb_mat(matrix).solve(arb_mat(sides)).transpose().tolist()
            return [column[: len(x)] for column in solved]
        left, reduced = self._reduced(x, s, rights)
        d = [arb(1 / row[i]) for i, row in enumerate(left.rows)]
        A, DAt = arb_mat(self._dense), arb_mat(len(x), self._A.nrows)
        for i, j, v in self._A.entries():
            DAt[j, i] = d[j] * v
        free = _columns(arb_mat, [[a * b for a, b in zip(d, side)] for side in reduced])
        primal = _columns(arb_mat, [[r.linear[i] for i in self.equations.independent] for r in rights])
        return (free + DAt * (A * DAt).solve(primal - A * free)).transpose().tolist()

    def enclosed(self, x: Values, s: Values, rights: Sequence[Right], bits: int) -> list[Move]:
        """Directions that are proved to be within 2^−bits of the exact ones, relative to x and s."""
        spread = floor_log2(max(*x, *s) / min(*x, *s))
        room = [v * power_of_two(-bits) for v in x]
        for doubling in range(_DOUBLINGS):
            with ctx.workprec((bits + 2 * spread + 64) << doubling):
                try:
                    solved = self._balls(x, s, rights)
                except ZeroDivisionError:
                    continue
                if all(v.rad() < most for dx in solved for v, most in zip(dx, room)):
                    middles = ([v.mid().fmpq() for v in dx] for dx in solved)
                    return [_completed(x, s, right, dx) for right, dx in zip(rights, middles)]
        return [self.exact(x, s, right)[0] for right in rights]


def _completed(x: Values, s: Values, right: Right, dx: list[fmpq]) -> Move:
    return Move(dx, [(f - b * d) / a for a, b, f, d in zip(x, s, right.products, dx)])


class Projection:
    """Stands in for a y that was not logged: it removes from the dual rows whatever some Aᵀy explains."""

    def __init__(self, equations: Equations, bits: int) -> None:
        self._m, self._A = equations.m, equations.P.select(equations.independent)
        self._rows, self._precision = equations.independent, 2 * bits
        dense = self._A.to_flint()
        gram = dense * dense.transpose()
        while True:  # the rows are independent, so some precision is enough
            with ctx.workprec(self._precision):
                self._solver = arb_mat(gram).inv(nonstop=True) * arb_mat(dense)
                errors = (arb_mat(dense).transpose() * self._solver).entries()
                if all(v.rad() < power_of_two(-bits) for v in errors):
                    return
            self._precision *= 2

    def __call__(self, values: Values) -> tuple[list[fmpq], list[fmpq]]:
        """What is left of a vector over all rows, and the multipliers that were removed."""
        with ctx.workprec(self._precision):
            y = [v.mid().fmpq() for v in (self._solver * _columns(arb_mat, [values[self._m :]])).entries()]
        placed = dict(zip(self._rows, y))
        left = [*values[: self._m], *minus(values[self._m :], self._A.T.times(y))]
        return left, [placed.get(i, ZERO) for i in range(self._m)]


@dataclass(frozen=True)
class Direction:
    """An exact Newton direction. `dy` is None for an LCP, and where no y was given."""

    dx: list[Fraction]
    ds: list[Fraction]
    dy: list[Fraction] | None


def newton_direction(
    problem: Any, x: Any, s: Any, y: Any = None, *, sigma: Any = 0, floats: str = "exact"
) -> Direction:
    """The exact direction with SΔx + XΔs = σμe − XSe whose full step satisfies the linear equations.

    x and s must be positive, and need not be feasible. A program is in standard form, or has one more
    variable for each inequality, and its dual equations are s = ±(c + Qx − Aᵀy), with − for a maximum.
    Δx and Δs do not depend on y. A row that depends on earlier ones gets Δy = 0.
    """
    equations = Equations(as_problem(problem, floats=floats))
    given = {"x": x, "s": s} | ({} if y is None else {"y": y})
    point = {name: vector(values, name, floats=floats) for name, values in given.items()}
    for name, values in point.items():
        equations.require_size(name, len(values), "")
        if name != "y" and (least := min(values)) <= 0:
            raise InputError(f"{name}{values.index(least) + 1} is {decimal(least)}, but must be positive")
    x, s = point["x"], point["s"]
    target = option_number("sigma", sigma, floats) * dot(x, s) / equations.n
    right = Right(equations.residual(x, s, point.get("y")), [target - a * b for a, b in zip(x, s)])
    move, dy = Newton(equations).exact(x, s, right)
    for i, reached in enumerate(equations.P.select(range(equations.m)).times(move.dx)):
        if reached != right.linear[i]:
            raise InputError(
                f"row {i + 1} of Ax = b contradicts earlier rows, so there is no Newton direction"
            )
    has_dy = equations.program is not None and (y is not None or not equations.m)
    return Direction(fractions(move.dx), fractions(move.ds), fractions(dy) if has_dy else None)
