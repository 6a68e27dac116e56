"""Claims about every method."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flint import arb

from proofs_checks.audit.conditions import Condition, NotApplicable, above, at_least, at_most, equal, fact
from proofs_checks.audit.curved import foundations
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.curved.views import CurvedStepView
from proofs_checks.audit.measures import convergence, hypotheses_at_solution, is_strictly_complementary
from proofs_checks.audit.record import CENTERING, Point
from proofs_checks.audit.run import Run
from proofs_checks.audit.statement import claim
from proofs_checks.audit.system import System
from proofs_checks.audit.views import StepView
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import power_of_two
from proofs_checks.exact.scalars import Scalar, maximum


def satisfies_equations(system: System, point: Point) -> Condition:
    u, v = system.swap(point.x, point.s)
    return equal(v, system.times(u) + system.q, "the linear equations")


def is_solution(system: System, point: Point) -> Iterator[Condition]:
    yield satisfies_equations(system, point)
    yield at_least(point.least, 0, "the least entry of the rounded pair")
    yield equal(point.g, 0, "xᵀs of the rounded pair")
    if (tau := system.homogenizer) is not None:
        yield above(point.x[tau] + point.s[tau], 0, "τ + κ")


@claim("core.feasible", source="all five reports", steps="*")
def feasible(step: StepView) -> Iterator[Condition]:
    """The stored iterate satisfies the linear equations exactly. It is positive, or else an exact solution."""
    if isinstance(step, CurvedStepView):
        yield from foundations.feasible(step.after)
        return
    after, system = step.step.after, step.run.system
    follows = step.point in system.feasible and step.direction.keeps_feasibility and step.step.is_unrounded
    if follows or (equations := satisfies_equations(system, after)).truth:
        system.feasible.add(after)
    else:
        yield equations
    yield (at_least if after.g == 0 else above)(after.least, 0, "the least entry of x and s")


@claim("core.newton", source="Zhang, Tapia (2.2)–(2.4)", steps="*")
def newton(step: StepView) -> Iterator[Condition]:
    """The direction keeps feasibility and solves SΔx + XΔs = σμe − XSe. In certified arithmetic, its exact
    residual proves it within 2^−guard_bits of the solution, relative to the iterate."""
    if isinstance(step, CurvedStepView):
        yield from foundations.newton(step)
        return
    system, settings = step.run.system, step.run.settings
    for direction in (step.direction, *step.step.parts):
        du, dv = system.swap(direction.dx, direction.ds)
        if not direction.keeps_feasibility:
            yield equal(dv, system.times(du), "the linearized equations")
        elif settings.arithmetic == "certified":
            yield at_most(direction.error, power_of_two(-settings.guard_bits), "the enclosure's radius")
        elif not any(direction.residual.num):
            yield fact(True, "SΔx + XΔs")
        else:
            yield equal(direction.left_side, direction.right_side, "SΔx + XΔs")


@claim("core.monotone", source="Zhang, Tapia (2.5); Ji et al., Lemma 3.3 (i)", steps="*")
def monotone(step: StepView) -> Condition:
    """ΔxᵀΔs = 0 for an LP, and ΔxᵀΔs ≥ 0 otherwise."""
    if isinstance(step, CurvedStepView):
        return foundations.monotone(step)
    return (equal if step.run.system.is_skew else at_least)(step.direction.dx_ds, 0, "ΔxᵀΔs")


@claim("core.gap", source="Zhang, Tapia (2.6); Ji et al. (2.2)", steps="*")
def gap(step: StepView) -> Condition:
    """g(α) = (1 − (1−σ)α)g + α²ΔxᵀΔs. In certified arithmetic it is decided for the recorded direction,
    whose residual ϱ adds the term −αeᵀϱ."""
    if isinstance(step, CurvedStepView):
        raise NotApplicable("it is about linear systems, and this step is curved")
    d, alpha = step.direction, step.alpha
    reached = d.landing(alpha).g
    residual = d.residual.sum() if step.run.settings.arithmetic == "certified" else 0
    return equal(
        reached, (1 - (1 - step.sigma) * alpha) * step.g + alpha**2 * d.dx_ds - alpha * residual, "g(α)"
    )


@once
def rounding_distance(step: StepView) -> Scalar:
    error = step.landing_error if step.step.is_unrounded else None
    if error is not None and 2 * error <= power_of_two(-step.run.settings.guard_bits):
        return step.around(error, error)
    x, s = step.after.x / step.x_new, step.after.s / step.s_new
    return maximum(x.max() - 1, 1 - x.min(), s.max() - 1, 1 - s.min())


@claim("core.rounding", source="this project", steps="*")
def rounding(step: StepView) -> Iterator[Condition]:
    """The stored iterate is within 2^−guard_bits of (x, s) + α(Δx, Δs), entry by entry and relatively, and
    equal to it in pure arithmetic. It meets the method's neighbourhood and guaranteed decrease itself, and
    for an LP its gap is at most g(α)."""
    if isinstance(step, CurvedStepView):
        yield from foundations.rounding(step)
        return
    d, after, settings = step.direction, step.step.after, step.run.settings
    if settings.arithmetic == "pure" or after.g == 0:
        yield equal(d.residual, 0, "the residual of a step that is not rounded")
        yield equal(after.x, d.landing(step.alpha).x, "the stored x")
        yield equal(after.s, d.landing(step.alpha).s, "the stored s")
    else:
        yield at_most(rounding_distance(step), power_of_two(-settings.guard_bits), "the relative rounding")
    if step.run.system.is_skew:
        excess = after.g - (1 - (1 - step.sigma) * step.alpha) * step.g
        yield fact(True, "") if excess == 0 else at_most(excess, 0, "the gap that rounding adds")
    if step.kind != CENTERING and after.g != 0:
        yield from step.run.rules.keeps(step)


@claim("core.method", source="each report's algorithm", steps="*")
def method(step: StepView) -> Iterator[Condition]:
    """The step is the named method's: its kind, its σ, and α within 2^−guard_bits of the rule's, relative to
    the lesser of α and the share of the gap that is left. Only an iterate outside the neighbourhood is
    centered, and only one inside begins an iteration."""
    run, rules = step.run, step.run.rules
    yield fact(step.direction.weight == 1, "the right side is σμe − XSe")
    yield above(step.alpha, 0, "α")
    if run.is_between_iterations:
        inside = run.is_in_neighbourhood(step.point)
        yield fact(inside != (step.kind == CENTERING), "centering is for iterates outside the neighbourhood")
    if step.kind == CENTERING:
        yield fact(run.is_between_iterations, "centering comes between iterations")
        yield equal(step.sigma, 1, "σ")
        yield fact(step.alpha <= 1, "a centering step is at most a full step")
    elif step.kind not in (run.next_kind, *rules.preliminary):
        yield fact(False, f"the step has the kind '{run.next_kind}'")
    else:
        yield from rules.follows(step)
        ideal, scale = rules.length(step)
        if isinstance(ideal, arb) or ideal != step.alpha:
            tolerance = scale * power_of_two(-run.settings.guard_bits)
            yield at_most(abs(step.alpha - ideal), tolerance, "the distance of α from the rule's")


@claim("core.finite-termination", source="Zhang, Tapia, Corollary 6.1", kind="run")
def finite_termination(run: Run) -> Iterator[Condition]:
    """Rounding returns an exactly complementary feasible pair, at the latest when the gap is below
    2^−2L_H, or (f_min/μ)·2^−4L_H in the self-dual embedding. Rounding by theory zeroes the lesser member
    of each pair."""
    if isinstance(run, ConvexRun):
        yield from foundations.rounded(run)
        return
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


@claim("core.order", source="this project", kind="limit")
def order(run: Run) -> dict[str, Any]:
    """The Q-order with which the gap falls, and whether the exact solution is strictly complementary and
    nondegenerate."""
    if isinstance(run, ConvexRun):
        strict = None if run.solution is None else is_strictly_complementary(run.solution)
        return convergence(run.gaps) | {"strictly_complementary": strict, "nondegenerate": None}
    return convergence(run.gaps) | hypotheses_at_solution(run)
