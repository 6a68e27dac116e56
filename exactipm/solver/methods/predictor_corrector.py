"""The large-step predictor-corrector of Ye, Tapia and Zhang (1991), after Mizuno, Todd and Ye.

From N(β), the predictor (σ = 0) goes as far as it can in N(2β), and a full corrector step (σ = 1) returns to
N(β). For an LP, O(√n L) iterations suffice, and the gap falls superlinearly (the report's Theorem).
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from exactipm.solver.methods.engine import Engine, Move, Trial
from proofs_checks.audit.record import CORRECTOR, Step
from proofs_checks.audit.rules import Length
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.reports.ytz.lemmas import PREDICTOR, PredictorCorrector, delta, largest_w, theta_of


def iteration(engine: Engine, rules: PredictorCorrector) -> Iterator[Step]:
    def predictor(trial: Trial) -> Move:
        view = trial.direction(ZERO)
        largest, w = theta_of(largest_w(view)), delta(view) / rules.beta
        is_tie = isinstance(w, fmpq) and largest_w(view) == w and not isinstance(largest, fmpq)
        if is_tie and rules.step != "mty":
            # The root is Lemma 2's bound, and irrational. Staying in N(2β) comes first, and (5) still holds.
            return Move(view, trial.just_below(Length.along(view, largest), floor=1 - w))
        length = Length.along(view, rules.theta(view))
        if rules.step == "largest":
            return Move(view, trial.just_below(length, floor=theta_of(w)))
        return Move(view, trial.just_above(length, ceiling=largest))

    def corrector(trial: Trial) -> Move:
        return Move(trial.direction(ONE), ONE)

    yield engine.take(PREDICTOR, predictor)
    yield engine.take(CORRECTOR, corrector)
