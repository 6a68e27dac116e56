"""Reading the CPLEX LP format: the choice between the readings of a file."""

from __future__ import annotations

import re

from exactipm.formats.lp_grammar import Parser
from exactipm.formats.lp_names import OddWords
from exactipm.formats.lp_tokens import Source, tokens, uncommented
from exactipm.formats.notices import Report
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt


def read_lp(text: str, report: Report, relax: bool) -> Program:
    """Read by the format's rules, unless the file shows that some words which they would split are names."""
    source = Source.of(text)
    odd = OddWords(source)
    failures: list[tuple[int, InputError]] = []

    def attempt(whole: list[str]) -> tuple[Program, Report] | None:
        own = Report(report.source)
        parser = Parser(source, tokens(source, own, whole), own, relax)
        try:
            return parser.read(), own
        except InputError as error:
            failures.append((parser.line, own.error(parser.line, str(error))))
            return None

    by_rules = attempt([])
    words = odd.doubtful if by_rules else odd.last_resort
    as_names = attempt(words) if words and (not by_rules or odd.are_names(words)) else None
    if (chosen := as_names or by_rules) is None:
        likelier_first = failures[::-1] if source.is_pulp else failures
        raise max(likelier_first, key=lambda failure: failure[0])[1]  # the attempt that got further
    if words:
        listed = ", ".join(map(excerpt, words[:3])) + (f" and {len(words) - 3} more" if words[3:] else "")
        message = (
            f"a word such as {listed} is read as one name, though the format would split it"
            if as_names
            else f"a word such as {listed} is not read as one name, for the format splits it; if it is a "
            "name, rename it or write the problem as MPS"
        )
        report.warn(_line(text, rf"(?<!\S){re.escape(words[0])}(?!\S)"), "words", message)
    program, own = chosen
    report.include(own)
    _note_other_readings(source, program, report)
    return program


def _line(text: str, pattern: str) -> int | None:
    match = re.search(pattern, text)
    return match and text.count("\n", 0, match.start()) + 1


def _note_other_readings(source: Source, program: Program, report: Report) -> None:
    text = source.text
    if source.is_pulp and (line := _line(text, r"(?m)^\\[^\s*]\S*:(?!\S)")):
        report.warn(line, "row", "this line is read as a comment, not as a row whose name has a backslash")
    if "*\\" in text and (line := _line(text, r"(?m)^[^\\\n]*+\\\*.*?\*\\[ \t]*+[^\s\\]")):
        report.warn(line, "comment", "a comment runs to the end of its line, so what follows *\\ is ignored")
    for letter in {"e", "E"}.intersection(program.columns):
        if line := _line(uncommented(text), rf"(?<![\w.])[0-9.]++{letter}[-+][0-9]++[A-Za-z_]"):
            report.warn(
                line, "e", f"the {letter} after a number is read as its exponent, not as the variable"
            )
