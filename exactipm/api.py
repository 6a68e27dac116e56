"""`solve`, `audit` and `iterate`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from exactipm.attempt import Attempt, complete, make_job
from exactipm.models import as_model
from exactipm.results.result import Result
from exactipm.solver.driver import Job, default_method
from exactipm.solver.options import Options, Path
from exactipm.solver.steps import Step
from proofs_checks.audit.method import Method
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import find_claim
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import LimitReached

__all__ = ["audit", "complete", "iterate", "make_job", "solve"]


def listed_claims(claims: Iterable[str | Claim] | str | Claim) -> list[Claim]:
    listed = [claims] if isinstance(claims, str | Claim) else list(claims)
    if not all(isinstance(claim, str | Claim) for claim in listed):
        raise InputError("each claim must be an ID, or a function under the @proofs_checks.claim decorator")
    return [find_claim(claim) if isinstance(claim, str) else claim for claim in listed]


def _result(
    problem: Any, floats: str, parameters: dict[str, Any], claims: Any = None, **given: Any
) -> Result:
    """The arguments are those of `solve` and `audit`."""
    options = Options.of(parameters, floats, **given)
    functions: list[Any] = [getattr(code, "function", code) for code in (options.method, *(claims or ()))]
    programs = [f.__code__.co_filename for f in functions if hasattr(f, "__code__")]
    attempt = Attempt(options, [problem, *programs], audited=claims is not None)
    model = None

    def set_up() -> Job:
        nonlocal model
        model = as_model(problem, floats=floats)
        return attempt.set_up(model.problem, options, claims)

    result = attempt.run(set_up)
    result._model = model
    return result


def solve(
    problem: Any,
    *,
    method: str | Method | None = None,
    arithmetic: str = "auto",
    stop: str = "early",
    gap: Any = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    trace: Path | None = None,
    certificate: Path | None = None,
    vertex: bool = False,
    strict: bool = False,
    floats: str = "exact",
    **parameters: Any,
) -> Result:
    """Solve a problem exactly, and check a certificate for the answer.

    `problem` is what `read` returns, a path, a mapping with the keys of a JSON problem file, or a model of
    CVXPY, Pyomo or PuLP. The options are the command line's, and further keywords are the method's
    parameters, such as `beta="1/4"`. A float means its exact binary value; `floats="decimal"` reads it as its
    shortest decimal, and `floats="fraction"` as the simple fraction that it was rounded from. With no method,
    and no option about one, the iterates are found in whichever way is fastest.
    """
    return _result(**locals())


def audit(
    problem: Any,
    *,
    method: str | Method | None = None,
    claims: Iterable[str | Claim] = (),
    arithmetic: str = "auto",
    stop: str = "early",
    gap: Any = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    trace: Path | None = None,
    certificate: Path | None = None,
    vertex: bool = False,
    strict: bool = False,
    floats: str = "exact",
    **parameters: Any,
) -> Result:
    """Solve as `solve` does, and decide every claim of the method at every step.

    `claims` adds claims that are off by default, by ID, and claims of your own. A claim that fails does not
    raise: look at `Result.ok` and `Result.failures`, or call `Result.raise_for_claims`.
    """
    claims = listed_claims(claims)
    return _result(**locals())


def iterate(
    problem: Any,
    *,
    method: str | Method | None = None,
    arithmetic: str = "auto",
    stop: str = "early",
    gap: Any = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    floats: str = "exact",
    **parameters: Any,
) -> Iterator[Step]:
    """The steps that `audit` would take, each computed when it is asked for. They end where the run would."""
    return _steps(**locals())


def _steps(problem: Any, floats: str, parameters: dict[str, Any], **given: Any) -> Iterator[Step]:
    options = Options.of(parameters, floats, **given)

    def set_up() -> Iterator[Step]:
        read = as_model(problem, floats=floats).problem
        return iter(make_job(read, replace(options, method=options.method or default_method(read)), None))

    def bounded(steps: Iterator[Step]) -> Iterator[Step]:
        with suppress(LimitReached):
            while (step := options.clock.bounded(partial(next, steps, None))) is not None:
                yield step
                options.clock.check()

    try:
        return bounded(options.clock.bounded(set_up))
    except LimitReached:
        if not options.clock.is_up:
            raise
        return bounded(iter(()))
