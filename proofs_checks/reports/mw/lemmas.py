"""Monteiro and Wright, on superlinear potential reduction for convex programming: the step claims."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import cast

from flint import fmpq

from proofs_checks.audit.conditions import Condition, NotApplicable, at_most, below, equal, fact
from proofs_checks.audit.curved.foundations import settled
from proofs_checks.audit.curved.views import CurvedStepView
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.views import StepView
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO, power_of_two
from proofs_checks.exact.scalars import log
from proofs_checks.reports.mw.algorithms import (
    PDA,
    PDPR,
    GlobalPDPR,
    Local,
    TwoPhases,
    backtracks,
    choice,
    holds,
    products_at,
)

mw = partial(claim, methods=(PDA.name, PDPR.name, GlobalPDPR.name))
locally = partial(claim, methods=(PDA.name, GlobalPDPR.name))

SEARCHED = Hypothesis("Armijo's rule chose the step", lambda step: step.run.rules.searches(step))


def _rules(step: StepView) -> PDPR:
    return cast(PDPR, step.run.rules)


@mw("mw.lemma2.2", source="Monteiro, Wright, Lemma 2.2")
def lemma2_2(step: StepView) -> Condition:
    """xᵀs⁰ + sᵀx⁰ ≤ g + g₀, so the iterates are bounded."""
    z, start, what = step.step.after, step.run.start, "xᵀs⁰ + sᵀx⁰"
    if not isinstance(step, CurvedStepView):
        return at_most(z.x.dot(start.s) + z.s.dot(start.x), z.g + start.g, what)
    after, first = step.after, step.run.point_view(start, step.rung)
    found = at_most(after.x.dot(first.s) + after.s.dot(first.x), after.g + first.g, what)
    return settled(found, step.run.convexity.proved or z.x == start.x)


@mw("mw.eq25", source="Monteiro, Wright (25), (26)")
def eq25(step: StepView) -> Iterator[Condition]:
    """Σ Δxᵢ²sᵢ/xᵢ ≤ g and Σ Δsᵢ²xᵢ/sᵢ ≤ g."""
    for relative, what in ((step.p, "Σ Δxᵢ²sᵢ/xᵢ"), (step.q, "Σ Δsᵢ²xᵢ/sᵢ")):
        found = at_most(step.f.dot(relative * relative), step.g, what)
        # The two sums and 2ΔxᵀΔs add up to g, so one of them equals g whenever Δx or Δs is 0.
        tied = found.truth is None and isinstance(step, CurvedStepView) and step.is_monotone
        yield settled(found, tied)


@mw("mw.slope", source="Monteiro, Wright, proof of Theorem 5.2")
def slope(step: StepView) -> Condition:
    """The slope of φ_q along the direction is −(q − n). In certified arithmetic it is decided for the recorded
    direction, within the 2(q + n)·2^−guard_bits that its enclosure allows."""
    d, q, settings = step.direction, _rules(step).q, step.run.settings
    if settings.arithmetic != "certified":
        value = q * d.left_side.sum() / d.point.g - (Array(d.left_side) / Array(d.point.f)).sum()
        return equal(value, step.n - q, "the slope of φ_q")
    changes = step.s * d.dx.array(False) + step.x * d.ds.array(False)
    value = q * changes.sum() / step.g - (changes / step.f).sum()
    allowance = 2 * (q + step.n) * power_of_two(-settings.guard_bits)
    return at_most(abs(value + q - step.n), allowance, "the distance of the slope from −(q − n)")


@mw("mw.armijo", source="Monteiro, Wright (98)", hypotheses=[SEARCHED])
def armijo(step: StepView) -> Iterator[Condition]:
    """The step is positive and φ_q(α) ≤ φ_q − cα(q − n). Every earlier trial failed one or the other."""
    rules = _rules(step)
    yield rules.armijo(step, products_at(step, step.alpha), step.alpha)
    for m in range(backtracks(step)):
        a = choice(step, "trial") / rules.beta**m
        yield fact(not holds(rules.armijo(step, products_at(step, a), a)), f"trial {m + 1} failed the rule")


@claim("mw.theorem5.3", source="Monteiro, Wright, proof of Theorem 5.3", methods=(PDPR.name, GlobalPDPR.name))
def theorem5_3(step: StepView) -> Condition:
    """fᵢ ≥ exp(−M̄)·g^(1+q−n), with M̄ = φ_q(start) − (n−1)·ln(n−1)."""
    rules, n, after = _rules(step), step.n, step.after
    start = step.run.point_view(step.run.start, step.rung)
    M = rules.potential(start.f) - ((n - 1) * log(n - 1) if n > 1 else ZERO)
    return at_most((1 + rules.q - n) * log(after.g) - log(after.f_min), M, "ln(g^(1+q−n)/f_min)")


def _too_small(gamma: fmpq, number: fmpq | int) -> NotApplicable:
    return NotApplicable(f"({number}) is missed, which shows that γ = {gamma} is below the γ̄ that it assumes")


def _local(step: StepView) -> Local:
    """A miss that the method answers with a larger γ is an event. One that it passes over is a failure."""
    rules = cast(TwoPhases, step.run.rules)
    if "missed" in step.step.choices:
        raise _too_small(rules.gamma, step.step.choices["missed"])
    if (local := rules.in_phase_two(step)) is None:
        reason = "it assumes (83) and (84), and the step is one of phase 1"
        unmet = rules.may_enter(step)
        raise NotApplicable(reason if unmet.truth is not False else f"{reason}, because {unmet.what} fails")
    return local


def _decrease(step: StepView, local: Local) -> Iterator[Condition]:
    """(68) at the first trial. The method does not watch it, so a miss can only be reported."""
    a = choice(step, "trial")
    if (f := products_at(step, a)) is not None:
        found = at_most(f.sum(), (1 - a * (1 - local.eta / 2)) * step.g, "g(α)")
        if found.truth is False:
            raise _too_small(choice(step, "gamma"), 68)
        yield found


@locally("mw.lemma4.3", source="Monteiro, Wright, Lemma 4.3")
def lemma4_3(step: StepView) -> Iterator[Condition]:
    """(108): the step (86) stays in N₄(δ, η, 2γ), and g(α) ≤ (1 − α(1 − η/2))g. It assumes that γ is at least
    an unknown γ̄, so a miss is reported as a γ that is too small, and fails only if it is passed over."""
    local = _local(step)
    yield (member := local.test(108, step, choice(step, "trial")))
    if member.truth:
        yield from _decrease(step, local)


@locally("mw.lemma4.4", source="Monteiro, Wright, Lemma 4.4")
def lemma4_4(step: StepView) -> Condition:
    """(109): |α̂ − 1| ≤ γ·g^(1−4η)/(ηδ⁴). A miss is treated as in mw.lemma4.3."""
    return _local(step).test(109, step, ZERO)


@locally("mw.theorem4.5", source="Monteiro, Wright, Theorem 4.5")
def theorem4_5(step: StepView) -> Iterator[Condition]:
    """(110): the step (86) gives g₊ ≤ (31/9)·τ·g^(1+ν), and g₊ < (41/48)g. A miss is treated as in
    mw.lemma4.3."""
    local, a = _local(step), choice(step, "trial")
    yield (fast := local.test(110, step, a))
    if fast.truth and (f := products_at(step, a)) is not None:
        linear = below(f.sum(), fmpq(41, 48) * step.g, "g(α)")
        if linear.truth is False:
            yield from _decrease(step, local)
        yield linear
