"""The errata's thresholds: each argument works on one side of its threshold, and fails on the other."""

from __future__ import annotations

from sympy import Expr, Rational

from proofs_checks.symbolic.core import QUARTER
from proofs_checks.symbolic.kernel import HALF, ROOT2, AtMost, Facts, above, between, proof

_CORRECTOR_LIMIT = 1 / (2 + ROOT2)
_SAFE_CAP = Rational(768, 769)


@proof("corrector-threshold", ["ytz.corrector"])
def corrector_threshold(threshold: Expr = _CORRECTOR_LIMIT) -> Facts:
    """From N(2β) the corrector has ‖π‖/μ ≤ √2·β²/(1 − 2β), which must be at most β."""
    small, large = between("β", 0, threshold), between("β", threshold, HALF)
    yield AtMost(ROOT2 * small**2 / (1 - 2 * small), small)
    yield AtMost(large, ROOT2 * large**2 / (1 - 2 * large), strict=True)


@proof("mty-threshold", ["ytz.mty-step"])
def mty_threshold(threshold: Expr = QUARTER) -> Facts:
    """θ ≤ min(1/2, (8‖δ‖)^(−1/2)) must give θ²‖δ‖ ≤ β(1 − θ). Below the threshold θ = ‖δ‖ = 1/2 does not."""
    theta = between("θ", 0, HALF)
    yield AtMost(theta**2 * between("δ", 0, 1 / (8 * theta**2)), above("β", threshold) * (1 - theta))
    yield AtMost(between("β", 0, threshold) * (1 - HALF), Rational(1, 8), strict=True)


@proof("jptz-rate", ["jptz.complexity"])
def rate(threshold: Expr = _SAFE_CAP) -> Facts:
    """The sign of the rate in Theorem 4.1 of Ji et al., with σ for σ̄. Its worst case is γ = 1/2, Γ = n = 2."""

    def factor(gamma: Expr, Gamma: Expr, cap: Expr, n: Expr) -> Expr:
        return 1 - cap - gamma**2 * cap / (24 * Gamma) / (4 * gamma * n)

    cap = between("σ", 0, threshold)
    yield AtMost(0, factor(HALF, 2, cap, 2), strict=True)
    yield AtMost(factor(HALF, 2, cap, 2), factor(between("γ", 0, HALF), above("Γ", 2), cap, above("n", 2)))
    yield AtMost(factor(HALF, 2, between("σ", threshold, 1), 2), 0, strict=True)
