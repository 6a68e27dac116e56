"""The page of a sweep's table."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import cycle

from exactipm.workbench.pages.charts import GREY, PALETTE, Series, chart
from exactipm.workbench.pages.markup import banner, document, element, figure, grid, paragraphs, table
from exactipm.workbench.sweep import summary
from exactipm.workbench.sweep.fit import fits
from exactipm.workbench.sweep.rows import COLUMNS, Row, exit_status
from exactipm.workbench.sweep.table import read_rows
from proofs_checks.exact.errors import InputError

_IN_HEADING = ("family", "options", "version")
_FIRST = ("method", "status", "size", "bits", "seed", "n", "L", "iterations", "bound", "failed", "undecided")
_TROUBLES_SHOWN = 10


def _series(rows: Sequence[Row], x: str, y: str, *, rings: str = "", log: bool = True) -> Iterator[Series]:
    """A series for each method, of the runs that ended well."""
    for method, colour in zip(sorted({row.method for row in rows}), cycle(PALETTE)):
        pairs = [(getattr(r, x), getattr(r, y)) for r in rows if r.method == method and not r.exit_status]
        points = [(math.log10(a), math.log10(b) if log else b) for a, b in pairs if a and b]
        yield Series(f"its {rings}" if rings else method, points, colour, "rings" if rings else "dots")


def _growth(rows: Sequence[Row], x: str) -> str:
    series = list(_series(rows, x, "iterations"))
    if points := sorted(point for one in series for point in one.known):
        (a, b), end = points[0], points[-1][0]
        if x == "n":
            series.append(Series("slope 1/2", [(a, b), (end, b + (end - a) / 2)], GREY, "rule"))
        series.append(Series("slope 1", [(a, b), (end, b + end - a)], GREY, "dashes"))
    return figure(f"Iterations against {x}", chart(series, (x, "log"), ("iterations", "log")))


def _figures(rows: Sequence[Row]) -> Iterator[str]:
    yield _growth(rows, "n")
    yield _growth(rows, "L")
    taken = list(_series(rows, "bound", "iterations"))
    ends = sorted(a for one in taken for a, _ in one.known)
    limit = Series("the bound", [(a, a) for a in ends[:1] + ends[-1:]], GREY, "dashes")
    yield figure(
        "Iterations against the bound", chart([*taken, limit], ("bound", "log"), ("iterations", "log"))
    )
    pairs = zip(_series(rows, "L", "iterate_bits"), _series(rows, "L", "direction_bits", rings="directions"))
    bits = chart([one for pair in pairs for one in pair], ("L", "log"), ("bits", "log"))
    yield figure("Bit growth", bits, "The longest iterate and the longest direction of each run.")
    orders = chart(list(_series(rows, "n", "order", log=False)), ("n", "log"), ("order", "linear"))
    yield figure("The order of convergence", orders, "At the end of each run. Measured, not proved.")


def sweep_page(path: str) -> tuple[str, int]:
    """The page, and the exit status that the rows stand for."""
    with open(path, "rb") as file:
        found, torn = read_rows(file, path)
    rows = list(found.values())
    if not rows:
        raise InputError(f"{path} has no rows yet")
    if len({(row.family, row.options, row.version) for row in rows}) > 1:
        raise InputError(f"{path} mixes the rows of sweeps with different families, options or versions")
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
    title = f"Sweep of {rows[0].family}"
    parts = [
        element("h1", title) + paragraphs([f"{rows[0].options}; exactipm {rows[0].version}"]),
        banner(status, word + summary.outcome(rows), details),
        grid(_figures(rows)),
        element("h2", "Fitted exponents") + paragraphs(summary.remarks(rows)),
    ]
    for fit in fits(rows):
        parts += [
            element("h3", summary.fit_title(fit)),
            table(summary.fit_cells(fit), 1),
            paragraphs(fit.cautions),
        ]
    columns = [*_FIRST, *(name for name in COLUMNS if name not in _FIRST + _IN_HEADING)]
    parts += [
        element("h2", "Runs"),
        table(summary.cells(rows, columns), 2, [row.exit_status for row in rows]),
    ]
    return document(word + title, parts), status
