"""Writing the CPLEX LP format."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from flint import fmpq

from exactipm.formats.lp_tokens import SECTIONS
from exactipm.formats.notices import Report
from exactipm.formats.writing import Export
from proofs_checks.answers.problem import Program

_WIDTH = 100
_RESERVED = {"free", *(word for keyword in SECTIONS for word in keyword.split())}


def _legal(name: str) -> bool:
    """Some readers take any name that starts with inf or nan for a number."""
    pattern = r"(?ai)(?!inf|nan)[a-z_][\w!#$%&(),.?@{}~]*"
    return bool(re.fullmatch(pattern, name)) and name.lower() not in _RESERVED


def _wrapped(line: str, terms: Iterable[str]) -> Iterator[str]:
    for term in terms:
        if len(line) + len(term) >= _WIDTH:
            yield line
            line = "  "
        line += " " + term
    yield line


def lp_text(program: Program, report: Report) -> str:
    export = Export(program, report, _legal, ranges=False)
    body = list(_body(export))
    title = [f"\\ Problem name: {export.title}"] if export.title else []
    return "\n".join([*title, *export.remarks.lines("\\"), *body, "End", ""])


def _body(export: Export) -> Iterator[str]:
    program, names = export.program, export.columns

    def term(value: fmpq, name: str) -> str:
        return f"{'-' if value < 0 else '+'} {export.number(abs(value))} {name}".rstrip()

    # Every column is in the objective, if only with a zero, because first appearance fixes the order.
    terms = list(map(term, program.c, names))
    if program.Q.nonzeros:
        squares = [
            term(v, f"{names[i]}^2") if i == j else term(2 * v, f"{names[i]} * {names[j]}")
            for i, j, v in program.Q.entries()
            if i <= j
        ]
        terms += ["+ [", *squares, "] / 2"]
    if program.constant:
        terms.append(term(program.constant, ""))
    yield "Minimize" if program.sense == "min" else "Maximize"
    yield from _wrapped(f" {export.fresh('obj')}:", terms)
    yield "Subject To"
    for name, entries, low, high in export.constraints:
        terms = [term(entries[j], names[j]) for j in sorted(entries)] or [
            f"0 {column}" for column in names[:1]
        ]
        if high is not None:
            terms.append(f"{'=' if low == high else '<='} {export.side(high)}")
        else:
            terms.append(">= -inf" if low is None else f">= {export.side(low)}")
        yield from _wrapped(f" {name}:", terms)
    yield "Bounds"
    for name, low, high in zip(names, program.lower, program.upper):
        if high is None:
            if low is None or low:
                yield f" {name} free" if low is None else f" {name} >= {export.side(low)}"
        elif low == high:
            yield f" {name} = {export.side(high)}"
        else:
            yield f" {'-inf' if low is None else export.side(low)} <= {name} <= {export.side(high)}"
