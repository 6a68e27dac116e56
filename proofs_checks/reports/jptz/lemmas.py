"""Ji, Potra, Tapia and Zhang, "An interior-point method with polynomial complexity and superlinear convergence
for linear complementarity problems" (Rice TR91-23). The report writes y for s."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from proofs_checks.audit.conditions import Condition, above, at_least, at_most
from proofs_checks.audit.core import linear_decrease
from proofs_checks.audit.number import Number
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import maximum, minimum
from proofs_checks.reports.band import band, inverse_alpha_Gamma, inverse_alpha_gamma, pi_range, stays_in_band
from proofs_checks.reports.common import IN_NEIGHBOURHOOD
from proofs_checks.reports.zt import shared
from proofs_checks.reports.zt.algorithm import jptz_b, rate
from proofs_checks.reports.zt.shared import GAP_AT_BOUNDARY, REGULAR, omega, rho_u_is_large

jptz = partial(claim, methods="zhang-tapia (variant=jptz)")


def eta(step: StepView) -> Number:
    """η = (γ/n)ΔxᵀΔs − min π."""
    return band(step)[0] * step.dx_ds / step.n - pi_range(step)[0]


def xi(step: StepView) -> Number:
    """ξ = (Γ/n)ΔxᵀΔs − max π."""
    return band(step)[1] * step.dx_ds / step.n - pi_range(step)[1]


def inverse_bound(step: StepView) -> Number:
    """η/((1−γ)σμ)."""
    return eta(step) / ((1 - band(step)[0]) * step.sigma * step.mu)


POSITIVE_RATE = Hypothesis("σ̄ + b/(4γn) < 1", lambda subject: rate(subject) > 0)

neighbourhood = jptz("jptz.neighbourhood", source="Ji et al., (3.2), (3.9)")(stays_in_band)
lemma3_1 = jptz("jptz.lemma3.1", source="Ji et al., Lemma 3.1", hypotheses=[*REGULAR, GAP_AT_BOUNDARY])(
    shared.lemma3_1
)
lemma3_2 = jptz("jptz.lemma3.2", source="Ji et al., Lemma 3.2", hypotheses=REGULAR)(shared.lemma3_2)
lemma3_2_as_printed = jptz(
    "jptz.lemma3.2.as-printed",
    source="Ji et al., Lemma 3.2",
    hypotheses=[*REGULAR, GAP_AT_BOUNDARY],
    default=False,
)(shared.lemma3_2_as_printed)
lemma3_3 = jptz("jptz.lemma3.3", source="Ji et al., Lemma 3.3 (ii)", hypotheses=[IN_NEIGHBOURHOOD])(
    shared.omega_bound
)
centering = jptz("jptz.centering", source="Ji et al., (5.2)–(5.4)", hypotheses=REGULAR)(shared.centering)


@jptz("jptz.lemma4.1", source="Ji et al., Lemma 4.1", hypotheses=REGULAR)
def lemma4_1(step: StepView) -> Condition:
    """With η = (γ/n)ΔxᵀΔs − min π: α^γ ≥ 1 if η ≤ 0, and otherwise α^γ ≥ min(1, (1−γ)σμ/η)."""
    return at_most(inverse_alpha_gamma(step), maximum(1, inverse_bound(step)), "1/α^γ")


@jptz(
    "jptz.lemma4.1.as-printed",
    source="Ji et al., Lemma 4.1",
    hypotheses=[*REGULAR, Hypothesis("η > 0", lambda step: above(eta(step), 0))],
    default=False,
)
def lemma4_1_as_printed(step: StepView) -> Condition:
    """α^γ ≥ (1−γ)σμ/η. This is false; see jptz.lemma4.1."""
    return at_most(inverse_alpha_gamma(step), inverse_bound(step), "1/α^γ")


@jptz("jptz.lemma4.2", source="Ji et al., Lemma 4.2", hypotheses=REGULAR)
def lemma4_2(step: StepView) -> Condition:
    """With ξ = (Γ/n)ΔxᵀΔs − max π: α^Γ ≥ 1 if ξ ≥ 0, and otherwise α^Γ ≥ min(1, (Γ−1)σμ/(−ξ))."""
    bound = -xi(step) / ((band(step)[1] - 1) * step.sigma * step.mu)
    return at_most(inverse_alpha_Gamma(step), maximum(1, bound), "1/α^Γ")


@jptz("jptz.lemma4.3", source="Ji et al., Lemma 4.3", hypotheses=REGULAR)
def lemma4_3(step: StepView) -> Iterator[Condition]:
    """−ξ ≤ 4ω·f_max and η ≤ 6ω·f_max."""
    yield at_most(-xi(step), 4 * omega(step) * step.f_max, "−ξ")
    yield at_most(eta(step), 6 * omega(step) * step.f_max, "η")


@jptz("jptz.lemma4.4", source="Ji et al., Lemma 4.4", hypotheses=REGULAR)
def lemma4_4(step: StepView) -> Iterator[Condition]:
    """min(1, α^γ, α^Γ) ≥ min(1, ρ/(12Γ)) ≥ b/n with b = γ²σ̄/(24Γ), and ΔxᵀΔs/g ≤ 1/(4γ)."""
    gamma, Gamma, sigma_bar = (step.parameters[name] for name in ("gamma", "Gamma", "sigma_bar"))
    bound = minimum(1, step.sigma / omega(step) / (12 * Gamma))
    yield at_least(
        1 / maximum(1, inverse_alpha_gamma(step), inverse_alpha_Gamma(step)), bound, "min(1, α^γ, α^Γ)"
    )
    yield at_least(bound, jptz_b(gamma, Gamma, sigma_bar) / step.n, "min(1, ρ/(12Γ))")
    yield at_most(step.dx_ds / step.g, 1 / (4 * gamma), "ΔxᵀΔs/g")


@jptz("jptz.theorem4.1", source="Ji et al., Theorem 4.1", hypotheses=[IN_NEIGHBOURHOOD, POSITIVE_RATE])
def theorem4_1(step: StepView) -> Condition:
    """g₊ ≤ (1 − d)g with d = (1 − σ̄ − b/(4γn))·b/n."""
    return at_most(step.g_new / step.g, 1 - rate(step), "g₊/g")


@jptz("jptz.complexity", source="Ji et al., Corollary 4.1", kind="run", hypotheses=[POSITIVE_RATE])
def complexity(run: RunView) -> Iterator[Condition]:
    """g_k ≤ (1 − d)^k·g₀, so ⌈ln(g₀·2^L)/d⌉ = O(nL) iterations reach a gap of 2^−L."""
    return linear_decrease(run)


@jptz("jptz.theorem5.2", source="Ji et al., Theorems 5.1, 5.2", kind="limit")
def theorem5_2(run: RunView) -> dict[str, Any]:
    """Given strict complementarity and ρᵘ ≥ 24Γ: ω, σ → 0, α → 1, and every fᵢ falls Q-superlinearly."""
    return shared.superlinear(run) | rho_u_is_large(run, 24)
