"""Mehrotra's corrector with a safeguard that makes it polynomial, after Salahi, Peng and Terlaky. The statements
are our own. The neighbourhood is xs ≥ γμ. Only on an LP is the gap sure to fall, so only there is there a bound."""

from typing import Any

from proofs_checks import Hypothesis, Parameter, above, at_least, at_most, claim, method, minimum, ratio

SHORT = ratio(1, 10)  # of an affine step


def inside(z: Any) -> Any:
    """A start on the edge is centered, since the first step from it could have length 0."""
    return (at_least if z.iteration else above)(z.f_min, z.parameters["gamma"] * z.mu, "f_min")


def least_length(z: Any) -> Any:
    return z.parameters["gamma"] ** 2 / (2 * z.n**2)


def safe_sigma(z: Any) -> Any:
    return z.parameters["gamma"] / (1 - z.parameters["gamma"])


def rate(z: Any) -> Any:
    return least_length(z) * minimum(1 - (1 - SHORT) ** 3, 1 - safe_sigma(z)) if z.is_lp else None


@method(
    "safeguarded-mehrotra",
    parameters={"gamma": Parameter(ratio(1, 100), "0 < γ < 1/2", between=(0, ratio(1, 2)))},
    neighbourhood=inside,
    rate=rate,
    source="after Salahi, Peng and Terlaky",
)
def safeguarded_mehrotra(z: Any) -> Any:
    """σ = (1 − a)³ for the affine step's length a, unless that or the corrected step is short; then σ = γ/(1 − γ)."""
    affine = z.solve(-z.f)

    def corrected(sigma: Any) -> Any:
        d = z.solve(sigma * z.mu - z.f - affine.pi)
        return d, z.longest(d, gamma=z.parameters["gamma"])

    if (a := z.to_boundary(affine)) >= SHORT:
        d, alpha = corrected((1 - a) ** 3)
        if alpha >= least_length(z):
            return z.move(d, alpha)
    return z.move(*corrected(safe_sigma(z)))


ABOUT: dict[str, Any] = {"source": safeguarded_mehrotra.source, "methods": safeguarded_mehrotra}
INSIDE = Hypothesis("xs ≥ γμ", inside)
LP = Hypothesis("the problem is an LP", lambda step: step.is_lp)


@claim("safeguarded-mehrotra.products", **ABOUT)
def products(step: Any) -> Any:
    """The affine direction has ΔxᵢΔsᵢ ≤ xᵢsᵢ/4."""
    return at_most(step.solves[0].pi, step.f / 4, "the affine Δx Δs")


@claim("safeguarded-mehrotra.length", hypotheses=INSIDE, **ABOUT)
def length(step: Any) -> Any:
    """α ≥ γ²/(2n²), also where the safeguard has acted, and the method has not looked."""
    return at_least(step.alpha, least_length(step), "α")


@claim("safeguarded-mehrotra.decrease", hypotheses=[LP, INSIDE], **ABOUT)
def decrease(step: Any) -> Any:
    """The gap falls by at least the share γ²/(2n²)·min(0.271, (1 − 2γ)/(1 − γ))."""
    return at_least(1 - step.g_new / step.g, rate(step), "the share by which the gap falls")
