"""Algorithm 2 of Zhang and Tapia (LP) and of Ji, Potra, Tapia and Zhang (QP and LCP), with restriction (8.3).

σ is proportional to ω, which measures how far Newton's step is from solving the problem, and α is the
longest step that keeps γ ≤ fᵢ/μ ≤ Γ. O(nL) iterations suffice (Corollaries 6.1 and 4.1), and the gap falls
superlinearly given strict complementarity (Theorems 8.1 and 5.2).
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import arb, fmpq

from exactipm.solver.methods.engine import Engine, Move, Trial, between
from proofs_checks.audit.conditions import all_of
from proofs_checks.audit.record import Step
from proofs_checks.audit.rules import Length
from proofs_checks.audit.views import DirectionView
from proofs_checks.exact.numbers import ONE, ZERO, lower, upper
from proofs_checks.exact.scalars import Undecided, is_positive
from proofs_checks.reports.band import guaranteed_step
from proofs_checks.reports.zt.algorithm import ZhangTapia, omega_of


def choose_sigma(rules: ZhangTapia, newton: DirectionView, centering: DirectionView) -> fmpq:
    """The lowest σ that Procedure 2 and (8.3) allow with room to spare. Lemma 8.1 shows that there is one."""
    omega = omega_of(newton, centering)
    if not is_positive(omega):
        return ZERO
    low, high, distance = rules.sigma_range(omega)
    room, distance = lower(distance) / (8 * rules.n), upper(distance)
    start, end = low - distance, high + distance
    points = (-N / C for N, C in zip([*newton.p, *newton.q], [*centering.p, *centering.q]) if C != 0)
    least = upper(low)
    for point in sorted(arb(t).mid().fmpq() for t in points if not (t < start or t > end)):
        if point - distance >= least + room:
            break
        least = max(least, point + distance)
    sigma = between(least, least + room)
    if not all_of(rules.admissible(sigma, newton, centering)).truth:
        raise Undecided("σ is not known to be admissible")
    return sigma


def iteration(engine: Engine, rules: ZhangTapia) -> Iterator[Step]:
    def plan(trial: Trial) -> Move:
        newton, centering = trial.direction(ZERO), trial.direction(ONE, weight=ZERO)
        sigma = choose_sigma(rules, newton, centering)
        view = trial.combined(newton, centering, sigma)
        floor = guaranteed_step(view) if sigma and rules.variant == "zt" else ZERO
        alpha = trial.just_below(Length.along(view, rules.alpha(view)), floor)
        return Move(view, alpha, parts=(newton.direction, centering.direction))

    yield engine.take("step", plan)
