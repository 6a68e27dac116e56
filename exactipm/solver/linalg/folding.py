"""The Newton matrix M + diag(d), with its twins merged and its dense border kept out of the factor.

The arithmetic is numpy's, on doubles or on objects, so one code serves every precision.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

Values = np.ndarray[Any, Any]
Solve = Callable[[Values], Values]


class Layout:
    """What does not change from point to point. The core is M on the `kept` pairs."""

    def __init__(self, n: int, twins: Sequence[tuple[int, int]], border_rows: Values) -> None:
        self.inner, self.border_rows = n - len(border_rows), border_rows
        self.first, self.second = np.array(twins, dtype=int).reshape(-1, 2).T
        self.kept = np.delete(np.arange(self.inner), self.second)
        self.merged = np.searchsorted(self.kept, self.first)


def folded_solver(
    layout: Layout,
    d: Values,
    factor: Callable[[Values], Solve],
    solve_small: Callable[[Values, Values], Values],
) -> Solve:
    """A solver of (M + diag(d))z = r. `factor` takes the core's diagonal, and solves for columns of sides.

    For twins i and j, the rows dᵢzᵢ + m = rᵢ and dⱼzⱼ − m = rⱼ become one row in w = zᵢ − zⱼ.
    """
    inner, first, second, kept = layout.inner, layout.first, layout.second, layout.kept
    total = (d[first] + d[second])[:, None]
    share_first, share_second = d[first][:, None] / total, d[second][:, None] / total
    diagonal = d[kept]
    diagonal[layout.merged] = d[first] * share_second[:, 0]
    solve_core = factor(diagonal)

    def solve_inner(r: Values) -> Values:
        folded = r[kept]
        folded[layout.merged] = share_second * r[first] - share_first * r[second]
        z = np.empty_like(r)
        z[kept] = solve_core(folded)
        w, common = z[first], (r[first] + r[second]) / total
        z[first], z[second] = common + share_second * w, common - share_first * w
        return z

    rows, corner = layout.border_rows[:, :inner], layout.border_rows[:, inner:] + np.diag(d[inner:])
    known: list[Values] = []  # the inner solutions for the border's columns, found with the first right side

    def solve(r: Values) -> Values:
        if known:
            z = solve_inner(r[:inner, None])[:, 0]
        else:
            both = solve_inner(np.column_stack([r[:inner], -rows.T]))
            z = both[:, 0]
            known.extend([both[:, 1:], corner - rows @ both[:, 1:]])
        if not len(corner):
            return z
        t = solve_small(known[1], r[inner:] - rows @ z)
        return np.concatenate([z - known[0] @ t, t])

    return solve
