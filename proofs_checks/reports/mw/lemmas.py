"""Monteiro and Wright: the step claims that need neither a solution nor a small gap."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import Condition, at_most, equal, fact, holds
from proofs_checks.audit.curved.foundations import settled
from proofs_checks.audit.curved.views import CurvedStep
from proofs_checks.audit.number import Number
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.step_view import LinearStep, StepView
from proofs_checks.audit.vector import log
from proofs_checks.reports.mw.algorithms import (
    MOST_BACKTRACKS,
    armijo,
    g_pdpr,
    is_searched,
    pda,
    pdpr,
    products_at,
)

mw = partial(claim, methods=(pda, pdpr, g_pdpr))

SEARCHED = Hypothesis("Armijo's rule chose the step", is_searched)
AFFINE = Hypothesis("the direction has σ = 0", lambda step: step.record.direction.sigma == 0)
NEAR = Hypothesis("g ≤ 1, as in N(δ, η)", lambda step: at_most(step.g, 1))


def choice(step: StepView, name: str) -> Number:
    if name not in step.choices:
        raise doubt(f'the step does not record its "{name}"', undefined=True)
    return step.choices[name]


@mw("mw.lemma2.2", source="Monteiro, Wright, Lemma 2.2")
def lemma2_2(step: StepView) -> Condition:
    """xᵀs⁰ + sᵀx⁰ ≤ g + g₀, so the iterates are bounded."""
    z, start = step.after, step.run.start
    found = at_most(z.x.dot(start.s) + z.s.dot(start.x), z.g + start.g, "xᵀs⁰ + sᵀx⁰")
    if not isinstance(step, CurvedStep):
        return found
    return settled(found, step._run.convexity.proved or z.point.x == start.point.x)


@mw("mw.eq25", source="Monteiro, Wright (25), (26)", hypotheses=[AFFINE])
def eq25(step: StepView) -> Iterator[Condition]:
    """Σ Δxᵢ²sᵢ/xᵢ ≤ g and Σ Δsᵢ²xᵢ/sᵢ ≤ g."""
    for relative, what in ((step.p, "Σ Δxᵢ²sᵢ/xᵢ"), (step.q, "Σ Δsᵢ²xᵢ/sᵢ")):
        found = at_most(step.f.dot(relative * relative), step.g, what)
        # The two sums and 2ΔxᵀΔs add up to g, so one of them equals g whenever Δx or Δs is 0.
        tied = found.known is None and isinstance(step, CurvedStep) and step.is_monotone
        yield settled(found, tied)


@mw("mw.slope", source="Monteiro, Wright, proof of Theorem 5.2", hypotheses=[AFFINE])
def slope(step: LinearStep) -> Condition:
    """The slope of φ_q along the direction is −(q − n). In certified arithmetic it is decided for the recorded
    direction, within the 2(q + n)·2^−guard_bits that its enclosure allows."""
    d, q = step.direction, step.parameters["q"]
    if step.run.settings.arithmetic != "certified":
        value = q * d.left_side.sum() / d.point.g - sum(a / b for a, b in zip(d.left_side, d.point.f))
        return equal(value, step.n - q, "the slope of φ_q")
    changes = step.s * d.dx + step.x * d.ds
    value = q * changes.sum() / step.g - (changes / step.f).sum()
    allowance = 2 * (q + step.n) * step.tolerance
    return at_most(abs(value + q - step.n), allowance, "the distance of the slope from −(q − n)")


@mw("mw.armijo", source="Monteiro, Wright (98)", hypotheses=[SEARCHED])
def armijo_rule(step: StepView) -> Iterator[Condition]:
    """The step is positive and φ_q(α) ≤ φ_q + cα·slope, where the slope is −(q − n) if σ = 0. Every earlier
    trial failed one or the other."""
    yield armijo(step, products_at(step, step.alpha), step.alpha)
    for m in range(min(int(choice(step, "backtracks")), MOST_BACKTRACKS)):
        a = choice(step, "trial") / step.parameters["beta"] ** m
        yield fact(not holds(armijo(step, products_at(step, a), a)), f"trial {m + 1} failed the rule")


@claim("mw.theorem5.3", source="Monteiro, Wright, proof of Theorem 5.3", methods=(pdpr, g_pdpr))
def theorem5_3(step: StepView) -> Condition:
    """fᵢ ≥ exp(−M̄)·g^(1+q−n), with M̄ = φ_q(start) − (n−1)·ln(n−1)."""
    q, n, start, after = step.parameters["q"], step.n, step.run.start, step.after
    M = q * log(start.g) - log(start.f).sum() - ((n - 1) * log(n - 1) if n > 1 else 0)
    return at_most((1 + q - n) * log(after.g) - log(after.f_min), M, "ln(g^(1+q−n)/f_min)")
