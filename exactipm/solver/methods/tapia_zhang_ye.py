"""The method of Proposition 4.1 of Tapia, Zhang and Ye, for LP.

σ = min(σ̄, ρg), and α is the largest step in (0, 1] that keeps γ ≤ fᵢ/μ ≤ Γ. The iterates themselves converge,
into the relative interior of the solution set (Theorem 4.1). The report gives no bound on the iterations.
"""

from __future__ import annotations

from collections.abc import Iterator

from exactipm.solver.methods.engine import Engine, Move, Trial
from proofs_checks.audit.record import Step
from proofs_checks.audit.rules import Length
from proofs_checks.reports.band import guaranteed_step
from proofs_checks.reports.tzy.lemmas import TapiaZhangYe


def iteration(engine: Engine, rules: TapiaZhangYe) -> Iterator[Step]:
    def plan(trial: Trial) -> Move:
        view = trial.direction(rules.sigma(engine.run.point))
        return Move(
            view, trial.just_below(Length.along(view, rules.alpha(view)), floor=guaranteed_step(view))
        )

    yield engine.take("step", plan)
