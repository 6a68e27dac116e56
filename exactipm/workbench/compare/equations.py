"""A problem's linear equations in the variables that another solver iterates on."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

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


def times(u: Values, v: Values) -> list[fmpq]:
    return [a * b for a, b in zip(u, v)]


class Vectors(NamedTuple):
    """A point or a direction: the pairs x and s, the free multipliers y, and the free variables v."""

    x: Values
    s: Values
    y: Values = ()
    v: Values = ()


class Side(NamedTuple):
    """One inequality of a program: a side of a row, or a bound of a variable."""

    is_row: bool
    is_upper: bool
    place: int

    def limit(self, p: Program) -> fmpq | None:
        sides = (p.row_lower, p.row_upper) if self.is_row else (p.lower, p.upper)
        return sides[self.is_upper][self.place]


def every_side(p: Program) -> list[Side]:
    """The finite sides, but for those of equations."""
    places = [(True, i) for i in sorted(set(range(p.m)).difference(p.equalities))]
    places += [(False, j) for j in range(p.n)]
    sides = (Side(is_row, is_upper, k) for is_row, k in places for is_upper in (True, False))
    return [side for side in sides if side.limit(p) is not None]


def _stacked(*blocks: Matrix) -> Matrix:
    return Matrix(tuple(row for block in blocks for row in block.rows), blocks[0].ncols)


def _independent_columns(A: Matrix) -> Sequence[int]:
    if not A.ncols or has_independent_columns(A, quickly=True):
        return range(A.ncols)
    return Echelon.of(A).pivots


def slack_form(p: Program) -> Program:
    """The standard form that has one more variable for each inequality, in the order of the rows."""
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
    """Px + Rs + Wy + Fv = h, where the blocks are (P, R, W, F). The first m rows are the primal ones.

    An LCP has only x and s. A program is minimized after multiplying its objective by `sign`, and is in one of
    two forms. The standard one has no v: Ax = b, and s = sign·(c + Qx − Aᵀy). With `sides`, the variables
    are v, and each side has a slack in x and a multiplier in s: Av = b, Gv + x = h, and
    sign·(c + Qv − Aᵀy) + Gᵀs = 0.
    """

    def __init__(self, problem: Problem, sides: Sequence[Side] | None = None) -> None:
        if problem.kind == "convex":
            raise InputError("Newton steps are compared for LP, QP and LCP, not for a convex objective")
        self.problem = p = slack_form(problem) if isinstance(problem, Program) and sides is None else problem
        self.sides, self.slacks = sides, p.n - problem.n
        self.n = n = p.n if sides is None else len(sides)
        if not p.n:
            raise InputError("a problem with no variables has no Newton direction")
        self.program = p if isinstance(p, Program) else None
        zeros, identity = Matrix.zeros, Matrix.diagonal([1] * n)
        if not isinstance(p, Program):
            self.m, self.A, self.h = 0, zeros(0, n), list(p.h)
            self.blocks = p.M, p.N, zeros(n, 0), zeros(n, 0)
            return
        self.A = A = p.A.select(p.equalities)
        self.h = [p.row_lower[i] or ZERO for i in p.equalities]
        self.m = m = A.nrows + len(sides or ())
        curvature, W = (-p.Q, A.T) if p.sign > 0 else (p.Q, -A.T)
        W = _stacked(zeros(m, A.nrows), W)
        if sides is None:
            self.blocks = _stacked(A, curvature), _stacked(zeros(m, n), identity), W, zeros(m + n, 0)
        else:
            signs = [1 if side.is_upper else -1 for side in sides]
            rows = Matrix.of((p.A.rows[k] if is_row else {k: 1} for is_row, _, k in sides), p.n)
            G = Matrix.diagonal(signs) @ rows
            self.h += [sign * (side.limit(p) or ZERO) for sign, side in zip(signs, sides)]
            P = _stacked(zeros(A.nrows, n), identity, zeros(p.n, n))
            self.blocks = P, _stacked(zeros(m, n), -G.T), W, _stacked(A, G, curvature)
        self.h += [p.sign * c for c in p.c]

    def variables(self, z: Vectors) -> Values:
        """The program's variables. Each has a dual row."""
        return z.x if self.sides is None else z.v

    def multipliers(self, z: Vectors) -> list[fmpq]:
        """The multiplier of each primal row, for the objective that is minimized."""
        sign = self.program.sign if self.program else 1
        return [*(sign * v for v in z.y), *(() if self.sides is None else (-v for v in z.s))]

    def primal(self, z: Vectors) -> list[fmpq]:
        """Px + Fv."""
        return plus(self.blocks[0].times(z.x), self.blocks[3].times(z.v))

    def dual(self, z: Vectors) -> list[fmpq]:
        """Rs + Wy, with y = 0 if there is none."""
        return plus(self.blocks[1].times(z.s), self.blocks[2].times(z.y or [ZERO] * self.A.nrows))

    def residual(self, z: Vectors) -> list[fmpq]:
        return minus(self.h, plus(self.primal(z), self.dual(z)))

    def slack(self, v: Values) -> list[fmpq]:
        """h − Gv."""
        return minus(self.h, self.blocks[3].times(v))[self.A.nrows : self.m]

    def regularized(self, weights: Values) -> Equations:
        """With weight·multiplier added to each primal row, and weight·variable taken from each dual row."""
        assert self.program is not None
        m, k, is_standard = self.m, self.A.nrows, self.sides is None
        added: list[list[dict[int, fmpq]]] = [[{} for _ in self.h] for _ in self.blocks]
        for i, weight in enumerate(weights):
            if i < k:
                added[2][i][i] = self.program.sign * weight
            else:
                added[1 if i < m else 0 if is_standard else 3][i][i - (k if i < m else m)] = -weight
        other = copy.copy(self)
        P, R, W, F = (B + Matrix.of(rows, B.ncols) for B, rows in zip(self.blocks, added))
        other.blocks = P, R, W, F
        for name in ("independent", "independent_variables"):
            vars(other).pop(name, None)
        return other

    @cached_property
    def independent(self) -> Sequence[int]:
        """The rows of A that do not depend on earlier ones."""
        return _independent_columns(self.blocks[2])

    @cached_property
    def independent_variables(self) -> Sequence[int]:
        """The entries of v whose columns do not depend on earlier ones."""
        return _independent_columns(self.blocks[3])

    @cached_property
    def magnitudes(self) -> tuple[Matrix, ...]:
        """|P|, |R|, |W| and |F|."""
        return tuple(
            Matrix(tuple({j: abs(v) for j, v in row.items()} for row in block.rows), block.ncols)
            for block in self.blocks
        )

    def sizes(self, z: Sequence[Values]) -> list[fmpq]:
        """The sum of the sizes of the terms on the left of each equation."""
        return plus(*(B.times(list(map(abs, v))) for B, v in zip(self.magnitudes, z) if v))

    def require_size(self, name: str, size: int, where: str) -> None:
        """Refuse an x, s or y of the wrong length for the standard form."""
        expected, unit = (self.m, "rows") if name == "y" else (self.n, "variables")
        if size != expected:
            slacks = f", of which the last {self.slacks} are the slacks of its inequalities"
            raise InputError(
                f"{where}{name} has {size} entries, but the problem has {expected} {unit}"
                + (slacks if self.slacks and name != "y" else "")
            )
