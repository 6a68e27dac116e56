"""Logs as tables of text, in the ways that programs and spreadsheets save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator

from exactipm.workbench.compare.records import Log, Record, column, entry, layout
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt

_DELIMITERS = (",", ";", "\t", "|", " ")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})

Rows = list[tuple[str, dict[str, list[str]]]]  # the place of each iterate, and the text of its vectors


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split(None if delimiter == " " else delimiter)
    else:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _header(line: str) -> tuple[str, list[str]] | None:
    """The delimiter and the labels, if the line names entries of both x and s."""
    for delimiter in _DELIMITERS:
        try:
            labels = _cells(line.lstrip("#% "), delimiter)
        except csv.Error:
            continue
        if {"x", "s"} <= {named[0] for named in map(column, labels) if named}:
            return delimiter, labels
    return None


def _find_header(lines: list[str], source: str) -> tuple[int, str, list[str]]:
    """Of the lines above the numbers, the last that could be a header: a title may name columns too."""
    found = None
    for number, line in enumerate(lines):
        if header := _header(line):
            found = number, *header
        elif found and any(map(str.isdigit, line)):
            break
    if found is None:
        raise InputError(
            f"{source}: no line names the columns x1, x2, … and s1, s2, …; a log is CSV with such a header, "
            'JSON Lines with "x" and "s", or .npz'
        )
    return found


def _require_one_decimal_mark(rows: Rows, delimiter: str) -> None:
    cells = [(where, text) for where, vectors in rows for texts in vectors.values() for text in texts]
    if not (commas := [cell for cell in cells if "," in cell[1]]):
        return
    where, text = commas[0]
    if point := next((cell for cell in cells if "." in cell[1]), None):
        raise InputError(
            f"{where}: {excerpt(text)} has a comma and {excerpt(point[1])} has a point; "
            "use one decimal mark, and no thousands separator"
        )
    if delimiter != ";" and all(_GROUPED.fullmatch(text) for _, text in commas):
        raise InputError(
            f"{where}: the comma in {excerpt(text)} may be a decimal mark or a thousands separator; "
            "write a decimal point and no separator"
        )


def _require_whole_last_number(rows: Rows, name: str, index: int) -> None:
    """With no line end after it, a number that is far shorter than those around it was cut off."""
    where, vectors = rows[-1]
    last = vectors[name][index]
    others = [
        len(t) for key, texts in vectors.items() for j, t in enumerate(texts) if (key, j) != (name, index)
    ]
    others += [len(earlier[name][index]) for _, earlier in rows[-2:-1]]
    if len(last) + 4 <= min(others):
        raise InputError(
            f"{where}: the file ends in {excerpt(last)}, which looks truncated; if it is whole, end the line"
        )


def _joined(lines: list[str], first: int, delimiter: str, source: str) -> Iterator[tuple[int, str]]:
    """Each row with the number of its last line: a quoted cell may run over several."""
    opening = re.compile(rf'(^|{re.escape(delimiter)}) *"')
    parts: list[str] = []
    is_open = False
    for number, line in enumerate(lines, first):
        parts.append(line)
        if line.count('"') % 2:
            is_open = not is_open and bool(opening.search(line))
        if not is_open:
            yield number, " ".join(parts)
            parts.clear()
    if parts:
        raise InputError(
            f"{source}, line {first + len(lines) - len(parts)}: a quotation mark is never closed"
        )


def read_table(text: str, source: str) -> Log:
    lines = text.translate(_TYPOGRAPHY).split("\n")
    start, delimiter, labels = _find_header(lines, source)
    positions = layout(labels, f"{source}, line {start + 1}")
    width = max(k for k, label in enumerate(labels) if label) + 1
    rows: Rows = []
    for number, line in _joined(lines[start + 1 :], start + 2, delimiter, source):
        where = f"{source}, line {number}"
        try:
            cells = _cells(line, delimiter)
        except csv.Error as error:
            raise InputError(f"{where}: {error}") from None
        if not any(cells) or line.lstrip().startswith("#") or cells == labels:
            continue
        if any(cells[len(labels) :]):
            hint = "; with decimal commas, separate the columns by semicolons" if delimiter == "," else ""
            raise InputError(f"{where}: {len(cells)} cells, but the header has {len(labels)}{hint}")
        if len(cells) < width and (number == len(lines) or len(cells) <= max(map(max, positions.values()))):
            raise InputError(
                f"{where}: {len(cells)} cells, but the header has {width}; is the log truncated?"
            )
        rows.append((where, {name: [cells[k] for k in places] for name, places in positions.items()}))
        for name, places in positions.items():
            if number == len(lines) and len(cells) - 1 in places and not line.endswith('"'):
                _require_whole_last_number(rows, name, places.index(len(cells) - 1))
    _require_one_decimal_mark(rows, delimiter)

    def record(where: str, vectors: dict[str, list[str]]) -> Record:
        entries = {
            name: [entry(t.replace(",", "."), where, labels[k]) for k, t in zip(positions[name], texts)]
            for name, texts in vectors.items()
        }
        return Record(where, entries)

    return Log([record(*row) for row in rows])
