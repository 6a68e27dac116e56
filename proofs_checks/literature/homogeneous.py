"""The homogeneous method of Andersen and Andersen, for LP. τ and κ are the last entries of x and s, and a limit
with κ > 0 proves infeasibility or unboundedness. It has no bound, and serves as ground truth."""

from typing import Any

from proofs_checks import Parameter, method, minimum, ratio


@method(
    "homogeneous",
    system="homogeneous",
    parameters={"tau": Parameter(ratio(99995, 100000), "0 < τ < 1", between=(0, 1))},
    source="after Andersen and Andersen",
)
def homogeneous(z: Any) -> Any:
    """Mehrotra's predictor-corrector with one step length, which lowers the gap and the residuals alike."""
    affine = z.solve(-z.f, residual=1)
    left = 1 - z.to_boundary(affine)
    gamma = left**2 * minimum(ratio(1, 10), left)
    d = z.solve(gamma * z.mu - z.f - affine.dx * affine.ds, residual=1 - gamma)
    return z.move(d, z.to_boundary(d, z.parameters["tau"]))
