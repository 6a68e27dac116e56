"""The analytic center of an LP's optimal face, for a measurement. It is approximate, and decides nothing."""

from __future__ import annotations

from flint import arb, arb_mat, ctx

from proofs_checks.answers.monotone import Echelon
from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.matrix import Matrix

_LARGEST = 250  # the computation is dense


def analytic_center(system: System, solution: Point) -> tuple[Array, int]:
    """The (x, s) that maximizes Σ ln over the positive entries of a strictly complementary solution, on
    the face that it lies in, and that face's dimension."""
    n = system.n
    if n > _LARGEST or system.free:
        raise NotApplicable(f"the center is computed for at most {_LARGEST} pairs, with no free variable")
    u, v = system.swap(solution.x, solution.s)
    basic = [i for i in range(n) if u[i] > 0]
    place = Matrix.of(({i: 1} for i in basic), n)
    du = (Echelon.of(system.M.select(basic, basic)).kernel @ place).T
    k = du.ncols
    # Row i says how the positive member of pair i moves with the k coordinates of the face.
    moves = arb_mat((du + system.M @ du).to_flint())
    z = [arb(value).mid() for value in u + v]
    for _ in range(500 if k else 0):
        scaled = arb_mat(n, k, [entry / z[i] for i, row in enumerate(moves.tolist()) for entry in row])
        gradient = scaled.transpose() * arb_mat(n, 1, [1] * n)
        newton = (scaled.transpose() * scaled).solve(gradient, algorithm="approx")
        relative = Array((scaled * newton).mid().entries())
        damping = 1 / (1 + abs(relative).max().mid())
        z = [(a * (1 + damping * b)).mid() for a, b in zip(z, relative)]
        if relative.norm() < arb(2) ** (-ctx.prec // 3):
            break
    else:
        if k:
            raise NotApplicable("Newton's method did not find the center")
    in_x = [solution.x[i] > 0 for i in range(n)]
    return Array([*(a * b for a, b in zip(z, in_x)), *(a * (not b) for a, b in zip(z, in_x))]), k
