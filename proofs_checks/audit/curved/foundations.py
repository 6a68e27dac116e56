"""What the core claims say of a convex run: that its record describes the true iterates and directions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from flint import ctx

from proofs_checks.audit.conditions import Condition, NotApplicable, above, at_least, at_most, equal, fact
from proofs_checks.audit.curved.views import CurvedPointView, CurvedStepView, Triple
from proofs_checks.convex.curvature import along
from proofs_checks.convex.derivatives import Undefined
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO, power_of_two
from proofs_checks.exact.scalars import Scalar
from proofs_checks.exact.vectors import Vector

if TYPE_CHECKING:
    from proofs_checks.audit.curved.run import ConvexRun


def _is_dyadic(vector: Vector) -> bool:
    den = int(vector.reduced().den)
    return den & (den - 1) == 0


def _near(view: CurvedPointView, recorded: Array, true: Array, scale: Array | Scalar, name: str) -> Condition:
    tolerance = power_of_two(-view.run.settings.guard_bits)
    return at_most(abs(recorded - true), scale * tolerance, f"the error of the recorded {name}")


def _equations(form: StandardForm, x: Vector) -> Condition:
    return equal(Vector.of(form.A.times(list(x))), Vector.of(form.b), "Ax = b")


def settled(condition: Condition, proved: bool) -> Condition:
    """For a consequence of convexity that may hold with equality, which balls never confirm."""
    return fact(True, "a tie that convexity settles") if condition.truth is None and proved else condition


def feasible(view: CurvedPointView) -> Iterator[Condition]:
    point, form = view.point, view.form
    yield _equations(form, point.x)
    yield above(point.least, 0, "the least recorded entry of x and s")
    yield above(view.s.min(), 0, "the least entry of ∇f(x) − Aᵀy")
    if view.run.is_exact:
        yield equal(Array(point.s), form.slack(form.jet(list(point.x)), list(point.y)), "s = ∇f(x) − Aᵀy")
    else:
        yield fact(_is_dyadic(point.s), "an approximate s is dyadic")
        yield _near(view, Array(point.s), view.s, view.s, "s")


def newton(step: CurvedStepView) -> Iterator[Condition]:
    d, form = step.direction, step.form
    dx, dy, ds = Array(d.dx), Array(d.dy), Array(d.ds)
    yield equal(Vector.of(form.A.times(dx.items)), 0, "AΔx")
    if step.run.is_exact:
        image = [-v for v in form.A.T.times(dy.items)]
        for (i, j), v in form.jet(list(step.point.x), second=True).hessian.items():
            image[i] += v * dx[j]
        yield equal(ds, Array(image), "Δs = ∇²f(x)Δx − AᵀΔy")
        yield equal(d.left_side, d.right_side, "SΔx + XΔs")
        return
    free = Vector.of(dx.select(set(range(form.n)) - set(form.echelon.pivots)))
    yield fact(all(map(_is_dyadic, (free, d.dy, d.ds))), "an approximate direction is dyadic")
    yield _near(step, dx, step.dx, step.x, "Δx")
    yield _near(step, ds, step.ds, step.s, "Δs")
    if form.m:
        yield _near(step, dy, step.dy, step.s.min(), "Δy")


def monotone(step: CurvedStepView) -> Condition:
    curvature = along(step.hessian, list(step.direction.dx))
    condition = at_least(curvature, 0, "Δxᵀ∇²f(x)Δx")
    return condition if condition.truth is not None else settled(condition, step.is_monotone)


def rounding(step: CurvedStepView) -> Iterator[Condition]:
    after = step.after
    yield _near(step, after.x, step.x_new, step.x_new, "x")
    if step.x_new.min() <= 0:
        return
    yield _near(step, after.s, step.s_new, step.s_new, "s")
    yield fact(_is_dyadic(after.point.y), "the stored y is dyadic")
    if step.form.m:
        yield _near(step, after.y, step.y + step.dy * step.alpha, step.s.min(), "y")
    yield from step.run.rules.keeps(step)


def is_solution(form: StandardForm, point: Triple) -> Iterator[Condition]:
    """Conditions (3), exactly."""
    yield _equations(form, point.x)
    yield at_least(point.least, 0, "the least entry of the rounded pair")
    yield equal(point.g, ZERO, "xᵀs of the rounded pair")
    try:
        with ctx.workprec(max(ctx.prec, 128)):
            s = form.slack(form.jet(list(point.x)), list(point.y))
    except Undefined:
        yield fact(False, "the objective is differentiable at the rounded x")
    else:
        yield equal(Array(point.s), s, "s = ∇f(x) − Aᵀy")


def rounded(run: ConvexRun) -> Iterator[Condition]:
    if not isinstance(run.solution, Triple):
        raise NotApplicable("rounding found no rational solution, and a convex program need not have one")
    return is_solution(run.form, run.solution)
