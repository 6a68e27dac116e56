"""Newton directions at a point, exact or refined to a given accuracy."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Any

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.exact import exact_solve
from exactipm.solver.linalg.fitting import Basis
from proofs_checks.audit.planning import NoStep
from proofs_checks.audit.record import Direction, Point
from proofs_checks.audit.system import System
from proofs_checks.exact.numbers import power_of_two
from proofs_checks.exact.vectors import Vector

_SMALL = 100


class NewtonSolver:
    """Solves at one point after another. Doubles serve until they stop gaining, then longer numbers do."""

    def __init__(self, system: System, clock: Clock) -> None:
        self.system, self._clock = system, clock
        self._long: Any = None  # the latest factorization in long numbers
        self._spreads = 1  # until one such factorization has needed a correction
        self._independent, n = system, system.n
        if system.free:  # the multiplier of a dependent row does not move
            self._basis = Basis(system.M.select(range(n, n + system.free), range(n)), clock)
            self._kept = kept = [*range(n), *(n + i for i in self._basis.rows)]
            q = Vector.of([0] * len(kept))
            self._independent = replace(
                system, M=system.M.select(kept, kept), q=q, free=len(kept) - n, _recent=[]
            )

    def fit(self, u: Vector, constant: Vector | None) -> Vector:
        """u, changed in one fixed basis so that the rows of the free variables give Mu + constant = 0."""
        n, free = self.system.n, self.system.free
        target = Vector.of([0] * free) if constant is None else -constant.part(slice(n, None))
        if (fitted := self._basis.fit(u, target) if free else u) is None:
            raise NoStep("the equations Ax = b contradict each other")
        return fitted

    def refine(self, direction: Direction, bits: int | None) -> Direction:
        """The solution for this right side within 2^−bits, or exactly if `bits` is None. A direction with no
        entries yet is solved afresh."""
        fresh, point = not len(direction.dx), direction.point
        if bits is None:
            if not fresh and not any(direction.residual.num):
                return direction
            return self._with(direction, exact_solve(self._independent, point, self._right(direction, True)))
        # On a small system, long numbers cost less than a few rounds in doubles.
        rounds = 0
        while fresh or direction.error > power_of_two(-bits):
            self._clock.check()
            is_slow = (rounds := rounds + 1) > 3 + bits // 40 or self.doubles.is_sweeping
            if is_slow and point.n <= _SMALL and not self.doubles.is_exhausted:
                self.doubles.give_up()
            if (better := self._improved(direction, bits, fresh)) is not None:
                direction, fresh = better, False
            elif self.doubles.is_exhausted:
                self._factor(point, 2 * self._long.precision)
            else:
                self.doubles.give_up()
        return direction

    @cached_property
    def doubles(self) -> Any:
        from exactipm.solver.linalg.doubles import Doubles

        return Doubles(self._independent, self._clock)

    def _factor(self, point: Point, precision: int) -> None:
        from exactipm.solver.linalg.precise import LongFactorization

        self._long = LongFactorization(self._independent, point, precision, self._clock)

    def _solve(self, direction: Direction, bits: int, fresh: bool) -> Vector | None:
        """A dyadic z with (V + UM)z near the right side, aiming at 2^−bits·f_min; or None on failure.

        In the row of a free variable, U has 1 and V has 0.
        """
        point = direction.point
        if not self.doubles.is_exhausted:
            right = direction if fresh and direction.rhs is None else self._right(direction, fresh)
            return self.doubles.solve(point, right, bits)
        if self._long is None or self._long.point is not point:
            from exactipm.solver.linalg.precise import precision_for

            self._factor(point, precision_for(self._independent, point, bits, self._spreads))
        elif not fresh:
            self._spreads = 2
        return self._long.solve(self._right(direction, fresh), bits)

    def _right(self, direction: Direction, fresh: bool) -> Vector:
        """The right side for (Δu, Δy), or for their correction."""
        system, z, removed = self.system, direction.point, direction.removed
        if not fresh or removed is None:
            return self._independent.padded(direction.right_side if fresh else direction.residual)
        top = direction.right_side - system.swap(z.x, z.s)[0] * removed.part(slice(system.n))
        rest = self._kept[system.n :] if system.free else ()
        return top.joined(Vector((-removed.num[i] for i in rest), removed.den))

    def _improved(self, direction: Direction, bits: int, fresh: bool) -> Direction | None:
        if (correction := self._solve(direction, bits, fresh)) is None:
            return None
        better = self._with(direction, correction, adding=not fresh, rough=True)
        enough = better.error <= power_of_two(-bits)
        return better if fresh or enough or better.error < direction.error / 8 else None

    def _with(
        self, direction: Direction, z: Vector, *, adding: bool = False, rough: bool = False
    ) -> Direction:
        system, du, dy = self.system, z, direction.point.y
        if system.free:
            entries = dict(zip(self._kept, z.num))
            du, dy = (
                z.part(slice(system.n)),
                Vector((entries.get(system.n + i, 0) for i in range(system.free)), z.den),
            )
        if adding:
            du += system.swap(direction.dx, direction.ds)[0]
            dy = dy + direction.dy if dy and direction.dy else dy
        if rough and system.is_embedded:  # the gap is nθ, and must not come out above the true one
            theta = direction.point.x[-1] * (direction.sigma - direction.weight)
            du = Vector((*du.num[:-1], int((theta * du.den).floor())), du.den)
        du = self.fit(du, direction.removed) if system.free else du
        dv = direction.image(du, dy)
        dx, ds = system.swap(du, dv.part(slice(system.n)) if system.free else dv)
        solved = replace(direction, dx=dx, ds=ds, dy=dy)
        solved.__dict__["right_side"] = direction.right_side
        return solved
