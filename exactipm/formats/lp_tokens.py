"""The words of the CPLEX LP format."""

from __future__ import annotations

import re
from typing import NamedTuple

from exactipm.formats.notices import Report

SECTIONS = {
    **dict.fromkeys(("min", "minimize", "minimise", "minimum"), "min"),
    **dict.fromkeys(("max", "maximize", "maximise", "maximum"), "max"),
    **dict.fromkeys(("subject to", "such that", "st", "s.t.", "st.", "s.t"), "rows"),
    **dict.fromkeys(("bound", "bounds"), "bounds"),
    **dict.fromkeys(("gen", "general", "generals", "int", "integer", "integers"), "general"),
    **dict.fromkeys(("bin", "binary", "binaries"), "binary"),
    **dict.fromkeys(("semi", "semis", "semi-continuous"), "semi-continuous variables"),
    "sos": "special ordered sets (SOS)",
    "lazy constraints": "lazy constraints",
    "user cuts": "user cuts",
    "general constraints": "general constraints",
    "pwlobj": "piecewise-linear objectives",
    "end": "end",
}
LP_SOLVE = (
    "this is lp_solve's language, which differs from the CPLEX LP format that is read here; "
    "convert it with: lp_solve -parse FILE -wfmps OUT.mps"
)

_FIRST = r"""\w!"\#$%&()?@`'{}|~"""
_LATER = _FIRST + r",.;/\u0300-\u036f"
_NAME = rf"[{_FIRST}][{_LATER}]*+(?:\[[^\s\[\]^*:]*+\][{_LATER}]*+)*+"  # with subscripts, as in x[1,2]
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<label>(?![0-9]){_NAME})\s*+:
    | (?P<number>(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)
        (?:/[0-9][0-9.]*+)?+(?:[eE][+-]?[0-9]++|[dD][+-][0-9]++|[dD][0-9]++(?![{_LATER}]))?+)
    | (?P<name>{_NAME})
    | (?P<comparison><=|=<|>=|=>|==|[<>=])
    | (?P<symbol>->|[-+*^/\[\]])
    | (?P<stray>\S++)
    )""",
    re.VERBOSE,
)
_LABEL = re.compile(r"\s*+([^\s:<>=]++)\s*+:")
_KEYWORD = re.compile(
    r"(?ai)\s*+("
    + "|".join(re.escape(word).replace(r"\ ", r"\s+") for word in sorted(SECTIONS, key=len, reverse=True))
    + r")(?![^\s:])"
)
_USED_AS_NAME = re.compile(r"(?i)\s*+(?:[:<>=*^]|free\s*$)")
_LP_SOLVE = r"(?im)\A\s*+(?:/[*/]|m(?:in|ax)[a-z]*+\s*+:)|^[^\\\n]*;[ \t]*+$"
_COMPARISONS = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "="}


class Token(NamedTuple):
    kind: str  # section, label, number, name, comparison, stray, eof, or the symbol itself
    text: str
    line: int


def _section(line: str, current: str, previous: str) -> re.Match[str] | None:
    """A keyword opens a line, and is a plain name wherever only a name makes sense."""
    match = _KEYWORD.match(line)
    if match is None or not current:
        return match
    section, rest = SECTIONS[" ".join(match[1].lower().split())], line[match.end() :]
    if rest.strip() == ":" and (" " in match[1] or (section == "rows" and current in ("min", "max"))):
        return _KEYWORD.match(line.replace(":", ""))
    if previous in ("+", "-", "*", "[", "comparison") or _USED_AS_NAME.match(rest):
        return None
    if section in ("min", "max") or (section == "rows" and current not in ("min", "max")):
        return match if " " in match[1] else None
    return None if section not in ("rows", "bounds") and rest.lstrip()[:1] in ("+", "-") else match


def tokens(text: str, report: Report) -> list[Token]:
    """All tokens up to End, or up to one of kind "eof" if there is no End."""
    found: list[Token] = []
    current = ""
    lines = [line.partition("\\")[0] for line in text.split("\n")]
    if match := re.search(_LP_SOLVE, code := "\n".join(lines)):
        raise report.error(code.count("\n", 0, match.end()) + 1, LP_SOLVE)
    for number, line in enumerate(lines, 1):
        if match := _section(line, current, found[-1].kind if found else ""):
            current, line = SECTIONS[" ".join(match[1].lower().split())], match.string[match.end() :]
            found.append(Token("section", current, number))
            if current == "end":
                rest = enumerate([line, *lines[number:]], number)
                if extra := next((k for k, later in rest if later.strip()), None):
                    report.warn(extra, "end", "what follows End is ignored, so it is no part of the problem")
                return found
        if match := _LABEL.match(line):
            found.append(Token("label", match[1], number))
            line = line[match.end() :]
            if match[1].lower() in SECTIONS and not line.strip():
                report.warn(
                    number, "label", f"with its colon, {match[1]!r} names a row and starts no section"
                )
        for match in _TOKEN.finditer(line.rstrip()):
            kind = match.lastgroup or ""
            word = match[kind]
            if kind == "comparison":
                word = _COMPARISONS.get(word, word)
            elif kind == "name" and not word.isascii() and (word[0].isdigit() or "²" in word or "³" in word):
                kind = "stray"
            found.append(Token(word if kind == "symbol" else kind, word, number))
    return [*found, Token("eof", "", found[-1].line if found else 1)]
