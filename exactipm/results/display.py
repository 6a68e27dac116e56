"""A result for people: as text that fits a terminal, and as HTML for a notebook."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape

from flint import fmpq

from exactipm.results.result import Result
from proofs_checks.answers.problem import Program
from proofs_checks.audit.auditor import OUTCOMES
from proofs_checks.audit.embedding import input_size
from proofs_checks.convex.certificate import ASSUMED, interval
from proofs_checks.exact.numbers import decimal, power_of_two

_SHOWN = 6  # entries of a vector below a ledger; a plain solve has room for more
_LEDGER_HEAD = ("claim", "source", "held", "failed", "undecided", "n/a", "slack")
_MEANING = {
    "linear": "merely linear convergence",
    "superlinear": "superlinear convergence",
    "finite": "a step reached a solution exactly",
    "too early to tell": "too early to tell the rate; --gap runs on",
}


def printable(name: str) -> str:
    """A name from a user's file, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in name)


def number(value: fmpq, longest: int | None = None) -> str:
    """A fraction and its decimal. A fraction that is too long gives way to the decimal alone."""
    exact = str(value)
    if longest is not None and len(exact) > longest:
        return f"≈ {decimal(value, 15)}"
    return exact if value.denominator == 1 else f"{exact} ≈ {decimal(value, 15)}"


def headline(result: Result, longest: int | None = None) -> str:
    if (bounds := result._exact("bounds")) is not None:
        status = "optimal" if result.convexity == "proved" else "optimal if convex, which is assumed"
        return f"{status}, objective {interval(*bounds, most=15 if longest else 100)}"
    if result.status == "optimal":
        return f"optimal, objective {number(result._exact('objective'), longest)}"
    return f"limit: {result.reason}" if result.status == "limit" else result.status


def aligned(rows: Sequence[Sequence[str]], left: int) -> Iterator[str]:
    """A table whose first `left` columns are set left, and the others right."""
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        cells = (cell.ljust(w) if k < left else cell.rjust(w) for k, (cell, w) in enumerate(zip(row, widths)))
        yield "  ".join(cells).rstrip()


def _setting(result: Result) -> Iterator[str]:
    p, course, own = result.problem, result._course, input_size(result.problem)
    shape = f"{p.m} rows, {p.n} columns" if isinstance(p, Program) else f"{p.n} pairs"
    yield f"{printable(p.name) or 'problem'}: {p.kind.upper()}, {shape}, L = {own.L}, L_H = {own.L_H}"
    if course.method is not None:
        yield (
            f"{course.method} in {course.arithmetic} arithmetic on {course.pairs} pairs, "
            f"L = {result.L}, L_H = {result.L_H}"
        )


def _ledger_rows(result: Result) -> list[tuple[str, ...]]:
    tallies = result._ledger.tallies.values() if result._ledger else ()
    return [
        (
            tally.claim.id,
            tally.claim.source,
            *(str(tally.counts[outcome]) for outcome in OUTCOMES),
            "-" if tally.slack is None else decimal(tally.slack, 2),
        )
        for tally in tallies
    ]


def _iterations(result: Result) -> str:
    course, text = result._course, f"iterations: {result.iterations}"
    if course.bound is not None:
        target = power_of_two(-result.L)
        reached = next((row.iteration for row in course.history if row.g <= target), None)
        if reached is None or reached == result.iterations:
            text += f", of at most {course.bound} to reach a gap of 2^-L"
        else:
            text += f"; a gap of 2^-L took {reached}, of at most {course.bound}"
    centering = sum(row.kind == "centering" for row in course.history)
    return text + (f"; centering steps, not counted: {centering}" if centering else "")


def _findings(result: Result) -> Iterator[str]:
    course = result._course
    yield _iterations(result)
    if course.restarts:
        why = (
            "from the central path, as it had stalled"
            if result.problem.kind == "convex"
            else "with a larger ρ"
        )
        yield f"times that the run started over {why}: {course.restarts}"
    if approaches := sum(summary.kind == "approach" for summary in course.history):
        yield f"{approaches} approach steps, not counted, were taken where (83), (84) or (108)–(110) failed"
    if (outer := result.measured.get("mw.theorem5.4", {})).get("gamma_increases"):
        yield f"tenfold increases of γ, which was too small: {outer['gamma_increases']}"
    if result.convexity is not None:
        yield ASSUMED if result.convexity == "assumed" else "convexity is proved by composition rules"
    if result.bits:
        iterate, direction = (max(bits[key] for bits in result.bits) for key in ("iterate", "direction"))
        yield f"bits: at most {iterate} in an iterate and {direction} in a direction"
    if order := result.measured.get("core.order"):
        shown = "none" if order.get("order") is None else f"{order['order']:.2f}"
        meaning = _MEANING.get(order.get("convergence", ""), "not measured")
        yield f"observed order: {shown}, {meaning} (measured, not proved)"
        if order.get("strictly_complementary") is False:
            yield "the solution found is not strictly complementary, which superlinear convergence assumes"
        elif order.get("strictly_complementary"):
            word = {True: " and nondegenerate", False: " and degenerate", None: ""}[order["nondegenerate"]]
            if order["nondegenerate"] and not order["nondegenerate_as_iterated"]:
                word += ", but degenerate in the embedding"
            yield f"the solution is strictly complementary{word}"
    yield from (f"FAILED: {failure}" for failure in result.failures)
    yield from (f"UNDECIDED: {verdict}" for verdict in result.undecided)


def _entries(result: Result) -> Iterator[tuple[str, list[tuple[str, str]], int]]:
    """For each vector of the answer: its title, the nonzero entries that fit, and how many more there are."""
    most = _SHOWN if result._ledger else 5 * _SHOWN
    titles = {
        "x": "feasible point" if result.status == "unbounded" else "x",
        "ray": "ray",
        "farkas": "Farkas vector",
    }
    for key, title in titles.items():
        if (values := result._exact(key)) is None:
            continue
        names = (
            result.columns if key != "farkas" else result.rows or [f"row {i + 1}" for i in range(len(values))]
        )
        nonzero = [(name, v) for name, v in zip(names, values) if v]
        if key == "farkas" and not nonzero:
            yield "a lower bound is above its upper bound", [], 0
            continue
        shown = [(printable(name), number(v, 50)) for name, v in nonzero[:most]]
        yield f"{title}, nonzero entries:" if nonzero else f"{title} is 0", shown, len(nonzero) - len(shown)


def _verdict(result: Result) -> str:
    return headline(result) + ("" if result.status == "limit" else " (certificate checked)")


def text(result: Result) -> str:
    lines = list(_setting(result))
    if rows := _ledger_rows(result):
        lines += ["", *aligned([_LEDGER_HEAD, *rows], left=2), ""]
    lines += [*_findings(result), "", _verdict(result)]
    for title, shown, more in _entries(result):
        lines += [title, *(f"  {line}" for line in aligned(shown, left=2))]
        lines += [f"  and {more} more; --json gives everything"] if more else []
    return "\n".join(lines)


def _table(rows: Sequence[Sequence[str]], head: Sequence[str] = ()) -> str:
    def line(cells: Sequence[str], tag: str) -> str:
        return (
            "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(c)}</{tag}>' for c in cells) + "</tr>"
        )

    return (
        "<table>" + (line(head, "th") if head else "") + "".join(line(row, "td") for row in rows) + "</table>"
    )


def html(result: Result) -> str:
    notes = "<br>".join(map(escape, [*_setting(result), *_findings(result)]))
    parts = [f'<p style="overflow-wrap:anywhere"><b>{escape(_verdict(result))}</b></p><p>{notes}</p>']
    for title, shown, more in _entries(result):
        parts += [f"<p>{escape(title)}</p>", _table([*shown, *([(f"and {more} more", "")] if more else [])])]
    if rows := _ledger_rows(result):
        parts.append(_table(rows, _LEDGER_HEAD))
    return f"<div>{''.join(parts)}</div>"
