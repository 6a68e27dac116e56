"""The one driver: it takes a method's steps, has them audited and written down, and ends with a checked answer."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flint import fmpq

from exactipm.formats.objects import number
from exactipm.solver import steps
from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.options import Options
from exactipm.solver.outcome import Course, Outcome
from exactipm.solver.routes import Leg, LinearRoute, Route
from exactipm.solver.termination.vertex import at_vertex
from exactipm.solver.tracefile import TraceFile
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit import trace
from proofs_checks.audit.auditor import Auditor, Ledger, Tally, Verdict
from proofs_checks.audit.conditions import Condition
from proofs_checks.audit.method import Method
from proofs_checks.audit.number import Number
from proofs_checks.audit.planning import NoStep
from proofs_checks.audit.record import CENTERING, Point
from proofs_checks.audit.run import Run
from proofs_checks.audit.run_view import Summary
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import claims_for, find_method
from proofs_checks.exact.errors import Error, InputError
from proofs_checks.exact.numbers import decimal, power_of_two
from proofs_checks.exact.precision import exclusive, exclusively

_MOST_UNCOUNTED = 10_000  # steps in a row outside the iteration count, which no limit on iterations stops


def default_method(problem: Problem) -> str:
    return "g-pdpr" if problem.kind == "convex" else "predictor-corrector"


class Job:
    """`claims` is None for a plain solve; for an audit it has the claims beyond the method's own, or with
    `only` in their place.

    Iterate over the job to run it. Afterwards it has a checked `certificate`, or the `reason` why not. An answer
    that took no step of the method leaves it without a `run`.
    """

    run: Run

    def __init__(
        self,
        problem: Problem,
        options: Options,
        claims: Iterable[Claim] | None = None,
        clock: Clock | None = None,
        *,
        only: bool = False,
    ) -> None:
        self.problem, self.options, self.clock = problem, options, clock or options.clock
        self.extra, self._only = None if claims is None else list(claims), only
        self.ledger = Ledger()
        self.steps = self.iterations = 0
        self.certificate: Certificate | None = None
        self.reason = "the run was interrupted"
        self.stopped: str | None = (
            None  # why the method gave up, on a problem that proved to have no solution
        )
        self._trace: TraceFile | None = None
        self._earlier: list[Summary] = []  # the steps of runs that were started over
        self._restarts = 0
        self._found: Certificate | None = None
        method = find_method(options.method or default_method(problem))
        kind: Any = LinearRoute
        if problem.kind == "convex":
            from exactipm.solver.convex.route import ConvexRoute as kind
        options = replace(options, parameters=self._parameters(method))
        with exclusive():
            self._route: Route = kind(problem, method, options, self.clock, self._solve_lp)
            self._shortcut = self._route.shortcut() if claims is None else None
            if self._shortcut is None:
                self._adopt(self._route.begin())

    def _parameters(self, method: Method) -> Mapping[str, Any]:
        """A parameter that is a Python function is asked once at each iterate, which it sees in Fractions."""

        def asking(name: str, rule: Callable[[Any], Any]) -> Callable[[Any], Number]:
            def ask(z: Any) -> Number:
                if name not in (known := z.point.views):
                    given = rule(steps.Iterate(self.run, z.point, int(z.iteration)))
                    try:
                        known[name] = Number(number(given))
                    except InputError as error:
                        raise InputError(
                            f"the rule for {name}, at iteration {z.iteration}: {error}"
                        ) from None
                return known[name]

            return ask

        return {name: asking(name, v) if callable(v) else v for name, v in self.options.parameters.items()}

    def _adopt(self, found: Leg | Certificate) -> None:
        """Make this the current run, with an auditor that carries on the ledger."""
        if isinstance(found, Certificate):
            self._found = found
            return
        self.run, self._engine = found
        # A trace is audited even in a plain solve, so that its enclosures are narrow enough to replay.
        audited = self.extra is not None or self.options.trace is not None
        claims = self.extra or [] if self._only or not audited else claims_for(self.run, self.extra or ())
        self._auditor = Auditor(self.run, claims, self.ledger, self.steps)

    def __iter__(self) -> Iterator[steps.Step]:
        return exclusively(self._work())

    def _write(self, line: Callable[[], trace.Line]) -> None:
        if self._trace is not None:
            self._trace.write(line())

    def _work(self) -> Generator[steps.Step, None, None]:
        finished = False
        if self.options.trace is not None:
            self._trace = TraceFile(self.options.trace)
        try:
            try:
                self.certificate = self._finalized((yield from self._answer()))
            except LimitReached as limit:
                self.reason = str(limit)
            if hasattr(self, "run"):
                self._auditor.finish()
                reason = self.reason if self.certificate is None else self.stopped
                self._write(
                    lambda: trace.result_line(self.run, self.steps, self.iterations, self.certificate, reason)
                )
            elif self._trace is not None and self.certificate is not None:
                warnings.warn("no step was needed, so the trace holds only the certificate", stacklevel=2)
                self._trace.write(self.certificate.with_problem(self.problem))
            finished = True
        finally:
            if self._trace is not None:
                self._trace.close(finished=finished)
        for tally in () if self._only else self.ledger.tallies.values():
            self.blame_rounding(tally)

    def _count(self) -> None:
        if (limit := self.options.max_iterations) is not None and self.iterations >= limit:
            raise LimitReached(f"the limit of {limit} iterations was reached")
        self.iterations += 1

    def _answer(self) -> Generator[steps.Step, None, Certificate]:
        if self._shortcut is not None:
            self._adopt(self._shortcut(self._count) or self._route.begin())
        if self._found is not None:
            return self._found
        self._write(lambda: trace.header_line(self.run, (claim.id for claim in self.extra or ())))
        self._write(lambda: trace.start_line(self.run))
        while True:
            try:
                if (found := self._route.advise(self.run, self.iterations)) is None:
                    yield from self._iteration()
            except NoStep as stop:
                found = self._after(stop)
            if isinstance(found, Certificate):
                return found
            if found is not None:
                self._start_over(found)

    def _after(self, stop: NoStep) -> Leg | Certificate:
        where = f"after step {self.steps}" if self.steps else "at its start"
        reason = f"{self.run.method.name} stopped {where}: {stop}"
        if (found := self._route.recover(self.run, stop)) is None:
            raise LimitReached(reason)
        self.stopped = reason if isinstance(found, Certificate) else None
        return found

    def _start_over(self, leg: Leg) -> None:
        self._auditor.finish()
        ended, self._restarts = self.run, self._restarts + 1
        self._earlier += ended.history
        self._adopt(leg)
        self._write(lambda: trace.start_line(self.run, ended))

    def _iteration(self) -> Iterator[steps.Step]:
        """The steps up to the end of one more iteration, or of an approach, after any centering."""
        run = self.run
        while True:
            recent = (
                run.history[-_MOST_UNCOUNTED:] if len(run.history) - run.iterations >= _MOST_UNCOUNTED else ()
            )
            if recent and all(last.kind not in run.method.kinds for last in recent):
                raise NoStep(f"{_MOST_UNCOUNTED} steps have found no point where an iteration may begin")
            yield self._step()
            if run.point.least <= 0 and not run.point.is_solution:
                raise NoStep(_outside(run.point))
            if run.is_between_iterations and run.history[-1].kind != CENTERING:
                return

    def _step(self) -> steps.Step:
        def doubts(verdicts: list[Verdict]) -> int:
            return sum(not verdict.is_final for verdict in verdicts)

        verdicts = self._auditor.examine(step := self._engine.take())
        for sharper in self._engine.sharpened(step) if doubts(verdicts) else ():
            if doubts(again := self._auditor.examine(sharper)) < doubts(verdicts):
                step, verdicts = sharper, again
            if not doubts(verdicts):
                break
        before = self.run.iterations
        self._auditor.accept(step, verdicts)
        self.steps, self.iterations = self.steps + 1, self.iterations + self.run.iterations - before
        self._write(lambda: trace.step_line(self.run, step, self.steps))
        return steps.Step(self.run, step, self.steps)

    def _finalized(self, certificate: Certificate) -> Certificate:
        """Every answer passes through here, and leaves only if the trusted base accepts it."""
        if self.options.vertex and isinstance(self.problem, Program):
            certificate = at_vertex(self.problem, certificate, self.clock)
        if self.problem.kind != "convex":  # its planner has had it checked, and that is slow
            certificate.check(self.problem)
        return certificate

    def blame_rounding(self, tally: Tally) -> bool:
        """Whether a claim's failures are narrow, and go away or shrink with finer rounding. If so, the ledger
        says that."""
        first, guard = (
            tally.first.get("failed"),
            self.run.settings.guard_bits if tally.counts["failed"] else 0,
        )
        worst = tally.tightest and tally.tightest.condition
        if first is None or type(worst) is not Condition or not tally.widest_miss:
            return False
        is_narrow = -(worst.slack or 0) < power_of_two(-guard // 2) or 0 in (worst._left, worst._right)
        if not is_narrow or first.rounding:
            return bool(first.rounding)
        options = replace(self.options, guard_bits=3 * guard, trace=None, certificate=None, vertex=False)
        options = replace(options, method=self.run.method, max_iterations=self.iterations)
        with suppress(Error):
            finer = Job(self.problem, options, [tally.claim], self.clock, only=True)
            again, last = finer.ledger.tallies[tally.claim.id], tally.last_failure or self.steps
            allowed = tally.widest_miss * power_of_two(-guard)
            for step in finer:
                if again.widest_miss > allowed or (tally.claim.kind == "step" and step.number >= last):
                    break
            if finer.steps >= min(last, self.steps - 2) and again.widest_miss <= allowed and _decided(again):
                outcome = (
                    f"misses by only {decimal(again.widest_miss, 2)}" if again.counts["failed"] else "holds"
                )
                remark = (
                    f"; ONLY ROUNDING causes this, so it refutes nothing: with {3 * guard} guard bits it "
                )
                tally.first["failed"] = replace(first, rounding=remark + outcome)
        return bool(tally.first["failed"].rounding)

    def outcome(self) -> Outcome:
        """The outcome so far. Without a certificate its status is "limit"."""
        with exclusive():
            ledger = None if self.extra is None else self.ledger
            return Outcome(self.problem, self.certificate, self.reason, self._course(), ledger)

    def _course(self) -> Course:
        if not hasattr(self, "run"):
            pairs, size = self._route.size() if self.certificate else (None, None)
            return Course(pairs=pairs, size=size, iterations=self.iterations)
        run = self.run
        return Course(
            method=run.method.name,
            arithmetic=run.settings.arithmetic,
            parameters=run.parameters | {"guard_bits": run.settings.guard_bits},
            pairs=run.n,
            size=run.system.size,
            iterations=self.iterations,
            bound=run.bound,
            history=self._earlier + run.history,
            restarts=self._restarts,
            stopped=self.stopped,
        )

    def _solve_lp(self, program: Program) -> Certificate:
        """An LP that settles feasibility. It is not part of the audited run; only its certificate counts."""
        job = Job(program, Options(), clock=self.clock)
        for _ in job:
            pass
        if job.certificate is None:
            raise LimitReached(job.reason)
        return job.certificate


def _decided(tally: Tally) -> bool:
    return bool(tally.counts["held"] + tally.counts["failed"])


def _outside(point: Point) -> str:
    name, values = ("x", point.x) if point.x.min() <= 0 else ("s", point.s)
    least: fmpq = values.min()
    entry = list(values).index(least) + 1
    return f"that step leaves the positive orthant, with entry {entry} of {name} at {decimal(least)}"
