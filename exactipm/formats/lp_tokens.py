"""The words of the CPLEX LP format."""

from __future__ import annotations

import os
import re
from collections.abc import Collection
from typing import NamedTuple

from exactipm.formats import dialects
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
NAME = rf"[{_FIRST}][{_LATER}]*+(?:\[[^\s\[\]^*]*+\][{_LATER}]*+)*+"  # with subscripts, as in x[1,2]
NUMBER = (
    r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:/[0-9][0-9.]*+)?+"
    rf"(?:[eE][+-]?[0-9]++|[dD][+-][0-9]++|[dD][0-9]++(?![{_LATER}]))?+"
)
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<label>(?![0-9]){NAME})\s*+:
    | (?P<number>{NUMBER})
    | (?P<name>{NAME})
    | (?P<comparison><=|=<|>=|=>|==|[<>=])
    | (?P<symbol>->|[-+*^/\[\]])
    | (?P<stray>\S++)
    )""",
    re.VERBOSE,
)
_LABEL = re.compile(r"\s*+(?:(\S+):(?!\S)|((?:\[[^\s\[\]]*+\]|[^\s:<>=])++)\s*+:)")
_KEYWORD = re.compile(
    r"(?ai)\s*+("
    + "|".join(re.escape(word).replace(r"\ ", r"\s+") for word in sorted(SECTIONS, key=len, reverse=True))
    + r")(?![^\s:])"
)
_USED_AS_NAME = re.compile(r"(?i)\s*+(?:[:<>=*^]|free\s*$)")
_LP_SOLVE = r"(?im)\A\s*+m(?:in|ax)[a-z]*+\s*+:|;[ \t]*+$"
_C_COMMENT = r"(?<![^\s;])(?://[^\n]*+|/\*(?:(?s:.*?)\*/|(?s:.*)))"
_COMMENT = re.compile(r"\\[^\n]*+|" + _C_COMMENT)
_SPACED_COMMENT = re.compile(r"(?<!\S)\\(?![^\s*])[^\n]*+|" + _C_COMMENT)
_PULP_SECTIONS = ("Subject To", "Bounds", "Generals", "Binaries", "SOS", "End")
_COMPARISONS = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "="}


class Token(NamedTuple):
    kind: str  # section, label, number, name, comparison, stray, eof, or the symbol itself
    text: str
    line: int


class Source(NamedTuple):
    """The text of an LP file without QSopt's header, and what its opening lines say."""

    text: str
    title: str
    is_pulp: bool
    is_qsopt: bool

    @classmethod
    def of(cls, text: str) -> Source:
        if header := dialects.QSOPT_HEADER.match(text):
            blank = "\n" * text.count("\n", header.end(1), header.end())
            return cls(header[1] + blank + text[header.end() :], header[2], False, True)
        title = re.search(r"(?im)^\\[ \t]*+Problem name[ \t]*+:(.*)", text[:1000])
        return cls(text, title[1].strip() if title else "", dialects.is_pulp_lp(text), False)


def uncommented(text: str, in_names: bool = False) -> str:
    """The text with its lines in place. If a backslash may be `in_names`, it must stand apart to count."""
    if "/" not in text and "\\" not in text:
        return text
    return (_SPACED_COMMENT if in_names else _COMMENT).sub(lambda m: "\n" * m[0].count("\n") or " ", text)


def split(code: str) -> list[tuple[str, str]]:
    """The kind and the text of each token."""
    found = []
    for match in _TOKEN.finditer(code.rstrip()):
        kind = match.lastgroup or ""
        word = match[kind]
        if kind == "comparison":
            word = _COMPARISONS.get(word, word)
        elif kind == "name" and not word.isascii() and (word[0].isdigit() or "²" in word or "³" in word):
            kind = "stray"
        found.append((word if kind == "symbol" else kind, word))
    return found


def _meaning(keyword: str) -> str:
    return SECTIONS[" ".join(keyword.lower().split())]


class _Sections:
    """Tells a keyword that starts a section from a variable of the same name."""

    def __init__(self, source: Source, lines: list[str], report: Report) -> None:
        self.source, self.lines, self.report = source, lines, report
        self.current = ""
        self.variables: set[str] = set()
        self._headers: list[str] = []  # the keywords so far, each with its indentation

    def opening(self, number: int, previous: str) -> re.Match[str] | None:
        """The keyword with which this line starts a section. `previous` is the kind of the last token."""
        match = self._keyword(self.lines[number - 1], previous)
        if match is None or (self.current and self._is_variable(match, number, previous)):
            return None
        self.current = _meaning(match[1])
        self._headers.append(match[0])
        return match

    def _keyword(self, line: str, previous: str) -> re.Match[str] | None:
        """A keyword opens a line, and is a plain name wherever only a name makes sense."""
        match, current = _KEYWORD.match(line), self.current
        if match is None or not current:
            return match
        section, rest = _meaning(match[1]), line[match.end() :]
        if rest.strip() == ":" and (" " in match[1] or (section == "rows" and current in ("min", "max"))):
            is_label = previous == "section" and " " not in match[1]  # of the objective
            return None if is_label else _KEYWORD.match(line.replace(":", ""))
        if previous in ("+", "-", "*", "[", "comparison") or _USED_AS_NAME.match(rest):
            return None
        if section in ("min", "max") or (section == "rows" and current not in ("min", "max")):
            return match if " " in match[1] else None
        return None if section not in ("rows", "bounds") and rest.lstrip()[:1] in ("+", "-") else match

    def _is_variable(self, match: re.Match[str], number: int, previous: str) -> bool:
        """Programs indent the names and not the keywords, but for PuLP, whose keywords are few."""
        word, is_indented = match[1], match.start(1) > 0
        if word not in self.variables:
            return self.source.is_pulp and is_indented and previous == "label" and " " not in word
        if is_indented and not any(header[0].isspace() for header in self._headers):
            return True
        if self.current not in ("general", "binary"):
            return False
        if _meaning(word) == "end":
            return any(line.strip().lower() == "end" for line in self.lines[number:])
        if self.source.is_pulp and word not in _PULP_SECTIONS:
            return True
        last = next(line for line in reversed(self.lines[: number - 1]) if line.strip())
        if dialects.is_highs_lp(self.source.text) or (last[0].isspace() and not is_indented):
            return False
        is_variable = word.islower() and not self._headers[-1].islower()
        reading = "as the variable, not as a section" if is_variable else "as a section, not as the variable"
        self.report.warn(number, "keyword", f"{word!r} is read {reading}; rename the variable to be sure")
        return is_variable


def tokens(source: Source, report: Report, whole: Collection[str] = ()) -> list[Token]:
    """All tokens up to End, or up to one of kind "eof" if there is no End. A `whole` word is one name."""
    code, mark = source.text, f"_{os.urandom(8).hex()}_"  # which the file cannot hold
    stand_ins = {word: f"{mark}{k}" for k, word in enumerate(whole)}
    if source.is_pulp:  # a backslash inside the name of a row starts no comment
        for k, label in enumerate(re.findall(r"(?m)^[^\s\\]++\\\S*:(?!\S)", code)):
            stand_ins[label] = f"{mark}r{k}:"
    originals = {stand_in: word for word, stand_in in stand_ins.items()}
    if stand_ins:
        code = re.sub(r"\S++", lambda match: stand_ins.get(match[0], match[0]), code)
    code = uncommented(code)
    if not source.is_pulp and (match := re.search(_LP_SOLVE, code)):
        raise report.error(code.count("\n", 0, match.end()) + 1, LP_SOLVE)
    found: list[Token] = []
    lines = code.split("\n")
    sections = _Sections(source, lines, report)
    for number, line in enumerate(lines, 1):
        if match := sections.opening(number, found[-1].kind if found else ""):
            line = match.string[match.end() :]
            found.append(Token("section", sections.current, number))
            if sections.current == "end":
                rest = enumerate([line, *lines[number:]], number)
                if extra := next((k for k, later in rest if later.strip()), None):
                    report.warn(extra, "end", "what follows End is ignored, so it is no part of the problem")
                return found
        if match := _LABEL.match(line):
            label, line = match[1] or match[2], line[match.end() :]
            found.append(Token("label", originals.get(label + ":", label + ":")[:-1], number))
            if label.lower() in SECTIONS and not line.strip() and found[-2:][0].text not in ("min", "max"):
                report.warn(number, "label", f"with its colon, {label!r} names a row and starts no section")
        for kind, word in split(line):
            if kind == "name":
                word = originals.get(word, word)
                sections.variables.add(word)
            found.append(Token(kind, word, number))
    return [*found, Token("eof", "", found[-1].line if found else 1)]
