"""How far a correct step may miss each Newton equation: the tolerance, and the effects of rounding."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from flint import fmpq

from exactipm.workbench.compare.equations import Equations, Values, Vectors, largest, minus, plus
from exactipm.workbench.compare.precision import cut
from proofs_checks.exact.numbers import ZERO

FALL = 1024


@dataclass(frozen=True)
class Point:
    """A logged iterate. `errors` bounds what logging did to each entry, and `names` has what the log calls it.

    y is the least-squares one if the log has none. `unit` is the relative error of the solver's algebra.
    """

    equations: Equations
    vectors: Vectors
    residual: Values
    errors: Vectors
    names: Sequence[Sequence[str]]
    unit: fmpq

    @property
    def x(self) -> Values:
        return self.vectors.x

    @property
    def s(self) -> Values:
        return self.vectors.s

    @cached_property
    def terms(self) -> list[fmpq]:
        """The sum of the sizes of the terms in each linear equation."""
        return plus(list(map(abs, self.equations.h)), self.equations.sizes(self.vectors))

    @cached_property
    def noise(self) -> list[list[fmpq]]:
        """The uncertainty of each entry of x, s, y and v. A solver's errors scale with a vector's largest
        entry, and a slack may have been computed from the linear equations."""
        e, (x, s, y, v) = self.equations, self.vectors
        sizes = map(largest, ([*x, *self.terms[e.A.nrows : e.m]], [*s, *self.terms[e.m :]], y, v))
        return [[error + self.unit * size for error in errors] for errors, size in zip(self.errors, sizes)]

    @cached_property
    def row_noise(self) -> list[list[fmpq]]:
        """What the uncertainty of each vector does to each linear equation."""
        return [B.times(noise) for B, noise in zip(self.equations.magnitudes, self.noise)]


class Allowance(NamedTuple):
    """Row i may miss by primal[i]/α_p + dual[i]/α_d + fixed[i]. The n products come after the linear rows."""

    primal: Values
    dual: Values
    fixed: Values


def scales(old: Values, new: Values) -> list[fmpq]:
    """What the tolerance is relative to: the new entry, unless that has all but vanished."""
    return [max(abs(b), a / FALL) for a, b in zip(old, new)]


def _elimination(before: Point, after: Point, changes: Sequence[Values]) -> list[fmpq]:
    """The normal equations multiply the rounding of the dual rows by X/S, and leave it in Ax = b. With free
    variables, they multiply that of GΔv by S/X, and leave it in the dual rows."""
    e, duals = before.equations, len(before.terms) - before.equations.m
    if e.sides is not None:
        sizes = e.sizes(changes)[e.A.nrows : e.m]
        scaled = [before.unit * size * s / x for size, x, s in zip(sizes, before.x, before.s)]
        return [ZERO] * e.m + [largest(e.magnitudes[1].times(scaled))] * duals
    dual = (max(pair) for pair in zip(before.terms[e.m :], after.terms[e.m :]))
    scaled = [before.unit * size * x / s for size, x, s in zip(dual, before.x, before.s)]
    return [largest(e.magnitudes[0].select(range(e.m)).times(scaled))] * e.m + [ZERO] * duals


def allowance(before: Point, after: Point, tolerance: fmpq, feasibility: fmpq, projected: bool) -> Allowance:
    """A method for feasible points may leave a residual of relative size `feasibility` in place. `projected`
    says that the dual rows were mixed to make up for a missing y."""
    e = before.equations
    changes = [list(map(abs, minus(new, old))) for new, old in zip(after.vectors, before.vectors)]
    sizes = [scales(before.x, after.x), scales(before.s, after.s), *changes[2:]]
    # A solve for the whole direction spreads the rounding of its largest entry over all vectors alike.
    spread = before.unit * max(map(largest, changes))
    moved = [
        B.times([tolerance * min(pair) + spread for pair in zip(*both)])
        for B, *both in zip(e.magnitudes, changes, sizes)
    ]
    by_x, by_s, by_y, by_v = map(plus, moved, before.row_noise, after.row_noise)
    elimination = _elimination(before, after, changes)
    drift = [
        abs(r) if abs(r) <= feasibility * size else ZERO for r, size in zip(before.residual, before.terms)
    ]
    data = [before.unit * abs(h) for h in e.h]
    linear = [
        plus(by_x, by_v, elimination),
        plus(by_s, by_y),
        plus(*before.row_noise, data, drift, elimination),
    ]
    if projected:
        linear = [part[: e.m] + [2 * largest(part[e.m :])] * (len(part) - e.m) for part in linear]

    def products(own: int, other: int) -> list[fmpq]:
        """The error of s∘Δx if `own` is x, and of x∘Δs if it is s."""
        room = plus([tolerance * size + spread for size in sizes[own]], before.noise[own], after.noise[own])
        factors = zip(before.vectors[other], room, before.errors[other], changes[own])
        return [factor * r + error * change for factor, r, error, change in factors]

    fixed = [s * ex + x * es for x, s, ex, es in zip(before.x, before.s, *before.noise[:2])]
    return Allowance(*(cut(a + b, 32) for a, b in zip(linear, (products(0, 1), products(1, 0), fixed))))
