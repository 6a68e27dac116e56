"""An outcome for people: as text that fits 80 columns, and as HTML for a notebook."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Iterator, Sequence
from html import escape
from itertools import islice

from flint import fmpq

from exactipm.results.measurements import sentences
from exactipm.solver.outcome import Outcome
from proofs_checks.answers.problem import Program
from proofs_checks.audit.auditor import OUTCOMES
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.convex.certificate import interval
from proofs_checks.exact.numbers import decimal, power_of_two
from proofs_checks.exact.text import legible, printable

WIDTH = 80

_AUTHORS = re.compile(r"^[A-Z][a-z]+(, (?!Lemma|Theorem|Corollary|Proposition)[A-Z][a-z]+(?=,| \())+")
_SHOWN = 6  # entries of a vector below a ledger; a plain solve has room for more
_LONGEST_ID = 28  # a longer one gets a line of its own
_RATES = {
    "linear": "merely linear convergence",
    "superlinear": "superlinear convergence",
    "finite": "a step reached a solution exactly",
    "too early to tell": "too early to tell the rate",
}
_VECTORS = {
    "x": "x",
    "s": "s",
    "y": "duals y of the rows",
    "reduced_costs": "reduced costs",
    "ray": "ray",
    "farkas": "Farkas vector",
}


def number(value: fmpq, longest: int | None = None) -> str:
    """A fraction and its decimal. A fraction that is too long gives way to the decimal alone."""
    if longest is not None and (value.height_bits() > 4 * longest or len(str(value)) > longest):
        return f"≈ {decimal(value, 15)}"
    return str(value) if value.denominator == 1 else f"{value} ≈ {decimal(value, 15)}"


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"


def aligned(rows: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    """A table whose first `left` columns are set left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        cells = (cell.ljust(w) if k < left else cell.rjust(w) for k, (cell, w) in enumerate(zip(row, widths)))
        yield "  ".join(cells).rstrip()


def wrapped(line: str, first: str = "", later: str = "  ") -> list[str]:
    """Lines that fit the terminal. A number is never broken, so that it can be copied."""
    wrapper = textwrap.TextWrapper(WIDTH, first, later, break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(legible(printable(line))) or [first.rstrip()]


def headline(outcome: Outcome, longest: int | None = None) -> str:
    if outcome.status != "optimal":
        return f"limit: {outcome.reason}" if outcome.status == "limit" else outcome.status
    status = "optimal if convex, which is assumed" if outcome.condition else "optimal"
    low, high = outcome.exact("bounds") or [outcome.exact("objective")] * 2
    value = number(low, longest) if low == high else interval(low, high, most=15 if longest else 60)
    return f"{status}, objective {value}"


def _setting(outcome: Outcome) -> Iterator[str]:
    if outcome.condition:
        yield f"CONDITIONAL: {outcome.condition}"
    if (p := outcome.problem) is None:
        return
    course, kind = outcome.course, "convex program" if p.kind == "convex" else p.kind.upper()
    shape = (
        [counted(p.m, "row"), counted(p.n, "column")] if isinstance(p, Program) else [counted(p.n, "pair")]
    )
    title = f"{p.name or 'problem'}: {kind}, {', '.join(shape)}"
    if course.method is None or course.size is None:
        yield title
        return
    method = f"{course.method} in {course.arithmetic} arithmetic"
    yield from [f"{title}; {method}"] if len(title + method) + 2 <= WIDTH else [title, method]
    yield f"it iterates on n = {course.pairs} pairs (x, s), whose equations take L = {course.size.L} bits"


def _ledger_rows(outcome: Outcome) -> list[list[str]]:
    """A head, and a row for each claim. A count that is 0 throughout has no column, but for two."""
    tallies = outcome.tallies
    words = [w for w in OUTCOMES if w in ("held", "failed") or any(tally.counts[w] for tally in tallies)]
    rows = [["claim", *(word.replace("not_applicable", "n/a") for word in words), "slack", "source"]]
    for tally in tallies:
        slack = "-" if tally.slack is None else decimal(tally.slack, 2)
        id, source = printable(tally.claim.id), printable(tally.claim.source)
        rows.append([id, *(str(tally.counts[word]) for word in words), slack, source])
    return rows if tallies else []


def _shortened(sources: list[str], room: int) -> tuple[list[str], list[str]]:
    """Sources that are too long keep their first part, and then give up names for initials, which are listed."""
    sources = [source if len(source) <= room else source.partition(";")[0] for source in sources]
    long = (_AUTHORS.match(source) for source in sources if len(source) > room)
    initials = {match[0]: "".join(filter(str.isupper, match[0])) for match in long if match}
    short = [_AUTHORS.sub(lambda match: initials.get(match[0], match[0]), source) for source in sources]
    return short, [f"{letters}: {names}" for names, letters in initials.items()]


def _ledger(rows: list[list[str]]) -> Iterator[str]:
    ids = [legible(row[0]) for row in rows]
    counts = list(aligned([[id * (len(id) <= _LONGEST_ID), *row[1:-1]] for id, row in zip(ids, rows)], 1))
    sources, notes = _shortened([row[-1] for row in rows], WIDTH - len(counts[0]) - 2)
    for id, line, source in zip(ids, counts, sources):
        yield from [id] * (len(id) > _LONGEST_ID)
        yield from wrapped(source, f"{line}  ", " " * (len(line) + 3))
    yield "slack: the least relative room in an inequality; `exactipm claims ID` has more"
    notes += ["n/a: its assumptions were not met"] * ("n/a" in rows[0])
    yield from wrapped("; ".join(notes), later="") if notes else ()


def _iterations(outcome: Outcome) -> str:
    course = outcome.course
    text = f"iterations: {course.iterations}"
    if course.bound is not None and course.size is not None:
        L, rows = course.size.L, course.history
        near = (row for row in rows if row.g <= 0 or row.g.denominator.bit_length() > L)
        reached = next((row.iteration for row in near if row.g <= power_of_two(-L)), None)
        if reached is None or reached == course.iterations:
            text += f", of at most {course.bound} to bring the gap xᵀs below 2^-L"
        else:
            text += f"; a gap xᵀs of 2^-L took {reached}, of at most {course.bound}"
    centering = sum(row.kind == "centering" for row in course.history)
    return text + (f"; centering steps, not counted: {centering}" if centering else "")


def _measurements(outcome: Outcome) -> Iterator[str]:
    """Of the catalogue's measurements only the chief ones; a trace's page has them all."""
    if increases := outcome.measured.get("mw.theorem5.4", {}).get("gamma_increases"):
        yield f"tenfold increases of the method's constant γ, which was too small: {increases}"
    if order := outcome.measured.get("core.order"):
        shown = "none" if order.get("order") is None else f"{order['order']:.2f}"
        meaning = _RATES.get(order.get("convergence", ""), "not measured")
        yield f"observed order: {shown}, {meaning} (measured, not proved)"
        if "ask_for" in order:
            yield "; ".join(
                filter(None, [order.get("unmet"), f"for a longer run, ask for {order['ask_for']}"])
            )
        if order.get("strictly_complementary") is False:
            yield "the solution found is not strictly complementary, which superlinear convergence assumes"
        elif order.get("strictly_complementary"):
            word = {True: " and nondegenerate", False: " and degenerate", None: ""}[order["nondegenerate"]]
            if order["nondegenerate"] and not order["nondegenerate_as_iterated"]:
                yield "solution: strictly complementary, nondegenerate (degenerate in the embedding)"
            else:
                yield f"the solution is strictly complementary{word}"
    for id, measured in outcome.measured.items():
        if id not in CATALOGUE:
            yield " ".join([f"{id} (measured, not proved):", *sentences(measured, own=True)])


def _findings(outcome: Outcome) -> Iterator[str]:
    course = outcome.course
    if course.size is not None:
        yield _iterations(outcome)
    if course.stopped:
        yield f"{course.stopped}; the answer comes from a separate solve, not from the method"
    if course.restarts:
        convex = outcome.problem is not None and outcome.problem.kind == "convex"
        why = (
            "from the central path, as it had stalled" if convex else "from further out, with a larger ρ or ζ"
        )
        yield f"times that the run started over {why}: {course.restarts}"
    if approaches := sum(summary.kind == "approach" for summary in course.history):
        yield f"{approaches} approach steps, not counted, were taken where (83), (84) or (108)–(110) failed"
    if outcome.convexity == "proved":
        yield "convexity is proved"
    if course.history:
        iterate, direction = (
            max(row.bits[key] for row in course.history) for key in ("iterate", "direction")
        )
        yield f"bits: at most {iterate} in an iterate and {direction} in a direction"
    yield from _measurements(outcome)
    yield from (f"FAILED: {failure}" for failure in outcome.verdicts("failed"))
    yield from (f"UNDECIDED: {verdict}" for verdict in outcome.verdicts("undecided"))


def entries(outcome: Outcome, most: int) -> Iterator[tuple[str, list[tuple[str, fmpq]], int]]:
    """For each vector of the answer: its title, its first nonzero entries, and how many more there are."""
    for key, title in _VECTORS.items():
        if (values := outcome.exact(key)) is None or (key != "farkas" and not values):
            continue
        names = outcome.rows if key in ("y", "farkas") else outcome.columns
        nonzero = (
            pair for pair in zip(names or (f"row {i + 1}" for i in range(len(values))), values) if pair[1]
        )
        shown, more = [(printable(name), v) for name, v in islice(nonzero, most)], sum(1 for _ in nonzero)
        title = "feasible point" if (key, outcome.status) == ("x", "unbounded") else title
        if key == "farkas" and not shown:
            yield "a lower bound is above its upper bound", [], 0
        else:
            yield f"{title}, nonzero entries:" if shown else f"{title}: all 0", shown, more


def _vectors(outcome: Outcome) -> Iterator[tuple[str, list[tuple[str, str]], int]]:
    for title, shown, more in entries(outcome, _SHOWN if outcome.ledger else 5 * _SHOWN):
        names = [legible(name) for name, _ in shown]
        names = [name if len(name) <= 40 else f"{name[:25]}...{name[-12:]}" for name in names]
        room = WIDTH - 32 - max(map(len, names), default=0)  # beside the names, the margins and a decimal
        yield title, [(name, legible(number(v, room))) for name, (_, v) in zip(names, shown)], more


def _answer(outcome: Outcome) -> str:
    return headline(outcome) + ("" if outcome.status == "limit" else " (certificate checked)")


def closing(outcome: Outcome) -> str:
    """One line on whether everything held. Only a pass has the word "held" in it."""

    def having(word: str) -> int:
        return sum(
            bool(counts[word]) for counts in (outcome.ledger.counts.values() if outcome.ledger else ())
        )

    claims = counted(len(outcome.tallies), "claim")
    if failed := having("failed"):
        if all(tally.first["failed"].rounding for tally in outcome.tallies if tally.counts["failed"]):
            return f"ROUNDING: {failed} of {claims} missed only by rounding, which refutes nothing."
        return f"FAILED: {failed} of {claims} failed on this run."
    if undecided := having("undecided"):
        return f"UNDECIDED: {undecided} of {claims} could not be decided, so this is no pass."
    if outcome.certificate is None:
        return "INCOMPLETE: the run stopped before it had an answer, so this is no pass."
    if outcome.condition:
        return "CONDITIONAL: the answer stands only if the objective is convex."
    if not (held := having("held")):
        return "The answer is proved, but the run gave no claim anything to decide."
    if idle := len(outcome.tallies) - held:
        return f"Everything held that applied: {counted(held, 'claim')} and the answer; {idle} never applied."
    return f"Everything held on this run: {claims}, and the answer's certificate."


def text(outcome: Outcome) -> str:
    lines = [part for line in _setting(outcome) for part in wrapped(line)]
    if rows := _ledger_rows(outcome):
        lines += ["", *_ledger(rows), ""]
    lines += [part for line in (*_findings(outcome), "", _answer(outcome)) for part in wrapped(line)]
    lines += wrapped(outcome.hint, later="") if outcome.hint else []
    for title, shown, more in _vectors(outcome):
        lines += [title, *(f"  {line}" for line in aligned(shown, left=2))]
        lines += [f"  and {more} more; --json gives everything"] if more else []
    if outcome.ledger is not None:
        lines += ["", closing(outcome)]
    return "\n".join(lines).lstrip("\n")


def _table(rows: Sequence[Sequence[str]], head: Sequence[str] = ()) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"
        )

    return (
        "<table>" + (line(head, "th") if head else "") + "".join(line(row, "td") for row in rows) + "</table>"
    )


def html(outcome: Outcome) -> str:
    lines = (*filter(None, [outcome.hint]), *_setting(outcome), *_findings(outcome))
    notes = "<br>".join(escape(printable(line)) for line in lines)
    parts = [f'<p style="overflow-wrap:anywhere"><b>{escape(_answer(outcome))}</b></p><p>{notes}</p>']
    for title, shown, more in _vectors(outcome):
        parts += [f"<p>{escape(title)}</p>", _table([*shown, *([(f"and {more} more", "")] if more else [])])]
    if rows := _ledger_rows(outcome):
        parts.append(_table(rows[1:], rows[0]))
    if outcome.ledger is not None:
        parts.append(f"<p><b>{closing(outcome)}</b></p>")
    return f"<div>{''.join(parts)}</div>"
