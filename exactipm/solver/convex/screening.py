"""Proving that an objective is convex or, failing that, trying hard to show that it is not."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice

from flint import ctx, fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.convex.polyhedron import Polyhedron
from proofs_checks.convex.certificate import Convexity
from proofs_checks.convex.composition import Composition
from proofs_checks.convex.curvature import listed, refuse_negative_curvature
from proofs_checks.convex.derivatives import Evaluation, TooLarge, Undefined
from proofs_checks.convex.expression import Node
from proofs_checks.convex.form import StandardForm
from proofs_checks.convex.parser import Requirement
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.errors import InputError, NotMonotoneError
from proofs_checks.exact.numbers import ONE, ZERO, power_of_two, show
from proofs_checks.exact.scalars import Scalar, Undecided

_EXTREMES = 12  # linear forms whose extreme points are visited
_CHORDS = 8
_SHARES = (*(fmpq(k, 8) for k in range(1, 8)), *(1 - power_of_two(-k) for k in (5, 10, 40)))
_PRECISION = 256


def _undefined(requirement: Requirement, place: str) -> Undefined:
    return Undefined(f"the objective is undefined on part of the feasible interior: {requirement}, {place}")


def _divisors(node: Node) -> Iterator[Node]:
    """Nodes that are zero only where this one is."""
    if len(node.summands) == 1 and not node.constant and (term := node.summands[0][0]).op == "product":
        for base, p in term.terms:
            yield from _divisors(base) if p > 0 else ()
    else:
        yield node


class Screening:
    """`center` is strictly feasible in the standard form, whose loose entries may take any sign here."""

    def __init__(
        self, form: StandardForm, center: Sequence[fmpq], polyhedron: Polyhedron, clock: Clock
    ) -> None:
        self.form, self.center, self.polyhedron, self.clock = form, Array(center), polyhedron, clock
        self.x = Array(form.user_point(center))
        self._values: list[tuple[Array, Scalar]] = []  # the points visited, and f there

    def convexity(self) -> Convexity:
        """Raises `InputError` if the objective is shown to be undefined or not convex."""
        with ctx.workprec(_PRECISION), suppress(Undecided):
            Evaluation(self.x.items).of(self.form.objective)
        proof = Composition(self.form.problem, self.x.items, find=self.polyhedron.multipliers)
        for requirement in self.form.objective.domain:
            if not proof.meets(requirement):
                self._refuse_affine(requirement)
                break
        if proof.proves():
            # The checker has all the multipliers at once, and it is its proof that counts.
            for multipliers in ((), tuple(proof.ranges.multipliers)):
                if Composition(self.form.problem, self.x.items, multipliers).proves():
                    return Convexity(True, multipliers)
        with ctx.workprec(_PRECISION):
            for u in self._samples():
                self.clock.check()
                self._examine(u)
        return Convexity(False)

    def _refuse_affine(self, requirement: Requirement) -> None:
        """Where a requirement is about an affine form, its extremes settle it."""
        nodes = _divisors(requirement.node) if requirement.need == "nonzero" else [requirement.node]
        for node in (node for node in nodes if node.linear and not node.nonlinear):
            value = Evaluation(self.x.items).jet(node).value
            sign = -1 if value < 0 else 1
            least = self.polyhedron.lowest({j: sign * w for j, w in node.linear.items()}).objective
            if least is None or least + sign * node.constant < 0:
                raise _undefined(requirement, "and that one changes sign there")

    def _in_form(self, x: Sequence[fmpq], *, is_direction: bool = False) -> Array:
        """The u of a point, or of a direction, in the user's variables."""
        return Array(self.form.standard_point(x)) - (
            Array(self.form.standard_point([ZERO] * len(x))) if is_direction else 0
        )

    def _directions(self) -> Iterator[Array]:
        """Towards the extremes of the forms in the objective and of the variables, and some at random."""
        form, chance = self.form, random.Random(0)
        nodes = [form.objective.root, *(requirement.node for requirement in form.objective.domain)]
        forms = [
            *(inner.linear for node in nodes for inner in node.forms()),
            *({j: ONE} for j in range(len(self.x))),
        ]
        distinct = {frozenset(row.items()): row for row in forms}.values()
        for row in islice(distinct, _EXTREMES):
            for sign in (1, -1):
                found = self.polyhedron.lowest({j: sign * w for j, w in row.items()})
                if found.ray is not None:
                    yield self._in_form(found.ray, is_direction=True)
                elif found.x is not None:
                    yield self._in_form(found.x) - self.center
        Z = form.echelon.kernel
        for _ in range(_CHORDS):
            d = Array(Z.T.times([fmpq(chance.randint(-8, 8), 8) for _ in range(Z.nrows)]))
            yield from (d, -d)

    def _samples(self) -> Iterator[Array]:
        """Interior points along rays from the center: spread out, near the boundary, far away, and where a
        form in the objective vanishes, since that is where a narrow feature would be."""
        yield self.center
        forms = list(dict.fromkeys(node for node in self.form.objective.root.forms() if not node.nonlinear))
        at_center = Evaluation(self.x.items)
        for d in {tuple(d): d for d in self._directions() if any(d)}.values():
            ends = [
                -u / v for j, (u, v) in enumerate(zip(self.center, d)) if v < 0 and j not in self.form.loose
            ]
            reach, move = min(ends, default=None), self.form.T.times(d.items)
            lengths = [power_of_two(k) for k in (*range(-3, 6), 7, 10, 16, 32)]
            lengths = lengths if reach is None else [reach * share for share in _SHARES]
            for node in forms[:_EXTREMES]:
                if slope := sum(w * move[j] for j, w in node.linear.items()):
                    root = -at_center.jet(node).value / slope
                    lengths += [root, root * fmpq(63, 64)]
            yield from (self.center + d * t for t in lengths if t > 0 and (reach is None or t < reach))

    def _examine(self, u: Array) -> None:
        form, x = self.form, Array(self.form.user_point(u.items))
        here, there = Evaluation(x.items), Evaluation(self.x.items)
        try:
            try:
                here.of(form.objective)
            except Undefined as error:
                raise Undefined(f"{error}, at x = {listed(x.items)}") from None
            for requirement in form.objective.domain:
                for node in _divisors(requirement.node) if requirement.need == "nonzero" else ():
                    if here.jet(node).value * there.jet(node).value < 0:
                        raise _undefined(requirement, f"which fails on the way to x = {listed(x.items)}")
            jet = form.jet(u.items, second=True)
        except (Undecided, TooLarge):
            return
        self._values.append((u, jet.value))
        refuse_negative_curvature(form, u.items, jet.hessian)
        for other, value in (self._values[0], self._values[-2:][0]):
            if value < jet.value + sum(v * (other[j] - u[j]) for j, v in jet.gradient.items()):
                self._refuse_tangent(x.items, other)

    def _refuse_tangent(self, x: Sequence[fmpq], u: Array) -> None:
        p, other = self.form.problem, self.form.user_point(u.items)
        d = [b - a for a, b in zip(x, other)]
        raise NotMonotoneError(
            f"the objective is not {'convex' if p.sign > 0 else 'concave'}: it crosses its tangent plane at "
            f"x = {listed(x)} along the direction d = {listed(d, p.n)}, between feasible points",
            d,
        )

    def refuse_better_point(self, least: fmpq) -> None:
        """A visited point that beats a bound which convexity implies shows that there is no convexity."""
        for u, value in self._values:
            if value < least:
                p = self.form.problem
                raise InputError(
                    f"the objective is not {'convex' if p.sign > 0 else 'concave'}: the run ends at a local "
                    f"optimum of {show(p.sign * least)}, but the feasible point "
                    f"x = {listed(self.form.user_point(u.items))} gives {show(p.sign * value)}"
                )
