"""Monteiro and Wright: the statements about limits and unnamed constants, which are only measured."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import arb, ctx, fmpq

from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.curved.views import CurvedStepView
from proofs_checks.audit.measures import convergence, figure
from proofs_checks.audit.run import Run
from proofs_checks.audit.views import Rung, StepView
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.powers import power
from proofs_checks.exact.scalars import Scalar, minimum
from proofs_checks.reports.mw.lemmas import locally, mw


def _least_constant(run: Run, ratio: Callable[[Any], Scalar]) -> dict[str, Any]:
    """The largest ratio over the steps from an iterate with g ≤ 1, and the last one."""
    ratios = []
    for step in run.steps:
        if step.before.g <= 1:
            rung = next(iter(run.rungs(step))) if isinstance(run, ConvexRun) else Rung(ctx.prec)
            with ctx.workprec(rung.precision):
                ratios.append(arb(ratio(run.view(step, rung))).mid())
            run.release(step)
    if not ratios:
        raise NotApplicable("no step began at a gap of at most 1")
    return {"least_constant": figure(max(ratios)), "at_last_step": figure(ratios[-1])}


def _eta(run: Run) -> fmpq:
    return run.parameters.get("eta", fmpq(1, 16))


def _scale(step: StepView) -> Scalar:
    """δ·g^η, for the largest δ ≤ 1 with the iterate in N(δ, η)."""
    return minimum(step.f_min / step.g, power(step.g, _eta(step.run)))


@mw("mw.assumption5", source="Monteiro, Wright, Assumption 5", kind="limit", each_step=True)
def assumption5(run: Run) -> dict[str, Any]:
    """‖∇f(P(x)) − ∇f(x) − ∇²f(x)(P(x) − x)‖ ≤ L·g² for some L. The least L that fits is reported, with the
    rounded solution, or else the last iterate, in place of the nearest solution P(x)."""
    if not isinstance(run, ConvexRun):
        return {"least_constant": "0", "because": "the objective is quadratic (Lemma 2.1)"}
    nearest = (run.solution or run.point).x

    def ratio(step: CurvedStepView) -> Scalar:
        target = nearest.array(False)
        there, move = step.form.jet(list(nearest)).gradient, target - step.x
        rest = [there.get(j, ZERO) - step.jet.gradient.get(j, ZERO) for j in range(step.n)]
        for (i, j), v in step.hessian.items():
            rest[i] -= v * move[j]
        return Array(arb(v).mid() for v in rest).norm() / (step.g * step.g)

    return _least_constant(run, ratio)


@mw("mw.theorem3.8", source="Monteiro, Wright, Theorem 3.8", kind="limit", each_step=True)
def theorem3_8(run: Run) -> dict[str, Any]:
    """‖Δx‖ and ‖Δs‖ are at most C₄·g^(1−3η/2)/δ^(3/2) in N(δ, η). The least C₄ that fits is reported, with each
    iterate's largest δ ≤ 1, and η = 1/16 for pdpr."""

    def ratio(step: StepView) -> Scalar:
        return arb(step.dx.norm()).max(arb(step.ds.norm())) * power(_scale(step), fmpq(3, 2)) / step.g

    return _least_constant(run, ratio)


@mw("mw.lemma4.2", source="Monteiro, Wright, Lemma 4.2", kind="limit", each_step=True)
def lemma4_2(run: Run) -> dict[str, Any]:
    """|fᵢ(α) − (1−α)fᵢ| ≤ C₅·α²·g^(2−3η)/δ³. The least C₅ that fits the steps taken is reported, with δ and η as
    in mw.theorem3.8."""

    def ratio(step: StepView) -> Scalar:
        error = abs(step.f_new - step.f * (1 - step.alpha)).max()
        return error * power(_scale(step), fmpq(3)) / power(step.alpha * step.g, fmpq(2))

    return _least_constant(run, ratio)


@mw("mw.theorem5.1", source="Monteiro, Wright, Theorem 5.1", kind="limit")
def theorem5_1(run: Run) -> dict[str, Any]:
    """The gap tends to 0. Its first and last values are reported, and the shortest step."""
    if not run.history:
        raise NotApplicable("no step was taken")
    return {
        "first_gap": figure(run.start.g),
        "last_gap": figure(run.history[-1].g),
        "least_alpha": figure(min(summary.alpha for summary in run.history)),
    }


@locally("mw.theorem5.4", source="Monteiro, Wright, Theorems 5.2, 5.4", kind="limit", each_step=True)
def theorem5_4(run: Run) -> dict[str, Any]:
    """The gap falls with Q-order at least 1 + ν, and γ grows only finitely often. The observed order is
    reported beside 1 + ν, with what the outer loop did."""
    choices = [step.choices for step in run.steps]
    return convergence(run.gaps) | {
        "promised_order": figure(1 + run.parameters["nu"]),
        "phase_two_steps": sum(c.get("phase") == 2 for c in choices),
        "gamma_increases": sum("missed" in c for c in choices),
        "last_gamma": str([run.parameters, *choices][-1].get("gamma")),
    }
