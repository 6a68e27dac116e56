"""The earlier methods that the reports compare with, and their common frame, Algorithm 1.

The reports give only σ for these methods. The steps and constants are the usual textbook ones. r = ⌈√n⌉.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from flint import fmpq

from proofs_checks.audit.conditions import Condition, above, at_least, at_most, equal, fact
from proofs_checks.audit.record import Point
from proofs_checks.audit.rules import Length, Rules
from proofs_checks.audit.run import Run
from proofs_checks.audit.statement import claim
from proofs_checks.audit.views import DirectionView, PointView, Rung, StepView
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.scalars import Scalar, log, maximum, minimum, sqrt
from proofs_checks.reports.band import inverse_alpha_gamma
from proofs_checks.reports.common import IN_NEIGHBOURHOOD, in_ball, linear_decrease, within_bound

RADIUS = fmpq(7, 20)
DECREASE = fmpq(1, 5)


def ceil_sqrt(n: int) -> int:
    return math.isqrt(n - 1) + 1


class ConstantSigma(Rules):
    lp_only = True
    sigma: fmpq

    def follows(self, step: StepView) -> Iterator[Condition]:
        yield equal(step.sigma, self.sigma, "σ")

    def alpha(self, view: DirectionView) -> Scalar:
        raise NotImplementedError

    def length(self, step: StepView) -> Length:
        return Length.along(step, self.alpha(step))


class ShortStep(ConstantSigma):
    name = "short-step"
    source = "Monteiro, Adler"

    def configure(self, start: Point) -> None:
        self.sigma = 1 - RADIUS / ceil_sqrt(self.n)

    def neighbourhood(self, point: PointView) -> Iterator[Condition]:
        yield in_ball(point, RADIUS)

    def alpha(self, view: DirectionView) -> Scalar:
        return ONE

    def rate(self) -> Scalar:
        return 1 - self.sigma


@claim("short.neighbourhood", source=ShortStep.source, methods=ShortStep.name, hypotheses=[IN_NEIGHBOURHOOD])
def short_neighbourhood(step: StepView) -> Iterator[Condition]:
    """The full step with σ = 1 − (7/20)/r stays in N(7/20)."""
    yield at_most(step.new_deviation_squared, RADIUS**2, "‖X₊s₊/μ₊ − e‖²")
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")


@claim("short.complexity", source=ShortStep.source, methods=ShortStep.name, kind="run")
def short_complexity(run: Run) -> Iterator[Condition]:
    """g_k ≤ σ^k·g₀, so ⌈(20r/7)·ln(g₀·2^L)⌉ = O(√n L) iterations reach a gap of 2^−L."""
    return linear_decrease(run)


class LongStep(ConstantSigma):
    name = "long-step"
    source = "Kojima, Mizuno, Yoshise"

    def configure(self, start: Point) -> None:
        self.sigma = self.number("sigma", fmpq(1, 4), lambda v: 0 < v < 1, "0 < σ < 1")
        self.gamma = self.number("gamma", fmpq(1, 10), lambda v: 0 < v < 1, "0 < γ < 1")

    def band(self, point: PointView) -> tuple[fmpq, fmpq]:
        return self.gamma, fmpq(self.n)

    def neighbourhood(self, point: PointView) -> Iterator[Condition]:
        yield at_least(point.f_min / point.mu, self.gamma, "f_min/μ")

    def alpha(self, view: DirectionView) -> Scalar:
        return 1 / maximum(1, inverse_alpha_gamma(view))

    def least_alpha(self) -> Scalar:
        return minimum(1, sqrt(8) * self.gamma * (1 - self.gamma) / (1 + self.gamma) * self.sigma / self.n)

    def rate(self) -> Scalar:
        return self.least_alpha() * (1 - self.sigma)


@claim("long.step", source=LongStep.source, methods=LongStep.name, hypotheses=[IN_NEIGHBOURHOOD])
def long_step(step: StepView) -> Iterator[Condition]:
    """The step keeps f_min/μ ≥ γ, and α ≥ min(1, 2^(3/2)·γ(1−γ)/(1+γ)·σ/n)."""
    yield above(step.g_new, 0, "g(α)")
    yield at_least(step.f_new.min() * step.n / step.g_new, step.parameters["gamma"], "f_min(α)/μ(α)")
    yield at_least(step.alpha, step.run.rules.least_alpha(), "α")  # type: ignore[attr-defined]


@claim("long.complexity", source=LongStep.source, methods=LongStep.name, kind="run")
def long_complexity(run: Run) -> Iterator[Condition]:
    """g_k ≤ (1 − d)^k·g₀, where d is 1 − σ times the bound of long.step. So ⌈ln(g₀·2^L)/d⌉ = O(nL)
    iterations reach a gap of 2^−L."""
    return linear_decrease(run)


@once
def phi(point: PointView) -> Scalar:
    """φ_q = q·ln g − Σ ln fᵢ with q = n + r."""
    return (point.n + ceil_sqrt(point.n)) * log(point.g) - point.f.map(log).sum()


class Potential(ConstantSigma):
    name = "potential"
    source = "Todd, Ye"

    def configure(self, start: Point) -> None:
        self.r = ceil_sqrt(self.n)
        self.sigma = fmpq(self.n, self.n + self.r)

    def alpha(self, view: DirectionView) -> Scalar:
        miss = self.sigma * view.mu - view.f
        return fmpq(2, 5) * sqrt(view.f_min / miss.dot(miss / view.f))

    def keeps(self, step: StepView) -> Iterator[Condition]:
        yield at_least(phi(step) - phi(step.after), DECREASE, "the fall of φ_q at the stored iterate")

    def iterations(self, start: PointView, L: int) -> Scalar:
        """φ_q ≥ r·ln g + n·ln n, by the means' inequality."""
        return (phi(start) - self.n * log(self.n) + self.r * L * log(2)) / DECREASE


@claim("potential.decrease", source=Potential.source, methods=Potential.name)
def potential_decrease(step: StepView) -> Iterator[Condition]:
    """The step is positive, and φ_q = q·ln g − Σ ln fᵢ falls by at least 1/5, where q = n + r."""
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")
    new = (step.n + ceil_sqrt(step.n)) * log(step.g_new) - step.f_new.map(log).sum()
    yield at_least(phi(step) - new, DECREASE, "the fall of φ_q")


@claim("potential.complexity", source=Potential.source, methods=Potential.name, kind="run")
def potential_complexity(run: Run) -> Iterator[Condition]:
    """φ_q has fallen by k/5 after k iterations, so ⌈5(φ_q(start) − n·ln n + rL·ln 2)⌉ = O(√n L) iterations
    reach a gap of 2^−L."""
    first, last = (PointView(point, Rung(0)) for point in (run.start, run.point))
    if run.iterations:
        yield at_least(phi(first) - phi(last), run.iterations * DECREASE, "the fall of φ_q over the run")
    yield from within_bound(run)


class AlgorithmOne(Rules):
    """σ and τ are constants, or rules of the user's; α = τα̂. A trace names a rule as "callable"."""

    name = "algorithm-1"
    source = "Zhang, Tapia, Algorithm 1"

    def configure(self, start: Point) -> None:
        self.sigma = self._rule("sigma", fmpq(1, 4), lambda v: 0 <= v < 1, "0 ≤ σ < 1")
        self.tau = self._rule("tau", fmpq(1, 2), lambda v: 0 < v < 1, "0 < τ < 1")

    def _rule(self, name: str, *constant: Any) -> Any:
        given = self._given.get(name)
        if callable(given) or (isinstance(given, str) and given == "callable"):
            self.parameters[name] = "callable"
            return self._given.pop(name)
        return self.number(name, *constant)

    def follows(self, step: StepView) -> Iterator[Condition]:
        tau = step.step.choices.get("tau", ZERO)
        yield fact(0 <= step.sigma < 1 and 0 < tau < 1, "0 ≤ σ < 1 and 0 < τ < 1")
        for name, value, rule in (("σ", step.sigma, self.sigma), ("τ", tau, self.tau)):
            if isinstance(rule, fmpq):
                yield equal(value, rule, name)

    def alpha(self, view: DirectionView, tau: fmpq) -> Length:
        return Length(tau * view.alpha_hat, min(tau, 1 - tau) * view.alpha_hat)

    def length(self, step: StepView) -> Length:
        return self.alpha(step, step.step.choices.get("tau", ZERO))
