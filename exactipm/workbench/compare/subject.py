"""The problem whose variables a log holds. A trace of an embedded run holds those of its embedding."""

from __future__ import annotations

import re
import warnings
from typing import Any

from exactipm.formats.objects import as_problem
from exactipm.formats.text import read_text
from exactipm.workbench.compare.logs import Saved, is_file, read_log
from exactipm.workbench.compare.records import Log
from proofs_checks.answers.problem import Complementarity, Problem
from proofs_checks.answers.problem_json import read_problem
from proofs_checks.exact.errors import InputError

_TRACE = re.compile(r'\s*\{\s*"format"\s*:\s*"exactipm-trace"')


def _iterated(log: Log, problem: Problem) -> Problem:
    if log.setting is None or problem.kind == "convex":
        return problem
    system = log.setting.fields("system")
    if system.get("embedding", str) == "none":
        return problem
    return Complementarity.lcp(system.matrix("M"), system.numbers("q"))


def _is_trace(saved: Saved) -> bool:
    with warnings.catch_warnings(action="ignore"):  # whichever reader is chosen gives them
        text = read_text(saved)
    saved.seek(0)
    return bool(_TRACE.match(text))


def subject(source: Any, log: Log, floats: str) -> Problem:
    """`source` is a problem, or a trace that stands for the system of its run."""
    given = Saved(source) if is_file(source) else source
    own = read_log(given) if isinstance(given, Saved) and _is_trace(given) else Log()
    problem = read_problem(own.header.fields("problem")) if own.header else as_problem(given, floats=floats)
    if log.header is None:
        return _iterated(own, problem)
    if read_problem(log.header.fields("problem")) != problem:
        raise InputError(f"{log.header.where}: the trace is of a different problem from the one given")
    return _iterated(log, problem)
