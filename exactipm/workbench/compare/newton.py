"""Newton directions at any positive point, feasible or not: in rationals, or from narrow balls."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

from flint import arb_mat, fmpq, fmpq_mat

from exactipm.formats.objects import as_problem, vector
from exactipm.solver.options import option_number
from exactipm.solver.steps import fractions
from exactipm.workbench.compare.elimination import Factors
from exactipm.workbench.compare.equations import Equations, Values, Vectors, minus
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import require_room
from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.numbers import ZERO, decimal, floor_log2, power_of_two
from proofs_checks.exact.precision import at_precision

_SINGULAR = "the Newton system is singular at this point, so the problem is not monotone"
_DOUBLINGS = 6  # of the precision, before a solve is done in rationals


class Right(NamedTuple):
    """The right sides of PΔx + RΔs + WΔy + FΔv = linear and SΔx + XΔs = products."""

    linear: Values
    products: Values

    @property
    def rows(self) -> list[fmpq]:
        return [*self.linear, *self.products]


def combined(terms: Iterable[tuple[fmpq, Right]]) -> Right:
    """Σ factor·right."""
    (factor, first), *others = terms
    total = [factor * v for v in first.rows]
    for factor, right in others:
        if factor:
            total = [a + factor * b if b else a for a, b in zip(total, right.rows)]
    return Right(total[: len(first.linear)], total[len(first.linear) :])


def _column(kind: Any, values: Sequence[Any]) -> Any:
    return kind(len(values), 1, list(values))


class Newton:
    """The Newton system at one point, with Δs eliminated: `matrix` is square, on the equations in `rows`.

    A dependent row of A is left out and gets Δy = 0, and likewise a dependent column of v.
    """

    def __init__(self, equations: Equations, x: Values, s: Values) -> None:
        self.equations, self._x, self._s = e, _, _ = equations, x, s
        P, R, W, F = e.blocks
        duals = range(e.n) if e.sides is None else e.independent_variables
        self.rows = rows = [*e.independent, *range(e.A.nrows, e.m), *(e.m + j for j in duals)]
        self.R = R.select(rows)
        left = P.select(rows) + self.R @ Matrix.diagonal([-b / a for a, b in zip(x, s)])
        self.matrix = left.beside(W.select(rows, e.independent)).beside(
            F.select(rows, e.independent_variables)
        )
        self._factors: Factors | None = None
        self._doublings = 0

    def _side(self, right: Right) -> list[fmpq]:
        known = self.R.times([v / a for v, a in zip(right.products, self._x)])
        return minus([right.linear[i] for i in self.rows], known)

    def _placed(self, solution: Values, ds: Values) -> Vectors:
        e, rest = self.equations, iter(solution[len(ds) :])
        dy, dv = (dict(zip(places, rest)) for places in (e.independent, e.independent_variables))
        free = ([part.get(i, ZERO) for i in range(B.ncols)] for part, B in zip((dy, dv), e.blocks[2:]))
        return Vectors(solution[: len(ds)], ds, *free)

    def _ds(self, right: Right, dx: Sequence[Any]) -> list[Any]:
        return [(f - b * d) / a for a, b, f, d in zip(self._x, self._s, right.products, dx)]

    def exact(self, right: Right) -> Vectors:
        require_room(len(self.rows), len(self.rows), eliminated=True)
        try:
            solution = self.matrix.to_flint().solve(_column(fmpq_mat, self._side(right))).entries()
        except ZeroDivisionError:
            raise InputError(_SINGULAR) from None
        return self._placed(solution, self._ds(right, solution))

    def enclosed(self, right: Right, bits: int) -> Vectors:
        """A direction that is proved to be within 2^−bits of the exact one, relative to x and s."""
        pairs, side = [*self._x, *self._s], self._side(right)
        precision, n = bits + 2 * floor_log2(max(pairs) / min(pairs)) + 64, len(self._x)
        unit = power_of_two(-bits)
        room = [unit * v for v in (*pairs, *[min(pairs)] * (len(side) - n))]
        while self._doublings < _DOUBLINGS:
            with at_precision(precision << self._doublings):
                try:
                    self._factors = self._factors or Factors(self.matrix)
                    solution = self._factors.solve(side)
                except ZeroDivisionError:
                    pass
                else:
                    ds = self._ds(right, solution)
                    if all(v.rad() < most for v, most in zip([*solution[:n], *ds, *solution[n:]], room)):
                        return self._placed(*([v.mid().fmpq() for v in part] for part in (solution, ds)))
            self._factors, self._doublings = None, self._doublings + 1
        return self.exact(right)


class Projection:
    """Stands in for a y that was not logged: it removes from the dual rows whatever some Aᵀy explains."""

    def __init__(self, equations: Equations, bits: int) -> None:
        self._m, self._A = equations.m, equations.A.select(equations.independent)
        self._rows, self._precision = equations.independent, 2 * bits
        self._count, self._sign = equations.A.nrows, equations.program.sign if equations.program else 1
        require_room(self._A.ncols, self._A.ncols, bits=self._precision)
        dense = self._A.to_flint()
        gram = dense * dense.transpose()
        while True:  # the rows are independent, so some precision is enough
            with at_precision(self._precision):
                self._solver = arb_mat(gram).inv(nonstop=True) * arb_mat(dense)
                errors = (arb_mat(dense).transpose() * self._solver).entries()
                if all(v.rad() < power_of_two(-bits) for v in errors):
                    return
            self._precision *= 2

    def __call__(self, values: Values) -> tuple[list[fmpq], list[fmpq]]:
        """What is left of a vector over all rows, and the multipliers that were removed."""
        with at_precision(self._precision):
            y = [v.mid().fmpq() for v in (self._solver * _column(arb_mat, values[self._m :])).entries()]
        placed = dict(zip(self._rows, y))
        left = [*values[: self._m], *minus(values[self._m :], self._A.T.times(y))]
        return left, [self._sign * placed.get(i, ZERO) for i in range(self._count)]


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
    right = Right(equations.residual(Vectors(**point)), [target - a * b for a, b in zip(x, s)])
    move = Newton(equations, x, s).exact(right)
    for i, reached in enumerate(equations.A.times(move.x)):
        if reached != right.linear[i]:
            raise InputError(
                f"row {i + 1} of Ax = b contradicts earlier rows, so there is no Newton direction"
            )
    has_dy = equations.program is not None and (y is not None or not equations.m)
    return Direction(fractions(move.x), fractions(move.s), fractions(move.y) if has_dy else None)
