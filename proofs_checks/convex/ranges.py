"""Intervals that contain a node's values on the feasible set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeAlias

from flint import arb, fmpq

from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.convex.expression import Node
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO, lower, power_of_two, upper
from proofs_checks.exact.powers import power
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Scalar, log, minimum


@dataclass(frozen=True)
class Infinite:
    """+∞ or −∞. It can be compared with a rational, and no arithmetic is done on it."""

    sign: int

    def __neg__(self) -> Infinite:
        return Infinite(-self.sign)

    def __lt__(self, other: object) -> bool:
        return self.sign < 0 and self != other

    def __gt__(self, other: object) -> bool:
        return self.sign > 0 and self != other

    def __le__(self, other: object) -> bool:
        return not self > other

    def __ge__(self, other: object) -> bool:
        return not self < other


End: TypeAlias = fmpq | Infinite
Range = tuple[End, End]

INF, _HUGE, _TINY = Infinite(1), power_of_two(4096), power_of_two(-4096)


def least_value(p: Program, costs: Sequence[Scalar], y: Sequence[Scalar]) -> Scalar | None:
    """The minimum of costsᵀx + yᵀw with x within its bounds and w within the rows' sides, if it is known."""
    total: Scalar = ZERO
    for weight, low, up in zip([*costs, *y], p.lower + p.row_lower, p.upper + p.row_upper):
        if (low is None and not weight <= 0) or (up is None and not weight >= 0):
            return None
        if sides := [side for side in (low, up) if side is not None]:
            total += minimum(*(weight * side for side in sides))
    return total


def _plus(a: End, b: End) -> End:
    return a if isinstance(a, Infinite) else b if isinstance(b, Infinite) else a + b


def _times(a: End, b: End) -> End:
    if a == 0 or b == 0:
        return ZERO
    if isinstance(a, Infinite) or isinstance(b, Infinite):
        return INF if (a > 0) == (b > 0) else -INF
    return a * b


def _product(a: Range, b: Range) -> Range:
    ends = [_times(u, v) for u in a for v in b]
    return min(ends), max(ends)


def scaled(span: Range, weight: fmpq) -> Range:
    return _product(span, (weight, weight))


def _enclosed(value: Scalar) -> Range:
    """A range for a nonnegative value, with ends that are not astronomically long."""
    if isinstance(value, arb) and not value.is_finite():
        return ZERO, INF
    if value > _HUGE:
        return _HUGE, INF
    if value > 0 and value < _TINY:
        return ZERO, _TINY
    if isinstance(value, arb) and not value > 0:
        return ZERO, INF
    return lower(value), upper(value)


def _exp(end: End) -> Range:
    if end < -3000 or end > 3000:
        return (_HUGE, INF) if end > 0 else (ZERO, _TINY)
    return _enclosed(arb(end).exp())


def _log(end: End) -> Range:
    if end <= 0 or end == INF:
        return (-INF, ZERO) if end <= 0 else (ZERO, INF)
    value = log(end)
    return lower(value), upper(value)


def _magnitude(end: End, p: fmpq) -> Range:
    """For end^p, with end ≥ 0."""
    if end in (0, INF):
        return (ZERO, ZERO) if (end == 0) == (p > 0) else (_HUGE, INF)
    return _enclosed(power(end, p))


def _power(base: Range, p: fmpq) -> Range:
    low, high = base
    ends: list[End] = []
    if high >= 0 and (high > 0 or p > 0):
        ends += [*_magnitude(max(low, ZERO), p), *_magnitude(high, p)]
    if low < 0 and p.denominator == 1:
        mirrored = [*_magnitude(max(-high, ZERO), p), *_magnitude(-low, p)]
        ends += [-end for end in mirrored] if p.numerator % 2 else mirrored
    return (min(ends), max(ends)) if ends else (-INF, INF)


class Intervals:
    """Interval arithmetic on nodes, from the range of each linear form."""

    def __init__(self, linear: Callable[[Row], Range]) -> None:
        self._linear = linear
        self._known: dict[Node, Range] = {}

    def of(self, node: Node) -> Range:
        if node not in self._known:
            with at_precision(128):
                self._known[node] = self._new(node)
        return self._known[node]

    def _new(self, node: Node) -> Range:
        if node.op in ("exp", "log"):
            (low, high), function = self.of(node.argument), _exp if node.op == "exp" else _log
            return function(low)[0], function(high)[1]
        if node.op == "product":
            found: Range = (ONE, ONE)
            for base, p in node.terms:
                found = _product(found, _power(self.of(base), p))
            return found
        low = high = node.constant
        parts = [self._linear(node.linear)] if node.linear else []
        for a, b in (*parts, *(scaled(self.of(term), w) for term, w in node.nonlinear)):
            low, high = _plus(low, a), _plus(high, b)
        return low, high


def _bounds(p: Program) -> tuple[list[fmpq | None], list[fmpq | None]]:
    """The bounds, with the rows that have only one variable."""
    lows, ups = list(p.lower), list(p.upper)
    for row, *sides in zip(p.A.rows, p.row_lower, p.row_upper):
        for j, w in row.items() if len(row) == 1 else ():
            low, up = (None if side is None else side / w for side in sides[:: 1 if w > 0 else -1])
            lows[j] = max((v for v in (lows[j], low) if v is not None), default=None)
            ups[j] = min((v for v in (ups[j], up) if v is not None), default=None)
    return lows, ups


class Ranges:
    """A node's range wherever it is defined. It follows from the bounds and, with `rows`, from the rows too.

    Any multipliers y bound a linear form by weak duality, so `multipliers` need not be trusted. A solver
    passes `find`, which proposes them for a form, and a checker reads them from the certificate.
    """

    def __init__(
        self, problem: Program, multipliers: Sequence[Numbers], find: Callable[[Row], Numbers | None] | None
    ) -> None:
        self.problem, self.multipliers, self._find = problem, list(multipliers), find
        self._lower, self._upper = _bounds(problem)
        self._intervals = {rows: Intervals(partial(self.of_form, rows=rows)) for rows in (False, True)}

    def _least(self, form: Row, rows: bool) -> End:
        p = self.problem
        if not rows:
            sides = [(w, self._lower[j] if w > 0 else self._upper[j]) for j, w in form.items()]
            if any(side is None for _, side in sides):
                return -INF
            return sum((w * side for w, side in sides), ZERO)
        if self._find and (y := self._find(form)) and any(y) and y not in self.multipliers:
            self.multipliers.append(y)
        best = self._least(form, False)
        for y in self.multipliers:
            costs = [form.get(j, ZERO) - v for j, v in enumerate(p.A.T.times(y))]
            if (value := least_value(p, costs, y)) is not None:
                best = max(best, value)
        return best

    def of_form(self, form: Row, *, rows: bool) -> Range:
        return self._least(form, rows), -self._least({j: -w for j, w in form.items()}, rows)

    def of(self, node: Node, rows: bool) -> Range:
        return self._intervals[rows].of(node)
