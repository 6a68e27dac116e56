"""`problem.solve(solver=ExactIPM())` for CVXPY."""

from __future__ import annotations

import time
import warnings
from typing import Any

import numpy as np
from cvxpy import settings
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

from exactipm.models import as_model
from exactipm.models.model import Model
from exactipm.plugins import FLOATS, redundancy, rounded, solved
from exactipm.results.result import Result
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError

__all__ = ["ExactIPM"]


class ExactIPM(QpSolver):
    """Keywords, here or in `problem.solve`, are those of `exactipm.solve`.

    CVXPY hands over matrices that it has computed in floats. `problem.solver_stats.extra_stats` is the exact
    result for those, whereas `exactipm.solve(problem)` reads the expressions themselves.

    Equations that follow from the others but for a rounding error are left out, with a warning, unless
    `keep_redundant=True`.
    """

    BOUNDED_VARIABLES = True

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self.options = options

    def name(self) -> str:
        return "EXACTIPM"

    def import_solver(self) -> None:
        """It is already imported."""

    def can_solve(self, problem_form: Any) -> bool:
        """CVXPY's own refusal would not say which cones are in the way."""
        if super().can_solve(problem_form):
            return True
        cones = problem_form.cones(quad_obj=problem_form.has_quadratic_objective())
        names = sorted(cone.__name__ for cone in cones.difference(self.SUPPORTED_CONSTRAINTS))
        raise SolverError(f"exactipm solves LPs and QPs, but this problem needs the cones {', '.join(names)}")

    def cite(self, data: Any) -> str:
        return "@misc{exactipm, title = {exactipm: primal-dual interior-point methods in exact arithmetic}}"

    def solve_via_data(
        self, data: Any, warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> tuple[Result, int, float]:
        options = {"floats": FLOATS} | self.options | solver_opts
        options.pop("use_quad_obj", None)  # it is CVXPY's own
        n, P, started = data["n_var"], data[settings.P], time.perf_counter()
        sides = (data[settings.LOWER_BOUNDS], data[settings.UPPER_BOUNDS])
        problem = {
            "Q": (P + P.T) / 2,
            "c": data[settings.Q],
            "A_ub": data[settings.F],
            "b_ub": data[settings.G],
            "A_eq": data[settings.A],
            "b_eq": data[settings.B],
            "bounds": list(zip(*([None] * n if side is None else side for side in sides))),
        }
        try:
            result = _solved(as_model(problem, floats=options["floats"]), options, verbose)
        except InputError as error:
            raise SolverError(f"exactipm: {error}") from error
        return result, n, time.perf_counter() - started

    def invert(self, solution: tuple[Result, int, float], inverse_data: Any) -> Any:
        result, n, seconds = solution
        stats: dict[str, Any] = {settings.SOLVE_TIME: seconds, settings.NUM_ITERS: result.iterations}
        stats[settings.EXTRA_STATS] = result
        duals: dict[int, Any] = {}
        if (y := result.y if result.status == "optimal" else result.farkas) is not None:
            multipliers = np.array([rounded(-value) for value in y])
            inequalities, equations = np.split(multipliers, [inverse_data[self.DIMS].nonneg])
            for part, key in ((inequalities, self.NEQ_CONSTR), (equations, self.EQ_CONSTR)):
                duals |= utilities.get_dual_values(part, utilities.extract_dual_value, inverse_data[key])
        if result.status in (settings.INFEASIBLE, settings.UNBOUNDED):
            return failure_solution(result.status, stats, duals)
        if result.objective is None or result.x is None:  # CVXPY wants a point even at a limit
            unknown = {inverse_data[self.VAR_ID]: np.full(n, np.nan)}
            return Solution(settings.USER_LIMIT, np.nan, unknown, {}, stats)
        value = rounded(result.objective) + inverse_data[settings.OFFSET]
        x = np.array([rounded(entry) for entry in result.x])
        return Solution(settings.OPTIMAL, value, {inverse_data[self.VAR_ID]: x}, duals, stats)


def _solved(model: Model, options: dict[str, Any], verbose: bool) -> Result:
    p = model.problem
    assert isinstance(p, Program)
    if not options.pop("keep_redundant", False) and (rows := redundancy.nearly_dependent(p)):
        result = solved(Model(redundancy.without(p, rows), model.floats), options, verbose=verbose)
        if result.x is None:  # it is infeasible even so, or a limit came
            return result
        if redundancy.nearly_meets(p, rows, result.x, result.ray):
            warnings.warn(
                f"exactipm left out {len(rows)} of the equations, which follow from the others but for a "
                "rounding error; keep_redundant=True takes them as exact",
                stacklevel=2,
            )
            return result
    return solved(model, options, verbose=verbose)
