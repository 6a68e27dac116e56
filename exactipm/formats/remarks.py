"""Comment lines that let a written MPS or LP file read back as the very problem that was written.

None can change what an edited file means by more than rounding: a row is divided by a positive number, two
rows with the same coefficients become one, and a decimal is replaced by a fraction that rounds to it.
"""

from __future__ import annotations

import re

from flint import fmpq

from exactipm.formats.notices import Report
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt, parse

_PREFIX = " exactipm: "
_REMARK = rf"(?m)^[*\\]{_PREFIX}(\S+) (stands for|is scaled by|has its upper side in) (\S+)[ \t]*$"
_TOLERANCE = fmpq(1, 10**18)


class Remarks:
    def __init__(self) -> None:
        self.exact: dict[str, fmpq] = {}  # a number's text: its true value
        self.scales: dict[str, fmpq] = {}  # a row: the factor by which it was multiplied
        self.uppers: dict[str, str] = {}  # a two-sided row: the extra row that holds its upper side

    def lines(self, comment: str) -> list[str]:
        """The remarks, each after the format's comment character."""
        statements = [f"{text} stands for {value}" for text, value in self.exact.items()]
        statements += [f"{row} is scaled by {factor}" for row, factor in self.scales.items()]
        statements += [f"{row} has its upper side in {other}" for row, other in self.uppers.items()]
        return [comment + _PREFIX + statement for statement in statements]

    @classmethod
    def found_in(cls, text: str, report: Report) -> Remarks:
        remarks = cls()
        for match in re.finditer(_REMARK, text) if _PREFIX in text else ():
            try:
                remarks._add(*match.groups())
            except InputError as error:
                raise report.error(text.count("\n", 0, match.start()) + 1, str(error)) from None
        return remarks

    def _add(self, subject: str, verb: str, value: str) -> None:
        if verb == "has its upper side in":
            self.uppers[subject] = value
            return
        number = parse(value)
        if number <= 0:
            raise InputError(f"{excerpt(value)} must be positive")
        if verb == "is scaled by":
            self.scales[subject] = number
        elif abs(parse(subject) - number) <= _TOLERANCE * number:
            self.exact |= {subject: number, "+" + subject: number, "-" + subject: -number}
        else:
            raise InputError(f"{excerpt(subject)} is not a rounding of {excerpt(value)}")
