"""Replaying a trace: the system is rebuilt from the problem, and every step is audited again."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.fields import Fields
from proofs_checks.answers.problem_json import read_problem
from proofs_checks.audit import trace
from proofs_checks.audit.auditor import Auditor, Ledger, Verdict
from proofs_checks.audit.curved import trace as convex
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.embedding import input_size
from proofs_checks.audit.record import Step
from proofs_checks.audit.run import Run
from proofs_checks.catalogue import CATALOGUE, claims_for, find_rules
from proofs_checks.convex.certificate import read_certificate
from proofs_checks.convex.derivatives import TooLarge
from proofs_checks.exact.errors import CheckError, InputError, require
from proofs_checks.exact.vectors import Vector

# Once one of these has failed, later steps no longer describe a run of the method.
_FOUNDATIONS = ("core.feasible", "core.newton", "core.rounding", "core.method")


class Replay:
    """Iterate over it to get each step with its verdicts. `CheckError` ends a trace that is not true.

    Afterwards `certificate` is the checked certificate, or None if the trace is incomplete.
    """

    def __init__(self, header: Fields, lines: Iterator[Fields]) -> None:
        header.require_format(trace.FORMAT, trace.VERSION)
        self.header, self._lines = header, lines
        self.problem = read_problem(header.fields("problem"))
        self.ledger = Ledger()
        self.steps = self.iterations = 0
        self.certificate: Certificate | None = None
        self.reason = "it has no result"  # why it is incomplete
        named = header.list_of("claims", str)
        self.unknown_claims = [id for id in named if id not in CATALOGUE]
        self._extra = [CATALOGUE[id] for id in named if id in CATALOGUE]
        self._begin(header)
        trace.require_agreement(header, {"input": input_size(self.problem)._asdict()})

    @property
    def status(self) -> Literal["verified", "failed", "incomplete", "undecided"]:
        """The outcome of a replay that ran to its end."""
        if self.ledger.verdicts("failed"):
            return "failed"
        if self.ledger.verdicts("undecided"):
            return "undecided"
        return "incomplete" if self.certificate is None else "verified"

    def _begin(self, data: Fields) -> None:
        rules, settings = find_rules(self.header.get("method", str)), trace.read_settings(self.header)
        is_convex = self.problem.kind == "convex"
        system, restarted = data.fields("system"), data is not self.header
        recipe: Any = (
            convex.read_recipe(system, restarted=restarted) if is_convex else trace.read_recipe(system)
        )
        parameters = trace.read_parameters(data.fields("parameters"))
        if is_convex:
            convex.require_readable(self.problem)
        try:
            self.run: Run = (ConvexRun if is_convex else Run)(
                self.problem, recipe, rules, parameters, settings
            )
        except TooLarge:
            raise
        except InputError as error:
            raise CheckError(f"{data.where} describes no run on this problem: {error}") from None
        trace.require_agreement(data, trace.setting_fields(self.run))
        self._auditor = Auditor(self.run, claims_for(self.run.rules, self._extra), self.ledger, self.steps)

    def _end(self, data: Fields | None) -> None:
        if data is not None and isinstance(self.run, ConvexRun):
            self.run.solution = convex.read_solution(data, self.run)
        elif data is not None:
            found = (
                trace.read_point(data.fields(key), self.run.n) if key in data else None
                for key in ("solution", "vertex")
            )
            self.run.solution, self.run.vertex = found
        self._auditor.finish()

    def __iter__(self) -> Iterator[tuple[Step, list[Verdict]]]:
        started = False
        for data in self._lines:
            kind = data.get("kind", str)
            require(started or kind == "start", f"{data.where}: the start is missing")
            if kind == "result":
                self._result(data)
                require(next(self._lines, None) is None, "there are lines after the result")
                return
            if kind == "start":
                if started:
                    require("system" in data, f"{data.where} starts again without a new system")
                    self._end(data)
                    self._begin(data)
                trace.require_agreement(data, trace.start_line(self.run))
                started = True
            else:
                yield self._step(data)
        self._end(None)

    def _step(self, data: Fields) -> tuple[Step, list[Verdict]]:
        number = data.get("step", int)
        require(
            number == self.steps + 1, f"{data.where} is step {number}, so step {self.steps + 1} is missing"
        )
        step, iterations = trace.read_step(data, self.run), self.run.iterations
        verdicts = self._auditor.examine(step)
        self._auditor.accept(step, verdicts)
        self.steps += 1
        self.iterations += self.run.iterations - iterations
        for verdict in verdicts:
            require(verdict.outcome != "failed" or verdict.claim.id not in _FOUNDATIONS, str(verdict))
        read = ("dx", "ds", "x", "s", "parts")
        trace.require_agreement(data, trace.step_line(self.run, step, number), skip=read)
        return step, verdicts

    def _result(self, data: Fields) -> None:
        trace.require_agreement(data, {"steps": self.steps, "iterations": self.iterations})
        self._end(data)
        if data.get("status", str) == "limit":
            self.reason = data.get("reason", str)
            return
        rounded = self.run.solution is not None or isinstance(self.run, ConvexRun)
        require(rounded or data.get("status", str) != "optimal", "the result has no rounded solution")
        saved = data.fields("certificate")
        require(
            read_problem(saved.fields("problem")) == self.problem, "the certificate is for another problem"
        )
        certificate = read_certificate(saved, self.problem)
        certificate.check(self.problem)
        x = None if certificate.x is None else Vector.of(certificate.x)
        trace.require_agreement(
            data, {"status": certificate.status, "objective": certificate.objective, "x": x}
        )
        if isinstance(self.run, ConvexRun):
            trace.require_agreement(data, convex.answer_fields(self.run, certificate))
        self.certificate = certificate
