"""The large-step predictor-corrector, after Mizuno, Todd and Ye.

N(a) is {‖Xs/μ − e‖ ≤ a}, θ is the predictor's step length, and δ = ΔXΔs/μ. For an LP, O(√n L) iterations
suffice, and the gap falls superlinearly (the report's Theorem).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from proofs_checks.audit.centering import center
from proofs_checks.audit.conditions import Condition, holds
from proofs_checks.audit.method import Parameter, method
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.planning import Move, NoStep, Planner
from proofs_checks.audit.quadratics import inverse_root
from proofs_checks.audit.record import CORRECTOR
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import maximum, sqrt
from proofs_checks.audit.views import DirectionView
from proofs_checks.exact.memo import once
from proofs_checks.reports.common import in_ball

PREDICTOR = "predictor"
HALF, QUARTER = fmpq(1, 2), fmpq(1, 4)


@once
def delta_squared(d: DirectionView) -> Number:
    return d.pi_norm_squared / d.mu**2


def delta(d: DirectionView) -> Number:
    """‖δ‖."""
    return sqrt(maximum(0, delta_squared(d)))


@once
def largest_w(d: DirectionView) -> Number:
    """w = (1−θ)/θ² at the largest θ whose segment stays in N(2β).

    With t = 1/w, v = Xs/μ − e and m the mean of δ, the report's quartic is ‖v + t(δ − me)‖² = 4β²(1 + tm)².
    For an LP, m = 0.
    """
    radius_squared, n, m = 4 * d.parameters["beta"] ** 2, d.n, d.dx_ds / d.g
    v_delta = d.f_dot_pi / d.mu**2 - n * m
    c, b = radius_squared - d.deviation_squared, 2 * (radius_squared * m - v_delta)
    return inverse_root(c, b, (n + radius_squared) * m * m - delta_squared(d))


def theta_of(w: Any) -> Number:
    """The θ in (0, 1] with (1−θ)/θ² = w. Lemma 2's bound is the one with w = ‖δ‖/β."""
    return 2 / (1 + sqrt(1 + 4 * w))


def mty_theta(norm: Any) -> Number:
    """min(1/2, (8‖δ‖)^(−1/2))."""
    return 1 / sqrt(maximum(4, 8 * norm))


def corrector_is_proved(beta: Any) -> bool:
    """β ≤ 1/(2 + √2), for β < 1/2."""
    return bool(2 * beta**2 <= (1 - 2 * beta) ** 2)


def least_theta(n: int, beta: Any, rule: str) -> Number:
    """The step rule's bound at ‖δ‖ = √2·n/4."""
    worst = sqrt(2) * n / 4
    return mty_theta(worst) if rule == "mty" else theta_of(worst / beta)


def _rate(run: RunView) -> Number | None:
    beta, rule = run.parameters["beta"], run.parameters["step"]
    return least_theta(run.n, beta, rule) if run.is_lp and corrector_is_proved(beta) else None


def _keeps(step: StepView) -> Iterator[Condition]:
    if step.kind == PREDICTOR:
        yield in_ball(step.after, 2 * step.parameters["beta"])


@method(
    "predictor-corrector",
    kinds=(PREDICTOR, CORRECTOR),
    parameters={
        "beta": Parameter(QUARTER, "0 < β < 1/2", between=(0, HALF)),
        "step": Parameter(
            "largest",
            "β ≥ 1/4 for step=mty, since for a smaller β that step can leave N(2β)",
            lambda rule, z: rule != "mty" or z.parameters["beta"] >= QUARTER,
            options=("largest", "bound", "mty"),
        ),
    },
    neighbourhood=lambda z: in_ball(z, z.parameters["beta"]),
    keeps=_keeps,
    rate=_rate,
    superlinear=True,
    source="Ye, Tapia, Zhang",
)
def predictor_corrector(z: Planner) -> Move:
    """From N(β), the predictor (σ = 0) goes as far as it can in N(2β), and a full corrector step (σ = 1) returns."""
    beta, rule = z.parameters["beta"], z.parameters["step"]
    if z.kind == CORRECTOR:
        d = z.solve(z.mu - z.f)
        if not corrector_is_proved(beta) and not z.at(d).least > 0:
            raise NoStep("the corrector leaves the positive orthant, so the method cannot go on")
        return z.move(d)
    if not holds(in_ball(z, beta)):  # only a β that is too large for the corrector leads here
        return center(z)
    d = z.solve(-z.f)
    if rule == "largest":
        theta = theta_of(largest_w(d))
    elif rule == "bound":  # §4
        theta = theta_of(delta(d) / beta)
    elif not delta_squared(d) > 0:  # a full step solves the problem
        theta = Number(fmpq(1))
    elif bare(theta := mty_theta(delta(d))) == HALF:  # which needs no rounding
        return z.move(d, theta)
    return z.move(d, z.along(d, theta))
