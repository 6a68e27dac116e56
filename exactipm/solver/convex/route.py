"""The `Route` of a convex program."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import cast

from exactipm.solver.budget import Clock
from exactipm.solver.convex.engine import CurvedEngine
from exactipm.solver.convex.planner import ConvexPlanner, Launch
from exactipm.solver.options import Options
from exactipm.solver.reductions.answers import SolveLP
from exactipm.solver.routes import Leg
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Program
from proofs_checks.audit.curved.run import ConvexRun, require_convex_method
from proofs_checks.audit.curved.views import Triple
from proofs_checks.audit.method import Method
from proofs_checks.audit.run import Run
from proofs_checks.exact.size import BitLength


class ConvexRoute:
    def __init__(
        self, problem: Program, method: Method, options: Options, clock: Clock, solve_lp: SolveLP
    ) -> None:
        require_convex_method(method)
        self._problem, self._method, self._options, self._clock = problem, method, options, clock
        self._planner = ConvexPlanner(problem, options, clock, solve_lp)
        self._first: Launch | Certificate | None = None

    def _prepared(self) -> Launch | Certificate:
        self._first = self._first or self._planner.prepare()
        return self._first

    def shortcut(self) -> Callable[[Callable[[], None]], Certificate | None] | None:
        def by_barrier(count: Callable[[], None]) -> Certificate | None:
            found = self._planner.by_barrier()
            for _ in range(self._planner.barrier_steps):
                count()
            return found

        asks = replace(self._options, gap=None).asks_for_a_method or self._options.max_iterations is not None
        return by_barrier if not asks and isinstance(self._prepared(), Launch) else None

    def _leg(self, found: Launch | Certificate) -> Leg | Certificate:
        if not isinstance(found, Launch):
            return found
        run = ConvexRun(self._problem, found.recipe, self._method, self._options.parameters, found.settings)
        return Leg(run, CurvedEngine(run, self._clock, self._options.max_bits))

    def begin(self) -> Leg | Certificate:
        return self._leg(self._prepared())

    def advise(self, run: Run, iterations: int) -> Leg | Certificate | None:
        point = cast(Triple, run.point)
        found = self._planner.advise(point, [last.alpha for last in run.history], iterations)
        if isinstance(found, Certificate):
            run.solution = self._planner.solution(point)
        return found and self._leg(found)

    def recover(self, run: Run, stop: Exception) -> None:
        return None

    def size(self) -> tuple[int, BitLength]:
        return self._planner.form.n, self._planner.form.size
