"""Ye, Tapia and Zhang, "A superlinearly convergent O(√n L)-iteration algorithm for linear programming".

N(a) is {‖Xs/μ − e‖ ≤ a}, θ is the predictor's step length, and δ = ΔXΔs/μ.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import fmpq

from proofs_checks.audit.conditions import Condition, above, all_of, any_of, at_least, at_most, equal
from proofs_checks.audit.measures import convergence, figure, hypotheses_at_solution, last_step
from proofs_checks.audit.quadratics import inverse_root
from proofs_checks.audit.record import CORRECTOR, Point
from proofs_checks.audit.rules import Length, Rules
from proofs_checks.audit.run import Run
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.views import DirectionView, PointView, StepView
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, power_of_two
from proofs_checks.exact.scalars import Scalar, is_positive, maximum, sqrt
from proofs_checks.reports.common import IN_NEIGHBOURHOOD, LP, in_ball, linear_decrease

PREDICTOR = "predictor"
QUARTER = fmpq(1, 4)


@once
def delta_squared(view: DirectionView) -> Scalar:
    return view.pi_norm_squared / view.mu**2


def delta(view: DirectionView) -> Scalar:
    """‖δ‖."""
    return sqrt(delta_squared(view))


@once
def largest_w(view: DirectionView) -> Scalar:
    """w = (1−θ)/θ² at the largest θ whose segment stays in N(2β).

    With t = 1/w, v = Xs/μ − e and m the mean of δ, the report's quartic is ‖v + t(δ − me)‖² = 4β²(1 + tm)².
    For an LP, m = 0.
    """
    radius_squared, n, m = 4 * view.run.parameters["beta"] ** 2, view.n, view.dx_ds / view.g
    v_delta = view.f_dot_pi / view.mu**2 - n * m
    c = radius_squared - view.deviation_squared
    return inverse_root(
        c, 2 * (radius_squared * m - v_delta), (n + radius_squared) * m * m - delta_squared(view)
    )


def theta_of(w: Scalar) -> Scalar:
    """The θ in (0, 1] with (1−θ)/θ² = w. Lemma 2's bound is the one with w = ‖δ‖/β."""
    return 2 / (1 + sqrt(1 + 4 * w))


def mty_theta(norm: Scalar) -> Scalar:
    """min(1/2, (8‖δ‖)^(−1/2))."""
    return 1 / sqrt(maximum(4, 8 * norm))


def corrector_is_proved(beta: fmpq) -> bool:
    """β ≤ 1/(2 + √2), for β < 1/2."""
    return bool(2 * beta**2 <= (1 - 2 * beta) ** 2)


class PredictorCorrector(Rules):
    name = "predictor-corrector"
    source = "Ye, Tapia, Zhang"
    superlinear = True
    kinds = (PREDICTOR, CORRECTOR)

    def configure(self, start: Point) -> None:
        self.beta = self.number("beta", QUARTER, lambda beta: 0 < beta < fmpq(1, 2), "0 < β < 1/2")
        self.step = self.option("step", "largest", "bound", "mty")
        if self.step == "mty" and self.beta < QUARTER:
            raise InputError("step=mty needs β ≥ 1/4: for a smaller β that step can leave N(2β)")

    def neighbourhood(self, point: PointView) -> Iterator[Condition]:
        yield in_ball(point, self.beta)

    def follows(self, step: StepView) -> Iterator[Condition]:
        yield equal(step.sigma, int(step.kind == CORRECTOR), "σ")

    def theta(self, view: DirectionView) -> Scalar:
        if self.step == "largest":
            return theta_of(largest_w(view))
        if self.step == "bound":
            return theta_of(delta(view) / self.beta)
        return mty_theta(delta(view)) if is_positive(delta_squared(view)) else ONE

    def length(self, step: StepView) -> Length:
        return Length(ONE, ONE) if step.kind == CORRECTOR else Length.along(step, self.theta(step))

    def keeps(self, step: StepView) -> Iterator[Condition]:
        if step.kind == PREDICTOR:
            yield in_ball(step.after, 2 * self.beta)
        elif corrector_is_proved(self.beta):
            yield in_ball(step.after, self.beta)
        else:
            yield any_of(in_ball(step.after, self.beta), above(step.new_deviation_squared, self.beta**2))

    def rate(self) -> Scalar | None:
        if not (self.is_lp and corrector_is_proved(self.beta)):
            return None
        worst = sqrt(2) * self.n / 4
        return mty_theta(worst) if self.step == "mty" else theta_of(worst / self.beta)


ytz = partial(claim, methods=PredictorCorrector.name)

IN_DOUBLE = Hypothesis("the iterate is in N(2β)", lambda step: in_ball(step, 2 * step.parameters["beta"]))
SMALL_BETA = Hypothesis("β ≤ 1/(2+√2)", lambda subject: corrector_is_proved(subject.parameters["beta"]))
LARGE_BETA = Hypothesis("β ≥ 1/4", lambda step: bool(step.parameters["beta"] >= QUARTER))
NOT_MTY = Hypothesis("the step rule is `largest` or `bound`", lambda step: step.parameters["step"] != "mty")
SOLVES_NEWTON = Hypothesis(
    "the direction solves the Newton system with σ = 0",
    lambda step: bool(step.sigma == 0 and step.direction.weight == 1 and step.direction.error == step.error),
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
def mty_step(step: StepView) -> Condition:
    """θ ≥ min(1/2, (8‖δ‖)^(−1/2)), the bound of Mizuno, Todd and Ye."""
    return at_least(step.alpha, mty_theta(delta(step)), "θ")


@ytz(
    "ytz.mty-step.as-printed",
    source="Ye, Tapia, Zhang, §2",
    steps=PREDICTOR,
    hypotheses=[LP, IN_NEIGHBOURHOOD],
    default=False,
)
def mty_step_as_printed(step: StepView) -> Condition:
    """θ ≥ min(1/2, (8‖δ‖)^(−1/2)) for any β < 1/2. This is false; see ytz.mty-step."""
    return mty_step.function(step)


@ytz(
    "ytz.lemma2",
    source="Ye, Tapia, Zhang, Lemma 2",
    steps=PREDICTOR,
    hypotheses=[LP, NOT_MTY, IN_NEIGHBOURHOOD],
)
def lemma2(step: StepView) -> Condition:
    """θ ≥ 2/(1 + √(1 + 4‖δ‖/β)). Where the largest θ equals this bound and is irrational, no rational step
    lies between them; the equality is then decided exactly."""
    w = delta(step) / step.parameters["beta"]
    bound = theta_of(w)
    close = at_least(step.alpha, bound * (1 - power_of_two(-step.run.settings.guard_bits)))
    tie = all_of([equal(largest_w(step), w, "(1−θ)/θ² at the largest θ"), close])
    return any_of(at_least(step.alpha, bound, "θ"), tie)


@ytz("ytz.eq5", source="Ye, Tapia, Zhang, (5)", steps=PREDICTOR, hypotheses=[LP, NOT_MTY, IN_NEIGHBOURHOOD])
def eq5(step: StepView) -> Condition:
    """1 − θ ≤ ‖δ‖/β."""
    return at_most(1 - step.alpha, delta(step) / step.parameters["beta"], "1 − θ")


@ytz("ytz.complexity", source="Ye, Tapia, Zhang, Theorem (i)", kind="run", hypotheses=[LP, SMALL_BETA])
def complexity(run: Run) -> Iterator[Condition]:
    """g_k ≤ (1−θ₀)^k·g₀, where θ₀ is the step rule's bound at ‖δ‖ = √2·n/4. So ⌈ln(g₀·2^L)/θ₀⌉ = O(√n L)
    iterations reach a gap of 2^−L."""
    return linear_decrease(run)


@ytz("ytz.superlinear", source="Ye, Tapia, Zhang, Theorem (ii)–(iv)", kind="limit", hypotheses=[LP])
def superlinear(run: Run) -> dict[str, Any]:
    """θ → 1, and the gap and every fᵢ fall Q-superlinearly."""
    step = last_step(run)
    latest = {
        "one_minus_theta": figure(1 - step.alpha),
        "largest_f_ratio": figure((step.after.f / step.f).max()),
    }
    return convergence(run.gaps) | latest | hypotheses_at_solution(run)


@ytz("ytz.quadratic", source="Ye, Tapia, Zhang, Theorem (v), (vi)", kind="limit", hypotheses=[LP])
def quadratic(run: Run) -> dict[str, Any]:
    """At a nondegenerate solution, 1 − θ = O(g) and the gap falls Q-quadratically."""
    step = last_step(run)
    constant = {"one_minus_theta_over_gap": figure((1 - step.alpha) / step.g)}
    return convergence(run.gaps) | constant | hypotheses_at_solution(run)
