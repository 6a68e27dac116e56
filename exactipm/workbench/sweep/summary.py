"""What a sweep shows, in the words and tables that the terminal and the page share."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Sequence

from exactipm.results.display import aligned, printable
from exactipm.workbench.sweep.fit import Exponent, Fit, fits
from exactipm.workbench.sweep.rows import Row

_SHOWN = (
    "method",
    "status",
    "size",
    "bits",
    "seed",
    "n",
    "L",
    "iterations",
    "bound",
    "iterate_bits",
    "order",
)


def cells(rows: Sequence[Row], columns: Sequence[str]) -> list[list[str]]:
    """A head and the rows."""
    values = ([getattr(row, name) for name in columns] for row in rows)
    return [list(columns), *(["-" if v is None else printable(str(v)) for v in row] for row in values)]


def fit_title(fit: Fit) -> str:
    model = "iterations ≈ c·n^a·L^b" if fit.joint else "slopes against n alone and L alone"
    return f"{printable(fit.method)}: {model}, from {fit.runs} runs at {fit.points} points"


def fit_cells(fit: Fit) -> list[list[str]]:
    def figure(value: float | None) -> str:
        return "-" if value is None else f"{round(value, 2) + 0.0:.2f}"

    def fitted(e: Exponent | None) -> list[str]:
        return ["-", "-"] if e is None else [f"{figure(e.value)} ± {figure(e.error)}", figure(e.of_bound)]

    return [
        ["exponent", "iterations", "bound", "O(√n L)", "O(nL)"],
        ["in n", *fitted(fit.n), "1/2", "1"],
        ["in L", *fitted(fit.L), "1", "1"],
    ]


def remarks(rows: Sequence[Row]) -> Iterator[str]:
    yield (
        "n and L are the pairs and the bit length of the system that was iterated on, after scaling and "
        "embedding. The bound is the proved number of iterations to a gap of 2^-L. A fit describes these "
        "runs, and proves nothing about the worst case."
    )
    answered = [row for row in rows if row.status != "limit"]
    short = [row for row in answered if row.iterations_to_L is None]
    if short:
        start = f"{len(short)} of {len(answered)} answered runs stopped above a gap of 2^-L, "
        if any("stop=theory" in row.options.split() for row in short):
            yield start + (
                "at the threshold for rounding by theory, which follows L_H and not L. --gap 2^-L runs on to "
                "the bound's target."
            )
        else:
            yield start + (
                "as soon as rounding found the exact solution. Early stopping hides the growth in L: --stop "
                "theory runs on to where rounding is proved to work, and --gap 2^-L to the bound's target."
            )


def outcome(rows: Sequence[Row]) -> str:
    failed, undecided = sum(row.failed for row in rows), sum(row.undecided for row in rows)
    limits = sum(row.status == "limit" for row in rows)
    return (
        f"{len(rows)} runs, {limits} stopped by a limit; verdicts: {sum(row.held or 0 for row in rows)} held, "
        f"{failed} failed, {undecided} undecided"
    )


def troubles(rows: Sequence[Row]) -> Iterator[str]:
    for row in rows:
        if row.exit_status:
            word = "FAILED" if row.failed else "UNDECIDED" if row.undecided else "LIMIT"
            yield printable(f"{word}: {row.key}: {row.note}")


def text(rows: Sequence[Row]) -> str:
    lines = [f"{rows[0].family}, {rows[0].options}", "", *aligned(cells(rows, _SHOWN), left=2)]
    for fit in fits(rows):
        lines += ["", fit_title(fit), *(f"  {line}" for line in aligned(fit_cells(fit), left=1))]
        lines += [textwrap.fill(c, 100, initial_indent="  ", subsequent_indent="  ") for c in fit.cautions]
    lines += ["", *(textwrap.fill(remark, 100, break_on_hyphens=False) for remark in remarks(rows))]
    return "\n".join([*lines, "", *troubles(rows), outcome(rows)])
