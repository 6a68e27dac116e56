"""The page of a sweep's table."""

from __future__ import annotations

import math

from exactipm.workbench.pages import sweep_plots as plots
from exactipm.workbench.pages.markup import banner, document, element, grid, paragraphs, table
from exactipm.workbench.sweep import summary
from exactipm.workbench.sweep.fit import fits
from exactipm.workbench.sweep.rows import COLUMNS, exit_status
from exactipm.workbench.sweep.table import read_rows
from proofs_checks.exact.errors import InputError

_IN_HEADING = ("family", "options", "version")
_FIRST = ("method", "status", "size", "bits", "seed", "n", "L", "iterations", "bound", "failed", "undecided")
_TROUBLES_SHOWN = 10
_COLUMNS_KEY = (
    "input_n and input_L are n and L before scaling and embedding. L_H is Hadamard's sharper bit length, which "
    "rounding uses. iterations_to_L reached a gap of 2^-L, and the last gap was 2^-gap_bits. The other bits are "
    "the lengths of the start, the longest iterate and the longest direction."
)


def sweep_page(path: str) -> tuple[str, int]:
    """The page, and the exit status that the rows stand for."""
    with open(path, "rb") as file:
        found, torn = read_rows(file, path)
    rows = list(found.values())
    if not rows:
        raise InputError(f"{path} has no rows yet")
    if len({(row.family, row.options) for row in rows}) > 1:
        raise InputError(f"{path} mixes the rows of sweeps with different families or options")
    versions = " and ".join(sorted({row.version for row in rows}))
    # A finished sweep has every combination of its sizes, bit lengths, seeds and methods.
    whole = math.prod(
        len({getattr(row, name) for row in rows}) for name in ("size", "bits", "seed", "method")
    )
    unfinished = bool(torn) or len(rows) < whole
    status = exit_status(rows) or 3 * unfinished
    details = list(summary.troubles(sorted(rows, key=lambda row: not row.failed)))[:_TROUBLES_SHOWN]
    details += ["The sweep did not finish; its command resumes it."] * unfinished
    details.append(
        "A table holds no steps, so nothing was rechecked. Nor does it say how many runs were asked for."
    )
    word = {0: "", 1: "FAILED: ", 3: "INCOMPLETE: "}[status]
    headline = (
        f"INCOMPLETE: {len(rows)} runs so far." if status != exit_status(rows) else summary.outcome(rows)
    )
    title = f"Sweep of {rows[0].family}"
    parts = [
        element("h1", title) + paragraphs([f"{rows[0].options}; exactipm {versions}"]),
        banner(status, headline, details),
        paragraphs([*summary.remarks(rows), plots.KEY]),
    ]
    for fit in fits(rows):
        parts += [
            element("h2", fit.method),
            grid(plots.growth([row for row in rows if row.method == fit.method], fit)),
            element("h3", summary.fit_title(fit)),
            table(summary.fit_cells(fit), 1),
            paragraphs([summary.FIT_KEY, *fit.cautions]),
        ]
    parts += [element("h2", "Bounds, bits and orders"), grid(plots.comparisons(rows))]
    columns = [*_FIRST, *(name for name in COLUMNS if name not in _FIRST + _IN_HEADING)]
    parts += [
        element("h2", "Runs") + paragraphs([_COLUMNS_KEY]),
        table(summary.cells(rows, columns), 2, [row.exit_status for row in rows]),
    ]
    return document(word + title, parts), status
