"""Reading MPS and QPS files, free or fixed."""

from __future__ import annotations

import math
from collections.abc import Iterator

from flint import fmpq

from exactipm.formats.dialects import is_glpk_mps
from exactipm.formats.draft import Draft, finite, unsupported
from exactipm.formats.mps_layout import UNSUPPORTED, Section, fixed_fields, fixed_name, sections
from exactipm.formats.notices import Report
from exactipm.formats.numerals import Side
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO, excerpt

_VALUED_BOUNDS = ("UP", "LO", "FX", "UI", "LI")
_PLAIN_BOUNDS: dict[str, tuple[Side | None, Side | None]] = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (ZERO, ONE),
}


def read_mps(text: str, report: Report, relax: bool) -> Program:
    """Read the free layout, or failing that the fixed one. The attempt that got further gives the refusal."""
    parts = sections(text)
    if parts[-1].keyword != "ENDATA":
        cause = "the file ends without ENDATA: it is truncated" + ("" if parts[1:] else ", or is not MPS")
        raise report.error(text.rstrip().count("\n") + 1, cause)
    failures = []
    for fixed in (False, True):
        reader = _Reader(text, report, relax, fixed)
        try:
            return reader.read(parts)
        except InputError as error:
            failures.append((reader.progress, reader.line, str(error)))
            report.forget()
    raise report.error(*max(failures, key=lambda failure: failure[:2])[1:])


def _is_comment(word: str) -> bool:
    return word.startswith(("$", "*"))


class _Reader(Draft):
    def __init__(self, text: str, report: Report, relax: bool, fixed: bool) -> None:
        super().__init__(text, report, relax)
        self.fixed, self.is_glpk = fixed, is_glpk_mps(text)
        self.progress = 0  # sections begun
        self.objective: str | None = None
        self.objective_line = 0
        self.sense_stated = False
        self.types: dict[str, str] = {}
        self.free_rows: list[str] = []
        self.entries: dict[str, Row] = {}  # of every row, N rows too
        self.sets: dict[str, str] = {}  # a section: the name of its first set
        self.values: dict[str, dict[str, tuple[Side, int]]] = {"RHS": {}, "RANGES": {}}  # with their lines
        self.marked: dict[int, int] = {}  # an integer column: its line

    def read(self, parts: list[Section]) -> Program:
        handlers = {
            "": self._nothing,
            "NAME": self._name,
            "OBJSENSE": self._sense,
            "OBJSENS": self._sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._rows,
            "COLUMNS": self._columns,
            "RHS": self._row_values,
            "RANGES": self._row_values,
            "BOUNDS": self._bounds,
            "QUADOBJ": self._quadratic,
            "QSECTION": self._quadratic,
            "QMATRIX": self._quadratic,
            "ENDATA": self._end,
        }
        for section in parts:
            self.line, self.progress = section.line, self.progress + 1
            keyword, argument = section.keyword, section.argument
            if keyword in UNSUPPORTED:
                if any(self._words(section)):
                    self.line = section.line
                    raise unsupported(UNSUPPORTED[keyword])
                continue
            if keyword in ("ROWS", "COLUMNS", "BOUNDS", "QUADOBJ", "QMATRIX", "RHS", "RANGES") and (
                argument and not _is_comment(argument)
            ):
                self.warn("header", f"{excerpt(argument)} after {keyword} is ignored")
            handlers[keyword](section)
        self.line = parts[-1].line
        if not any(section.keyword == "ROWS" for section in parts):
            raise InputError("the file has no ROWS section")
        self.progress += 1
        self._check_sense_comment(parts[0])
        self._settle_rows()
        self._settle_bounds()
        self.line = parts[-1].line
        return self.program()

    def _words(self, section: Section) -> Iterator[tuple[str, list[str]]]:
        """Each line that is neither blank nor a comment, with its words."""
        for self.line, line in enumerate(section.lines, section.line + 1):
            if (words := line.split()) and line[0] != "*" and not self._is_indented_comment(words):
                yield line, words

    def _is_indented_comment(self, words: list[str]) -> bool:
        if words[0] not in ("*", "$"):
            return False
        return len(words) not in (3, 5) or not (words[1] in self.entries or words[1] in self.columns)

    def _malformed(self, words: list[str], expected: str) -> InputError:
        if len(words) == 1 and words[0].isalpha():
            return InputError(f"{excerpt(words[0])} is neither a known section nor a complete line")
        return InputError(f"expected {expected}, but found {excerpt(' '.join(words), 70)}")

    def _nothing(self, section: Section) -> None:
        for _, words in self._words(section):
            if not _is_comment(words[0]):
                raise self._malformed(words, "a section such as NAME or ROWS")

    def _name(self, section: Section) -> None:
        self.name = section.argument.partition("  ")[0]
        self._nothing(section)

    def _argument(self, section: Section) -> str:
        """The one value of a section, from the header's line or the next."""
        values = [] if not section.argument or section.argument[0] == "$" else [section.argument]
        values += [line.strip() for line, _ in self._words(section)]
        self.line = section.line
        if len(values) != 1:
            raise InputError(f"{section.keyword} takes one value, but has {len(values)}")
        return values[0].partition(" $")[0].partition(" *")[0].strip()

    def _sense(self, section: Section) -> None:
        word = self._argument(section)
        if word.upper() not in ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE"):
            raise InputError(f"OBJSENSE must be MIN or MAX, not {excerpt(word)}")
        if self.sense_stated and self.sense != word[:3].lower():
            raise InputError("this OBJSENSE contradicts an earlier one")
        self.sense, self.sense_stated = "max" if word.upper().startswith("MAX") else "min", True

    def _check_sense_comment(self, preamble: Section) -> None:
        """PuLP records a maximization only in a comment, which no solver obeys, and GLPK not at all."""
        for number, line in enumerate([] if self.sense_stated else preamble.lines, 1):
            if line.upper().startswith("*SENSE:MAX"):
                cause = "only a comment says to maximize"
            elif self.is_glpk and line.startswith("* Format:"):
                cause = "GLPK leaves the sense out of its MPS files"
            else:
                continue
            advice = 'Say which with --sense max or --sense min (sense="max" or sense="min")'
            self.report.warn(number, "sense", f"{cause}; without OBJSENSE it is min. {advice}")

    def _objective_name(self, section: Section) -> None:
        if self.objective is not None:
            raise InputError("OBJNAME is given twice")
        self.objective, self.objective_line = self._argument(section), section.line

    def _objective_row(self) -> str | None:
        if self.objective is None:
            return self.free_rows[0] if self.free_rows else None
        if self.types.get(self.objective) != "N":
            self.line = self.objective_line
            raise InputError(f"OBJNAME names {excerpt(self.objective)}, which is not an N row")
        return self.objective

    def _rows(self, section: Section) -> None:
        for line, words in self._words(section):
            fields = fixed_fields(line) if self.fixed else words
            if len(fields) < 2 or (len(fields) > 2 and not _is_comment(fields[2])):
                raise self._malformed(words, "a row type and a name")
            kind, name = fields[0].upper(), fields[1]
            if kind not in ("N", "L", "G", "E"):
                raise InputError(f"the row type must be N, L, G or E, not {excerpt(fields[0])}")
            if not name or name in self.types:
                raise InputError(
                    f"the row {excerpt(name)} is declared twice" if name else "the row has no name"
                )
            self.types[name], self.entries[name] = kind, {}
            if kind == "N":
                self.free_rows.append(name)
                if len(self.free_rows) > 1 and self.objective is None:
                    self.warn(
                        "N", f"only one N row is the objective; {excerpt(name)} and any others are dropped"
                    )

    def _record(self, line: str, words: list[str], keys: dict[str, Row] | dict[str, int]) -> list[str]:
        """A name, empty if it is left out, and then one or two pairs of a key and a number."""
        if self.fixed:
            code, *fields = fixed_fields(line) or [""]
            if code:
                raise InputError(f"{excerpt(code)} in columns 2–3 has no meaning here")
        else:
            fields = words
        for k in range(2, len(fields)):
            if _is_comment(fields[k]) and (fields[k] not in keys or k >= 5):
                fields = fields[:k]
                break
        if not self.fixed and len(fields) in (2, 4) and fields[0] in keys and not fixed_name(line):
            fields = ["", *fields]
        if len(fields) not in (3, 5):
            raise self._malformed(words, "a name and then one or two pairs of a name and a number")
        for key in fields[1::2]:
            if key not in keys:
                kind, place = ("row", "ROWS") if keys is self.entries else ("column", "COLUMNS")
                raise InputError(f"the {kind} {excerpt(key)} is not declared in {place}")
        return fields

    def _columns(self, section: Section) -> None:
        entries, numerals, columns, fixed = self.entries, self.numerals, self.columns, self.fixed
        current, j, integer = None, -1, False
        for self.line, line in enumerate(section.lines, section.line + 1):
            fields = line.split()
            size = len(fields)
            if not size or line[0] == "*":
                continue
            # Nearly every line of a large file is plain, and takes none of the calls in this branch.
            if fixed or not (size == 3 or (size == 5 and fields[3] in entries)) or fields[1] not in entries:
                if self._is_indented_comment(fields):
                    continue
                if (marker := self._marker(fields)) is not None:
                    integer = marker
                    continue
                fields = self._record(line, fields, entries)
                size = len(fields)
                if not fields[0]:
                    if current is None or (not fixed and fields[1] in columns and fixed_name(line) is None):
                        raise InputError("the line lacks a column name, a row name or a number")
                    fields[0] = current
            if fields[0] != current:
                current = fields[0]
                if current in columns:
                    self.warn("apart", f"the entries of column {excerpt(current)} lie apart; they are joined")
                j = columns.setdefault(current, len(columns))
                if integer:
                    self.marked[j] = self.line
            row = entries[fields[1]]
            if j in row:
                self._repeat(row, j, *fields[:3])
            else:
                row[j] = numerals[fields[2]]
            if size == 5:
                row = entries[fields[3]]
                if j in row:
                    self._repeat(row, j, fields[0], *fields[3:])
                else:
                    row[j] = numerals[fields[4]]

    def _repeat(self, row: Row, j: int, column: str, name: str, text: str) -> None:
        self.warn("repeat", f"column {excerpt(column)} has row {excerpt(name)} again; the values are summed")
        row[j] += self.numerals[text]
        self.summed = True

    def _marker(self, words: list[str]) -> bool | None:
        """Whether a marker starts or ends a run of integer columns; None for any other line."""
        bare = [word.strip("'\"").upper() for word in words]
        for first, second in zip(bare, bare[1:]):  # noqa: RUF007
            if first == "MARKER" and second in ("SOSORG", "SOSEND"):
                raise unsupported(UNSUPPORTED["SOS"])
            if first == "MARKER" and second in ("INTORG", "INTEND"):
                if second == "INTORG":
                    self.integrality("the marker INTORG")
                return second == "INTORG"
        return None

    def _in_first_set(self, keyword: str, name: str) -> bool:
        first = self.sets.setdefault(keyword, name)
        if name != first:
            message = f"only the first {keyword} set, {excerpt(first)}, counts; {excerpt(name)} is ignored"
            self.warn(keyword, message)
        return name == first

    def _row_values(self, section: Section) -> None:
        keyword, values, current = section.keyword, self.values[section.keyword], ""
        objective = self._objective_row()
        for line, words in self._words(section):
            fields = self._record(line, words, self.entries)
            current = fields[0] or current
            counts = self._in_first_set(keyword, current)
            for name, text in zip(fields[1::2], fields[2::2]):
                if not counts:
                    self.numerals.side(text)
                    continue
                constant = name == objective and keyword == "RHS"
                value = self.numerals[text] if constant else self.side(text, of_row=True)
                if name in values:
                    if type(value) is not type(values[name][0]) or value != values[name][0]:
                        raise InputError(f"row {excerpt(name)} has two different values in {keyword}")
                    self.warn("again", f"row {excerpt(name)} has the same {keyword} again; it counts once")
                values[name] = value, self.line

    def _bound_fields(self, line: str, words: list[str], valued: bool) -> list[str]:
        """The set, empty if it is left out, the column and perhaps a number."""
        fields = (fixed_fields(line) if self.fixed else words)[1:]
        for k in range(1, len(fields)):
            if _is_comment(fields[k]) and (k > 1 or fields[k] not in self.columns):
                fields = fields[:k]
                break
        if not self.fixed and 0 < len(fields) < 3:
            named = len(fields) == 2 and not valued and fields[1] in self.columns
            if fields[0] in self.columns and (name := fixed_name(line)) is not None:
                named = bool(name)
            if not named and (fields[0] in self.columns or len(fields) == 1):
                fields = ["", *fields]
        spaced = not self.fixed and not valued and len(fields) == 3 and " " in (fixed_name(line) or "")
        if spaced or not 2 + valued <= len(fields) <= 3:
            raise self._malformed(words, "a bound type, a set, a declared column" + " and a number" * valued)
        return fields

    def _bounds(self, section: Section) -> None:
        current = ""
        for line, words in self._words(section):
            kind = words[0].upper()
            valued = kind in _VALUED_BOUNDS
            if kind in ("SC", "SI"):
                raise unsupported(f"semi-continuous variables ({kind})")
            if not valued and kind not in _PLAIN_BOUNDS:
                raise self._malformed(words, "a bound type (UP, LO, FX, FR, MI, PL, BV, LI or UI)")
            fields = self._bound_fields(line, words, valued)
            current, name = fields[0] or current, fields[1]
            if name not in self.columns:
                raise InputError(f"the column {excerpt(name)} is not declared in COLUMNS")
            value = self.side(fields[2], of_row=False) if len(fields) == 3 else None
            if not self._in_first_set("BOUNDS", current):
                continue
            if kind in ("BV", "LI", "UI"):
                self.integrality(f"the bound type {kind}")
            if valued:
                self.bound(name, None if kind[0] == "U" else value, None if kind[0] == "L" else value)
            else:
                self.bound(name, *_PLAIN_BOUNDS[kind])

    def _quadratic(self, section: Section) -> None:
        keyword = section.keyword
        if keyword == "QSECTION" and section.argument and section.argument[0] != "$":
            name = section.argument.partition(" $")[0].strip()
            if self.types.get(name, "N") != "N":
                raise unsupported(f"quadratic rows (QSECTION {excerpt(name)})")
            if name != self._objective_row():
                if name not in self.types:
                    raise InputError(f"the row {excerpt(name)} is not declared in ROWS")
                self.warn("QSECTION", f"the QSECTION of {excerpt(name)}, not the objective, is ignored")
                return
        if self.Q and any(self._words(section)):
            raise InputError("the objective already has a quadratic section")
        Q, lines, current = self.Q, {}, ""
        for line, words in self._words(section):
            fields = self._record(line, words, self.columns)
            current = fields[0] or (current if self.fixed or fixed_name(line) == "" else "")
            if not current:
                raise self._malformed(words, "two columns and a number")
            if current not in self.columns:
                raise InputError(f"the column {excerpt(current)} is not declared in COLUMNS")
            for name, text in zip(fields[1::2], fields[2::2]):
                key, value = (self.columns[current], self.columns[name]), self.numerals[text]
                if key in Q:
                    self.warn("Q", f"Q has {excerpt(current)}, {excerpt(name)} again; the values are summed")
                    value += Q[key]
                Q[key], lines[key] = value, self.line
        self._mirror(keyword, lines)

    def _mirror(self, keyword: str, lines: dict[tuple[int, int], int]) -> None:
        for (i, j), line in lines.items():
            if keyword == "QMATRIX":
                if self.Q.get((j, i), ZERO) == self.Q[i, j]:
                    continue
                cause = "is not matched by an equal mirror entry; for one triangle use QUADOBJ"
            elif i == j or (j, i) not in lines:
                self.Q[j, i] = self.Q[i, j]
                continue
            else:
                cause = "is in both triangles, which readers sum or overwrite; list one, or use QMATRIX"
            self.line, names = line, list(self.columns)
            raise InputError(f"the {keyword} entry {excerpt(names[i])}, {excerpt(names[j])} {cause}")

    def _end(self, section: Section) -> None:
        if any(self._words(section)):
            self.warn("end", "what follows ENDATA is ignored, so it is no part of the problem")

    def _settle_rows(self) -> None:
        objective, sides, ranges = self._objective_row(), self.values["RHS"], self.values["RANGES"]
        for name, kind in self.types.items():
            b, self.line = sides.get(name) or (ZERO, self.line)
            if kind == "N":
                if name == objective:
                    self.c, self.constant = self.entries[name], b if self.is_glpk else -b
                    if b and self.is_glpk:
                        message = "GLPK wrote the file, so this is the objective's constant"
                        self.warn("constant", f"{message}; other solvers give it the opposite sign")
                if name in ranges:
                    self.report.warn(
                        ranges[name][1], "range", f"the range of N row {excerpt(name)} is ignored"
                    )
                continue
            low = None if kind == "L" else finite(b, -math.inf, name)
            high = None if kind == "G" else finite(b, math.inf, name)
            if name in ranges:
                R, self.line = ranges[name]
                if not isinstance(b, fmpq):
                    raise InputError(f"row {excerpt(name)} has a range around an infinite right side")
                if kind == "G" or (kind == "E" and R > 0):
                    high = None if isinstance(R, float) else b + abs(R)
                else:
                    low = None if isinstance(R, float) else b - abs(R)
            self.rows[name] = self.entries[name], low, high

    def _settle_bounds(self) -> None:
        for name, line in self.only_negative_uppers():
            self.line = line
            message = (
                f"{excerpt(name)} has a negative upper bound and no lower bound, which becomes -infinity"
            )
            self.warn("negative", message)
            self.lower[self.columns[name]] = None
        names = list(self.columns)
        for j, line in self.marked.items():
            self.line = line
            if j not in self.lower and j not in self.upper:
                self.warn("binary", f"the integer column {excerpt(names[j])} has no bounds; [0, 1] is taken")
                self.upper[j] = ONE
