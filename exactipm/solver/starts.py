"""Mehrotra's least-squares start."""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.newton import NewtonSolver
from exactipm.solver.storing import on_grid
from proofs_checks.answers.problem import Program
from proofs_checks.audit.embedding import Recipe, embed
from proofs_checks.audit.planning import NoStep
from proofs_checks.audit.record import Point, unsolved
from proofs_checks.audit.standard import standard_form
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2

_BITS = 64
_EXACT = 100  # variables, up to which the two solves are exact, and so the same on any machine


def least_squares_start(problem: Program, clock: Clock) -> Point | None:
    """The least x with Ax = b and the least s with Aᵀy + s = c, each shifted well into the orthant. It is None
    where that gives no interior point, as for b = 0.

    Both follow from Newton steps at x = s = e and y = 0, which land at x + s = 2e + rhs.
    """
    program = standard_form(problem).program
    system, ones = embed(replace(program, Q=Matrix.zeros(program.n, program.n)), Recipe("infeasible"))
    solver, c = NewtonSolver(system, clock), system.q.part(slice(system.n))
    accuracy = None if system.n <= _EXACT else 2 * _BITS
    try:
        zero, full = (
            solver.refine(unsolved(system, ones, v - 2, ONE), accuracy).landing(ONE) for v in (c * 0, c)
        )
    except NoStep:
        return None
    assert zero.y is not None and full.y is not None
    x, s, y = full.x, full.x - zero.x, zero.y - full.y
    x, s = (v + max(ZERO, -3 * v.min() / 2) for v in (x, s))
    if (gap := x.dot(s)) <= max(ONE, x.max(), s.max()) * fmpq(1, 2**_BITS):
        return None
    x, s = x + gap / (2 * s.sum()), s + gap / (2 * x.sum())
    exponent = _BITS - floor_log2(min(x.min(), s.min()))
    return Point(on_grid(x, exponent), on_grid(s, exponent), on_grid(y, exponent))
