"""A program whose objective is a polynomial of degree at most 2 gets the exact answer of its LP or QP."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any

from exactipm.solver.driver import default_method
from exactipm.solver.options import Options
from exactipm.solver.outcome import Outcome
from exactipm.solver.steps import Step
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.monotone import convexifier
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.statement import Claim
from proofs_checks.convex.certificate import ConvexCertificate, Convexity
from proofs_checks.convex.quadratic import quadratic_program
from proofs_checks.exact.errors import InputError, NotMonotoneError

MakeJob = Callable[[Problem, Options, list[Claim] | None], Any]


def job_for_expression(
    problem: Problem, options: Options, claims: Iterable[Claim] | None, make: MakeJob
) -> Any:
    """`make` sets up the job of a problem as it stands."""
    listed = None if claims is None else list(claims)
    if (program := quadratic_program(problem)) is not None:
        try:
            convexifier(program)
        except NotMonotoneError:
            pass  # the convex job says where it fails, or finds that the problem is infeasible
        else:
            return PolynomialJob(problem, program, options, listed, make)
    return make(problem, options, listed)


class PolynomialJob:
    """It stands in for the job that takes the steps, and replaces that job's answer.

    Steps that are asked for are those of any convex program, where the method and Assumption 3 of Monteiro and
    Wright allow such a run. Otherwise they are those of `program`, the LP or QP.
    """

    def __init__(
        self, problem: Problem, program: Program, options: Options, claims: list[Claim] | None, make: MakeJob
    ) -> None:
        self.problem, self._program, self._make = problem, program, make
        self.certificate: Certificate | None = None
        self._reason = "the run was interrupted"
        self._job: Any = None
        if claims is None and not replace(options, gap=None).asks_for_a_method:
            options = replace(options, gap=None)  # an exact answer is within any gap
        elif not options.vertex:
            with suppress(InputError):
                self._job = make(problem, options, claims)
        if self._job is None:
            if options.parameters and options.method is None:
                options = replace(options, method=default_method(problem))  # they are that method's
            self._job = make(program, options, claims)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._job, name)

    def __iter__(self) -> Iterator[Step]:
        yield from (job := self._job)
        if job.problem is self.problem and job.certificate is not None:
            given = job.options
            job = self._make(self._program, Options(time_limit=given.time_limit, clock=given.clock), None)
            for _ in job:
                pass
        self._reason = job.reason
        if job.certificate is not None:
            self.certificate = _restated(job.certificate, self.problem)

    def outcome(self) -> Outcome:
        return replace(
            self._job.outcome(), problem=self.problem, certificate=self.certificate, reason=self._reason
        )


def _restated(found: Certificate, problem: Problem) -> ConvexCertificate:
    certificate = ConvexCertificate(
        **{field.name: getattr(found, field.name) for field in fields(Certificate)}
    )
    if found.objective is not None:
        certificate = replace(certificate, bounds=(found.objective,) * 2, convexity=Convexity(True))
    certificate.check(problem)
    return certificate
