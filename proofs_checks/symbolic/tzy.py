"""Tapia, Zhang and Ye: the identities behind the convergence of the iterates."""

from __future__ import annotations

from sympy import Expr, Matrix, diag

from proofs_checks.symbolic.kernel import AtMost, Equal, Facts, above, positives, proof, reals, summed


@proof("tzy-proposition2.1", ["tzy.proposition2.1", "mw.lemma2.2"])
def proposition2_1(factor: Expr = 2) -> Facts:
    """Towards: xᵀs⁰ + sᵀx⁰ = g + g₀ − (x − x⁰)ᵀ(s − s⁰). The last term is 0 for an LP and nonnegative for a
    monotone problem, so the sum is at most g + g₀, and at most 2g₀ if g ≤ g₀."""
    (x, s, x0, s0), (g, cross) = reals("x s x0 s0"), positives("g c")
    g0 = above("g0", g)

    def total(n: Expr, g: Expr, g0: Expr, cross: Expr) -> Expr:
        return g + g0 - cross

    yield from summed(x * s0 + s * x0, total, x * s, x0 * s0, (x - x0) * (s - s0))
    yield AtMost(total(0, g, g0, cross), factor * g0)


@proof("tzy-lemma3.1", ["tzy.lemma3.1"], "expanded for n = 2, 3 with one row")
def lemma3_1(weight: Expr = 1) -> Facts:
    """Towards: with D = XS⁻¹ and G = DAᵀ(ADAᵀ)⁻¹AD, Δx = X H_p r and Δs = S H_d r solve SΔx + XΔs = r, with AΔx
    = 0 and Δs in the row space of A."""
    for n in (2, 3):
        x, s, a, right = (" ".join(f"{letter}{i + 1}" for i in range(n)) for letter in "xsar")
        X, S, A, r = diag(*positives(x)), diag(*positives(s)), Matrix([reals(a)]), Matrix(reals(right))
        D, inverse = X * S.inv(), X.inv()
        G = D * A.T * A * D / (A * D * A.T)[0]
        dx, ds = X * inverse * (D - weight * G) * inverse * r, S * inverse * G * inverse * r
        yield from map(Equal, S * dx + X * ds, r)
        yield Equal((A * dx)[0], 0)
        yield from (Equal(ds[j] * A[0], ds[0] * A[j]) for j in range(1, n))


@proof("tzy-lemma3.2", ["tzy.lemma3.2"])
def lemma3_2(product: Expr = 0) -> Facts:
    """Towards: if X*S*e = 0, then S(x − x*) + X(s − s*) − XSe = (X − X*)(S − S*)e."""
    x, s, value = positives("x s v")
    for x_star, s_star in ((value, product / value), (product / value, value)):
        yield Equal(s * (x - x_star) + x * (s - s_star) - x * s, (x - x_star) * (s - s_star))


@proof("tzy-lemma3.3", ["tzy.lemma3.3"])
def lemma3_3(weight: Expr = 1) -> Facts:
    """Towards: after a step α, S(x₊ − x*) + X(s₊ − s*) = (X − X*)(S − S*)e + (1 − α)XSe + ασμe, which is w."""
    (x, s, value), (dx, alpha, target) = positives("x s v"), reals("Δx α t")
    ds = (target - x * s - s * dx) / x
    for x_star, s_star in ((value, 0), (0, value)):
        w = (x - x_star) * (s - s_star) + (1 - alpha) * x * s + weight * alpha * target
        yield Equal(s * (x + alpha * dx - x_star) + x * (s + alpha * ds - s_star), w)
