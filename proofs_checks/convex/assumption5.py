"""Monteiro and Wright's sufficient conditions for their Assumption 5, from Lemmas 2.1, 2.6 and 2.7.

Each test gives True or False where that is proved, and None where it is not. `u` and `s` are those of an exact
solution of (3), and f is taken to be convex. Lemmas 2.6 and 2.7 also need `is_smooth`. Balls are at the
caller's precision.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from flint import arb_mat, fmpq

from proofs_checks.answers.monotone import Echelon
from proofs_checks.answers.problem import Numbers
from proofs_checks.convex.derivatives import Evaluation, Hessian, TooLarge, Undefined
from proofs_checks.convex.expression import Node
from proofs_checks.convex.form import StandardForm
from proofs_checks.convex.ranges import Ranges
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.scalars import Undecided

Entries = Sequence[fmpq]


def _degree(node: Node, moves: Matrix) -> int | None:
    """A bound on the node's degree along the rows of `moves`, if it is a polynomial there."""
    if node.op in ("variable", "sum"):
        parts = [_degree(term, moves) for term, _ in node.nonlinear]
        parts.append(int(any((Matrix((node.linear,), moves.ncols) @ moves.T).rows[0].values())))
        return None if None in parts else max(part or 0 for part in parts)
    total = 0
    for term, p in node.terms:
        if (degree := _degree(term, moves)) == 0:
            continue
        if degree is None or node.op != "product" or p < 0 or p.denominator != 1:
            return None
        total += degree * int(p)
    return total


def _face(form: StandardForm, free: Sequence[int]) -> Matrix:
    """A basis, as rows, of the directions that keep Au = b and move only these entries."""
    kernel = Echelon.of(form.A.select(range(form.m), free)).kernel
    return Matrix(tuple({free[k]: v for k, v in row.items()} for row in kernel.rows), form.n)


def _hessian(form: StandardForm, u: Entries, Z: Matrix) -> Hessian:
    """∇²f(u) in the basis Z."""
    return Evaluation(form.user_point(u), (form.T @ Z.T).rows, second=True).of(form.objective).hessian


def is_smooth(form: StandardForm, multipliers: Sequence[Numbers] = ()) -> bool | None:
    """The smoothness of Assumptions 1 and 2, which ask for it on the boundary too. It is never False.

    No logarithm, divisor or fractional power may have an argument that reaches 0. `multipliers` are those of
    `Convexity`.
    """
    ranges = Ranges(form.problem, multipliers, None)
    spans = (ranges.of(requirement.node, True) for requirement in form.objective.domain)
    return all(low > 0 or high < 0 for low, high in spans) or None


def is_quadratic(form: StandardForm, u: Entries) -> bool | None:
    """Lemma 2.1: f is linear or quadratic in u. Two different Hessians near u show that it is not."""
    if _degree(form.objective.root, form.T.T) in (0, 1, 2):
        return True
    hessians = []
    for size in (ONE, fmpq(1, 3), fmpq(1, 2**20), fmpq(1, 2**21)):
        with suppress(Undefined, Undecided, TooLarge):
            hessians.append(form.jet([v + size / (j + 1) for j, v in enumerate(u)], second=True).hessian)
    for a, b in pairwise(hessians):
        if any(abs(a.get(key, ZERO) - b.get(key, ZERO)) > 0 for key in a | b):
            return False
    return None


def has_weak_sharp_minimum(form: StandardForm, u: Entries, s: Entries) -> bool | None:
    """Lemma 2.6: ‖x − P(x)‖ ≤ κ(f(x) − f(P(x))) for some κ and every feasible x.

    That holds exactly when f is constant on the face F where sᵀx = 0. If it is, then f(x) − f(u) ≥ sᵀx, which
    is at least a multiple of the distance to F, by Hoffman's bound. If it is not, a segment in F leaves the
    solutions at a point where the slope of f is 0, since all solutions have the same reduced gradient.
    """
    Z = _face(form, [j for j, v in enumerate(s) if not v])
    degree = _degree(form.objective.root, Z @ form.T.T)
    if degree in (0, 1):  # the slope along F is sᵀd = 0
        return True
    with suppress(Undefined, Undecided, TooLarge):
        if degree == 2 and all(v == 0 for v in _hessian(form, u, Z).values()):
            return True
    least = Evaluation(form.user_point(u)).of(form.objective).value
    for row in (*_face(form, [j for j, v in enumerate(u) if v]).rows, *Z.rows):
        for sign in (1, -1):
            t = sign * min([ONE, *(-u[j] / (2 * sign * v) for j, v in row.items() if sign * v < 0)])
            x = form.user_point([v + t * row.get(j, ZERO) for j, v in enumerate(u)])
            with suppress(Undefined, Undecided, TooLarge):
                if Evaluation(x).of(form.objective).value > least:
                    return False
    return None


def is_nondegenerate(form: StandardForm, u: Entries, s: Entries) -> bool | None:
    """Lemma 2.7: the solution meets Definition 1, once the dependent rows of A are dropped.

    Part (b) is read as independent rows, the gradients of the active constraints. With the printed
    "columns", the null space in (c) would be {0}, and the Jacobian in the proof could be singular.
    """
    if not all(a or b for a, b in zip(u, s)):
        return False
    B = [j for j, v in enumerate(u) if v]
    Z = _face(form, B)
    if len(B) - Z.nrows < len(form.independent):
        return False
    try:
        H, k = _hessian(form, u, Z), Z.nrows
    except (Undefined, Undecided, TooLarge):
        return None
    rows = [[H.get((i, j), ZERO) for j in range(k)] for i in range(k)]
    if all(isinstance(v, fmpq) for v in H.values()):
        return bool(Matrix.dense(rows, k).to_flint().det())
    if abs(arb_mat(rows).det()) > 0:
        return True
    # A direction of the face along which f is linear is in the null space, which balls cannot confirm.
    flat = (_degree(form.objective.root, Z.select([i]) @ form.T.T) in (0, 1) for i in range(k))
    return False if any(flat) else None
