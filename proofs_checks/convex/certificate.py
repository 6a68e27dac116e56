"""Certificates for convex programs, checked against the user's own problem."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from typing import Any

from flint import fmpq

from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.fields import Fields, texts
from proofs_checks.answers.problem import Numbers, Problem, Program
from proofs_checks.convex.composition import Composition
from proofs_checks.convex.curvature import listed, refuse_negative_curvature
from proofs_checks.convex.derivatives import Evaluation, Undefined
from proofs_checks.convex.form import StandardForm, free_variables, image
from proofs_checks.convex.parser import minimized
from proofs_checks.convex.probes import better_point
from proofs_checks.convex.quadratic import quadratic_program
from proofs_checks.convex.ranges import least_value
from proofs_checks.convex.rays import falls_without_end
from proofs_checks.convex.region import Region, vectors
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.errors import CheckError, InputError, NotMonotoneError, require
from proofs_checks.exact.numbers import ONE, ZERO, decimal, excerpt, floor_log2, power_of_two
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Scalar, Undecided, minimum

Tangent = tuple[Numbers, Numbers]  # an x and a y

ROUNDING = power_of_two(-48)  # a y may be off by this much, or by the width of the bounds

ASSUMED = (
    "convexity is assumed, not proved: the composition rules do not show that the objective is defined and "
    "convex on the whole feasible set, and without that x may be only a local optimum"
)


def interval(low: fmpq, high: fmpq, *, most: int) -> str:
    """An interval for people: the digits that its ends share, up to so many, and its width."""
    if low == high:
        return f"≈ {decimal(low, most)}, known exactly"
    digits = floor_log2(max(-low, high) / (high - low)) * 3 // 10
    value = ZERO if low <= 0 <= high else (low + high) / 2
    return f"≈ {decimal(value, max(1, min(most, digits)))}, in an interval of width {decimal(high - low, 3)}"


@dataclass(frozen=True)
class Convexity:
    """Whether the composition rules prove it on a region, and the multipliers with which they bound forms."""

    proved: bool
    multipliers: tuple[Numbers, ...] = ()
    on: Region = field(default_factory=Region)

    @property
    def word(self) -> str:
        return "proved" if self.proved else "assumed"

    @property
    def condition(self) -> str | None:
        """What an answer rests on without proof."""
        return None if self.proved else ASSUMED

    def to_json(self) -> dict[str, Any]:
        multipliers = [texts(y) for y in self.multipliers]
        return {"convexity": self.word, "range_multipliers": multipliers, **self.on.to_json()}

    @classmethod
    def from_json(cls, data: Fields) -> Convexity:
        if (word := data.get("convexity", str)) not in ("proved", "assumed"):
            raise InputError(f'{data.where}: "convexity" is "proved" or "assumed", not {excerpt(word)}')
        return cls(word == "proved", vectors(data, "range_multipliers"), Region.from_json(data))

    def region(self, p: Program) -> Program:
        """The problem whose interior the proof is about, and whose standard form a run is in."""
        return self.on.of(p)

    def check(self, p: Program, x: Sequence[fmpq]) -> None:
        """`x` is in the interior of the problem's region."""
        p = self.region(p)
        require(self.proved or not self.multipliers, "range multipliers have no place without a proof")
        require(all(len(y) == p.m for y in self.multipliers), f"range multipliers need {p.m} entries")
        proved = not self.proved or Composition(p, x, self.multipliers).proves()
        require(proved, "the composition rules do not prove the convexity that is claimed")


def _require_interior(p: Program, x: Numbers | None, y: Numbers | None) -> Tangent:
    if x is None or y is None or (len(x), len(y)) != (p.n, p.m):
        raise CheckError(f'the certificate needs "x" with {p.n} entries and "y" with {p.m}')
    names = [*(f"column {name}" for name in p.columns), *(f"row {name}" for name in p.rows)]
    for name, v, low, up in zip(names, [*x, *p.A.times(x)], p.lower + p.row_lower, p.upper + p.row_upper):
        inside = (low is None or low < v) and (up is None or v < up)
        require(inside or low == v == up, f"x is not strictly feasible in {name}")
    return x, y


class Support:
    """The tangent plane of sign·f at x, bounded below on the feasible set by the multipliers y.

    For every feasible x′, it is at least `least` + slopeᵀx′ over the loose variables. y is first corrected
    on the rows that free variables are solved from, so that their reduced costs are exactly 0. `correction`
    is the size of that change.
    """

    def __init__(self, p: Program, x: Numbers, y: Sequence[fmpq]) -> None:
        jet, free = Evaluation(x, [{j: ONE} for j in range(p.n)]).of(minimized(p)), free_variables(p)
        gradient = Array(jet.gradient.get(j, ZERO) for j in range(p.n))
        self.value, self.y = jet.value, [p.sign * v for v in y]
        costs = gradient - image(p.A.T, self.y)
        changes = image(free.inverse.T, costs.select(free.columns).items)
        for i, change in zip(free.rows, changes):
            self.y[i] += change
        self.correction = abs(changes).sum()
        costs, unbounded = gradient - image(p.A.T, self.y), {*free.columns, *free.loose}
        self.costs, self.slope = costs, costs.select(free.loose)
        least = least_value(p, [ZERO if j in unbounded else v for j, v in enumerate(costs)], self.y)
        if least is None:
            raise Undecided("a dual value does not have the sign that its bounds need")
        self.least = jet.value - gradient.dot(Array(x)) + least


def enclosure(
    p: Program, x: Numbers, y: Numbers, tangents: Sequence[Tangent], rounding: fmpq
) -> tuple[Scalar, Scalar]:
    """Bounds on the minimum of sign·f, if that is convex. Raises `Undecided` if these points give none.

    Tangents 2k and 2k + 1 rise mainly with the kth loose variable, and mainly against it. Whichever loose
    variable is furthest from x, one of its two planes is then no lower than it is with all of them at x.
    No y may need a correction beyond `rounding`.
    """
    own, *planes = (Support(p, *pair) for pair in ((x, y), *tangents))
    if not all(plane.correction <= rounding for plane in (own, *planes)):
        raise Undecided("y does not give the free variables a reduced cost of 0")
    loose = free_variables(p).loose
    if not tangents and all(v == 0 for v in own.slope):
        return own.least, own.value
    require(len(tangents) == 2 * len(loose), "each loose variable needs two tangents, and no other does")
    bounds = []
    for k, plane in enumerate(planes):
        others = abs(plane.slope.select(j for j in range(len(loose)) if j != k // 2)).sum()
        if not (-1) ** k * plane.slope[k // 2] >= others:
            raise Undecided(f"tangent {k + 1} does not rise along its own variable")
        bounds.append(plane.least + plane.slope.dot(Array(x[j] for j in loose)))
    return minimum(*bounds), own.value


def precisions(*vectors: Sequence[fmpq]) -> Iterator[int]:
    bits = max(v.height_bits() for vector in ((ONE,), *vectors) for v in vector)
    return (factor * (bits + 128) for factor in (2, 8, 32))


@dataclass(frozen=True)
class ConvexCertificate(Certificate):
    """An optimum is a strictly feasible x with `bounds` on the optimal value. f(x) lies within them, and
    `objective` is the end that x attains or improves on. `implied_y` continues y on the region's other rows."""

    bounds: Numbers | None = None
    convexity: Convexity | None = None
    tangents: tuple[Tangent, ...] = ()
    implied_y: Numbers = ()

    def to_json(self) -> dict[str, Any]:
        data = super().to_json()
        if self.bounds is not None and self.convexity is not None:
            data |= {"objective_bounds": texts(self.bounds), **self.convexity.to_json()}
        if self.implied_y:
            data["implied_y"] = texts(self.implied_y)
        if self.tangents:
            data["tangents"] = [{"x": texts(x), "y": texts(y)} for x, y in self.tangents]
        return data

    @classmethod
    def from_json(cls, data: Fields, others: Collection[str] = ()) -> ConvexCertificate:
        tangents = (
            [Fields(t, data.where) for t in data.list_of("tangents", dict)] if "tangents" in data else []
        )
        found = cls(
            **vars(Certificate.from_json(data, (*_JSON_KEYS, *others))),
            bounds=data.numbers("objective_bounds") if "objective_bounds" in data else None,
            convexity=Convexity.from_json(data) if "convexity" in data else None,
            tangents=tuple((t.numbers("x"), t.numbers("y")) for t in tangents),
            implied_y=data.numbers("implied_y") if "implied_y" in data else (),
        )
        unread = data.data.keys() - found.to_json().keys() - {"problem", *others}
        for key in sorted(unread.union(*(t.data.keys() - {"x", "y"} for t in tangents))):
            raise CheckError(f"the key {excerpt(key)} has no place in this certificate")
        return found

    def conclusion(self) -> str:
        if self.bounds is None or self.convexity is None:
            return f"that the problem is {self.status}"
        if self.reduced_costs is not None:
            return f"the optimal value {self.objective}"
        text = f"that the optimal value is {interval(*self.bounds, most=15)}"
        if self.convexity.on.implied is not None:
            text += ", among the feasible points where the objective is defined"
        return text if self.convexity.proved else f"{text}, on that condition"

    def check(self, problem: Problem) -> None:
        if not isinstance(problem, Program) or problem.kind != "convex":
            raise CheckError("the certificate is one for a convex program")
        program = quadratic_program(problem)
        if program is not None and (self.reduced_costs is not None or self.status == "unbounded"):
            self._exactly(program)
            return
        objective, linear = minimized(problem), replace(problem, expression=None, start=None)
        for key in self.stated():
            is_default = key in ("tangents", "implied_y") and not getattr(self, key)
            require(is_default or key in _KEYS[self.status], f'"{key}" has no place here')
        if self.status == "infeasible":
            Certificate("infeasible", farkas=self.farkas).check(linear)
        elif self.status == "unbounded":
            # With the cost −d, the linear check is that x is feasible and that d keeps it so.
            x, d = self.x or (), self.ray or ()
            require(len(d) == problem.n, f'the certificate needs "ray" with {problem.n} entries')
            Certificate("unbounded", x=x, ray=d).check(replace(linear, sense="min", c=tuple(-v for v in d)))
            require(
                falls_without_end(objective, x, d), "the objective is not shown to be unbounded on the ray"
            )
        else:
            try:
                self._optimal(problem)
            except (Undefined, NotMonotoneError) as error:
                raise CheckError(str(error)) from None

    def _exactly(self, program: Program) -> None:
        """A polynomial of degree at most 2 has the exact certificate of the LP or QP that it makes."""
        Certificate(**{key.name: getattr(self, key.name) for key in fields(Certificate)}).check(program)
        own = ((self.objective,) * 2, Convexity(True)) if self.status == "optimal" else (None, None)
        require(
            (self.bounds, self.convexity, self.tangents, self.implied_y) == (*own, (), ()),
            "an exact answer has its value as both bounds, and proved convexity",
        )

    def _optimal(self, problem: Program) -> None:
        if self.bounds is None or len(self.bounds) != 2 or self.convexity is None:
            raise CheckError('the certificate needs "objective_bounds" with 2 entries, and "convexity"')
        p = self.convexity.region(problem)
        sized = self.y is not None and (len(self.y), len(self.implied_y)) == (problem.m, p.m - problem.m)
        require(
            sized,
            f'the certificate needs "y" with {problem.m} entries and "implied_y" with {p.m - problem.m}',
        )
        x, y = _require_interior(p, self.x, (*(self.y or ()), *self.implied_y))
        for tangent in self.tangents:
            _require_interior(p, *tangent)
        low, high = (p.sign * v for v in self.bounds[:: p.sign])
        require(self.objective == p.sign * high, "the objective is not the bound that x attains")
        self.convexity.check(problem, x)
        if not self.convexity.proved:
            refute(p, x, low)
        for precision in precisions(x, y, self.bounds, *(v for pair in self.tangents for v in pair)):
            try:
                with at_precision(precision):
                    least, value = enclosure(p, x, y, self.tangents, max(high - low, ROUNDING))
                    if low <= least and low <= value <= high:
                        return
                    reason = "they do not contain the enclosure that x and y give"
                    if low > least or value > high:
                        break
            except Undecided as error:
                reason = str(error)
        raise CheckError(f"the bounds on the optimal value are not proved: {reason}")


def read_certificate(data: Fields, problem: Problem) -> Certificate:
    return (ConvexCertificate if problem.kind == "convex" else Certificate).from_json(data)


def refute(p: Program, x: Numbers, bound: fmpq) -> None:
    """Raise `NotMonotoneError` if f curves the wrong way at x, or if sign·f is seen to get below the bound."""
    # At an interior point only the equalities restrain a direction, so the rest is dropped.
    fixed = tuple(v if low is not None and low == up else None for v, low, up in zip(x, p.lower, p.upper))
    sides = tuple(low if low == up else None for low, up in zip(p.row_lower, p.row_upper))
    flat = replace(p, lower=fixed, upper=fixed, row_lower=sides, row_upper=sides)
    form = StandardForm(flat, tuple(x[j] for j in free_variables(flat).loose))
    u = [ZERO] * form.n
    with at_precision(next(precisions(x))), suppress(Undecided):
        refuse_negative_curvature(form, u, form.jet(u, second=True).hessian)
    if (point := better_point(p, x, form.directions, bound)) is not None:
        raise NotMonotoneError(
            f"the objective is not {'convex' if p.sign > 0 else 'concave'}, and the bounds are false: the "
            f"optimum at x is only local, and the feasible point {listed(point)} is better",
            [b - a for a, b in zip(x, point)],
        )


_JSON_KEYS = (
    "objective_bounds",
    "convexity",
    "range_multipliers",
    "tangents",
    "implied",
    "implied_y",
    "forcing",
)
_KEYS = {
    "optimal": ("status", "objective", "x", "y", "bounds", "convexity", "tangents", "implied_y"),
    "infeasible": ("status", "farkas"),
    "unbounded": ("status", "x", "ray"),
}
