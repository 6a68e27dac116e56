"""One solve or audit of a convex program."""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from flint import ctx, fmpq

from exactipm.results import steps
from exactipm.results.result import Course
from exactipm.solver.budget import LimitReached
from exactipm.solver.convex.answer import certify, rational_solution
from exactipm.solver.convex.engine import CurvedEngine, recorded
from exactipm.solver.convex.polyhedron import Polyhedron
from exactipm.solver.convex.rounding import on_grid
from exactipm.solver.convex.screening import Screening
from exactipm.solver.convex.start import Barrier, NoMinimum
from exactipm.solver.driver import Job, default_method
from exactipm.solver.methods import next_iteration
from exactipm.solver.tracefile import TraceFile
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.audit.curved.run import ConvexRecipe, ConvexRun, require_convex_method
from proofs_checks.audit.curved.views import Triple
from proofs_checks.audit.embedding import require_equations, require_standard_start
from proofs_checks.audit.rules import Settings
from proofs_checks.catalogue import find_rules
from proofs_checks.convex.certificate import ConvexCertificate, Convexity, precisions
from proofs_checks.convex.form import StandardForm, free_variables
from proofs_checks.convex.rays import falls_without_end
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, power_of_two, show
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector

DEFAULT_GAP = power_of_two(-100)
_EXACT_PAIRS = 20  # `auto` takes exact directions for a rational objective up to this size
_MOST_ITERATIONS = 10_000
_CRAWL, _SHORT = 24, fmpq(1, 8)  # after so many steps in a row that are this short, the run starts over
_STALL, _SHORTEST = 10, power_of_two(-48)  # so many steps in a row that are this short end the run
_SLOW = "; Assumption 4 or 5 may fail, and then a plain `solve` is much quicker"
_MOST_TRIES = 12  # of a certificate, after the gap is small enough


class ConvexJob(Job):
    """A problem that is settled before any step, such as an infeasible one, has no `run`."""

    problem: Program
    run: ConvexRun

    def _set_up(self) -> None:
        options, p = self.options, self.problem
        self._rules, self._gap = find_rules(options.method or default_method(p)), options.gap or DEFAULT_GAP
        require_convex_method(self._rules)
        if options.stop == "theory" or options.arithmetic == "pure":
            raise InputError(
                "a convex program has no rational theory: stop=theory and pure arithmetic do not apply"
            )
        self._form = StandardForm(p, (-ONE,) * len(free_variables(p).loose))
        self._polyhedron, self._has_run = Polyhedron(p, self._solve_lp), False
        try:
            self._prepare()
        except LimitReached as limit:
            self.reason = str(limit)
        if self.certificate is not None:
            self.certificate.check(p)

    def _prepare(self) -> None:
        form, start = self._form, self.problem.start
        u = self._polyhedron.interior(form) if start is None else self._given_x()
        if u is None:
            self.certificate = ConvexCertificate("infeasible", farkas=self._polyhedron.lowest({}).farkas)
            return
        self._screening = Screening(form, u, self._polyhedron, self.clock)
        convexity = self._screening.convexity()
        if not form.n:
            only = Triple(Vector.of([]), Vector.of([]), Vector.of([ZERO] * form.m))
            self.certificate = certify(form, only, convexity, self._gap, self.clock)
        elif start is not None:
            self._start_run((), Vector.of(u), Vector.of(start.y or ()), convexity)
        else:
            try:
                self._find_start(u, convexity)
            except NoMinimum as failure:
                self.certificate = self._unbounded(tuple(form.user_point(u)), failure.u)

    def _given_x(self) -> list[fmpq]:
        p, start = self.problem, self.problem.start
        assert start is not None
        require_standard_start(p)
        require_equations("Ax = b", p.A.times(start.x), p.row_lower)
        _require_positive("x", start.x)
        return list(start.x)

    def _find_start(self, u: list[fmpq], convexity: Convexity) -> None:
        form, floors = self._form, []
        if form.loose:  # find out where they end up, and bound them well below that
            scout = Barrier(form, u, self.clock, proved=convexity.proved, free=form.loose)
            scout.descend(power_of_two(-40))
            ends = form.user_point(list(scout.u))
            floors = [fmpq(ends[j].floor()) - 2 for j in free_variables(self.problem).loose]
            form = self._form = StandardForm(self.problem, tuple(floors))
            u = form.standard_point(ends)
        barrier = Barrier(form, u, self.clock, proved=convexity.proved)
        barrier.descend(ONE)
        self._start_run(tuple(floors), barrier.u, barrier.y, convexity)

    def _start_run(self, floors: Numbers, u: Vector, y: Vector, convexity: Convexity) -> None:
        options, form = self.options, self._form
        exact = options.arithmetic == "exact" or (options.arithmetic == "auto" and form.n <= _EXACT_PAIRS)
        arithmetic = "exact" if exact and form.is_rational else "certified"
        settings = replace(options.settings(form.n), arithmetic=arithmetic, gap=self._gap)
        start = _with_slack(form, u, y, None if arithmetic == "exact" else settings.guard_bits + 6)
        recipe = ConvexRecipe(
            "none", floors=floors, start=start, convexity=convexity, restarted=bool(self._restarts)
        )
        self._adopt(ConvexRun(self.problem, recipe, self._rules, options.parameters, settings))
        self._engine, self._has_run = CurvedEngine(self.run, self.clock), True

    def _unbounded(self, x: Numbers, far: Vector) -> ConvexCertificate:
        """The barrier ran off to `far`. Either a ray proves why, or the dual has no interior to be found."""
        root, polyhedron = self._form.objective.root, self._polyhedron
        drift = Vector.of(self._form.user_point(list(far))) - Vector.of(x)
        drift = on_grid(drift * (1 / max(abs(drift).max(), ONE)), 4)
        for cost, still in (
            (root.linear, [node.linear for node in root.forms()]),
            ({j: -v for j, v in enumerate(drift)}, []),
            (root.linear, []),
        ):
            ray = polyhedron.recession(cost, still)
            if falls_without_end(self._form.objective, x, ray):
                return ConvexCertificate("unbounded", x=x, ray=tuple(map(fmpq, Vector.of(ray).num)))
        raise InputError(
            "no point with ∇f(x) − Aᵀy > 0 was found, so Assumption 3 of Monteiro and Wright appears to fail: "
            "the objective is unbounded, or does not attain its optimum, or has an unbounded set of optima; "
            "bounds on the variables would settle it"
        )

    def __iter__(self) -> Iterator[steps.Step]:
        if self._has_run:
            yield from super().__iter__()
        elif self.options.trace is not None and self.certificate is not None:
            warnings.warn("no step was needed, so the trace holds only the certificate", stacklevel=2)
            file = TraceFile(self.options.trace)
            file.write(self.certificate.with_problem(self.problem))
            file.close(finished=True)

    def _runs(self) -> Generator[steps.Step, None, Certificate]:
        if (found := self._by_barrier()) is not None:
            return found
        run, tries, due = self.run, 0, self._gap
        limit = _MOST_ITERATIONS if self.options.max_iterations is None else self.options.max_iterations
        crawled: fmpq | None = None  # the gap at which the run last started over
        while True:
            if _crawls(run) and run.point.g >= due and (crawled is None or 2 * run.point.g < crawled):
                crawled = run.point.g
                self._recenter()
                run = self.run
            if run.point.g < due:
                assert isinstance(run.point, Triple)
                if found := certify(run.form, run.point, run.convexity, self._gap, self.clock):
                    break
                if (tries := tries + 1) == _MOST_TRIES:
                    raise LimitReached(
                        "no bound on the optimal value was proved; a free variable may need bounds"
                    )
                due = run.point.g / 4
            if self.iterations >= limit:
                raise LimitReached(
                    f"the limit of {limit} iterations was reached, at a gap of {show(run.point.g)}"
                    + ("" if self.options.max_iterations is not None else _SLOW)
                )
            if len(run.history) >= _STALL and all(last.alpha < _SHORTEST for last in run.history[-_STALL:]):
                raise LimitReached(
                    f"the steps have stalled at a gap of {show(run.point.g)}; the start may be far off center, "
                    "or the objective not smooth there, as Assumption 1 of Monteiro and Wright requires"
                )
            for step in next_iteration(self._engine):
                yield self._record(step)
        run.solution = rational_solution(run.form, run.point)
        return self._checked(found)

    def _recenter(self) -> None:
        """Start over from the central path, at a gap no larger, if the barrier has a minimum there."""
        run = self.run
        barrier = Barrier(run.form, list(run.point.x), self.clock, proved=run.convexity.proved)
        with suppress(NoMinimum):
            barrier.descend(power_of_two(floor_log2(run.point.mu) - 1))
            self._start_over(partial(self._start_run, run.recipe.floors, barrier.u, barrier.y, run.convexity))

    def _checked(self, found: ConvexCertificate) -> ConvexCertificate:
        self._screening.refuse_better_point(min(self.problem.sign * v for v in found.bounds or ()))
        found.check(self.problem)
        return found

    def _by_barrier(self) -> ConvexCertificate | None:
        """A plain solve may follow the central path instead, which is quick without Assumptions 4 and 5."""
        if self.extra is not None or replace(self.options, gap=None).asks_for_a_method:
            return None
        if self.options.max_iterations is not None:  # it limits a method's iterations
            return None
        run = self.run
        barrier = Barrier(run.form, list(run.point.x), self.clock, proved=run.convexity.proved)
        try:
            barrier.descend(power_of_two(floor_log2(self._gap / (4 * run.n))))
        except NoMinimum:
            return None
        point = _with_slack(run.form, barrier.u, barrier.y, None if run.is_exact else Settings.guard_bits)
        if (found := certify(run.form, point, run.convexity, self._gap, self.clock)) is None:
            return None
        self._has_run, self.iterations = False, barrier.steps
        return self._checked(found)

    def _course(self) -> Course:
        if self._has_run:
            return super()._course()
        return Course(None, None, self._form.n, self._form.size, self.iterations)


def _crawls(run: ConvexRun) -> bool:
    recent = run.history[-_CRAWL:]
    return len(recent) == _CRAWL and all(summary.alpha < _SHORT for summary in recent)


def _require_positive(name: str, values: Numbers) -> None:
    for j, v in enumerate(values):
        if v <= 0:
            raise InputError(
                f"the start is not strictly feasible: entry {j + 1} of {name} is {show(v)}, not positive"
            )


def _with_slack(form: StandardForm, u: Vector, y: Vector, bits: int | None) -> Triple:
    for precision in precisions(list(u), list(y)):
        with ctx.workprec(precision + 2 * (bits or 0)), suppress(Undecided):
            _require_positive("s", form.slack(form.jet(list(u)), list(y)).items)
            return recorded(form, u, y, bits)
    raise InputError("the start is not known to be strictly feasible: an entry of s may be 0")
