"""Mehrotra's predictor-corrector with Gondzio's correctors, from a point that need not be feasible.

Pair k has a gap g and a dual value z, both positive. With E the signed incidence of pairs and unknowns,

    Ku + q = Ez        Eᵀu − sides = g        gz = μ

Directions are doubles. Once rounding errors would hide the residuals, u becomes a vector of long numbers
and the residuals are computed from the exact data, so μ can go on falling far below 2^−53.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.indexing import Integers, Mask, Values
from exactipm.solver.search.conditions import Conditions, lengthened
from exactipm.solver.search.newton import Change, Newton

_REACH = 300  # times an unknown's size: the distance of an imagined bound, whose barrier keeps θ positive


def _mean(values: Values) -> float:
    return float(values.sum()) / max(1, len(values))


def _median(values: Values) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2]) if len(values) else 0.0


class Direction(NamedTuple):
    terms: list[Change]  # their sum is du
    dg: Values
    dz: Values

    def __add__(self, other: Direction) -> Direction:  # type: ignore[override]
        return Direction(self.terms + other.terms, self.dg + other.dg, self.dz + other.dz)


class Iterate(NamedTuple):
    """`slopes` are those of `exactipm.solver.termination.guess`, as the affine direction predicts them.
    `depth` is the bits by which μ is below the scale of the pairs. `fallen` has those by which μ, and the
    residuals, have fallen since the start."""

    u: Values | Integers
    affine: Direction
    g: Values
    z: Values
    slopes: Values
    depth: float
    fallen: Values

    def limit(self) -> Integers:
        """The end of the affine direction, in long numbers."""
        if self.u.dtype != object:
            return lengthened(self.u + self.affine.terms[0].short)
        return self.u + self.affine.terms[0].lengthened()


class Path:
    """An LP takes one step length for its primal unknowns and one for its dual ones."""

    def __init__(self, conditions: Conditions, clock: Clock) -> None:
        c = self._c = conditions
        self._clock, self._shifts = clock, np.zeros(2)
        self._primal: Mask = np.arange(c.size) < c.n
        self._gap_is_primal = self._primal[c.at]
        self._start(self._shifts)

    def restart(self, factor: float) -> bool:
        """Start again from further out, if the unknowns are `factor` times the start. Steps are only sure to
        be long from a start that is larger than a solution."""
        sizes = self._sizes()
        if has_grown := bool((sizes > factor * self._first_sizes).any()):
            self._start(np.where(sizes > factor * self._first_sizes, 30 * sizes, self._shifts))
        return has_grown

    @property
    def is_lost(self) -> bool:
        """Whether doubles cannot find the current iterate's direction."""
        return self._newton.is_lost

    def _sizes(self) -> Values:
        return np.array([np.abs(self._u[side]).max(initial=0) for side in (self._primal, ~self._primal)])

    def _members(self, g: Values, z: Values) -> tuple[Values, Values]:
        """The pairs' primal and dual members from g and z, or the other way round."""
        return np.where(self._gap_is_primal, g, z), np.where(self._gap_is_primal, z, g)

    def _start(self, least: Values) -> None:
        """Mehrotra's: least-squares solutions of the equations, shifted to be positive and balanced."""
        c, primal = self._c, self._primal
        self._newton = Newton(c, self._clock)
        u, pairs = np.zeros(c.size), c.spread(np.ones(len(c.at)))
        u[c.at[c.sides > 0]] = (c.signs * c.sides)[c.sides > 0]
        theta = np.where(pairs > 0, 1.0, np.where(primal, 1e-2, 1e-8))
        solve = self._newton.method.factor(theta)
        x = u + solve(-(c.K @ u + c.q) * (~primal if c.n < c.size else 1))
        u = np.where(primal, x, solve(-(c.K @ (x * primal) + c.q) * primal))
        F = c.K @ u + c.q
        g, z = c.signs * u[c.at] - c.sides, c.signs * F[c.at]
        z = np.where(pairs[c.at] > 1, np.maximum(z, 0), z)
        members = [v - 1.5 * v.min(initial=0) for v in self._members(g, z)]
        usual = [_mean(np.abs(u[side])) for side in (primal, ~primal)]
        if len(g):
            members = [v + 1e-2 * (np.median(v) + size or 1.0) for v, size in zip(members, usual)]
            a, b = (np.minimum(v, 1e6 * (np.quantile(v, 0.25) + size)) for v, size in zip(members, usual))
            shifts = self._shifts = np.maximum(least, 1.5 * (a @ b) / np.array([b.sum(), a.sum()]))
            usual = [a.mean() + shifts[0], b.mean() + shifts[1]]
            far, other = members[0] + shifts[0], members[1] + shifts[1]
            members = [far, other * (a + shifts[0]) / far]  # a far bound gets a small dual value
        self._u, (self._g, self._z) = u, self._members(*members)
        self._long: Integers | None = None
        self._first_sizes = np.maximum(self._sizes(), usual)
        self._least_sizes = [1e-4 * (size or 1.0) for size in usual]

    def _residuals(self) -> tuple[Values, Values]:
        c = self._c
        if self._long is None:
            F, gaps = c.K @ self._u + c.q, c.signs * self._u[c.at] - c.sides
        else:
            F, gaps = c.image_and_gaps(self._long)
        return c.spread(c.signs * self._z) - F, gaps - self._g

    def _prepare(self, mu: float) -> tuple[float, float]:
        """Set up Newton's equations. Returns the scale of the pairs, and the residuals' part in the gap."""
        c, primal, sizes = self._c, self._primal, np.abs(self._u)
        members = self._members(self._g, self._z)
        means = [_mean(sizes[primal]) + _median(members[0]), _mean(sizes[~primal]) + _mean(members[1])]
        scales = np.maximum(means, self._least_sizes)
        usual = np.where(primal, scales[0], scales[1])
        harmless = mu / usual + 0.01 * c.spread(self._z)
        if self._long is None and (2e-15 * (c.magnitudes @ sizes + np.abs(c.q)) > harmless).any():
            self._long = lengthened(self._u)
        self._r, self._r_gap = self._residuals()
        excess = np.maximum(np.abs(self._r) - 0.01 * c.spread(self._z), 0)
        worst = [excess[side].max(initial=0) for side in (primal, ~primal)]
        theta = c.spread(self._z / self._g) + mu / (_REACH * np.maximum(sizes, usual)) ** 2
        self._newton.move_to(theta, harmless + 0.01 * np.where(primal, *worst))
        return float(scales.prod()), max(worst)

    def _direction(self, target: Values, share: float, slack: float) -> Direction:
        """It changes the products by `target`, and removes this share of the residuals."""
        c, g, z = self._c, self._g, self._z
        r = share * self._r + c.spread(c.signs * (target - z * share * self._r_gap) / g)
        du = self._newton.solve(r, self._long is not None, slack)
        dg = c.signs * du.short[c.at] + share * self._r_gap
        return Direction([du], dg, (target - z * dg) / g)

    def _reach(self, d: Direction) -> Values:
        """The primal and the dual step to the boundary, capped a little above 1."""
        rates = [max(0.5, -v.min(initial=0)) for v in self._members(d.dg / self._g, d.dz / self._z)]
        return 1 / np.array(rates if self._c.kind == "lp" else [max(rates)] * 2)

    def _pairs_after(self, d: Direction, steps: Values) -> tuple[Values, Values]:
        of_g, of_z = self._members(*steps)
        return self._g + of_g * d.dg, self._z + of_z * d.dz

    def _corrected(self, affine: Direction, mu: float) -> Direction:
        steps = np.minimum(1.0, self._reach(affine))
        sigma = min(0.9, max(1e-4, (np.dot(*self._pairs_after(affine, steps)) / len(self._g) / mu) ** 3))
        second_order = min(1.0, 10 * steps.min()) * affine.dg * affine.dz
        # What a solve leaves is a residual at the next μ, where it could hide a small entry of the solution.
        slack = 1.0 if self._long is None else min(1.0, 100 * sigma)
        d = self._direction(sigma * mu - self._g * self._z - second_order, 1 - sigma, slack)
        reach = self._reach(d)
        for _ in range(3):  # Gondzio's correctors push the outlying products back, to allow a longer step
            if reach.min() > 0.9:
                break
            trial = np.minimum(1.0, 1.3 * reach + 0.2)
            products, center = (
                np.multiply(*self._pairs_after(d, trial)),
                max(sigma, (1 - trial.min()) / 2) * mu,
            )
            push = np.maximum(np.clip(products, 0.1 * center, 10 * center) - products, -10 * center)
            better = d + self._direction(push, 0.0, slack)
            longer = self._reach(better)
            if (gain := np.minimum(longer, 1).prod() / np.minimum(reach, 1).prod()) > 1:
                d, reach = better, longer
            if gain < 1.05:
                break
        return d

    def _advance(self, d: Direction) -> None:
        reach = self._reach(d)
        for share in (0.9999, 0.999, 0.99, 0.95, 0.9):
            g, z = self._pairs_after(d, steps := np.minimum(1.0, share * reach))
            if not len(g) or (g * z).min() >= 0.01 * (g @ z) / len(g):
                break
        self._g, self._z = g, z
        along = np.where(self._primal, *steps)
        self._u = self._u + along * sum(du.short for du in d.terms)
        if self._long is not None:
            factors = np.ldexp(along, 60).astype(np.int64).astype(object)
            self._long = self._long + (factors * sum(du.lengthened() for du in d.terms) >> 60)

    def __iter__(self) -> Iterator[Iterate]:
        """The iterates, without end. Raises an `ArithmeticError` where doubles overflow."""
        mu, start = 1.0, None
        while True:
            g, z = self._g, self._z
            mu = float(g @ z) / len(g) if len(g) else mu / 1e6
            scale, residual = self._prepare(mu)
            start = start or (mu, residual + np.sqrt(mu))
            affine = self._direction(-g * z, 1.0, 10.0)
            fallen = -np.log2([mu / start[0], max(residual / start[1], 1e-300)])
            u = self._u if self._long is None else self._long
            yield Iterate(u, affine, g, z, affine.dg / g - affine.dz / z, np.log2(scale / mu), fallen)
            d = self._corrected(affine, mu) if len(g) else affine
            if not self._newton.sharpen():
                self._advance(d)
