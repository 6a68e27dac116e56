"""Monteiro and Wright, §3: the claims that need a strictly complementary solution.

A linear run is read in the variables (u, v) of its system v = Mu + q, where Q is M and there is no A.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from proofs_checks.answers.monotone import Echelon
from proofs_checks.audit.conditions import Condition, NotApplicable, at_least, at_most, equal
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.measures import is_strictly_complementary
from proofs_checks.audit.record import Point
from proofs_checks.audit.run import Run
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Hypothesis
from proofs_checks.audit.step_view import LinearStep, StepView
from proofs_checks.audit.vector import Numbers, numbers
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.semidefinite import negative_direction
from proofs_checks.exact.vectors import Vector
from proofs_checks.reports.common import SOLVED
from proofs_checks.reports.mw.lemmas import AFFINE, NEAR, mw

_LARGEST = 300  # pairs; the ranks are found densely

STRICT = Hypothesis(
    "the solution is strictly complementary (Assumption 4)",
    lambda subject: is_strictly_complementary(subject.run.record.solution),
)
EXACT = Hypothesis("the directions are exact", lambda step: step.run.settings.arithmetic != "certified")


class Partition(NamedTuple):
    """B and N, and the least positive entry r of the solution."""

    B: list[int]
    N: list[int]
    r: fmpq


def _solution(run: Run) -> Point:
    assert run.solution is not None
    return run.solution


def _partition(x: Vector, s: Vector) -> Partition:
    return Partition(
        [i for i, v in enumerate(x.num) if v], [i for i, v in enumerate(x.num) if not v], (x + s).min()
    )


def _sides(step: StepView, x: Numbers, s: Numbers) -> tuple[Numbers, Numbers, fmpq]:
    """The entries (x_N, s_B) that vanish at the solution, the others (s_N, x_B), and r."""
    B, N, r = _partition(_solution(step._run).x, _solution(step._run).s)
    return numbers([*x.select(N), *s.select(B)]), numbers([*s.select(N), *x.select(B)]), r


@mw(
    "mw.lemma3.2",
    source="Monteiro, Wright, Lemma 3.2",
    kind="run",
    each_step=True,
    hypotheses=[SOLVED, STRICT],
)
def lemma3_2(step: StepView) -> Condition:
    """xᵢ ≤ g/r on N and sᵢ ≤ g/r on B, where r is the least positive entry of the solution."""
    small, _, r = _sides(step, step.x, step.s)
    return at_most(small.max(), step.g / r, "the largest of x_N and s_B")


@mw(
    "mw.lemma3.3",
    source="Monteiro, Wright, Lemma 3.3",
    kind="run",
    each_step=True,
    hypotheses=[SOLVED, STRICT, AFFINE, NEAR],
)
def lemma3_3(step: StepView) -> Iterator[Condition]:
    """In N(δ, η): |Δxᵢ| on N and |Δsᵢ| on B are at most g^(1−η/2)/(r√δ), and sᵢ on N and xᵢ on B are at least
    rδg^η. It is decided at δ = f_min/g^(1+η), the largest that the iterate allows, where η cancels."""
    moves, _, r = _sides(step, step.dx, step.ds)
    yield at_most(
        (moves * moves).max() * r * r * step.f_min, step.g * step.g * step.g, "(rΔ)²·f_min against g³"
    )
    yield at_least(_sides(step, step.x, step.s)[1].min(), r * step.f_min / step.g, "the least of s_N and x_B")


def _in_system(run: Run, x: Vector, s: Vector) -> tuple[Vector, Vector]:
    return (x, s) if isinstance(run, ConvexRun) else run.system.swap(x, s)


def _ranges(run: Run, point: Point) -> tuple[Matrix, Matrix]:
    """The transposes of U₁ and U₂ in (29), up to the signs of whole columns."""
    if run.n > _LARGEST or run.system.free:
        raise NotApplicable(f"ranges are compared for at most {_LARGEST} pairs, with no free variable")
    if isinstance(run, ConvexRun):
        rows: list[Row] = [{} for _ in range(run.n)]
        for (i, j), v in run.form.jet(list(point.x), second=True).hessian.items():
            if not isinstance(v, fmpq):
                raise NotApplicable("the Hessian is not rational")
            rows[i][j] = v
        Q, A = Matrix.of(rows, run.n), run.form.A
        if negative_direction(Q) is not None:
            raise NotApplicable("it assumes that ∇²f(x) is semidefinite off the null space of A too")
    else:
        Q, A = run.system.M, Matrix.zeros(0, run.n)
    B, N, _ = _partition(*_in_system(run, _solution(run).x, _solution(run).s))
    every, m = range(run.n), A.nrows

    def transposed(Q: Matrix, sign: int) -> Matrix:
        unit = Matrix.of(({N.index(j): sign} if j in N else {} for j in every), len(N))
        top = Q.select(B, every).T.beside(A.T if sign > 0 else -A.T).beside(unit)
        return Matrix(top.rows + A.select(range(m), B).rows, top.ncols)

    return transposed(Q, 1), transposed(Q.T, -1)


@mw("mw.lemma3.5", source="Monteiro, Wright, Lemmas 3.4, 3.5", kind="run", hypotheses=[SOLVED])
def lemma3_5(view: RunView) -> Iterator[Condition]:
    """R(U₁) = R(U₂) in (29), for the solution's partition and the Hessian at the last iterate."""
    U1, U2 = _ranges(view.record, view.record.point)
    both = Matrix(U1.rows + U2.rows, U1.ncols).to_flint().rank()
    yield equal(U1.to_flint().rank(), both, "the rank of U₁ against that of [U₁ U₂]")
    yield equal(U2.to_flint().rank(), both, "the rank of U₂ against that of [U₁ U₂]")


def _normals(run: Run, point: Point) -> fmpq_mat:
    """Rows that span the orthogonal complement of R(U₂)."""
    return Echelon.of(_ranges(run, point)[1]).kernel.to_flint()


@once
def _constant_normals(run: Run) -> fmpq_mat:
    return _normals(run, run.point)


@mw(
    "mw.lemma3.6",
    source="Monteiro, Wright, Lemma 3.6",
    kind="run",
    each_step=True,
    hypotheses=[SOLVED, STRICT, AFFINE, EXACT],
)
def lemma3_6(step: LinearStep) -> Condition:
    """(Δx_B, Δs_N, Δy) solves the least-squares problem (33): its gradient lies in R(U₂), which is (35).
    core.newton has the constraints (34)."""
    run, z, d = step._run, _solution(step._run), step.direction
    x, s, dx, ds = (*_in_system(run, step.point.x, step.point.s), *_in_system(run, d.dx, d.ds))
    B, N, _ = _partition(*_in_system(run, z.x, z.s))
    g, m = [ZERO] * run.n, 0
    if isinstance(run, ConvexRun):
        here, there, m = run.form.jet(list(x), second=True), run.form.jet(list(z.x)), run.form.m
        g = [here.gradient.get(j, ZERO) - there.gradient.get(j, ZERO) for j in range(run.n)]
        for (i, j), v in here.hessian.items():
            g[i] += v * (z.x[j] - x[j])
    normals = _normals(run, step.point) if isinstance(run, ConvexRun) else _constant_normals(run)
    gradient = [*(g[i] + dx[i] * s[i] / x[i] for i in B), *[ZERO] * m, *(ds[i] * x[i] / s[i] for i in N)]
    outside = normals * fmpq_mat(len(gradient), 1, gradient)
    return equal(max(map(abs, outside.entries()), default=ZERO), 0, "the gradient's part outside R(U₂)")
