"""The Newton matrix M + diag(d), with its twins merged and its dense border kept out of the factor.

The arithmetic is numpy's, on doubles or on objects, so one code serves every precision.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from proofs_checks.audit.system import System

Values = np.ndarray[Any, Any]
Solve = Callable[[Values], Values]
SolveEach = Callable[[list[Values]], list[Any]]


class Layout:
    """What does not change from point to point. The core is M on the `kept` unknowns."""

    def __init__(self, system: System) -> None:
        border = np.arange(system.n - system.border, system.n)
        self.first, self.second = np.array(system.twins, dtype=int).reshape(-1, 2).T
        self.kept = np.delete(np.arange(len(system.q)), np.append(self.second, border))
        self.merged = np.searchsorted(self.kept, self.first)

    def diagonal(self, d: Values) -> Values:
        """The core's. For twins i and j, dᵢzᵢ + m = rᵢ and dⱼzⱼ − m = rⱼ become one row in zᵢ − zⱼ."""
        diagonal, first, second = d[self.kept], d[self.first], d[self.second]
        diagonal[self.merged] = first * (second / (first + second))
        return diagonal

    def inner(self, d: Values, solve_core: SolveEach) -> SolveEach:
        """A solver of the equations outside the border, whose own unknowns it leaves at 0."""
        first, second, kept = self.first, self.second, self.kept
        total = d[first] + d[second]
        share_first, share_second = d[first] / total, d[second] / total

        def folded(r: Values) -> Values:
            side = r[kept]
            side[self.merged] = share_second * r[first] - share_first * r[second]
            return side

        def unfolded(r: Values, core: Values) -> Values:
            z = np.zeros_like(r)
            z[kept] = core
            w, common = z[first], (r[first] + r[second]) / total
            z[first], z[second] = common + share_second * w, common - share_first * w
            return z

        return lambda sides: list(map(unfolded, sides, solve_core(list(map(folded, sides)))))


class Border:
    """The border at the point (u, v), where d = v/u. `row` is M's last dense row, and its column is −row.

    The self-dual embedding is nearly singular along u, and an inexact inner solver cannot resolve that direction.
    So there the solution is z + t·u with τ's entry of z at 0, where t can take that entry's place. Since Mu = v − q,
    the image of u is 2v − q, which is as small as a right side. And uᵀ(M + diag(d)) = qᵀ gives θ's entry at once.
    """

    def __init__(self, system: System, row: Values, u: Values, v: Values) -> None:
        self._row, self._u, self._last, self._n = row, u, system.n - 1, system.n
        self.tau = system.n - 2 if system.is_embedded else None
        self._column = self._own = -row
        self._own[self._last] += v[self._last] / u[self._last]
        if self.tau is not None:
            self.image = 2 * v  # of u
            self.image[self._last] -= system.n
            self._column = self.image - self._own * u[self._last]  # of u without θ

    def solver(self, inner: SolveEach, *, apart: bool) -> Callable[[Values], Any]:
        """A solver of (M + diag(d))z = r. Unless t is kept `apart`, t·u is added in."""
        row, last = self._row, self._last
        known: list[Any] = []  # the inner solution for the column, found with the first right side

        def solve(r: Values) -> Any:
            if self.tau is not None:
                theta = (self._u @ r) / self._n
                r = r - self._own * theta
            z, *others = inner([r] if known else [r, self._column])
            if others:
                known.extend([others[0], self._column[last] - row @ others[0]])
            t = (r[last] - row @ z) / known[1]
            z = z + known[0] * -t
            if self.tau is None:
                z[last] = t
            elif apart:
                z[self.tau], z[last] = t, theta - t * self._u[last]
            else:
                z = z + self._u * t
                z[last] = theta
            return z

        return solve
