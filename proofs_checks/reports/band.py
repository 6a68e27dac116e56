"""The wide neighbourhood γ ≤ fᵢ/μ ≤ Γ, and the step lengths α^γ and α^Γ at which a step leaves it.

α^γ and α^Γ may be infinite, so they are handled by their inverses.
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from proofs_checks.audit.conditions import Condition, at_least, at_most
from proofs_checks.audit.method import Parameter
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.quadratics import Quadratics, above_share, below_multiple
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import maximum, minimum
from proofs_checks.audit.views import DirectionView, IterateView
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import shortened
from proofs_checks.reports.common import taken_at_least

HALF = fmpq(1, 2)

# The defaults are γ = 1/4 and Γ = min(n, 4), widened to fit the start.
BAND = {
    "gamma": Parameter(
        lambda z: minimum(HALF / 2, shortened(bare(z.f_min / z.mu), 8)),
        "0 < γ ≤ 1/2",
        lambda v, z: 0 < v <= HALF,
    ),
    "Gamma": Parameter(
        lambda z: minimum(max(z.n, 2), maximum(4, shortened(bare(z.f_max / z.mu), 8, up=True))),
        "2 ≤ Γ ≤ max(n, 2)",
        lambda v, z: 2 <= v <= max(z.n, 2),
    ),
    "sigma_bar": Parameter(HALF, "0 < σ̄ < 1", between=(0, 1)),
}


def in_band(z: IterateView) -> Iterator[Condition]:
    yield at_least(z.f_min / z.mu, z.parameters["gamma"], "f_min/μ")
    yield at_most(z.f_max / z.mu, z.parameters["Gamma"], "f_max/μ")


@once
def band(z: IterateView) -> tuple[Number, Number]:
    """γₖ and Γₖ for the step from this iterate: Zhang and Tapia's Procedure 1, step 1."""
    gamma, Gamma, widening = z.parameters["gamma"], z.parameters["Gamma"], z.parameters.get("widening", 1)
    if widening == 1:
        return gamma, Gamma
    low, high = minimum(HALF, z.f_min / z.mu), maximum(2, z.f_max / z.mu)
    low, high = bare(low + widening * (gamma - low)), bare(high + widening * (Gamma - high))
    return maximum(gamma, shortened(low, 32)), minimum(Gamma, shortened(high, 32, up=True))


@once
def lower_margins(d: DirectionView) -> Quadratics:
    return above_share(d, band(d)[0])


@once
def upper_margins(d: DirectionView) -> Quadratics:
    return below_multiple(d, band(d)[1])


@once
def inverse_alpha_gamma(d: DirectionView) -> Number:
    return lower_margins(d).inverse_first_root()


@once
def inverse_alpha_Gamma(d: DirectionView) -> Number:
    return upper_margins(d).inverse_first_root()


@once
def pi_range(d: DirectionView) -> tuple[Number, Number]:
    return d.pi.min(), d.pi.max()


def pi_norm(d: DirectionView) -> Number:
    """‖π‖∞."""
    least, most = pi_range(d)
    return maximum(-least, most)


def guaranteed_step(d: DirectionView) -> Number:
    """min(1, (1−γ)σμ/(−min π), (Γ−1)σμ/max π): Zhang and Tapia's (3.19)."""
    (gamma, Gamma), (least, most), target = band(d), pi_range(d), d.sigma * d.mu
    return 1 / maximum(1, -least / ((1 - gamma) * target), most / ((Gamma - 1) * target))


def step_bounds(step: StepView) -> Iterator[Condition]:
    """Zhang and Tapia's (3.19) and (3.20), for min(α^γ, α^Γ) and for the α that was taken."""
    inverse = maximum(inverse_alpha_gamma(step), inverse_alpha_Gamma(step))
    second = 1 / maximum(1, 2 * pi_norm(step) / (step.sigma * step.mu))
    for bound, name in ((guaranteed_step(step), "(3.19)"), (second, "(3.20)")):
        yield at_most(inverse, 1 / bound, f"1/min(α^γ, α^Γ) against {name}")
        yield taken_at_least(step, bound, f"α over {name}")


def stays_in_band(step: StepView) -> Iterator[Condition]:
    """γ ≤ fᵢ(a)/μ(a) ≤ Γ for all a in [0, α]."""
    gamma, Gamma = band(step)
    yield at_least(step.f_min / step.mu, gamma, "f_min/μ")
    yield at_most(step.f_max / step.mu, Gamma, "f_max/μ")
    if step.after.g != 0:
        yield at_least(step.f_new.min() * step.n / step.g_new, gamma, "f_min(α)/μ(α)")
        yield at_most(step.f_new.max() * step.n / step.g_new, Gamma, "f_max(α)/μ(α)")
    yield from lower_margins(step).nonnegative_up_to(step.alpha, "fᵢ − γμ")
    yield from upper_margins(step).nonnegative_up_to(step.alpha, "Γμ − fᵢ")
