"""Certificates for convex programs, checked against the user's own problem."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from flint import ctx, fmpq

from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.fields import Fields, texts
from proofs_checks.answers.problem import Numbers, Problem, Program
from proofs_checks.convex.composition import Composition
from proofs_checks.convex.curvature import refuse_negative_curvature
from proofs_checks.convex.derivatives import Evaluation, Undefined
from proofs_checks.convex.form import StandardForm, free_variables, image
from proofs_checks.convex.parser import minimized
from proofs_checks.convex.ranges import least_value
from proofs_checks.convex.rays import falls_without_end
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.errors import CheckError, InputError, NotMonotoneError, require
from proofs_checks.exact.numbers import ONE, ZERO, decimal, excerpt, floor_log2
from proofs_checks.exact.scalars import Scalar, Undecided, minimum

Tangent = tuple[Numbers, Numbers]  # an x and a y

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
    """Whether the composition rules prove it, and the multipliers with which they bound linear forms."""

    proved: bool
    multipliers: tuple[Numbers, ...] = ()

    @property
    def word(self) -> str:
        return "proved" if self.proved else "assumed"

    @property
    def condition(self) -> str | None:
        """What an answer rests on without proof."""
        return None if self.proved else ASSUMED

    def to_json(self) -> dict[str, Any]:
        return {"convexity": self.word, "range_multipliers": [texts(y) for y in self.multipliers]}

    @classmethod
    def from_json(cls, data: Fields) -> Convexity:
        if (word := data.get("convexity", str)) not in ("proved", "assumed"):
            raise InputError(f'{data.where}: "convexity" is "proved" or "assumed", not {excerpt(word)}')
        key = "range_multipliers"
        lists = [Fields({key: y}, data.where).numbers(key) for y in data.list_of(key, list)]
        return cls(word == "proved", tuple(lists))

    def region(self, p: Program) -> Program:
        """The problem whose interior the proof is about, and whose standard form a run is in."""
        return p

    def check(self, p: Program, x: Sequence[fmpq]) -> None:
        """`x` is in the interior."""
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
    on the rows that free variables are solved from, so that their reduced costs are exactly 0.
    """

    def __init__(self, p: Program, x: Numbers, y: Sequence[fmpq]) -> None:
        jet, free = Evaluation(x, [{j: ONE} for j in range(p.n)]).of(minimized(p)), free_variables(p)
        gradient = Array(jet.gradient.get(j, ZERO) for j in range(p.n))
        self.value, self.y = jet.value, [p.sign * v for v in y]
        costs = gradient - image(p.A.T, self.y)
        for i, change in zip(free.rows, image(free.inverse.T, costs.select(free.columns).items)):
            self.y[i] += change
        costs, unbounded = gradient - image(p.A.T, self.y), {*free.columns, *free.loose}
        self.slope = costs.select(free.loose)
        least = least_value(p, [ZERO if j in unbounded else v for j, v in enumerate(costs)], self.y)
        if least is None:
            raise Undecided("a dual value does not have the sign that its bounds need")
        self.least = jet.value - gradient.dot(Array(x)) + least


def enclosure(p: Program, x: Numbers, y: Numbers, tangents: Sequence[Tangent]) -> tuple[Scalar, Scalar]:
    """Bounds on the minimum of sign·f, if that is convex. Raises `Undecided` if these points give none.

    Tangents 2k and 2k + 1 rise mainly with the kth loose variable, and mainly against it. Whichever loose
    variable is furthest from x, one of its two planes is then no lower than it is with all of them at x.
    """
    own, loose = Support(p, x, y), free_variables(p).loose
    if not tangents and all(v == 0 for v in own.slope):
        return own.least, own.value
    require(len(tangents) == 2 * len(loose), "each loose variable needs two tangents, and no other does")
    bounds = []
    for k, tangent in enumerate(tangents):
        plane = Support(p, *tangent)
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
    `objective` is the end that x attains or improves on."""

    bounds: Numbers | None = None
    convexity: Convexity | None = None
    tangents: tuple[Tangent, ...] = ()

    def to_json(self) -> dict[str, Any]:
        data = super().to_json()
        if self.bounds is not None and self.convexity is not None:
            data |= {"objective_bounds": texts(self.bounds), **self.convexity.to_json()}
        if self.tangents:
            data["tangents"] = [{"x": texts(x), "y": texts(y)} for x, y in self.tangents]
        return data

    @classmethod
    def from_json(cls, data: Fields) -> ConvexCertificate:
        tangents = (
            [Fields(t, data.where) for t in data.list_of("tangents", dict)] if "tangents" in data else []
        )
        return cls(
            **vars(Certificate.from_json(data)),
            bounds=data.numbers("objective_bounds") if "objective_bounds" in data else None,
            convexity=Convexity.from_json(data) if "convexity" in data else None,
            tangents=tuple((t.numbers("x"), t.numbers("y")) for t in tangents),
        )

    def conclusion(self) -> str:
        if self.bounds is None or self.convexity is None:
            return f"that the problem is {self.status}"
        text = f"that the optimal value is {interval(*self.bounds, most=15)}"
        return text if self.convexity.proved else f"{text}, ONLY IF the objective is convex; {ASSUMED}"

    def check(self, problem: Problem) -> None:
        if not isinstance(problem, Program) or problem.kind != "convex":
            raise CheckError("the certificate is one for a convex program")
        objective, linear = minimized(problem), replace(problem, expression=None, start=None)
        for key, value in vars(self).items():
            require(value in (None, False, ()) or key in _KEYS[self.status], f'"{key}" has no place here')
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

    def _optimal(self, p: Program) -> None:
        x, y = _require_interior(p, self.x, self.y)
        for tangent in self.tangents:
            _require_interior(p, *tangent)
        if self.bounds is None or len(self.bounds) != 2 or self.convexity is None:
            raise CheckError('the certificate needs "objective_bounds" with 2 entries, and "convexity"')
        low, high = (p.sign * v for v in self.bounds[:: p.sign])
        require(self.objective == p.sign * high, "the objective is not the bound that x attains")
        self.convexity.check(p, x)
        for precision in precisions(x, y, self.bounds, *(v for pair in self.tangents for v in pair)):
            try:
                with ctx.workprec(precision):
                    if not self.convexity.proved:
                        _check_curvature(p, x)
                    least, value = enclosure(p, x, y, self.tangents)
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


def _check_curvature(p: Program, x: Numbers) -> None:
    """At an interior point only the equalities restrain a direction, so the rest is dropped."""
    fixed = tuple(v if low is not None and low == up else None for v, low, up in zip(x, p.lower, p.upper))
    sides = tuple(low if low == up else None for low, up in zip(p.row_lower, p.row_upper))
    flat = replace(p, lower=fixed, upper=fixed, row_lower=sides, row_upper=sides)
    form = StandardForm(flat, tuple(x[j] for j in free_variables(flat).loose))
    u = [ZERO] * form.n
    refuse_negative_curvature(form, u, form.jet(u, second=True).hessian)


_KEYS = {
    "optimal": ("status", "objective", "x", "y", "bounds", "convexity", "tangents"),
    "infeasible": ("status", "farkas"),
    "unbounded": ("status", "x", "ray"),
}
