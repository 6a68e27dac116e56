"""Algorithm 1, the frame of all the reports, with the user's own σ and τ.

It need not converge. With its cap, the lemmas of Tapia, Zhang and Ye are about it.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from proofs_checks.audit.conditions import Condition, equal, fact
from proofs_checks.audit.method import Parameter, method
from proofs_checks.audit.number import Number
from proofs_checks.audit.planning import Move, Planner
from proofs_checks.audit.vector import minimum
from proofs_checks.exact.errors import InputError

_RANGES: dict[str, tuple[str, Callable[[Number], bool]]] = {
    "sigma": ("[0, 1)", lambda v: 0 <= v < 1),
    "tau": ("(0, 1)", lambda v: 0 < v < 1),
}


def _chosen(z: Planner, name: str) -> Number:
    """A parameter is a constant, or a function of the iterate, whose values only the trace can tell an audit."""
    rule, (interval, is_inside) = z.parameters[name], _RANGES[name]

    def propose() -> Number:
        if isinstance(rule, Number):
            return rule
        if not callable(rule):
            raise InputError(f"{name} must be a number or, in Python, a function of the iterate")
        if not is_inside(value := rule(z)):
            raise InputError(
                f"the rule for {name} gave {value} at iteration {z.iteration}, which is not in {interval}"
            )
        return value

    def allowed(value: Number) -> Condition:
        return (
            equal(value, rule, name)
            if isinstance(rule, Number)
            else fact(is_inside(value), f"{name} is in {interval}")
        )

    return z.choose(name, propose, allowed)


@method(
    "algorithm-1",
    parameters={
        "sigma": Parameter(fmpq(1, 4), "0 ≤ σ < 1", lambda v, z: 0 <= v < 1, takes_function=True),
        "tau": Parameter(fmpq(1, 2), "0 < τ < 1", between=(0, 1), takes_function=True),
        "cap": Parameter("no", options=("no", "yes"), optional=True),
    },
    source="Zhang, Tapia, Algorithm 1",
)
def algorithm_1(z: Planner) -> Move:
    """Any σ in [0, 1), and α = τα̂ for any τ in (0, 1). Tapia, Zhang and Ye cap α at 1, as `cap=yes` does."""
    sigma, tau = _chosen(z, "sigma"), _chosen(z, "tau")
    d = z.solve(sigma * z.mu - z.f)
    alpha = minimum(1, tau * d.alpha_hat) if z.parameters["cap"] == "yes" else tau * d.alpha_hat
    return z.move(d, z.near(alpha, minimum(alpha, (1 - tau) * d.alpha_hat)))
