"""Exact numbers to and from text. Nothing passes through a float or through Python's int-to-text cap."""

from __future__ import annotations

import re
from fractions import Fraction

from flint import arb, fmpq, fmpz

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce

ZERO, ONE = fmpq(0), fmpq(1)

_DECIMAL = re.compile(r"([+-]?)(\d*)(?:\.(\d*))?(?:[eEdD]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?)(\d+)\s*/\s*(\d+)", re.ASCII)
_SHORT = 20  # text this short is within any sensible limit on digits, and most numbers are


def excerpt(text: object, width: int = 40) -> str:
    """Text from a file, cut and quoted for a message."""
    text = str(text)
    return repr(text if len(text) <= width else text[: width - 3] + "...")


def parse(text: str) -> fmpq:
    """Read `p/q` or a decimal such as `-1.5`, `.5`, `2e3` or `1.5D+1`, exactly as typed."""
    text = text.strip()
    if len(text) > _SHORT:
        enforce("digits", len(text), f"the length of the number {excerpt(text)}")
    if (match := _DECIMAL.fullmatch(text)) and (match[2] or match[3]):
        sign, whole, decimals, exponent = match.groups("")
        power = -len(decimals)
        if exponent:
            scale = fmpz(exponent.lstrip("+"))
            enforce("exponent", abs(scale), f"the exponent of {excerpt(text)}")
            power += int(scale)
        digits = fmpz(whole + decimals)
        value = fmpq(digits * fmpz(10) ** power) if power >= 0 else fmpq(digits, fmpz(10) ** -power)
    elif match := _RATIO.fullmatch(text):
        sign, denominator = match[1], fmpz(match[3])
        if denominator == 0:
            raise InputError(f"{excerpt(text)} divides by zero")
        value = fmpq(fmpz(match[2]), denominator)
    else:
        raise InputError(f"{excerpt(text)} is not a number")
    return -value if sign == "-" else value


def fraction(value: fmpq) -> Fraction:
    """The standard library's form of a rational."""
    return Fraction(int(value.numerator), int(value.denominator))


def power_of_two(exponent: int) -> fmpq:
    return fmpq(fmpz(1) << exponent) if exponent >= 0 else fmpq(1, fmpz(1) << -exponent)


def floor_log2(value: fmpq) -> int:
    """⌊log₂ |value|⌋ of a nonzero rational."""
    guess = abs(value.numerator).bit_length() - value.denominator.bit_length()
    return guess if abs(value) >= power_of_two(guess) else guess - 1


def shortened(value: fmpq, bits: int, *, up: bool = False) -> fmpq:
    """A positive value rounded down, or up, to so many significant bits."""
    unit = power_of_two(floor_log2(value) + 1 - bits)
    return ((value / unit).ceil() if up else (value / unit).floor()) * unit


def lower(value: fmpq | arb) -> fmpq:
    """A rational that is at most the value, which may be a finite ball."""
    return value.mid().fmpq() - value.rad().fmpq() if isinstance(value, arb) else fmpq(value)


def upper(value: fmpq | arb) -> fmpq:
    """A rational that is at least the value, which may be a finite ball."""
    return value.mid().fmpq() + value.rad().fmpq() if isinstance(value, arb) else fmpq(value)


def decimal(value: fmpq, digits: int = 6) -> str:
    """The value rounded to so many significant digits, ties to even, at any magnitude."""
    if value == 0:
        return "0"
    size = abs(value)
    exponent = floor_log2(size) * 30103 // 100000
    while size >= fmpq(10) ** (exponent + 1):
        exponent += 1
    while size < fmpq(10) ** exponent:
        exponent -= 1
    scaled = size * fmpq(10) ** (digits - 1 - exponent)
    whole = (scaled + fmpq(1, 2)).floor()
    if whole - scaled == fmpq(1, 2) and whole % 2:
        whole -= 1
    text = str(whole)
    exponent += len(text) - digits
    text, sign = text.rstrip("0"), "-" if value < 0 else ""
    if not -5 <= exponent < digits:
        return f"{sign}{text[0]}{'.' if text[1:] else ''}{text[1:]}e{exponent:+03d}"
    if exponent < 0:
        return f"{sign}0.{'0' * (-exponent - 1)}{text}"
    head, tail = text[: exponent + 1].ljust(exponent + 1, "0"), text[exponent + 1 :]
    return f"{sign}{head}{'.' if tail else ''}{tail}"


def show(value: fmpq | arb) -> str:
    """A scalar in a few characters: a short rational as it is, anything else as a decimal."""
    if isinstance(value, arb):
        return "≈" + decimal(value.mid().fmpq(), 10) if value.is_finite() else "unknown"
    return str(value) if value.height_bits() <= 40 else "≈" + decimal(value, 10)
