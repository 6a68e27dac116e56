"""What the adapters share: a program put together from polynomials, column by column and row by row."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal

from flint import fmpq

from exactipm.formats import values
from exactipm.models.model import Forms, Model
from exactipm.models.polynomial import Polynomial
from proofs_checks.answers.problem import Program
from proofs_checks.convex.quadratic import coefficients
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ZERO, excerpt

Interval = tuple[fmpq | None, fmpq | None]


def unsupported(what: str) -> InputError:
    return InputError(
        f"{what} is not supported: variables must be continuous, constraints linear, and the objective "
        "linear or quadratic"
    )


@contextmanager
def place(kind: str, name: str = "") -> Iterator[None]:
    """Name the part of the model in a refusal."""
    where = f"{kind} {excerpt(name, 80)}" if name else kind
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except RecursionError:
        raise InputError(f"{where}: it is nested too deeply") from None


class Builder:
    """`variables` gives each of the library's variables in terms of the columns, and `constraints` the dual
    of each of its constraints in terms of the rows' duals."""

    def __init__(self, floats: str) -> None:
        self.floats, self.variables, self.constraints = floats, Forms(), Forms()
        self._columns: dict[str, Interval] = {}
        self._rows: dict[str, Interval] = {}
        self._A: list[Row] = []
        self._numbers: dict[tuple[type, Any], Polynomial] = {}

    def number(self, value: Any) -> Polynomial:
        """A coefficient. The libraries count True as 1."""
        if not isinstance(value, int | float):
            return Polynomial.number(values.exact(value, self.floats))
        if (key := (type(value), value)) not in self._numbers:
            self._numbers[key] = Polynomial.number(values.exact(+value, self.floats))
        return self._numbers[key]

    def _interval(self, lower: Any, upper: Any, shift: fmpq = ZERO) -> Interval:
        sides = []
        for given, absent in ((lower, -math.inf), (upper, math.inf)):
            side = given.constant if isinstance(given, Polynomial) else absent if given is None else given
            side = values.extended(side, self.floats)
            if isinstance(side, float) and side != absent:
                raise InputError("no value is at least +infinity, or at most -infinity")
            sides.append(None if isinstance(side, float) else side - shift)
        return sides[0], sides[1]

    def column(self, name: str, lower: Any, upper: Any) -> Polynomial:
        """A new variable. A side is a number, a constant polynomial, an infinity or None."""
        return _added(self._columns, name, self._interval(lower, upper))

    def row(self, name: str, lower: Any, body: Polynomial, upper: Any) -> Polynomial:
        """A new constraint, as the polynomial that stands for its dual."""
        if body.degree > 1:
            raise unsupported("a quadratic constraint")
        self._A.append({monomial[0]: value for monomial, value in body.terms.items() if monomial})
        low, up = self._interval(lower, upper, body.constant)
        if not body.degree and (low or ZERO) <= 0 <= (up or ZERO):
            low = up = None  # it says nothing, so its dual is to be 0
        return _added(self._rows, name, (low, up))

    def model(self, sense: Literal["min", "max"], objective: Polynomial, name: str = "") -> Model:
        n = len(self._columns)
        constant, c, Q = coefficients(objective.terms, n)
        program = Program(
            sense=sense,
            c=c,
            Q=Q,
            A=Matrix(tuple(self._A), n),
            row_lower=tuple(low for low, _ in self._rows.values()),
            row_upper=tuple(up for _, up in self._rows.values()),
            lower=tuple(low for low, _ in self._columns.values()),
            upper=tuple(up for _, up in self._columns.values()),
            columns=tuple(self._columns),
            rows=tuple(self._rows),
            constant=constant,
            name=name,
        )
        return Model(program, self.floats, self.variables, self.constraints)


def _added(known: dict[str, Interval], name: str, interval: Interval) -> Polynomial:
    """CVXPY and PuLP let two objects have one name, so the later one gets its position as a suffix."""
    enforce("dimension", len(known) + 1, "the size of the model")
    while name in known or not name.strip():
        name += f"_{len(known) + 1}"
    known[name] = interval
    return Polynomial.variable(len(known) - 1)
