"""What the theorems promise for a step and for a run, as numbers to draw. The ledger decides; these only show."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from typing import Any

from flint import arb, ctx

from exactipm.workbench.logarithms import log10
from proofs_checks.audit.auditor import Verdict
from proofs_checks.audit.record import Step
from proofs_checks.audit.run import Run
from proofs_checks.audit.views import PointView, Rung
from proofs_checks.exact.scalars import Scalar, Undecided, minimum
from proofs_checks.reports.band import guaranteed_step
from proofs_checks.reports.ytz import lemmas as ytz
from proofs_checks.reports.zt import algorithm as zhang_tapia

_RUNG = Rung(256)


def _jptz_step(step: Any) -> Scalar:
    """Lemma 4.4 of Ji et al. bounds α^γ and α^Γ, and its ΔxᵀΔs/g ≤ 1/(4γ) gives α^ν ≥ 2γ(1 − σ)."""
    rules = zhang_tapia.rules(step)
    return minimum(
        1, step.sigma / zhang_tapia.omega(step) / (12 * rules.Gamma), 2 * rules.gamma * (1 - step.sigma)
    )


def _sigma_range(step: Any) -> tuple[Scalar, ...]:
    return step.run.rules.sigma_range(zhang_tapia.omega(step))


# Each bound is drawn only at the steps to which its claim applies: (claim, quantity, side, formula).
_BOUNDS: tuple[tuple[str, str, str, Callable[[Any], Scalar]], ...] = (
    ("ytz.lemma2", "alpha", "least", lambda step: ytz.theta_of(ytz.delta(step) / step.parameters["beta"])),
    ("ytz.mty-step", "alpha", "least", lambda step: ytz.mty_theta(ytz.delta(step))),
    ("zt.lemma3.4", "alpha", "least", guaranteed_step),
    ("jptz.lemma4.4", "alpha", "least", _jptz_step),
    ("tzy.conditions", "alpha", "least", guaranteed_step),
    ("long.step", "alpha", "least", lambda step: step.run.rules.least_alpha()),
    ("zt.lemma8.1", "sigma", "least", lambda step: _sigma_range(step)[0]),
    ("zt.lemma8.1", "sigma", "most", lambda step: _sigma_range(step)[1]),
    ("jptz.centering", "sigma", "least", lambda step: _sigma_range(step)[0]),
    ("jptz.centering", "sigma", "most", lambda step: _sigma_range(step)[1]),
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
    with ctx.workprec(_RUNG.precision):
        view = run.view(step, _RUNG)
        for key, formula in formulas.items():
            try:
                found[key] = log10(formula(view))
            except (Undecided, ZeroDivisionError):
                found[key] = None
    run.release(step)
    return found


def envelope(run: Run) -> tuple[float, float] | None:
    """(a, b) such that the method's theorem promises log₁₀ g ≤ a − bk after k iterations, if it has one."""
    with ctx.workprec(_RUNG.precision):
        if (rate := run.rules.rate()) is not None:
            first, factor = log10(run.start.g), log10(1 - rate)
            return (first, -factor) if first is not None and factor else None
        # A potential function promises no decrease in one step, only a count that is linear in L.
        counts = [run.rules.iterations(PointView(run.start, _RUNG), L) for L in (0, 1, 2)]
        if any(count is None for count in counts):
            return None
        at_0, at_1, at_2 = (float(arb(count)) for count in counts)
    if not (at_1 > at_0 and math.isclose(at_2 - at_1, at_1 - at_0)):
        return None
    slope = math.log10(2) / (at_1 - at_0)
    return at_0 * slope, slope
