"""An objective that is a polynomial of degree at most 2 makes its program an LP or a QP."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from flint import fmpq

from proofs_checks.answers.problem import Numbers, Problem, Program
from proofs_checks.convex.expression import Node, Objective, Polynomial
from proofs_checks.convex.parser import parsed
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, ZERO

_MOST_POWER, _MOST_PRODUCTS = 16, 20_000


def polynomial(objective: Objective) -> Polynomial | None:
    """Its terms, if it is such a polynomial and defined everywhere, which x²/x and sqrt(x)² are not."""
    for required in objective.domain:
        value = required.node.constant
        holds = {"positive": value > 0, "nonnegative": value >= 0, "nonzero": value != 0}[required.need]
        if not (required.node.is_number and holds):
            return None
    if (terms := objective.root.quadratic) is None and objective.root.power <= _MOST_POWER:
        terms = _expanded(objective.root, [_MOST_PRODUCTS])  # higher terms may cancel, as in (x + 1)³ − x³
    return None if terms is None or any(len(monomial) > 2 for monomial in terms) else terms


def _expanded(node: Node, allowance: list[int]) -> Polynomial | None:
    """The node as a polynomial of any degree, if so many products of terms are enough to find it."""
    if node.op == "variable":
        return {(node.index,): ONE}
    if node.op not in ("sum", "product"):
        return None
    found: Polynomial = {(): node.constant if node.op == "sum" else ONE}
    for part, weight in node.terms:
        if (terms := _expanded(part, allowance)) is None:
            return None
        if node.op == "sum":
            _collect(found, ((monomial, weight * v) for monomial, v in terms.items()))
            continue
        if weight < 0 or weight.denominator != 1:
            return None
        for _ in range(int(weight)):
            allowance[0] -= len(found) * len(terms)
            if allowance[0] < 0:
                return None
            found = _collect({}, ((a + b, u * v) for a, u in found.items() for b, v in terms.items()))
    return {monomial: v for monomial, v in found.items() if v}


def _collect(found: Polynomial, terms: Iterable[tuple[tuple[int, ...], fmpq]]) -> Polynomial:
    for monomial, value in terms:
        key = tuple(sorted(monomial))
        found[key] = found.get(key, ZERO) + value
    return found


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
    if (terms := polynomial(parsed(problem))) is None:
        return None
    constant, c, Q = coefficients(terms, problem.n)
    return replace(problem, expression=None, constant=constant, c=c, Q=Q)
