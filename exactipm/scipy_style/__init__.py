"""`linprog`: the arguments and result fields of scipy.optimize.linprog, with exact values."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactipm.attempt import Attempt, make_job
from exactipm.formats.objects import vector
from exactipm.results.result import Result
from exactipm.results.rounding_hints import infeasibility_hint
from exactipm.scipy_style import arguments
from exactipm.scipy_style.fields import LinprogResult, estimate, outcome
from exactipm.scipy_style.presolve import presolved
from exactipm.solver.options import Options
from exactipm.solver.outcome import Outcome
from exactipm.solver.steps import Step
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import LimitReached

__all__ = ["LinprogResult", "linprog"]


def _presolved(problem: Program, options: Options) -> Result | None:
    def solved(other: Program) -> Result:
        job = make_job(other, replace(options, vertex=False), None)
        for _ in job:
            pass
        return Result(job.outcome())

    if (certificate := presolved(problem)) is None:
        return None
    result = Result(Outcome(problem, certificate))
    with suppress(LimitReached):
        result._outcome = replace(
            result._outcome, hint=infeasibility_hint(problem, certificate.farkas, solved)
        )
    return result


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[LinprogResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    floats: str = "exact",
) -> LinprogResult:
    """Minimize cᵀx subject to A_ub·x ≤ b_ub, A_eq·x = b_eq and the bounds, exactly.

    The fields are scipy's, with Fractions in lists, and `to_scipy()` rounds them to floats in arrays. The
    field `result` is the checked `Result`, with its certificate. As in scipy, every method name but
    "interior-point" gives a vertex if there is one. exactipm's own method names are taken too. `options`
    may have maxiter, time_limit, presolve and disp; scipy's others are accepted and change nothing.
    `callback` gets the current estimate after each step, and then the optimum. `x0` is not used. A float
    means its exact binary value, unless `floats` is "decimal" or "fraction".
    """
    name, given = arguments.method_name(method), arguments.usable_options(options or {})
    settings = arguments.solver_options(name, given, callback is not None)  # which starts the clock
    if any(vector(arguments.entries(integrality, "integrality"), "integrality")):
        if name == "highs" or name not in arguments.SCIPY_METHODS:
            raise InputError(
                "integer variables are not supported; leave out integrality to solve the relaxation"
            )
        arguments.warn(f"integrality is ignored, as it is by scipy's method {name!r}")
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function")
    problem = arguments.program(c, A_ub, b_ub, A_eq, b_eq, bounds, floats)
    if x0 is not None:
        if len(vector(arguments.entries(x0, "x0"), "x0")) != problem.n:
            raise InputError(f"x0 must have {problem.n} entries, as c has")
        arguments.warn("x0 is ignored, because the method makes its own start")
    may_presolve = settings.method is None and given.get("presolve") in (None, True)
    result = _presolved(problem, settings) if may_presolve else None
    if result is None:

        def report(step: Step) -> None:
            if callback is not None:
                callback(estimate(problem, step))

        attempt = Attempt(settings)
        result = attempt.run(lambda: attempt.set_up(problem, settings, None), report)
    if given.get("disp"):
        print(result)
    found = outcome(problem, result)
    if callback is not None and found.success:
        callback(LinprogResult(outcome(problem, result), phase=2, complete=True))
    return found
