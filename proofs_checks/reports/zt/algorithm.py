"""Algorithm 2 of Zhang and Tapia (variant `zt`, for LP) and of Ji, Potra, Tapia and Zhang (variant `jptz`, for QP
and LCP as well), with restriction (8.3).

O(nL) iterations suffice (Corollaries 6.1 and 4.1), and the gap falls superlinearly given strict
complementarity (Theorems 8.1 and 5.2).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from proofs_checks.audit.conditions import Condition, at_most
from proofs_checks.audit.method import Parameter, method
from proofs_checks.audit.number import Number
from proofs_checks.audit.planning import Move, Planner
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import maximum
from proofs_checks.audit.views import View
from proofs_checks.reports.band import BAND, in_band, inverse_alpha_Gamma, inverse_alpha_gamma
from proofs_checks.reports.zt.sigma import Centering


def zt_rate(n: int, gamma: Any, Gamma: Any, sigma_bar: Any) -> Any:
    """Zhang and Tapia, Theorem 6.1."""
    return sigma_bar * (1 - sigma_bar) * gamma**2 / (16 * Gamma * n)


def jptz_b(gamma: Any, Gamma: Any, sigma_bar: Any) -> Any:
    """The β of Ji et al., Lemma 4.4."""
    return gamma**2 * sigma_bar / (24 * Gamma)


def jptz_rate(n: int, gamma: Any, Gamma: Any, sigma_bar: Any) -> Any:
    """Ji et al., Theorem 4.1. It is not positive for σ̄ close to 1, and then promises nothing."""
    b = jptz_b(gamma, Gamma, sigma_bar)
    return (1 - sigma_bar - b / (4 * gamma * n)) * b / n


def rate(view: View) -> Number:
    constants = view.parameters
    formula = zt_rate if constants["variant"] == "zt" else jptz_rate
    return maximum(0, formula(view.run.n, constants["gamma"], constants["Gamma"], constants["sigma_bar"]))


def _keeps(step: StepView) -> Iterator[Condition]:
    yield at_most(step.after.g / step.g, 1 - rate(step), "the stored g₊/g")


@method(
    "zhang-tapia",
    parameters={
        "variant": Parameter(
            lambda z: "zt" if z.is_lp else "jptz",
            "variant=jptz for a QP or an LCP, since variant=zt is for LP only",
            lambda variant, z: z.is_lp or variant != "zt",
            options=("zt", "jptz"),
        ),
        **BAND,
        "rho_u": Parameter(
            lambda z: (16 if z.parameters["variant"] == "zt" else 24) * z.parameters["Gamma"],
            "ρᵘ ≥ γ²σ̄/n",
            lambda v, z: v >= z.parameters["gamma"] ** 2 * z.parameters["sigma_bar"] / z.n,
        ),
        # How far γₖ and Γₖ go from the iterate's own ratios towards γ and Γ.
        "widening": Parameter(1, "0 < widening ≤ 1", lambda v, z: 0 < v <= 1),
    },
    neighbourhood=in_band,
    keeps=_keeps,
    rate=rate,
    superlinear=True,
    source="Zhang, Tapia; Ji, Potra, Tapia, Zhang",
)
def zhang_tapia(z: Planner) -> Move:
    """σ is proportional to ω, which measures how far Newton's step is from solving the problem, and α is the
    longest step that keeps γ ≤ fᵢ/μ ≤ Γ."""
    newton, centering = z.solve(-z.f), z.solve(z.mu)
    procedure_2 = Centering.of(newton, centering)
    sigma = z.choose("sigma", procedure_2.lowest, procedure_2.allows)
    d = newton + sigma * centering
    if sigma == 0:  # ω = 0, which the reports do not treat: the Newton step solves the problem
        return z.move(d)
    inverse = maximum(inverse_alpha_gamma(d), inverse_alpha_Gamma(d))
    if z.parameters["variant"] == "jptz":
        inverse = maximum(1, inverse, 2 * d.dx_ds / ((1 - sigma) * z.g))
    return z.move(d, z.along(d, 1 / inverse))
