"""Newton's method on √(xs/μ) = e, after Darvay. The statements are our own.

v = √(xs/μ) and p = ‖e − v‖. M may be P*(κ): ΔxᵀΔs + 4κ·Σ(ΔxᵢΔsᵢ)⁺ ≥ 0 for every direction. With K = 1 + 4κ the
step gives v₊² = e − w², where w is half the difference of vΔx/x and vΔs/s, and ‖w‖² ≤ Kp².

Two bounds can be met exactly by irrational numbers, which no ball decides. They have a factor 1 + 2^−guard_bits.
"""

from typing import Any

from proofs_checks import (
    Hypothesis,
    NoStep,
    Parameter,
    above,
    at_most,
    below,
    claim,
    log,
    maximum,
    method,
    sqrt,
)


def K(z: Any) -> Any:
    return 1 + 4 * z.parameters["kappa"]


def theta(z: Any) -> Any:
    return 1 / (2 * K(z) * sqrt(z.n))


def target(z: Any) -> Any:
    """The μ of the step from z."""
    return z.state.get("mu", z.mu) * (1 - theta(z))


def p(z: Any, mu: Any) -> Any:
    return (1 - sqrt(z.f / mu)).norm()


def near(z: Any) -> Any:
    return below(p(z, target(z)), 1 / (2 * K(z)), "p at the next target")


def fits_kappa(z: Any, d: Any) -> bool:
    """For the least κ this can be a tie, so it has the room that leaves ‖w‖² ≤ Kp²(1 + 2^−guard_bits/4)."""
    if z.is_monotone:
        return True
    return d.dx_ds + (K(z) - 1) * maximum(d.pi, 0).sum() >= -z.tolerance * (d.rhs**2 / z.f).sum() / 16


@method(
    "darvay",
    parameters={"kappa": Parameter(0, "κ ≥ 0", lambda kappa, z: kappa >= 0, drawn=(0, 2))},
    neighbourhood=near,
    bound=lambda run: 1 + (log(run.start.g) + run.L * log(2)) / theta(run),
    monotone=False,
    source="after Darvay",
)
def darvay(z: Any) -> Any:
    """μ falls by the share θ = 1/(2K√n), and one full step follows."""
    mu = target(z)
    v = sqrt(z.f / mu)
    d = z.solve(2 * mu * v * (1 - v))
    if not fits_kappa(z, d):
        raise NoStep(f"its direction shows that M is not P*(κ) for κ = {z.parameters['kappa']}; raise kappa")
    return z.move(d, mu=mu)


ASSUMED = [
    Hypothesis("p < 1/(2K)", near),
    Hypothesis("the direction is one that a P*(κ) matrix allows", lambda step: fits_kappa(step, step)),
]


@claim("darvay.quadratic", source=darvay.source, methods=darvay, hypotheses=ASSUMED)
def quadratic(step: Any) -> Any:
    """The full step is positive, and p₊ ≤ Kp²/(1 + √(1 − Kp²)) at the same μ, up to a factor 1 + 2^−guard_bits."""
    mu = step.state_new["mu"]
    square = K(step) * p(step, mu) ** 2
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")
    yield at_most(p(step.new, mu), square / (1 + sqrt(1 - square)) * (1 + step.tolerance), "p₊")


@claim("darvay.gap", source=darvay.source, methods=darvay)
def gap(step: Any) -> Any:
    """g₊ ≤ nμ, up to a factor 1 + 2^−guard_bits."""
    return at_most(step.g_new, step.n * step.state_new["mu"] * (1 + step.tolerance), "g₊")


@claim("darvay.proximity", source=darvay.source, methods=darvay, hypotheses=ASSUMED)
def proximity(step: Any) -> Any:
    """p < 1/(2K) again after the next update of μ, for every n."""
    return near(step.new)
