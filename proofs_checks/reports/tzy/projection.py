"""The matrices (3.1) to (3.3), for the standard form that a run iterates on.

With D = XS⁻¹ and G = Aᵀ(ADAᵀ)⁻¹A, they are P = I − D^½·G·D^½, X·H_p = S⁻¹ − DGS⁻¹ and S·H_d = GS⁻¹.

A run from a program's start has the program's A. Any other iterates on v = Mu + q with a skew M, as in the
self-dual embedding. That is the LP min qᵀu, Mu − v = −q in the 2n variables (u, v) ≥ 0, whose dual slack is
(v, u). So its A is [M, −I].
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from proofs_checks.answers.monotone import Echelon
from proofs_checks.answers.problem import Program
from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import Condition, equal
from proofs_checks.audit.run import Run
from proofs_checks.audit.step_view import LinearStep
from proofs_checks.audit.vector import Numbers, numbers
from proofs_checks.convex.form import image
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import floor_log2
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import sqrt
from proofs_checks.exact.vectors import Vector

MOST_EQUATIONS = 200  # ADAᵀ is solved densely
ROWS = 8  # of P, at one step


def is_image(step: LinearStep, w: Vector, dx: Vector, ds: Vector, dy: Vector | None) -> Iterator[Condition]:
    """That (dx, ds) = (X·H_p·w, S·H_d·w), exactly and with no solve.

    P and I − P split (XS)^−½·w into its parts in the null space of AD^½ and in the range of D^½Aᵀ. That split is
    unique, so it is enough that D^−½·dx and D^½·ds lie in those spaces and add up.
    """
    system = step._run.system
    du, dv = system.swap(dx, ds)
    yield equal(system.padded(dv), system.times(du, dy), "the linearized equations")
    yield equal(step.point.s * dx + step.point.x * ds, w, "S·(X·H_p·w) + X·(S·H_d·w)")


def _has_own_form(run: Run) -> bool:
    return isinstance(run.problem, Program) and run.recipe.embedding in ("none", "standard")


def equations(run: Run) -> int:
    return run.problem.m if isinstance(run.problem, Program) and _has_own_form(run) else run.n


@once
def _constraints(run: Run) -> Matrix:
    """A, with full rank."""
    if isinstance(run.problem, Program) and _has_own_form(run):
        return run.problem.A.select(Echelon.of(run.problem.A.T).pivots)
    return run.system.M.beside(Matrix.diagonal([-1] * run.n))


def in_standard_form(run: Run, x: Vector, s: Vector) -> tuple[Vector, Vector]:
    if _has_own_form(run):
        return x, s
    u, v = run.system.swap(x, s)
    return u.joined(v), v.joined(u)


class Evaluated(NamedTuple):
    """Balls around X·H_p·r and S·H_d·r for a step's right side r, and around 1 − Pᵢᵢ and 1 − ‖Pᵢ‖² for some i."""

    for_x: Numbers
    for_s: Numbers
    below_diagonal: Numbers
    below_norm: Numbers


@once
def _basis(run: Run) -> tuple[Sequence[int], Matrix]:
    """Columns of A that form a nonsingular matrix, and its inverse."""
    A = _constraints(run)
    if not _has_own_form(run):
        return range(run.n, 2 * run.n), Matrix.diagonal([-1] * run.n)
    columns = Echelon.of(A).pivots
    return columns, Matrix.dense(A.select(range(A.nrows), columns).to_flint().inv().tolist(), A.nrows)


def _normal_matrix(A: Matrix, d: Array) -> arb_mat:
    """ADAᵀ. An embedding has two full columns, which are quicker to multiply as a matrix."""
    m, normal = A.nrows, arb_mat(A.nrows, A.nrows)
    full = [j for j, column in enumerate(A.T.rows) if 2 * len(column) > m]
    for j in set(range(A.ncols)) - set(full):
        for (i, a), (k, b) in product(A.T.rows[j].items(), repeat=2):
            normal[i, k] += d[j] * (a * b)
    block, weights = arb_mat(A.select(range(m), full).to_flint()), arb_mat(len(full), len(full))
    for k, j in enumerate(full):
        weights[k, k] = d[j]
    return normal + block * weights * block.transpose()


def _times_G(run: Run, d: Array, vectors: list[Array]) -> Iterator[Array]:
    """Balls around G·w for each w, from an approximate solution λ of ADAᵀλ = Aw.

    If the residual is At, then the error of Aᵀλ is Gt, and ‖D^½·Gt‖ ≤ ‖D^−½·t‖.
    """
    A, (basis, inverse) = _constraints(run), _basis(run)
    sides = arb_mat([list(image(A, w.items)) for w in vectors]).transpose()
    try:
        solved = _normal_matrix(A, d).solve(sides, algorithm="approx").mid() if A.nrows else sides
    except ZeroDivisionError:
        raise doubt("ADAᵀ is not known to be nonsingular") from None
    widths = d.map(lambda v: arb(0, 1) / arb(v).sqrt())
    for k, w in enumerate(vectors):
        near = image(A.T, [solved[i, k] for i in range(A.nrows)])
        t = image(inverse, image(A, (w - d * near).items).items)
        yield near + widths * sqrt(arb((t * t / d.select(basis)).sum()))


@once
def evaluated(step: LinearStep) -> Evaluated:
    """The formulas themselves, apart from the solver's direction. Successive steps take the rows of P in turn."""
    run, r = step._run, step.direction.right_side
    x, s = in_standard_form(run, step.point.x, step.point.s)
    rows = sorted({(ROWS * int(step.iteration) + k) % len(x) for k in range(ROWS)})
    if step.point.least <= 0:
        raise doubt("P does not exist outside the interior", undefined=True)
    with at_precision(ctx.prec + 3 * floor_log2(max(x.max(), s.max()) / step.point.least)):
        d, w = x.array(False) / s.array(False), in_standard_form(run, r, r)[0].array(False) / s.array(False)
        units = [Array(arb(int(i == j)) for j in range(len(x))) for i in rows]
        for_s, *columns = _times_G(run, d, [w, *units])
        diagonal = [d[i] * column[i] for i, column in zip(rows, columns)]
        squares = [d[i] * (column * column).dot(d) for i, column in zip(rows, columns)]
        below_norm = [2 * a - b for a, b in zip(diagonal, squares)]
        return Evaluated(*map(numbers, (w - d * for_s, for_s, diagonal, below_norm)))
