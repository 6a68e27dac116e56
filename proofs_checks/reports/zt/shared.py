"""What Zhang and Tapia, and Ji et al., state in the same words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import Condition, above, any_of, at_least, at_most, below, fact, holds
from proofs_checks.audit.measures import convergence, figure, hypotheses_at_solution, last_step
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Hypothesis
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import maximum, minimum
from proofs_checks.audit.views import literal_view
from proofs_checks.exact.numbers import lower, upper
from proofs_checks.reports.band import band, inverse_alpha_Gamma, inverse_alpha_gamma, upper_margins
from proofs_checks.reports.common import IN_NEIGHBOURHOOD
from proofs_checks.reports.zt.sigma import Centering, rho_l


def procedure_2(step: StepView) -> Centering:
    """The step's Newton step and centering step."""
    if [(part.sigma, part.weight, part.rhs) for part in step.record.parts] != [(0, 1, None), (1, 0, None)]:
        raise doubt("the record lacks the Newton step and the centering step", undefined=True)
    return Centering.of(*(literal_view(step._iterate, part) for part in step.record.parts))


def omega(step: StepView) -> Number:
    return procedure_2(step).omega


# With ω = 0 the Newton step solves the problem. The reports do not treat that case.
REGULAR = [IN_NEIGHBOURHOOD, Hypothesis("ω > 0", lambda step: above(omega(step), 0))]
GAP_AT_BOUNDARY = Hypothesis("μ(α̂) > 0", lambda step: above(step.gap_at(step.alpha_hat), 0))


def centering(step: StepView) -> Iterator[Condition]:
    """σ = ρω with ρ in [(ρˡ+ρᵘₖ)/2, ρᵘₖ], at least wω/(8n+4) away from every −pᴺᵢ/pᶜᵢ and −qᴺᵢ/qᶜᵢ. Also
    σ ≤ σ̄, and w = ρᵘₖ − ρˡ ≥ γ²σ̄/(2n)."""
    rho_u, sigma_bar = step.parameters["rho_u"], step.parameters["sigma_bar"]
    yield from procedure_2(step).allows(step.sigma)
    yield at_most(step.sigma, sigma_bar, "σ")
    yield at_least(minimum(rho_u, sigma_bar / omega(step)) - rho_l(step), rho_l(step), "w")


def lemma3_1(step: StepView) -> Condition:
    """0 < α^γ < α̂."""
    if not inverse_alpha_gamma(step) > 0:
        return fact(False, "α^γ is finite")
    return below(1 / inverse_alpha_gamma(step), step.alpha_hat, "α^γ")


def lemma3_2(step: StepView) -> Iterator[Condition]:
    """α^Γ > 0, and so fᵢ(a) ≤ Γμ(a) up to α^Γ, the first root. That is checked again without the roots, up
    to within 2^−15 of the lesser of α^Γ and 2α̂."""
    Gamma, margins = band(step)[1], upper_margins(step)
    leaves = any_of(
        below(step.f_max / step.mu, Gamma, "f_max/μ"),
        above((margins.b + margins.c).min(), 0, "the slope of Γμ − fᵢ where it is 0"),
    )
    yield leaves
    if holds(leaves):
        inverse, share = (
            bare(maximum(inverse_alpha_Gamma(step), step.inverse_alpha_hat / 2)),
            fmpq(65535, 65536),
        )
        if not (inverse > 0 and lower(inverse) >= share * upper(inverse)):
            raise doubt("α^Γ is not known closely enough")
        yield from margins.nonnegative_up_to(share / upper(inverse), "Γμ − fᵢ")


def lemma3_2_as_printed(step: StepView) -> Condition:
    """α^Γ lies in (0, α̂). This is false; the claim without "as-printed" has what is true."""
    return above(inverse_alpha_Gamma(step), step.inverse_alpha_hat, "1/α^Γ against 1/α̂")


def omega_bound(step: StepView) -> Condition:
    """ω ≤ n/γ²."""
    return at_most(omega(step), step.n / step.parameters["gamma"] ** 2, "ω")


def rho_u_is_large(run: RunView, multiple: int) -> dict[str, bool]:
    return {"rho_u_is_large": run.parameters["rho_u"] >= multiple * run.parameters["Gamma"]}


def superlinear(run: RunView) -> dict[str, Any]:
    step = last_step(run)
    latest = {
        "omega": figure(omega(step)),
        "sigma": figure(step.sigma),
        "one_minus_alpha_over_alpha_hat": figure(1 - step.alpha * step.inverse_alpha_hat),
        "largest_f_ratio": figure((step.after.f / step.f).max()),
    }
    return convergence(run) | latest | hypotheses_at_solution(run)
