"""Rounding by theory: the step that the O(nL) and O(√n L) bounds rely on. docs/arithmetic.md has the proof."""

from __future__ import annotations

from exactipm.solver.budget import Clock
from exactipm.solver.termination.purify import purify
from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.numbers import ONE, ZERO, power_of_two
from proofs_checks.exact.vectors import Vector


def round_by_theory(system: System, point: Point, clock: Clock) -> Point:
    """Move to a vertex without raising the sum of the lesser members of the pairs. Below the threshold,
    they are all exactly 0 there."""
    n, (u, v) = system.n, system.swap(point.x, point.s)
    lesser_is_x = [a <= b for a, b in zip(point.x, point.s)]
    free, size = system.free, len(system.q)
    lesser = [i if is_x != (i in system.swapped) else size + i for i, is_x in enumerate(lesser_is_x)]
    cost = dict.fromkeys(lesser, ONE)
    if (tau := system.homogenizer) is not None:
        # The origin is a useless complementary vertex. A slight reward for the greater of τ and κ avoids it.
        cost[(lesser[tau] + size) % (2 * size)] = -power_of_two(-2 * system.size.L_H)
    lower = [*[ZERO] * n, *[None] * free, *[ZERO] * size]
    upper = [*[None] * (size + n), *[ZERO] * free]
    z = purify(system.M, [*u, *(point.y or ()), *system.padded(v)], lower, upper, cost, clock)
    y = None if point.y is None else Vector.of(z[n:size])
    return Point(*system.swap(Vector.of(z[:n]), Vector.of(z[size : size + n])), y)
