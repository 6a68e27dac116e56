"""What the core claims say of a run with straight steps. `curved.foundations` has the same for curved ones."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from proofs_checks.audit.conditions import Condition, NotApplicable, above, at_least, at_most, equal, fact
from proofs_checks.audit.following import solves_for
from proofs_checks.audit.measures import hypotheses_at_solution
from proofs_checks.audit.number import Number, around
from proofs_checks.audit.record import Point
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.step_view import LinearStep
from proofs_checks.audit.system import System
from proofs_checks.audit.vector import maximum
from proofs_checks.exact.memo import once

__all__ = ["at_solution", "feasible", "gap", "monotone", "newton", "rounded", "rounding", "solves_for"]


def satisfies_equations(system: System, point: Point) -> Condition:
    u, v = system.swap(point.x, point.s)
    return equal(
        system.padded(v), system.times(u, point.y) + system.constant(point.nu), "the linear equations"
    )


def is_solution(system: System, point: Point) -> Iterator[Condition]:
    yield satisfies_equations(system, point)
    yield at_least(point.least, 0, "the least entry of the rounded pair")
    yield equal(point.g, 0, "xᵀs of the rounded pair")
    if (tau := system.homogenizer) is not None:
        yield above(point.x[tau] + point.s[tau], 0, "τ + κ")


def feasible(step: LinearStep) -> Iterator[Condition]:
    after, system = step.record.after, step._run.system
    if after.nu[0] != after.nu[1]:
        yield fact(step._run.has_two_lengths, "the primal and the dual residual can differ in ν")
    follows = step.point in system.feasible and step.direction.keeps_feasibility and step.record.is_unrounded
    if follows or (equations := satisfies_equations(system, after)).known:
        system.feasible.add(after)
    else:
        yield equations
    yield (at_least if after.is_solution else above)(after.least, 0, "the least entry of x and s")


def newton(step: LinearStep) -> Iterator[Condition]:
    system = step._run.system
    for d in (step.direction, *step.record.parts):
        du, dv = system.swap(d.dx, d.ds)
        if not d.keeps_feasibility:
            yield equal(system.padded(dv), d.image(du, d.dy), "the linearized equations")
        elif step._run.settings.arithmetic == "certified" and system.monotone:
            yield at_most(d.error, step.tolerance, "the enclosure's radius")
        elif not any(d.residual.num):
            yield fact(True, "SΔx + XΔs")
        else:
            yield equal(d.left_side, d.right_side, "SΔx + XΔs")


def monotone(step: LinearStep) -> Condition:
    if step.direction.share or not step._run.system.monotone:
        raise NotApplicable("it is about directions that keep the residuals, in a monotone system")
    return (equal if step.is_lp else at_least)(step.direction.dx_ds, 0, "ΔxᵀΔs")


def gap(step: LinearStep) -> Condition:
    d, alpha = step.direction, step.record.alpha
    residual = d.residual.sum() if step._run.settings.arithmetic == "certified" else 0
    expected = (1 - (1 - d.sigma) * alpha) * d.point.g + alpha**2 * d.dx_ds - alpha * residual
    return equal(d.landing(alpha).g, expected, "g(α)")


@once
def _distance(step: LinearStep) -> Number:
    """The largest relative difference between an entry of the stored iterate and the ideal one."""
    error = step.landing_error if step.record.is_unrounded else None
    if error is not None and 2 * error <= step.tolerance:
        return around(error, error)
    x, s = step.after.x / step.x_new, step.after.s / step.s_new
    return maximum(x.max() - 1, 1 - x.min(), s.max() - 1, 1 - s.min())


def rounding(step: LinearStep) -> Iterator[Condition]:
    """All but what the method asks of the stored iterate."""
    after, system = step.after, step._run.system
    if step._run.settings.arithmetic == "pure" or after.point.is_solution:
        yield equal(step.direction.residual, 0, "the residual of a step that is not rounded")
        for name in ("x", "s", "nu", "dual_nu"):
            yield equal(getattr(after, name), getattr(step, f"{name}_new"), f"the stored {name}")
        return
    if after.point.least <= 0:
        raise NotApplicable("the step leaves the positive orthant")
    yield at_most(_distance(step), step.tolerance, "the relative rounding")
    if system.first_residual is not None:
        for stored, ideal in ((after.nu, step.nu_new), (after.dual_nu, step.dual_nu_new)):
            yield at_most(abs(stored - ideal), abs(ideal) * step.tolerance, "the rounding of ν")
    elif system.is_skew and step.record.dual_alpha is None:
        excess = after.g - (1 - (1 - step.sigma) * step.alpha) * step.g
        yield at_most(excess, 0, "the gap that rounding adds")


def rounded(view: RunView) -> Iterator[Condition]:
    run = view.record
    if run.solution is None:
        raise NotApplicable("the run ended before rounding")
    yield from is_solution(run.system, run.solution)
    yield fact(not any(run.stops[:-1]), "the run stopped as soon as the gap was below the threshold")
    if run.settings.stop == "theory":
        yield fact(run.is_below_threshold and run.vertex is not None, "the run went on to the threshold")
    if run.vertex is not None:
        yield from is_solution(run.system, run.vertex)
        pairs = zip(run.point.x, run.point.s, run.vertex.x, run.vertex.s)
        yield equal(sum(x if a <= b else s for a, b, x, s in pairs), 0, "the sum of the lesser members")


def at_solution(run: RunView) -> dict[str, Any]:
    return hypotheses_at_solution(run)
