"""Monteiro and Wright: the statements about limits and unnamed constants, which are only measured."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from flint import fmpq

from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.measures import convergence, figure, least_constant, longer_run
from proofs_checks.audit.number import Number
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import maximum, minimum
from proofs_checks.reports.mw.algorithms import g_pdpr, pda
from proofs_checks.reports.mw.lemmas import mw


def fitted(run: RunView, ratio: Callable[[Any], Any]) -> dict[str, Any]:
    """The least constant that fits the steps from an iterate with g ≤ 1, but for those with no ratio."""
    ratios = [found for step in run.steps if step.point.g <= 1 and (found := ratio(step)) is not None]
    if not ratios:
        raise NotApplicable(f"no step began near a solution; ask for {longer_run(run.record.point.g)}")
    return least_constant(ratios)


def _eta(run: RunView) -> Any:
    return run.parameters.get("eta", fmpq(1, 16))


def _scale(step: StepView) -> Number:
    """δ·g^η, for the largest δ ≤ 1 with the iterate in N(δ, η)."""
    return minimum(step.f_min / step.g, step.g ** _eta(step.run))


@mw("mw.theorem3.8", source="Monteiro, Wright, Theorem 3.8", kind="limit", each_step=True)
def theorem3_8(run: RunView) -> dict[str, Any]:
    """‖Δx‖ and ‖Δs‖ are at most C₄·g^(1−3η/2)/δ^(3/2) in N(δ, η). The least C₄ that fits is reported, with each
    iterate's largest δ ≤ 1, and η = 1/16 for pdpr."""

    def ratio(step: StepView) -> Number:
        return maximum(step.dx.norm(), step.ds.norm()) * _scale(step) ** fmpq(3, 2) / step.g

    return fitted(run, ratio)


@mw("mw.lemma4.2", source="Monteiro, Wright, Lemma 4.2", kind="limit", each_step=True)
def lemma4_2(run: RunView) -> dict[str, Any]:
    """|fᵢ(α) − (1−α)fᵢ| ≤ C₅·α²·g^(2−3η)/δ³. The least C₅ that fits the steps taken is reported, with δ and η as
    in mw.theorem3.8."""

    def ratio(step: StepView) -> Number:
        error = abs(step.f_new - step.f * (1 - step.alpha)).max()
        return error * _scale(step) ** 3 / (step.alpha * step.g) ** 2

    return fitted(run, ratio)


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


@mw(
    "mw.theorem5.4",
    source="Monteiro, Wright, Theorems 5.2, 5.4",
    methods=(pda, g_pdpr),
    kind="limit",
    each_step=True,
)
def theorem5_4(run: RunView) -> dict[str, Any]:
    """The gap falls with Q-order at least 1 + ν, and γ grows only finitely often. The observed order is
    reported beside 1 + ν, once phase 2 takes its long steps, with what the outer loop did."""
    choices = [step.choices for step in run.record.steps]
    return convergence(run) | {
        "promised_order": figure(1 + run.parameters["nu"]),
        "phase_two_steps": sum(c.get("phase") == 2 for c in choices),
        "gamma_increases": sum("missed" in c for c in choices),
        "last_gamma": str([run.parameters, *choices][-1].get("gamma")),
    }
