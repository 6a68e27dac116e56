"""Values, gradients and Hessians, by the rules of differentiation applied to the expression's tree.

They are rationals at a rational point for as long as the operations are, and otherwise balls.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from flint import arb, fmpq

from proofs_checks.convex.expression import Node, Objective
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.powers import power
from proofs_checks.exact.scalars import Scalar, Undecided, exp, is_positive, log

Hessian = dict[tuple[int, int], Scalar]

_UNDERFLOW = 1 << 16  # a ball that is too small to write is widened to ±2^−this


class Undefined(InputError):
    """The objective, or a derivative of it, does not exist at a point."""


class Kink(Undefined):
    """Only a derivative does not."""


class TooLarge(InputError):
    """A value in the objective has more digits than the limit allows."""


class Jet(NamedTuple):
    """Entries that are left out are exactly 0."""

    value: Scalar
    gradient: dict[int, Scalar]
    hessian: Hessian


def _combined(*parts: tuple[Scalar, dict[Any, Scalar]]) -> dict[Any, Scalar]:
    total: dict[Any, Scalar] = {}
    for weight, entries in parts:
        for key, value in entries.items():
            total[key] = total[key] + weight * value if key in total else weight * value
    return total


def _outer(a: dict[int, Scalar], b: dict[int, Scalar]) -> Hessian:
    return {(i, j): u * v for i, u in a.items() for j, v in b.items()}


def _enforce_digits(digits: int) -> None:
    try:
        enforce("digits", min(digits, 10**18), "the length of a value in the objective")
    except InputError as error:
        raise TooLarge(str(error)) from None


def _within_limits(value: Scalar) -> Scalar:
    """A ball holds 2^(10^100) cheaply, but no rational near it, or near its inverse, can be written."""
    if isinstance(value, arb):
        if not value.is_finite():
            raise Undecided("a value of the objective is not known")
        mantissa, exponent = value.abs_upper().man_exp()
        bits = int(exponent) + mantissa.bit_length()
    else:
        bits = value.height_bits() // 10  # exact products may run to ten times the limit
    if abs(bits) > 3000:
        try:
            _enforce_digits(abs(bits) * 3 // 10)
        except TooLarge:
            if bits > -_UNDERFLOW:
                raise
            return arb(0, arb(2) ** -_UNDERFLOW)
    return value


class Evaluation:
    """The nodes at one point. `seeds` has each variable's own gradient; without it, only values are found."""

    def __init__(self, x: Sequence[Scalar], seeds: Sequence[Row] = (), *, second: bool = False) -> None:
        self._x, self._seeds, self._second = x, seeds, second
        self._known: dict[Node, Jet] = {}

    def of(self, objective: Objective) -> Jet:
        for requirement in objective.domain:
            value = self.jet(requirement.node).value
            if requirement.need == "nonnegative":
                met = not is_positive(-value)
            else:
                met = is_positive(abs(value) if requirement.need == "nonzero" else value)
            if not met:
                raise Undefined(f"the objective is undefined at a feasible point: {requirement}")
        return self.jet(objective.root)

    def jet(self, node: Node) -> Jet:
        if (found := self._known.get(node)) is None:
            found = self._known[node] = self._new(node)
        return found

    def _new(self, node: Node) -> Jet:
        if node.op == "variable":
            return Jet(self._x[node.index], self._seeds[node.index] if self._seeds else {}, {})
        parts = [(self.jet(term), weight) for term, weight in node.terms]
        if node.op == "sum":
            return Jet(
                sum((w * part.value for part, w in parts), node.constant),
                _combined(*((w, part.gradient) for part, w in parts)),
                _combined(*((w, part.hessian) for part, w in parts)),
            )
        if node.op == "product":
            return self._product(part if w == 1 else self._power(part, w) for part, w in parts)
        inner = parts[0][0]
        if node.op == "exp":
            if inner.value > 1000:  # before it is computed
                _enforce_digits(_floor(inner.value) * 2 // 5)
            value = _within_limits(exp(inner.value))
            return self._chain(inner, value, value, value)
        slope = _within_limits(1 / inner.value)
        return self._chain(inner, _within_limits(log(inner.value)), slope, -slope * slope)

    def _chain(self, inner: Jet, value: Scalar, slope: Scalar, bend: Scalar) -> Jet:
        square = _outer(inner.gradient, inner.gradient) if self._second else {}
        return Jet(
            value, _combined((slope, inner.gradient)), _combined((slope, inner.hessian), (bend, square))
        )

    def _power(self, base: Jet, p: fmpq) -> Jet:
        value = _within_limits(power(base.value, p))
        if not base.gradient:
            return Jet(value, {}, {})
        if p < 2 and base.value == 0:
            raise Kink(
                f"the objective is not twice differentiable at a feasible point, where it has 0^({p}), "
                "so Assumption 1 of Monteiro and Wright fails"
            )
        bend = p * (p - 1) * power(base.value, p - 2) if self._second else ZERO
        return self._chain(base, value, p * power(base.value, p - 1), bend)

    def _product(self, factors: Iterable[Jet]) -> Jet:
        a, *others = factors
        for b in others:
            cross = [_outer(a.gradient, b.gradient), _outer(b.gradient, a.gradient)] if self._second else []
            a = Jet(
                _within_limits(a.value * b.value),
                _combined((b.value, a.gradient), (a.value, b.gradient)),
                _combined((b.value, a.hessian), (a.value, b.hessian), *((ONE, part) for part in cross)),
            )
        return a


def _floor(value: Scalar) -> int:
    return int((value.abs_lower().fmpq() if isinstance(value, arb) else value).floor())
