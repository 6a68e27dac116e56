"""How far the true direction, and what follows from it, can be from a recorded one.

The recorded direction keeps the linear equations exactly, and misses SΔx + XΔs = r by ϱ. The errors e then
have Seₓ + Xeₛ = ϱ, and eₓᵀeₛ ≥ 0 if the system is monotone. `proofs_checks.theorems` proves these bounds.
"""

from __future__ import annotations

from flint import arb, arb_mat

from proofs_checks.audit.system import System
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.scalars import Scalar, Undecided, maximum


def error(residual_norm: Scalar, f_min: Scalar) -> Scalar:
    """η with |eₓᵢ| ≤ ηxᵢ and |eₛᵢ| ≤ ηsᵢ. Squaring gives Σ fᵢ((eₓᵢ/xᵢ)² + (eₛᵢ/sᵢ)²) ≤ Σ ϱᵢ²/fᵢ."""
    return residual_norm / f_min


def pi_error(eta: Scalar, rhs_norm: Scalar, f_min: Scalar) -> Scalar:
    """A bound on the 1-norm of the error in π = ΔXΔs.

    Scaled by √(s/x) and √(x/s), the errors have a joint norm of at most η√f_min, and the recorded direction
    one of at most ‖r − ϱ‖/√f_min, by monotonicity again. Cauchy and Schwarz give the rest.
    """
    return eta * (rhs_norm + eta * f_min) + eta * eta * f_min / 2


def products_error(alpha: Scalar, eta: Scalar, f_min: Scalar, pi_error: Scalar) -> Scalar:
    """A bound on the 2-norm of the error in the products after a step of length α, which is αϱ + α²·(π's)."""
    return alpha * eta * f_min + alpha * alpha * pi_error


def landing_error(
    alpha: Scalar, eta: Scalar, t: Scalar, f_min: Scalar, f_max: Scalar, new_f_min: Scalar
) -> Scalar:
    """A bound on the relative error in each entry of the recorded landing, which is positive, if r ≤ t·e.

    The error is at most αη relative to the old entry. A pair's two ratios of new to old have the product
    f_new/f and a sum of at most 2 + α(t/f_min + η), which bounds each of them from below.
    """
    return alpha * eta * (2 + alpha * (t / f_min + eta)) * f_max / new_f_min


def error_by_solving(system: System, u: Array, v: Array, residual: Array) -> Scalar:
    """η where the system is not monotone, and has no free variables: the errors themselves, in balls."""
    n, M = system.n, arb_mat(system.M.to_flint())
    newton = arb_mat(n, n, [u[i] * M[i, j] + (v[i] if i == j else 0) for i in range(n) for j in range(n)])
    try:
        du = newton.solve(arb_mat(n, 1, list(map(arb, residual))))
    except ZeroDivisionError:
        raise Undecided("the Newton system is not known to be nonsingular") from None
    return maximum(abs(Array(du.entries()) / u).max(), abs(Array((M * du).entries()) / v).max())
