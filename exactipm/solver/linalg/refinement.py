"""Iterative refinement of (M + diag(d))z = r, to beyond the accuracy of doubles.

Residuals are in long doubles, and z is a sum of ever smaller terms. So one exact residual, which costs far more
than all of this, usually confirms a direction. Where a long double is only a double, that takes a few.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.float_system import FloatSystem, Windows
from exactipm.solver.linalg.folding import Values

_KRYLOV, _MOST_SOLVES = 24, 120
_EPSILON = float(np.finfo(np.longdouble).eps)


class Refinement:
    """Residuals are measured in the norm ‖weights·r‖. Plain corrections serve while they gain fast, and then
    GMRES does. If that is slow too, it takes the windows in turn. `effort` counts these three from 0."""

    def __init__(
        self, system: FloatSystem, windows: Windows, d: Values, weights: Values, effort: int, clock: Clock
    ) -> None:
        self._system, self._windows, self._clock = system, list(map(cache, windows)), clock
        self._long_d, self._d, self._weights, self.effort = d, d.astype(float), weights, effort
        self._solves = 0

    def _norm(self, r: Values) -> float:
        return float(np.linalg.norm(self._weights * r))

    def _corrected(self, r: Values, turn: int = 0) -> Values:
        self._clock.check()
        self._solves += 1
        return self._windows[turn % len(self._windows) if self.effort > 1 else 0]()(r)

    def _cycle(self, r: Values, enough: float) -> Values:
        """Flexible GMRES, as far as doubles can follow it."""
        w, size = self._weights, self._norm(r)
        V, Z, H = (
            np.empty((_KRYLOV + 1, len(r))),
            np.empty((_KRYLOV, len(r))),
            np.zeros((_KRYLOV + 1, _KRYLOV)),
        )
        V[0], target = w * r / size, size * np.identity(_KRYLOV + 1)[0]
        for k in range(_KRYLOV):
            Z[k] = self._corrected(V[k] / w, k)
            v = w * (self._system.M @ Z[k] + self._d * Z[k])
            Z[k] /= (length := np.linalg.norm(v))
            v /= length
            for _ in range(2):
                H[: k + 1, k] += (parts := V[: k + 1] @ v)
                v -= parts @ V[: k + 1]
            H[k + 1, k] = np.linalg.norm(v)
            shares = np.linalg.lstsq(H[: k + 2, : k + 1], target[: k + 2], rcond=1e-14)[0]
            left = np.linalg.norm(target - H[:, : k + 1] @ shares)
            if left < max(enough / 2, size * 1e-7) or H[k + 1, k] < 1e-14:
                break
            if k == 5 and left > size * 1e-4 and self.effort == 1 and len(self._windows) > 1:
                self.effort = 2
            V[k + 1] = v / H[k + 1, k]
        return shares @ Z[: k + 1]

    def solve(self, r: Values, enough: float) -> list[Values]:
        """The terms of z, with a residual of at most `enough` if that can be had."""
        terms: list[Values] = []
        system, self._solves = self._system, 0
        rough, stalls, kept = r.astype(float), 0, 1
        size = best = self._norm(rough)
        enough, blur = max(min(enough, size / 4096), _EPSILON * size), 2.0**-52 * self._norm(system.row_norms)
        while not terms or (size > enough and stalls < 2 and self._solves < _MOST_SOLVES):
            z = self._cycle(rough, enough) if self.effort and terms else self._corrected(rough)
            if not np.isfinite(largest := np.abs(z).max()):
                raise FloatingPointError("the solution is not finite")
            if blur * largest < enough:
                image = system.M @ z
            else:
                image, errors = system.times(z)
                enough = max(enough, self._norm(errors))
            r = r - self._long_d * z - image
            terms.append(z)
            size = self._norm(rough := r.astype(float))
            stalls = stalls + 1 if self.effort and len(terms) > 1 and size > best / 4 else 0
            if len(terms) > 1 and size > max(enough, best / 256):
                self.effort = max(self.effort, 1)
            if size < best or len(terms) == 1:
                best, kept = size, len(terms)
        return terms[:kept]
