"""The numbers of an MPS or LP file, each text parsed once."""

from __future__ import annotations

import math
from typing import TypeAlias

from flint import fmpq

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt, parse

Side: TypeAlias = fmpq | float  # a float is always +∞ or −∞
HUGE = fmpq(10**20)  # a bound of this size is infinite
_TENS = [10**k for k in range(20)]
_INFINITIES = {
    sign + word: -math.inf if sign == "-" else math.inf
    for sign in ("", "+", "-")
    for word in ("inf", "infinity")
}


def infinity(text: str) -> float | None:
    """±∞ if the text spells it."""
    return _INFINITIES.get(text.lower())


class Numerals(dict[str, fmpq]):
    """Indexing by a text gives its value or raises `InputError`. `exact` has texts with a declared value."""

    def __init__(self, exact: dict[str, fmpq]) -> None:
        super().__init__(exact)
        self._sides: dict[str, Side] = dict(exact)

    def __missing__(self, text: str) -> fmpq:
        whole, _, decimals = text.partition(".")
        digits = whole.removeprefix("-") + decimals
        if len(text) < len(_TENS) and digits.isdigit() and digits.isascii():
            value = fmpq(int(whole + decimals), _TENS[len(decimals)])
        elif infinity(text):
            raise InputError(f"{excerpt(text)} is infinite, which only a bound or a right side may be")
        elif "," in text:
            raise InputError(f"{excerpt(text)} is not a number: write a decimal point and no separators")
        else:
            value = parse(text)
        self[text] = value
        return value

    def side(self, text: str) -> Side:
        """The value as a bound, where 1e20 and more is infinite."""
        value = self._sides.get(text)
        if value is None:
            value = infinity(text) or self[text]
            if not isinstance(value, float) and abs(value) >= HUGE:
                value = math.inf if value > 0 else -math.inf
            self._sides[text] = value
        return value
