"""The earlier LP methods that the reports compare with. They are polynomial, and converge only linearly.

The reports give only σ for these methods. The steps and constants are the usual textbook ones. r = ⌈√n⌉.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from flint import fmpq

from proofs_checks.audit.conditions import Condition, above, at_least, at_most
from proofs_checks.audit.core import linear_decrease, within_bound
from proofs_checks.audit.method import Parameter, method
from proofs_checks.audit.number import Number
from proofs_checks.audit.planning import Move, Planner
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import claim
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import log, minimum, sqrt
from proofs_checks.audit.views import IterateView, View
from proofs_checks.exact.memo import once
from proofs_checks.reports.common import IN_NEIGHBOURHOOD, in_ball

RADIUS = fmpq(7, 20)
DECREASE = fmpq(1, 5)


def r(view: Any) -> int:
    return math.isqrt(view.n - 1) + 1


@method(
    "short-step",
    neighbourhood=lambda z: in_ball(z, RADIUS),
    rate=lambda run: RADIUS / r(run),
    lp_only=True,
    source="Monteiro, Adler",
)
def short_step(z: Planner) -> Move:
    """Full steps with σ = 1 − (7/20)/r, in N(7/20)."""
    return z.move(z.solve((1 - RADIUS / r(z)) * z.mu - z.f))


@claim("short.neighbourhood", source=short_step.source, methods=short_step, hypotheses=[IN_NEIGHBOURHOOD])
def short_neighbourhood(step: StepView) -> Iterator[Condition]:
    """The full step with σ = 1 − (7/20)/r stays in N(7/20)."""
    yield at_most(step.new_deviation_squared, RADIUS**2, "‖X₊s₊/μ₊ − e‖²")
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")


@claim("short.complexity", source=short_step.source, methods=short_step, kind="run")
def short_complexity(run: RunView) -> Iterator[Condition]:
    """g_k ≤ σ^k·g₀, so ⌈(20r/7)·ln(g₀·2^L)⌉ = O(√n L) iterations reach a gap of 2^−L."""
    return linear_decrease(run)


def least_long_step(view: View) -> Number:
    sigma, gamma = view.parameters["sigma"], view.parameters["gamma"]
    return minimum(1, sqrt(8) * gamma * (1 - gamma) / (1 + gamma) * sigma / view.run.n)


@method(
    "long-step",
    parameters={
        "sigma": Parameter(fmpq(1, 4), "0 < σ < 1", between=(0, 1)),
        "gamma": Parameter(fmpq(1, 10), "0 < γ < 1", between=(0, 1)),
    },
    neighbourhood=lambda z: at_least(z.f_min / z.mu, z.parameters["gamma"], "f_min/μ"),
    rate=lambda run: least_long_step(run) * (1 - run.parameters["sigma"]),
    lp_only=True,
    source="Kojima, Mizuno, Yoshise",
)
def long_step(z: Planner) -> Move:
    """A constant σ, and the longest step in (0, 1] that keeps f_min/μ ≥ γ."""
    d = z.solve(z.parameters["sigma"] * z.mu - z.f)
    return z.move(d, z.longest(d, gamma=z.parameters["gamma"]))


@claim("long.step", source=long_step.source, methods=long_step, hypotheses=[IN_NEIGHBOURHOOD])
def long_step_length(step: StepView) -> Iterator[Condition]:
    """The step keeps f_min/μ ≥ γ, and α ≥ min(1, 2^(3/2)·γ(1−γ)/(1+γ)·σ/n)."""
    yield above(step.g_new, 0, "g(α)")
    yield at_least(step.f_new.min() * step.n / step.g_new, step.parameters["gamma"], "f_min(α)/μ(α)")
    yield at_least(step.alpha, least_long_step(step), "α")


@claim("long.complexity", source=long_step.source, methods=long_step, kind="run")
def long_complexity(run: RunView) -> Iterator[Condition]:
    """g_k ≤ (1 − d)^k·g₀, where d is 1 − σ times the bound of long.step. So ⌈ln(g₀·2^L)/d⌉ = O(nL)
    iterations reach a gap of 2^−L."""
    return linear_decrease(run)


@once
def phi(z: IterateView) -> Number:
    """φ_q = q·ln g − Σ ln fᵢ with q = n + r. It is at least r·ln g + n·ln n, by the means' inequality."""
    return (z.n + r(z)) * log(z.g) - log(z.f).sum()


@method(
    "potential",
    keeps=lambda step: at_least(
        phi(step) - phi(step.after), DECREASE, "the fall of φ_q at the stored iterate"
    ),
    bound=lambda run: (phi(run.start) - run.n * log(run.n) + r(run) * run.L * log(2)) / DECREASE,
    lp_only=True,
    source="Todd, Ye",
)
def potential(z: Planner) -> Move:
    """σ = n/(n + r), and α = (2/5)·√(f_min / Σ(σμ−fᵢ)²/fᵢ)."""
    d = z.solve(miss := z.n / (z.n + r(z)) * z.mu - z.f)
    return z.move(d, z.along(d, fmpq(2, 5) * sqrt(z.f_min / miss.dot(miss / z.f))))


@claim("potential.decrease", source=potential.source, methods=potential)
def potential_decrease(step: StepView) -> Iterator[Condition]:
    """The step is positive, and φ_q = q·ln g − Σ ln fᵢ falls by at least 1/5, where q = n + r."""
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")
    yield at_least(phi(step) - phi(step.new), DECREASE, "the fall of φ_q")


@claim("potential.complexity", source=potential.source, methods=potential, kind="run")
def potential_complexity(run: RunView) -> Iterator[Condition]:
    """φ_q has fallen by k/5 after k iterations, so ⌈5(φ_q(start) − n·ln n + rL·ln 2)⌉ = O(√n L) iterations
    reach a gap of 2^−L."""
    if run.iterations:
        yield at_least(
            phi(run.start) - phi(run.point), run.iterations * DECREASE, "the fall of φ_q over the run"
        )
    yield from within_bound(run)
