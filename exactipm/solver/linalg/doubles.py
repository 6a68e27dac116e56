"""Approximate Newton directions from double-precision factorizations."""

from __future__ import annotations

import math
from operator import lshift

import numpy as np
from flint import fmpz

from exactipm.solver.linalg.float_system import FAILURES, FloatSystem
from exactipm.solver.linalg.folding import Solve, Values
from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.memo import once
from proofs_checks.exact.vectors import Vector


def floats(vector: Vector) -> Values:
    """Raises OverflowError if the numerators are beyond the range of doubles."""
    excess = max(0, int(vector.den.bit_length()) - 700)
    numerators = [v >> excess for v in vector.num] if excess else vector.num
    return np.fromiter(map(float, numerators), float, len(vector)) / float(vector.den >> excess)


def dyadic(values: Values, exponent: int) -> Vector:
    """The values rounded to multiples of 2^−exponent."""
    mantissas, powers = np.frexp(np.rint(np.ldexp(values, exponent)))
    shifts = np.maximum(powers - 53, 0)
    heads = np.ldexp(mantissas, powers - shifts).astype(np.int64).tolist()
    return Vector(map(lshift, heads, shifts.tolist()), fmpz(1) << exponent)


@once
def _pair(point: Point) -> tuple[Values, Values]:
    return floats(point.x), floats(point.s)


class Doubles:
    """The factorization of one tier at one point."""

    def __init__(self, system: System, doubles: FloatSystem, tier: int, point: Point) -> None:
        self._system, self._doubles, self._tier, self._point = system, doubles, tier, point
        self._solve: Solve | None = None

    def solve(self, right: Vector, bits: int) -> Vector | None:
        try:
            with np.errstate(all="raise", under="ignore"):
                return self._solution(right, bits)
        except FAILURES:
            return None

    def _solution(self, right: Vector, bits: int) -> Vector | None:
        system, (x, s) = self._doubles, _pair(self._point)
        swapped, free = np.isin(np.arange(len(x)), list(self._system.swapped)), self._system.free
        u, v = (
            np.append(np.where(swapped, s, x), np.ones(free)),
            np.append(np.where(swapped, x, s), np.zeros(free)),
        )
        if self._solve is None:
            self._solve = system.tiers[self._tier](v / u)
        f_min, r = (x * s).min(), floats(right)
        bits += 24 if free else 0  # a basis spreads the rounding of z
        z, _ = system.refined(self._solve, u, v, r, math.ldexp(f_min, -bits - 2))
        sensitivity = np.linalg.norm(
            v + u * system.row_norms
        )  # of the residual, to a unit error in each entry
        return dyadic(z, max(0, bits + 4 + int(np.log2(sensitivity / f_min))))
