"""The lemmas and theorems. The report writes y for s, and s for π = ΔXΔs.

The statements that Ji et al. repeat are written out in `shared`, under the same numbers.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from proofs_checks.audit.conditions import Condition, at_least, at_most
from proofs_checks.audit.core import linear_decrease
from proofs_checks.audit.measures import convergence, figure, hypotheses_at_solution, last_step
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import claim
from proofs_checks.audit.step_view import LinearStep, StepView
from proofs_checks.audit.vector import Numbers, maximum, minimum, numbers
from proofs_checks.reports.band import pi_norm, stays_in_band, step_bounds
from proofs_checks.reports.common import IN_NEIGHBOURHOOD, SOLVED
from proofs_checks.reports.zt import shared
from proofs_checks.reports.zt.algorithm import rate
from proofs_checks.reports.zt.shared import GAP_AT_BOUNDARY, REGULAR, omega, procedure_2, rho_u_is_large

zt = partial(claim, methods="zhang-tapia (variant=zt)")

neighbourhood = zt("zt.neighbourhood", source="Zhang, Tapia, (3.3), (3.11)")(stays_in_band)
lemma3_1 = zt("zt.lemma3.1", source="Zhang, Tapia, Lemma 3.1", hypotheses=[*REGULAR, GAP_AT_BOUNDARY])(
    shared.lemma3_1
)
lemma3_2 = zt("zt.lemma3.2", source="Zhang, Tapia, Lemma 3.2", hypotheses=REGULAR)(shared.lemma3_2)


lemma3_2_as_printed = zt(
    "zt.lemma3.2.as-printed",
    source="Zhang, Tapia, Lemma 3.2",
    hypotheses=[*REGULAR, GAP_AT_BOUNDARY],
    default=False,
)(shared.lemma3_2_as_printed)


@zt("zt.lemma3.3", source="Zhang, Tapia, Lemma 3.3")
def lemma3_3(step: LinearStep) -> Iterator[Condition]:
    """On [0, 1], f_min(a) ≥ f_min − (f_min − σμ)a + min(π)a², and f_max(a) ≤ f_max − (f_max − σμ)a + max(π)a²."""
    # Both hold with equality at some entry, so they are decided in integers. An enclosed true direction has
    # the Newton system's right side as its linear term, and then the outcome is the same for every π.
    d = step.direction
    f, pi, linear = step.f, Numbers(d.pi), Numbers(d.right_side if step.error else d.left_side)
    for sign, f_end, pi_end in ((1, step.f_min, pi.min()), (-1, step.f_max, pi.max())):
        c, b = (f - f_end) * sign, (linear + (f_end - step.sigma * step.mu)) * sign
        middle, end = c * 2 + b, c + b + (pi - pi_end) * sign
        side = "lower" if sign > 0 else "upper"
        yield at_least(end.min(), 0, f"the room to the {side} bound at a = 1")
        yield at_least(
            (middle * abs(middle) + c * end * 4).min(), 0, f"the room to the {side} bound within (0, 1)"
        )


@zt("zt.lemma3.4", source="Zhang, Tapia, Lemma 3.4", hypotheses=REGULAR)
def lemma3_4(step: StepView) -> Iterator[Condition]:
    """α ≥ min(1, (1−γ)σμ/(−min π), (Γ−1)σμ/max π), and α ≥ min(1, σμ/(2‖π‖∞))."""
    return step_bounds(step)


lemma4_1 = zt("zt.lemma4.1", source="Zhang, Tapia, Lemma 4.1", hypotheses=[IN_NEIGHBOURHOOD])(
    shared.omega_bound
)


@zt("zt.eq6.1", source="Zhang, Tapia, (6.1)", hypotheses=REGULAR)
def eq6_1(step: StepView) -> Iterator[Condition]:
    """‖π‖∞ ≤ 4ω·f_max, and α ≥ min(1, ρ/(8Γ)) ≥ σ̄γ²/(16Γn) with ρ = σ/ω."""
    gamma, Gamma, sigma_bar = (step.parameters[name] for name in ("gamma", "Gamma", "sigma_bar"))
    bound = minimum(1, step.sigma / omega(step) / (8 * Gamma))
    yield at_most(pi_norm(step), 4 * omega(step) * step.f_max, "‖π‖∞")
    yield at_least(step.alpha, bound, "α")
    yield at_least(bound, sigma_bar * gamma**2 / (16 * Gamma * step.n), "min(1, ρ/(8Γ))")


@zt("zt.theorem6.1", source="Zhang, Tapia, Theorem 6.1", hypotheses=[IN_NEIGHBOURHOOD])
def theorem6_1(step: StepView) -> Condition:
    """g₊ ≤ (1 − d/n)g with d = σ̄(1−σ̄)γ²/(16Γ)."""
    return at_most(step.g_new / step.g, 1 - rate(step), "g₊/g")


@zt("zt.complexity", source="Zhang, Tapia, Corollary 6.1", kind="run")
def complexity(run: RunView) -> Iterator[Condition]:
    """g_k ≤ (1 − d/n)^k·g₀, so ⌈(n/d)·ln(g₀·2^L)⌉ = O(nL) iterations reach a gap of 2^−L."""
    return linear_decrease(run)


@zt("zt.lemma7.1", source="Zhang, Tapia, Lemma 7.1", kind="limit", hypotheses=[SOLVED])
def lemma7_1(run: RunView) -> dict[str, Any]:
    """At a nondegenerate solution, (pᴺ, qᴺ, pᶜ, qᶜ) is (0, −1, 0, μ/fᵢ) + O(g) where x*ᵢ > 0, and
    (−1, 0, μ/fᵢ, 0) + O(g) elsewhere."""
    step = last_step(run)
    newton, centering = procedure_2(step).newton, procedure_2(step).centering
    basic = numbers(int(v > 0) for v in run.record.solution.x)
    ratio = step.mu / step.f
    errors = (
        newton.p + (1 - basic),
        newton.q + basic,
        centering.p - ratio * (1 - basic),
        centering.q - ratio * basic,
    )
    distance = maximum(*(abs(error).max() for error in errors))
    measured = {"distance_from_pattern": figure(distance), "distance_over_gap": figure(distance / step.g)}
    return measured | hypotheses_at_solution(run)


@zt("zt.theorem7.1", source="Zhang, Tapia, Theorems 2.1, 7.1", kind="limit")
def theorem7_1(run: RunView) -> dict[str, Any]:
    """At a nondegenerate solution and with ρᵘ ≥ 16Γ, σ and 1 − α/α̂ are O(g), and convergence is Q-quadratic."""
    step = last_step(run)
    constants = {
        "sigma_over_gap": figure(step.sigma / step.g),
        "one_minus_tau_over_gap": figure((1 - step.alpha * step.inverse_alpha_hat) / step.g),
    }
    return convergence(run) | constants | rho_u_is_large(run, 16) | hypotheses_at_solution(run)


lemma8_1 = zt("zt.lemma8.1", source="Zhang, Tapia, Lemma 8.1", hypotheses=REGULAR)(shared.centering)


@zt("zt.theorem8.1", source="Zhang, Tapia, Theorems 2.2, 8.1", kind="limit")
def theorem8_1(run: RunView) -> dict[str, Any]:
    """Given strict complementarity and ρᵘ ≥ 16Γ: ω, σ → 0, α/α̂ → 1, and the gap falls Q-superlinearly."""
    return shared.superlinear(run) | rho_u_is_large(run, 16)
