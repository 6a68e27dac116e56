"""Monteiro and Wright: the potential along the affine-scaling direction."""

from __future__ import annotations

from sympy import Expr, log

from proofs_checks.symbolic.kernel import Equal, Facts, positives, proof, reals, summed


@proof("potential-slope", ["mw.slope", "mw.armijo"])
def potential_slope(sigma: Expr = 0) -> Facts:
    """Towards: if SΔx + XΔs = −XSe, the slope of φ_q = q·ln xᵀs − Σ ln xᵢsᵢ along (Δx, Δs) is −(q − n)."""
    (x, s, g, n, mu), (dx, alpha, q, curve) = positives("x s g n μ"), reals("Δx α q P")
    ds = (sigma * mu - x * s - s * dx) / x
    f = (x + alpha * dx) * (s + alpha * ds)

    def slope(value: Expr) -> Expr:
        return value.diff(alpha).subs(alpha, 0)

    # The gap has slope −g, and Σ ln fᵢ has slope −n.
    yield from summed(slope(f), lambda n, g: -g, x * s)
    yield from summed(slope(log(f)), lambda n: -n)
    yield Equal(slope(q * log(g - alpha * g + alpha**2 * curve)) - (-n), -(q - n))
