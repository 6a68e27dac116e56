"""The method of Proposition 4.1, for LP. Its iterates converge, into the relative interior of the solution set
(Theorem 4.1). The report gives no bound on the iterations."""

from __future__ import annotations

from proofs_checks.audit.method import Parameter, method
from proofs_checks.audit.planning import Move, Planner
from proofs_checks.audit.vector import maximum, minimum
from proofs_checks.reports.band import BAND, in_band, inverse_alpha_Gamma, inverse_alpha_gamma


@method(
    "tapia-zhang-ye",
    # By default ρg reaches σ̄ once the gap has fallen by 2^40.
    parameters=BAND
    | {"rho": Parameter(lambda z: z.parameters["sigma_bar"] * 2**40 / z.g, "ρ > 0", lambda v, z: v > 0)},
    neighbourhood=in_band,
    lp_only=True,
    superlinear=True,
    source="Tapia, Zhang, Ye",
    advice="σ = ρg gives steps about as short as σ until the optimal face is clear, and a larger rho puts that off",
)
def tapia_zhang_ye(z: Planner) -> Move:
    """σ = min(σ̄, ρg), and α is the largest step in (0, 1] that keeps γ ≤ fᵢ/μ ≤ Γ."""
    sigma = minimum(z.parameters["sigma_bar"], z.parameters["rho"] * z.g)
    d = z.solve(sigma * z.mu - z.f)
    return z.move(d, z.along(d, 1 / maximum(1, inverse_alpha_gamma(d), inverse_alpha_Gamma(d))))
