"""Approximate Newton directions from double-precision factorizations."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import repeat
from typing import Any

import numpy as np
from flint import fmpq, fmpz

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.factors import Factors
from exactipm.solver.linalg.float_equations import FloatEquations
from exactipm.solver.linalg.float_system import FloatSystem
from exactipm.solver.linalg.folding import Values
from exactipm.solver.linalg.refinement import PLAIN, SWEEPS, Refinement
from exactipm.solver.linalg.threads import one_thread
from proofs_checks.audit.record import Direction, Point
from proofs_checks.audit.system import System
from proofs_checks.exact.vectors import Vector

_LIMB = 55


def long_doubles(vector: Vector) -> Values:
    """The entries, each to a few units in its last place."""
    tops: Any = vector.num if set(map(type, vector.num)) == {int} else list(map(int, vector.num))
    signs = None
    if vector.min() < 0:
        signs, tops = np.array([top < 0 for top in tops]), list(map(abs, tops))
    count, shift = max(tops).bit_length() // 64 + 1, int(vector.den.bit_length()) - 64
    words = np.frombuffer(b"".join(map(int.to_bytes, tops, repeat(8 * count))), ">u8")
    head = np.uint64(int(vector.den >> shift if shift > 0 else vector.den << -shift)).astype(np.longdouble)
    places = np.ldexp(np.longdouble(1), 64 * np.arange(count)[::-1] - shift)
    sizes = words.reshape(-1, count).astype(np.longdouble).dot(places) / head
    return sizes if signs is None else np.where(signs, -sizes, sizes)


def dyadic(terms: list[Values], exponent: int) -> Vector:
    """The sum of the terms, each rounded to a multiple of 2^−exponent."""
    left = np.array(terms)
    tops: list[int] = []
    for place in reversed(range(0, max(1, int(np.frexp(np.abs(left).max())[1]) + exponent), _LIMB)):
        limb = np.rint(np.ldexp(left, exponent - place))
        left -= np.ldexp(limb, place - exponent)
        lows = limb.astype(np.int64).sum(axis=0).tolist()
        tops = [(top << _LIMB) + low for top, low in zip(tops, lows)] if tops else lows
    return Vector(tops, fmpz(1) << exponent)


def _along(z: Vector, tau: int, u: Vector, t: fmpq, bits: int) -> Vector:
    """z without its entry `tau`, plus a multiple of u within 2^−bits of t, rounded to z's denominator."""
    shift, tops = max(0, bits + int(u.den.bit_length() - z.den.bit_length())), list(z.num)
    factor, tops[tau] = int((t * (z.den << shift) / u.den).floor()), 0
    return Vector([top + (factor * entry >> shift) for top, entry in zip(tops, u.num)], z.den)


@contextmanager
def _or_nothing() -> Iterator[None]:
    """Give up where a matrix is singular or a number is out of range."""
    failures = ArithmeticError, RuntimeError, np.linalg.LinAlgError
    with suppress(*failures), np.errstate(all="raise", under="ignore"):
        yield


class Doubles:
    """Solves by one factorization after another. Points only get harder, so it never goes back to one."""

    def __init__(self, system: System, clock: Clock) -> None:
        self._system, self._clock, self.tier = system, clock, 0
        self._floats: FloatSystem | None = None
        self._point: Point | None = None
        self._refinement: Refinement | None = None
        self._swapped = np.isin(np.arange(system.n), list(system.swapped))
        with _or_nothing():
            self._floats = FloatSystem(system, clock)

    @property
    def is_exhausted(self) -> bool:
        return self._floats is None or self.tier == len(self._floats.tiers)

    @property
    def is_sweeping(self) -> bool:
        return self._refinement is not None and self._refinement.effort == SWEEPS

    def give_up(self) -> None:
        self.tier, self._point, self._refinement = self.tier + 1, None, None

    def _move_to(self, floats: FloatSystem, point: Point) -> None:
        x, s, n, free = long_doubles(point.x), long_doubles(point.s), point.n, self._system.free
        self._u = np.append(np.where(self._swapped, s, x), np.ones(free))
        long_v = np.append(np.where(self._swapped, x, s), np.zeros(free))
        self._f = x * s
        self._f_min, scale = float(self._f.min()), floats.scale
        d, v, weights = (values.astype(float) for values in (long_v / self._u, long_v, self._u))
        if free:  # what an equation misses by goes to a basis, in which any variable may be
            weights[n:] = 256 * (v * scale).max() * scale[n:]
            d[n:] = 1e-20 / (d * scale**2).max() / scale[n:] ** 2
        self._sensitivity = np.linalg.norm(v + weights * floats.row_norms)  # to a unit error in each entry
        self._unit = self._f_min  # of the residual
        if self._system.is_embedded:  # Δθ is set to its known value, which spreads its error along its column
            self._unit /= 1 + np.linalg.norm(weights * floats.last_row) / math.sqrt(n)
        if (last := self._refinement) is None:
            self._factors, effort, used = Factors(floats.tiers[self.tier]), PLAIN, 1
        else:
            effort, used = last.effort, last.used
            last.close()
        self._factors.move_to(d, used)
        self._equations = FloatEquations(floats, self._u, long_v, weights)
        self._refinement = Refinement(self._equations, self._factors, effort, self._clock)
        self._point = point

    def solve(self, point: Point, right: Vector | Direction, bits: int) -> Vector | None:
        """A literal direction stands for its right side, which need not be converted then."""
        assert self._floats is not None
        with _or_nothing(), one_thread():
            if point is not self._point:
                self._move_to(self._floats, point)
            assert self._refinement is not None
            system, aim = self._system, math.ldexp(self._f_min, -bits - 1) / math.sqrt(point.n)
            bits += 12 if system.free else 0
            if isinstance(right, Direction):
                target, weight = long_doubles(Vector.of([right.sigma * point.mu, right.weight]))
                if system.is_skew and not system.is_embedded:  # the gap must not come out above the true one
                    target, bits = target - aim, bits + 2
                sides = np.append(target - weight * self._f, np.zeros(system.free))
            else:
                sides = long_doubles(right)
            terms = self._refinement.solve(sides / self._u, math.ldexp(self._unit, -bits - 1))
            z = dyadic(terms, max(0, bits + 5 + int(np.log2(self._sensitivity / self._f_min))))
            if (tau := self._equations.tau) is not None:
                t = sum(fmpq(*float(term[tau]).as_integer_ratio()) for term in terms)
                reach = int(np.log2(float(point.n * self._f.max()) / self._unit))  # of an error in t
                z = _along(z, tau, point.x, t, bits + 6 + reach)
            return z.compact()
        return None
