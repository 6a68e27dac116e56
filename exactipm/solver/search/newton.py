"""Newton's equations (K + diag(θ))du = r, solved in doubles however widely θ ranges.

A factorization resolves about 14 orders of magnitude of θ, counted up from the least. Beyond them, rounding
errors freeze the multipliers of degenerate rows. Raising the small θ to a floor moves that window up, and
freezes the large variables instead. So the equations are solved by GMRES, which changes to the window that
suits whichever block has the larger error. An easy problem never needs more than the first.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.indexing import Integers, Values
from exactipm.solver.linalg.symmetric import Solve, Symmetric
from exactipm.solver.search.conditions import Conditions, lengthened, shortened

_CYCLES, _KRYLOV, _SWEEPS = 12, 5, 2
_PAUSE = 2  # more points at which the tolerance is missed, before row exchanges get another trial


class Change(NamedTuple):
    """A change in u. Where doubles cannot hold it, they only approximate its long numbers."""

    short: Values
    long: Integers | None = None

    def lengthened(self) -> Integers:
        return lengthened(self.short) if self.long is None else self.long


class Pivoted:
    """LU with row exchanges. It is slower than LDLᵀ, needs no symmetry, and does not square the condition."""

    noise = 1e-27

    def __init__(self, conditions: Conditions) -> None:
        self._K, self.first = conditions.K, np.arange(conditions.size) < conditions.n
        self._squares, self._diagonal = self._K.multiply(self._K).tocsr(), self._K.diagonal()

    def release(self) -> None:
        pass

    def factor(self, d: Values) -> Solve:
        while True:
            try:
                return self._factor(d)
            except RuntimeError:  # a pivot has cancelled to zero
                if self.noise > 1e-14:
                    raise
                self.noise *= 1e3

    def _factor(self, d: Values) -> Solve:
        d, first = d + 1e-15 * self._diagonal, self.first
        d = d + ~first * self.noise * (self._squares @ (first / (d + self._diagonal)))
        scale = np.ones(len(d))
        if not first.all():  # the two blocks' least entries are made equal
            ratio = (d[first].min(initial=1.0) / d[~first].min()) ** 0.25
            scale = np.where(first, 1 / ratio, ratio)
        scale /= np.sqrt(np.maximum(1.0, d * scale**2))
        S = sparse.diags_array(scale)
        solve = splu((S @ (self._K + sparse.diags_array(d)) @ S).tocsc()).solve
        return lambda r: scale * solve(scale * r)


class Newton:
    """`error` is the largest error of the solves at the current point, in units of their tolerance."""

    def __init__(self, conditions: Conditions, clock: Clock) -> None:
        self._conditions, self._clock, self._window, self.error = conditions, clock, 0, 0.0
        self._rough = 0  # points in a row at which the tolerance was missed
        self._trial: tuple[Symmetric, int, float] | None = None  # the method, window and error to beat
        self.method: Any
        if conditions.kind == "lcp":
            self.method = Pivoted(conditions)
        else:
            bounded = conditions.spread(np.ones(len(conditions.at))) > 0
            self.method = Symmetric(conditions.K, conditions.n, bounded, clock)

    @property
    def is_lost(self) -> bool:
        """Whether even the more careful factorization is far off at this point."""
        return isinstance(self.method, Pivoted) and self.error > 100

    def sharpen(self) -> bool:
        """Change the factorization, if the solves at this point ask for it. Row exchanges are tried where the
        symmetric one keeps missing its tolerance, and are dropped at once if they do worse."""
        trial, self._trial = self._trial, None
        if trial is not None and self.error > trial[2]:
            self.method, self._window, self._rough = *trial[:2], -_PAUSE
            return True
        if isinstance(self.method, Pivoted):
            return False
        self._rough = self._rough + 1 if self.error > 3 else min(0, self._rough)
        if self._rough < (3 if self.method.is_costly else 1):
            return False
        self._trial = (self.method, self._window, self.error)
        self.method, self._window = Pivoted(self._conditions), 0
        return True

    def move_to(self, theta: Values, tolerance: Values) -> None:
        self._theta, self._weights, self.error = theta, 1 / tolerance, 0.0
        self._solvers: dict[int, Solve] = {}
        self.method.release()
        first, noise = self.method.first, self.method.noise
        least = theta[first].min(initial=1e100)
        highest = noise / theta[~first].min(
            initial=1e100
        )  # a floor that lets the other block's least θ count
        count = max(0, int(np.ceil(np.log(highest / least) / np.log(1e-5 / noise))))
        self._floors = np.geomspace(least, max(least, highest), count + 1)
        self._window = min(self._window, count)

    def _guess(self, r: Values) -> Values:
        """The solution by the current window's factorization."""
        if self._window not in self._solvers:
            self._clock.check()
            floor = self._floors[self._window] * self.method.first
            self._solvers[self._window] = self.method.factor(np.maximum(self._theta, floor))
        du = self._solvers[self._window](r)
        if not np.isfinite(du).all():  # compiled code raises nothing
            raise FloatingPointError("the factorization broke down")
        return du

    def _times(self, du: Values) -> Values:
        return self._conditions.K @ du + self._theta * du

    def _plus(self, du: Change | None, term: Values, long: bool) -> tuple[Change, Values]:
        """The sum and its image, in long numbers once doubles would blur that beyond the tolerance."""
        c = self._conditions
        if du is None or du.long is None:
            total = term if du is None else du.short + term
            if not long or 1e-15 * (self._weights * (c.magnitudes @ np.abs(total))).max() < 1:
                return Change(total), self._times(total)
        whole = lengthened(term) if du is None else du.lengthened() + lengthened(term)
        total = shortened(whole)
        return Change(total, whole), shortened(c.times(whole)) + self._theta * total

    def _cycle(self, residual: Values) -> Values:
        """A few steps of GMRES in the norm of the tolerances."""
        w = self._weights
        size = left = np.linalg.norm(w * residual)
        V, Z, H = [w * residual / size], [], np.zeros((_KRYLOV + 1, _KRYLOV))
        for k in range(_KRYLOV):
            Z.append(self._guess(V[k] / w))
            v = w * self._times(Z[k])
            for i in (*range(k + 1), *range(k + 1)):
                H[i, k] += (part := V[i] @ v)
                v -= part * V[i]
            H[k + 1, k] = np.linalg.norm(v)
            target = np.append(size, np.zeros(k + 1))
            weights = np.linalg.lstsq(H[: k + 2, : k + 1], target, rcond=1e-13)[0]
            last, left = left, np.linalg.norm(target - H[: k + 2, : k + 1] @ weights)
            if left < max(1, 1e-12 * size) or not H[k + 1, k] or (k > 1 and left > 0.8 * last):
                break
            V.append(v / H[k + 1, k])
        return weights @ np.array(Z)

    def _swept(self, r: Values, du: Change, residual: Values, slack: float) -> tuple[Change, float]:
        """The best of plain corrections by the windows, up and down, and its error.

        One window can raise the residual a lot, with an error that the next one removes. GMRES takes neither step.
        """
        count, window = len(self._floors), self._window
        best, least = du, np.abs(self._weights * residual).max()
        for self._window in [*range(count), *range(count - 2, 0, -1)] * _SWEEPS:
            du, image = self._plus(du, self._guess(residual), True)
            if (error := np.abs(self._weights * (residual := r - image)).max()) < least / 2:
                best, least = du, error
            if least <= slack:
                break
        self._window = window
        return best, least

    def solve(self, r: Values, long: bool, slack: float) -> Change:
        """du, with an error of at most `slack` tolerances if that can be had."""
        (du, image), w = self._plus(None, self._guess(r), long), self._weights
        residual = r - image
        errors, stalled = np.abs(w * residual), set[int]()
        for _ in range(_CYCLES):
            if errors.max() <= slack:
                break
            better, image = self._plus(du, self._cycle(residual), long)
            left, before = r - image, np.linalg.norm(errors)
            if (after := np.linalg.norm(w * left)) < before:
                du, residual, errors = better, left, np.abs(w * left)
            stalled = set() if after < before / 3 else stalled | {self._window}
            if errors.max() > slack and not after < before / 100:
                if not (others := [k for k in range(len(self._floors)) if k not in stalled]):
                    break
                self._window = others[0 if self.method.first[errors.argmax()] else -1]
        if (error := errors.max()) > 3 * slack and long:
            du, error = self._swept(r, du, residual, slack)
        self.error = max(self.error, error / max(1.0, slack))
        return du
