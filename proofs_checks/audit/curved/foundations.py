"""What the core claims say of a convex run: that its record describes the true iterates and directions."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flint import ctx, fmpq

from proofs_checks.audit.conditions import Condition, NotApplicable, above, at_least, at_most, equal, fact
from proofs_checks.audit.curved.views import CurvedStep, Triple, sigma_of
from proofs_checks.audit.measures import is_strictly_complementary
from proofs_checks.audit.number import Number
from proofs_checks.audit.record import Direction
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.vector import Numbers
from proofs_checks.audit.views import IterateView
from proofs_checks.convex.curvature import along
from proofs_checks.convex.derivatives import Undefined
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.vectors import Vector


def _is_dyadic(vector: Vector) -> bool:
    den = int(vector.reduced().den)
    return den & (den - 1) == 0


def _near(view: IterateView, recorded: Vector, true: Numbers, scale: Any, name: str) -> Condition:
    return at_most(abs(true - recorded), scale * view.tolerance, f"the error of the recorded {name}")


def _equations(form: StandardForm, x: Vector) -> Condition:
    return equal(Vector.of(form.A.times(list(x))), Vector.of(form.b), "Ax = b")


def settled(condition: Condition, proved: bool) -> Condition:
    """For a consequence of convexity that may hold with equality, which balls never confirm."""
    return fact(True, "a tie that convexity settles") if condition.known is None and proved else condition


def is_feasible(view: Any) -> Iterator[Condition]:
    point, form = view.point, view._run.form
    yield _equations(form, point.x)
    yield above(point.least, 0, "the least recorded entry of x and s")
    yield above(view.s.min(), 0, "the least entry of ∇f(x) − Aᵀy")
    if view._run.is_exact:
        yield equal(point.s, form.slack(form.jet(list(point.x)), list(point.y)), "s = ∇f(x) − Aᵀy")
    else:
        yield fact(_is_dyadic(point.s), "an approximate s is dyadic")
        yield _near(view, point.s, view.s, view.s, "s")


def feasible(step: CurvedStep) -> Iterator[Condition]:
    return is_feasible(step.after)


def newton(step: CurvedStep) -> Iterator[Condition]:
    d, form = step.direction, step._run.form
    yield equal(Vector.of(form.A.times(list(d.dx))), 0, "AΔx")
    if step._run.is_exact:
        image = [-v for v in form.A.T.times(list(d.dy))]
        for (i, j), v in form.jet(list(step.point.x), second=True).hessian.items():
            image[i] += v * d.dx[j]
        yield equal(d.ds, Array(image), "Δs = ∇²f(x)Δx − AᵀΔy")
        yield equal(d.left_side, d.right_side, "SΔx + XΔs")
        return
    free = Vector.of(d.dx[j] for j in set(range(form.n)) - set(form.echelon.pivots))
    yield fact(all(map(_is_dyadic, (free, d.dy, d.ds))), "an approximate direction is dyadic")
    yield _near(step, d.dx, step.dx, step.x, "Δx")
    yield _near(step, d.ds, step.ds, step.s, "Δs")
    yield _near(step, d.dy, step.dy, step.s.min(), "Δy")


def monotone(step: CurvedStep) -> Condition:
    condition = at_least(along(step._hessian, list(step.direction.dx)), 0, "Δxᵀ∇²f(x)Δx")
    return condition if condition.known is not None else settled(condition, step.is_monotone)


def gap(step: CurvedStep) -> Condition:
    raise NotApplicable("it is about linear systems, and this step is curved")


def rounding(step: CurvedStep) -> Iterator[Condition]:
    after: Any = step.record.after
    yield _near(step, after.x, step.x_new, step.x_new, "x")
    yield at_most(abs(step.after.s - step.s_new), step.s_new * step.tolerance, "the error of the stored s")
    yield fact(_is_dyadic(after.y), "the stored y is dyadic")
    yield _near(step, after.y, step.y + step.dy * step.alpha, step.s.min(), "y")


def solves_for(record: Direction, rhs: Numbers, share: Number, tolerance: fmpq) -> Iterator[Condition]:
    yield equal(record.sigma, sigma_of(rhs), "σ")


def is_solution(form: StandardForm, point: Triple) -> Iterator[Condition]:
    """Conditions (3), exactly."""
    yield _equations(form, point.x)
    yield at_least(point.least, 0, "the least entry of the rounded pair")
    yield equal(point.g, ZERO, "xᵀs of the rounded pair")
    try:
        with at_precision(max(ctx.prec, 128)):
            s = form.slack(form.jet(list(point.x)), list(point.y))
    except Undefined:
        yield fact(False, "the objective is differentiable at the rounded x")
    else:
        yield equal(point.s, s, "s = ∇f(x) − Aᵀy")


def rounded(run: RunView) -> Iterator[Condition]:
    if run.record.solution is None:
        raise NotApplicable("rounding found no rational solution, and a convex program need not have one")
    return is_solution(run.record.form, run.record.solution)


def at_solution(run: RunView) -> dict[str, Any]:
    solution = run.record.solution
    return {"strictly_complementary": solution and is_strictly_complementary(solution), "nondegenerate": None}
