"""Exact Newton directions, by a dense integer solve."""

from __future__ import annotations

from flint import fmpz_mat

from proofs_checks.audit.planning import NoStep
from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.limits import require_room
from proofs_checks.exact.vectors import Vector


def exact_solve(system: System, point: Point, right_side: Vector) -> Vector:
    """z with (V + UM)z = right_side. In the row of a free variable, U has 1 and V has 0."""
    n, entries = len(right_side), system.operator.entries
    require_room(n, n, bits=point.bits + entries.bits, eliminated=True)
    u, v = system.swap(point.x, point.s)
    u, v = u.joined(Vector.of([1] * system.free)), system.padded(v)
    weights, diagonal, den = Vector(u.num, u.den * entries.den).aligned(v)
    weights, matrix = tuple(weights), fmpz_mat(n, n)
    for (i, j), entry in zip(((i, j) for i, row in enumerate(system.M.rows) for j in row), entries.num):
        matrix[i, j] = weights[i] * entry
    for i, entry in enumerate(diagonal):
        matrix[i, i] += entry
    try:
        solution, solution_den = matrix.solve(fmpz_mat(n, 1, right_side.num)).numer_denom()
    except ZeroDivisionError:
        raise NoStep("the Newton system is singular") from None
    return (Vector(solution.entries(), solution_den * right_side.den) * den).reduced()
