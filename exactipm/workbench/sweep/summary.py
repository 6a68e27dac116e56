"""What a sweep shows, in the words and tables that the terminal and the page share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from exactipm.results.display import aligned, wrapped
from exactipm.workbench.sweep.fit import Exponent, Fit, fits
from exactipm.workbench.sweep.rows import Row, exit_status
from proofs_checks.exact.text import printable

_SHOWN = ("size", "bits", "seed", "n", "L", "iterations", "bound", "iterate_bits", "order")
FIT_KEY = (
    "An exponent is fitted to the iterations, with its standard error, and to the method's bound. The last two "
    "columns have the exponents of the two classical bounds."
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
    if not (status := exit_status(rows)):
        return f"Everything held: {sum(row.held or 0 for row in rows)} verdicts in {len(rows)} runs."
    word = "FAILED" if status == 1 else "UNDECIDED" if undecided else "INCOMPLETE"
    return f"{word}: {len(rows)} runs, {limits} at a limit; verdicts: {failed} failed, {undecided} undecided."


def troubles(rows: Sequence[Row]) -> Iterator[str]:
    for row in rows:
        if row.exit_status:
            word = "FAILED" if row.failed else "UNDECIDED" if row.undecided else "LIMIT"
            yield printable(f"{word}: {row.key}: {row.note}")


def text(rows: Sequence[Row]) -> str:
    lines = wrapped(f"{rows[0].family}, {rows[0].options}")
    shown = ["status"] * any(row.status != "optimal" for row in rows) + list(_SHOWN)
    for fit in fits(rows):
        own = [row for row in rows if row.method == fit.method]
        lines += [
            "",
            *wrapped(fit_title(fit)),
            *(f"  {line}" for line in aligned(cells(own, shown), left=0)),
        ]
        lines += ["", *(f"  {line}" for line in aligned(fit_cells(fit), left=1))]
        lines += [line for caution in fit.cautions for line in wrapped(caution, "  ")]
    lines += ["", *(line for remark in (FIT_KEY, *remarks(rows)) for line in wrapped(remark, later="")), ""]
    return "\n".join(lines + [line for end in (*troubles(rows), outcome(rows)) for line in wrapped(end)])
