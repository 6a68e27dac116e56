"""Hypotheses and conditions that several reports share."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from proofs_checks.audit.conditions import Condition, NotApplicable, all_of, at_most
from proofs_checks.audit.run import Run
from proofs_checks.audit.statement import Hypothesis
from proofs_checks.audit.views import PointView, StepView
from proofs_checks.exact.numbers import power_of_two


def _run(subject: Run | StepView) -> Run:
    return subject if isinstance(subject, Run) else subject.run


LP = Hypothesis("the problem is an LP", lambda subject: _run(subject).system.is_skew)
SOLVED = Hypothesis(
    "rounding has found an exact solution", lambda subject: _run(subject).solution is not None
)
IN_NEIGHBOURHOOD = Hypothesis(
    "the iterate is in the method's neighbourhood", lambda step: step.run.rules.neighbourhood(step)
)


def in_ball(point: PointView, radius: fmpq) -> Condition:
    """That the iterate is in N(radius)."""
    return at_most(point.deviation_squared, radius**2, "‖Xs/μ − e‖²")


def within_bound(run: Run) -> Iterator[Condition]:
    """That 2^−L was reached within the method's bound, or that the bound has not been used up yet."""
    gaps, target = run.gaps, power_of_two(-run.system.size.L)
    needed = next((k for k, g in enumerate(gaps) if g <= target), len(gaps))
    yield at_most(needed, run.bound, "the least number of iterations to a gap of 2^−L")


def linear_decrease(run: Run) -> Iterator[Condition]:
    """That g_k ≤ (1 − d)^k·g₀ for the method's guaranteed d, and the bound that follows from it."""
    rate = run.rules.rate()
    if rate is None or not run.iterations:
        raise NotApplicable("no iteration was taken" if rate is not None else "the method has no rate here")
    envelope, conditions = run.start.g, []
    for k, g in enumerate(run.gaps[1:], 1):
        envelope = envelope * (1 - rate)
        conditions.append(at_most(g, envelope, f"the gap after iteration {k}"))
    yield all_of(conditions)
    yield from within_bound(run)
