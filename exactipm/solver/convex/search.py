"""The search for a feasible point at which an objective is undefined or not convex."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, pairwise, starmap
from typing import NamedTuple

from flint import arb, fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.convex.lines import Line
from exactipm.solver.convex.polyhedron import Polyhedron
from exactipm.solver.convex.rounding import in_null_space, middle
from proofs_checks.convex.curvature import listed, refuse_negative_curvature
from proofs_checks.convex.derivatives import Evaluation, Jet, Kink, TooLarge, Undefined
from proofs_checks.convex.expression import Node, Requirement, add, multiply
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.errors import InputError, NotMonotoneError
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, power_of_two, show
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Scalar, Undecided

_FORMS = 8  # the most affine terms, inner terms and basic directions that are followed
_POINTS = 150  # scattered at random, and tried in each descent, on a small problem
_NEWTON = 40  # steps towards a point where an inner term is stationary
_OUTWARDS = (-4, -3, -1, 0, 1, 2, 4, 6, 10, 16, 32, 64, 256, 4096, 1 << 16, 1 << 19)  # lengths are 2^k
_INWARDS = (3, 5, 10, 20, 40, 128, 1024)  # the way that is left to the boundary is 2^−k of the whole
_MOST_BITS = 2048  # of the scales that are gone through one by one


def undefined(requirement: Requirement, place: str) -> Undefined:
    return Undefined(
        f"the objective is undefined on part of the feasible interior: {requirement}, {place}; "
        "add constraints that keep x where it is defined"
    )


def divisors(node: Node) -> Iterator[Node]:
    """Nodes that are zero only where this one is."""
    if len(node.summands) == 1 and not node.constant and (term := node.summands[0][0]).op == "product":
        for base, p in term.terms:
            yield from divisors(base) if p > 0 else ()
    else:
        yield node


class _Visit(NamedTuple):
    u: Array
    jet: Jet
    margins: tuple[arb, ...]  # the least pivot of the Hessian, beside its diagonal entry and by itself


class Search:
    """`center` is strictly feasible in the standard form, whose loose entries may take any sign here.

    Every refusal rests on balls at a feasible point. Only the choice of the points is a matter of luck.
    """

    def __init__(
        self, form: StandardForm, center: Sequence[fmpq], polyhedron: Polyhedron, clock: Clock
    ) -> None:
        self.form, self.center, self.polyhedron, self.clock = form, Array(center), polyhedron, clock
        self._chance, self._visits = random.Random(0), list[_Visit]()
        objective = form.objective
        self._trees = [objective.root, *(requirement.node for requirement in objective.domain)]
        self._nodes = list(dict.fromkeys(node for tree in self._trees for node in tree.nodes()))
        numbers = [v for node in self._nodes for v in (node.constant, *(w for _, w in node.terms))]
        numbers += [*form.b, *(v for _, _, v in form.A.entries())]
        self._bits = min(
            _MOST_BITS, 8 + 2 * max(v.height_bits() for v in numbers)
        )  # features lie within 2^±bits
        self._effort = fmpq(100, max(100, len(self._nodes) + form.n**2 // 4, self._bits // 2))
        self._divisors = [
            (requirement, node)
            for requirement in objective.domain
            for node in (divisors(requirement.node) if requirement.need == "nonzero" else ())
        ]
        self._signs: dict[Node, Scalar] = {}

    def run(self) -> None:
        """Raises `InputError` with what it finds."""
        self._examine(self.center)
        kernel = self.form.echelon.kernel
        if not kernel.nrows:
            return
        self._basis = [Array(row) for row in kernel.tolist()]
        anchors = list({u.items: u for u in starmap(self._anchor, self._inner_terms()) if u}.values())
        for u in anchors:
            self._straddle(u)
        self._rays = list({d.items: d for d in self._towards_extremes() if any(d)}.values())
        mixed = [self._mixed() for _ in range(self._share(3) if kernel.nrows > 1 else 0)]
        for d in (*self._rays, *mixed, *(-d for d in mixed)):
            self._follow(d)
        for u in (self.center, *anchors):
            for d in (*self._basis[: self._share(_FORMS if u is self.center else 3)], *mixed[:1]):
                self._bisect(u, d)
        if kernel.nrows > 1:
            for _ in range(self._share(_POINTS)):
                self._examine(self._scattered(self._chance.choice([self.center, self.center, *anchors])))
            self._descend(0)
            self._descend(1)

    def refuse_better_point(self, least: fmpq) -> None:
        """A visited point that beats a bound which convexity implies shows that there is no convexity."""
        for u, jet, _ in self._visits:
            if jet.value < least:
                p = self.form.problem
                raise InputError(
                    f"the objective is not {'convex' if p.sign > 0 else 'concave'}: the run ends at a local "
                    f"optimum of {show(p.sign * least)}, but the feasible point "
                    f"x = {listed(self.form.user_point(u.items))} gives {show(p.sign * jet.value)}"
                )

    def _share(self, count: int) -> int:
        """So many tries on a small problem, and fewer where each costs more."""
        return int((count * self._effort).ceil())

    def _reach(self, u: Array, d: Array) -> fmpq | None:
        """The step to the boundary, if there is one."""
        ends = (-a / b for j, (a, b) in enumerate(zip(u, d)) if b < 0 and j not in self.form.loose)
        return min(ends, default=None)

    def _mixed(self) -> Array:
        kernel = self.form.echelon.kernel
        return Array(kernel.T.times([fmpq(self._chance.randint(-8, 8) or 1, 8) for _ in kernel.rows]))

    def _towards_extremes(self) -> Iterator[Array]:
        """Directions to the extremes of the affine terms and of the variables, which lie on faces and rays."""
        form, n = self.form, self.form.problem.n
        rows = [
            *(node.linear for tree in self._trees for node in tree.forms()),
            *({j: ONE} for j in range(n)),
        ]
        distinct = {frozenset(row.items()): row for row in rows}.values()
        corners = [
            dict.fromkeys(range(n), ONE),
            {j: fmpq(self._chance.choice((-j - 1, j + 1))) for j in range(n)},
        ]
        for row in (*islice(distinct, self._share(_FORMS)), *corners):
            for sign in (1, -1):
                found = self.polyhedron.lowest({j: sign * w for j, w in row.items()})
                if found.ray is not None:
                    yield Array(form.standard_point(found.ray)) - Array(form.standard_point([ZERO] * n))
                elif found.x is not None:
                    yield Array(form.standard_point(found.x)) - self.center

    def _straddle(self, u: Array) -> None:
        """At u, and just either side of it, where a slight kink is not outweighed by the curvature around it."""
        self._examine(u)
        for d in (self._mixed(), *self._basis[: self._share(3)]):
            t = _room(u, d) * power_of_two(4 - self._bits)
            self._examine(u + d * t)
            self._examine(u - d * t)

    def _follow(self, d: Array) -> None:
        """Far out, the leading terms decide the curvature, and near a face the singular ones do."""
        if (reach := self._reach(self.center, d)) is not None:
            shares = (1 - power_of_two(-k) for k in sorted({*_INWARDS, 2 * self._bits}))
            for share in (fmpq(1, 4), fmpq(1, 2), fmpq(3, 4), *shares):
                self._examine(self.center + d * (reach * share))
            return
        for low, high in pairwise(sorted({*_OUTWARDS, self._bits, 2 * self._bits})):
            if self._examine(self.center + d * power_of_two(high)) is None:
                # An exponential may take the lead just before its values get too long.
                while high - low > max(1, low // 32):
                    k = (low + high) // 2
                    low, high = (k, high) if self._examine(self.center + d * power_of_two(k)) else (low, k)
                if high > 2 * self._bits:
                    return

    def _bisect(self, u: Array, d: Array) -> None:
        self._bisect_ray(u, d)
        self._bisect_ray(u, -d)

    def _bisect_ray(self, u: Array, d: Array) -> None:
        """The ray from u, at all scales from u and from where it meets the boundary."""
        form, reach, far = self.form, self._reach(u, d), power_of_two(self._bits)
        for origin, way in [(u, d)] if reach is None else [(u, d), (u + d * reach, -d)]:
            line = Line(
                form.objective.root, form.user_point(origin.items), form.T.times(way.items), 64 + self._bits
            )
            high = far if reach is None else reach * fmpq(33, 64)
            pieces = self._share(96 if u is self.center else 24) + self._share(self._bits)
            for suspect in islice(line.suspects(min(high, ONE) / far, high, pieces, self.clock), 8):
                for t in suspect:
                    self._examine(origin + way * t)

    def _scattered(self, u: Array) -> Array:
        """A few moves at unrelated scales, so that some entries are tiny while others are huge."""
        chance = self._chance
        for _ in range(chance.randint(1, 4)):
            d = chance.choice([chance.choice(self._basis), chance.choice(self._rays or self._basis)])
            d = (self._mixed() if chance.random() < 0.2 else d) * chance.choice((1, -1))
            scale = power_of_two(chance.randint(0, chance.choice((4, self._bits)))) * fmpq(
                chance.randint(17, 32), 16
            )
            if (reach := self._reach(u, d)) is None:
                u = u + d * (scale if chance.random() < 0.75 else 1 / scale)
            else:
                u = u + d * (reach * (1 - 1 / scale if chance.random() < 0.75 else 1 / scale))
            u = self._shortened(u)
        return u

    def _shortened(self, u: Array) -> Array:
        least = min([ONE, *(v for j, v in enumerate(u) if j not in self.form.loose)])
        return Array(in_null_space(self.form, u, self._bits + 16 - floor_log2(least), self.center.items))

    def _descend(self, which: int) -> None:
        """From the nearest miss so far, keep each random move that makes this margin smaller."""
        visits = [visit for visit in self._visits if visit.margins and _height(visit.u) < 8 * self._bits + 64]
        if not visits:
            return
        best, step = min(visits, key=lambda visit: visit.margins[which]), 0
        for _ in range(self._share(_POINTS)):
            d = self._chance.choice([self._mixed(), self._chance.choice(self._basis)]) * self._chance.choice(
                (1, -1)
            )
            t = _room(best.u, d) * power_of_two(step // 4) * fmpq(self._chance.randint(8, 15), 16)
            visit = self._examine(self._shortened(best.u + d * t))
            if visit and visit.margins and visit.margins[which] < best.margins[which]:
                best, step = visit, min(0, step + 4)
            else:
                step -= 1
        for d in self._basis[: self._share(_FORMS // 2)]:
            self._bisect(best.u, d)

    def _inner_terms(self) -> Iterator[tuple[Node, bool]]:
        """Terms with a narrow bump, a kink or a pole where they are stationary or, with True, where they are 0."""
        terms = [term for term, _ in self.form.objective.root.nonlinear]
        found = [
            inner for term in terms for node in term.nodes() if node.op != "sum" for inner, _ in node.terms
        ]
        sums = [
            node for node in dict.fromkeys([*found, *self._trees[1:]]) if node.varies and node.op == "sum"
        ]
        targets = [(node, False) for node in sums if node.nonlinear]
        for term in terms:
            if len(affine := [node for node in term.forms() if not node.nonlinear]) > 1:
                with suppress(InputError):  # a square may be beyond the limits
                    targets.append((add((multiply([(node, fmpq(2))]), ONE) for node in affine), False))
        return islice(dict.fromkeys([*targets, *((node, True) for node in sums)]), self._share(2 * _FORMS))

    def _anchor(self, node: Node, is_root: bool) -> Array | None:
        """Newton's method for ∇node = 0 or node = 0, by the shortest steps in the scale of u itself."""
        form, d, small = self.form, self._mixed(), power_of_two(-self._bits)
        u = self._shortened(self.center + d * (_room(self.center, d) / 4))  # the center is often a saddle
        for _ in range(_NEWTON):
            self.clock.check()
            try:
                with at_precision(192 + 8 * self._bits + 4 * _height(u)):
                    x = form.user_point([arb(v) for v in u])
                    jet = Evaluation(x, form.T.rows, second=not is_root).jet(node)
                    if is_root:  # Gauss and Newton's model of node²/2
                        slopes = jet.gradient.items()
                        square = {(i, j): v * w for i, v in slopes for j, w in slopes}
                        jet = Jet(ZERO, {i: v * jet.value for i, v in slopes}, square)
                    scales = Array(abs(v) + 1 if j in form.loose else v for j, v in enumerate(u))
                    size = sum((abs(v) * scales[i] * scales[j] for (i, j), v in jet.hessian.items()), arb(0))
                    damping = (size * small**2).mid() / (scales * scales)
                    du, _ = form.newton(jet.hessian, damping, -form.slack(jet, [ZERO] * form.m))
                    if not all(abs(v) < 1 / small**4 for v in du):
                        break
                    if all(abs(v) < small * min(ONE, scale) for v, scale in zip(du, scales)):
                        return u
                    d = Array(in_null_space(form, du.map(middle), 2 * self._bits + _height(u)))
            except (Undecided, Undefined, TooLarge, ZeroDivisionError):
                break
            reach = self._reach(u, d)
            u = self._shortened(u + d * (ONE if reach is None or reach > 1 else reach * fmpq(15, 16)))
            if any(v < small**2 for j, v in enumerate(u) if j not in form.loose):
                return None  # it is on a face, or beyond one, and the faces are searched anyway
        return u

    def _examine(self, u: Array) -> _Visit | None:
        """Refuse what can be seen at u, or between u and the first or the last point. None if u is out of reach."""
        self.clock.check()
        form, x = self.form, self.form.user_point(u.items)
        with at_precision(128 + 2 * self._bits + min(3 * _height(u), 8 * _MOST_BITS)):
            here = Evaluation([arb(v) for v in x], form.T.rows, second=True)
            try:
                jet = here.of(form.objective)
            except (Kink, Undecided, TooLarge):  # a convex function may have a kink away from its optimum
                return None
            except Undefined as error:
                raise Undefined(f"{error}, at x = {listed(x)}") from None
            for requirement, node in self._divisors:
                if here.jet(node).value * self._signs.setdefault(node, here.jet(node).value) < 0:
                    raise undefined(requirement, f"which fails on the way to x = {listed(x)}")
            pivots = refuse_negative_curvature(form, u.items, jet.hessian)
            margins = (
                (min((a / b).mid() for a, b in pivots), min(a.mid() for a, _ in pivots)) if pivots else ()
            )
            visit = _Visit(u, jet, margins)
            for other in (*self._visits[:1], *self._visits[-1:]):
                self._refuse_crossing(visit, other)
                self._refuse_crossing(other, visit)
        self._visits.append(visit)
        return visit

    def _refuse_crossing(self, at: _Visit, other: _Visit) -> None:
        if other.jet.value < at.jet.value + sum(
            v * (other.u[j] - at.u[j]) for j, v in at.jet.gradient.items()
        ):
            p, x = self.form.problem, self.form.user_point(at.u.items)
            d = [b - a for a, b in zip(x, self.form.user_point(other.u.items))]
            raise NotMonotoneError(
                f"the objective is not {'convex' if p.sign > 0 else 'concave'}: it crosses its tangent plane at "
                f"x = {listed(x)} along the direction d = {listed(d, p.n)}, between feasible points",
                d,
            )


def _room(u: Array, d: Array) -> fmpq:
    """A step either way that is shorter than this changes the sign of no entry."""
    return min(abs(a / b) if a else ONE for a, b in zip(u, d) if b)


def _height(u: Array) -> int:
    return max((v.height_bits() for v in u), default=0)
