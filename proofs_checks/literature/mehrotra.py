"""Mehrotra's predictor-corrector from an infeasible start, as most solvers run it. It has no bound, and serves
as ground truth."""

from typing import Any

from proofs_checks import Parameter, method, minimum, ratio


def lengths(z: Any, d: Any, share: Any = 1) -> tuple[Any, Any]:
    """min(1, share·α̂) for x and for s. A QP or an LCP takes the lesser for both."""
    primal, dual = z.to_boundary(d, share, side="x"), z.to_boundary(d, share, side="s")
    return (primal, dual) if z.has_two_lengths else (minimum(primal, dual), None)


@method(
    "mehrotra",
    system="infeasible",
    parameters={"tau": Parameter(ratio(99, 100), "0 < τ < 1", between=(0, 1))},
    start="least-squares",
    source="after Mehrotra",
)
def mehrotra(z: Any) -> Any:
    """The affine direction gives σ = (μᵃ/μ)³ and a second-order correction."""
    affine = z.solve(-z.f, residual=1)
    sigma = (z.at(affine, *lengths(z, affine)).mu / z.mu) ** 3
    d = z.solve(sigma * z.mu - z.f - affine.dx * affine.ds, residual=1)
    return z.move(d, *lengths(z, d, z.parameters["tau"]))
