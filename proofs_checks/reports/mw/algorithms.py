"""The rules of Algorithms PDA, PDPR and G-PDPR of Monteiro and Wright, for straight and curved steps alike.

A step's `choices` say what the method did: the first `trial` length and the number of `backtracks`; the
`phase` and `gamma`; and, where γ has just grown, the length that was `tried` and the test that it `missed`.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import ClassVar

from flint import fmpq

from proofs_checks.audit.conditions import Condition, all_of, at_least, at_most, equal, fact
from proofs_checks.audit.record import Point, Step
from proofs_checks.audit.rules import Length, Rules
from proofs_checks.audit.views import DirectionView, PointView, StepView
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.errors import CheckError, require
from proofs_checks.exact.numbers import ONE, ZERO, power_of_two
from proofs_checks.exact.powers import power
from proofs_checks.exact.scalars import Scalar, Undecided, is_positive, log, minimum

APPROACH = "approach"  # a PDPR step towards a point where PDA may start, outside the iteration count
MOST_BACKTRACKS = 2000
TESTS = (109, 108, 110)  # the conditions that keep phase 2 going, in the order in which they are tried


def holds(condition: Condition) -> bool:
    if condition.truth is None:
        raise Undecided(str(condition))
    return condition.truth


def choice(step: StepView, name: str) -> fmpq:
    if name not in step.step.choices:
        raise CheckError(f'a step of {step.run.rules.name} does not record its "{name}"')
    return step.step.choices[name]


def backtracks(step: StepView) -> int:
    m = choice(step, "backtracks")
    require(m.denominator == 1 and 0 <= m <= MOST_BACKTRACKS, "a step has an impossible number of backtracks")
    return int(m)


def products_at(view: DirectionView, a: fmpq) -> Array | None:
    """The products xᵢ(a)·sᵢ(a), or None if x(a) or s(a) is not positive."""
    x = view.x + view.dx * a
    if not is_positive(x.min()):
        return None
    s = view.s_at(a)
    return x * s if is_positive(s.min()) else None


class Local:
    """The constants δ and τ of Theorem 4.5, which the iterate `entry` fixes, and the tests that use them."""

    def __init__(self, rules: TwoPhases, entry: PointView) -> None:
        self.entry, self.nu, self.eta, self.exponent = entry, rules.nu, rules.eta, 1 - 4 * rules.eta
        self.tau = power(entry.g, -self.exponent)
        self.delta = power(2 * rules.gamma / rules.eta / self.tau, fmpq(1, 4))

    def E(self, view: PointView) -> Scalar:
        """γ·g^(1−4η)/(ηδ⁴), which is 1/2 at the entry."""
        return power(ONE if view.point is self.entry.point else view.g / self.entry.g, self.exponent) / 2

    def length(self, view: DirectionView) -> Length:
        """(86). It is scaled by what it holds back of α̂, so that fast convergence survives rounding."""
        short = minimum(fmpq(2, 3), self.tau * power(view.g, self.nu))
        ideal = (1 - short) * view.alpha_hat
        return Length(ideal, ideal * short)

    def membership(self, f: Array | None) -> Condition:
        """That a point with these products is in N₄(δ, η, 2γ). Its last condition is g ≤ the entry's gap."""
        if f is None:
            return fact(False, "x(α) and s(α) are positive")
        g = f.sum()
        least = at_least(f.min(), self.delta * power(g, 1 + self.eta), "f_min against δ·g^(1+η)")
        return all_of([least, at_most(g, minimum(1, self.entry.g), "the gap in N₄")])

    def test(self, number: int, view: DirectionView, a: fmpq) -> Condition:
        if number == 109:
            return at_most(abs(view.alpha_hat - 1), self.E(view), "|α̂ − 1|")
        f = products_at(view, a)
        if number == 108 or f is None:
            return self.membership(f)
        return at_most(f.sum(), fmpq(31, 9) * self.tau * power(view.g, 1 + self.nu), "g(α)")


class PDPR(Rules):
    """§5: affine scaling, with Armijo's rule (98) on the potential φ_q."""

    name = "pdpr"
    source = "Monteiro, Wright"
    curved = True
    widest: ClassVar[fmpq | None] = None  # the bound on q − n

    def configure(self, start: Point) -> None:
        n, widest = self.n, self.widest
        if widest is None:
            self.q = self.number("q", n + ONE, lambda q: q > n, f"q > n = {n}")
        else:
            self.q = self.number(
                "q", n + widest / 2, lambda q: 0 < q - n < widest, f"n < q < n + 1/4, n = {n}"
            )
        self.c = self.number("c", fmpq(1, 10), lambda c: 0 < c < 1, "0 < c < 1")
        self.beta = self.number("beta", fmpq(2), lambda beta: beta > 1, "β > 1")
        self.tau = self.number("tau", fmpq(9, 10), lambda tau: 3 * tau >= 1, "τₖ ≥ 1/3")

    def potential(self, f: Array) -> Scalar:
        """φ_q at a point with these products."""
        return self.q * log(f.sum()) - f.map(log).sum()

    def armijo(self, view: DirectionView, f: Array | None, a: fmpq) -> Condition:
        """(98), for the products f after a step of length a."""
        if f is None:
            return fact(False, "x(α) and s(α) are positive")
        change = self.q * log(f.sum() / view.g) - (f / view.f).map(log).sum()
        return at_most(change, -self.c * a * (self.q - self.n), "the change in φ_q")

    def first_trial(self, view: DirectionView) -> Length:
        """τₖα̂."""
        return Length(self.tau * view.alpha_hat, self.tau * view.alpha_hat)

    def searches(self, step: StepView) -> bool:
        """Whether Armijo's rule chose this step."""
        return True

    def trial_length(self, step: StepView) -> Length:
        return self.first_trial(step)

    def follows(self, step: StepView) -> Iterator[Condition]:
        yield equal(step.sigma, 0, "σ")
        yield equal(step.alpha * self.beta ** backtracks(step), choice(step, "trial"), "the first trial")
        yield fact(self.searches(step) or not backtracks(step), "PDA does not backtrack")
        yield fact(set(step.step.choices) == self.recorded(step), "the step records the method's choices")

    def recorded(self, step: StepView) -> set[str]:
        return {"trial", "backtracks"}

    def length(self, step: StepView) -> Length:
        shrink = self.beta ** backtracks(step)
        return Length(*(value / shrink for value in self.trial_length(step)))

    def keeps(self, step: StepView) -> Iterator[Condition]:
        if self.searches(step):
            yield self.armijo(step, step.after.f, step.alpha)


class TwoPhases(PDPR):
    """PDPR until (83) and (84) hold, then the step (86) until a test fails and γ grows tenfold."""

    superlinear = True
    widest = fmpq(1, 4)

    def configure(self, start: Point) -> None:
        super().configure(start)
        self.nu = nu = self.number("nu", fmpq(1, 2), lambda nu: 0 < nu < 1, "0 < ν < 1")
        self.eta = self.number("eta", (1 - nu) / 8, lambda eta: 0 < 4 * eta < 1 - nu, "0 < η < (1 − ν)/4")
        self.gamma = self.number("gamma", self.eta, lambda gamma: gamma >= self.eta, "γ₀ ≥ η")
        self._entry: Point | None = None  # where phase 2 began, while it lasts

    def record(self, step: Step) -> None:
        self.gamma = step.choices.get("gamma", self.gamma)
        self._entry = (self._entry or step.before) if step.choices.get("phase") == 2 else None

    def may_enter(self, view: PointView) -> Condition:
        """(83) and (84), raised to the fourth power."""
        ratio = 2 * self.gamma / self.eta
        centered = at_least(power(view.f_min, fmpq(4)), ratio * power(view.g, fmpq(5)), "(83)")
        return all_of([centered, at_most(ratio * power(view.g, 1 - 4 * self.eta), 1, "(84)")])

    def local(self, view: DirectionView) -> Local | None:
        """The constants of phase 2 at the run's latest iterate, or None in phase 1."""
        if self._entry is not None:
            return Local(self, view.run.point_view(self._entry, view.rung))
        return Local(self, view) if holds(self.may_enter(view)) else None

    def in_phase_two(self, step: StepView) -> Local | None:
        return self.local(step) if choice(step, "phase") == 2 else None

    def kind_in(self, phase: int) -> str:
        return self.kinds[0]

    def trial_length(self, step: StepView) -> Length:
        local = self.in_phase_two(step)
        return self.first_trial(step) if local is None else local.length(step)

    def recorded(self, step: StepView) -> set[str]:
        missed = {"missed", "tried"} if "missed" in step.step.choices else set()
        return super().recorded(step) | {"phase", "gamma"} | missed

    def follows(self, step: StepView) -> Iterator[Condition]:
        yield from super().follows(step)
        local, missed = self.local(step), step.step.choices.get("missed", ZERO)
        phase = 1 if local is None or missed else 2
        yield equal(choice(step, "phase"), phase, "the phase")
        yield fact(step.kind == self.kind_in(phase), f"a step of phase {phase} is a {self.kind_in(phase)}")
        yield equal(choice(step, "gamma"), self.gamma * (10 if missed else 1), "γ")
        if "missed" not in step.step.choices:
            return
        yield fact(local is not None and missed in TESTS, "only a test of phase 2 can be missed")
        if local is not None and missed in TESTS:
            (ideal, scale), tried = local.length(step), choice(step, "tried")
            tolerance = scale * power_of_two(-step.run.settings.guard_bits)
            yield at_most(abs(tried - ideal), tolerance, "the distance of the length tried from (86)")
            yield fact(not holds(local.test(int(missed), step, tried)), f"({missed}) was missed")

    def keeps(self, step: StepView) -> Iterator[Condition]:
        yield from super().keeps(step)
        if not backtracks(step) and (local := self.in_phase_two(step)) is not None:
            yield local.membership(step.after.f)


class GlobalPDPR(TwoPhases):
    """Algorithm G-PDPR: every step of both phases obeys Armijo's rule."""

    name = "g-pdpr"


class PDA(TwoPhases):
    """Theorem 4.5 (ii). Only the steps (86) are its iterations, and they are taken without a line search."""

    name = "pda"
    preliminary = (APPROACH,)

    def kind_in(self, phase: int) -> str:
        return APPROACH if phase == 1 else self.kinds[0]

    def searches(self, step: StepView) -> bool:
        return step.kind == APPROACH
