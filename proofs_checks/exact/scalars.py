"""Scalars for claims: a rational while that is possible, otherwise a ball that contains the true value."""

from __future__ import annotations

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any, NoReturn, TypeAlias

from flint import arb, fmpq, fmpz

Scalar: TypeAlias = fmpq | arb


class Undecided(Exception):
    """The balls at hand are too wide to go on. The caller tries again with narrower ones."""


def scalar(value: Any) -> Scalar:
    """The value as a rational or a ball. A float is refused, because none may decide a verdict."""
    if isinstance(value, fmpq | arb):
        return value
    if isinstance(value, int | fmpz | Fraction):
        return fmpq(value.numerator, value.denominator)
    if isinstance(value, Number):
        return value.value
    hint = "; write ratio(1, 2) or Fraction(1, 2) for 0.5 or 1/2" if isinstance(value, float) else ""
    raise TypeError(
        f"a claim computes with exact numbers, not with the {type(value).__name__} {value!r}{hint}"
    )


def _arithmetic(operation: Callable[[Scalar, Scalar], Scalar]) -> Callable[[Any, Any], Any]:
    def method(self: Number, other: Any) -> Any:
        return NotImplemented if hasattr(other, "__len__") else Number(operation(self.value, scalar(other)))

    return method


def _comparison(holds: Callable[[Any, Any], Any], fails: Callable[[Any, Any], Any]) -> Callable[..., bool]:
    def method(self: Number, other: Any) -> bool:
        if other is None or hasattr(other, "__len__"):
            return NotImplemented
        if holds(self.value, scalar(other)):
            return True
        if fails(self.value, scalar(other)):
            return False
        raise Undecided("the claim branches on a comparison that the balls do not settle")

    return method


class Number:
    """A scalar as a user's claim has it. It mixes with integers, ratios and Fractions, and refuses floats.

    A comparison is never a guess: where balls overlap, the claim is tried again on narrower ones. So `if`,
    `min` and `max` mean what they say.
    """

    __slots__ = ("value",)

    def __init__(self, value: Scalar) -> None:
        self.value = value

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(operator.mul)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(lambda a, b: b - a)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(lambda a, b: b / a)
    __lt__, __ge__ = _comparison(operator.lt, operator.ge), _comparison(operator.ge, operator.lt)
    __gt__, __le__ = _comparison(operator.gt, operator.le), _comparison(operator.le, operator.gt)
    __eq__, __ne__ = _comparison(operator.eq, operator.ne), _comparison(operator.ne, operator.eq)

    def __neg__(self) -> Number:
        return Number(-self.value)

    def __abs__(self) -> Number:
        return Number(abs(self.value))

    def __pow__(self, exponent: int) -> Number:
        if not isinstance(exponent, int):
            raise TypeError(
                "an exponent must be an int; for others use sqrt, or exp and log, of proofs_checks"
            )
        return Number(self.value * self.value if exponent == 2 else self.value**exponent)

    def __bool__(self) -> bool:
        return self != 0

    def __float__(self) -> NoReturn:
        raise TypeError("no float may decide a claim; use sqrt, log and exp of proofs_checks, not of math")

    def __repr__(self) -> str:
        return str(self.value)


def sqrt(value: Scalar | int) -> Scalar:
    """The root of a value known to be nonnegative. It is rational whenever the true root is."""
    if type(value) is Number:
        return Number(sqrt(value.value) if value >= 0 else arb("nan"))
    value = scalar(value)
    if isinstance(value, arb):
        return value.sqrt() if value > 0 or value < 0 else value.abs_upper().sqrt().union(arb(0))
    if value >= 0 and value.numerator.is_square() and value.denominator.is_square():
        return fmpq(value.numerator.isqrt(), value.denominator.isqrt())
    return arb(value).sqrt()


def log(value: Scalar | int) -> Scalar:
    if type(value) is Number:
        return Number(log(value.value))
    return fmpq(0) if scalar(value) == 1 else arb(scalar(value)).log()


def exp(value: Scalar | int) -> Scalar:
    if type(value) is Number:
        return Number(exp(value.value))
    return fmpq(1) if scalar(value) == 0 else arb(scalar(value)).exp()


# Overlapping balls compare False both ways, so each branch below rests on a comparison that is True.
def _smaller(a: Scalar, b: Scalar) -> Scalar:
    return a if a <= b else b if b <= a else arb(a).min(arb(b))


def _larger(a: Scalar, b: Scalar) -> Scalar:
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def minimum(*values: Scalar | int) -> Scalar:
    """The least value. Unlike Python's `min`, it is right among overlapping balls too."""
    least = reduce(_smaller, map(scalar, values))
    return Number(least) if Number in map(type, values) else least


def maximum(*values: Scalar | int) -> Scalar:
    """The greatest value, among overlapping balls too."""
    greatest = reduce(_larger, map(scalar, values))
    return Number(greatest) if Number in map(type, values) else greatest


def is_positive(value: Scalar) -> bool:
    """Whether value > 0, for a claim that must branch. Raises `Undecided` if the ball does not tell."""
    if value > 0:
        return True
    if value <= 0:
        return False
    raise Undecided("a sign is not known")
