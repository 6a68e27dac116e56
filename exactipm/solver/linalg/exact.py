"""Exact Newton directions, by a dense integer solve."""

from __future__ import annotations

from flint import fmpz_mat

from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.memo import once
from proofs_checks.exact.vectors import Vector


@once
def _entries(system: System) -> Vector:
    return Vector.of(v for _, _, v in system.M.entries())


def exact_solve(system: System, point: Point, right_side: Vector) -> Vector:
    """Δu with (V + UM)Δu = right_side."""
    n, entries = system.n, _entries(system)
    u, v = system.swap(point.x, point.s)
    weights, diagonal, den = Vector(u.num, u.den * entries.den).aligned(v)
    weights, matrix = tuple(weights), fmpz_mat(n, n)
    for (i, j, _), entry in zip(system.M.entries(), entries.num):
        matrix[i, j] = weights[i] * entry
    for i, entry in enumerate(diagonal):
        matrix[i, i] += entry
    solution, solution_den = matrix.solve(fmpz_mat(n, 1, right_side.num)).numer_denom()
    return (Vector(solution.entries(), solution_den * right_side.den) * den).reduced()
