"""A plain solve by the search, and by the audited method where that finds nothing."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import replace

from exactipm.results import steps
from exactipm.results.result import Course
from exactipm.solver.budget import LimitReached
from exactipm.solver.driver import Job, finalized
from exactipm.solver.search import search
from proofs_checks.answers.certificate import Certificate


class ShortcutJob(Job):
    def _count(self) -> None:
        if (limit := self.options.max_iterations) is not None and self.iterations >= limit:
            raise LimitReached(f"the limit of {limit} iterations was reached")
        self.iterations += 1

    def _runs(self) -> Generator[steps.Step, None, Certificate]:
        if (found := search(self.problem, self.clock, self._count)) is not None:
            return finalized(self.problem, found, self.options, self.clock)
        return (yield from super()._runs())

    def _course(self) -> Course:
        return replace(super()._course(), method=None, arithmetic=None, parameters={}, bound=None, history=())
