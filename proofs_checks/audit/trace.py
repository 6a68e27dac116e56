"""The lines of a trace. A writer builds them from the record; a replay builds them again and compares.

docs/traces.md describes the format.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import fmpq

from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.fields import matrix_json
from proofs_checks.answers.problem_json import problem_json
from proofs_checks.audit.embedding import input_size
from proofs_checks.audit.following import is_rounded
from proofs_checks.audit.record import Direction, Point, Step
from proofs_checks.audit.run import Run
from proofs_checks.exact.vectors import Vector

FORMAT, VERSION = "exactipm-trace", 2
# The methods of the five reports, which are those of version 1.
REPORTED = (
    *("predictor-corrector", "zhang-tapia", "tapia-zhang-ye", "short-step", "long-step", "potential"),
    *("algorithm-1", "pda", "pdpr", "g-pdpr"),
)

Line = dict[str, Any]  # its numbers are rationals and its vectors are `Vector`s, until it is written


def _given(**fields: Any) -> Line:
    return {key: value for key, value in fields.items() if value is not None}


def _vectors(point: Point) -> Line:
    return _given(x=point.x, s=point.s, y=point.y)


def _linear_system(run: Run) -> Line:
    system, recipe = run.system, run.recipe
    return {
        "n": system.n,
        "M": matrix_json(system.M),
        "q": system.q,
        "swapped": sorted(system.swapped),
        **system.size._asdict(),
        "embedding": recipe.embedding,
        "scale": list(recipe.scale),
        "rho": recipe.rho,
        "omega": recipe.omega,
        **_given(
            start=recipe.start and _vectors(recipe.start), pivots=list(map(list, recipe.pivots)) or None
        ),
    }


def _convex_system(run: Any) -> Line:
    form = run.form
    return {
        "n": form.n,
        "A": matrix_json(form.A),
        "b": Vector.of(form.b),
        "T": matrix_json(form.T),
        "offset": Vector.of(form.offset),
        **form.size._asdict(),
        "embedding": "standard-form",
        "floors": Vector.of(run.recipe.floors),
        "start": _vectors(run.recipe.start),
        **run.convexity.to_json(),
    }


def setting_fields(run: Run) -> Line:
    """The system and the parameters: in the header, and again in the start of any later run."""
    parameters = {key: value for key, value in run.parameters.items() if key not in run.left_out}
    return {
        "system": (_convex_system if run.problem.kind == "convex" else _linear_system)(run),
        "parameters": parameters | {"guard_bits": run.settings.guard_bits},
    }


def header_line(run: Run, claims: Iterable[str]) -> Line:
    """A trace has the lowest version that can hold it."""
    settings, method = run.settings, run.method
    added = {key for key, parameter in method.parameters.items() if parameter.optional} - run.left_out
    is_first = (
        method.name in REPORTED
        and run.recipe.embedding in ("none", "self-dual", "artificial")
        and not added
        and not run.recipe.pivots
    )
    outline = {"kinds": list(method.kinds), "uncounted": list(method.uncounted), "monotone": method.monotone}
    return {
        "format": FORMAT,
        "version": 1 if is_first else 2,
        "problem": problem_json(run.problem),
        "input": input_size(run.problem)._asdict(),
        "method": method.name,
        **({} if method.name in REPORTED else {"outline": outline}),
        "arithmetic": settings.arithmetic,
        "stop": settings.stop,
        "gap": settings.gap,
        "claims": list(claims),
        **setting_fields(run),
    }


def _point_fields(run: Run, point: Point) -> Line:
    fields = _vectors(point)
    if run.multipliers is not None:
        fields["y"] = Vector.of(run.multipliers.y(point))
    state = {name: value for name, value in point.state.items() if is_rounded(value)}
    nu = None if run.system.first_residual is None else Vector.of(point.nu)
    return fields | _given(gap=point.g, nu=nu, state=state or None)


def start_line(run: Run, ended: Run | None = None) -> Line:
    """`ended` is the run before, if this one starts over."""
    line = {"kind": "start", **_point_fields(run, run.point)}
    return line if ended is None else line | setting_fields(run) | _rounding_fields(ended)


def _solution_fields(d: Direction) -> Line:
    return _given(dx=d.dx, ds=d.ds, dy=d.dy, rhs=d.rhs, residual=d.share or None)


def step_line(run: Run, step: Step, number: int) -> Line:
    """The line of the step that the run has just recorded."""
    d = step.direction
    line: Line = {"kind": step.kind, "step": number, "iteration": run.iterations}
    line |= _given(sigma=d.sigma, alpha=step.alpha, dual_alpha=step.dual_alpha) | _solution_fields(d)
    if run.multipliers is not None:
        line["dy"] = Vector.of(run.multipliers.dy(d.dx, d.ds))
    if step.parts:
        line["parts"] = [
            ({"sigma": p.sigma, "weight": p.weight} if p.rhs is None else {}) | _solution_fields(p)
            for p in step.parts
        ]
    if step.choices:
        line["choices"] = dict(step.choices)
    return line | _point_fields(run, step.after) | {"bits": step.bits}


def _rounding_fields(run: Run) -> Line:
    return _given(
        solution=run.solution and _vectors(run.solution), vertex=run.vertex and _vectors(run.vertex)
    )


def result_line(
    run: Run, steps: int, iterations: int, certificate: Certificate | None, reason: str | None
) -> Line:
    """`reason` says why the method stopped short of an answer of its own."""
    line: Line = {"kind": "result", "steps": steps, "iterations": iterations, **_rounding_fields(run)}
    if certificate is None:
        return line | {"status": "limit", "reason": reason}
    saved = certificate.with_problem(run.problem)
    line |= {key: saved.get(key) for key in ("status", "objective", "x")}
    line |= {key: saved[key] for key in ("objective_bounds", "convexity") if key in saved}
    return line | _given(reason=reason) | {"certificate": saved}


def as_json(value: Any) -> Any:
    """`default` for json.dumps."""
    if isinstance(value, Vector):
        return list(map(str, value))
    if isinstance(value, fmpq):
        return str(value)
    raise TypeError(f"a trace cannot hold {value!r}")
