"""The exact solution that iterates are measured against."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactipm.api import solve
from exactipm.solver.steps import fractions
from exactipm.workbench.compare.equations import Equations, Values, Vectors, largest, minus
from proofs_checks.exact.errors import NotMonotoneError
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.rank import has_independent_columns


@dataclass(frozen=True)
class Solution:
    """`point` has no y. `unique` is about what is measured, and is None where that was not decided."""

    status: str
    point: Vectors | None = None
    unique: bool | None = None

    def distance(self, z: Vectors) -> fmpq | None:
        """The max-norm distance to this solution, which bounds the distance to the nearest from above."""
        if self.point is None:
            return None
        return largest([d for mine, other in zip(self.point, z) for d in minus(mine, other)])

    def least_distance(self, z: Vectors) -> fmpq | None:
        """The largest entry that is 0 in every solution, which bounds that distance from below."""
        if self.point is None:
            return None
        pairs = [*zip(z.x, self.point.s), *zip(z.s, self.point.x)]
        return largest([v for v, partner in pairs if partner])

    def described(self) -> dict[str, Any]:
        """In the log's names: with free variables, s holds the slacks and z their multipliers."""
        x, s, _, v = self.point or Vectors((), ())
        vectors = {"x": v, "s": x, "z": s} if v else {"x": x, "s": s}
        return {
            "status": self.status,
            **{k: fractions(u) or None for k, u in vectors.items()},
            "unique": self.unique,
        }


def _is_unique(e: Equations, z: Vectors, with_dual: bool) -> bool | None:
    """Every solution vanishes where this one's partner is positive. If the equations fix the other entries
    there is no second solution, and if they do not, a strictly complementary one can move."""
    (P, R, W, F), rows = e.blocks, range(len(e.h))
    free = P.select(rows, (j for j in range(e.n) if not z.s[j])).beside(F)
    if with_dual or e.program is None:
        free = free.beside(R.select(rows, (j for j in range(e.n) if not z.x[j])))
        free = free.beside(W.select(rows, e.independent))
    if has_independent_columns(free):
        return True
    return False if all(a or b for a, b in zip(z.x, z.s)) and (with_dual or e.program) else None


def _rationals(values: Sequence[Fraction] | None) -> Values:
    return [fmpq(v.numerator, v.denominator) for v in values or ()]


def exact_solution(e: Equations, *, with_dual: bool = True) -> Solution:
    try:
        result = solve(replace(e.problem, start=None))
    except NotMonotoneError:  # as a singular Q often is, once it is rounded to doubles
        return Solution("not monotone")
    if result.status != "optimal":
        return Solution(result.status)
    x = _rationals(result.x)
    if e.program is None:
        point = Vectors(x, _rationals(result.s))
    else:
        duals = [[e.program.sign * v for v in _rationals(part)] for part in (result.reduced_costs, result.y)]
        if e.sides is None:
            point = Vectors(x, duals[0])
        else:
            s = [
                max(ZERO, -duals[is_row][k] if is_upper else duals[is_row][k])
                for is_row, is_upper, k in e.sides
            ]
            point = Vectors(e.slack(x), s, (), x)
    return Solution("optimal", point, _is_unique(e, point, with_dual))
