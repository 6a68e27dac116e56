"""Algorithm 1 of all the reports, with the user's own σ and τ: α = τα̂. Nothing is guaranteed of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from flint import fmpq

from exactipm.formats.objects import number
from exactipm.results.steps import Iterate
from exactipm.solver.methods.engine import Engine, Move, Trial
from proofs_checks.audit.record import Step
from proofs_checks.exact.errors import InputError
from proofs_checks.reports.textbook import AlgorithmOne


def _value(name: str, rule: Any, iterate: Iterate) -> fmpq:
    if isinstance(rule, fmpq):
        return rule
    if not callable(rule):
        raise InputError(f"{name} must be a number or, in Python, a function of the iterate")
    given = rule(iterate)
    try:
        value = number(given)
    except InputError as error:
        raise InputError(f"the rule for {name}, at iteration {iterate.iteration}: {error}") from None
    if not (0 < value < 1 or (value == 0 and name == "sigma")):
        wanted = "[0, 1)" if name == "sigma" else "(0, 1)"
        raise InputError(
            f"the rule for {name} gave {value} at iteration {iterate.iteration}, which is not in {wanted}"
        )
    return value


def iteration(engine: Engine, rules: AlgorithmOne) -> Iterator[Step]:
    iterate = Iterate(engine.run, engine.run.point, engine.run.iterations)
    sigma, tau = _value("sigma", rules.sigma, iterate), _value("tau", rules.tau, iterate)

    def plan(trial: Trial) -> Move:
        view = trial.direction(sigma)
        return Move(view, trial.just_below(rules.alpha(view, tau)), choices={"tau": tau})

    yield engine.take("step", plan)
