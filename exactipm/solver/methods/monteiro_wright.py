"""Algorithms PDA, PDPR and G-PDPR of Monteiro and Wright.

All take the affine-scaling direction (σ = 0), and bend the step in s so that s = ∇f(x) − Aᵀy keeps holding.
PDPR converges from any strictly feasible point (Theorem 5.1). The step (86) converges with Q-order 1 + ν
from a point that meets (83) and (84) (Theorem 4.5), and G-PDPR joins the two (Theorem 5.4).
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from flint import fmpq

from exactipm.solver.budget import LimitReached
from exactipm.solver.methods.engine import Engine, Move, Trial
from proofs_checks.audit.record import Step
from proofs_checks.audit.views import DirectionView
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.reports.mw.algorithms import MOST_BACKTRACKS, PDPR, TESTS, TwoPhases, holds, products_at

_MOST_APPROACHES = 10_000  # they are outside the iteration count, so no limit on iterations stops them


def _armijo(engine: Engine, rules: PDPR, view: DirectionView, first: fmpq) -> Move:
    for m in range(MOST_BACKTRACKS + 1):
        engine.clock.check()
        alpha = first / rules.beta**m
        if holds(rules.armijo(view, products_at(view, alpha), alpha)):
            return Move(view, alpha, choices={"trial": first, "backtracks": fmpq(m)})
    raise LimitReached(f"Armijo's rule found no step in {MOST_BACKTRACKS} backtracks")


def pdpr(engine: Engine, rules: PDPR) -> Iterator[Step]:
    def plan(trial: Trial) -> Move:
        view = trial.direction(ZERO)
        return _armijo(engine, rules, view, trial.just_below(rules.first_trial(view)))

    yield engine.take("step", plan)


def two_phases(engine: Engine, rules: TwoPhases) -> Iterator[Step]:
    """One step of G-PDPR or of PDA. They differ only in whether phase 2 searches, and in what they count."""

    def plan(trial: Trial) -> Move:
        view, state = trial.direction(ZERO), {"phase": ONE, "gamma": rules.gamma}
        if (local := rules.local(view)) is not None:
            tried = trial.just_below(local.length(view))
            missed = next((test for test in TESTS if not holds(local.test(test, view, tried))), None)
            if missed is None:
                move = Move(view, tried, choices={"trial": tried, "backtracks": ZERO})
                move = move if rules.preliminary else _armijo(engine, rules, view, tried)
                return replace(move, choices={**state, "phase": fmpq(2), **move.choices})
            state |= {"gamma": 10 * rules.gamma, "missed": fmpq(missed), "tried": tried}
        move = _armijo(engine, rules, view, trial.just_below(rules.first_trial(view)))
        return replace(move, choices={**state, **move.choices})

    if len(engine.run.history) - engine.run.iterations >= _MOST_APPROACHES:
        raise LimitReached(f"{_MOST_APPROACHES} steps found no point from which pda keeps to (108)–(110)")
    yield engine.take(lambda move: rules.kind_in(int(move.choices["phase"])), plan)
