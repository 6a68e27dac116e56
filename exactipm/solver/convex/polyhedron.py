"""The linear programs that explore a convex program's feasible set. They are solved exactly."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from exactipm.solver.reductions.answers import SolveLP
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Numbers, Program, Sides
from proofs_checks.convex.expression import Node
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.matrix import Matrix, Row, dot
from proofs_checks.exact.numbers import ONE, ZERO


def _program(c: Sequence[fmpq], A: Matrix, rows: tuple[Sides, Sides], bounds: tuple[Sides, Sides]) -> Program:
    n = len(c)
    return Program("min", tuple(c), Matrix.zeros(n, n), A, *rows, *bounds, ("",) * n, ("",) * A.nrows)


def _on_box(p: Program) -> Certificate:
    """The minimum, where there are no rows and the bounds do not cross."""
    ends = [low if v > 0 else up if v < 0 else ZERO for v, low, up in zip(p.c, p.lower, p.upper)]
    if any(end is None for end in ends):
        return Certificate("unbounded", ray=tuple(-v if end is None else ZERO for v, end in zip(p.c, ends)))
    x = tuple(end if v else inside_bounds(low, up) for v, end, low, up in zip(p.c, ends, p.lower, p.upper))
    return Certificate("optimal", dot(p.c, x), x, y=())


def inside_bounds(low: fmpq | None, up: fmpq | None) -> fmpq:
    """The value nearest to 0 that keeps 1, or half the width, away from both."""
    room = ONE if low is None or up is None else min(ONE, (up - low) / 2)
    value = ZERO if low is None else max(ZERO, low + room)
    return value if up is None else min(value, up - room)


class Polyhedron:
    def __init__(self, problem: Program, solve_lp: SolveLP) -> None:
        self.problem, self._solve = replace(problem, sense="min", expression=None, start=None), solve_lp
        self.extremes: dict[frozenset[tuple[int, fmpq]], Certificate] = {}  # the answers of `lowest`

    def lowest(self, form: Row) -> Certificate:
        """The minimum of a linear form."""
        if (key := frozenset(form.items())) not in self.extremes:
            c = tuple(form.get(j, ZERO) for j in range(self.problem.n))
            lp = replace(self.problem, c=c)
            self.extremes[key] = _on_box(lp) if form and not lp.m else self._solve(lp)
        return self.extremes[key]

    def multipliers(self, form: Row) -> Numbers | None:
        return self.lowest(form).y if self.problem.m else None

    def interior(self, form: StandardForm) -> tuple[list[fmpq] | None, list[int]]:
        """A positive u with Au = b and its loose entries at 1, or else some entries that are always 0.

        There is neither if no point is feasible. It maximizes t ≤ 1 subject to u = v + te and v ≥ 0.
        """
        n, b = form.n, tuple(form.b)
        A = form.A.beside(Matrix.dense(([v] for v in form.A.times([ONE] * n)), 1))
        found = self._solve(_program([*[ZERO] * n, -ONE], A, (b, b), ((ZERO,) * (n + 1), (*[None] * n, ONE))))
        if found.x is None or found.reduced_costs is None:
            return None, []
        if not (t := found.x[n]):
            return None, [j for j in range(n) if found.reduced_costs[j] > 0]
        return [ONE if j in form.loose else v + t for j, v in enumerate(found.x[:n])], []

    def forcing(self, form: StandardForm, tight: Sequence[int]) -> Numbers:
        """Multipliers of the rows which show that these entries of u are 0, from the maximum of their sum."""
        p, signs = self.problem, [ZERO] * (self.problem.n + self.problem.m)
        for k, sign, _ in map(form.sources.__getitem__, tight):
            signs[k] = sign
        cost = {j: -a - b for j, (a, b) in enumerate(zip(signs, p.A.T.times(signs[p.n :])))}
        return tuple(a + b for a, b in zip(self.lowest(cost).y or (), signs[p.n :]))

    def smallest(
        self, form: StandardForm, margin: fmpq, stages: Sequence[Sequence[tuple[Node, int]]]
    ) -> list[fmpq]:
        """A u ≥ margin, but for its loose entries, at which the affine parts of these nodes are small.

        Each stage minimizes the sum of their sizes, while the earlier ones grow by at most 1. A node comes with 1
        if only a positive value counts, and with 2 if both signs do.
        """
        p, u = self.problem, list[fmpq]()
        rows, lows, ups = list(form.A.rows), list[fmpq | None](form.b), list[fmpq | None](form.b)
        lower: list[fmpq | None] = [None if j in form.loose else margin for j in range(form.n)]
        upper: list[fmpq | None] = [None] * form.n
        for stage in filter(None, stages):
            first = len(lower)
            for node, sides in stage:
                linear = Matrix((node.linear,), p.n)
                row, value = (linear @ form.T).rows[0], node.constant + linear.times(form.offset)[0]
                for sign in (1, -1)[:sides]:
                    rows.append({j: sign * w for j, w in row.items()} | {len(lower): -ONE})
                    lows.append(None)
                    ups.append(-sign * value)
                lower.append(ZERO)
                upper.append(None)
            c, A = [fmpq(j >= first) for j in range(len(lower))], Matrix(tuple(rows), len(lower))
            x = self._solve(_program(c, A, (tuple(lows), tuple(ups)), (tuple(lower), tuple(upper)))).x or ()
            u, upper[first:] = list(x[: form.n]), [v + 1 for v in x[first:]]
        return u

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
