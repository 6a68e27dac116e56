"""The methods. Each is a generator of one iteration's steps, under the name of its rules in the catalogue."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from exactipm.solver.methods import (
    algorithm_one,
    constant_sigma,
    monteiro_wright,
    predictor_corrector,
    tapia_zhang_ye,
    zhang_tapia,
)
from exactipm.solver.methods.centering import center
from exactipm.solver.methods.engine import Engine
from proofs_checks.audit.record import Step

METHODS: dict[str, Callable[[Engine, Any], Iterator[Step]]] = {
    "predictor-corrector": predictor_corrector.iteration,
    "zhang-tapia": zhang_tapia.iteration,
    "tapia-zhang-ye": tapia_zhang_ye.iteration,
    "short-step": constant_sigma.iteration,
    "long-step": constant_sigma.iteration,
    "potential": constant_sigma.iteration,
    "algorithm-1": algorithm_one.iteration,
    "pda": monteiro_wright.two_phases,
    "pdpr": monteiro_wright.pdpr,
    "g-pdpr": monteiro_wright.two_phases,
}


def next_iteration(engine: Engine) -> Iterator[Step]:
    """The steps of one more iteration, after any centering. The caller records each before asking again."""
    run = engine.run
    while not run.is_in_neighbourhood(run.point):
        yield center(engine)
    for step in METHODS[run.rules.name](engine, run.rules):
        yield step
        if step.after.g == 0:
            return
