"""The full-Newton infeasible method, after Roos. The statements are our own.

The target is μ = νμ₀, for the share ν of the first residuals that is left. v = √(xs/μ) and δ = ‖v − 1/v‖/2.

The analysis assumes a solution with x*/x₀ + s*/s₀ ≤ e, which from x₀ = s₀ = ζe is ‖x* + s*‖∞ ≤ ζ. It uses that
only through two consequences, which can be decided. Where one is false there is no such solution.
"""

from typing import Any

from proofs_checks import (
    Hypothesis,
    NoStep,
    Parameter,
    above,
    at_most,
    claim,
    equal,
    log,
    maximum,
    method,
    ratio,
    sqrt,
)

RADIUS = ratio(1, 5)


def target(z: Any) -> Any:
    return z.nu * z.run.start.mu


def delta(z: Any) -> Any:
    v = sqrt(z.f / target(z))
    return (v - 1 / v).norm() / 2


def near(z: Any) -> Any:
    return at_most(delta(z), RADIUS, "δ")


def is_bounded(z: Any, d: Any) -> bool:
    """The iterate has the residuals of ν·start + (1−ν)·solution, so by monotonicity ν(s₀ᵀx + x₀ᵀs) ≤ g + νg₀,
    which from ζe bounds eᵀ(x + s). The direction removes the same residuals as θν·(solution − start), and that
    bounds its scaled parts vΔx/x and vΔs/s."""
    start, v = z.run.start, sqrt(z.f / target(z))
    size = z.g + z.nu * start.g
    if z.nu * (start.s.dot(z.x) + start.x.dot(z.s)) > size:
        return False
    return (v * (d.p - d.q)).norm() / 2 <= delta(z) + z.parameters["theta"] * size / (target(z) * v.min())


def largest_theta(z: Any) -> Any:
    return 1 / (8 * z.n)


def bound(run: Any) -> Any:
    first = maximum(2 * run.start.g, run.start.residual_norm)
    return 1 + (log(first) + run.L * log(2)) / run.parameters["theta"]


@method(
    "roos",
    system="infeasible",
    parameters={
        "theta": Parameter(largest_theta, "0 < θ ≤ 1/(8n)", lambda theta, z: 0 < theta <= largest_theta(z))
    },
    neighbourhood=near,
    bound=bound,
    source="after Roos",
)
def roos(z: Any) -> Any:
    """One full step towards μe, which removes the share θ of the residuals, and so of μ."""
    d = z.solve(target(z) - z.f, residual=z.parameters["theta"])
    if not is_bounded(z, d):
        reason = "no solution has x* ≤ x₀ and s* ≤ s₀; if there is one, it needs a larger zeta or start"
        raise NoStep(reason, larger_zeta=True)
    return z.move(d)


NEAR = Hypothesis("δ ≤ 1/5", near)
BOUNDED = Hypothesis(
    "the iterate and the direction allow a solution within ζ", lambda step: is_bounded(step, step)
)


@claim("roos.proximity", source=roos.source, methods=roos, hypotheses=[NEAR, BOUNDED])
def proximity(step: Any) -> Any:
    """The full step is positive, and δ ≤ 1/5 again at the next target (1 − θ)μ."""
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")
    yield near(step.new)


@claim("roos.residuals", source=roos.source, methods=roos)
def residuals(step: Any) -> Any:
    """Both residuals fall by the factor 1 − θ."""
    left = 1 - step.parameters["theta"]
    yield equal(step.nu_new, left * step.nu, "the share of the primal residual")
    yield equal(step.dual_nu_new, left * step.dual_nu, "the share of the dual residual")


@claim("roos.gap", source=roos.source, methods=roos, hypotheses=NEAR)
def gap(step: Any) -> Any:
    """g₊ ≤ (n + 1/25)μ, so the gap falls with the residuals."""
    return at_most(step.g_new, (step.n + RADIUS**2) * target(step), "g₊")
