"""The algebra of a Newton step that several methods share. f = xs and π = ΔxΔs belong to one pair."""

from __future__ import annotations

from sympy import Expr, Rational

from proofs_checks.symbolic.kernel import (
    ROOT2,
    AtMost,
    Equal,
    Facts,
    above,
    below,
    between,
    positives,
    proof,
    reals,
    summed,
)

PRODUCT_BOUND = ROOT2 / 4
QUARTER = Rational(1, 4)


def product_after(alpha: Expr, f: Expr, target: Expr, pi: Expr) -> Expr:
    """fᵢ(α) for the target σμ. With means for f and π, it is μ(α)."""
    return (1 - alpha) * f + alpha * target + alpha**2 * pi


@proof("product-norm", ["ytz.product", "ytz.corrector", "jptz.lemma4.4", "short.neighbourhood", "long.step"])
def product_norm(constant: Expr = PRODUCT_BOUND) -> Facts:
    """Towards ‖π‖ ≤ √2·R/4, where SΔx + XΔs = r, ΔxᵀΔs ≥ 0 and R = Σ rᵢ²/fᵢ."""
    (x, s, R, a, b), (dx, ds) = positives("x s R a b"), reals("Δx Δs")
    # Each π is at most a quarter of its term of R, so the positive ones sum to a P of at most R/4.
    yield AtMost(dx * ds, (s * dx + x * ds) ** 2 / (4 * x * s), [(QUARTER / (x * s), s * dx - x * ds)])
    # By induction, the squares of numbers of one sign sum to at most the square of their sum.
    yield AtMost(a**2 + b**2, (a + b) ** 2)
    gains = between("P", 0, R / 4)
    yield AtMost(gains**2 + between("N", 0, gains) ** 2, (constant * R) ** 2)


@proof("right-side-norm", ["jptz.lemma4.4", "zt.lemma4.1", "jptz.lemma3.3", "long.step"])
def right_side_norm(factor: Expr = 1) -> Facts:
    """Towards R = Σ (σμ − fᵢ)²/fᵢ ≤ g·(1 − 2σ + σ²/γ) ≤ g/γ."""
    (mu, n), gamma, sigma = positives("μ n"), between("γ", 0, 1), between("σ", 0, 1)
    f = above("f", gamma * mu)

    def total(n: Expr, g: Expr) -> Expr:
        return n * mu * (sigma**2 / gamma - 2 * sigma) + g

    term = sigma**2 * mu / gamma - 2 * sigma * mu + f
    yield AtMost((sigma * mu - f) ** 2 / f, term)
    yield from summed(term, total, f)
    yield Equal(total(n, n * mu), n * mu * (1 - 2 * sigma + sigma**2 / gamma))
    yield AtMost(1 - 2 * sigma + sigma**2 / gamma, factor / gamma)


@proof("zt-equation3.21", ["zt.lemma3.4", "zt.neighbourhood", "tzy.conditions", "long.step"])
def equation3_21(room: Expr = 1) -> Facts:
    """Towards: on an LP, γ ≤ fᵢ(α)/μ(α) ≤ Γ persists up to min(1, (1 − γ)σμ/(−min π), (Γ − 1)σμ/max π)."""
    (mu, sigma), alpha, gamma, Gamma = positives("μ σ"), between("α", 0, 1), between("γ", 0, 1), above("Γ", 1)
    mean, reach = product_after(alpha, mu, sigma * mu, 0), room * sigma * mu / alpha
    # The bounds on α are read as bounds on π.
    low = product_after(alpha, above("f", gamma * mu), sigma * mu, above("π", -(1 - gamma) * reach))
    high = product_after(alpha, below("f", Gamma * mu), sigma * mu, below("π", (Gamma - 1) * reach))
    yield AtMost(gamma * mean, low)
    yield AtMost(high, Gamma * mean)


@proof("quartic-reduction", ["ytz.lemma1"])
def quartic_reduction(power: int = 2) -> Facts:
    """On the predictor of an LP, ‖X(θ)s(θ)/μ(θ) − e‖² is a quadratic in t = θ²/(1 − θ), and t grows with θ."""
    (mu,), (v, delta), theta = positives("μ"), reals("v δ"), between("θ", 0, 1)
    t, later = theta**power / (1 - theta), between("φ", theta, 1)
    offset = product_after(theta, mu * (1 + v), 0, mu * delta) / product_after(theta, mu, 0, 0) - 1
    yield from summed(offset**2, lambda n, a, b, c: a + 2 * t * b + t**2 * c, v**2, v * delta, delta**2)
    yield AtMost(t, later**power / (1 - later), strict=True)
