"""`SolverFactory("exactipm")` for Pyomo. Importing this module registers the name."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults

from exactipm import __version__
from exactipm.models import as_model
from exactipm.models.model import Model
from exactipm.plugins import FLOATS, rounded, solved
from exactipm.results.result import Result
from proofs_checks.answers.problem import Program

__all__ = ["ExactIPM"]

# What `solve` is commonly given for solvers that work through files.
_ABOUT_FILES = {"keepfiles", "symbolic_solver_labels", "logfile", "solnfile", "report_timing", "warmstart"}


@pyo.SolverFactory.register("exactipm", doc="Interior-point methods in exact arithmetic, for LP and QP")
class ExactIPM:
    """`options` are the keywords of `exactipm.solve`.

    The model receives floats, in its variables and in its import suffixes `dual` and `rc`. `result` keeps the
    exact answer.
    """

    name = "exactipm"

    def __init__(self, options: Mapping[str, Any] | None = None, **more: Any) -> None:
        self.options = Bunch(**(options or {}), **more)
        self.result: Result | None = None

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def __enter__(self) -> ExactIPM:
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: Any = None,
        options: Mapping[str, Any] | None = None,
        suffixes: Any = None,
        **more: Any,
    ) -> Any:
        """Without an optimum the model is left as it is, and the termination condition says why."""
        chosen = {"floats": FLOATS, **self.options, **(options or {})}
        chosen |= {key: value for key, value in more.items() if key not in _ABOUT_FILES}
        chosen |= {} if timelimit is None else {"time_limit": timelimit}
        started, self.result = time.perf_counter(), None
        stated = as_model(model, floats=chosen["floats"])
        result = self.result = solved(stated, chosen, verbose=tee)
        results = _summary(stated, result)
        results.solver.wallclock_time = time.perf_counter() - started
        if result.status == "optimal":
            _attach_solution(results, model, stated, result, load_solutions)
        return results


def _summary(stated: Model, result: Result) -> Any:
    results, is_max = SolverResults(), getattr(stated.problem, "sense", None) == "max"
    solver, problem, ends = results.solver, results.problem, pyo.TerminationCondition
    solver.name, solver.termination_message = "exactipm", result.reason or result.status
    if result.status == "limit":
        reason = result.reason or ""
        solver.status = pyo.SolverStatus.aborted
        solver.termination_condition = (
            ends.maxTimeLimit
            if "time limit" in reason
            else ends.maxIterations
            if "iterations" in reason
            else ends.resourceInterrupt
        )
    else:
        solver.termination_condition = ends(result.status)
        solver.status = ends.to_solver_status(solver.termination_condition)
    problem.name, problem.sense = stated.problem.name or "unknown", pyo.maximize if is_max else pyo.minimize
    problem.number_of_variables = stated.problem.n
    problem.number_of_constraints = getattr(stated.problem, "m", 0)
    value = None if result.objective is None else rounded(result.objective)
    problem.lower_bound, problem.upper_bound = (-math.inf, math.inf) if value is None else (value, value)
    return results


def _attach_solution(results: Any, model: Any, stated: Model, result: Result, load: bool) -> None:
    """Pyomo loads a solution by the symbols that `results` has for the model's own objects."""
    solution, symbols, p = Solution(), SymbolMap(), stated.problem
    assert isinstance(p, Program)
    solution.status, solution.gap = SolutionStatus.optimal, 0.0
    for variable, form in stated.variables.items():
        if not variable.is_indexed() and not variable.fixed:
            ((j,),) = form.terms
            if variable.value is not None and not (p.c[j] or p.Q.rows[j] or p.A.T.rows[j]):
                continue  # it plays no part, so it keeps its value
            symbols.addSymbol(variable, f"x{j}")
            cost = (result.reduced_costs or ())[j]
            solution.variable[f"x{j}"] = {"Value": rounded(result.value(variable)), "Rc": rounded(cost)}
    for i, (constraint, _) in enumerate(stated.constraints.items()):
        if not constraint.is_indexed():
            symbols.addSymbol(constraint, f"c{i}")
            solution.constraint[f"c{i}"] = {"Dual": rounded(result.dual(constraint))}
    results.solution.insert(solution)
    results._smap = symbols
    if load:
        model.solutions.load_from(results)
        results.solution.clear()
