"""Plots as inline SVG."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from exactipm.workbench.pages.axes import Axis, Scale, axis
from exactipm.workbench.pages.markup import paragraphs, text

BLUE, ORANGE, GREEN, PURPLE, GREY, RED = "#1f63b5", "#d9730d", "#13866b", "#8a4fb5", "#7b8594", "#c4261d"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, "#b5457f", "#6b7a12", "#1596b0", "#7a5230")

XY = tuple[float, float]
_DOTTED_UP_TO = 70  # points; a longer line has no dots
_THIN_FROM = 800  # points; a longer line keeps only its extremes in each column of pixels


@dataclass(frozen=True)
class Series:
    """A point whose y is None breaks the line. A series without a label is not in the legend."""

    label: str
    points: Sequence[tuple[float, float | None]]
    colour: str = BLUE
    style: Literal["line", "path", "rule", "dashes", "dots", "rings", "area"] = "line"
    radius: float = 4  # of a ring; rings of different sizes do not hide each other

    @property
    def known(self) -> list[XY]:
        return [(x, y) for x, y in self.points if y is not None]


def _thinned(points: list[XY]) -> Iterator[XY]:
    for _, group in groupby(points, key=lambda point: round(point[0])):
        column = sorted(group, key=lambda point: point[1])
        yield from sorted({column[0], column[-1]})


def _marks(series: Series, pieces: list[list[XY]]) -> Iterator[str]:
    """The shapes of a series, from its unbroken pieces in pixels."""
    colour, style = series.colour, series.style
    if style not in ("dots", "rings"):
        look = {
            "dashes": 'fill="none" stroke-width="1.5" stroke-dasharray="5 3"',
            "rule": 'fill="none" stroke-width="0.7"',
            "area": f'fill="{colour}" fill-opacity="0.16" stroke-width="0"',
        }.get(style, 'fill="none" stroke-width="1.6"')
        for piece in pieces:
            kept = _thinned(piece) if len(piece) > _THIN_FROM and style in ("line", "dashes") else piece
            points = " ".join(dict.fromkeys(f"{x:.1f},{y:.1f}" for x, y in kept))
            tag = "polygon" if style == "area" else "polyline"
            yield f'<{tag} points="{points}" stroke="{colour}" stroke-linejoin="round" {look}/>'
    dotted = style in ("dots", "rings") or (style == "line" and sum(map(len, pieces)) <= _DOTTED_UP_TO)
    look = {
        "rings": f'r="{series.radius}" fill="none" stroke="{colour}" stroke-width="1.5"',
        "dots": f'r="2.6" fill="{colour}"',
    }.get(style, f'r="2" fill="{colour}"')
    spots = (point for piece in pieces if dotted or len(piece) == 1 for point in piece)
    for x, y in {(round(x), round(y)): (x, y) for x, y in spots}.values():
        yield f'<circle cx="{x:.1f}" cy="{y:.1f}" {look}/>'


def _legend(series: Iterable[Series]) -> str:
    def entry(one: Series) -> str:
        spot: list[XY] = [(10, 5)] if one.style in ("dots", "rings") else [(2, 5), (18, 5)]
        shape: list[XY] = [(1, 1), (19, 1), (19, 9), (1, 9)] if one.style == "area" else spot
        marks = "".join(_marks(one, [shape]))
        return f'<span><svg viewBox="0 0 20 10" aria-hidden="true">{marks}</svg>{text(one.label)}</span>'

    return f'<div class="legend">{"".join(entry(one) for one in series if one.label and one.known)}</div>'


def _multiples(points: Iterable[XY]) -> Iterator[str]:
    """How many points share a spot, where one ring stands for several."""
    spots: Counter[XY] = Counter()
    for (x, y), count in Counter((round(x), round(y)) for x, y in points).items():
        near = ((x + i, y + j) for i in (0, -1, 1) for j in (0, -1, 1))
        spots[next((spot for spot in near if spot in spots), (x, y))] += count
    for (left, top), count in spots.items():
        if count > 1:
            yield f'<text class="count" x="{left + 7}" y="{top + 3}">×{count}</text>'


def draw(series: Sequence[Series], x: Axis, y: Axis, size: tuple[int, int] = (370, 240)) -> str:
    """The series over the axes, the first at the bottom, and their legend."""
    left = 10 + 6.5 * max((len(label) for _, label in y.ticks), default=0) + (14 if y.label else 0)
    right, top, bottom = size[0] - 12, 6, size[1] - (34 if x.label else 20)

    def pixel(a: float, b: float) -> XY:
        return left + x.share(a) * (right - left), bottom - y.share(b) * (bottom - top)

    parts, lines = [], ""
    for value, label in x.ticks:
        at = pixel(value, y.low)[0]
        lines += f"M{at:.1f} {top}V{bottom}"
        parts.append(f'<text x="{at:.1f}" y="{bottom + 14}" text-anchor="middle">{text(label)}</text>')
    for value, label in y.ticks:
        at = pixel(x.low, value)[1]
        lines += f"M{left} {at:.1f}H{right}"
        parts.append(f'<text x="{left - 5}" y="{at + 4:.1f}" text-anchor="end">{text(label)}</text>')
    parts += [
        f'<path d="{lines}" stroke="#edf0f4" fill="none"/>',
        f'<path d="M{left} {top}V{bottom}H{right}" stroke="#9aa4b2" fill="none"/>',
        f'<text x="{(left + right) / 2}" y="{size[1] - 4}" text-anchor="middle">{text(x.label)}</text>',
        f'<text transform="translate(11 {bottom / 2}) rotate(-90)" text-anchor="middle">{text(y.label)}</text>',
    ]
    for one in series:
        runs = groupby(one.points, key=lambda point: point[1] is not None)
        parts += _marks(one, [[pixel(a, b) for a, b in run if b is not None] for known, run in runs if known])
        parts += _multiples(pixel(*point) for point in one.known) if one.style == "rings" else ()
    name = text(f"{y.label or 'slack'} against {x.label or 'step'}")
    svg = f'<svg viewBox="0 0 {size[0]} {size[1]}" role="img" aria-label="{name}">{"".join(parts)}</svg>'
    return svg + _legend(series)


def chart(
    series: Sequence[Series], x: tuple[str, Scale], y: tuple[str, Scale], *, small: bool = False
) -> str:
    """Draw the series on axes that fit them. Each axis is given by its label and its scale."""
    points = [point for one in series for point in one.known]
    if not points:
        return paragraphs(["There is nothing to plot."])
    across = axis(x[0], [a for a, _ in points], x[1], 6)
    up = axis(y[0], [b for _, b in points], y[1], 4 if small else 6)
    return draw(series, across, up, (220, 115) if small else (370, 240))
