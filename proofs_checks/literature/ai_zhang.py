"""A method that is O(√n L) in a wide neighbourhood, after Ai and Zhang. The statements are our own.

r = τμe − xs has the positive part r⁺ and the negative part r⁻, and the neighbourhood is ‖r⁺‖ ≤ βτμ.
"""

from typing import Any

from proofs_checks import (
    Hypothesis,
    Parameter,
    above,
    at_least,
    at_most,
    claim,
    maximum,
    method,
    minimum,
    ratio,
    sqrt,
)


def r(z: Any) -> Any:
    return z.parameters["tau"] * z.mu - z.f


def radius(z: Any) -> Any:
    return z.parameters["beta"] * z.parameters["tau"]


def inside(z: Any) -> Any:
    return at_most(maximum(r(z), 0).norm(), radius(z) * z.mu, "‖r⁺‖")


def alpha(z: Any) -> Any:
    return sqrt(radius(z) / z.n)


def rate(z: Any) -> Any:
    return alpha(z) / 10


@method(
    "ai-zhang",
    parameters={
        "tau": Parameter(ratio(1, 4), "0 < τ ≤ 1/4", lambda tau, z: 0 < tau <= ratio(1, 4)),
        "beta": Parameter(ratio(1, 2), "0 < β ≤ 1/2", lambda beta, z: 0 < beta <= ratio(1, 2)),
    },
    neighbourhood=inside,
    rate=rate,
    source="after Ai and Zhang",
)
def ai_zhang(z: Any) -> Any:
    """A full step for the products below τμ, and one of length α₁ = √(βτ/n) for those above."""
    return z.move(alpha(z) * z.solve(minimum(r(z), 0)) + z.solve(maximum(r(z), 0)))


INSIDE = Hypothesis("‖r⁺‖ ≤ βτμ", inside)


@claim("ai-zhang.products", source=ai_zhang.source, methods=ai_zhang, hypotheses=INSIDE)
def products(step: Any) -> Any:
    """The positive products ΔxᵢΔsᵢ sum to at most βτμ/2. So do the negative ones in size, by monotonicity."""
    return at_most(maximum(step.pi, 0).sum(), radius(step) * step.mu / 2, "Σ(ΔxᵢΔsᵢ)⁺")


@claim("ai-zhang.neighbourhood", source=ai_zhang.source, methods=ai_zhang, hypotheses=INSIDE)
def neighbourhood(step: Any) -> Any:
    """The step is positive, and keeps ‖r⁺‖ ≤ βτμ."""
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")
    yield inside(step.new)


@claim("ai-zhang.decrease", source=ai_zhang.source, methods=ai_zhang, hypotheses=INSIDE)
def decrease(step: Any) -> Any:
    """μ₊ ≤ (1 − α₁/10)μ."""
    return at_least(1 - step.mu_new / step.mu, rate(step), "the share by which μ falls")
