"""Guessing which member of each pair tends to zero. A wrong guess costs time, and nothing else."""

from __future__ import annotations

import math
from dataclasses import dataclass

from flint import fmpq

from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.vectors import Vector

_BASELINE = 6  # bits by which the gap falls between the two iterates that are compared
_SMALL, _DEEP = 100, 48


@dataclass(frozen=True)
class Face:
    """The pairs with u > 0 = v, and those with u = v = 0. All others have u = 0 < v."""

    basic: frozenset[int]
    both_zero: frozenset[int] = frozenset()


def log2(value: fmpq) -> float:
    return math.log2(int(value.numerator)) - math.log2(int(value.denominator))


def logs(vector: Vector) -> list[float]:
    shift = math.log2(int(vector.den))
    return [math.log2(v) - shift for v in map(int, vector.num)]


def face_from(slopes: list[float], strict: bool) -> tuple[Face, bool]:
    """The face, and whether every slope is clear.

    A slope is the change in log(u/v) over the fall in log μ. It tends to 1 where only v vanishes, to −1
    where only u does, and to 0 where both do, like √μ. Unlike u > v, this does not depend on scaling.
    """
    if strict:
        return Face(frozenset(i for i, t in enumerate(slopes) if t > 0)), min(map(abs, slopes)) > 0.6
    face = Face(
        frozenset(i for i, t in enumerate(slopes) if t > 0.5),
        frozenset(i for i, t in enumerate(slopes) if abs(t) <= 0.5),
    )
    return face, not any(0.25 < abs(t) < 0.7 for t in slopes)


class Guesser:
    """Watches a run's iterates, and offers a face when one is worth trying.

    Depths are the bits by which the gap has fallen. No face is offered before `first_try`.
    """

    def __init__(self, system: System, start: Point, first_try: int) -> None:
        self._first_try = first_try
        self._system, self._first = system, log2(start.g)
        self._seen: list[tuple[float, Point]] = []
        self._tried: dict[Face, float] = {}
        self._last_try = 0.0

    def _ratios(self, point: Point) -> list[float]:
        u, v = self._system.swap(point.x, point.s)
        return [a - b for a, b in zip(logs(u), logs(v))]

    def observe(self, point: Point) -> None:
        depth = self._first - log2(point.g)
        self._seen.append((depth, point))
        while len(self._seen) > 2 and depth - self._seen[1][0] >= _BASELINE:
            del self._seen[0]

    @property
    def is_falling_fast(self) -> bool:
        """On a small problem a few more such iterations cost nothing, and show how the method ends."""
        depth, before = self._seen[-1][0], self._seen[-2:][0][0]
        return self._system.n <= _SMALL and depth < _DEEP and depth - before >= _BASELINE

    def guess(self, *, anyway: bool = False) -> Face | None:
        (then, earlier), (depth, point) = self._seen[0], self._seen[-1]
        if depth < self._first_try and not anyway:
            return None
        slopes = [(a - b) / max(depth - then, 1) for a, b in zip(self._ratios(point), self._ratios(earlier))]
        face, clear = face_from(slopes, self._system.is_skew)
        overdue = depth >= 2 * max(self._last_try, 2 * self._first_try)
        rested = depth - self._last_try >= 3 and depth - self._tried.get(face, -math.inf) >= 2 * _BASELINE
        if not (anyway or overdue or (clear and rested)):
            return None
        self._tried[face] = self._last_try = depth
        return face
