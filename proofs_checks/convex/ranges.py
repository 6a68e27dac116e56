"""Intervals that contain a node's values on the feasible set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import inf

from flint import arb, ctx, fmpq

from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.convex.expression import Node
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ZERO, fraction, lower, upper
from proofs_checks.exact.powers import power
from proofs_checks.exact.scalars import Scalar, log, minimum

End = Fraction | float  # the only floats are −∞ and +∞, and no arithmetic is done on them
Range = tuple[End, End]

_NOUGHT, _HUGE = Fraction(0), Fraction(2**4096)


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
    return a if isinstance(a, float) else b if isinstance(b, float) else a + b


def _times(a: End, b: End) -> End:
    if a == 0 or b == 0:
        return _NOUGHT
    if isinstance(a, float) or isinstance(b, float):
        return inf if (a > 0) == (b > 0) else -inf
    return a * b


def _product(a: Range, b: Range) -> Range:
    ends = [_times(u, v) for u in a for v in b]
    return min(ends), max(ends)


def _rational(end: End) -> fmpq:
    assert isinstance(end, Fraction)
    return fmpq(end.numerator, end.denominator)


def _enclosed(value: Scalar) -> Range:
    """A range for a nonnegative value, with ends that are not astronomically long."""
    if isinstance(value, arb) and not value.is_finite():
        return _NOUGHT, inf
    if value > _rational(_HUGE):
        return _HUGE, inf
    if value > 0 and value < _rational(1 / _HUGE):
        return _NOUGHT, 1 / _HUGE
    if isinstance(value, arb) and not value > 0:
        return _NOUGHT, inf
    return fraction(lower(value)), fraction(upper(value))


def _exp(end: End) -> Range:
    if end < -3000 or end > 3000:
        return (_HUGE, inf) if end > 0 else (_NOUGHT, 1 / _HUGE)
    return _enclosed(arb(_rational(end)).exp())


def _log(end: End) -> Range:
    if end <= 0 or end == inf:
        return (-inf, _NOUGHT) if end <= 0 else (_NOUGHT, inf)
    value = log(_rational(end))
    return fraction(lower(value)), fraction(upper(value))


def _magnitude(end: End, p: fmpq) -> Range:
    """For end^p, with end ≥ 0."""
    if end in (0, inf):
        return (_NOUGHT, _NOUGHT) if (end == 0) == (p > 0) else (_HUGE, inf)
    return _enclosed(power(_rational(end), p))


def _power(base: Range, p: fmpq) -> Range:
    low, high = base
    ends: list[End] = []
    if high >= 0 and (high > 0 or p > 0):
        ends += [*_magnitude(max(low, _NOUGHT), p), *_magnitude(high, p)]
    if low < 0 and p.denominator == 1:
        mirrored = [*_magnitude(max(-high, _NOUGHT), p), *_magnitude(-low, p)]
        ends += [-end for end in mirrored] if p.numerator % 2 else mirrored
    return (min(ends), max(ends)) if ends else (-inf, inf)


class Ranges:
    """A node's range wherever it is defined. It follows from the bounds and, with `rows`, from the rows too.

    Any multipliers y bound a linear form by weak duality, so `multipliers` need not be trusted. A solver
    passes `find`, which proposes them for a form, and a checker reads them from the certificate.
    """

    def __init__(
        self, problem: Program, multipliers: Sequence[Numbers], find: Callable[[Row], Numbers | None] | None
    ) -> None:
        self.problem, self.multipliers, self._find = problem, list(multipliers), find
        self._known: dict[tuple[Node, bool], Range] = {}

    def _least(self, form: Row, rows: bool) -> End:
        p = self.problem
        if not rows:
            sides = [(w, p.lower[j] if w > 0 else p.upper[j]) for j, w in form.items()]
            if any(side is None for _, side in sides):
                return -inf
            return fraction(sum((w * side for w, side in sides), ZERO))
        if self._find and (y := self._find(form)) and any(y) and y not in self.multipliers:
            self.multipliers.append(y)
        best = self._least(form, False)
        for y in self.multipliers:
            costs = [form.get(j, ZERO) - v for j, v in enumerate(p.A.T.times(y))]
            if (value := least_value(p, costs, y)) is not None:
                best = max(best, fraction(value))
        return best

    def of(self, node: Node, rows: bool) -> Range:
        if (node, rows) not in self._known:
            with ctx.workprec(128):
                self._known[node, rows] = self._new(node, rows)
        return self._known[node, rows]

    def _new(self, node: Node, rows: bool) -> Range:
        if node.op in ("exp", "log"):
            (low, high), function = self.of(node.argument, rows), _exp if node.op == "exp" else _log
            return function(low)[0], function(high)[1]
        if node.op == "product":
            found: Range = (Fraction(1), Fraction(1))
            for base, p in node.terms:
                found = _product(found, _power(self.of(base, rows), p))
            return found
        low = high = fraction(node.constant)
        if node.linear:
            low = _plus(low, self._least(node.linear, rows))
            high = _plus(high, -self._least({j: -w for j, w in node.linear.items()}, rows))
        for term, w in node.nonlinear:
            a, b = _product(self.of(term, rows), (fraction(w), fraction(w)))
            low, high = _plus(low, a), _plus(high, b)
        return low, high
