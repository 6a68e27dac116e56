"""One row of a sweep's table, and its cells as text."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from typing import Any

from exactipm.workbench.sweep.plan import Key
from proofs_checks.exact.numbers import excerpt
from proofs_checks.exact.text import printable

OUT_OF_TIME = "the time limit was reached"
_STATUSES = ("optimal", "infeasible", "unbounded", "limit")
_NUMBERS = {"int": (int, r"[0-9]{1,300}"), "float": (float, r"-?[0-9]{1,30}(\.[0-9]{1,30})?(e-[0-9]{1,3})?")}


@dataclass(frozen=True)
class Row:
    """The fields are the table's columns; docs/guide-complexity.md explains them.

    n and L belong to the system that was iterated on, as in the theorems; a run that met a limit in its
    set-up has none. Nothing here depends on a clock,
    except whether a time limit was reached.
    """

    family: str
    size: int
    bits: int | None
    seed: int
    method: str
    options: str
    version: str
    input_n: int | None
    input_L: int | None
    n: int | None
    L: int | None
    L_H: int | None
    status: str
    iterations: int | None
    iterations_to_L: int | None
    bound: int | None
    gap_bits: float | None
    start_bits: int | None
    iterate_bits: int | None
    direction_bits: int | None
    order: float | None
    held: int | None
    failed: int
    undecided: int
    note: str

    @property
    def key(self) -> Key:
        return Key(*(getattr(self, name) for name in Key._fields))

    @property
    def is_final(self) -> bool:
        """A run that only ran out of time is tried again. One that found a failure is kept."""
        return self.note != OUT_OF_TIME

    @property
    def exit_status(self) -> int:
        return 1 if self.failed else 3 if self.status == "limit" or self.undecided else 0

    @property
    def line(self) -> str:
        return line(astuple(self))

    @classmethod
    def parse(cls, cells: Sequence[str]) -> Row:
        """Raises ValueError, with the cause, if the cells are not a row."""
        if len(cells) != len(COLUMNS):
            raise ValueError(f"it has {len(cells)} cells, not {len(COLUMNS)}")
        row = cls(*(_value(field.name, str(field.type), cell) for field, cell in zip(fields(cls), cells)))
        if row.status not in _STATUSES:
            raise ValueError(f"the status {excerpt(row.status)} is unknown")
        return row


COLUMNS = tuple(field.name for field in fields(Row))


def _value(name: str, annotation: str, cell: str) -> Any:
    kind, _, optional = annotation.partition(" | ")
    if kind == "str":
        return cell
    if optional and not cell:
        return None
    convert, pattern = _NUMBERS[kind]
    if not re.fullmatch(pattern, cell):
        raise ValueError(f"{name} is {excerpt(cell)}, not a number of the kind that belongs there")
    return convert(cell)


def _inert(text: str) -> str:
    """Text on one line that no spreadsheet takes for a formula."""
    text = printable(text)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def line(values: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(_inert(v) if isinstance(v, str) else v for v in values)
    return text.getvalue()


def exit_status(rows: Iterable[Row]) -> int:
    """A failure outranks a limit."""
    return min({row.exit_status for row in rows} - {0}, default=0)
