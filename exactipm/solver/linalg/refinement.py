"""Iterative refinement of (M + diag(d))z = r, to beyond the accuracy of doubles.

Residuals are in long doubles, and z is a sum of ever smaller terms. So one exact residual, which costs far more
than all of this, usually confirms a direction. Where a long double is only a double, that takes a few.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial, reduce
from operator import add, mul
from typing import Any

import numpy as np

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.factors import Factors
from exactipm.solver.linalg.float_equations import FloatEquations
from exactipm.solver.linalg.folding import Values
from exactipm.solver.linalg.wide import Wide, terms, widened

PLAIN, KRYLOV, SWEEPS = range(3)
_STEPS, _MOST_STEPS = 24, 100  # of GMRES in one cycle, and in all
_SWEPT, _MOST_SWEEPS = 1e-9, 8  # what sweeps leave of a residual, and how many may try
_BLURRED = 1e-5  # a product in doubles with a larger relative error is not worth having
_EPSILON = float(np.finfo(np.longdouble).eps)


class Refinement:
    """Plain corrections serve while they gain fast, and then GMRES does. If that is slow too, each of its steps
    sweeps through all the windows. `effort` says which of the three is due."""

    def __init__(self, equations: FloatEquations, factors: Factors, effort: int, clock: Clock) -> None:
        self._equations, self._factors, self.effort, self._clock = equations, factors, effort, clock
        self._solver: Callable[[Values], Any] | None = None
        self._steps = 0

    @property
    def used(self) -> int:
        """The windows that a step uses."""
        return len(self._factors.windows) if self.effort == SWEEPS else 1

    def close(self) -> None:
        """The solver refers back to this object, and the two would wait for the garbage collector."""
        self._solver = None

    def _by_window(self, k: int, r: Values) -> Values:
        self._clock.check()
        self._factors.count()
        if not np.isfinite(z := self._factors.windows[k]()([r.astype(float, copy=False)])[0]).all():
            raise FloatingPointError("the solution is not finite")
        return z

    def _swept(self, r: Values) -> Wide:
        """Plain corrections by the windows, up and down for as long as that gains.

        One window can raise the residual a lot, with an error that the next one removes. Rounding z to doubles
        does that too. GMRES would take neither step, so it sees only their sum, in wide numbers.
        """
        equations, count, r = self._equations, self.used, self._equations.inside(r)
        order = [*range(count), *range(count - 2, 0, -1)]
        size, total, period = equations.norm(r), Wide(np.zeros(len(r))), max(2, len(order))
        goal, best, sizes = size * (0.1 if self._factors.is_stale else _SWEPT), total, list[float]()
        for k in range(_MOST_SWEEPS * period):
            total += (z := self._by_window(order[k % len(order)], r))
            r = equations.inside(r - equations.image(z, size * _SWEPT).values)
            if k >= count - 1:
                left = equations.norm(r)
                best = total if not sizes or left < sizes[-1] else best
                sizes.append(min([left, *sizes[-1:]]))
                if left <= goal or (len(sizes) > period and sizes[-1] > sizes[-1 - period] / 10):
                    break
        return best

    def _corrected(self, r: Values) -> Wide | Values:
        if self._solver is None:
            inner: Any = self._swept if self.effort == SWEEPS else partial(self._by_window, 0)
            self._solver = self._equations.solver(lambda sides: list(map(inner, sides)))
        self._steps += 1
        return self._solver(r)

    def _is_slow(self, gain: float, steps: int) -> bool:
        """Whether sweeps would cost less than going on at this rate."""
        factors, count = self._factors, len(self._factors.windows)
        allowed = (count - 1) * factors.cost / 3 + 6 * max(count, 2)
        return self.effort < SWEEPS and not factors.is_stale and gain ** (allowed / steps) > 1e-16

    def _cycle(self, r: Values, enough: float) -> Wide | Values:
        """Flexible GMRES, as far as doubles can follow it."""
        equations = self._equations
        w, size = equations.weights, equations.norm(r)
        V, Z, H = np.empty((_STEPS + 1, len(r))), list[Any](), np.zeros((_STEPS + 1, _STEPS))
        V[0], target = w * r / size, np.identity(_STEPS + 1)[0]
        goal, is_blurred = max(enough / size / 2, 1e-11), False
        for k in range(_STEPS):
            Z.append(self._corrected(V[k] / w))
            image, error, is_plain = equations.image(Z[k], _BLURRED)
            is_blurred |= not is_plain
            v, goal = w * image.astype(float, copy=False), max(goal, error / 100)
            for _ in range(2):
                H[: k + 1, k] += (parts := V[: k + 1] @ v)
                v -= parts @ V[: k + 1]
            H[k + 1, k] = np.linalg.norm(v)
            lengths = np.linalg.norm(H[:, : k + 1], axis=0)
            shares = np.linalg.lstsq(H[: k + 2, : k + 1] / lengths, target[: k + 2], rcond=1e-14)[0] / lengths
            left = float(np.linalg.norm(target - H[:, : k + 1] @ shares))
            if left < goal or H[k + 1, k] < 1e-14 * lengths[k] or self._factors.is_worn(self.used):
                break
            if k >= 5 and self._is_slow(left, k + 1):
                self.effort, self._solver = SWEEPS, None
                break
            V[k + 1] = v / H[k + 1, k]
        return reduce(add, map(mul, map(widened, Z) if is_blurred else Z, size * shares))

    def solve(self, r: Values, enough: float) -> list[Values]:
        """The terms of z, with a residual of at most `enough` if that can be had."""
        equations, factors, self._steps = self._equations, self._factors, 0
        found: list[Values] = []
        rough, stalls, kept = r.astype(float), 0, 0
        size = best = equations.norm(rough)
        enough = max(min(enough, size / 4096), _EPSILON * size)
        while not found or (size > enough and stalls < 2 and self._steps < _MOST_STEPS):
            if factors.is_worn(self.used):
                factors.refactor()
                self._solver, self._steps = None, 0
            effort, is_first = self.effort, not found
            is_plain = not size or (not factors.is_stale and (effort == PLAIN or is_first))
            z = self._corrected(rough) if is_plain else self._cycle(rough, enough)
            image, error, _ = equations.image(z, enough)
            r, enough, found = r - image, max(enough, error), found + terms(z)
            size = equations.norm(rough := r.astype(float))
            is_stalled = not is_plain and not factors.is_stale and size > best / 4 and effort == self.effort
            if is_stalled and effort < SWEEPS:
                self.effort, self._solver = SWEEPS, None
            stalls = stalls + 1 if is_stalled and effort == SWEEPS else 0
            if is_plain and not is_first and size > max(enough, best / 256):
                self.effort = KRYLOV
            if size < best or is_first:
                best, kept = size, len(found)
        return found[:kept]
