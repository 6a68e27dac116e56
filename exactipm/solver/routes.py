"""What differs between a linear problem and a convex program: where a run begins, when it ends, and its answer."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.engine import Engine
from exactipm.solver.options import EXACT_PAIRS, Options
from exactipm.solver.reductions.answers import SolveLP, answer, with_partition, without_solution
from exactipm.solver.reductions.recipes import choose_recipe, default_zeta, enlarged
from exactipm.solver.starts import least_squares_start
from exactipm.solver.termination.early import round_to_face
from exactipm.solver.termination.guess import Face, Guesser
from exactipm.solver.termination.progress import Progress, awaits_phase_two
from exactipm.solver.termination.theory import round_by_theory
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.monotone import convexifier, require_monotone
from proofs_checks.answers.problem import Complementarity, Problem, Program
from proofs_checks.audit.embedding import Recipe, conditions, input_size
from proofs_checks.audit.method import Method
from proofs_checks.audit.planning import NoStep
from proofs_checks.audit.record import Point
from proofs_checks.audit.run import DEAD_END, Run
from proofs_checks.audit.standard import standard_form
from proofs_checks.exact.errors import InputError, NotMonotoneError
from proofs_checks.exact.numbers import floor_log2
from proofs_checks.exact.size import BitLength
from proofs_checks.exact.vectors import Vector

_TINY = 12  # rows and columns, up to which exact steps are done before numpy has loaded
_MOST_RUNS = 6  # from ever larger ζ, the last some 2^250 times the first


class Leg(NamedTuple):
    """A run that is ready for its first step."""

    run: Run
    engine: Engine


class Route(Protocol):
    def shortcut(self) -> Callable[[Callable[[], None]], Certificate | None] | None:
        """For a plain solve, any quicker way than the method's. It calls its argument for each iteration."""

    def begin(self) -> Leg | Certificate: ...

    def advise(self, run: Run, iterations: int) -> Leg | Certificate | None:
        """Between iterations: the answer, or a run to start over with, or None to go on."""

    def recover(self, run: Run, stop: NoStep) -> Leg | Certificate | None:
        """After the method has stopped: the proof that there is no solution, or a run to start over with."""

    def size(self) -> tuple[int, BitLength]:
        """The pairs and the bit length to report of an answer that took no run."""


class LinearRoute:
    def __init__(
        self, problem: Problem, method: Method, options: Options, clock: Clock, solve_lp: SolveLP
    ) -> None:
        self.problem, self.method, self.options, self.clock = problem, method, options, clock
        self._solve_lp, self._runs = solve_lp, 0

    def shortcut(self) -> Callable[[Callable[[], None]], Certificate | None] | None:
        p = self.problem
        if p.n + getattr(p, "m", 0) <= _TINY or self.options.asks_for_a_method or p.start is not None:
            return None
        from exactipm.solver.search import search

        convexifier(p) if isinstance(p, Program) else require_monotone(p)  # a refusal comes before any work

        return lambda count: search(p, self.clock, count)

    def size(self) -> tuple[int, BitLength]:
        p = self.problem
        if isinstance(p, Complementarity):
            return p.n, input_size(p)
        if self.shortcut() is None:  # numpy is not loaded
            return len(conditions(p).q), input_size(p)
        from exactipm.solver.search.size import program_size

        return program_size(p)

    def _recipe(self) -> Recipe:
        problem, method, zeta = self.problem, self.method, self.options.parameters.get("zeta")
        if isinstance(problem, Program):
            convexifier(problem)  # so that a refusal speaks of the user's own variables
        if method.system == "feasible":
            try:
                return choose_recipe(problem)
            except NotMonotoneError as error:
                if method.monotone or problem.kind != "lcp":
                    raise
                raise InputError(
                    f"{error}; no embedding is known for that, so {method.name} needs a start"
                ) from None
        if method.system == "homogeneous" or (problem.start is not None and zeta is None):
            return Recipe(method.system)
        if zeta is not None and (not isinstance(zeta, fmpq) or problem.start is not None):
            raise InputError("zeta is a positive number, and is for a problem with no start")
        has_own = zeta is None and method.start is not None and isinstance(problem, Program)
        if has_own and (start := least_squares_start(problem, self.clock)) is not None:  # type: ignore[arg-type]
            return Recipe("infeasible", start=start)
        return Recipe("infeasible", rho=default_zeta(problem) if zeta is None else zeta)

    def begin(self) -> Leg | Certificate:
        p = self.problem
        if self.method.system == "infeasible" and isinstance(p, Program) and not standard_form(p).program.n:
            return self._solve_lp(p)  # every variable is fixed
        return self._leg(self._recipe())

    def _leg(self, recipe: Recipe) -> Leg:
        p, options = self.problem, self.options
        if isinstance(p, Program) and self.method.system != "feasible":
            p = standard_form(p).program
        size = (
            len(conditions(p).q) + 1 + (recipe.embedding == "self-dual")
            if recipe.scale
            else p.n + (p.m if recipe.embedding != "none" and isinstance(p, Program) else 0)
        )
        settings = options.settings(size, _longest(p) if size <= EXACT_PAIRS else 0)
        run = Run(self.problem, recipe, self.method, options.parameters, settings, options.draw)
        self._runs, self._guesser = self._runs + 1, Guesser(run.system, run.point, run.earliest_rounding)
        self._progress = Progress(run, options.max_iterations)
        return Leg(run, Engine(run, self.clock, options.max_bits))

    def advise(self, run: Run, iterations: int) -> Leg | Certificate | None:
        if not self._rounds(run):
            self._progress.check(iterations, lambda: self._no_solution is not None)
            return None
        certificate = None if run.solution is None else self._answer(run, run.solution)
        # On a large problem the LPs cost more than a second run, which is usually all that is needed.
        if certificate is None and self._runs == (1 if run.n <= DEAD_END else 2):
            certificate = without_solution(self.problem, self._solve_lp)
        return certificate or self._leg(enlarged(run.recipe, self._runs))

    @cached_property
    def _no_solution(self) -> Certificate | None:
        """A method from an infeasible start cannot prove this itself."""
        return without_solution(self.problem, self._solve_lp) if self.method.system == "infeasible" else None

    def recover(self, run: Run, stop: NoStep) -> Leg | Certificate | None:
        is_default = "zeta" in run.parameters and "zeta" not in self.options.parameters
        if self._no_solution is None and stop.larger_zeta and is_default and self._runs < _MOST_RUNS:
            return self._leg(enlarged(run.recipe, self._runs))
        return self._no_solution

    def _rounds(self, run: Run) -> bool:
        """Try to round the latest iterate, if that is due. True ends the run."""
        point = run.point
        if point.is_solution:
            run.solution = Point(point.x, point.s, point.y)
            if run.settings.stop == "theory":
                run.vertex = round_by_theory(run.system, point, self.clock)
            return True
        self._guesser.observe(point)
        if not (run.history and run.has_reached_gap) or awaits_phase_two(run, self.options.max_iterations):
            return False
        due = run.is_below_threshold
        if not due and self._guesser.is_falling_fast:
            return False
        if (due or run.settings.stop == "early") and (face := self._guesser.guess(anyway=due)) is not None:
            if not due and _is_dead_end(run, face):
                return True
            bits = max(24, floor_log2(max(point.x.max(), point.s.max()) / point.least))
            near = [*run.system.swap(point.x, point.s)[0], *(point.y or ())]
            if (found := round_to_face(run.system, near, face, bits, self.clock)) is not None:
                run.solution = found if point.y is None or found.y else replace(found, y=Vector.of(()))
        if due and (run.solution is None or run.settings.stop == "theory"):
            run.vertex = round_by_theory(run.system, point, self.clock)
            run.solution = run.solution or run.vertex
        return run.solution is not None

    def _answer(self, run: Run, solution: Point) -> Certificate | None:
        found = answer(run, run.vertex or solution, self._solve_lp)
        if found is None or found.status != "optimal" or run.vertex in (None, solution):
            return found
        return with_partition(found, answer(run, solution, self._solve_lp))


def _longest(p: Problem) -> int:
    """The bit length of the longest number in the data."""
    if isinstance(p, Program):
        matrices, vectors = (p.A, p.Q), [p.c, p.row_lower, p.row_upper, p.lower, p.upper]
    else:
        matrices, vectors = (p.M, p.N), [p.h]
    values = chain(*vectors, *(row.values() for matrix in matrices for row in matrix.rows))
    return max((v.height_bits() for v in values if v is not None), default=0)


def _is_dead_end(run: Run, face: Face) -> bool:
    """Whether the artificial variable stays positive on a system too large to round for nothing."""
    return run.recipe.embedding == "artificial" and run.n > DEAD_END and run.n - 1 in face.basic
