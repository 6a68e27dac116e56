"""One solve or audit of a convex program."""

from __future__ import annotations

import warnings
from collections.abc import Generator, Iterator
from functools import partial

from exactipm.results import steps
from exactipm.results.result import Course
from exactipm.solver.budget import LimitReached
from exactipm.solver.convex.engine import CurvedEngine
from exactipm.solver.convex.planner import ConvexPlanner, Launch
from exactipm.solver.driver import Job, default_method
from exactipm.solver.methods import next_iteration
from exactipm.solver.tracefile import TraceFile
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Program
from proofs_checks.audit.curved.run import ConvexRun, require_convex_method
from proofs_checks.audit.curved.views import Triple
from proofs_checks.catalogue import find_rules


class ConvexJob(Job):
    """A problem that is settled before any step, such as an infeasible one, has no `run`."""

    problem: Program
    run: ConvexRun

    def _set_up(self) -> None:
        self._rules = find_rules(self.options.method or default_method(self.problem))
        require_convex_method(self._rules)
        self._planner = ConvexPlanner(self.problem, self.options, self.clock, self._solve_lp)
        self._has_run = False
        try:
            found = self._planner.prepare()
        except LimitReached as limit:
            self.reason = str(limit)
            return
        if isinstance(found, Launch):
            self._launch(found)
        else:
            self.certificate = found

    def _launch(self, launch: Launch) -> None:
        self._adopt(
            ConvexRun(self.problem, launch.recipe, self._rules, self.options.parameters, launch.settings)
        )
        self._engine, self._has_run = CurvedEngine(self.run, self.clock), True

    def __iter__(self) -> Iterator[steps.Step]:
        if self._has_run:
            yield from super().__iter__()
        elif self.options.trace is not None and self.certificate is not None:
            warnings.warn("no step was needed, so the trace holds only the certificate", stacklevel=2)
            file = TraceFile(self.options.trace)
            file.write(self.certificate.with_problem(self.problem))
            file.close(finished=True)

    def _runs(self) -> Generator[steps.Step, None, Certificate]:
        planner = self._planner
        if self.extra is None and (certificate := planner.by_barrier()) is not None:
            self._has_run, self.iterations = False, planner.barrier_steps
            return certificate
        while True:
            point = self.run.point
            assert isinstance(point, Triple)
            found = planner.advise(point, [last.alpha for last in self.run.history], self.iterations)
            if found is None:
                for step in next_iteration(self._engine):
                    yield self._record(step)
            elif isinstance(found, Launch):
                self._start_over(partial(self._launch, found))
            else:
                self.run.solution = planner.solution(point)
                return found

    def _course(self) -> Course:
        if self._has_run:
            return super()._course()
        return Course(None, None, self._planner.form.n, self._planner.form.size, self.iterations)
