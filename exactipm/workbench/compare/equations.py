"""A problem's linear equations in the variables that another solver iterates on."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from flint import fmpq

from proofs_checks.answers.monotone import Echelon
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ZERO, excerpt
from proofs_checks.exact.rank import has_independent_columns

Values = Sequence[fmpq]


def largest(values: Values) -> fmpq:
    return max(map(abs, values), default=ZERO)


def plus(*vectors: Values) -> list[fmpq]:
    return [sum(entries, ZERO) for entries in zip(*vectors)]


def minus(u: Values, v: Values) -> list[fmpq]:
    return [a - b for a, b in zip(u, v)]


def slack_form(p: Program) -> Program:
    """The standard form that has one more variable for each inequality, in the order of the rows."""
    if p.expression is not None:
        raise InputError("Newton steps are compared for LP, QP and LCP, not for a convex objective")
    advice = "state the problem as the solver iterates on it, with Ax = b and x ≥ 0"
    for name, low, up in zip(p.columns, p.lower, p.upper):
        if low is None or low != 0 or up is not None:
            raise InputError(f"not in standard form: {excerpt(name)} has bounds other than ≥ 0; {advice}")
    if p.is_standard:
        return p
    slacks: list[dict[int, int]] = []
    sides: list[fmpq | None] = []
    names: list[str] = []
    for name, low, up in zip(p.rows, p.row_lower, p.row_upper):
        sides.append(up if low is None else low)
        if (low is None) != (up is None):
            slacks.append({len(names): 1 if low is None else -1})
            names.append(f"slack of {name}")
        elif low is not None and low == up:
            slacks.append({})
        else:
            raise InputError(f"not in standard form: the row {excerpt(name)} has two sides or none; {advice}")
    n, zeros = p.n + len(names), (ZERO,) * len(names)
    return replace(
        p,
        c=p.c + zeros,
        Q=Matrix(p.Q.rows + Matrix.zeros(len(names), n).rows, n),
        A=p.A.beside(Matrix.of(slacks, len(names))),
        row_lower=tuple(sides),
        row_upper=tuple(sides),
        lower=p.lower + zeros,
        upper=(None,) * n,
        columns=(*p.columns, *names),
        start=None,
    )


class Equations:
    """Px + Rs + Wy = h. A program has its m rows Ax = b first, and then s = sign·(c + Qx − Aᵀy)."""

    def __init__(self, problem: Problem) -> None:
        self.problem = p = slack_form(problem) if isinstance(problem, Program) else problem
        self.n, self.slacks = p.n, p.n - problem.n
        if not p.n:
            raise InputError("a problem with no variables has no Newton direction")
        self.program = p if isinstance(p, Program) else None
        if isinstance(p, Program):
            self.m = p.m
            self.P = Matrix(p.A.rows + (-p.Q if p.sign > 0 else p.Q).rows, p.n)
            self.R = Matrix(Matrix.zeros(p.m, p.n).rows + Matrix.diagonal([1] * p.n).rows, p.n)
            self.W = Matrix(Matrix.zeros(p.m, p.m).rows + (p.A.T if p.sign > 0 else -p.A.T).rows, p.m)
            self.h = [*(b or ZERO for b in p.row_lower), *(p.sign * c for c in p.c)]
        else:
            self.m, self.P, self.R, self.W, self.h = 0, p.M, p.N, Matrix.zeros(p.n, 0), list(p.h)

    def residual(self, x: Values, s: Values, y: Values | None) -> list[fmpq]:
        """h − Px − Rs − Wy, with y = 0 if there is none."""
        return minus(self.h, plus(self.P.times(x), self.R.times(s), self.W.times(y or [ZERO] * self.m)))

    @cached_property
    def independent(self) -> Sequence[int]:
        """The rows of A that do not depend on earlier ones."""
        if self.program is None or not self.m or has_independent_columns(self.program.A.T, quickly=True):
            return range(self.m)
        return Echelon.of(self.program.A.T).pivots

    @cached_property
    def magnitudes(self) -> tuple[Matrix, ...]:
        """|P|, |R| and |W|."""
        return tuple(
            Matrix(tuple({j: abs(v) for j, v in row.items()} for row in block.rows), block.ncols)
            for block in (self.P, self.R, self.W)
        )

    def require_size(self, name: str, size: int, where: str) -> None:
        """Refuse an x, s or y of the wrong length."""
        expected, unit = (self.m, "rows") if name == "y" else (self.n, "variables")
        if size != expected:
            slacks = f", of which the last {self.slacks} are the slacks of its inequalities"
            raise InputError(
                f"{where}{name} has {size} entries, but the problem has {expected} {unit}"
                + (slacks if self.slacks and name != "y" else "")
            )
