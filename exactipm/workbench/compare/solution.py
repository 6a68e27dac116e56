"""The exact solution that iterates are measured against."""

from __future__ import annotations

from dataclasses import dataclass, replace

from flint import fmpq

from exactipm.api import solve
from exactipm.workbench.compare.equations import Equations, Values, largest, minus
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.rank import has_independent_columns


@dataclass(frozen=True)
class Solution:
    """`unique` is about the pair (x, s), and is None where that was not decided."""

    status: str
    x: Values = ()
    s: Values = ()
    unique: bool | None = None

    def distance(self, x: Values, s: Values) -> fmpq:
        """The max-norm distance to this solution, which bounds the distance to the nearest from above."""
        return largest(minus([*x, *s], [*self.x, *self.s]))

    def least_distance(self, x: Values, s: Values) -> fmpq:
        """The largest entry that is 0 in every solution, which bounds that distance from below."""
        return largest([v for v, partner in zip([*x, *s], [*self.s, *self.x]) if partner])


def _is_unique(e: Equations, x: Values, s: Values) -> bool | None:
    """Every solution vanishes where this one's partner is positive. If the equations fix the other entries
    there is no second solution, and if they do not, a strictly complementary one can move."""
    rows = range(len(e.h))
    free = e.P.select(rows, (j for j in range(e.n) if not s[j]))
    free = free.beside(e.R.select(rows, (j for j in range(e.n) if not x[j])))
    block: Matrix = free.beside(e.W.select(rows, e.independent))
    if has_independent_columns(block):
        return True
    return False if all(a or b for a, b in zip(x, s)) else None


def exact_solution(equations: Equations) -> Solution:
    result = solve(replace(equations.problem, start=None))
    if result.status != "optimal":
        return Solution(result.status)
    program = equations.program
    x, s = (
        [fmpq(v.numerator, v.denominator) for v in values or ()]
        for values in (result.x, result.reduced_costs if program else result.s)
    )
    s = [program.sign * v for v in s] if program else s
    return Solution("optimal", x, s, _is_unique(equations, x, s))
