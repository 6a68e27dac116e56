"""What every format of log is read into."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from exactipm.formats.values import exact
from exactipm.workbench.compare.precision import Entry, written
from proofs_checks.answers.fields import Fields
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.numbers import excerpt

NAMES = ("x", "s", "y")
_COLUMN = re.compile(r"([xsy])[ _]?[\[(]?(\d{1,9})[\])]?", re.ASCII | re.IGNORECASE)
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """One iterate: its place in the log, its vectors by name and, in a trace, its whole line."""

    where: str
    vectors: dict[str, list[Entry]]
    line: Fields | None = None


@dataclass(frozen=True)
class Log:
    """The iterates. A trace also has its `header`, and the `setting` line that describes its last run."""

    records: list[Record] = field(default_factory=list)
    header: Fields | None = None
    setting: Fields | None = None


def entry(value: Any, where: str, name: str) -> Entry:
    """Text is read as typed, and a float as its exact binary value."""
    try:
        if isinstance(value, str | float) and _NOT_FINITE.fullmatch(str(value).strip()):
            raise InputError(f"{excerpt(value)} is not finite; cut the log before this iterate")
        number = exact(value, "exact")
    except InputError as error:
        raise InputError(f"{where}, {name}: {error}") from None
    is_text = isinstance(value, str) or type(value).__name__ == "Decimal"
    return written(number, str(value)) if is_text else Entry(number)


def column(label: Any) -> tuple[str, int] | None:
    """The vector and the index that a label such as x1, X_1 or x[1] names."""
    match = _COLUMN.fullmatch(label.strip()) if isinstance(label, str) else None
    return (match[1].lower(), int(match[2])) if match else None


def layout(labels: Iterable[Any], where: str) -> dict[str, list[int]]:
    """For each vector, the positions of its entries among the labels. They count from 1, or from 0."""
    found: dict[str, dict[int, int]] = {}
    for position, label in enumerate(labels):
        if (named := column(label)) is not None:
            name, index = named
            if found.setdefault(name, {}).setdefault(index, position) != position:
                raise InputError(f"{where}: there are two columns {name}{index}")
    for name, positions in found.items():
        enforce("dimension", len(positions), f"{where}: the length of {name}")
        for expected, index in enumerate(sorted(positions), 0 if 0 in positions else 1):
            if index != expected:
                raise InputError(f"{where}: there is a column {name}{index}, but no {name}{expected}")
    return {name: [positions[index] for index in sorted(positions)] for name, positions in found.items()}
