"""The curvature of an objective at one point, on the directions that keep the equations."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, arb_mat, ctx, fmpq

from proofs_checks.convex.derivatives import Hessian
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.errors import NotMonotoneError
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ZERO, show, upper
from proofs_checks.exact.scalars import Scalar
from proofs_checks.exact.semidefinite import negative_direction
from proofs_checks.exact.vectors import Vector


def along(hessian: Hessian, d: Sequence[Scalar]) -> Scalar:
    """dᵀHd."""
    return sum((d[i] * v * d[j] for (i, j), v in hessian.items()), ZERO)


def listed(values: Sequence[Scalar], most: int = 12) -> str:
    return "(" + ", ".join(map(show, values[:most])) + (", …)" if len(values) > most else ")")


def _bracket(form: StandardForm, hessian: Hessian, sign: int) -> Matrix:
    """A rational matrix above (sign 1) or below (sign −1) ZᵀHZ in the semidefinite order."""
    H, Z = arb_mat(form.n, form.n), arb_mat(form.echelon.kernel.to_flint())
    for (i, j), v in hessian.items():
        H[i, j] = v
    balls = (Z * H * Z.transpose()).tolist()
    k = len(balls)
    rows = [[balls[min(i, j)][max(i, j)] for j in range(k)] for i in range(k)]
    # The radii's row sums dominate the error. The margin makes the test of definiteness a quick one.
    margin = arb(2) ** -min(ctx.prec // 2, 192)
    shifts = [upper(sum((v.rad() + margin * abs(v) for v in row), arb(0))) for row in rows]
    middle = Matrix.dense(([v.mid().fmpq() for v in row] for row in rows), k)
    return middle + Matrix.diagonal([sign * shift for shift in shifts])


def is_monotone(form: StandardForm, hessian: Hessian) -> bool:
    """Whether it is certain that no feasible direction has negative curvature."""
    return negative_direction(_bracket(form, hessian, -1)) is None


def refuse_negative_curvature(form: StandardForm, u: Sequence[fmpq], hessian: Hessian) -> None:
    """Raise `NotMonotoneError`, with the direction in the user's variables, if one is found."""
    weights = negative_direction(_bracket(form, hessian, 1))
    if weights is None:
        return
    Z, size = form.echelon.kernel, max(map(abs, weights))
    rough = [[(v / size * 4**k + fmpq(1, 2)).floor() for v in weights] for k in (0, 2, 8)]
    for candidate in (*rough, weights):
        d = Z.T.times(candidate)
        if (value := along(hessian, d)) < 0:
            direction, p = Vector.of(form.T.times(d)), form.problem
            witness = [fmpq(v) for v in direction.num]
            raise NotMonotoneError(
                f"the objective is not {'convex' if p.sign > 0 else 'concave'}: "
                f"at the feasible point x = {listed(form.user_point(u))} its curvature dᵀ∇²f(x)d is "
                f"{show(p.sign * value * direction.den**2)} along the direction d = {listed(witness, p.n)}, "
                "which keeps every equality",
                witness,
            )
