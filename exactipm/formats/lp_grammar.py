"""The grammar of the CPLEX LP format: from tokens to a program."""

from __future__ import annotations

import math
import re

from flint import fmpq

from exactipm.formats.draft import Draft, finite, unsupported
from exactipm.formats.lp_tokens import Source, Token
from exactipm.formats.notices import Report
from exactipm.formats.numerals import Side, infinity
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO, excerpt

_REVERSED = {"<=": ">=", ">=": "<=", "=": "="}
_SIGNS = ("+", "-")
_DIVIDED = re.compile(r"/[0-9.]+$")
_GLPK_CONSTANT = re.compile(r"\\\* constant term = (\S+) \*\\")
_PARENTHESES = "parentheses belong to names in the LP format, and group nothing; multiply them out"


class Parser(Draft):
    """The last token is the section End, at which every rule stops."""

    def __init__(self, source: Source, words: list[Token], report: Report, relax: bool) -> None:
        super().__init__(source.text, report, relax)
        self.source, self.name = source, source.title
        self.words, self.at, self.next = words, 0, words[0]
        self.summed = True
        self.labelled: list[tuple[Token | None, tuple[Row, fmpq | None, fmpq | None]]] = []
        self.binaries: dict[str, int] = {}  # with their lines
        self.integers: dict[str, int] = {}
        self.opened = False  # whether a name in this expression has left a parenthesis open

    def _take(self) -> Token:
        token = self.next
        self.at += 1
        self.next, self.line = self.words[self.at], token.line
        return token

    def _unexpected(self, expected: str) -> InputError:
        kind, text, line = self.next
        if kind == "->":
            return unsupported("indicator constraints")
        if kind == "section":
            return InputError(f"expected {expected}, but the section ends")
        self.line = line
        found = excerpt(text + ":" * (kind == "label"))
        return InputError(f"expected {expected}, but found {found}{self._likely_cause()}")

    def _likely_cause(self) -> str:
        """Of the next token's being out of place."""
        (kind, text, line), last = self.next, self.words[self.at - 1]
        if text[0] == ",":
            return "; write numbers with a decimal point and no separators"
        if text[0] in "‐‑‒–—−≤≥＝＋×·":
            return "; operators are written in ASCII, as in - and <="
        if text[0] in "#%!" or last.text in ("#", "%", "!"):
            return "; a comment starts with a backslash"
        if text[0] in "()" or last.text[-1] == "(":
            return f"; {_PARENTHESES}"
        if kind == "name" and text.lower() in ("maximize", "maximise", "minimize", "minimise", "max", "min"):
            return "; several objectives are not supported"
        if kind == "label" or text[0] == ":":
            return "; a colon ends the name of a row, and cannot be in a variable's"
        if kind == "number" and last.line == line and last.kind == "number":
            return "; a name cannot be a number or start with a digit"
        if kind == "name" and last.line == line and last.kind == "name":
            return "; a name cannot have spaces"
        return ""

    def _expect(self, kind: str, expected: str) -> str:
        if self.next.kind != kind:
            raise self._unexpected(expected)
        return self._take().text

    def read(self) -> Program:
        first, last = self.words[0], self.words[-1]
        if first.kind != "section" or first.text not in ("min", "max"):
            self.line = first.line
            raise InputError("an LP file starts with Minimize or Maximize")
        if last.kind == "eof":
            self.line = last.line
            raise InputError("the file ends without End on a line of its own: it is truncated")
        self.sense = "max" if self._take().text == "max" else "min"
        if self.next.kind == "label":
            self._take()
        self.c, self.constant = self._expression(objective=True)
        if self.next.kind == "label" and self.next.line > self.line:
            self.line = self.next.line
            raise InputError(
                f"{excerpt(self.next.text)} starts a second objective, and several objectives are not "
                "supported; if it is a row, put Subject To above it"
            )
        if self.next.kind != "section":
            raise self._unexpected("+, - or Subject To")
        self._constant_in_comment()
        while self.next.text != "end":
            section = self._take().text
            while self.next.kind != "section":
                if section == "rows":
                    self._constraint()
                elif section == "bounds":
                    self._bound()
                elif section in ("general", "binary"):
                    self._integer(section)
                else:
                    raise unsupported(section)
        self._name_rows()
        self._settle_bounds()
        return self.program()

    def _constant_in_comment(self) -> None:
        """GLPK writes the objective's constant as a comment, which no solver reads."""
        if match := _GLPK_CONSTANT.search(self.source.text):
            self.line = self.source.text.count("\n", 0, match.start()) + 1
            what = f"the constant {excerpt(match[1])} in this comment"
            if self.constant:
                self.warn("constant", f"{what} is ignored, because the objective has one of its own")
            else:
                self.constant = self.numerals[match[1]]
                self.warn("constant", f"{what} is added to the objective, though other solvers leave it out")

    def _sign(self) -> bool:
        """Take any signs, and say whether they negate."""
        negative = False
        while self.next.kind in _SIGNS:
            negative ^= self._take().kind == "-"
        return negative

    def _check_parentheses(self, name: str) -> None:
        """Any name may have them, but `2(x + y)` has not the variables `(x` and `y)`."""
        excess = name.count("(") - name.count(")")
        if (name[0] == "(" and excess > 0) or name[0] == ")":
            raise InputError(f"found {excerpt(name)}, but {_PARENTHESES}")
        if (excess < 0 and self.opened) or re.fullmatch(r"\([0-9.]*[^\W\d]\w*\)", name):
            self.warn("(", f"{excerpt(name)} is read as one name: {_PARENTHESES}")
        self.opened |= excess > 0

    def _column(self, name: str) -> int:
        if "(" in name or ")" in name:
            self._check_parentheses(name)
        if name not in self.columns:
            if infinity(name) or name.lower() == "nan":
                raise InputError(f"{excerpt(name)} is neither a finite number nor a name")
            if _DIVIDED.search(name):
                self.warn("/", f"{excerpt(name)} is read as one name, not as a division")
            self.columns[name] = len(self.columns)
        return self.columns[name]

    def _term(self) -> tuple[fmpq, int | None]:
        """A coefficient and its column, or a constant and None."""
        if self.next.kind != "number":
            return ONE, self._column(self._expect("name", "a number or a variable"))
        text = self._take().text
        if self.next.kind == "*":
            self._take()
            if self.next.kind != "name":
                raise self._unexpected("a variable")
        alone = self.next.kind != "name"
        if match := re.search("[dD]" if not alone else "[dDeE]", text):
            head, tail = text[: match.start()], text[match.start() :]
            if tail[0] in "dD" and alone and tail[1].isdigit():
                return self.numerals[head], self._column(tail)
            if tail[0] in "dD" and not tail[1].isdigit():
                if "." not in head:
                    raise InputError(
                        f"{excerpt(text)} may be a number or a sum; write e for d, or add spaces"
                    )
                self.warn("D", f"{excerpt(text)} is read as one number, not as a term in {excerpt(tail[0])}")
            elif alone and tail[1].isdigit():
                self.warn("E", f"{excerpt(text)} is read as one number, not as a term in {excerpt(tail)}")
        return self.numerals[text], None if alone else self._column(self._take().text)

    def _expression(self, objective: bool = False) -> tuple[Row, fmpq]:
        row: Row = {}
        self.opened = False
        constant, more = ZERO, self.next.kind not in ("section", "comparison")
        while more:
            negative = self._sign()
            if self.next.kind == "[":
                self._take()
                if not objective:
                    raise unsupported("quadratic rows")
                self._quadratic(negative)
            else:
                value, j = self._term()
                value = -value if negative else value
                if j is None:
                    constant += value
                    if value and self.source.is_pulp:
                        message = (
                            "is read as a constant; PuLP writes none, so rename any variable of that name"
                        )
                        self.warn("number", f"{excerpt(self.words[self.at - 1].text)} {message}")
                else:
                    row[j] = row[j] + value if j in row else value
                if self.next.kind in ("^", "*"):
                    if not objective:
                        raise unsupported("quadratic rows")
                    raise InputError("products and squares belong inside [ ... ] / 2")
            more = self.next.kind in _SIGNS
        return row, constant

    def _quadratic(self, negated: bool) -> None:
        """The bracket holds xᵀQx."""
        more = self.next.kind != "]"
        while more:
            negative = self._sign() != negated
            value, i = self._term()
            if i is None or self.next.kind not in ("^", "*"):
                raise InputError("every term inside [ ... ] must be a square x^2 or a product x * y")
            if self._take().kind == "*":
                j = self._column(self._expect("name", "a variable"))
            elif self.numerals[self._expect("number", "the power 2")] == 2:
                j = i
            else:
                raise InputError("the only power allowed is 2")
            for key in ((i, j), (j, i)):
                self.Q[key] = self.Q.get(key, ZERO) + (-value if negative else value) / 2
            more = self.next.kind in _SIGNS
        self._expect("]", "+, - or ]")
        if self.next.kind != "/":
            raise InputError(
                "readers disagree on [ ... ] without / 2; double its terms and write [ ... ] / 2"
            )
        self._take()
        if self.numerals[self._expect("number", "2")] != 2:
            raise InputError("[ ... ] must be divided by 2")

    def _value_ahead(self) -> bool:
        """Whether a lone number and a comparison come next."""
        at = self.at
        while self.words[at].kind in _SIGNS:
            at += 1
        kind, text, _ = self.words[at]
        number = kind == "number" or (kind == "name" and infinity(text) is not None)
        return number and self.words[at + 1].kind == "comparison"

    def _value(self, of_row: bool) -> Side:
        negative = self._sign()
        if self.next.kind != "number" and not (self.next.kind == "name" and infinity(self.next.text)):
            raise self._unexpected("a number (variables belong on the left)" if of_row else "a number")
        text = self._take().text
        value = self.side(text, of_row)
        return -value if negative else value

    def _ends_line(self, at: int) -> bool:
        """Whether the statement that this token is in can end with it."""
        after = self.words[at + 1]
        return after.line > self.words[at].line or after.kind in ("label", "section")

    def _last_value_ahead(self) -> bool:
        at = self.at + (self.next.kind in _SIGNS)
        kind, text, _ = self.words[at]
        return (kind == "number" or (kind == "name" and infinity(text) is not None)) and self._ends_line(at)

    def _sides(self, relations: list[tuple[str, Side]]) -> tuple[Side | None, Side | None]:
        if len(relations) == 2 and {relations[0][0], relations[1][0]} != {"<=", ">="}:
            raise InputError("the two comparisons of a range must point the same way")
        low = next((value for comparison, value in relations if comparison != "<="), None)
        return low, next((value for comparison, value in relations if comparison != ">="), None)

    def _constraint(self) -> None:
        label = self._take() if self.next.kind == "label" else None
        relations: list[tuple[str, Side]] = []
        if self._value_ahead():
            start = self.at
            value = self._value(of_row=True)
            relations.append((_REVERSED[self._take().text], value))
            if self._last_value_ahead():  # a row with no variables
                self.at, self.next, relations = start, self.words[start], []
        if relations and self.next.kind in ("section", "comparison"):
            raise self._unexpected("a number or a variable")
        row, constant = self._expression()
        if not relations or self.next.kind == "comparison":
            relations.append((self._expect("comparison", "+, -, <=, >= or ="), self._value(of_row=True)))
        if not self._ends_line(self.at - 1):
            raise self._unexpected("the line to end (the right side is one number)")
        name = label.text if label else "the row"
        low, high = self._sides(relations)
        low = None if low is None else finite(low, -math.inf, name)
        high = None if high is None else finite(high, math.inf, name)
        low, high = (None if side is None else side - constant for side in (low, high))
        self.labelled.append((label, (row, low, high)))

    def _listed(self) -> str:
        """A variable in a list of bounds or of integers."""
        name = self._expect("name", "a variable")
        if name not in self.columns:
            self._column(name)
            self.warn("unused", f"{excerpt(name)} is in neither the objective nor a row; it becomes a column")
        return name

    def _bound(self) -> None:
        relations: list[tuple[str, Side]] = []
        if self._value_ahead():
            value = self._value(of_row=False)
            relations.append((_REVERSED[self._take().text], value))
        name = self._listed()
        if not relations and self.next.kind == "name" and self.next.text.lower() == "free":
            self._take()
            relations = [(">=", -math.inf), ("<=", math.inf)]
        elif not relations or self.next.kind == "comparison":
            relations.append((self._expect("comparison", "<=, >=, = or free"), self._value(of_row=False)))
        if self.next.kind != "name" and not self._ends_line(self.at - 1):
            raise self._unexpected("the line to end (a bound is one number)")
        self.bound(name, *self._sides(relations))

    def _integer(self, section: str) -> None:
        name = self._listed()
        self.integrality(f"the section {section.title()}")
        (self.binaries if section == "binary" else self.integers)[name] = self.line

    def _name_rows(self) -> None:
        taken = {label.text for label, _ in self.labelled if label}
        for k, (label, row) in enumerate(self.labelled, 1):
            name = label.text if label else ""
            if not name or name in self.rows:
                name = f"r{k}"
                while name in taken:
                    name += "_"
                if label:
                    message = f"the row name {excerpt(label.text)} is used again; this row is kept as {name}"
                    self.report.warn(label.line, "row name", message)
            self.rows[name] = row

    def _settle_bounds(self) -> None:
        for name, line in self.only_negative_uppers():
            outcome = "stays 0: infeasible"
            if self.source.is_qsopt:
                self.lower[self.columns[name]], outcome = None, "becomes -infinity, as in QSopt"
            message = f"{excerpt(name)} has a negative upper bound and its lower bound {outcome}"
            self.report.warn(line, "negative", message)
        for name, line in self.integers.items() if self.source.is_qsopt else ():
            if (j := self.columns[name]) not in self.lower and j not in self.upper:
                self.upper[j] = ONE
                self.report.warn(
                    line, "integer", f"{excerpt(name)} has no bounds; [0, 1] is taken, as in QSopt"
                )
        for name, line in self.binaries.items():
            j = self.columns[name]
            low, high = self.lower.get(j), self.upper.get(j)
            self.lower[j] = ZERO if low is None else max(low, ZERO)
            self.upper[j] = ONE if high is None else min(high, ONE)
            if (self.lower[j], self.upper[j]) != (ZERO, ONE):
                self.report.warn(line, "binary", f"the binary {excerpt(name)} keeps its tighter bounds")
