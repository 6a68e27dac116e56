"""The earlier LP methods that the reports compare with: short-step, long-step and potential reduction.

Each has a constant σ and its own rule for α, both stated in `proofs_checks.reports.textbook`. They are
polynomial, and converge only linearly.
"""

from __future__ import annotations

from collections.abc import Iterator

from exactipm.solver.methods.engine import Engine, Move, Trial
from proofs_checks.audit.record import Step
from proofs_checks.audit.rules import Length
from proofs_checks.reports.textbook import ConstantSigma


def iteration(engine: Engine, rules: ConstantSigma) -> Iterator[Step]:
    def plan(trial: Trial) -> Move:
        view = trial.direction(rules.sigma)
        return Move(view, trial.just_below(Length.along(view, rules.alpha(view))))

    yield engine.take("step", plan)
