"""The lemmas and the Theorem, in the letters of `algorithm`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import fmpq

from proofs_checks.audit.conditions import Condition, above, at_least, at_most, equal
from proofs_checks.audit.core import linear_decrease
from proofs_checks.audit.measures import convergence, figure, hypotheses_at_solution, last_step
from proofs_checks.audit.record import CORRECTOR
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.step_view import StepView
from proofs_checks.reports.common import IN_NEIGHBOURHOOD, LP, in_ball, taken_at_least
from proofs_checks.reports.ytz.algorithm import (
    PREDICTOR,
    QUARTER,
    corrector_is_proved,
    delta,
    delta_squared,
    largest_w,
    mty_theta,
    predictor_corrector,
    theta_of,
)

ytz = partial(claim, methods=predictor_corrector)

IN_DOUBLE = Hypothesis("the iterate is in N(2β)", lambda step: in_ball(step, 2 * step.parameters["beta"]))
SMALL_BETA = Hypothesis("β ≤ 1/(2+√2)", lambda subject: corrector_is_proved(subject.parameters["beta"]))
LARGE_BETA = Hypothesis("β ≥ 1/4", lambda step: bool(step.parameters["beta"] >= QUARTER))
NOT_MTY = Hypothesis("the step rule is `largest` or `bound`", lambda step: step.parameters["step"] != "mty")
SOLVES_NEWTON = Hypothesis(
    "the direction solves the Newton system with σ = 0",
    lambda step: step.record.is_literal and step.sigma == 0 and step.error == step.direction.error,
)


@ytz("ytz.lemma1", source="Ye, Tapia, Zhang, Lemma 1", steps=PREDICTOR, hypotheses=[SOLVES_NEWTON])
def lemma1(step: StepView) -> Iterator[Condition]:
    """The whole predictor segment lies in N(2β), and so is positive."""
    # The condition is convex in t = θ²/(1−θ), which grows with θ, so the two ends decide the segment.
    yield in_ball(step, 2 * step.parameters["beta"])
    yield at_least(1 - step.alpha, 0, "1 − θ")
    if step.after.g == 0:  # f(θ) = (1−θ)f all the way to a solution
        yield equal(step.pi, 0, "ΔXΔs")
        return
    yield at_most(step.new_deviation_squared, 4 * step.parameters["beta"] ** 2, "‖X(θ)s(θ)/μ(θ) − e‖²")
    yield above(step.least_new, 0, "the least entry of x(θ) and s(θ)")


def _corrector(step: StepView) -> Iterator[Condition]:
    yield at_most(step.new_deviation_squared, step.parameters["beta"] ** 2, "‖X₊s₊/μ₊ − e‖²")
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")


@ytz("ytz.corrector", source="Ye, Tapia, Zhang, §2", steps=CORRECTOR, hypotheses=[SMALL_BETA, IN_DOUBLE])
def corrector(step: StepView) -> Iterator[Condition]:
    """The corrector lands in N(β)."""
    return _corrector(step)


@ytz(
    "ytz.corrector.as-printed",
    source="Ye, Tapia, Zhang, §2",
    steps=CORRECTOR,
    hypotheses=[LP, IN_DOUBLE],
    default=False,
)
def corrector_as_printed(step: StepView) -> Iterator[Condition]:
    """The corrector lands in N(β) for any β < 1/2. This is false; see ytz.corrector."""
    return _corrector(step)


@ytz("ytz.product", source="Ye, Tapia, Zhang, §2", steps=PREDICTOR, hypotheses=[LP])
def product(step: StepView) -> Condition:
    """‖δ‖ ≤ √2·n/4."""
    return at_most(delta_squared(step), fmpq(step.n**2, 8), "‖δ‖²")


@ytz(
    "ytz.mty-step",
    source="Ye, Tapia, Zhang, §2",
    steps=PREDICTOR,
    hypotheses=[LP, LARGE_BETA, IN_NEIGHBOURHOOD],
)
def mty_step(step: StepView) -> Iterator[Condition]:
    """θ ≥ min(1/2, (8‖δ‖)^(−1/2)), the bound of Mizuno, Todd and Ye."""
    bound = mty_theta(delta(step))
    yield at_least(theta_of(largest_w(step)), bound, "the largest θ")
    yield taken_at_least(step, bound, "θ")


@ytz(
    "ytz.mty-step.as-printed",
    source="Ye, Tapia, Zhang, §2",
    steps=PREDICTOR,
    hypotheses=[LP, IN_NEIGHBOURHOOD],
    default=False,
)
def mty_step_as_printed(step: StepView) -> Iterator[Condition]:
    """θ ≥ min(1/2, (8‖δ‖)^(−1/2)) for any β < 1/2. This is false; see ytz.mty-step."""
    return mty_step.function(step)


@ytz(
    "ytz.lemma2",
    source="Ye, Tapia, Zhang, Lemma 2",
    steps=PREDICTOR,
    hypotheses=[LP, NOT_MTY, IN_NEIGHBOURHOOD],
)
def lemma2(step: StepView) -> Iterator[Condition]:
    """θ ≥ 2/(1 + √(1 + 4‖δ‖/β)), which is (1−θ)/θ² ≤ ‖δ‖/β. In that form a tie is decided exactly."""
    w = delta(step) / step.parameters["beta"]
    yield at_most(largest_w(step), w, "(1−θ)/θ² at the largest θ")
    yield taken_at_least(step, theta_of(w), "θ")


@ytz("ytz.eq5", source="Ye, Tapia, Zhang, (5)", steps=PREDICTOR, hypotheses=[LP, NOT_MTY, IN_NEIGHBOURHOOD])
def eq5(step: StepView) -> Iterator[Condition]:
    """1 − θ ≤ ‖δ‖/β."""
    w, theta = delta(step) / step.parameters["beta"], theta_of(largest_w(step))
    yield at_most(largest_w(step) * theta**2, w, "1 − θ at the largest θ")
    yield at_least(w * (1 + step.tolerance) - (1 - step.alpha), 0, "the room of the rounded 1 − θ")


@ytz("ytz.complexity", source="Ye, Tapia, Zhang, Theorem (i)", kind="run", hypotheses=[LP, SMALL_BETA])
def complexity(run: RunView) -> Iterator[Condition]:
    """g_k ≤ (1−θ₀)^k·g₀, where θ₀ is the step rule's bound at ‖δ‖ = √2·n/4. So ⌈ln(g₀·2^L)/θ₀⌉ = O(√n L)
    iterations reach a gap of 2^−L."""
    return linear_decrease(run)


@ytz("ytz.superlinear", source="Ye, Tapia, Zhang, Theorem (ii)–(iv)", kind="limit", hypotheses=[LP])
def superlinear(run: RunView) -> dict[str, Any]:
    """θ → 1, and the gap and every fᵢ fall Q-superlinearly."""
    step = last_step(run)
    latest = {
        "one_minus_theta": figure(1 - step.alpha),
        "largest_f_ratio": figure((step.after.f / step.f).max()),
    }
    return convergence(run) | latest | hypotheses_at_solution(run)


@ytz("ytz.quadratic", source="Ye, Tapia, Zhang, Theorem (v), (vi)", kind="limit", hypotheses=[LP])
def quadratic(run: RunView) -> dict[str, Any]:
    """At a nondegenerate solution, 1 − θ = O(g) and the gap falls Q-quadratically."""
    step = last_step(run)
    constant = {"one_minus_theta_over_gap": figure((1 - step.alpha) / step.g)}
    return convergence(run) | constant | hypotheses_at_solution(run)
