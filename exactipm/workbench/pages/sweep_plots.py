"""The plots of a sweep. Every run that has the two numbers is drawn, and a caption counts those that do not."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import cycle
from statistics import fmean, median_low

from exactipm.results.display import counted
from exactipm.workbench.pages.axes import Scale
from exactipm.workbench.pages.charts import GREY, PALETTE, RED, XY, Series, chart
from exactipm.workbench.pages.markup import figure
from exactipm.workbench.sweep.fit import Fit
from exactipm.workbench.sweep.rows import Row

KEY = "A ring is a run, and ×k marks k runs of one colour on the same spot."

Value = Callable[[Row], float | None]
Label = Callable[[Row], str]

_RADII = (2.5, 4, 5.5, 7)
_TROUBLED = "failed, undecided or at a limit"


def _log(name: str) -> Value:
    return lambda row: math.log10(value) if (value := getattr(row, name)) else None


def _slopes(points: Sequence[XY], exponents: dict[str, float]) -> Iterator[Series]:
    """Lines from the first run. They end just above the runs, so as not to flatten them."""
    (a, b), width, top = min(points), max(points)[0] - min(points)[0], max(y for _, y in points) + 0.1
    for (name, slope), dashed in zip(exponents.items(), (True, False)):
        along = min(width, (top - b) / slope)
        yield Series(name, [(a, b), (a + along, b + slope * along)], GREY, "dashes" if dashed else "rule")


def _scatter(
    title: str,
    caption: str,
    rows: Sequence[Row],
    x: tuple[str, Value],
    y: tuple[str, Value],
    label: Label,
    *,
    joined: bool = False,
    guides: Callable[[Sequence[XY]], Iterator[Series]] = lambda _: iter(()),
    scale: Scale = "log",
) -> str:
    """A colour for each label. If `joined`, a line goes through the mean of its runs at each size and bits."""
    groups = defaultdict[str, dict[object, list[XY]]](lambda: defaultdict(list))
    for row in rows:
        if (a := x[1](row)) is not None and (b := y[1](row)) is not None:
            groups[_TROUBLED if row.exit_status else label(row)][row.size, row.bits].append((a, b))
    points = {name: [point for runs in group.values() for point in runs] for name, group in groups.items()}
    everything = [point for own in points.values() for point in own]
    series = list(guides(everything)) if everything else []
    for name, colour, radius in zip(
        [name for name in groups if name != _TROUBLED], cycle(PALETTE), cycle(_RADII)
    ):
        means = sorted(
            (fmean(a for a, _ in runs), fmean(b for _, b in runs)) for runs in groups[name].values()
        )
        series += [Series("", means, colour, "rule")] * (joined and len(means) > 1)
        series.append(Series(name, points[name], colour, "rings", radius))
    series.append(Series(_TROUBLED, points.get(_TROUBLED, []), RED, "rings", 5))
    if missing := len(rows) - len(everything):
        caption += f" Not drawn, for want of a value on these axes: {counted(missing, 'run')}."
    return figure(title, chart(series, (x[0], "log"), (y[0], scale)), caption)


def _by_bits(row: Row) -> str:
    return "runs" if row.bits is None else f"--bits {row.bits}"


def growth(rows: Sequence[Row], fit: Fit) -> Iterator[str]:
    """One method's iterations. The slopes of the theory are drawn only where the other variable is fixed."""
    rows = sorted(rows, key=lambda row: (row.size, row.bits or 0))
    n, L, iterations = ("n", _log("n")), ("L", _log("L")), ("iterations", _log("iterations"))
    caption = "As measured. L grows along each line too, so its slope is not the exponent of n."
    yield _scatter("Iterations against n, by --bits", caption, rows, n, iterations, _by_bits, joined=True)
    if fit.joint and fit.L is not None:
        middle, exponent = median_low(row.L for row in rows if row.L), fit.L.value

        def adjusted(row: Row) -> float | None:
            return (
                math.log10(row.iterations * (middle / row.L) ** exponent)
                if row.iterations and row.L
                else None
            )

        yield _scatter(
            "Iterations against n, at equal L",
            f"Each count is scaled to L = {middle} by the fitted exponent of L, so only the effect of n is left.",
            rows,
            n,
            (f"iterations at L = {middle}", adjusted),
            _by_bits,
            guides=lambda points: _slopes(points, {"slope 1": 1, "slope 1/2": 0.5}),
        )
    if len({row.bits for row in rows}) == 1:
        caption = "n grows with L here. Several --bits would tell their effects apart."
        yield _scatter("Iterations against L", caption, rows, L, iterations, _by_bits)
        return
    yield _scatter(
        "Iterations against L, at equal n",
        "The size is fixed along each line.",
        rows,
        L,
        iterations,
        lambda row: f"size {row.size}",
        joined=True,
        guides=lambda points: _slopes(points, {"slope 1": 1}),
    )


def comparisons(rows: Sequence[Row]) -> Iterator[str]:
    """All the methods together."""

    def method(row: Row) -> str:
        return row.method

    def share(row: Row) -> float | None:
        return math.log10(row.iterations) - math.log10(row.bound) if row.iterations and row.bound else None

    def bound(points: Sequence[XY]) -> Iterator[Series]:
        yield Series("the bound", [(a, 0) for a, _ in (min(points), max(points))], GREY, "dashes")

    n, L = ("n", _log("n")), ("L", _log("L"))
    yield _scatter(
        "The share of the bound that was used", "", rows, L, ("iterations/bound", share), method, guides=bound
    )
    for part in ("iterate", "direction"):
        bits, caption = ("bits", _log(f"{part}_bits")), f"The longest {part} of each run."
        yield _scatter(f"Bit growth of the {part}s", caption, rows, L, bits, method)
    caption, order = "At the end of each run. Measured, not proved.", ("order", lambda row: row.order)
    yield _scatter("The order of convergence", caption, rows, n, order, method, scale="linear")
