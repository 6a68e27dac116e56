"""Claims about every method. What they say of straight and of curved steps is in the run's `foundations`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from proofs_checks.audit.calling import call
from proofs_checks.audit.conditions import Condition, NotApplicable, at_most, conjunction, fact, holds
from proofs_checks.audit.following import Departure, follows
from proofs_checks.audit.measures import convergence
from proofs_checks.audit.planning import NoStep
from proofs_checks.audit.record import CENTERING
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import maximum
from proofs_checks.exact.numbers import power_of_two


@claim("core.feasible", source="all five reports", steps="*")
def feasible(step: StepView) -> Any:
    """The stored iterate satisfies the linear equations exactly; from an infeasible start, its residuals are
    exactly ν times the first ones. It is positive, or else an exact solution."""
    return step._run.foundations.feasible(step)


@claim("core.newton", source="Zhang, Tapia (2.2)–(2.4)", steps="*")
def newton(step: StepView) -> Any:
    """Each direction keeps the linear equations and solves SΔx + XΔs = r for its right side r, such as
    σμe − XSe. In certified arithmetic, its exact residual proves it within 2^−guard_bits of the solution,
    relative to the iterate."""
    return step._run.foundations.newton(step)


@claim("core.monotone", source="Zhang, Tapia (2.5); Ji et al., Lemma 3.3 (i)", steps="*")
def monotone(step: StepView) -> Any:
    """ΔxᵀΔs = 0 for an LP, and ΔxᵀΔs ≥ 0 otherwise."""
    return step._run.foundations.monotone(step)


@claim("core.gap", source="Zhang, Tapia (2.6); Ji et al. (2.2)", steps="*")
def gap(step: StepView) -> Any:
    """g(α) = (1 − (1−σ)α)g + α²ΔxᵀΔs. In certified arithmetic it is decided for the recorded direction,
    whose residual ϱ adds the term −αeᵀϱ."""
    return step._run.foundations.gap(step)


def _ends_iteration(step: StepView) -> bool:
    return step.kind == step._run.method.kinds[-1] and not step.record.after.is_solution


def kept(step: StepView) -> Iterator[Condition]:
    """What the method asks of the stored iterate. Rounding is not to blame for a step that itself leaves the
    neighbourhood."""
    run, method = step._run, step._run.method
    if step.kind == CENTERING or step.record.after.least <= 0:
        return
    if method.keeps is not None:
        yield call(method.keeps, step, conjunction, f"what the method {method.name} keeps")
    if method.neighbourhood is not None and _ends_iteration(step):
        stored = run.inside(step.after)
        if stored.known or holds(run.inside(step.new)):
            yield stored


@claim("core.rounding", source="this project", steps="*")
def rounding(step: StepView) -> Iterator[Condition]:
    """The stored iterate is within 2^−guard_bits of (x, s) + α(Δx, Δs), entry by entry and relatively, and
    equal to it in pure arithmetic. It meets the method's neighbourhood and guaranteed decrease itself, and
    for an LP with feasible iterates its gap is at most g(α)."""
    yield from step._run.foundations.rounding(step)
    yield from kept(step)


@claim("core.method", source="each report's algorithm", steps="*")
def method(step: StepView) -> Iterator[Condition]:
    """The step is the named method's: its kind, its right sides, its length and its state. A number that is
    rounded is within 2^−guard_bits of the rule's; for α, relative to the lesser of α and the share of the gap
    that is left. Only an iterate outside the neighbourhood is centered."""
    try:
        yield from follows(step.record, step._run.rerun(step.record, step.rung), step._run)
    except Departure as missing:
        yield fact(False, str(missing))
    except NoStep as reason:
        yield fact(False, f"the method has a step from this iterate: {reason}")


@claim(
    "core.neighbourhood",
    source="the method's declaration",
    hypotheses=[Hypothesis("the step ends an iteration", _ends_iteration)],
)
def neighbourhood(step: StepView) -> Condition:
    """An iteration ends in the neighbourhood that the method declares. The reports have lemmas for this."""
    if not step.least_new > 0:
        return fact(False, "the step stays in the positive orthant")
    return step._run.inside(step.new)


def within_bound(run: RunView) -> Iterator[Condition]:
    """That 2^−L was reached within the method's bound, or that the bound has not been used up yet."""
    target, first = power_of_two(-run.L), run.start
    if (bound := run.bound) is None:
        raise NotApplicable("the method has no bound here")
    norms = (first.primal_residual_norm, first.dual_residual_norm)
    distances = [maximum(first.g, *norms)]
    distances += [maximum(end.g, norms[0] * abs(end.nu), norms[1] * abs(end.dual_nu)) for end in run.ends]
    needed = next((k for k, distance in enumerate(distances) if distance <= target), len(distances))
    yield at_most(needed, bound, "the least number of iterations to a gap of 2^−L")


def linear_decrease(run: RunView) -> Iterator[Condition]:
    """That g_k ≤ (1 − d)^k·g₀ for the method's guaranteed d, and the bound that follows from it."""
    if (rate := run.rate) is None or not run.iterations:
        raise NotApplicable("no iteration was taken" if rate is not None else "the method has no rate here")
    envelope = run.start.g
    for k, g in enumerate(run.gaps[1:], 1):
        envelope = envelope * (1 - rate)
        yield at_most(g, envelope, f"the gap after iteration {k}")
    yield from within_bound(run)


@claim("core.bound", source="the method's declaration", kind="run")
def bound(run: RunView) -> Iterator[Condition]:
    """The gap, and the norm of any residual, is at most 2^−L within the iterations that the method declares; and
    g_k ≤ (1 − d)^k·g₀ if it declares a rate d. The reports have theorems for this."""
    return within_bound(run) if run.rate is None else linear_decrease(run)


@claim("core.finite-termination", source="Zhang, Tapia, Corollary 6.1", kind="run")
def finite_termination(run: RunView) -> Any:
    """Rounding returns an exactly complementary feasible pair. From feasible iterates it does so at the latest
    when the gap is below 2^−2L_H, or (f_min/μ)·2^−4L_H in the self-dual embedding. Rounding by theory zeroes
    the lesser member of each pair."""
    return run.record.foundations.rounded(run)


@claim("core.order", source="this project", kind="limit")
def order(run: RunView) -> dict[str, Any]:
    """The Q-order with which the gap falls, and whether the exact solution is strictly complementary and
    nondegenerate."""
    return convergence(run) | run.record.foundations.at_solution(run)
