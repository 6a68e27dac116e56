"""Damped steps on a barrier Ψ = Σψ(vᵢ), after Bai, El Ghami and Roos. The statements are our own.

v = √(xs/μ) and δ = ‖ψ′(v)‖/2. The kernel ψ is the logarithmic one. The step and kernel.decrease need of it only the
next four functions; the other claims and the bound use its formula. An iteration is one Newton step.
"""

from typing import Any

from proofs_checks import Parameter, above, at_least, at_most, claim, log, method, sqrt


def psi(t: Any) -> Any:
    return (t * t - 1) / 2 - log(t)


def slope(t: Any) -> Any:
    return t - 1 / t


def curvature(t: Any) -> Any:
    return 1 + 1 / t**2


def rho(s: Any) -> Any:
    """The inverse of −ψ′/2 on (0, 1]."""
    return 1 / (s + sqrt(1 + s * s))


def length(delta: Any) -> Any:
    return 1 / curvature(rho(2 * delta))


def barrier(z: Any, mu: Any) -> Any:
    return psi(sqrt(z.f / mu)).sum()


def delta(z: Any, mu: Any) -> Any:
    return slope(sqrt(z.f / mu)).norm() / 2


def widest(z: Any) -> Any:
    """The most that ‖v‖² can be where Ψ ≤ τ, since ψ(t) ≥ (t − 1)²/2."""
    return (sqrt(z.n) + sqrt(2 * z.parameters["tau"])) ** 2


def rise(z: Any) -> Any:
    """The most that an update of μ adds to Ψ."""
    theta = z.parameters["theta"]
    return (theta / (1 - theta) * widest(z) + z.n * log(1 - theta)) / 2


def inside(z: Any) -> Any:
    """The start has Ψ ≤ τ, and no later iterate is more than one update above that."""
    most = z.parameters["tau"] + (rise(z) if z.iteration else 0)
    return at_most(barrier(z, z.state.get("mu", z.mu)), most, "Ψ")


def bound(run: Any) -> Any:
    least = sqrt(run.parameters["tau"] / 2)  # of δ, while Ψ > τ
    updates = 1 + (log(run.start.mu * widest(run)) + run.L * log(2)) / run.parameters["theta"]
    return updates * (1 + rise(run) / (length(least) * least**2))


@method(
    "kernel",
    parameters={
        "theta": Parameter(lambda z: 1 / (2 * sqrt(z.n)), "0 < θ < 1", between=(0, 1)),
        "tau": Parameter(1, "τ > 0", lambda tau, z: tau > 0),
    },
    neighbourhood=inside,
    bound=bound,
    source="after Bai, El Ghami and Roos",
)
def kernel(z: Any) -> Any:
    """μ falls by the share θ for as long as Ψ ≤ τ. Then comes a step of length 1/ψ″(ρ(2δ)) against Ψ's gradient."""
    mu = z.state.get("mu", z.mu)
    while barrier(z, mu) <= z.parameters["tau"]:
        mu *= 1 - z.parameters["theta"]
    v = sqrt(z.f / mu)
    return z.move(z.solve(-mu * v * slope(v)), length(delta(z, mu)), mu=mu)


@claim("kernel.decrease", source=kernel.source, methods=kernel)
def decrease(step: Any) -> Any:
    """The step is positive, and lowers Ψ by at least αδ²."""
    mu = step.state_new["mu"]
    yield above(step.least_new, 0, "the least entry of x₊ and s₊")
    yield at_least(
        barrier(step, mu) - barrier(step.new, mu), step.alpha * delta(step, mu) ** 2, "the fall of Ψ"
    )


@claim("kernel.update", source=kernel.source, methods=kernel)
def update(step: Any) -> Any:
    """A step begins with Ψ ≤ τ + (θ(√n + √(2τ))²/(1 − θ) + n·ln(1 − θ))/2."""
    return at_most(barrier(step, step.state_new["mu"]), step.parameters["tau"] + rise(step), "Ψ")


@claim("kernel.gradient", source=kernel.source, methods=kernel)
def gradient(step: Any) -> Any:
    """Ψ ≤ 2δ², so no step is taken with δ below √(τ/2)."""
    mu = step.state_new["mu"]
    return at_most(barrier(step, mu), 2 * delta(step, mu) ** 2, "Ψ")
