"""The picture of a two-dimensional feasible set with the path of the iterates."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise

from flint import fmpq

from exactipm.workbench.logarithms import log10
from exactipm.workbench.pages.axes import Axis, round_values
from exactipm.workbench.pages.charts import BLUE, GREEN, GREY, ORANGE, RED, Series, draw
from exactipm.workbench.pages.markup import figure
from exactipm.workbench.pages.plane import HalfPlane, Plane, Spot, clipped, vertices
from proofs_checks.answers.certificate import Certificate
from proofs_checks.exact.numbers import ONE, ZERO, decimal

_REACH = 2  # the window grows by at most so many of its own widths to follow the path
_CROSSED = 24  # sides whose crossings frame an empty region
_BREAK = (0.0, None)


@dataclass(frozen=True)
class _Span:
    """The window along one variable. Places in it are exact until they are shares of its width."""

    low: fmpq
    high: fmpq

    @classmethod
    def around(cls, values: Sequence[fmpq], margin: fmpq) -> _Span:
        low, high = min(values), max(values)
        room = (high - low or max(abs(low), ONE)) * margin
        return cls(low - room, high + room)

    def holds(self, value: fmpq) -> bool:
        return bool(self.low <= value <= self.high)

    def share(self, value: fmpq) -> float:
        return int(((value - self.low) / (self.high - self.low) * 10**6).floor()) / 10**6

    def axis(self, name: str) -> Axis:
        """Where the ticks would differ only in late digits, they are counted from the first."""
        depth = log10(max(abs(self.low), abs(self.high)) / (self.high - self.low)) or 0
        ticks, origin, name = round_values(self.low, self.high, 6), ZERO, name[:30]
        if depth > 4:
            origin = ticks[0]
            digits = decimal(abs(origin), min(math.ceil(depth) + 3, 20))
            name += f" {'−' if origin > 0 else '+'} {'≈' * (depth > 17)}{digits}"
        return Axis(name, 0, 1, [(self.share(v), decimal(v - origin)) for v in ticks])


def _landmarks(sides: Sequence[HalfPlane]) -> Iterator[Spot]:
    """Where the sides cross, and a point on each, for a region with no vertex."""
    lines = [side for side in sides if side[0] or side[1]][:_CROSSED]
    for a, b, c in lines:
        yield -a * c / (a * a + b * b), -b * c / (a * a + b * b)
    for (a, b, c), (d, e, f) in combinations(lines, 2):
        if det := a * e - b * d:
            yield (b * f - c * e) / det, (c * d - a * f) / det


def _window(anchors: Sequence[Spot], path: Sequence[Spot], margin: fmpq) -> list[_Span]:
    reach = [_Span.around([spot[k] for spot in anchors], fmpq(_REACH)) for k in (0, 1)]
    shown = [*anchors, *(spot for spot in path if reach[0].holds(spot[0]) and reach[1].holds(spot[1]))]
    return [_Span.around([spot[k] for spot in shown], margin) for k in (0, 1)]


def polytope(
    plane: Plane, paths: Sequence[Sequence[Spot]], answer: Certificate | None, embedded: bool
) -> str:
    """`paths` has the iterates of each run of the trace."""
    corners, shape = vertices(plane.sides)
    spots = [spot for path in paths for spot in path]
    found = [plane.of(answer.x, answer.s)] if answer is not None and answer.x is not None else []
    anchors = [*(corners or _landmarks(plane.sides)), *found]
    anchors += spots[:1] if shape != "bounded" or len(corners) < 3 else []
    x, y = _window(anchors or [(ZERO, ZERO)], spots, fmpq(1, 14) if shape == "bounded" else fmpq(1, 4))
    box = [(x.low, y.low), (x.high, y.low), (x.high, y.high), (x.low, y.high)]
    walls = [(ONE, ZERO, -x.low), (-ONE, ZERO, x.high), (ZERO, ONE, -y.low), (ZERO, -ONE, y.high)]

    def placed(points: Sequence[Spot]) -> list[tuple[float, float | None]]:
        return [(x.share(a), y.share(b)) for a, b in points if x.holds(a) and y.holds(b)]

    def apart(pieces: Iterator[list[Spot]]) -> list[tuple[float, float | None]]:
        drawn = dict.fromkeys(tuple(placed(piece)) for piece in pieces)
        return [point for piece in drawn if len(set(piece)) > 1 for point in (*piece, _BREAK)]

    lines = (clipped(box, [(a, b, c), (-a, -b, -c)]) for a, b, c in plane.sides if a or b)
    region = clipped(box, plane.sides)
    edges = (clipped(region, [(-a, -b, -c)]) for a, b, c in plane.sides if a or b)  # not the window's own
    moves = (clipped(pair, walls) for path in paths for pair in pairwise(path))
    series = [
        Series("constraints", apart(lines), GREY, "rule"),
        Series("feasible set", placed(region), BLUE, "area"),
        Series("", apart(edges), BLUE, "path"),
        Series("", placed(region) if len(region) == 1 else [], BLUE, "dots"),
        Series("", apart(moves), ORANGE, "path"),
        Series("iterates", placed(spots), ORANGE, "dots"),
        Series("start", placed([path[0] for path in paths if path]), GREEN, "rings"),
    ]
    if answer is not None and answer.ray is not None and found:
        (a, b), (da, db) = found[0], plane.of(answer.ray)
        length = (x.high - x.low + y.high - y.low) / (max(abs(da), abs(db)) or ONE)
        ray = clipped([(a, b), (a + length * da, b + length * db)], walls)
        series.append(Series("improving ray", placed(ray), RED, "dashes"))
    elif found:
        series.append(Series("solution", placed(found), RED, "rings"))
    notes = [f"The feasible set is {shape}."] if shape != "bounded" else []
    if embedded:
        notes.append("Iterates are mapped back from the embedding, and may be infeasible here.")
    if outside := len(spots) - len(placed(spots)):
        notes.append(f"{outside} of {len(spots)} iterates lie outside the picture.")
    picture = draw(series, x.axis(plane.names[0]), y.axis(plane.names[1]))
    return figure("The feasible set and the path", picture, " ".join(notes))
