"""What is special to solving a convex program: where a run starts, when it starts over, and its answer."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from flint import fmpq

from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.convex.answer import certify, rational_solution
from exactipm.solver.convex.engine import recorded
from exactipm.solver.convex.polyhedron import Polyhedron
from exactipm.solver.convex.region import Interior, find_interior, first_form
from exactipm.solver.convex.rounding import on_grid
from exactipm.solver.convex.screening import convexity_proof
from exactipm.solver.convex.search import Search
from exactipm.solver.convex.start import Barrier, NoMinimum
from exactipm.solver.options import Options
from exactipm.solver.reductions.answers import SolveLP
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.audit.curved.run import ConvexRecipe
from proofs_checks.audit.curved.views import Triple
from proofs_checks.audit.embedding import require_equations, require_standard_start
from proofs_checks.audit.run import Settings
from proofs_checks.convex.certificate import ConvexCertificate, Convexity, precisions, refute
from proofs_checks.convex.form import StandardForm, free_variables
from proofs_checks.convex.rays import falls_without_end
from proofs_checks.convex.region import Region
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, power_of_two, show
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector

DEFAULT_GAP = power_of_two(-100)
_EXACT_PAIRS = 20  # `auto` takes exact directions for a rational objective up to this size
_MOST_ITERATIONS = 10_000
_CRAWL, _SHORT = 24, fmpq(1, 8)  # after so many steps in a row that are this short, the run starts over
_STALL, _SHORTEST = 10, power_of_two(-48)  # so many steps in a row that are this short end the run
_SLOW = "; Assumption 4 or 5 may fail, and then a plain `solve` is much quicker"
_MOST_TRIES = 12  # of a certificate, after the gap is small enough


class Launch(NamedTuple):
    """What a run starts from."""

    recipe: ConvexRecipe
    settings: Settings


class ConvexPlanner:
    """Call `prepare`, then `by_barrier` if no method was asked for, then `advise` before each iteration.

    Every certificate that they return has been checked, and each of them may raise `LimitReached`.
    """

    def __init__(self, problem: Program, options: Options, clock: Clock, solve_lp: SolveLP) -> None:
        if options.stop == "theory" or options.arithmetic == "pure":
            raise InputError(
                "a convex program has no rational theory: stop=theory and pure arithmetic do not apply"
            )
        self.problem, self.options, self.clock = problem, options, clock
        self.gap = self._due = options.gap or DEFAULT_GAP
        self.form = first_form(problem)
        self.barrier_steps = 0  # of a `by_barrier` that gave the answer
        self._solve_lp, self._polyhedron = solve_lp, Polyhedron(problem, solve_lp)
        self._search: Search | None = None
        self._tries = 0
        self._crawled: fmpq | None = None  # the gap at which the run last started over

    def prepare(self) -> ConvexCertificate | Launch:
        """The answer, if it needs no step, as for an infeasible problem. Otherwise the first run."""
        found = self._prepared()
        if isinstance(found, ConvexCertificate):
            found.check(self.problem)
        return found

    def _prepared(self) -> ConvexCertificate | Launch:
        start = self.problem.start
        if start is None:
            interior = find_interior(self._polyhedron, self.problem, self._solve_lp, self.clock)
        else:
            interior = Interior(Region(), self.form, self._polyhedron, self._given_x())
        if interior is None:
            return ConvexCertificate("infeasible", farkas=self._polyhedron.lowest({}).farkas)
        region, self.form, self._polyhedron, u = interior
        form = self.form
        proof = convexity_proof(form.problem, form.user_point(u), self._polyhedron)
        self._convexity = Convexity(proof is not None, proof or (), region)
        if proof is None:
            self._search = Search(form, u, self._polyhedron, self.clock)
            self._search.run()
        self._floors: Numbers = ()
        if not form.n:
            only = Triple(Vector.of([]), Vector.of([]), Vector.of([ZERO] * form.m))
            if (found := certify(self.problem, form, only, self._convexity, self.gap, self.clock)) is None:
                raise LimitReached("the objective could not be enclosed at the only feasible point")
            return found
        if start is not None:
            return self._launch(Vector.of(u), Vector.of(start.y or ()))
        try:
            return self._find_start(u)
        except NoMinimum as failure:
            return self._unbounded(tuple(form.user_point(u)), failure.u)

    def _given_x(self) -> list[fmpq]:
        p, start = self.problem, self.problem.start
        assert start is not None
        require_standard_start(p)
        require_equations("Ax = b", p.A.times(start.x), p.row_lower)
        _require_positive("x", start.x)
        return list(start.x)

    def _find_start(self, u: list[fmpq]) -> Launch:
        form, proved = self.form, self._convexity.proved
        if form.loose:  # find out where they end up, and bound them well below that
            scout = Barrier(form, u, self.clock, proved=proved, free=form.loose)
            scout.descend(power_of_two(-40))
            ends = form.user_point(list(scout.u))
            self._floors = tuple(fmpq(ends[j].floor()) - 2 for j in free_variables(form.problem).loose)
            form = self.form = StandardForm(form.problem, self._floors)
            u = form.standard_point(ends)
        barrier = Barrier(form, u, self.clock, proved=proved)
        barrier.descend(ONE)
        return self._launch(barrier.u, barrier.y)

    def _launch(self, u: Vector, y: Vector, *, restarted: bool = False) -> Launch:
        options, form = self.options, self.form
        exact = options.arithmetic == "exact" or (options.arithmetic == "auto" and form.n <= _EXACT_PAIRS)
        self._is_exact = exact and form.is_rational
        arithmetic = "exact" if self._is_exact else "certified"
        settings = replace(options.settings(form.n), arithmetic=arithmetic, gap=self.gap)
        self._start = _with_slack(form, u, y, None if self._is_exact else settings.guard_bits + 6)
        recipe = ConvexRecipe(
            "none", floors=self._floors, start=self._start, convexity=self._convexity, restarted=restarted
        )
        return Launch(recipe, settings)

    def _unbounded(self, x: Numbers, far: Vector) -> ConvexCertificate:
        """The barrier ran off to `far`. Either a ray proves why, or the dual has no interior to be found."""
        root, polyhedron = self.form.objective.root, self._polyhedron
        drift = Vector.of(self.form.user_point(list(far))) - Vector.of(x)
        drift = on_grid(drift * (1 / max(abs(drift).max(), ONE)), 4)
        for cost, still in (
            (root.linear, [node.linear for node in root.forms()]),
            ({j: -v for j, v in enumerate(drift)}, []),
            (root.linear, []),
        ):
            ray = polyhedron.recession(cost, still)
            if falls_without_end(self.form.objective, x, ray):
                return ConvexCertificate("unbounded", x=x, ray=tuple(map(fmpq, Vector.of(ray).num)))
        raise InputError(
            "no point with ∇f(x) − Aᵀy > 0 was found, so Assumption 3 of Monteiro and Wright appears to fail: "
            "the objective is unbounded, or does not attain its optimum, or has an unbounded set of optima; "
            "bounds on the variables would settle it"
        )

    def by_barrier(self) -> ConvexCertificate | None:
        """The answer from following the central path, which is quick without Assumptions 4 and 5.

        It is None if that fails, or if an option is about a method's iterates.
        """
        if replace(self.options, gap=None).asks_for_a_method or self.options.max_iterations is not None:
            return None
        form = self.form
        barrier = Barrier(form, list(self._start.x), self.clock, proved=self._convexity.proved)
        try:
            barrier.descend(power_of_two(floor_log2(self.gap / (4 * form.n))))
        except NoMinimum:
            return None
        point = _with_slack(form, barrier.u, barrier.y, None if self._is_exact else Settings.guard_bits)
        if (found := self._certified(point)) is not None:
            self.barrier_steps = barrier.steps
        return found

    def advise(
        self, point: Triple, lengths: Sequence[fmpq], iterations: int
    ) -> ConvexCertificate | Launch | None:
        """The answer, or a run to start over with, or None to take another iteration.

        `lengths` has the α of each step of the current run, and `iterations` counts those of all the runs.
        """
        is_new = self._crawled is None or 2 * point.g < self._crawled
        if _all_below(lengths, _CRAWL, _SHORT) and point.g >= self._due and is_new:
            self._crawled = point.g
            if (launch := self._recentered(point)) is not None:
                return launch
        if point.g < self._due:
            if (found := self._certified(point)) is not None:
                return found
            self._tries, self._due = self._tries + 1, point.g / 4
            if self._tries == _MOST_TRIES:
                raise LimitReached(
                    "no bound on the optimal value was proved; a free variable may need bounds"
                )
        asked = self.options.max_iterations
        if iterations >= (limit := _MOST_ITERATIONS if asked is None else asked):
            raise LimitReached(
                f"the limit of {limit} iterations was reached, at a gap of {show(point.g)}"
                + (_SLOW if asked is None else "")
            )
        if _all_below(lengths, _STALL, _SHORTEST):
            raise LimitReached(
                f"the steps have stalled at a gap of {show(point.g)}; the start may be far off center, "
                "or the objective not smooth there, as Assumption 1 of Monteiro and Wright requires"
            )
        return None

    def solution(self, point: Triple) -> Triple | None:
        """An exact solution near the last iterate, for the claims that need one."""
        return rational_solution(self.form, point)

    def _recentered(self, point: Triple) -> Launch | None:
        """A start on the central path, at a gap no larger, if the barrier has a minimum there."""
        barrier = Barrier(self.form, list(point.x), self.clock, proved=self._convexity.proved)
        try:
            barrier.descend(power_of_two(floor_log2(point.mu) - 1))
        except NoMinimum:
            return None
        return self._launch(barrier.u, barrier.y, restarted=True)

    def _certified(self, point: Triple) -> ConvexCertificate | None:
        found = certify(self.problem, self.form, point, self._convexity, self.gap, self.clock)
        if found is not None:
            if self._search is not None:  # a bound that is false is the objective's fault, not the proof's
                least = min(self.problem.sign * v for v in found.bounds or ())
                self._search.refuse_better_point(least)
                refute(self.form.problem, found.x or (), least)
            found.check(self.problem)
        return found


def _all_below(lengths: Sequence[fmpq], count: int, bound: fmpq) -> bool:
    """Whether the last so many steps were all this short."""
    return len(lengths) >= count and all(alpha < bound for alpha in lengths[-count:])


def _require_positive(name: str, values: Numbers) -> None:
    for j, v in enumerate(values):
        if v <= 0:
            raise InputError(
                f"the start is not strictly feasible: entry {j + 1} of {name} is {show(v)}, not positive"
            )


def _with_slack(form: StandardForm, u: Vector, y: Vector, bits: int | None) -> Triple:
    for precision in precisions(list(u), list(y)):
        with at_precision(precision + 2 * (bits or 0)), suppress(Undecided):
            _require_positive("s", form.slack(form.jet(list(u)), list(y)).items)
            return recorded(form, u, y, bits)
    raise InputError("the start is not known to be strictly feasible: an entry of s may be 0")
