"""A program in terms that any MPS or LP reader takes: legal names and decimal numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

from flint import fmpq, fmpz

from exactipm.formats.notices import Report
from exactipm.formats.numerals import HUGE
from exactipm.formats.remarks import Remarks
from proofs_checks.answers.problem import Program
from proofs_checks.exact.limits import limit
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import decimal, excerpt

_DIGITS = 21  # of a rounded number: more than a double holds
_LARGE = 10**9  # floating-point solvers refuse or mistreat coefficients far above this


class Constraint(NamedTuple):
    name: str
    entries: Row
    low: fmpq | None
    high: fmpq | None


def _exact_decimal(value: fmpq) -> str | None:
    """The decimal of a positive number, if it has one. It never ends in a zero after the point."""
    places = value.denominator.bit_length() - 1
    scaled = value * fmpz(10) ** places
    if scaled.denominator != 1:
        return None
    whole = str(scaled.numerator)
    digits = whole.rstrip("0")
    exponent = len(whole) - 1 - places
    if 12 <= abs(exponent) <= limit("exponent") and not 0 < exponent < len(digits):
        return f"{digits[0]}{'.' * (len(digits) > 1)}{digits[1:]}e{exponent:+d}"
    whole = whole.rjust(places + 1, "0")
    return f"{whole[:-places]}.{whole[-places:]}".rstrip("0").rstrip(".") if places else whole


class Export:
    def __init__(self, program: Program, report: Report, legal: Callable[[str], bool], ranges: bool) -> None:
        """`legal` tells the names that the format allows, and `ranges` whether it has two-sided rows."""
        self.program, self.report, self.remarks = program, report, Remarks()
        self._decimals: dict[str, str | None] = {}
        self._rounded: dict[fmpq, str] = {}
        self._taken = {*program.columns, *program.rows}
        self.title = " ".join("".join(ch if ch.isprintable() else " " for ch in program.name).split())
        self.columns = self._names(program.columns, "x", legal)
        self.constraints: list[Constraint] = []
        names = self._names(program.rows, "r", legal)
        for row in map(Constraint, names, program.A.rows, program.row_lower, program.row_upper):
            name, entries, low, high = row = self._scaled(row)
            if low is None or high is None or low == high or (ranges and 0 < high - low < HUGE):
                self.constraints.append(row)
            else:
                other = self.remarks.uppers[name] = self.fresh(name + "_upper")
                self.constraints += [
                    Constraint(name, entries, low, None),
                    Constraint(other, entries, None, high),
                ]

    def fresh(self, name: str) -> str:
        """A name like this one that nothing else has."""
        while name in self._taken:
            name += "_"
        self._taken.add(name)
        return name

    def _names(self, names: Iterable[str], prefix: str, legal: Callable[[str], bool]) -> list[str]:
        result: dict[str, None] = {}
        for k, name in enumerate(names, 1):
            if name in result or len(name) > 240 or not legal(name):
                plain = re.sub("[^A-Za-z0-9]", "_", name[:200])
                new = self.fresh(
                    plain if legal(plain) and plain not in self._taken else f"{prefix}{k}_{plain}"
                )
                self.report.warn(None, "name", f"the name {excerpt(name)} is written as {excerpt(new)}")
                name = new
            result[name] = None
        return list(result)

    def _decimal(self, size: fmpq) -> str | None:
        key = str(size)  # far quicker to hash than the number
        if key not in self._decimals:
            self._decimals[key] = _exact_decimal(size) if size else "0"
        return self._decimals[key]

    def _scaled(self, row: Constraint) -> Constraint:
        """Integers where a decimal is not exact, with the point moved left if they would be large."""
        sides = [abs(side) for side in (row.low, row.high) if side is not None]
        sizes = [*map(abs, row.entries.values()), *sides]
        if all(map(self._decimal, sizes)):
            return row
        multiple = fmpz(1)
        for size in sizes:
            multiple = multiple.lcm(size.denominator)
        factor = fmpq(multiple)
        if max(sizes) * factor > _LARGE:
            factor /= fmpz(10) ** len(str(multiple))
        self.remarks.scales[row.name] = factor
        low, high = (None if side is None else side * factor for side in (row.low, row.high))
        return Constraint(row.name, {j: v * factor for j, v in row.entries.items()}, low, high)

    def number(self, value: fmpq) -> str:
        """The decimal, or where there is none a rounding that a remark ties to the fraction."""
        size = abs(value)
        return "-" * (value < 0) + (self._decimal(size) or self._rounded.get(size) or self._round(size))

    def _round(self, size: fmpq) -> str:
        # The final zero sets the text apart from every exact decimal, and more zeros from other roundings.
        head, e, exponent = decimal(size, _DIGITS).partition("e")
        head += "0" if "." in head else ".0"
        if head + e + exponent in self.remarks.exact:
            head += f"{'0' * _DIGITS}{len(self._rounded)}0"
        text = self._rounded[size] = head + e + exponent
        self.remarks.exact[text] = size
        self.report.warn(
            None,
            "rounded",
            f"{excerpt(size)} has no exact decimal; exactipm restores it from a comment, "
            f"but other programs read it rounded to {_DIGITS} digits",
        )
        return text

    def side(self, value: fmpq) -> str:
        """A finite bound or right side."""
        text = self.number(value)
        if abs(value) >= HUGE:
            self.remarks.exact[text.lstrip("-")] = abs(value)
            message = f"other programs read the bound {excerpt(text)} as infinite; exactipm keeps it finite"
            self.report.warn(None, "huge", message)
        return text
