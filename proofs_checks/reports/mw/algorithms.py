"""Algorithms PDA, PDPR and G-PDPR, for straight and curved steps alike.

All take the affine-scaling direction (σ = 0), and bend the step in s so that s = ∇f(x) − Aᵀy keeps holding.
§6 sketches two variants, which are options here: `sigma_bar` centers, and `holder` is for a Hessian that is only
Hölder continuous. With its exponent h, the report's 1 − 4η becomes h − 4η, and (83) and q follow suit.

A step's `choices` say what the method did: the first `trial` length and the number of `backtracks`; the
`phase` and `gamma`; and, where γ has just grown, the length that was `tried` and the test that it `missed`.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import fmpq

from proofs_checks.audit.conditions import Condition, all_of, at_least, at_most, fact, holds
from proofs_checks.audit.curved.views import Centered
from proofs_checks.audit.method import Parameter, method
from proofs_checks.audit.number import Number
from proofs_checks.audit.planning import Move, NoStep, Planner
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import Numbers, log, minimum
from proofs_checks.audit.views import DirectionView, IterateView

APPROACH = "approach"  # a PDPR step towards a point where PDA may start, outside the iteration count
MOST_BACKTRACKS = 2000
HALF, QUARTER = fmpq(1, 2), fmpq(1, 4)


def products_at(d: DirectionView, a: Any) -> Numbers | None:
    """The products xᵢ(a)·sᵢ(a), or None if x(a) or s(a) is not positive."""
    if not (x := d.x + d.dx * a).min() > 0:
        return None
    return x * s if (s := d.s_at(a)).min() > 0 else None


def _direction(z: Planner) -> DirectionView:
    """(18), with the centering term of §6 if it is asked for."""
    if z.parameters["sigma_bar"] == 0:
        return z.solve(-z.f)
    sigma = minimum(z.parameters["sigma_bar"], z.g ** z.parameters["sigma_power"])
    return z.solve(Centered(z, z.near(sigma, name="sigma")))


def armijo(z: DirectionView, f: Numbers | None, a: Any) -> Condition:
    """(98), for the products f after a step of length a."""
    if f is None:
        return fact(False, "x(α) and s(α) are positive")
    q, c = z.parameters["q"], z.parameters["c"]
    slope = z.n - q
    if z.parameters["sigma_bar"] != 0:
        slope += z.sigma * (q - (z.mu / z.f).sum())
    return at_most(q * log(f.sum() / z.g) - log(f / z.f).sum(), c * a * slope, "the change in φ_q")


def _backtracked(z: Planner, d: DirectionView, trial: Number) -> Number:
    for m in range(MOST_BACKTRACKS + 1):
        if holds(armijo(d, products_at(d, alpha := trial / z.parameters["beta"] ** m), alpha)):
            z.note(backtracks=m)
            return alpha
    raise NoStep(f"Armijo's rule found no step in {MOST_BACKTRACKS} backtracks")


def _pdpr_length(z: Planner, d: DirectionView) -> Number:
    return _backtracked(z, d, z.near(z.parameters["tau"] * d.alpha_hat, name="trial"))


def may_enter(z: IterateView, gamma: Number) -> Condition:
    """(83) and (84), raised to the fourth power."""
    eta, h = z.parameters["eta"], z.parameters["holder"]
    centered = at_least(z.f_min**4, 2 * gamma / eta * z.g ** (4 + h), "(83)")
    return all_of([centered, at_most(2 * gamma / eta * z.g ** (h - 4 * eta), 1, "(84)")])


def gamma_at(z: IterateView) -> Number:
    return z.parameters["gamma"] * 10 ** z.state.get("misses", 0)


class Local:
    """The constants δ and τ of Theorem 4.5, which the iterate `entry` fixes, and the tests of phase 2."""

    def __init__(self, entry: IterateView) -> None:
        self.entry, self.nu, self.eta = entry, entry.parameters["nu"], entry.parameters["eta"]
        self.power = entry.parameters["holder"] - 4 * self.eta
        self.tau = entry.g**-self.power
        self.delta = (2 * gamma_at(entry) / self.eta / self.tau) ** QUARTER

    def E(self, z: IterateView) -> Number:
        """γ·g^(1−4η)/(ηδ⁴), which is 1/2 at the entry."""
        return Number(HALF) if z.point is self.entry.point else (z.g / self.entry.g) ** self.power / 2

    def held_back(self, z: IterateView) -> Number:
        """The share of α̂ that the step (86) does not take."""
        return minimum(fmpq(2, 3), self.tau * z.g**self.nu)

    def membership(self, f: Numbers | None) -> Condition:
        """That a point with these products is in N₄(δ, η, 2γ). Its last condition is g ≤ the entry's gap."""
        if f is None:
            return fact(False, "x(α) and s(α) are positive")
        least = at_least(f.min(), self.delta * f.sum() ** (1 + self.eta), "f_min against δ·g^(1+η)")
        return all_of([least, at_most(f.sum(), minimum(1, self.entry.g), "the gap in N₄")])

    def missed(self, d: DirectionView, a: Number) -> int | None:
        """The first of the tests (109), (108) and (110) that the step fails."""
        if not abs(d.alpha_hat - 1) <= self.E(d):
            return 109
        if (f := products_at(d, a)) is None or not holds(self.membership(f)):
            return 108
        return None if f.sum() <= fmpq(31, 9) * self.tau * d.g ** (1 + self.nu) else 110


def _two_phases(z: Planner, *, searches: bool) -> Move:
    """PDPR until (83) and (84) hold, then the step (86) until a test fails and γ grows tenfold."""
    d, gamma, misses = _direction(z), gamma_at(z), z.state.get("misses", 0)
    entry = z.state.get("entry") or z
    if entry is not z or holds(may_enter(z, gamma)):
        local = Local(entry)
        ideal = (1 - local.held_back(z)) * d.alpha_hat
        tried = z.near(ideal, ideal * local.held_back(z), "tried", "trial")
        if (missed := local.missed(d, tried)) is None:
            z.note(phase=2, gamma=gamma, tried=None, trial=tried, backtracks=0)
            return z.move(d, _backtracked(z, d, tried) if searches else tried, entry=entry)
        z.note(missed=missed)
        gamma, misses = 10 * gamma, misses + 1
    z.note(phase=1, gamma=gamma)
    move = z.move(d, _pdpr_length(z, d), entry=None, misses=misses)
    return move if searches else move.called(APPROACH)


def is_searched(step: StepView) -> bool:
    """Whether Armijo's rule chose this step."""
    return step.kind == APPROACH or step.run.record.method.name != "pda"


def _keeps(step: StepView) -> Iterator[Condition]:
    if is_searched(step):
        yield armijo(step, step.after.f, step.alpha)
    if step.choices.get("phase") == 2 and step.choices.get("backtracks") == 0:
        yield Local(step.state.get("entry") or step).membership(step.after.f)


_SEARCH = {
    "c": Parameter(fmpq(1, 10), "0 < c < 1", between=(0, 1)),
    "beta": Parameter(2, "β > 1", lambda beta, z: beta > 1),
    "tau": Parameter(fmpq(9, 10), "τₖ ≥ 1/3", lambda tau, z: 3 * tau >= 1),
    "sigma_bar": Parameter(0, "0 ≤ σ̄ < 1", lambda v, z: 0 <= v < 1, optional=True),
    "sigma_power": Parameter(1, "0 ≤ sigma_power ≤ 4", lambda v, z: 0 <= v <= 4, optional=True),
}
_PHASES = {
    "holder": Parameter(1, "0 < h ≤ 1", lambda h, z: 0 < h <= 1, optional=True),
    "q": Parameter(
        lambda z: z.n + z.parameters["holder"] / 8,
        "n < q < n + 1/4, or h/4 for holder=h",
        lambda q, z: 0 < 4 * (q - z.n) < z.parameters["holder"],
    ),
    **_SEARCH,
    "nu": Parameter(
        lambda z: z.parameters["holder"] / 2,
        "0 < ν < 1, or h for holder=h",
        lambda nu, z: 0 < nu < z.parameters["holder"],
    ),
    "eta": Parameter(
        lambda z: (z.parameters["holder"] - z.parameters["nu"]) / 8,
        "0 < η < (1 − ν)/4, or (h − ν)/4 for holder=h",
        lambda eta, z: 0 < 4 * eta < z.parameters["holder"] - z.parameters["nu"],
    ),
    "gamma": Parameter(
        lambda z: z.parameters["eta"], "γ₀ ≥ η", lambda gamma, z: gamma >= z.parameters["eta"]
    ),
}
mw_method = partial(method, keeps=_keeps, convex=True, source="Monteiro, Wright")


@mw_method("pdpr", parameters={"q": Parameter(lambda z: z.n + 1, "q > n", lambda q, z: q > z.n), **_SEARCH})
def pdpr(z: Planner) -> Move:
    """Affine scaling, with Armijo's rule (98) on the potential φ_q. It converges from any start (Theorem 5.1)."""
    d = _direction(z)
    return z.move(d, _pdpr_length(z, d))


@mw_method("g-pdpr", parameters=_PHASES, superlinear=True)
def g_pdpr(z: Planner) -> Move:
    """PDPR and then the step (86), which has Q-order 1 + ν. Every step obeys Armijo's rule (Theorem 5.4)."""
    return _two_phases(z, searches=True)


@mw_method("pda", parameters=_PHASES, superlinear=True, uncounted=APPROACH)
def pda(z: Planner) -> Move:
    """Only the steps (86) are its iterations, and they are taken without a line search (Theorem 4.5)."""
    return _two_phases(z, searches=False)
