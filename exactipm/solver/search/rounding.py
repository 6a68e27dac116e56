"""From an iterate to an exact solution on the face that it points to."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpz

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.basis import basis
from exactipm.solver.linalg.expansion import IllConditioned
from exactipm.solver.linalg.indexing import Indices, Integers, Mask, Values
from exactipm.solver.linalg.square import SquareSystem
from exactipm.solver.search.conditions import POINT, Conditions
from exactipm.solver.search.iterates import Iterate
from proofs_checks.exact.numbers import ZERO

_SMALL = 400  # up to this many unknowns, it is worth a few more solves to get shorter fractions


class Face(NamedTuple):
    """The pairs whose gap vanishes, and those whose dual value does. Only in an LP must they differ."""

    tight: Mask
    idle: Mask

    @classmethod
    def of(cls, slopes: Values, strict: bool) -> Face | None:
        """None unless every slope is clearly 1, −1 or, where the solution need not be strict, 0."""
        size = np.abs(slopes)
        clear = (size > 0.6) & (size < 2) | (size < (0 if strict else 0.25))
        return cls(slopes <= 0.5, slopes >= -0.5) if clear.all() else None


class Rounding:
    """The equations of one face: u_j is at its bound where a pair is tight, and F_j = 0 where all are idle.

    `hopeless` is set once they seem to have no solution. `carefully` is slower, and leaves none of that
    verdict to doubles.
    """

    def __init__(self, conditions: Conditions, face: Face, clock: Clock, *, carefully: bool) -> None:
        c = self._c = conditions
        self.face, self.carefully, self._clock, self._held = face, carefully, clock, c.at[face.tight]
        self.hopeless = len(np.unique(self._held)) < len(self._held)
        self._unknown, self._equation = c.spread(face.tight) == 0, c.spread(~face.idle) == 0
        rows, columns = np.flatnonzero(self._equation), np.flatnonzero(self._unknown)
        if c.kind == "lp":  # the dual equations are the transpose of the primal ones
            rows, columns = rows[rows >= c.n], columns[columns < c.n]
        i, j = basis(c.whole[0].select(rows, columns), clock, carefully=carefully)
        rows, columns = rows[i], columns[j]
        if c.kind == "lp":
            rows, columns = np.append(rows, columns), np.append(columns, rows)
        self._rows, self._columns, self._square = rows, columns, c.whole[0].select(rows, columns)

    def solutions(self, iterate: Iterate) -> Iterator[list[fmpq]]:
        """Solutions, in the problem's own scale, that seem to have the face's signs.

        Where the face leaves a choice, unknowns keep the iterate's values, rounded to a fixed place.
        """
        margins = np.concatenate([iterate.g[~self.face.tight], iterate.z[~self.face.idle]])
        place, u = -int(np.frexp(margins.min(initial=1.0))[1]), iterate.limit()
        for extra in (2, 10, 24) if self._c.size <= _SMALL else (24,):
            bits = min(POINT - 1, max(0, place + extra))
            rounded = u + (1 << POINT - bits - 1) >> POINT - bits
            try:
                found = None if self.hopeless else self._solve(rounded, bits, iterate.depth)
            except IllConditioned:
                self.hopeless = True
                return
            if found is not None:
                yield found

    def _solve(self, rounded: Integers, bits: int, depth: float) -> list[fmpq] | None:
        c, (matrix, divisors) = self._c, self._c.whole
        (bounds, bounds_den), (q, q_den) = c.exact_bounds, c.exact_q
        den = math.lcm(bounds_den, q_den, 1 << bits)
        known = rounded * (den >> bits)
        known[self._held], known[self._columns] = bounds[self.face.tight] * (den // bounds_den), 0
        sides = -(matrix.select(self._rows) @ known) - q[self._rows] * divisors[self._rows] * (den // q_den)
        precision = min(POINT, int(depth) + 110)
        u, place = (known << POINT) // den, max(0, precision - den.bit_length())
        # An ill-conditioned basis more often than not belongs to a wrong face.
        system = SquareSystem(self._square, sides, self._clock, insist=self.carefully)
        u[self._columns] = (system.approximation(place) << POINT - place) // den
        if not self._has_the_signs(u, 2.0 ** (24 - precision)):
            return None
        values = [ZERO] * c.size
        for k in np.flatnonzero(self.face.tight).tolist():
            values[c.at[k]] = c.bounds[k]
        free = np.setdiff1d(np.flatnonzero(self._unknown), self._columns)
        self._unscale(values, free, known[free], den)
        for columns, tops, own in system.exact():
            self._unscale(values, self._columns[columns], tops, own * den)
        return values

    def _unscale(self, values: list[fmpq], columns: Indices, tops: Integers, den: int) -> None:
        exponents = self._c.exponents[columns]
        least = int(exponents.min(initial=0))
        bottom = fmpz(den << -least)
        for j, top in zip(columns.tolist(), (tops << (exponents - least).astype(object)).tolist()):
            values[j] = fmpq(fmpz(top), bottom)

    def _has_the_signs(self, u: Integers, noise: float) -> bool:
        """A look at the leading bits, which spares the rest of the expansion on a wrong face."""
        c, face = self._c, self.face
        F, gaps = c.image_and_gaps(u)
        self.hopeless = bool(np.abs(F[self._equation]).max(initial=0) > noise)
        margins = np.concatenate([gaps[~face.tight], (c.signs * F[c.at])[~face.idle]])
        return not self.hopeless and bool(margins.min(initial=1) > (noise if c.kind == "lp" else -noise))
