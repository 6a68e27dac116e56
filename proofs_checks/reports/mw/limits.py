"""Monteiro and Wright: the statements about limits and unnamed constants, which are only measured."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import arb, fmpq

from proofs_checks.audit.conditions import (
    NotApplicable,
)
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.curved.views import CurvedStep
from proofs_checks.audit.measures import (
    convergence,
    figure,
)
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import Numbers, entries, maximum, minimum, numbers
from proofs_checks.exact.numbers import ZERO
from proofs_checks.reports.mw.lemmas import locally, mw


def _least_constant(run: RunView, ratio: Callable[[Any], Number]) -> dict[str, Any]:
    """The largest ratio over the steps from an iterate with g ≤ 1, and the last one."""
    ratios = [arb(bare(ratio(step))).mid() for step in run.steps if step.point.g <= 1]
    if not ratios:
        raise NotApplicable("no step began at a gap of at most 1")
    return {"least_constant": figure(max(ratios)), "at_last_step": figure(ratios[-1])}


def _eta(run: RunView) -> Any:
    return run.parameters.get("eta", fmpq(1, 16))


def _scale(step: StepView) -> Number:
    """δ·g^η, for the largest δ ≤ 1 with the iterate in N(δ, η)."""
    return minimum(step.f_min / step.g, step.g ** _eta(step.run))


@mw("mw.assumption5", source="Monteiro, Wright, Assumption 5", kind="limit", each_step=True)
def assumption5(run: RunView) -> dict[str, Any]:
    """‖∇f(P(x)) − ∇f(x) − ∇²f(x)(P(x) − x)‖ ≤ L·g² for some L. The least L that fits is reported, with the
    rounded solution, or else the last iterate, in place of the nearest solution P(x)."""
    if not isinstance(run.record, ConvexRun):
        return {"least_constant": "0", "because": "the objective is quadratic (Lemma 2.1)"}
    nearest = (run.record.solution or run.record.point).x

    def ratio(step: CurvedStep) -> Number:
        form, move = run.record.form, entries(Numbers(nearest) - step.x)
        there, here = (form.jet(list(x)).gradient for x in (nearest, entries(step.x)))
        rest = [there.get(j, ZERO) - here.get(j, ZERO) for j in range(step.n)]
        for (i, j), v in step._hessian.items():
            rest[i] -= v * move[j]
        return numbers(arb(v).mid() for v in rest).norm() / (step.g * step.g)

    return _least_constant(run, ratio)


@mw("mw.theorem3.8", source="Monteiro, Wright, Theorem 3.8", kind="limit", each_step=True)
def theorem3_8(run: RunView) -> dict[str, Any]:
    """‖Δx‖ and ‖Δs‖ are at most C₄·g^(1−3η/2)/δ^(3/2) in N(δ, η). The least C₄ that fits is reported, with each
    iterate's largest δ ≤ 1, and η = 1/16 for pdpr."""

    def ratio(step: StepView) -> Number:
        return maximum(step.dx.norm(), step.ds.norm()) * _scale(step) ** fmpq(3, 2) / step.g

    return _least_constant(run, ratio)


@mw("mw.lemma4.2", source="Monteiro, Wright, Lemma 4.2", kind="limit", each_step=True)
def lemma4_2(run: RunView) -> dict[str, Any]:
    """|fᵢ(α) − (1−α)fᵢ| ≤ C₅·α²·g^(2−3η)/δ³. The least C₅ that fits the steps taken is reported, with δ and η as
    in mw.theorem3.8."""

    def ratio(step: StepView) -> Number:
        error = abs(step.f_new - step.f * (1 - step.alpha)).max()
        return error * _scale(step) ** 3 / (step.alpha * step.g) ** 2

    return _least_constant(run, ratio)


@mw("mw.theorem5.1", source="Monteiro, Wright, Theorem 5.1", kind="limit")
def theorem5_1(run: RunView) -> dict[str, Any]:
    """The gap tends to 0. Its first and last values are reported, and the shortest step."""
    if not run.history:
        raise NotApplicable("no step was taken")
    return {
        "first_gap": figure(run.start.g),
        "last_gap": figure(run.record.history[-1].g),
        "least_alpha": figure(min(summary.alpha for summary in run.history)),
    }


@locally("mw.theorem5.4", source="Monteiro, Wright, Theorems 5.2, 5.4", kind="limit", each_step=True)
def theorem5_4(run: RunView) -> dict[str, Any]:
    """The gap falls with Q-order at least 1 + ν, and γ grows only finitely often. The observed order is
    reported beside 1 + ν, with what the outer loop did."""
    choices = [step.choices for step in run.record.steps]
    return convergence(run) | {
        "promised_order": figure(1 + run.parameters["nu"]),
        "phase_two_steps": sum(c.get("phase") == 2 for c in choices),
        "gamma_increases": sum("missed" in c for c in choices),
        "last_gamma": str([run.parameters, *choices][-1].get("gamma")),
    }
