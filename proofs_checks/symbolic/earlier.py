"""The constants of the short-step, long-step and potential-reduction methods on an LP."""

from __future__ import annotations

from sympy import Expr, Rational, log

from proofs_checks.symbolic.core import PRODUCT_BOUND
from proofs_checks.symbolic.kernel import (
    HALF,
    ROOT2,
    AtMost,
    Equal,
    Facts,
    above,
    between,
    positives,
    proof,
    reals,
    summed,
)

_SHORT = Rational(7, 20)
_RADIUS, _DECREASE = Rational(2, 5), Rational(1, 5)


@proof("short-step-neighbourhood", ["short.neighbourhood", "short.complexity"])
def short_step(beta: Expr = _SHORT, cut: Expr = _SHORT) -> Facts:
    """Towards: from N(7/20), a full step with σ = 1 − (7/20)/r and r ≥ √n has ‖π‖ ≤ (7/20)σμ, so it ends in
    N(7/20)."""
    (v, shift), r = reals("v h"), above("r", 1)
    n, sigma = between("n", 0, r**2), 1 - cut / r
    # With μ = 1 and v = f − e, which sums to 0: ‖f − σe‖² = ‖v‖² + n(1 − σ)².
    yield from summed((v + shift) ** 2, lambda n, a, b: a + 2 * shift * b + n * shift**2, v**2, v)
    R = (between("V", 0, beta**2) + n * (1 - sigma) ** 2) / above("f", 1 - beta)
    yield AtMost(PRODUCT_BOUND * R, beta * sigma)


@proof("long-step-length", ["long.step", "long.complexity"])
def long_step(constant: Expr = 2 * ROOT2) -> Facts:
    """Towards: if f_min ≥ γμ, then every α ≤ 2^(3/2)·γ(1 − γ)/(1 + γ)·σ/n has α‖π‖ ≤ (1 − γ)σμ, which keeps
    f_min ≥ γμ for α ≤ 1."""
    (mu, n), gamma, sigma = positives("μ n"), between("γ", 0, 1), between("σ", 0, 1)
    alpha = between("α", 0, constant * gamma * (1 - gamma) / (1 + gamma) * sigma / n)
    R = n * mu * (1 - 2 * sigma + sigma**2 / gamma)
    yield AtMost(alpha * PRODUCT_BOUND * R, (1 - gamma) * sigma * mu)


@proof("logarithm-bounds", ["potential.decrease"])
def logarithm_bounds(divisor: Expr = 2) -> Facts:
    """Towards: ln(1 + t) ≤ t for t > −1, and ln(1 + t) ≥ t − t²/(2(1 − τ)) for t ≥ −τ, where 0 < τ < 1."""
    (t,), tau = reals("t"), between("τ", 0, 1)
    # Each difference is 0 at t = 0, falls before it and rises after it.
    for gap, least in ((t - log(1 + t), -1), (log(1 + t) - t + t**2 / (divisor * (1 - tau)), -tau)):
        yield Equal(gap.subs(t, 0), 0)
        yield AtMost(gap.diff(t).subs(t, between("t", least, 0)), 0)
        yield AtMost(0, gap.diff(t).subs(t, above("t", 0)))


@proof("potential-decrease", ["potential.decrease", "potential.complexity"])
def potential_decrease(tau: Expr = _RADIUS, decrease: Expr = _DECREASE) -> Facts:
    """Towards: for q = n + r with r ≥ √n, σ = n/q and α = (2/5)·√(f_min/R), R = Σ (σμ − fᵢ)²/fᵢ, the bounds on
    the logarithm leave a decrease of φ_q of at least (2/5)·√3/2 − 2/15 ≥ 1/5."""
    # Scale so that σμ = 1, which makes g = q.
    f, f_min, n, r, R, z = positives("f f_min n r R z")
    q = n + r
    sigma = n / q
    # The first-order change of φ_q is α·Σ (q/g − 1/fᵢ)(σμ − fᵢ) = −αR = −τ·√(f_min·R).
    yield Equal((1 - 1 / f) * (1 - f), -((1 - f) ** 2) / f)

    def total(count: Expr, squares: Expr, g: Expr) -> Expr:
        return squares + (1 - sigma**2) * g - 2 * (1 - sigma) * count

    # R is r²/q plus a sum of squares, of which only the term of f_min is kept. With z = σ·f_min, that
    # gives f_min·R ≥ (1 − z)² + z·r²/n ≥ 3/4.
    yield from summed((1 - f) ** 2 / f, total, (1 - sigma * f) ** 2 / f, f)
    kept = f_min * total(n, (1 - sigma * f_min) ** 2 / f_min, q)
    yield Equal(kept, (1 - sigma * f_min) ** 2 + sigma * f_min * r**2 / n)
    least = Rational(3, 4)
    yield AtMost(least, (1 - z) ** 2 + z * above("w", 1), [(1, z - HALF)])
    # By the theorem `product_norm`, Σ fᵢ(pᵢ² + qᵢ²) ≤ R for the relative steps p and q. So α²·Σ (pᵢ² + qᵢ²) ≤ τ², each
    # relative step is at most τ, and the second-order terms add at most τ²/(2(1 − τ)).
    yield AtMost(tau**2 * f_min / R * between("T", 0, R) / above("f", f_min), tau**2)
    yield AtMost(0, 1 - tau, strict=True)
    yield AtMost((decrease + tau**2 / (2 * (1 - tau))) ** 2, tau**2 * least)
