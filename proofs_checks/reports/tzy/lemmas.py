"""The statements that a run decides.

They are about the report's Algorithm 1, of which Proposition 4.1 is one case. The report writes y for s. z* is
the exact solution that rounding found.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from proofs_checks.audit.conditions import Condition, above, at_least, at_most, equal
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.step_view import LinearStep, StepView
from proofs_checks.audit.vector import Numbers
from proofs_checks.exact.vectors import Vector
from proofs_checks.reports.band import step_bounds
from proofs_checks.reports.common import IN_NEIGHBOURHOOD, LP, SOLVED
from proofs_checks.reports.tzy.algorithm import tapia_zhang_ye
from proofs_checks.reports.tzy.projection import (
    MOST_EQUATIONS,
    equations,
    evaluated,
    in_standard_form,
    is_image,
)

ALGORITHM_1 = (tapia_zhang_ye, "algorithm-1 (cap=yes)")

tzy = partial(claim, methods=ALGORITHM_1, hypotheses=[LP])
once_solved = partial(tzy, kind="run", each_step=True, hypotheses=[LP, SOLVED])

FEW_EQUATIONS = Hypothesis(
    f"there are at most {MOST_EQUATIONS} equations, since P is dense",
    lambda step: equations(step.run.record) <= MOST_EQUATIONS,
)


def _residual(step: LinearStep) -> Vector | int:
    """ϱ, by which a certified direction may miss its right side."""
    return step.direction.residual if step.run.settings.arithmetic == "certified" else 0


@tzy("tzy.proposition2.1", source="Tapia, Zhang, Ye, Proposition 2.1")
def proposition2_1(step: StepView) -> Iterator[Condition]:
    """xᵀs⁰ + sᵀx⁰ = g + g₀ ≤ 2g₀, so the iterates are bounded."""
    z, start = step.after, step.run.start
    cross = z.x.dot(start.s) + z.s.dot(start.x)
    yield equal(cross, z.g + start.g, "xᵀs⁰ + sᵀx⁰")
    yield at_most(cross, 2 * start.g, "xᵀs⁰ + sᵀx⁰")


@once_solved("tzy.lemma2.1", source="Tapia, Zhang, Ye, Lemma 2.1")
def lemma2_1(step: StepView) -> Iterator[Condition]:
    """x ≥ (γ/n)·x* and s ≥ (γ/n)·s*, for the iterate's own γ = f_min/μ. That is the inequality of Güler and Ye by
    which every limit point is strictly complementary, if γ stays away from 0."""
    star, gamma = step.run.solution, step.f_min / step.mu
    yield at_least(step.x, gamma / step.n * star.x, "x")
    yield at_least(step.s, gamma / step.n * star.s, "s")


@tzy("tzy.lemma3.1", source="Tapia, Zhang, Ye, Lemma 3.1")
def lemma3_1(step: LinearStep) -> Iterator[Condition]:
    """Δx = X·H_p·r and Δs = S·H_d·r for the right side r. A certified direction has r − ϱ, for its residual ϱ.
    With at most 200 equations, (3.1) to (3.3) are also evaluated, and agree within 2^−guard_bits."""
    d, run = step.direction, step.run.record
    yield from is_image(step, d.right_side - _residual(step), d.dx, d.ds, d.dy)
    if equations(run) <= MOST_EQUATIONS:
        x, s = map(Numbers, in_standard_form(run, step.point.x, step.point.s))
        (dx, ds), found = in_standard_form(run, d.dx, d.ds), evaluated(step)
        yield at_most((abs(found.for_x - dx) / x).max(), step.tolerance, "the distance of Δx from X·H_p·r")
        yield at_most((abs(found.for_s - ds) / s).max(), step.tolerance, "the distance of Δs from S·H_d·r")


@once_solved("tzy.lemma3.2", source="Tapia, Zhang, Ye, Lemma 3.2")
def lemma3_2(step: StepView) -> Condition:
    """S(x − x*) + X(s − s*) − XSe = (X − X*)(S − S*)e."""
    x, s, star = step.point.x, step.point.s, step.run.record.solution
    return equal(s * (x - star.x) + x * (s - star.s) - x * s, (x - star.x) * (s - star.s))


@once_solved("tzy.lemma3.3", source="Tapia, Zhang, Ye, Lemma 3.3")
def lemma3_3(step: LinearStep) -> Iterator[Condition]:
    """z₊ − z* = (X·H_p·w, S·H_d·w) with w = (X − X*)(S − S*)e + (1−α)XSe + ασμe. A certified direction's
    residual ϱ adds −αϱ to w."""
    z, new, star, alpha = step.point, step.record.landing, step.run.record.solution, step.record.alpha
    w = (z.x - star.x) * (z.s - star.s) + z.f * (1 - alpha) + alpha * step.direction.sigma * z.mu
    dy = new.y - star.y if new.y else None
    return is_image(step, w - _residual(step) * alpha, new.x - star.x, new.s - star.s, dy)


@tzy("tzy.lemma3.4", source="Tapia, Zhang, Ye, Lemma 3.4", hypotheses=[LP, FEW_EQUATIONS])
def lemma3_4(step: LinearStep) -> Iterator[Condition]:
    """The rows of the projection P have ‖Pᵢ‖² ≤ 1, and ‖Pᵢ‖² = Pᵢᵢ within 2^−guard_bits. Each step decides 8 rows,
    in turn."""
    found = evaluated(step)
    yield at_least(found.below_norm, 0, "1 − ‖Pᵢ‖²")
    yield at_most(abs(found.below_norm - found.below_diagonal).max(), step.tolerance, "|‖Pᵢ‖² − Pᵢᵢ|")


@claim(
    "tzy.conditions",
    source="Tapia, Zhang, Ye, Proposition 4.1",
    methods=tapia_zhang_ye,
    hypotheses=[IN_NEIGHBOURHOOD],
)
def conditions(step: StepView) -> Iterator[Condition]:
    """C2: f_min/μ ≥ γ after the step. C5: σ ≤ ρg. And (4.5), the step bound of zt.lemma3.4."""
    yield above(step.g_new, 0, "g(α)")
    yield at_least(step.f_new.min() * step.n / step.g_new, step.parameters["gamma"], "f_min(α)/μ(α)")
    yield at_most(step.sigma, step.parameters["rho"] * step.g, "σ")
    yield from step_bounds(step)
