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
SolveEach = Callable[[list[Values]], list[Values]]


class Layout:
    """What does not change from point to point. The core is M on the `kept` unknowns."""

    def __init__(self, system: System) -> None:
        self.border = np.arange(system.n - system.border, system.n)
        self.first, self.second = np.array(system.twins, dtype=int).reshape(-1, 2).T
        self.kept = np.delete(np.arange(len(system.q)), np.append(self.second, self.border))
        self.merged = np.searchsorted(self.kept, self.first)

    def diagonal(self, d: Values) -> Values:
        """The core's. For twins i and j, dᵢzᵢ + m = rᵢ and dⱼzⱼ − m = rⱼ become one row in zᵢ − zⱼ."""
        diagonal, first, second = d[self.kept], d[self.first], d[self.second]
        diagonal[self.merged] = first * (second / (first + second))
        return diagonal

    def solver(
        self, d: Values, rows: Values, solve_core: SolveEach, solve_small: Callable[[Values, Values], Values]
    ) -> Solve:
        """A solver of (M + diag(d))z = r. `rows` are the border's, and its columns are their negatives."""
        first, second, kept, border = self.first, self.second, self.kept, self.border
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

        known: list[Values] = []  # the inner solutions for the border, found with the first right side

        def solve(r: Values) -> Values:
            sides = [r] if known else [r, *rows]
            z, *others = map(unfolded, sides, solve_core(list(map(folded, sides))))
            if not len(border):
                return z
            if others:
                inner = np.array(others)
                known.extend([inner, rows[:, border] + np.diag(d[border]) + rows @ inner.T])
            t = solve_small(known[1], r[border] - rows @ z)
            z += t @ known[0]
            z[border] = t
            return z

        return solve
