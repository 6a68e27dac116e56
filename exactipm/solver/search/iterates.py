"""Mehrotra's predictor-corrector in doubles. It serves a plain `solve`, where only the certificate counts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactipm.solver.linalg.float_system import FAILURES, FloatSystem
from exactipm.solver.linalg.folding import Values

_MOST_ITERATIONS = 300
_ROUGHEST = 4  # the largest residual of a direction, in units of μ
_CENTRALITY = 0.005  # the least f_min/μ


class FloatIterate(NamedTuple):
    """`slopes` are those of `exactipm.solver.termination.guess`, as the affine direction predicts them."""

    u: Values
    v: Values
    slopes: Values


def _reach(u: Values, v: Values, du: Values, dv: Values) -> float:
    """The step to the boundary, capped a little above 1."""
    return 1 / max(0.5, float(-(du / u).min()), float(-(dv / v).min()))


def _step(
    system: FloatSystem, tier: int, q: Values, u: Values, v: Values
) -> tuple[Values, Values, Values] | None:
    """The slopes at (u, v) and the next iterate, or None if this tier's solutions are too rough."""
    f, solve = u * v, system.tiers[tier](v / u)
    mu, drift = f.mean(), u * (system.M @ u + q - v)

    def direction(target: Values, drift: Values | float) -> tuple[Values, Values, float]:
        du, error = system.refined(solve, u, v, target - drift, 1e-3 * mu)
        return du, (target - v * du) / u, error / mu

    du, dv, error = direction(-f, drift)
    slopes, alpha = du / u - dv / v, min(1.0, _reach(u, v, du, dv))
    sigma = min(0.8, max(1e-4, (((u + alpha * du) @ (v + alpha * dv)) / f.sum()) ** 3))
    du, dv, last_error = direction(sigma * mu - f - min(1.0, 4 * alpha * alpha) * du * dv, drift)
    if max(error, last_error) > _ROUGHEST:
        return None
    alpha = _reach(u, v, du, dv)
    for _ in range(2):  # Gondzio's correctors push the outlying products back, to allow a longer step
        trial = min(1.0, 1.3 * alpha + 0.2)
        products = (u + trial * du) * (v + trial * dv)
        center = max(sigma * mu, (1 - trial) * mu)
        push = np.maximum(np.clip(products, 0.1 * center, 10 * center) - products, -10 * center)
        eu, ev, error = direction(push, 0.0)
        if error > _ROUGHEST or (longer := _reach(u, v, du + eu, dv + ev)) < alpha:
            break
        du, dv, alpha = du + eu, dv + ev, longer
        if alpha > 0.9:
            break
    alpha = min(1.0, alpha * 0.999)
    for shrink in (0.99, 0.97, 0.95, *[0.9] * 5, *[0.7] * 12):
        new_u, new_v = u + alpha * du, v + alpha * dv
        if (f := new_u * new_v).min() >= _CENTRALITY * f.mean() and f.mean() < 2 * mu:
            return slopes, new_u, new_v
        alpha *= shrink
    du, dv, _ = direction(mu - u * v, drift)  # no progress is to be had here, so center
    alpha = min(1.0, _reach(u, v, du, dv) / 2)
    return slopes, u + alpha * du, v + alpha * dv


def float_iterates(system: FloatSystem, q: Values, u: Values, v: Values) -> Iterator[FloatIterate]:
    """The iterates from a strictly feasible pair, until doubles give out."""
    tier = 0
    for _ in range(_MOST_ITERATIONS):
        try:
            with np.errstate(all="raise", under="ignore"):
                found = _step(system, tier, q, u, v)
        except FAILURES:
            found = None
        if found is not None:
            yield FloatIterate(u, v, found[0])
            _, u, v = found
        elif (tier := tier + 1) == len(system.tiers):
            return
