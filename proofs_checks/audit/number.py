"""The one kind of number that claims and methods compute with.

A `Number` is a rational, or a finite ball that contains the true value. It refuses floats, it is never
undefined, and a comparison is never a guess: where balls overlap, the work is done again on narrower ones.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, NoReturn

from flint import arb, fmpq

from proofs_checks.audit.calling import doubt
from proofs_checks.exact import powers, scalars
from proofs_checks.exact.numbers import lower, show, upper
from proofs_checks.exact.precision import Rung, on, working
from proofs_checks.exact.scalars import Scalar

_CONSTANTS = Rung(2048)  # for a number that is computed outside any claim, such as at the top of a file


def bare(value: Any) -> Scalar:
    """The rational or the ball inside. It is for the auditor and the solver, not for claims."""
    if type(value) is Number:
        return value._value
    if type(value) is fmpq:
        return value
    return fmpq(value) if type(value) in (int, ratio) else finite(scalars.scalar(value))


def finite(value: Scalar) -> Scalar:
    if type(value) is arb and not value.is_finite():
        raise doubt("a value is beyond what a ball can hold")
    return value


def computed(function: Callable[..., Scalar], *values: Scalar) -> Number:
    if working.rung is None:
        with on(_CONSTANTS):
            return Number(function(*values))
    return Number(function(*values))


def nonnegative(value: Scalar) -> Scalar:
    """A value that is known not to be negative, in a ball that knows it too."""
    return value.nonnegative_part() if type(value) is arb else value


def quotient(a: Scalar, b: Scalar) -> Scalar:
    if not b != 0:
        raise doubt("a quantity in it divides by zero", undefined=b == 0)
    return a / b


def root(value: Scalar) -> Scalar:
    if not value >= 0:
        raise doubt(f"it takes the square root of {show(value)}", undefined=value < 0)
    return nonnegative(scalars.sqrt(value))


def logarithm(value: Scalar) -> Scalar:
    if not value > 0:
        raise doubt(f"it takes the logarithm of {show(value)}", undefined=value <= 0)
    return finite(scalars.log(value))


def exponential(value: Scalar) -> Scalar:
    return finite(scalars.exp(value))


def power(base: Scalar, exponent: Scalar) -> Scalar:
    if isinstance(exponent, arb):
        return exponential(exponent * logarithm(base))
    if exponent < 0:
        return power(quotient(fmpq(1), base), -exponent)
    if exponent == 2:
        return nonnegative(base * base)
    if exponent.denominator != 1 and not (base > 0 or base == 0):
        raise doubt(f"it raises {show(base)} to the power {exponent}", undefined=base < 0)
    return finite(powers.power(base, exponent))


def _arithmetic(operation: Callable[[Scalar, Scalar], Scalar]) -> Callable[[Any, Any], Any]:
    def method(self: Number, other: Any) -> Any:
        if type(other) is Number and working.rung is not None:
            return Number(operation(self._value, other._value))
        if hasattr(type(other), "_takes_numbers"):  # a vector or a direction
            return NotImplemented
        return computed(operation, self._value, bare(other))

    return method


def _comparison(holds: Callable[[Any, Any], Any], fails: Callable[[Any, Any], Any]) -> Callable[..., bool]:
    def method(self: Number, other: Any) -> bool:
        if other is None or hasattr(other, "__len__"):
            return NotImplemented
        if holds(self._value, value := bare(other)):
            return True
        if fails(self._value, value):
            return False
        raise doubt("it branches on a comparison that the balls do not settle")

    return method


class Number:
    """It mixes with integers, ratios and Fractions. `if`, `min` and `max` mean what they say."""

    __slots__ = ("_value",)

    def __init__(self, value: Scalar) -> None:
        self._value = value

    __add__ = __radd__ = _arithmetic(operator.add)
    __mul__ = __rmul__ = _arithmetic(lambda a, b: nonnegative(a * a) if a is b else a * b)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(lambda a, b: b - a)
    __truediv__, __rtruediv__ = _arithmetic(quotient), _arithmetic(lambda a, b: quotient(b, a))
    __pow__, __rpow__ = _arithmetic(power), _arithmetic(lambda a, b: power(b, a))
    __lt__, __ge__ = _comparison(operator.lt, operator.ge), _comparison(operator.ge, operator.lt)
    __gt__, __le__ = _comparison(operator.gt, operator.le), _comparison(operator.le, operator.gt)
    __eq__, __ne__ = _comparison(operator.eq, operator.ne), _comparison(operator.ne, operator.eq)

    def __neg__(self) -> Number:
        return computed(operator.neg, self._value)

    def __pos__(self) -> Number:
        return self

    def __abs__(self) -> Number:
        return computed(lambda value: nonnegative(abs(value)), self._value)

    def __bool__(self) -> bool:
        return self != 0

    def __floor__(self) -> int:
        if (whole := lower(self._value).floor()) != upper(self._value).floor():
            raise doubt("it rounds a ball that contains a whole number")
        return Count(whole)

    def __ceil__(self) -> int:
        return -(-self).__floor__()

    def __int__(self) -> int:
        return int(self.__floor__() if self >= 0 else self.__ceil__())

    def __float__(self) -> NoReturn:
        raise TypeError("no float may decide a claim; use sqrt, log and exp of proofs_checks, not of math")

    def __repr__(self) -> str:
        return show(self._value) if isinstance(self._value, arb) else str(self._value)


def _counting(name: str) -> Callable[..., Any]:
    def method(self: Count, *other: Any) -> Any:
        found = getattr(int, name)(self, *other)
        return Count(found) if type(found) is int else found

    return method


def _as_number(name: str) -> Callable[[Any, Any], Any]:
    return lambda self, other: getattr(Number(fmpq(self)), name)(other)


class Count(int):
    """A whole number such as n. Its quotients are `Number`s, so that 1/(8·n) is no float."""

    __add__ = __radd__ = _counting("__add__")
    __mul__ = __rmul__ = _counting("__mul__")
    __sub__, __rsub__, __neg__ = _counting("__sub__"), _counting("__rsub__"), _counting("__neg__")
    __truediv__, __rtruediv__ = _as_number("__truediv__"), _as_number("__rtruediv__")

    def __pow__(self, exponent: Any) -> Any:  # type: ignore[override]
        if isinstance(exponent, int) and exponent >= 0:
            return Count(int(self) ** int(exponent))
        return Number(fmpq(self)) ** exponent

    def __rpow__(self, base: Any) -> Any:  # type: ignore[override]
        return Count(base) ** self if isinstance(base, int) else Number(bare(base)) ** self


class ratio(fmpq):
    """An exact constant. It is FLINT's rational, but can be the base or the exponent of any power."""

    def __pow__(self, exponent: Any) -> Any:
        return fmpq(self) ** exponent if isinstance(exponent, int) else Number(fmpq(self)) ** exponent

    def __rpow__(self, base: Any) -> Any:
        return number(base) ** self


def number(value: Any) -> Number:
    return value if type(value) is Number else Number(bare(value))


def is_exact(value: Any) -> bool:
    """Whether it is at hand as a rational. That depends on the rung, so nothing may be concluded from False."""
    return isinstance(bare(value), fmpq)


def around(value: Any, radius: Any) -> Number:
    """A number that is known only to be within the radius of the value."""
    value, radius = bare(value), bare(radius)
    return Number(value if radius == 0 else value + arb(0, arb(radius).abs_upper()))
