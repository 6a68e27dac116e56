"""A program under construction, and the rules that the MPS and LP readers share."""

from __future__ import annotations

import math
import unicodedata
from typing import Literal

from flint import fmpq

from exactipm.formats.notices import Report
from exactipm.formats.numerals import Numerals, Side, infinity
from exactipm.formats.remarks import Remarks
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ZERO, excerpt

_CUSTOMARY_INFINITY = fmpq(10**30)
_INFINITE_BOUNDS = [fmpq(10**k) for k in (20, 21, 100, 150)]
_LARGEST = fmpq(10**308)  # about the largest double


def unsupported(what: str) -> InputError:
    return InputError(f"{what} are not supported: constraints must be linear and variables continuous")


def finite(value: Side, absent: float, name: str) -> fmpq | None:
    """A lower side (`absent` is −∞) or an upper side (+∞) as the model stores it."""
    if not isinstance(value, float):
        return value
    if value != absent:
        side = "lower bound of +infinity" if absent < 0 else "upper bound of -infinity"
        raise InputError(f"{excerpt(name)} has no value within its {side} (a size of 1e20 is infinite)")
    return None


class Draft:
    """Methods raise `InputError` without a place; the reader adds `line`, which it keeps up to date."""

    def __init__(self, text: str, report: Report, relax: bool) -> None:
        self.report, self.relax, self.line = report, relax, 1
        self.remarks = Remarks.found_in(text, report)
        self.numerals = Numerals(self.remarks.exact)
        self.name = ""
        self.sense: Literal["min", "max"] = "min"
        self.columns: dict[str, int] = {}
        self.c: Row = {}
        self.Q: dict[tuple[int, int], fmpq] = {}
        self.constant = ZERO
        self.rows: dict[str, tuple[Row, fmpq | None, fmpq | None]] = {}
        self.lower: dict[int, fmpq | None] = {}  # only the bounds that the file states
        self.upper: dict[int, fmpq | None] = {}
        self.negative_uppers: dict[str, int] = {}  # a column: the line of its negative upper bound
        self.summed = False  # whether entries were added up, which may have left zeros

    def warn(self, kind: str, message: str) -> None:
        self.report.warn(self.line, kind, message)

    def integrality(self, what: str) -> None:
        if not self.relax:
            raise InputError(
                f"{what} declares integer variables; use --relax (relax=True) to solve the relaxation"
            )

    def side(self, text: str, of_row: bool) -> Side:
        """A side of a row, or a bound. An exact problem may mean a huge one literally, so that is not passed
        over, unless it is a size that programs write for infinity."""
        value = self.numerals.side(text)
        if isinstance(value, float) and not infinity(text):
            size = abs(self.numerals[text])
            if size != _CUSTOMARY_INFINITY and (of_row or not (size in _INFINITE_BOUNDS or size > _LARGEST)):
                self.warn("huge", f"{excerpt(text)} has a size of 1e20 or more and is read as infinite")
        return value

    def bound(self, name: str, lower: Side | None, upper: Side | None) -> None:
        """Set the column's bounds that are not None."""
        j = self.columns[name]
        for stated, value, absent in ((self.lower, lower, -math.inf), (self.upper, upper, math.inf)):
            if value is not None:
                side = finite(value, absent, name)
                if j in stated and stated[j] != side:
                    self.warn("bound", f"a bound of {excerpt(name)} is given again; the last one is taken")
                stated[j] = side
        if upper is not None and not isinstance(upper, float) and upper < 0:
            self.negative_uppers[name] = self.line

    def only_negative_uppers(self) -> list[tuple[str, int]]:
        """(column, line) wherever the upper bound is negative and no lower bound is stated."""
        return [
            (name, line)
            for name, line in self.negative_uppers.items()
            if (j := self.columns[name]) not in self.lower and (self.upper[j] or ZERO) < 0
        ]

    def _apply_remarks(self) -> None:
        for name, other in self.remarks.uppers.items():
            if name != other and name in self.rows and other in self.rows:
                (row, low, no_high), (copy, no_low, high) = self.rows[name], self.rows[other]
                if row == copy and no_high is None and no_low is None:
                    self.rows[name] = row, low, high
                    del self.rows[other]
        for name, factor in self.remarks.scales.items():
            if name in self.rows:
                row, low, high = self.rows[name]
                low, high = (None if side is None else side / factor for side in (low, high))
                self.rows[name] = {j: v / factor for j, v in row.items()}, low, high

    def _check_lookalikes(self) -> None:
        """An editor may store é as one character or as two, and show no difference."""
        seen: dict[str, str] = {}
        for name in self.columns:
            if not name.isascii() and seen.setdefault(unicodedata.normalize("NFC", name), name) != name:
                message = f"two variables are called {excerpt(name)}, with their accents encoded differently"
                self.report.warn(None, "accents", message)

    def program(self) -> Program:
        n = len(self.columns)
        enforce("dimension", n, "the number of columns")
        enforce("dimension", len(self.rows), "the number of rows")
        self._apply_remarks()
        self._check_lookalikes()
        Q: list[Row] = [{} for _ in range(n)]
        for (i, j), value in self.Q.items():
            if value:
                Q[i][j] = value
        rows, row_lower, row_upper = zip(*self.rows.values()) if self.rows else ((), (), ())
        if self.summed or not all(self.numerals.values()):
            rows = tuple(row if all(row.values()) else {j: v for j, v in row.items() if v} for row in rows)
        return Program(
            sense=self.sense,
            c=tuple([self.c.get(j, ZERO) for j in range(n)]),
            Q=Matrix(tuple(Q), n),
            A=Matrix(rows, n),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=tuple([self.lower.get(j, ZERO) for j in range(n)]),
            upper=tuple(map(self.upper.get, range(n))),
            columns=tuple(self.columns),
            rows=tuple(self.rows),
            constant=self.constant,
            name=self.name,
        )
