"""The wide neighbourhood γ ≤ fᵢ/μ ≤ Γ, and the step lengths α^γ and α^Γ at which a step leaves it.

α^γ and α^Γ may be infinite, so they are handled by their inverses.
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from proofs_checks.audit.conditions import Condition, at_least, at_most
from proofs_checks.audit.quadratics import Quadratics
from proofs_checks.audit.record import Point
from proofs_checks.audit.rules import Rules
from proofs_checks.audit.views import DirectionView, PointView, StepView
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import shortened
from proofs_checks.exact.scalars import Scalar, maximum

HALF = fmpq(1, 2)


class WideRules(Rules):
    """A method that keeps γ ≤ fᵢ/μ ≤ Γ. The defaults are γ = 1/4 and Γ = min(n, 4), widened to fit the start."""

    def configure(self, start: Point) -> None:
        most = fmpq(max(self.n, 2))
        gamma = min(fmpq(1, 4), shortened(start.f_min / start.mu, 8))
        Gamma = min(most, max(fmpq(4), shortened(start.f_max / start.mu, 8, up=True)))
        self.gamma = self.number("gamma", gamma, lambda v: 0 < v <= HALF, "0 < γ ≤ 1/2")
        self.Gamma = self.number("Gamma", Gamma, lambda v: 2 <= v <= most, f"2 ≤ Γ ≤ n, here {most}")
        self.sigma_bar = self.number("sigma_bar", HALF, lambda v: 0 < v < 1, "0 < σ̄ < 1")

    def band(self, point: PointView) -> tuple[fmpq, fmpq]:
        """γₖ and Γₖ for the step from this iterate."""
        return self.gamma, self.Gamma

    def neighbourhood(self, point: PointView) -> Iterator[Condition]:
        yield at_least(point.f_min / point.mu, self.gamma, "f_min/μ")
        yield at_most(point.f_max / point.mu, self.Gamma, "f_max/μ")


def band(view: DirectionView) -> tuple[fmpq, fmpq]:
    return view.run.rules.band(view)  # type: ignore[attr-defined]


@once
def _products(view: DirectionView) -> tuple[Quadratics, tuple[Scalar, ...]]:
    """fᵢ(a), and the coefficients of their mean μ(a)."""
    linear = view.s * view.dx + view.x * view.ds
    return Quadratics(view.f, linear, view.pi), (view.mu, linear.sum() / view.n, view.dx_ds / view.n)


@once
def lower_margins(view: DirectionView) -> Quadratics:
    """fᵢ(a) − γμ(a)."""
    gamma = band(view)[0]
    return Quadratics(*(f - gamma * mean for f, mean in zip(*_products(view))))


@once
def upper_margins(view: DirectionView) -> Quadratics:
    """Γμ(a) − fᵢ(a)."""
    Gamma = band(view)[1]
    return Quadratics(*(Gamma * mean - f for f, mean in zip(*_products(view))))


@once
def inverse_alpha_gamma(view: DirectionView) -> Scalar:
    return lower_margins(view).inverse_first_root()


@once
def inverse_alpha_Gamma(view: DirectionView) -> Scalar:
    return upper_margins(view).inverse_first_root()


@once
def pi_range(view: DirectionView) -> tuple[Scalar, Scalar]:
    return view.pi.min(), view.pi.max()


def pi_norm(view: DirectionView) -> Scalar:
    """‖π‖∞."""
    least, most = pi_range(view)
    return maximum(-least, most)


def guaranteed_step(view: DirectionView) -> Scalar:
    """min(1, (1−γ)σμ/(−min π), (Γ−1)σμ/max π): Zhang and Tapia's (3.19)."""
    (gamma, Gamma), (least, most), target = band(view), pi_range(view), view.sigma * view.mu
    return 1 / maximum(1, -least / ((1 - gamma) * target), most / ((Gamma - 1) * target))


def step_bounds(step: StepView) -> Iterator[Condition]:
    """Zhang and Tapia's (3.19) and (3.20)."""
    yield at_least(step.alpha, guaranteed_step(step), "α against (3.19)")
    yield at_least(step.alpha, 1 / maximum(1, 2 * pi_norm(step) / (step.sigma * step.mu)), "α against (3.20)")


def stays_in_band(step: StepView) -> Iterator[Condition]:
    """γ ≤ fᵢ(a)/μ(a) ≤ Γ for all a in [0, α]."""
    gamma, Gamma = band(step)
    yield at_least(step.f_min / step.mu, gamma, "f_min/μ")
    yield at_most(step.f_max / step.mu, Gamma, "f_max/μ")
    if step.after.g != 0:
        yield at_least(step.f_new.min() * step.n / step.g_new, gamma, "f_min(α)/μ(α)")
        yield at_most(step.f_new.max() * step.n / step.g_new, Gamma, "f_max(α)/μ(α)")
    yield from lower_margins(step).nonnegative_up_to(step.alpha, "fᵢ − γμ")
    yield from upper_margins(step).nonnegative_up_to(step.alpha, "Γμ − fᵢ")
