"""The feasible set within the objective's domain, stated so that it has an interior."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from flint import fmpq

from proofs_checks.answers.fields import Fields, matrix_json, texts
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.convex.parser import parsed
from proofs_checks.convex.ranges import least_value
from proofs_checks.exact.errors import require
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ZERO


def affine_arguments(p: Program) -> list[Row]:
    """The affine terms that a logarithm or a fractional power needs nonnegative. Entry n is the constant."""
    nodes = (requirement.node for requirement in parsed(p).domain if requirement.need != "nonzero")
    return [
        node.linear | ({p.n: node.constant} if node.constant else {})
        for node in dict.fromkeys(nodes)
        if node.linear and not node.nonlinear
    ]


def weights(p: Program, y: Numbers) -> list[fmpq]:
    """(−Aᵀy, y). With these weights the columns and the rows' activities add up to 0 at every x."""
    return [*(-v for v in p.A.T.times(y)), *y]


def vectors(data: Fields, key: str) -> tuple[Numbers, ...]:
    return tuple(Fields({key: y}, data.where).numbers(key) for y in data.list_of(key, list))


@dataclass(frozen=True)
class Region:
    """Constraints that lose no feasible point at which the objective is defined.

    Each row of `implied` is an affine argument, and is required to be nonnegative. Each vector of `forcing`
    then shows that some inequalities hold with equality at every feasible point, and they become equalities.
    """

    implied: Matrix | None = None
    forcing: tuple[Numbers, ...] = ()

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {} if self.implied is None else {"implied": matrix_json(self.implied)}
        return data | ({"forcing": [texts(y) for y in self.forcing]} if self.forcing else {})

    @classmethod
    def from_json(cls, data: Fields) -> Region:
        implied = data.matrix("implied") if "implied" in data else None
        return cls(implied, vectors(data, "forcing") if "forcing" in data else ())

    def of(self, p: Program) -> Program:
        """The problem with these constraints. Its first rows are the user's."""
        if self.implied is not None:
            p = _within(p, self.implied)
        for y in self.forcing:
            p = _forced(p, y)
        return p


def _within(p: Program, implied: Matrix) -> Program:
    """An argument in one variable gives a bound, and any other a row."""
    known = {frozenset(row.items()) for row in affine_arguments(p)}
    require(implied.rows and implied.ncols == p.n + 1, f'"implied" needs rows of {p.n + 1} entries')
    lower, upper, rows, sides = list(p.lower), list(p.upper), [], []
    for argument in implied.rows:
        require(
            frozenset(argument.items()) in known, "the objective does not imply a constraint that is added"
        )
        form, side = {j: w for j, w in argument.items() if j < p.n}, -argument.get(p.n, ZERO)
        if len(form) > 1:
            rows.append(form)
            sides.append(side)
            continue
        ((j, w),) = form.items()
        bounds, tighter = (lower, max) if w > 0 else (upper, min)
        bounds[j] = tighter(v for v in (bounds[j], side / w) if v is not None)
    return replace(
        p,
        A=Matrix((*p.A.rows, *rows), p.n),
        row_lower=(*p.row_lower, *sides),
        row_upper=(*p.row_upper, *[None] * len(rows)),
        rows=(*p.rows, *(f"implied {k + 1}" for k in range(len(rows)))),
        lower=tuple(lower),
        upper=tuple(upper),
        start=None,
    )


def _forced(p: Program, y: Numbers) -> Program:
    """The weighted sum is 0, and that is the least that the sides allow, so each term is at its least."""
    require(len(y) == p.m, f"a forcing vector needs {p.m} entries")
    found = weights(p, y)
    least = least_value(p, found[: p.n], y)
    require(any(y) and least is not None and least == 0, "a forcing vector does not force any constraint")
    sides = list(zip(found, p.lower + p.row_lower, p.upper + p.row_upper))
    require(all(low is None or up is None or low <= up for _, low, up in sides), "some bounds cross")
    lows = tuple(up if w < 0 else low for w, low, up in sides)
    ups = tuple(low if w > 0 else up for w, low, up in sides)
    return replace(
        p, lower=lows[: p.n], upper=ups[: p.n], row_lower=lows[p.n :], row_upper=ups[p.n :], start=None
    )
