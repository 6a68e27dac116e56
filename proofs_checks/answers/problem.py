"""Problems as the user stated them. Certificates are checked against these, never against a reduced form."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal

from flint import fmpq

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ZERO

Numbers = tuple[fmpq, ...]
Sides = tuple[fmpq | None, ...]  # None is −∞ in a lower side and +∞ in an upper side


@dataclass(frozen=True)
class Start:
    """A positive point: x with y for a program, x for an LCP, x with s for a horizontal LCP. Without s it follows
    from the equations. Only a method that starts infeasible takes a start that misses them."""

    x: Numbers
    y: Numbers | None = None
    s: Numbers | None = None


def _sizes(expected: int, unit: str, **actual: int) -> None:
    for name, size in actual.items():
        if size != expected:
            raise InputError(f"{name.replace('_', ' ')} has size {size}, but there are {expected} {unit}")


@dataclass(frozen=True, repr=False)
class Program:
    """Optimize constant + cᵀx + xᵀQx/2 subject to row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    A convex program has its objective as text in `expression`, in the names of `columns`; its c, Q and
    constant are zero. Two programs are equal when their mathematics is: names and start do not count.
    """

    sense: Literal["min", "max"]
    c: Numbers
    Q: Matrix
    A: Matrix
    row_lower: Sides
    row_upper: Sides
    lower: Sides
    upper: Sides
    columns: tuple[str, ...] = field(compare=False)
    rows: tuple[str, ...] = field(compare=False)
    constant: fmpq = ZERO
    expression: str | None = None
    start: Start | None = field(default=None, compare=False)
    name: str = field(default="", compare=False)
    # An expression means nothing without its variables' names, so there they do count.
    _variables: tuple[str, ...] = field(init=False, default=())

    def __post_init__(self) -> None:
        if self.sense not in ("min", "max"):
            raise InputError('the sense must be "min" or "max"')
        _sizes(self.n, "variables", Q=self.Q.nrows, a_row_of_Q=self.Q.ncols, a_row_of_A=self.A.ncols)
        _sizes(self.n, "variables", lower=len(self.lower), upper=len(self.upper), columns=len(self.columns))
        _sizes(self.m, "rows", row_lower=len(self.row_lower), row_upper=len(self.row_upper))
        _sizes(self.m, "rows", rows=len(self.rows))
        if self.Q.rows != self.Q.T.rows:
            raise InputError("Q must be symmetric")
        if self.expression is not None:
            if any(self.c) or self.Q.nonzeros or self.constant:
                raise InputError("a program with an expression as its objective has no c, Q or constant")
            object.__setattr__(self, "_variables", self.columns)
        if self.start is not None:
            _sizes(self.n, "variables", the_starting_x=len(self.start.x))
            if self.start.s is not None:
                _sizes(self.n, "variables", the_starting_s=len(self.start.s))
            if self.start.y is not None:
                _sizes(self.m, "rows", the_starting_y=len(self.start.y))

    @property
    def kind(self) -> Literal["lp", "qp", "convex"]:
        return "convex" if self.expression is not None else "qp" if self.Q.nonzeros else "lp"

    @property
    def n(self) -> int:
        return len(self.c)

    @property
    def m(self) -> int:
        return self.A.nrows

    @property
    def sign(self) -> int:
        """1 for min and −1 for max: sign × objective is minimized."""
        return 1 if self.sense == "min" else -1

    @property
    def equalities(self) -> list[int]:
        return [i for i, low in enumerate(self.row_lower) if low is not None and low == self.row_upper[i]]

    @property
    def is_standard(self) -> bool:
        """Whether the constraints are Ax = b and x ≥ 0."""
        nonnegative = all(low is not None and low == 0 for low in self.lower)
        return len(self.equalities) == self.m and nonnegative and all(up is None for up in self.upper)

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name!r}: {self.m} rows, {self.n} columns, {self.A.nonzeros} nonzeros>"


@dataclass(frozen=True, repr=False)
class Complementarity:
    """Find x, s ≥ 0 with Mx + Ns = h and xᵀs = 0. The LCP s = Mx + q is the case N = −I, h = −q."""

    M: Matrix
    N: Matrix
    h: Numbers
    start: Start | None = field(default=None, compare=False)
    name: str = field(default="", compare=False)

    @classmethod
    def lcp(cls, M: Matrix, q: Numbers, start: Start | None = None, name: str = "") -> Complementarity:
        return cls(M, Matrix.diagonal([-1] * len(q)), tuple(-v for v in q), start, name)

    def __post_init__(self) -> None:
        _sizes(self.n, "pairs", M=self.M.nrows, a_row_of_M=self.M.ncols)
        _sizes(self.n, "pairs", N=self.N.nrows, a_row_of_N=self.N.ncols)
        if self.start is not None:
            _sizes(self.n, "pairs", the_starting_x=len(self.start.x))
            if self.start.s is not None:
                _sizes(self.n, "pairs", the_starting_s=len(self.start.s))

    @property
    def kind(self) -> Literal["lcp", "hlcp"]:
        return "lcp" if all(row == {i: -1} for i, row in enumerate(self.N.rows)) else "hlcp"

    @property
    def n(self) -> int:
        return len(self.h)

    @property
    def columns(self) -> tuple[str, ...]:
        return tuple(f"x{j + 1}" for j in range(self.n))

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name!r}: {self.n} pairs, {self.M.nonzeros} nonzeros>"


Problem = Program | Complementarity
