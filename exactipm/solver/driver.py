"""One solve or audit: set up a run, take its steps, round, and return to the user's variables."""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import replace
from functools import partial

from exactipm.results import steps
from exactipm.results.result import Course, Result
from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.methods import next_iteration
from exactipm.solver.methods.engine import Engine
from exactipm.solver.options import Options
from exactipm.solver.reductions.answers import answer, with_partition, without_solution
from exactipm.solver.reductions.recipes import choose_recipe, enlarged
from exactipm.solver.termination.early import round_to_face
from exactipm.solver.termination.guess import Face, Guesser
from exactipm.solver.termination.theory import round_by_theory
from exactipm.solver.termination.vertex import at_vertex
from exactipm.solver.tracefile import TraceFile
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit import trace
from proofs_checks.audit.auditor import Auditor, Ledger
from proofs_checks.audit.embedding import Recipe
from proofs_checks.audit.record import Point, Step
from proofs_checks.audit.run import Run, Summary
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import claims_for, find_rules
from proofs_checks.exact.numbers import floor_log2

_TINY = 12  # rows and columns, up to which exact steps are done before numpy has loaded
_LARGE = 300  # pairs, above which an exact solution that answers nothing is not worth computing
_SMALL = 100  # pairs, up to which a few more iterations cost nothing
_WITHOUT_BOUND = 10_000  # iterations allowed by default to a method that has no bound of its own


def default_method(problem: Problem) -> str:
    return "g-pdpr" if problem.kind == "convex" else "predictor-corrector"


class Job:
    """`claims` is None for a plain solve; for an audit it has the claims beyond the method's own.

    Iterate over the job to run it. Afterwards it has a checked `certificate`, or the `reason` why not.
    """

    def __init__(
        self,
        problem: Problem,
        options: Options,
        claims: Iterable[Claim] | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.problem, self.options = problem, options
        self.clock = clock or Clock(options.time_limit)
        self.extra = None if claims is None else list(claims)
        self.ledger = Ledger()
        self.steps = self.iterations = 0
        self.certificate: Certificate | None = None
        self.reason = "the run was interrupted"
        self._trace: TraceFile | None = None
        self._earlier: list[Summary] = []  # the steps of runs that were started over
        self._restarts = 0
        self._set_up()

    def _set_up(self) -> None:
        self._begin(choose_recipe(self.problem))

    def _begin(self, recipe: Recipe) -> None:
        options = self.options
        settings = options.settings(len(recipe.scale) + 1 if recipe.scale else self.problem.n)
        rules = find_rules(options.method or default_method(self.problem))
        self._adopt(Run(self.problem, recipe, rules, options.parameters, settings))
        self._engine = Engine(self.run, self.clock, options.max_bits)

    def _adopt(self, run: Run) -> None:
        """Make this the current run, with an auditor that carries on the ledger."""
        # A trace is audited even in a plain solve, so that its enclosures are narrow enough to replay.
        audited = self.extra is not None or self.options.trace is not None
        claims = claims_for(run.rules, self.extra or ()) if audited else []
        self.run = run
        self._auditor = Auditor(run, claims, self.ledger, self.steps)

    def __iter__(self) -> Iterator[steps.Step]:
        finished = False
        if self.options.trace is not None:
            self._trace = TraceFile(self.options.trace)
        try:
            if self._trace is not None:
                self._trace.write(trace.header_line(self.run, (claim.id for claim in self.extra or ())))
                self._trace.write(trace.start_line(self.run))
            try:
                self.certificate = yield from self._runs()
            except LimitReached as limit:
                self.reason = str(limit)
            self._auditor.finish()
            if self._trace is not None:
                self._trace.write(self._result_line())
            finished = True
        finally:
            if self._trace is not None:
                self._trace.close(finished=finished)

    def _runs(self) -> Generator[steps.Step, None, Certificate]:
        """Run, and run again with a larger ρ for as long as the artificial variable stays positive."""
        while True:
            times = self._restarts + 1
            yield from self._until_rounded()
            certificate = None if self.run.solution is None else self._answer()
            # On a large problem the LPs cost more than a second run, which is usually all that is needed.
            if certificate is None and times == (1 if self.run.n <= _LARGE else 2):
                certificate = without_solution(self.problem, self._solve_lp)
            if certificate is not None:
                return finalized(self.problem, certificate, self.options, self.clock)
            self._start_over(partial(self._begin, enlarged(self.run.recipe, times)))

    def _start_over(self, begin: Callable[[], None]) -> None:
        """End the run with no answer, and let `begin` set up the next one."""
        self._auditor.finish()
        ended, self._restarts = self.run, self._restarts + 1
        self._earlier += ended.history
        begin()
        if self._trace is not None:
            run = self.run
            self._trace.write(
                trace.start_line(run) | trace.setting_fields(run) | trace.rounding_fields(ended)
            )

    def _until_rounded(self) -> Iterator[steps.Step]:
        run = self.run
        guesser = Guesser(run.system, run.point, _first_try(run))
        limit = self.options.max_iterations
        if limit is None and run.bound is None:
            limit = _WITHOUT_BOUND
        while not self._rounds(guesser):
            if limit is not None and self.iterations >= limit:
                raise LimitReached(f"the limit of {limit} iterations was reached")
            for step in next_iteration(self._engine):
                yield self._record(step)

    def _record(self, step: Step) -> steps.Step:
        verdicts = self._auditor.examine(step)
        if any(verdict.outcome == "undecided" for verdict in verdicts):
            for step in self._engine.sharpened(step):  # noqa: B020
                verdicts = self._auditor.examine(step)
                if not any(verdict.outcome == "undecided" for verdict in verdicts):
                    break
        before = self.run.iterations
        self._auditor.accept(step, verdicts)
        self.steps, self.iterations = self.steps + 1, self.iterations + self.run.iterations - before
        if self._trace is not None:
            self._trace.write(trace.step_line(self.run, step, self.steps))
        return steps.Step(self.run, step, self.steps)

    def _rounds(self, guesser: Guesser) -> bool:
        """Try to round the latest iterate, if that is due. True ends the run."""
        run, point = self.run, self.run.point
        if point.g == 0:
            run.solution = point
            if run.settings.stop == "theory":
                run.vertex = round_by_theory(run.system, point, self.clock)
            return True
        guesser.observe(point)
        if not (run.history and run.has_reached_gap):
            return False
        due = run.is_below_threshold
        if (due or run.settings.stop == "early") and (face := guesser.guess(anyway=due)) is not None:
            if not due and self._is_dead_end(face):
                return True
            run.solution = self._round_early(point, face)
        if due and (run.solution is None or run.settings.stop == "theory"):
            run.vertex = round_by_theory(run.system, point, self.clock)
            run.solution = run.solution or run.vertex
        return run.solution is not None

    def _is_dead_end(self, face: Face) -> bool:
        """Whether the artificial variable stays positive on a system too large to round for nothing."""
        run = self.run
        return run.recipe.embedding == "artificial" and run.n > _LARGE and run.n - 1 in face.basic

    def _round_early(self, point: Point, face: Face) -> Point | None:
        system = self.run.system
        bits = max(24, floor_log2(max(point.x.max(), point.s.max()) / point.least))
        return round_to_face(system, list(system.swap(point.x, point.s)[0]), face, bits, self.clock)

    def _answer(self) -> Certificate | None:
        run = self.run

        def of(point: Point) -> Certificate | None:
            return answer(self.problem, run.recipe, point, run.multipliers, self._solve_lp)

        assert run.solution is not None
        found = of(run.vertex or run.solution)
        if found is None or found.status != "optimal" or run.vertex in (None, run.solution):
            return found
        return with_partition(found, of(run.solution))

    def result(self) -> Result:
        """The outcome so far. Without a certificate its status is "limit"."""
        ledger = None if self.extra is None else self.ledger
        return Result(self.problem, self.certificate, self.reason, self._course(), ledger)

    def _course(self) -> Course:
        run = self.run
        return Course(
            method=run.rules.name,
            arithmetic=run.settings.arithmetic,
            parameters=run.parameters | {"guard_bits": run.settings.guard_bits},
            pairs=run.n,
            size=run.system.size,
            iterations=self.iterations,
            bound=run.bound,
            history=self._earlier + run.history,
            restarts=self._restarts,
        )

    def _solve_lp(self, program: Program) -> Certificate:
        """An LP that settles feasibility. It is not part of the audited run; only its certificate counts."""
        job = plain_job(program, Options(), self.clock)
        for _ in job:
            pass
        if job.certificate is None:
            raise LimitReached(job.reason)
        return job.certificate

    def _result_line(self) -> trace.Line:
        line: trace.Line = {"kind": "result", "steps": self.steps, "iterations": self.iterations}
        line |= trace.rounding_fields(self.run)
        if self.certificate is None:
            return line | {"status": "limit", "reason": self.reason}
        saved = self.certificate.with_problem(self.problem)
        line |= {key: saved.get(key) for key in ("status", "objective", "x")}
        line |= {key: saved[key] for key in ("objective_bounds", "convexity") if key in saved}
        return line | {"certificate": saved}


def _first_try(run: Run) -> int:
    """The bits by which the gap falls before rounding is tried, so that its order can be measured."""
    return 64 if run.rules.superlinear and run.n <= _SMALL else min(24, run.system.size.L // 2)


def finalized(problem: Problem, certificate: Certificate, options: Options, clock: Clock) -> Certificate:
    """Every answer passes through here, and leaves only if the trusted base accepts it."""
    if options.vertex and isinstance(problem, Program):
        certificate = at_vertex(problem, certificate, clock)
    certificate.check(problem)
    return certificate


def plain_job(problem: Problem, options: Options, clock: Clock | None = None) -> Job:
    """A solve with no claims. It takes the shortcut through doubles unless a method or a start is given."""
    tiny = problem.n + getattr(problem, "m", 0) <= _TINY
    if tiny or options.asks_for_a_method or problem.start is not None:
        return Job(problem, options, clock=clock)
    from exactipm.solver.search.job import ShortcutJob

    return ShortcutJob(problem, replace(options, arithmetic="certified"), clock=clock)
