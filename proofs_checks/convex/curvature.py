"""The curvature of an objective at one point, on the directions that keep the equations."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, arb_mat, ctx, fmpq

from proofs_checks.convex.derivatives import Hessian
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.errors import NotMonotoneError
from proofs_checks.exact.limits import require_room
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


def _reduced(form: StandardForm, hessian: Hessian) -> list[list[arb]]:
    """ZᵀHZ, for a basis Z of the null space of A."""
    require_room(form.n, form.n, bits=2 * ctx.prec + 256, eliminated=True)
    H, Z = arb_mat(form.n, form.n), arb_mat(form.echelon.kernel.to_flint())
    for (i, j), v in hessian.items():
        H[i, j] = v
    return (Z * H * Z.transpose()).tolist()


def is_monotone(form: StandardForm, hessian: Hessian) -> bool:
    """Whether it is certain that no feasible direction has negative curvature."""
    balls = _reduced(form, hessian)
    k = len(balls)
    rows = [[balls[min(i, j)][max(i, j)] for j in range(k)] for i in range(k)]
    # The radii's row sums dominate the error. The margin makes the test of definiteness a quick one.
    margin = arb(2) ** -min(ctx.prec // 2, 192)
    shifts = [upper(sum((v.rad() + margin * abs(v) for v in row), arb(0))) for row in rows]
    middle = Matrix.dense(([v.mid().fmpq() for v in row] for row in rows), k)
    return negative_direction(middle + Matrix.diagonal([-shift for shift in shifts])) is None


def _eliminated(M: list[list[arb]]) -> tuple[list[tuple[arb, arb]], list[fmpq]]:
    """Each positive pivot of LDLᵀ with its entry of M's diagonal, and a guess at a w with wᵀMw < 0, or []."""
    rest, diagonal, steps = list(range(len(M))), [row[i] for i, row in enumerate(M)], []
    while not any(M[i][i] < 0 for i in rest) and (ready := [i for i in rest if M[i][i] > 0]):
        i = max(ready, key=lambda i: (M[i][i] / diagonal[i]).mid())
        rest.remove(i)
        steps.append((i, {j: M[i][j] / M[i][i] for j in rest if not M[i][j].is_zero()}))
        for j, factor in steps[-1][1].items():
            for k in steps[-1][1]:
                M[j][k] -= factor * M[i][k]
    guesses = [{i: arb(1)} for i in rest if M[i][i] < 0]
    guesses += ({i: arb(1), j: -M[i][j].sgn()} for i in rest for j in rest if i < j and abs(M[i][j]) > 0)
    pivots = [(M[i][i], diagonal[i]) for i, _ in steps]
    if not guesses:
        return pivots, []
    w = guesses[0]
    for i, row in reversed(steps):
        w[i] = -sum((v * w[j] for j, v in row.items() if j in w), arb(0))
    return pivots, [w[i].mid().fmpq() if i in w and w[i].is_finite() else ZERO for i in range(len(M))]


def refuse_negative_curvature(
    form: StandardForm, u: Sequence[fmpq], hessian: Hessian
) -> list[tuple[arb, arb]]:
    """Raise `NotMonotoneError`, with the direction in the user's variables, if one is found.

    Otherwise the result has each positive pivot beside its diagonal entry, which shows how near a miss it was.
    """
    pivots, weights = _eliminated(_reduced(form, hessian))
    if not weights:
        return pivots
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
    return pivots
