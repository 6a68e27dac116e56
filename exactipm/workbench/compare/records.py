"""What every format of log is read into."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from exactipm.formats.values import exact
from exactipm.workbench.compare.precision import Entry, written
from proofs_checks.answers.fields import Fields
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.numbers import excerpt

NAMES = ("x", "s", "y")
SCALARS = ("tau", "kappa")
_SUFFIXES = {"l": "_l", "u": "_u", "bl": "_bl", "bu": "_bu", "lb": "_bl", "ub": "_bu"}
_NAME = re.compile(r"([xsyz]|tau|kappa)|([sz])_?(l|u|bl|bu|lb|ub)")
_COLUMN = re.compile(r"([a-z_]{1,4}?)[ _]?[\[(]?(\d{1,9})[\])]?", re.ASCII)
_ABSENT = 1e30  # the slack of an infinite side
_NOT_FINITE = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE)


@dataclass(frozen=True)
class Record:
    """One iterate: its place in the log, its vectors by name and, in a trace, its whole line.

    A name other than x, s and y may mean something else in this log. If it cannot be read it is left out, and
    its error is kept in `faults`.
    """

    where: str
    vectors: dict[str, list[Entry]]
    line: Fields | None = None
    faults: list[InputError] = field(default_factory=list)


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


def record(
    where: str, vectors: Mapping[str, Callable[[], Iterable[tuple[str, Any]]]], line: Fields | None = None
) -> Record:
    """From a function for each vector, which gives the label and the value of each entry."""
    made = Record(where, {}, line)
    for name, labelled in vectors.items():
        try:
            made.vectors[name] = [
                entry(
                    _ABSENT if name[:2] == "s_" and str(value).lower().startswith("inf") else value,
                    where,
                    label,
                )
                for label, value in labelled()
            ]
        except InputError as error:
            if name in NAMES:
                raise
            made.faults.append(error)
    return made


def vector_name(key: Any) -> str | None:
    """Our spelling of a vector that solvers log: z_bl for z_lb, ZBL and so on."""
    match = _NAME.fullmatch(key.strip().lower()) if isinstance(key, str) else None
    return (match[1] or match[2] + _SUFFIXES[match[3]]) if match else None


def column(label: Any) -> tuple[str, int] | None:
    """The vector and the index that a label such as x1, X_1, x[1] or tau names."""
    if (name := vector_name(label)) in SCALARS:
        return name, 1
    match = _COLUMN.fullmatch(label.strip().lower()) if isinstance(label, str) else None
    return (
        (name, int(match[2])) if match and (name := vector_name(match[1])) and name not in SCALARS else None
    )


def layout(labels: Iterable[Any], where: str) -> dict[str, list[int]]:
    """For each vector, the positions of its entries among the labels. They count from 1, or from 0."""
    found: dict[str, dict[int, int]] = {}
    faults: dict[str, str] = {}
    for position, label in enumerate(labels):
        if (named := column(label)) is not None:
            name, index = named
            if found.setdefault(name, {}).setdefault(index, position) != position:
                faults.setdefault(name, f"there are two columns {name}{index}")
    for name, positions in found.items():
        enforce("dimension", len(positions), f"{where}: the length of {name}")
        for expected, index in enumerate(sorted(positions), 0 if 0 in positions else 1):
            if index != expected:
                faults.setdefault(name, f"there is a column {name}{index}, but no {name}{expected}")
    for name, fault in faults.items():
        if name in NAMES or not ("s" in found or name in SCALARS):
            raise InputError(f"{where}: {fault}")
        del found[name]
    return {name: [positions[index] for index in sorted(positions)] for name, positions in found.items()}
