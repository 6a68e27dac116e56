"""Newton directions at a point, exact or refined to a given accuracy."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Protocol

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.exact import exact_solve
from proofs_checks.audit.record import Direction, Point
from proofs_checks.audit.system import System
from proofs_checks.exact.numbers import ONE, power_of_two
from proofs_checks.exact.vectors import Vector


class Factorization(Protocol):
    def solve(self, direction: Direction, bits: int) -> Vector | None:
        """A dyadic Δu with (V + UM)Δu near the residual, aiming at 2^−bits·f_min; or None on failure.

        A direction with no entries yet has the whole right side as its residual.
        """


class NewtonSolver:
    """Solves at one point after another. Doubles serve until they stop gaining, then longer numbers do."""

    def __init__(self, system: System, clock: Clock) -> None:
        self.system, self._clock = system, clock
        self._point: Point | None = None
        self._tier = 0  # how many kinds of factorization have given out; later points only get harder

    def direction(self, point: Point, sigma: fmpq, bits: int | None, weight: fmpq = ONE) -> Direction:
        """The direction within 2^−bits, or exactly if `bits` is None."""
        blank = Vector.of(())
        return self.refine(Direction(self.system, point, sigma, blank, blank, weight), bits)

    def refine(self, direction: Direction, bits: int | None) -> Direction:
        fresh = not len(direction.dx)
        point = direction.point
        if bits is None:
            if not fresh and not direction.error:
                return direction
            return self._with(direction, exact_solve(self.system, point, direction.right_side))
        while fresh or direction.error > power_of_two(-bits):
            self._clock.check()
            if self._point is not point:
                self._point, self._candidates = point, self._factorizations(point, bits)
                self._factorization = next(self._candidates)
            better = self._improved(direction, bits, fresh)
            if better is None:
                self._factorization = next(self._candidates)
            else:
                direction, fresh = better, False
        return direction

    def _improved(self, direction: Direction, bits: int, fresh: bool) -> Direction | None:
        correction = self._factorization.solve(direction, bits)
        if correction is None:
            return None
        du = correction if fresh else self.system.swap(direction.dx, direction.ds)[0] + correction
        if self.system.homogenizer is not None:  # the gap is nθ, and must not come out above the true one
            theta = direction.point.x[-1] * (direction.sigma - direction.weight)
            du = Vector((*du.num[:-1], int((theta * du.den).floor())), du.den)
        better = self._with(direction, du)
        enough = better.error <= power_of_two(-bits)
        return better if fresh or enough or better.error < direction.error / 8 else None

    def _with(self, direction: Direction, du: Vector) -> Direction:
        dx, ds = self.system.swap(du, self.system.times(du))
        return replace(direction, dx=dx, ds=ds)

    def _factorizations(self, point: Point, bits: int) -> Iterator[Factorization]:
        from exactipm.solver.linalg import precise
        from exactipm.solver.linalg.doubles import Doubles
        from exactipm.solver.linalg.float_system import float_system

        doubles = float_system(self.system)
        while doubles is not None and self._tier < len(doubles.tiers):
            yield Doubles(self.system, doubles, self._tier, point)
            self._tier += 1
        precision = precise.precision_for(point, bits)
        while True:
            yield precise.LongFactorization(self.system, point, precision, self._clock)
            precision *= 2
