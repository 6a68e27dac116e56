"""Python numbers and arrays as exact values. Other libraries' types are recognized without importing them."""

from __future__ import annotations

import math
import sys
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from itertools import islice
from numbers import Integral, Rational
from typing import Any

from flint import arb, fmpq, fmpz

from exactipm.formats.numerals import Side, infinity
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce, limit
from proofs_checks.exact.numbers import decimal, excerpt, floor_log2, parse, power_of_two

FLOATS = ("exact", "decimal", "fraction")


def check_floats(floats: str) -> None:
    if floats not in FLOATS:
        raise InputError(f'floats must be "exact", "decimal" or "fraction", not {excerpt(floats)}')


def is_instance(value: object, module: str, name: str) -> bool:
    """Whether the value has that type. It cannot, unless its module is already loaded."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_sympy(value: object) -> bool:
    return is_instance(value, "sympy", "Basic")


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocoo")


def described(value: object) -> str:
    if value is None or isinstance(value, bool):
        return {None: "null (None)", True: "true", False: "false"}[value]
    if isinstance(value, str):
        return excerpt(value)
    return "an object" if isinstance(value, Mapping) else f"a value of type {type(value).__name__}"


def extended(value: Any, floats: str) -> Side:
    """The exact value of a number that may be ±∞."""
    if isinstance(value, str):
        return infinity(value.strip()) or parse(value)
    if isinstance(value, bool):
        raise InputError(f"expected a number, not {described(value)}")
    if isinstance(value, int | fmpz | fmpq):
        return fmpq(value)
    if isinstance(value, float) or is_instance(value, "numpy", "floating"):
        if value != value:
            raise InputError("NaN is not a number")
        if value in (math.inf, -math.inf):
            return float(value)
        binary = fmpq(*value.as_integer_ratio())
        if floats == "exact" or not binary:
            return binary
        if isinstance(value, float):
            return _meant(binary, 53, repr(float(value)), floats)
        numpy = sys.modules["numpy"]
        shortest = numpy.format_float_scientific(value, unique=True)
        return _meant(binary, numpy.finfo(value).nmant + 1, shortest, floats)
    if isinstance(value, Decimal):
        return extended(str(value), floats)
    if is_sympy(value):
        return _from_sympy(value, floats)
    if isinstance(value, Integral) and not is_instance(value, "numpy", "timedelta64"):
        return fmpq(int(value))
    if isinstance(value, Rational) and not isinstance(value, Integral):
        return fmpq(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_") and hasattr(value, "context"):
        if callable(value):
            raise InputError(f"{excerpt(repr(value))} is not a rational number")
        return _from_mpf(value._mpf_, value.context.prec, floats)
    if isinstance(value, arb):
        if not (value.is_finite() and value.is_exact()):
            raise InputError("a ball is not one number; pass its midpoint if that is what is meant")
        return _binary(*map(int, value.man_exp()))
    if (
        is_instance(value, "numpy", "ndarray")
        and value.ndim == 0
        and not is_instance(value, "numpy.ma", "MaskedArray")
    ):
        return extended(value[()], floats)
    raise InputError(f"expected a number, not {described(value)}")


def exact(value: Any, floats: str) -> fmpq:
    """The exact value of a finite number."""
    result = extended(value, floats)
    if isinstance(result, float):
        raise InputError("only a bound or the side of an inequality may be infinite")
    return result


def _binary(mantissa: int, exponent: int) -> fmpq:
    enforce("exponent", abs(exponent + mantissa.bit_length()) * 3 // 10, "the exponent of a number")
    return mantissa * power_of_two(exponent)


def _from_sympy(value: Any, floats: str) -> Side:
    if value.is_Rational:
        return fmpq(int(value.p), int(value.q))
    if value.is_Float:
        return _from_mpf(value._mpf_, value._prec, floats)
    if value.is_Number and value.is_infinite:
        return float(value)
    raise InputError(f"{excerpt(value) if value.is_Atom else 'the expression'} is not a rational number")


def _from_mpf(parts: tuple[int, int, int, int], precision: int, floats: str) -> Side:
    library = sys.modules["mpmath.libmp"]
    sign, mantissa, exponent, bits = parts
    if not mantissa:
        return extended(library.to_float(parts), floats)
    value = _binary(-int(mantissa) if sign else int(mantissa), int(exponent))
    if floats == "exact":
        return value
    precision = max(precision, bits)

    def rounds_back(digits: int) -> bool:
        near = parse(decimal(value, digits))
        return bool(
            library.from_rational(int(near.numerator), int(near.denominator), precision, "n") == parts
        )

    digits = bisect_left(range(precision // 3 + 3), True, lo=1, key=rounds_back)
    return _meant(value, precision, decimal(value, digits), floats)


def _meant(binary: fmpq, precision: int, shortest: str, floats: str) -> fmpq:
    """A float of `precision` bits as its `shortest` decimal or, if that is asked for, as a simple fraction.

    Every float is the rounding of some p/q with |p|q near 2^precision, so a fraction is evidence only if it
    is much shorter: it may use three quarters of the bits, and must be shorter than the decimal's digits.
    A fraction that short and that close is a convergent of the continued fraction.
    """
    if floats == "fraction":
        digits = fmpz(shortest.lower().partition("e")[0].replace(".", "").strip("-0") or "0")
        most = min(int(digits), 2 << 3 * precision // 4)
        rest, divisor = abs(int(binary.numerator)), int(binary.denominator)
        p, q, last_p, last_q = 1, 0, 0, 1
        while divisor:
            whole, rest, divisor = rest // divisor, divisor, rest % divisor
            next_p, next_q = whole * p + last_p, whole * q + last_q
            if next_p * next_q > most:
                break
            p, q, last_p, last_q = next_p, next_q, p, q
        if q and abs(fmpq(p, q) - abs(binary)) < power_of_two(floor_log2(abs(binary)) - precision):
            return fmpq(p if binary > 0 else -p, q)
    return parse(shortest)


def items(value: Any) -> list[Any] | None:
    """The elements of a sequence, or the rows of a matrix; None for anything else."""
    if isinstance(value, list | tuple):
        enforce("dimension", len(value), "the length")
        return list(value)
    if value is None or isinstance(value, str | int | float | bytes | bytearray | Set):
        return None
    if isinstance(value, Mapping) and not is_sparse(value):
        return None
    if is_sympy(value) and not isinstance(value, Iterable) and not value.is_Matrix:
        return None  # asking an Indexed for its shape may raise
    if isinstance(shape := getattr(value, "shape", None), tuple):
        if not shape:
            return None
        enforce("dimension", max(shape), "the length")
    if is_sparse(value):
        if len(value.shape) > 1 and min(value.shape) > 2:
            raise InputError(f"a sparse matrix of shape {value.shape} does not fit here")
        value = value.toarray()
    if hasattr(value, "to_numpy"):
        value = value.to_numpy()
    if is_instance(value, "numpy.ma", "MaskedArray") and value.mask.any():
        raise InputError("the array has masked entries")
    if is_instance(value, "numpy", "ndarray") and value.dtype.kind in "fmM" and value.dtype != float:
        return list(sys.modules["numpy"].asarray(value))  # a short float has its own shortest decimal
    if hasattr(value, "tolist"):
        return items(value.tolist())
    return items(list(islice(value, limit("dimension") + 1))) if isinstance(value, Iterable) else None
