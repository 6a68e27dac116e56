"""How precise a log is, judged from the way that its numbers are written."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import NamedTuple

from flint import arb, fmpq

from proofs_checks.exact.numbers import ZERO, floor_log2, power_of_two
from proofs_checks.exact.precision import at_precision

DOUBLE, SINGLE = 53, 24
_HALF = fmpq(1, 2)
_TYPED = 3  # a log with fewer digits than this was typed, not rounded
_FINEST = 4096  # bits; an allowance below this changes no verdict, and costs time
_DECIMAL = re.compile(r"[+-]?(\d*)(?:\.(\d*))?(?:[eEdD]([+-]?\d+))?")


class Entry(NamedTuple):
    """A logged number. `digits` is 0 unless it is decimal text, whose last digit is worth 10^−places."""

    value: fmpq
    digits: int = 0
    places: int = 0
    scientific: bool = False


def written(value: fmpq, text: str) -> Entry:
    """The entry for a number that was read from this text."""
    if not (match := _DECIMAL.fullmatch(text.strip())):
        return Entry(value)
    whole, decimals, exponent = match.groups("")
    power = int(exponent.lstrip("+-0") or 0) * (-1 if exponent.startswith("-") else 1)
    return Entry(value, len((whole + decimals).lstrip("0")) or 1, len(decimals) - power, bool(exponent))


def shortened(value: fmpq, bits: int) -> fmpq:
    """A nearest number with so many significant bits."""
    if not value:
        return value
    unit = power_of_two(floor_log2(value) + 1 - bits)
    return (value / unit + _HALF).floor() * unit


def cut(values: Iterable[fmpq], bits: int) -> list[fmpq]:
    """Numbers with so many significant bits. They are not the nearest, and are found much faster."""
    with at_precision(bits):
        return [(+arb(v)).mid().fmpq() for v in values]


def _significant_bits(value: fmpq) -> int:
    top, bottom = abs(int(value.numerator)), int(value.denominator)
    if bottom & (bottom - 1):
        return max(DOUBLE + 1, top.bit_length())
    return top.bit_length() - (top & -top).bit_length() + 1


class Precision:
    """`bits` is the precision that the solver is taken to compute in, and `digits` that of the log's text.

    `stored_bits` is for a log that says how closely it stores its iterates, as a trace does.
    """

    def __init__(self, entries: Iterable[Entry], stored_bits: int | None = None) -> None:
        entries = list(entries)
        texts = [entry for entry in entries if entry.digits and entry.value]
        self.digits = max((entry.digits for entry in texts), default=0)
        is_rounded = any(entry.scientific or entry.places for entry in texts)
        if not is_rounded or (self.digits < _TYPED and not all(entry.scientific for entry in texts)):
            self.digits = 0
        # A spreadsheet shows fewer digits beside an exponent than without one, so each style has its own.
        self._styles: dict[bool, tuple[fmpq, fmpq]] = {}
        for scientific in (False, True) if self.digits else ():
            alike = [entry for entry in texts if entry.scientific == scientific]
            if max((entry.digits for entry in alike), default=0) < _TYPED:
                alike = texts
            digits, places = max(entry.digits for entry in alike), max(entry.places for entry in alike)
            self._styles[scientific] = fmpq(10) ** (1 - min(digits, _FINEST)) / 2, fmpq(10) ** -places / 2
        self._stored = ZERO if stored_bits is None else power_of_two(1 - min(stored_bits, _FINEST))
        self.bits = min(self._arithmetic(entries), _FINEST)

    def _arithmetic(self, entries: list[Entry]) -> int:
        def fits(bits: int) -> bool:
            return all(abs(shortened(e.value, bits) - e.value) <= self.error(e) for e in entries)

        if not self.digits:
            most = max(_significant_bits(entry.value) for entry in entries)
            return SINGLE if SINGLE - 2 <= most <= SINGLE else max(most, DOUBLE)
        if self.digits >= 12 and fits(SINGLE):
            return SINGLE
        return DOUBLE if self.digits <= 17 or fits(DOUBLE) else max(DOUBLE, (self.digits - 1) * 332 // 100)

    def error(self, entry: Entry) -> fmpq:
        """How far the solver's own number may be from the logged one."""
        relative, absolute = self._styles[entry.scientific] if entry.digits and self.digits else (ZERO, ZERO)
        return max((relative + self._stored) * abs(entry.value), absolute)
