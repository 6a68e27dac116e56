"""An objective that is a polynomial of degree at most 2 makes its program an LP or a QP."""

from __future__ import annotations

from dataclasses import replace

from flint import fmpq

from proofs_checks.answers.problem import Numbers, Problem, Program
from proofs_checks.convex.expression import Polynomial
from proofs_checks.convex.parser import Objective, minimized
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ZERO


def polynomial(objective: Objective) -> Polynomial | None:
    """Its terms, if it is such a polynomial and defined everywhere, which x²/x and sqrt(x)² are not."""
    for required in objective.domain:
        value = required.node.constant
        holds = {"positive": value > 0, "nonnegative": value >= 0, "nonzero": value != 0}[required.need]
        if not (required.node.is_number and holds):
            return None
    return objective.root.quadratic


def coefficients(terms: Polynomial, n: int) -> tuple[fmpq, Numbers, Matrix]:
    """The constant, c and Q of constant + cᵀx + xᵀQx/2."""
    Q: list[Row] = [{} for _ in range(n)]
    for monomial, value in terms.items():
        if len(monomial) == 2:
            i, j = monomial
            Q[i][j] = Q[j][i] = 2 * value if i == j else value
    return terms.get((), ZERO), tuple(terms.get((j,), ZERO) for j in range(n)), Matrix(tuple(Q), n)


@once
def quadratic_program(problem: Problem) -> Program | None:
    """The LP or QP that a program with an expression as its objective is, if it is one."""
    if not isinstance(problem, Program) or problem.expression is None:
        return None
    if (terms := polynomial(minimized(problem))) is None:
        return None
    constant, c, Q = coefficients({key: problem.sign * v for key, v in terms.items()}, problem.n)
    return replace(problem, expression=None, constant=constant, c=c, Q=Q)
