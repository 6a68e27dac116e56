"""What the theorems promise for a step and for a run, as numbers to draw. The ledger decides; these only show."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from flint import arb

from exactipm.workbench.logarithms import log10
from proofs_checks.audit.auditor import Verdict
from proofs_checks.audit.number import Count, Number, bare
from proofs_checks.audit.record import Step
from proofs_checks.audit.run import Run
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.vector import minimum
from proofs_checks.exact.precision import Rung, on
from proofs_checks.exact.scalars import Undecided
from proofs_checks.reports.band import guaranteed_step
from proofs_checks.reports.textbook import least_long_step
from proofs_checks.reports.ytz import algorithm as ytz
from proofs_checks.reports.zt.shared import omega, procedure_2

_RUNG = Rung(256)


def _jptz_step(step: Any) -> Number:
    """Lemma 4.4 of Ji et al. bounds α^γ and α^Γ, and its ΔxᵀΔs/g ≤ 1/(4γ) gives α^ν ≥ 2γ(1 − σ)."""
    gamma, Gamma = step.parameters["gamma"], step.parameters["Gamma"]
    return minimum(1, step.sigma / omega(step) / (12 * Gamma), 2 * gamma * (1 - step.sigma))


# Each bound is drawn only at the steps to which its claim applies: (claim, quantity, side, formula).
_BOUNDS: tuple[tuple[str, str, str, Callable[[Any], Number]], ...] = (
    ("ytz.lemma2", "alpha", "least", lambda step: ytz.theta_of(ytz.delta(step) / step.parameters["beta"])),
    ("ytz.mty-step", "alpha", "least", lambda step: ytz.mty_theta(ytz.delta(step))),
    ("zt.lemma3.4", "alpha", "least", guaranteed_step),
    ("jptz.lemma4.4", "alpha", "least", _jptz_step),
    ("tzy.conditions", "alpha", "least", guaranteed_step),
    ("long.step", "alpha", "least", least_long_step),
    ("zt.lemma8.1", "sigma", "least", lambda step: procedure_2(step).interval[0]),
    ("zt.lemma8.1", "sigma", "most", lambda step: procedure_2(step).interval[1]),
    ("jptz.centering", "sigma", "least", lambda step: procedure_2(step).interval[0]),
    ("jptz.centering", "sigma", "most", lambda step: procedure_2(step).interval[1]),
    ("tzy.conditions", "sigma", "most", lambda step: step.parameters["rho"] * step.g),
)


def step_bounds(run: Run, step: Step, verdicts: Iterable[Verdict]) -> dict[tuple[str, str], float | None]:
    """The logarithms of the bounds on "sigma" and "alpha", each under its quantity and a label."""
    applies = {verdict.claim.id for verdict in verdicts if verdict.outcome != "not_applicable"}
    formulas = {
        (name, f"at {side}, by {id}"): formula for id, name, side, formula in _BOUNDS if id in applies
    }
    formulas["alpha", "step to the boundary"] = lambda view: view.alpha_hat
    found = {}
    with on(_RUNG):
        for key, formula in formulas.items():
            try:
                found[key] = log10(bare(formula(run.step_view(step, _RUNG))))
            except (Undecided, ZeroDivisionError):
                found[key] = None
    step.release()
    return found


def has_rate(run: Run) -> bool:
    with on(_RUNG):
        return run.view(_RUNG).rate is not None


def envelope(run: Run) -> tuple[float, float] | None:
    """(a, b) such that the method's theorem promises log₁₀ g ≤ a − bk after k iterations, if it has one."""
    with on(_RUNG):
        if (rate := run.view(_RUNG).rate) is not None:
            first, factor = log10(run.start.g), log10(bare(1 - rate))
            return (first, -factor) if first is not None and factor else None
        # A potential function promises no decrease in one step, only a count that is linear in L.
        counts = [RunView(run, _RUNG, L=Count(L)).unrounded_bound for L in (1, 2, 3)]
        if any(count is None for count in counts):
            return None
        at_1, at_2, at_3 = (float(arb(bare(count))) for count in counts)
    if not (at_2 > at_1 and math.isclose(at_3 - at_2, at_2 - at_1)):
        return None
    slope = math.log10(2) / (at_2 - at_1)
    return (2 * at_1 - at_2) * slope, slope
