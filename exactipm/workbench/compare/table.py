"""Logs as tables of text, in the ways that programs and spreadsheets save them."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from functools import partial

from exactipm.workbench.compare.records import NAMES, SCALARS, Log, column, layout, record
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


def _header(line: str) -> tuple[int, str, list[str]] | None:
    """If the line names entries of x: whether it names another vector too, its delimiter and its labels."""
    found = []
    for delimiter in _DELIMITERS:
        try:
            labels = _cells(line.lstrip("#% "), delimiter)
        except csv.Error:
            continue
        if "x" in (names := [named[0] for named in map(column, labels) if named]):
            found.append((len(names), (int(len(set(names)) > 1), delimiter, labels)))
    return max(found, key=lambda pair: pair[0])[1] if found else None


def _find_header(lines: list[str], source: str) -> tuple[int, str, list[str]]:
    """Of the lines above the numbers, the last that could be a header: a title may name columns too."""
    found, rank, is_closed = None, -1, False
    for number, line in enumerate(lines):
        header = _header(line) if "x" in line.lower() else None
        if header and header[0] >= rank + is_closed:
            found, rank, is_closed = (number, header[1], header[2]), header[0], False
        elif found and any(map(str.isdigit, line)):
            is_closed = True
            if rank:
                break
    if found is None:
        raise InputError(
            f"{source}: no line names the columns x1, x2, …; a log is CSV with such a header, "
            'JSON Lines with "x" and "s", or .npz'
        )
    return found


def _require_one_decimal_mark(rows: Rows, delimiter: str) -> None:
    cells = [(where, text) for where, vectors in rows for name in NAMES for text in vectors.get(name, ())]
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
        len(t)
        for key, texts in vectors.items()
        for j, t in enumerate(texts)
        if (key, j) != (name, index) and key not in SCALARS
    ]
    others += [len(earlier[name][index]) for _, earlier in rows[-2:-1]]
    if len(last) + 4 <= min(others, default=0):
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
    needed = max(max(places) for name, places in positions.items() if name in NAMES)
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
        if len(cells) < width and (number == len(lines) or len(cells) <= needed):
            raise InputError(
                f"{where}: {len(cells)} cells, but the header has {width}; is the log truncated?"
            )
        rows.append(
            (where, {name: ["".join(cells[k : k + 1]) for k in places] for name, places in positions.items()})
        )
        for name, places in positions.items():
            if (
                number == len(lines)
                and name not in SCALARS
                and len(cells) - 1 in places
                and not line.endswith('"')
            ):
                _require_whole_last_number(rows, name, places.index(len(cells) - 1))
    _require_one_decimal_mark(rows, delimiter)

    def labelled(name: str, texts: list[str]) -> Iterator[tuple[str, str]]:
        return ((labels[k], text.replace(",", ".")) for k, text in zip(positions[name], texts))

    return Log(
        [record(where, {k: partial(labelled, k, v) for k, v in vectors.items()}) for where, vectors in rows]
    )
