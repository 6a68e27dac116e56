"""Hypotheses and conditions that several reports share."""

from __future__ import annotations

from typing import Any

from proofs_checks.audit.conditions import Condition, at_least, at_most
from proofs_checks.audit.statement import Hypothesis
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.views import IterateView

LP = Hypothesis("the problem is an LP", lambda subject: subject.is_lp)
SOLVED = Hypothesis(
    "rounding has found an exact solution", lambda subject: subject.run.record.solution is not None
)
IN_NEIGHBOURHOOD = Hypothesis(
    "the iterate is in the method's neighbourhood", lambda step: step.run.record.inside(step)
)


def in_ball(z: IterateView, radius: Any) -> Condition:
    """That the iterate is in N(radius)."""
    return at_most(z.deviation_squared, radius**2, "‖Xs/μ − e‖²")


def taken_at_least(step: StepView, bound: Any, what: str) -> Condition:
    """That the short α that was taken meets a bound on the ideal one, but for its rounding.

    The method does not look at the bound, so it cannot round around it. The room is shown without a slack,
    which is the ideal length's to show.
    """
    return at_least(step.alpha - bound * (1 - step.tolerance), 0, f"the room of the rounded {what}")
