"""A run from the reading of its problem to the saving of its answer, all within the time limit."""

from __future__ import annotations

import json
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from exactipm.formats.detect import compression
from exactipm.formats.files import Output, check_outputs, unwritable, write_output
from exactipm.formats.vipr import is_vipr, require_lp, vipr_text
from exactipm.results.result import Result
from exactipm.solver.budget import Clock
from exactipm.solver.driver import Job
from exactipm.solver.options import Options
from exactipm.solver.outcome import Outcome
from exactipm.solver.steps import Step
from exactipm.solver.tracefile import partial_name
from proofs_checks.answers.problem import Problem
from proofs_checks.audit.auditor import Ledger
from proofs_checks.audit.statement import Claim
from proofs_checks.exact.errors import InputError, NotMonotoneError
from proofs_checks.exact.limits import LimitReached

OnStep = Callable[[Step], None]


def make_job(problem: Problem, options: Options, claims: Iterable[Claim] | None) -> Job:
    """`claims` is None for a plain solve."""
    if options.certificate is not None and is_vipr(options.certificate):
        require_lp(problem)
    try:
        if problem.kind == "convex":
            from exactipm.polynomials import job_for_expression

            return job_for_expression(problem, options, claims, _job_as_it_stands)
        return _job_as_it_stands(problem, options, claims)
    except NotMonotoneError as error:
        from exactipm.results.rounding_hints import explained

        raise explained(problem, error) from None


def _job_as_it_stands(problem: Problem, options: Options, claims: Iterable[Claim] | None) -> Job:
    if options.vertex and problem.kind != "lp":
        raise InputError("only an LP is sure to have an optimal vertex, so `vertex` is for LPs")
    return Job(problem, options, claims)


class Attempt:
    """Making one refuses the outputs that could not be written, or would replace one of the `inputs`."""

    def __init__(self, options: Options, inputs: Iterable[Any] = (), *, audited: bool = False) -> None:
        check_outputs([options.trace, partial_name(options.trace), options.certificate], inputs)
        self._options = options
        self._early = Outcome(None, None, ledger=Ledger() if audited else None)  # before there is a job
        self.job: Job | None = None
        self._finished: Result | None = None
        self.on_answer: Callable[[], None] = lambda: None  # called if there is more to do once it is found

    def set_up(self, problem: Problem, options: Options, claims: Iterable[Claim] | None) -> Job:
        """`make_job`, in such a way that a result names the problem even if a limit comes first."""
        self._early = replace(self._early, problem=problem)
        return make_job(problem, options, claims)

    def run(self, set_up: Callable[[], Job], on_step: OnStep | None = None, *, warn: bool = True) -> Result:
        """Neither a limit nor a failure to save raises: the result tells of them, and a warning of the latter."""
        try:
            result = self._options.clock.bounded(lambda: self._work(set_up, on_step))
        except LimitReached as limit:
            result = self.stopped(str(limit))
        except MemoryError:
            result = self.stopped("the memory ran out")
        for failure in result.unsaved if warn else ():
            warnings.warn(failure, stacklevel=4)
        return result

    def _work(self, set_up: Callable[[], Job], on_step: OnStep | None) -> Result:
        self.job = set_up()
        steps = iter(self.job)
        try:
            for step in steps:
                if on_step is not None:
                    on_step(step)
        finally:
            getattr(steps, "close", lambda: None)()  # it has the trace open
        self._finished = result = Result(self.job.outcome())
        if (output := self._options.certificate) is not None and result.status != "limit":
            self.on_answer()
            _save(result._outcome, output)
        if result.status == "infeasible" and result.problem is not None:
            from exactipm.results.rounding_hints import infeasibility_hint

            self.on_answer()
            hint = infeasibility_hint(result.problem, result._exact("farkas"), self._plain_result)
            result._outcome = replace(result._outcome, hint=hint)
        return self._completed(result)

    def _plain_result(self, problem: Problem) -> Result:
        job = Job(problem, Options(time_limit=self._options.time_limit, clock=self._options.clock))
        for _ in job:
            pass
        return Result(job.outcome())

    def so_far(self, reason: str) -> Result:
        """The result if the run stopped here. It has no answer until the claims on the whole run are decided."""
        if self._finished is not None:
            return self._completed(self._finished)
        last = self._early if self.job is None else self.job.outcome()
        return self._completed(Result(replace(last, certificate=None, reason=reason)))

    def stopped(self, reason: str) -> Result:
        """`so_far`, after an exception that may have left the job between two states."""
        with suppress(Exception):
            return Clock(0).bounded(lambda: self.so_far(reason))
        if self.job is not None and self._early.ledger is not None:
            self._early = replace(self._early, ledger=self.job.ledger)
        self.job = None
        return self.so_far(reason)

    def _completed(self, result: Result) -> Result:
        outputs = (self._options.trace, self._options.certificate)
        result.unsaved = [output.failure for output in outputs if output and output.failure]
        result._strict = self._options.strict
        return result


def _save(outcome: Outcome, output: Output) -> None:
    problem, found = outcome.problem, outcome.certificate
    assert problem is not None and found is not None
    output.failure = f"{output.name} was not written, for the run was stopped first"
    try:
        text = (
            vipr_text(problem, found) if is_vipr(output) else json.dumps(found.with_problem(problem)) + "\n"
        )
        write_output(output.name, text, compression(output.name))
    except InputError as error:
        output.failure = str(error)
    except OSError as error:
        output.failure = str(unwritable(output, error))
    else:
        output.failure = None


def complete(job: Job, on_step: OnStep | None = None) -> Result:
    """Run a job that is set up to its end, and save what its options ask for."""
    return Attempt(job.options).run(lambda: job, on_step)
