"""Bare scalars: a rational while that is possible, otherwise a ball that contains the true value.

Overlapping balls compare False both ways, so no claim or method sees these: it gets a `Number`.
"""

from __future__ import annotations

from functools import reduce
from numbers import Rational
from typing import Any, TypeAlias

from flint import arb, fmpq, fmpz

Scalar: TypeAlias = fmpq | arb


class Undecided(BaseException):
    """The balls at hand are too wide to go on. The caller tries again with narrower ones.

    It is no `Exception`, so that an `except Exception` in a claim does not swallow it.
    """


def scalar(value: Any) -> Scalar:
    """The value as a rational or a ball. A float is refused, because none may decide a verdict."""
    if isinstance(value, fmpq | arb):
        return value
    if isinstance(value, int | fmpz):
        return fmpq(value)
    if isinstance(value, Rational):
        return fmpq(int(value.numerator), int(value.denominator))
    hint = "; write ratio(1, 2) or Fraction(1, 2) for 0.5 or 1/2" if isinstance(value, float) else ""
    raise TypeError(
        f"claims and methods compute with exact numbers, not with the {type(value).__name__} {value!r}{hint}"
    )


def sqrt(value: Scalar | int) -> Scalar:
    """The root of a value known to be nonnegative. It is rational whenever the true root is."""
    value = scalar(value)
    if isinstance(value, arb):
        return value.sqrt() if value > 0 or value < 0 else value.abs_upper().sqrt().union(arb(0))
    if value >= 0 and value.numerator.is_square() and value.denominator.is_square():
        return fmpq(value.numerator.isqrt(), value.denominator.isqrt())
    return arb(value).sqrt()


def log(value: Scalar | int) -> Scalar:
    return fmpq(0) if scalar(value) == 1 else arb(scalar(value)).log()


def exp(value: Scalar | int) -> Scalar:
    return fmpq(1) if scalar(value) == 0 else arb(scalar(value)).exp()


# Overlapping balls compare False both ways, so each branch below rests on a comparison that is True.
def _smaller(a: Scalar, b: Scalar) -> Scalar:
    return a if a <= b else b if b <= a else arb(a).min(arb(b))


def _larger(a: Scalar, b: Scalar) -> Scalar:
    return a if a >= b else b if b >= a else arb(a).max(arb(b))


def minimum(*values: Scalar | int) -> Scalar:
    """The least value. Unlike Python's `min`, it is right among overlapping balls too."""
    return reduce(_smaller, map(scalar, values))


def maximum(*values: Scalar | int) -> Scalar:
    """The greatest value, among overlapping balls too."""
    return reduce(_larger, map(scalar, values))


def is_positive(value: Scalar) -> bool:
    """Whether value > 0. Raises `Undecided` if the ball does not tell."""
    if value > 0:
        return True
    if value <= 0:
        return False
    raise Undecided("a sign is not known")
