"""`solve`, `audit` and `iterate`."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from exactipm.formats.files import write_atomically
from exactipm.formats.objects import as_problem
from exactipm.results.result import Result
from exactipm.results.steps import Step
from exactipm.solver.driver import Job, default_method, plain_job
from exactipm.solver.options import Options, Path
from proofs_checks.answers.problem import Problem
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import find_claim
from proofs_checks.exact.errors import InputError


def _claims(claims: Iterable[str | Claim] | str | Claim) -> list[Claim]:
    listed = [claims] if isinstance(claims, str | Claim) else list(claims)
    if not all(isinstance(claim, str | Claim) for claim in listed):
        raise InputError("each claim must be an ID, or a function under the @proofs_checks.claim decorator")
    return [find_claim(claim) if isinstance(claim, str) else claim for claim in listed]


def make_job(problem: Problem, options: Options, claims: Iterable[Claim] | None) -> Job:
    """`claims` is None for a plain solve."""
    if options.vertex and problem.kind != "lp":
        raise InputError("only an LP is sure to have an optimal vertex, so `vertex` is for LPs")
    if options.certificate is not None:
        path = os.path.realpath(options.certificate)
        if os.path.isdir(path) or not os.path.isdir(os.path.dirname(path)):
            raise InputError(
                f"{os.fspath(options.certificate)}: cannot be written: it is not a file in a folder"
            )
        if options.trace is not None and os.path.realpath(options.trace) == path:
            raise InputError("the trace and the certificate need different files")
    if problem.kind == "convex":
        from exactipm.solver.convex.job import ConvexJob

        return ConvexJob(problem, options, claims)
    return plain_job(problem, options) if claims is None else Job(problem, options, claims)


def complete(job: Job, on_step: Callable[[Step], None] | None = None) -> Result:
    """Run a job to its end, and save its certificate if that was asked for and there is one."""
    for step in job:
        if on_step is not None:
            on_step(step)
    result, path = job.result(), job.options.certificate
    if path is not None and (certificate := result.certificate) is not None:
        data = json.dumps(certificate).encode() + b"\n"
        if os.fspath(path).lower().endswith(".gz"):
            import gzip

            data = gzip.compress(data, mtime=0)
        write_atomically(path, data)
    return result


def solve(
    problem: Any,
    *,
    method: str | None = None,
    arithmetic: str = "auto",
    stop: str = "early",
    gap: Any = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    trace: Path | None = None,
    certificate: Path | None = None,
    vertex: bool = False,
    floats: str = "exact",
    **parameters: Any,
) -> Result:
    """Solve a problem exactly, and check a certificate for the answer.

    `problem` is what `read` returns, a path, or a mapping with the keys of a JSON problem file. The options
    are the command line's, and further keywords are the method's parameters, such as `beta="1/4"`. A float
    means its exact binary value, or with `floats="decimal"` its shortest decimal. With no method, and no
    option about one, the iterates are found in whichever way is fastest.
    """
    given = {"method": method, "arithmetic": arithmetic, "stop": stop, "gap": gap, "vertex": vertex}
    given |= {
        "max_iterations": max_iterations,
        "time_limit": time_limit,
        "trace": trace,
        "certificate": certificate,
    }
    return complete(
        make_job(as_problem(problem, floats=floats), Options.of(parameters, floats, **given), None)
    )


def audit(
    problem: Any,
    *,
    method: str | None = None,
    claims: Iterable[str | Claim] = (),
    arithmetic: str = "auto",
    stop: str = "early",
    gap: Any = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    trace: Path | None = None,
    certificate: Path | None = None,
    vertex: bool = False,
    floats: str = "exact",
    **parameters: Any,
) -> Result:
    """Solve as `solve` does, and decide every claim of the method at every step.

    `claims` adds claims that are off by default, by ID, and claims of your own. A claim that fails does not
    raise: look at `Result.ok` and `Result.failures`, or call `Result.raise_for_claims`.
    """
    given = {"method": method, "arithmetic": arithmetic, "stop": stop, "gap": gap, "vertex": vertex}
    given |= {
        "max_iterations": max_iterations,
        "time_limit": time_limit,
        "trace": trace,
        "certificate": certificate,
    }
    options = Options.of(parameters, floats, **given)
    return complete(make_job(as_problem(problem, floats=floats), options, _claims(claims)))


def iterate(
    problem: Any,
    *,
    method: str | None = None,
    arithmetic: str = "auto",
    stop: str = "early",
    gap: Any = None,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    floats: str = "exact",
    **parameters: Any,
) -> Iterator[Step]:
    """The steps that `audit` would take, each computed when it is asked for. They end where the run would."""
    problem = as_problem(problem, floats=floats)
    method = method or default_method(problem)
    given = {"method": method, "arithmetic": arithmetic, "stop": stop, "gap": gap}
    given |= {"max_iterations": max_iterations, "time_limit": time_limit}
    return iter(make_job(problem, Options.of(parameters, floats, **given), None))
