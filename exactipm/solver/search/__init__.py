"""The search in doubles that serves a plain `solve`. Nothing in it is trusted: only its certificate counts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.threads import one_thread
from exactipm.solver.search.programs import Search
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Problem, Program


def search(problem: Problem, clock: Clock, count: Callable[[], None]) -> Certificate | None:
    """A certificate for an LP, a QP or an LCP, or None if doubles cannot find one.

    `count` is called before each iteration, and may raise `LimitReached`.
    """
    with one_thread(), np.errstate(all="raise", under="ignore"):
        run = Search(clock, count)
        try:
            return run.program(problem) if isinstance(problem, Program) else run.lcp(problem)
        except ArithmeticError:  # the data is beyond the range of doubles
            return None
