"""Monteiro and Wright, §4: the local analysis, in the neighbourhoods N(δ, η) and N_p(δ, η, γ) of (4) and (53).

Lemmas 4.3 and 4.4 and Theorem 4.5 hold for every δ ≤ 1 and every γ ≥ γ̄, where γ̄ comes from the unknown
constants of Lemma 4.2. Their proofs use those constants only at the iterate in hand, where they can be computed.
So each step is decided with the largest δ and the least γ that the proofs allow there, whatever the method's
own δ and γ are. Any other choice has a smaller N₄ and a shorter interval of α.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

from flint import arb, fmpq

from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import Condition, NotApplicable, at_least, at_most, below, fact, holds
from proofs_checks.audit.curved.views import CurvedStep
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.statement import claim
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import Numbers, entries, maximum, minimum, numbers
from proofs_checks.convex.derivatives import TooLarge, Undefined
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ZERO, lower, shortened, upper
from proofs_checks.exact.scalars import Undecided
from proofs_checks.reports.mw.algorithms import g_pdpr, gamma_at, pda
from proofs_checks.reports.mw.lemmas import AFFINE, NEAR

locally = partial(claim, methods=(pda, g_pdpr), hypotheses=[AFFINE, NEAR])


class Departure(NamedTuple):
    """Bounds for all α in [0, 1]: each fᵢ(α) − (1−α)fᵢ lies between α·lowᵢ and α·size, and their sum is at most
    α·high."""

    low: Numbers
    size: Number
    high: Number


def _bend(step: CurvedStep) -> Numbers:
    """Balls around (xᵢ + αΔxᵢ)·(R(x, αΔx)Δx)ᵢ of (60), for all α in [0, 1]."""
    dx = entries(step.dx)
    segment = [arb(a).union(arb(a + b)) for a, b in zip(entries(step.x), dx)]
    try:
        hessian = step.run.record.form.jet(segment, second=True).hessian
    except (Undefined, Undecided, TooLarge):
        hessian = None
    if hessian is None or not all(arb(v).is_finite() for v in hessian.values()):
        raise NotApplicable("it assumes that ∇²f is bounded along the whole step (Assumption 2)")
    change: list[Any] = [ZERO] * step.n
    for i, j in hessian | step._hessian:
        change[i] += (hessian.get((i, j), ZERO) - step._hessian.get((i, j), ZERO)) * dx[j]
    return numbers(segment) * numbers(change)


@once
def departure(step: StepView) -> Departure:
    """By (60), fᵢ(α) − (1−α)fᵢ is α²πᵢ, and α times a bend where the step is curved."""
    low, size, high = minimum(step.pi, 0), abs(step.pi).max(), maximum(step.dx_ds, 0)
    if not isinstance(step, CurvedStep):
        return Departure(low, size, high)
    bend = numbers(upper(v) for v in entries(abs(_bend(step))))
    return Departure(low - bend, size + bend.max(), high + bend.sum())


def gamma_bar(step: StepView, delta: Number) -> Number:
    """(69) without its floor of 1, which the proofs do not need, rounded up. C₅ is a constant with which (56) holds
    at this iterate, and by (66) it is at least the C₆ of (78)."""
    g, eta = step.g, step.parameters["eta"]
    C6 = minimum(abs(step.p), abs(step.q)).max() * delta**4 / g ** (1 - 4 * eta)
    C5 = maximum(C6, departure(step).size * delta**3 / g ** (2 - 3 * eta))
    least = (
        step.tolerance * eta * delta**4 * g ** (4 * eta)
    )  # E ≥ 2^−guard_bits·g: balls cannot confirm E = 0
    return Number(shortened(upper(bare(maximum((2 * step.n + 1) * C5, least))), 8, up=True))


@once
def largest_delta(step: StepView) -> Number:
    """The largest δ ≤ 1 with the iterate in N(δ, η), rounded down."""
    delta = minimum(1, step.f_min / step.g ** (1 + step.parameters["eta"]))
    if not delta > 0:
        raise NotApplicable("it assumes that the iterate is positive")
    return Number(shortened(lower(bare(delta)), 16))


def reach(step: StepView, delta: Number, gamma: Number) -> Number:
    """E = γ·g^(1−4η)/(ηδ⁴). An iterate of N(δ, η) is in N₄(δ, η, kγ) if E ≤ 1/k."""
    eta = step.parameters["eta"]
    return gamma * step.g ** (1 - 4 * eta) / (eta * delta**4)


@once
def _strongest(step: StepView) -> tuple[Number, Number]:
    return (delta := largest_delta(step)), gamma_bar(step, delta)


def in_N4(step: StepView, multiple: int) -> tuple[Number, Number, Number]:
    """δ, γ and E, if the iterate is in N₄(δ, η, multiple·γ)."""
    delta, gamma = _strongest(step)
    if multiple * (E := reach(step, delta, gamma)) > 1:
        raise NotApplicable("it assumes that the iterate is in N₄, and the gap is still too large for that")
    return delta, gamma, E


def _products(step: StepView, a: Number) -> Numbers:
    return (step.x + step.dx * a) * step.s_at(a)


def _gap_bound(step: StepView, a: Any) -> Number:
    return (1 - a) * step.g + a * departure(step).high


def _require(*bounds: Condition) -> None:
    """What carries a condition from one α to its whole interval. A bound that is too rough refutes nothing."""
    if not holds(bounds):
        raise doubt("the bounds on f(α) do not settle the whole interval of α")


def _no_miss(step: StepView, test: int) -> Iterator[Condition]:
    """That the method did not find this test missed where its own δ and γ meet the hypotheses."""
    if step.choices.get("missed") != test:
        return
    entry, eta = step.state.get("entry"), step.parameters["eta"]
    power = step.parameters["holder"] - 4 * eta
    delta = (2 * gamma_at(step) / eta * (entry or step).g ** power) ** fmpq(1, 4)  # (84)
    E = (1 if entry is None else (step.g / entry.g) ** power) * fmpq(1, 2)
    inside = entry is None or (2 * E <= 1 and step.f_min >= delta * step.g ** (1 + eta))
    if inside and reach(step, delta, gamma_bar(step, delta)) <= E:
        yield fact(False, f"the method's test ({test}) passes, as it must with γ = {gamma_at(step)} ≥ γ̄")


@locally("mw.lemma4.1", source="Monteiro, Wright, Lemma 4.1", hypotheses=[NEAR])
def lemma4_1(step: StepView) -> Iterator[Condition]:
    """In N(δ, η), g^(1−qη)/δ^q ≤ g^(1−pη)/δ^p for p > q, and so N_p lies in N_q. It is decided for p = 4 and the
    q = 3/2, 3 and 5/2 of Lemmas 4.2, 4.3 and 4.4, at the iterate's largest δ."""
    delta, eta = largest_delta(step), step.parameters["eta"]

    def side(p: Any) -> Number:
        return step.g ** (1 - p * eta) / delta**p

    for q in (fmpq(3, 2), fmpq(3), fmpq(5, 2)):
        yield at_most(side(q), side(4), f"g^(1−qη)/δ^q for q = {q}")


@locally("mw.lemma4.3", source="Monteiro, Wright, Lemma 4.3")
def lemma4_3(step: StepView) -> Iterator[Condition]:
    """From N₄(δ, η, γ) with γ ≥ γ̄, the step stays there for all α in [0, 1 − E], where E = γ·g^(1−4η)/(ηδ⁴). And
    g(α) ≤ (1 − α(1 − η/2))g for all α in [0, 1]. δ is the largest and γ the least that the proof allows at the
    iterate. If the method's own γ is large enough, it must not miss (108)."""
    yield from _no_miss(step, 108)
    (delta, _, E), eta = in_N4(step, 1), step.parameters["eta"]
    f = _products(step, alpha := 1 - E)
    yield at_least(f.min(), delta * f.sum() ** (1 + eta), "f_min(α) against δ·g(α)^(1+η), at α = 1 − E")
    yield at_most(f.sum(), (1 - alpha * (1 - eta / 2)) * step.g, "g(α) against (68)")
    # The bounds on fᵢ(α) and g(α) are linear in α, and t^(1+η) is convex. So the ends decide, and α = 0 holds.
    least = (step.f * E + departure(step).low * alpha).min()
    _require(
        at_least(least, delta * _gap_bound(step, alpha) ** (1 + eta)),
        at_most(_gap_bound(step, 1), eta / 2 * step.g),
    )


@locally("mw.lemma4.4", source="Monteiro, Wright, Lemma 4.4")
def lemma4_4(step: StepView) -> Iterator[Condition]:
    """In N₄(δ, η, γ), |α̂ − 1| ≤ E, with δ, γ and E as in mw.lemma4.3. If the method's own γ is large enough, it
    must not miss (109)."""
    yield from _no_miss(step, 109)
    yield at_most(abs(step.alpha_hat - 1), in_N4(step, 1)[2], "|α̂ − 1|")


@locally("mw.theorem4.5", source="Monteiro, Wright, Theorem 4.5")
def theorem4_5(step: StepView) -> Iterator[Condition]:
    """In N₄(δ, η, 2γ), with δ, γ and E as in mw.lemma4.3, let τ = 2γ/(ηδ⁴) and α = max(1/3, 1 − τg^ν)·α̂. For every
    α̂ within E of 1: α ≤ 1 − E, g(α) < (41/48)g and g(α) ≤ (31/9)·τ·g^(1+ν). If the method's own γ is large enough,
    it must not miss (110)."""
    yield from _no_miss(step, 110)
    (delta, gamma, E), g, nu = in_N4(step, 2), step.g, step.parameters["nu"]
    tau = 2 * gamma / (step.parameters["eta"] * delta**4)  # (87)
    share = maximum(fmpq(1, 3), 1 - tau * g**nu)  # (86)
    shortest, longest = share * (1 - E), share * (1 + E)  # (88)
    linear, superlinear = fmpq(41, 48) * g, fmpq(31, 9) * tau * g ** (1 + nu)
    reached = _products(step, shortest).sum()
    yield at_least(1 - longest, E, "1 − α against (85), at the longest α")
    yield below(reached, linear, "g(α) against (93), at the shortest α")
    yield at_most(reached, superlinear, "g(α) against (89), at the shortest α")
    _require(*(below(_gap_bound(step, a), minimum(linear, superlinear)) for a in (shortest, longest)))
