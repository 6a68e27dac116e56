"""Least-squares exponents of the iterations in n and L, with the reasons to doubt them."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import correlation, fmean

from exactipm.workbench.sweep.rows import Row

_COLLINEAR = 0.95  # a correlation of ln n with ln L that inflates each exponent's variance tenfold


@dataclass(frozen=True)
class Exponent:
    """`error` is the standard error. `of_bound` is what the same fit gives for the method's proved bound."""

    value: float
    error: float
    of_bound: float | None


@dataclass(frozen=True)
class Fit:
    """If `joint`, the exponents are those of c·nᵃ·Lᵇ. If not, each is a slope that ignores the other variable."""

    method: str
    runs: int
    points: int
    joint: bool
    n: Exponent | None
    L: Exponent | None
    cautions: list[str]


def _dot(u: Sequence[float], v: Sequence[float]) -> float:
    return math.fsum(a * b for a, b in zip(u, v))


def _residual(y: Sequence[float], other: Sequence[float] | None = None) -> list[float]:
    """What is left of y after a fit by a constant and, if there is one, by another variable."""
    mean = fmean(y)
    left = [v - mean for v in y]
    if other is None:
        return left
    x = _residual(other)
    slope = _dot(x, left) / _dot(x, x)
    return [a - slope * b for a, b in zip(left, x)]


def _slope(x: Sequence[float], y: Sequence[float], other: Sequence[float] | None) -> tuple[float, float]:
    """The coefficient of x with `other` held fixed, and its standard error."""
    x, y = _residual(x, other), _residual(y, other)
    slope = _dot(x, y) / _dot(x, x)
    misses = [b - slope * a for a, b in zip(x, y)]
    freedom = len(x) - (2 if other is None else 3)
    return slope, math.sqrt(_dot(misses, misses) / freedom / _dot(x, x))


def _fit(method: str, rows: Sequence[Row]) -> Fit:
    used = [row for row in rows if row.exit_status == 0 and row.iterations and row.n and row.L]
    groups = defaultdict(list)  # runs at one (n, L) are one point, so that repeats do not feign precision
    for row in used:
        groups[math.log(row.n or 1), math.log(row.L or 1)].append(row)
    n, L = [point[0] for point in groups], [point[1] for point in groups]
    iterations = [fmean(math.log(row.iterations or 1) for row in group) for group in groups.values()]
    bounds = [fmean(math.log(row.bound or 1) for row in group) for group in groups.values()]
    joint, cautions = False, []

    def exponent(x: list[float], other: list[float]) -> Exponent | None:
        if len(x) < 3 or len(set(x)) < 2:
            return None
        fixed = other if joint else None
        of_bound = _slope(x, bounds, fixed)[0] if all(row.bound for row in used) else None
        return Exponent(*_slope(x, iterations, fixed), of_bound)

    if len(groups) < 3:
        cautions.append(f"Too few points: a slope needs 3 different (n, L), and this has {len(groups)}.")
    elif len(set(n)) == 1 or len(set(L)) == 1:
        cautions.append(f"{'n' if len(set(n)) == 1 else 'L'} does not vary, so it has no exponent.")
    elif abs(r := correlation(n, L)) > _COLLINEAR:
        cautions.append(
            f"n and L are collinear (their logarithms have correlation {r:.3f}), so their effects cannot be "
            "told apart. Each slope carries the growth of both: compare it with the bound's, not with 1/2 or "
            "1. Several --bits separate them, in a family that takes bits."
        )
    elif len(groups) < 4:
        cautions.append(
            "Too few points to fit n and L together, which takes 4. Each slope ignores the other."
        )
    else:
        joint = True
    if 3 <= len(groups) < 6:
        cautions.append(f"With only {len(groups)} points, the errors are themselves rough.")
    if len(used) < len(rows):
        cautions.append(
            f"{len(rows) - len(used)} of {len(rows)} runs are left out, for a limit, a failed or undecided "
            "claim, or no iteration. Leaving out long runs biases the exponents downward."
        )
    return Fit(method, len(used), len(groups), joint, exponent(n, L), exponent(L, n), cautions)


def fits(rows: Sequence[Row]) -> list[Fit]:
    methods = sorted({row.method for row in rows})
    return [_fit(method, [row for row in rows if row.method == method]) for method in methods]
