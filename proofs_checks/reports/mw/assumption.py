"""Monteiro and Wright, §2: Assumption 5, and the lemmas that give it. P(x) is the solution nearest to x."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import arb

from proofs_checks.answers.monotone import Echelon
from proofs_checks.audit.conditions import Condition, NotApplicable, equal
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.curved.views import CurvedStep
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Hypothesis
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import numbers
from proofs_checks.convex import assumption5 as sufficient
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.scalars import Scalar
from proofs_checks.exact.vectors import Vector
from proofs_checks.reports.common import SOLVED
from proofs_checks.reports.face import Face
from proofs_checks.reports.mw.lemmas import mw
from proofs_checks.reports.mw.limits import fitted


def _remainder(form: StandardForm, x: Vector, to: Vector, *, exact: bool) -> list[Scalar]:
    """∇f(to) − ∇f(x) − ∇²f(x)(to − x), the left side of (6)."""
    here, there = form.jet(x.array(exact).items, second=True), form.jet(to.array(exact).items)
    rest, move = [there.gradient.get(j, ZERO) - here.gradient.get(j, ZERO) for j in range(form.n)], to - x
    for (i, j), v in here.hessian.items():
        rest[i] -= v * move[j]
    return rest


def _is_quadratic(run: RunView) -> bool:
    record = run.record
    return not isinstance(record, ConvexRun) or bool(
        sufficient.is_quadratic(record.form, list(record.point.x))
    )


def _at_solution(test: Callable[..., bool | None]) -> Callable[[RunView], bool]:
    return lambda run: bool(test(run.record.form, list(run.record.solution.x), list(run.record.solution.s)))


QUADRATIC = Hypothesis("f is linear or quadratic", _is_quadratic)
REGULAR = [
    Hypothesis(
        "the run is a convex program's; Lemma 2.1 covers the rest",
        lambda run: isinstance(run.record, ConvexRun),
    ),
    Hypothesis("f is proved convex (Assumption 1)", lambda run: run.record.convexity.proved),
    Hypothesis(
        "f is proved smooth on the boundary too (Assumptions 1 and 2)",
        lambda run: bool(sufficient.is_smooth(run.record.form, run.record.convexity.multipliers)),
    ),
    SOLVED,
]
SHARP = Hypothesis("the minimum is proved weakly sharp", _at_solution(sufficient.has_weak_sharp_minimum))
NONDEGENERATE = Hypothesis(
    "the solution is proved nondegenerate (Definition 1)", _at_solution(sufficient.is_nondegenerate)
)


def _proved_by(run: RunView) -> str | None:
    for lemma, hypotheses in (
        ("2.1", [QUADRATIC]),
        ("2.6", [*REGULAR, SHARP]),
        ("2.7", [*REGULAR, NONDEGENERATE]),
    ):
        if all(hypothesis.test(run) for hypothesis in hypotheses):
            return f"Lemma {lemma}"
    return None


@mw("mw.assumption5", source="Monteiro, Wright, Assumption 5", kind="limit", each_step=True)
def assumption5(run: RunView) -> dict[str, Any]:
    """‖∇f(P(x)) − ∇f(x) − ∇²f(x)(P(x) − x)‖ ≤ L·g² for some L. The least L that fits is reported, with the
    rounded solution, or else the last iterate, in place of the nearest solution P(x). So is any lemma whose
    hypotheses are proved, and which therefore gives the assumption."""
    proof = {"proved_by": _proved_by(run)}
    if _is_quadratic(run):
        return {"least_constant": "0", "because": "the objective is quadratic (Lemma 2.1)"} | proof
    nearest = (run.record.solution or run.record.point).x

    def ratio(step: CurvedStep) -> Any:
        rest = _remainder(run.record.form, step.point.x, nearest, exact=False)
        return numbers(arb(v).mid() for v in rest).norm() / step.g**2

    return fitted(run, ratio) | proof


@mw("mw.lemma2.1", source="Monteiro, Wright, Lemma 2.1", kind="run", hypotheses=[QUADRATIC])
def lemma2_1(run: RunView) -> Condition:
    """For a linear or quadratic f, the left side of (6) is 0, so Assumption 5 holds. It is decided from the start
    to the solution, or else to the last iterate. In a system v = Mu + q, M stands for ∇²f."""
    record = run.record
    start, end = record.start, record.solution or record.point
    if isinstance(record, ConvexRun):
        if not record.form.is_rational:
            raise NotApplicable("balls cannot confirm it for coefficients that are not rational")
        return equal(numbers(_remainder(record.form, start.x, end.x, exact=True)), 0, "the left side of (6)")
    du, dv = record.system.swap(end.x - start.x, end.s - start.s)
    change = record.system.times(du, end.y - start.y if end.y else None)
    return equal(record.system.padded(dv), change, "the change in ∇f against ∇²f times the change in x")


def _error_bound(run: RunView, free: list[int]) -> dict[str, Any]:
    """The least κ in (12), where the solutions differ in these entries."""
    A = run.record.form.A
    face = Face(run.record.solution.x, free, Echelon.of(A.select(range(A.nrows), free)).kernel.T)

    def ratio(step: StepView) -> Any:
        return None if (distance := face.distance(step.point.x)) is None else distance / step.point.g

    return {"assumption5_holds": True} | fitted(run, ratio)


@mw(
    "mw.lemma2.6",
    source="Monteiro, Wright, Lemmas 2.5, 2.6",
    kind="limit",
    each_step=True,
    hypotheses=[*REGULAR, SHARP],
)
def lemma2_6(run: RunView) -> dict[str, Any]:
    """A weak sharp minimum gives (12), ‖x − P(x)‖ ≤ κg for some κ, and so Assumption 5. The hypotheses are decided
    at the exact solution, and the least κ that fits is reported."""
    return _error_bound(run, [j for j, v in enumerate(run.record.solution.s) if not v])


@mw(
    "mw.lemma2.7",
    source="Monteiro, Wright, Lemmas 2.5, 2.7",
    kind="limit",
    each_step=True,
    hypotheses=[*REGULAR, NONDEGENERATE],
)
def lemma2_7(run: RunView) -> dict[str, Any]:
    """So does a nondegenerate solution, which is then the only one. It is decided and measured as mw.lemma2.6 is."""
    return _error_bound(run, [])
