"""`linprog`: the arguments and result fields of scipy.optimize.linprog, with exact values."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from html import escape
from typing import Any

from flint import fmpq

from exactipm.api import complete, make_job
from exactipm.formats.arrays import Arrays
from exactipm.formats.notices import Report
from exactipm.formats.objects import as_problem, vector
from exactipm.results.display import aligned, number
from exactipm.results.result import Result
from exactipm.results.steps import Step, fractions
from exactipm.solver.options import Options
from proofs_checks.answers.certificate import objective
from proofs_checks.answers.problem import Program
from proofs_checks.audit.embedding import conditions
from proofs_checks.catalogue import RULES
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt, fraction, power_of_two

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_LIMITS = {"maxiter": "max_iterations", "time_limit": "time_limit"}
# These tune floating-point algorithms, and have nothing to change in an exact answer.
_IDLE_OPTIONS = {
    *("tol", "dual_feasibility_tolerance", "primal_feasibility_tolerance", "ipm_optimality_tolerance"),
    *("presolve", "autoscale", "rr", "rr_method", "simplex_dual_edge_weight_strategy", "mip_rel_gap"),
    *("mip_max_nodes", "alpha0", "beta", "sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip", "permc_spec"),
    *("bland", "maxupdate", "mast", "pivot"),
}
_STATUS = {"optimal": 0, "limit": 1, "infeasible": 2, "unbounded": 3}
_MESSAGES = {
    "optimal": "Optimal: the certificate was checked exactly.",
    "infeasible": "The problem is infeasible: result.farkas proves it.",
    "unbounded": "The problem is unbounded: result.ray proves it.",
}
_GROUPS = ("ineqlin", "eqlin", "lower", "upper")
_SHOWN = 8


def _shown(value: Any) -> str:
    if isinstance(value, Fraction):
        return number(fmpq(value.numerator, value.denominator), 50)
    if not isinstance(value, list):
        return repr(value) if isinstance(value, Result) else str(value)
    entries = [_shown(v).partition(" ≈ ")[0] for v in value[:_SHOWN]]
    return f"[{', '.join(entries)}{f', … {len(value) - _SHOWN} more' if value[_SHOWN:] else ''}]"


class LinprogResult(dict[str, Any]):
    """A dictionary whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return list(self)

    def _rows(self) -> Iterator[tuple[str, str]]:
        for key, value in self.items():
            if isinstance(value, LinprogResult):
                yield from ((f"{key}.{inner}", text) for inner, text in value._rows())
            else:
                yield key, _shown(value)

    def __repr__(self) -> str:
        return "\n".join(aligned(list(self._rows()), left=2))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left">{}</td>'.format
        rows = (f"<tr>{cell(escape(key))}{cell(escape(text))}</tr>" for key, text in self._rows())
        return f"<table>{''.join(rows)}</table>"


def _rooms(low: Sequence[fmpq | None], high: Sequence[fmpq | None]) -> list[Fraction | float]:
    return [float("inf") if a is None or b is None else fraction(b - a) for a, b in zip(low, high)]


def _point(p: Program, x: Sequence[fmpq]) -> LinprogResult:
    rooms, split = _rooms(p.A.times(x), p.row_upper), p.m - len(p.equalities)
    return LinprogResult(
        fun=fraction(objective(p, x)), x=fractions(x), slack=rooms[:split], con=rooms[split:]
    )


def _outcome(p: Program, result: Result) -> LinprogResult:
    found = LinprogResult(
        message=_MESSAGES.get(result.status) or f"Stopped early: {result.reason}.",
        success=result.status == "optimal",
        status=_STATUS[result.status],
        **dict.fromkeys(("fun", "x", "slack", "con")),
        nit=result.iterations,
        **{group: LinprogResult(residual=None, marginals=None) for group in _GROUPS},
        result=result,
    )
    if found.success:
        x, y, costs = vector(result.x, "x"), result.y or [], result.reduced_costs or []
        found.update(_point(p, x))
        split, zero = len(found.slack), Fraction(0)
        found.ineqlin.update(residual=list(found.slack), marginals=y[:split])
        found.eqlin.update(residual=list(found.con), marginals=y[split:])
        found.lower.update(residual=_rooms(p.lower, x), marginals=[max(v, zero) for v in costs])
        found.upper.update(residual=_rooms(x, p.upper), marginals=[min(v, zero) for v in costs])
    return found


def _estimate(p: Program, step: Step) -> LinprogResult:
    """The point that an iterate of the self-dual embedding stands for. It need not be feasible."""
    form, scale, u = conditions(p), step._run.recipe.scale, list(step._point.x)
    x, tau = list(form.offset), len(form.q)
    for k, (role, j, sign) in enumerate(form.origins):
        if role == "column":
            x[j] += sign * power_of_two(scale[k] - scale[tau]) * u[k] / u[tau]
    return LinprogResult(message="", success=False, status=0, **_point(p, x), nit=step.iteration, phase=1)


def _options(method: Any, options: Any, stepwise: bool) -> Options:
    name = method.lower() if isinstance(method, str) else None
    if name not in (*_SCIPY_METHODS, *RULES):
        raise InputError(
            f"unknown method {excerpt(method)}; choose from {', '.join((*_SCIPY_METHODS, *RULES))}"
        )
    if not isinstance(options, Mapping):
        raise InputError("options must be a dictionary")
    if unknown := [str(key) for key in options if key not in (*_LIMITS, *_IDLE_OPTIONS, "disp")]:
        warnings.warn(f"unknown options are ignored: {', '.join(unknown)}", stacklevel=3)
    limits = {
        ours: options[key] for key, ours in _LIMITS.items() if options.get(key) not in (None, float("inf"))
    }
    own = name if name in RULES else "predictor-corrector" if stepwise else None
    return Options.of({}, method=own, vertex=name in _SCIPY_METHODS and name != "interior-point", **limits)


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

    The fields are scipy's, with Fractions in lists; the residual of an absent bound is float("inf"). The
    field `result` is the checked `Result`, with its certificate. As in scipy, every method name but
    "interior-point" gives a vertex if there is one. exactipm's own method names are taken too. `options`
    may have maxiter, time_limit and disp; scipy's tolerances and switches are accepted and change nothing.
    `callback` gets the current estimate after each step. `x0` is not used. A float means its exact binary
    value, or with `floats="decimal"` its shortest decimal.
    """
    marks = Arrays(Report(""), floats).flat(integrality, "integrality")
    if any(marks):
        raise InputError("integer variables are not supported; leave out integrality to solve the relaxation")
    if callback is not None and not callable(callback):
        raise InputError("callback must be a function")
    data = {"c": c, "A_ub": A_ub, "b_ub": b_ub, "A_eq": A_eq, "b_eq": b_eq, "bounds": bounds}
    problem = as_problem({"kind": "lp", **data}, floats=floats)
    assert isinstance(problem, Program)
    if not problem.n:
        raise InputError("c must have at least one entry")
    if x0 is not None:
        if len(vector(x0, "x0", floats=floats)) != problem.n:
            raise InputError(f"x0 must have {problem.n} entries, as c has")
        warnings.warn("x0 is ignored, because the method makes its own start", stacklevel=2)
    job = make_job(problem, _options(method, options or {}, callback is not None), None)

    def report(step: Step) -> None:
        if callback is not None:
            callback(_estimate(problem, step))

    result = complete(job, report)
    if options and options.get("disp"):
        print(result)
    return _outcome(problem, result)
