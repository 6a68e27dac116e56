"""Monteiro and Wright, on superlinear potential reduction for convex programming: the step claims."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import fmpq

from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import (
    Condition,
    NotApplicable,
    at_most,
    below,
    equal,
    fact,
    holds,
)
from proofs_checks.audit.curved.foundations import settled
from proofs_checks.audit.curved.views import CurvedStep
from proofs_checks.audit.number import Number
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.step_view import LinearStep, StepView
from proofs_checks.audit.vector import log
from proofs_checks.reports.mw.algorithms import (
    MOST_BACKTRACKS,
    Local,
    armijo,
    g_pdpr,
    gamma_at,
    is_searched,
    may_enter,
    pda,
    pdpr,
    products_at,
)

mw = partial(claim, methods=(pda, pdpr, g_pdpr))
locally = partial(claim, methods=(pda, g_pdpr))

SEARCHED = Hypothesis("Armijo's rule chose the step", is_searched)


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


@mw("mw.eq25", source="Monteiro, Wright (25), (26)")
def eq25(step: StepView) -> Iterator[Condition]:
    """Σ Δxᵢ²sᵢ/xᵢ ≤ g and Σ Δsᵢ²xᵢ/sᵢ ≤ g."""
    for relative, what in ((step.p, "Σ Δxᵢ²sᵢ/xᵢ"), (step.q, "Σ Δsᵢ²xᵢ/sᵢ")):
        found = at_most(step.f.dot(relative * relative), step.g, what)
        # The two sums and 2ΔxᵀΔs add up to g, so one of them equals g whenever Δx or Δs is 0.
        tied = found.known is None and isinstance(step, CurvedStep) and step.is_monotone
        yield settled(found, tied)


@mw("mw.slope", source="Monteiro, Wright, proof of Theorem 5.2")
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
    """The step is positive and φ_q(α) ≤ φ_q − cα(q − n). Every earlier trial failed one or the other."""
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


def _too_small(gamma: Number, number: Any) -> NotApplicable:
    return NotApplicable(f"({number}) is missed, which shows that γ = {gamma} is below the γ̄ that it assumes")


def _local(step: StepView) -> Local:
    """A miss that the method answers with a larger γ is an event. One that it passes over is a failure."""
    if "missed" in step.choices:
        raise _too_small(gamma_at(step), step.choices["missed"])
    if choice(step, "phase") != 2:
        reason, unmet = (
            "it assumes (83) and (84), and the step is one of phase 1",
            may_enter(step, gamma_at(step)),
        )
        raise NotApplicable(reason if unmet.known is not False else f"{reason}, because {unmet.what} fails")
    return Local(step.state.get("entry") or step)


def _decrease(step: StepView, local: Local) -> Iterator[Condition]:
    """(68) at the first trial. The method does not watch it, so a miss can only be reported."""
    a = choice(step, "trial")
    if (f := products_at(step, a)) is not None:
        if not holds(found := at_most(f.sum(), (1 - a * (1 - local.eta / 2)) * step.g, "g(α)")):
            raise _too_small(choice(step, "gamma"), 68)
        yield found


@locally("mw.lemma4.3", source="Monteiro, Wright, Lemma 4.3")
def lemma4_3(step: StepView) -> Iterator[Condition]:
    """(108): the step (86) stays in N₄(δ, η, 2γ), and g(α) ≤ (1 − α(1 − η/2))g. It assumes that γ is at least
    an unknown γ̄, so a miss is reported as a γ that is too small, and fails only if it is passed over."""
    local = _local(step)
    yield (member := local.membership(products_at(step, choice(step, "trial"))))
    if holds(member):
        yield from _decrease(step, local)


@locally("mw.lemma4.4", source="Monteiro, Wright, Lemma 4.4")
def lemma4_4(step: StepView) -> Condition:
    """(109): |α̂ − 1| ≤ γ·g^(1−4η)/(ηδ⁴). A miss is treated as in mw.lemma4.3."""
    return at_most(abs(step.alpha_hat - 1), _local(step).E(step), "|α̂ − 1|")


@locally("mw.theorem4.5", source="Monteiro, Wright, Theorem 4.5")
def theorem4_5(step: StepView) -> Iterator[Condition]:
    """(110): the step (86) gives g₊ ≤ (31/9)·τ·g^(1+ν), and g₊ < (41/48)g. A miss is treated as in
    mw.lemma4.3."""
    local, f = _local(step), products_at(step, choice(step, "trial"))
    yield fact(f is not None, "x(α) and s(α) are positive")
    if f is not None:
        yield at_most(f.sum(), fmpq(31, 9) * local.tau * step.g ** (1 + local.nu), "g(α)")
        if not holds(linear := below(f.sum(), fmpq(41, 48) * step.g, "g(α)")):
            yield from _decrease(step, local)
        yield linear
