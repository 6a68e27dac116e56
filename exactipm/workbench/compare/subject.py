"""The problem whose variables a log holds. A trace of an embedded run holds those of its embedding."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from typing import Any

from exactipm.formats.objects import as_problem
from exactipm.formats.text import read_text
from exactipm.workbench.compare.archive import read_arrays
from exactipm.workbench.compare.logs import Saved, is_file, read_log
from exactipm.workbench.compare.native import KEYS, TELLING, is_native, native_problem
from exactipm.workbench.compare.objects import load_object
from exactipm.workbench.compare.records import Log
from proofs_checks.answers.problem import Complementarity, Problem, Program
from proofs_checks.answers.problem_json import read_problem
from proofs_checks.audit.embedding import OWN_VARIABLES
from proofs_checks.audit.standard import standard_form
from proofs_checks.exact.errors import InputError

_TRACE = re.compile(r'\s*\{\s*"format"\s*:\s*"exactipm-trace"')
_NATIVE = re.compile(rf'\s*\{{.*?"({"|".join(TELLING)})"\s*:', re.DOTALL)


def _iterated(log: Log, problem: Problem) -> Problem:
    if log.setting is None or problem.kind == "convex":
        return problem
    system = log.setting.fields("system")
    if system.get("embedding", str) in OWN_VARIABLES:
        return standard_form(problem).program if isinstance(problem, Program) else problem
    return Complementarity.lcp(system.matrix("M"), system.numbers("q"))


def _read(source: Any, floats: str) -> tuple[Problem, Log]:
    """The problem, and the trace that it came from, if any."""
    if isinstance(source, Mapping) and is_native(source):
        return native_problem(source, "", floats), Log()
    if not is_file(source) or (isinstance(source, str) and source.startswith("example:")):
        return as_problem(source, floats=floats), Log()
    saved = Saved(source)
    if saved.getvalue().startswith(b"PK") and b".npy" in saved.getvalue():
        arrays = read_arrays(saved.getvalue(), saved.name, lambda key: key in KEYS, lambda key: False)
        return native_problem(arrays, saved.name, floats), Log()
    with warnings.catch_warnings(action="ignore"):  # whichever reader is chosen gives them
        text = read_text(saved)
    saved.seek(0)
    if _TRACE.match(text) and (own := read_log(saved)).header:
        return read_problem(own.header.fields("problem")), own
    if _NATIVE.match(text) and is_native(data := load_object(text, saved.name).data):
        return native_problem(data, saved.name, floats), Log()
    return as_problem(saved, floats=floats), Log()


def subject(source: Any, log: Log, floats: str) -> Problem:
    """`source` is a problem, or a trace that stands for the system of its run."""
    problem, own = _read(source, floats)
    if log.header is None:
        return _iterated(own, problem)
    if read_problem(log.header.fields("problem")) != problem:
        raise InputError(f"{log.header.where}: the trace is of a different problem from the one given")
    return _iterated(log, problem)
