"""Writing free MPS, aligned so that it is also fixed MPS when names and numbers are short."""

from __future__ import annotations

import re
from collections.abc import Iterator

from exactipm.formats.mps_layout import KEYWORDS
from exactipm.formats.notices import Report
from exactipm.formats.writing import Export
from proofs_checks.answers.problem import Program

_INFINITE = "1e30"  # finite numbers are written with a sign in the exponent


def _legal(name: str) -> bool:
    return bool(re.fullmatch(r"(?![$*'\"])[!-~]+", name)) and name.upper() not in (*KEYWORDS, "MARKER")


def _line(code: str, first: str, second: str = "", number: str = "") -> str:
    return f" {code:2} {first:8}  {second:8}  {number:>12}".rstrip()


def mps_text(program: Program, report: Report) -> str:
    export = Export(program, report, _legal, ranges=True)
    body = list(_body(export))
    return "\n".join(
        [*export.remarks.lines("*"), f"NAME          {export.title}".rstrip(), *body, "ENDATA", ""]
    )


def _body(export: Export) -> Iterator[str]:
    program, names, number = export.program, export.columns, export.number
    objective, rhs, spread = export.fresh("obj"), export.fresh("RHS1"), export.fresh("RNG1")
    if program.sense == "max":
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", _line("N", objective))
    columns: list[list[str]] = [[] for _ in names]
    sides = [_line("", rhs, objective, number(-program.constant))] if program.constant else []
    ranges = []
    for name, entries, low, high in export.constraints:
        yield _line("L" if low is None else "E" if low == high else "G", name)
        for j, value in entries.items():
            columns[j].append(_line("", names[j], name, number(value)))
        side = high if low is None else low
        if side is None or side:
            sides.append(_line("", rhs, name, _INFINITE if side is None else export.side(side)))
        if low is not None and high is not None and low != high:
            ranges.append(_line("", spread, name, number(high - low)))
    yield "COLUMNS"
    for name, cost, lines in zip(names, program.c, columns):
        if cost or not lines:
            yield _line("", name, objective, number(cost))
        yield from lines
    yield from ("RHS", *sides)
    quadratic = [_line("", names[i], names[j], number(v)) for i, j, v in program.Q.entries() if i <= j]
    for keyword, lines in (("RANGES", ranges), ("BOUNDS", list(_bounds(export))), ("QUADOBJ", quadratic)):
        if lines:
            yield from (keyword, *lines)


def _bounds(export: Export) -> Iterator[str]:
    bounds = export.fresh("BND1")
    for name, low, high in zip(export.columns, export.program.lower, export.program.upper):
        if low is None:
            yield _line("FR" if high is None else "MI", bounds, name)
        elif low == high:
            yield _line("FX", bounds, name, export.side(low))
            continue
        elif low or (high is not None and high < 0):
            yield _line("LO", bounds, name, export.side(low))
        if high is not None:
            yield _line("UP", bounds, name, export.side(high))
