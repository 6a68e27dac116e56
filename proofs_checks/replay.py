"""Replaying a trace: the system is rebuilt from the problem, and every step is audited again."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.fields import Fields
from proofs_checks.answers.problem import Program
from proofs_checks.answers.problem_json import read_problem
from proofs_checks.audit import reading, trace
from proofs_checks.audit.auditor import Auditor, Ledger, Verdict
from proofs_checks.audit.curved.run import ConvexRun, crawls
from proofs_checks.audit.embedding import OWN_VARIABLES
from proofs_checks.audit.following import is_rounded, stored_as_it_is
from proofs_checks.audit.method import Method
from proofs_checks.audit.record import Step
from proofs_checks.audit.run import DEAD_END, Run, climb
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import CATALOGUE, claims_for, find_method, methods_with
from proofs_checks.convex.certificate import ConvexCertificate, read_certificate
from proofs_checks.convex.derivatives import TooLarge
from proofs_checks.convex.parser import minimized
from proofs_checks.exact.errors import CheckError, InputError, require
from proofs_checks.exact.numbers import power_of_two
from proofs_checks.exact.precision import exclusive, exclusively
from proofs_checks.exact.scalars import Undecided

# Once one of these has failed, later steps no longer describe a run of the method.
_FOUNDATIONS = ("core.feasible", "core.newton", "core.rounding", "core.method")


class Replay:
    """Iterate over it to get each step with its verdicts. `CheckError` ends a trace that is not true.

    `loaded` has the user's methods and claims. Afterwards `certificate` is the checked certificate, or None if
    the trace is incomplete, and `remarks` has what the file leaves unproved.
    """

    def __init__(
        self, header: Fields, lines: Iterator[Fields], loaded: Iterable[Method | Claim] = ()
    ) -> None:
        header.require_format(trace.FORMAT, trace.VERSION)
        self.header, self._lines, loaded = header, lines, list(loaded)
        self.problem = read_problem(header.fields("problem"))
        self.ledger = Ledger()
        self.steps = self.iterations = 0
        self.certificate: Certificate | None = None
        self.reason = "it has no result"  # why it is incomplete
        self.remarks: dict[str, None] = {}
        name, own = header.get("method", str), [found for found in loaded if not isinstance(found, Claim)]
        is_known = name in methods_with(own) or "outline" not in header
        self.method = find_method(name, own) if is_known else reading.outlined_method(header)
        claims, named = [found for found in loaded if isinstance(found, Claim)], header.list_of("claims", str)
        self._extra = [CATALOGUE[id] for id in named if id in CATALOGUE] + claims
        self.unknown_claims = [id for id in named if id not in {claim.id for claim in self._extra}]
        with exclusive():
            self._begin(header)
            reading.require_agreement(header, trace.header_line(self.run, named), read=["problem"])

    @property
    def status(self) -> Literal["verified", "failed", "incomplete", "undecided"]:
        """The outcome of a replay that ran to its end."""
        if self.ledger.verdicts("failed"):
            return "failed"
        if self.ledger.verdicts("undecided"):
            return "undecided"
        return "incomplete" if self.certificate is None else "verified"

    def _begin(self, data: Fields) -> None:
        system, problem, settings = data.fields("system"), self.problem, reading.read_settings(self.header)
        parameters = reading.read_parameters(data.fields("parameters"))
        kind: type[Run] = Run
        if isinstance(problem, Program) and problem.kind == "convex":
            minimized(problem)  # an objective that cannot be read is bad input, not a false trace
            kind, recipe = ConvexRun, reading.read_convex_recipe(system, restarted=data is not self.header)
        else:
            recipe = reading.read_recipe(system)  # type: ignore[assignment]
            require(
                problem.start is None or recipe.embedding in OWN_VARIABLES, "the problem's start is not used"
            )
        try:
            self.run = kind(problem, recipe, self.method, parameters, settings)
        except TooLarge:
            raise
        except InputError as error:
            raise CheckError(f"{data.where} describes no run on this problem: {error}") from None
        self._auditor = Auditor(self.run, claims_for(self.run, self._extra), self.ledger, self.steps)

    def __iter__(self) -> Iterator[tuple[Step, list[Verdict]]]:
        return exclusively(self._replay())

    def _replay(self) -> Generator[tuple[Step, list[Verdict]], None, None]:
        if (first := next(self._lines, None)) is not None:
            require(first.get("kind", str) == "start", f"{first.where}: the start is missing")
            reading.require_agreement(first, trace.start_line(self.run))
        for data in self._lines:
            if (kind := data.get("kind", str)) == "result":
                self._result(data)
                require(next(self._lines, None) is None, "there are lines after the result")
                return
            if kind == "start":
                self._restart(data)
            else:
                yield self._step(data)
        self._auditor.finish()

    def _with_state(self, step: Step) -> Step:
        """A line has only the numbers of the state. The rest follows from the method."""
        with suppress(Undecided):  # core.method will say so
            state = climb(self.run.rungs(step), lambda rung: self.run.plan(step, rung).state)
            if plain := {name: stored_as_it_is(v) for name, v in state.items() if not is_rounded(v)}:
                return replace(step, after=replace(step.after, state=plain | dict(step.after.state)))
        return step

    def _step(self, data: Fields) -> tuple[Step, list[Verdict]]:
        run, number = self.run, data.get("step", int)
        require(
            number == self.steps + 1, f"{data.where} is step {number}, so step {self.steps + 1} is missing"
        )
        step, iterations = reading.read_step(data, run), run.iterations
        if self.method.function is None:
            require(
                step.kind == run.place.kind or run.is_uncounted(step), f"{data.where}: no such step is due"
            )
        else:
            step = self._with_state(step)
        verdicts = self._auditor.examine(step)
        self._auditor.accept(step, verdicts)
        self.steps += 1
        self.iterations += run.iterations - iterations
        for verdict in verdicts:
            require(verdict.outcome != "failed" or verdict.claim.id not in _FOUNDATIONS, str(verdict))
        reading.require_agreement(
            data, trace.step_line(run, step, number), read=("dx", "ds", "x", "s", "rhs")
        )
        return step, verdicts

    def _end(self, data: Fields, *, stopped: bool) -> None:
        """Unless it was `stopped`, a run ends only where the solver's rules let it."""
        run = self.run
        if "solution" in data:
            run.solution = reading.read_point(data.fields("solution"), run)
        if "vertex" in data and run.solution is not None and not isinstance(run, ConvexRun):
            run.vertex = reading.read_point(data.fields("vertex"), run)
        self._auditor.finish()
        if isinstance(run, ConvexRun) or (stopped and run.solution is None):
            return
        is_dead_end = run.recipe.embedding == "artificial" and run.n > DEAD_END
        require(run.solution is not None or is_dead_end, f"{data.where} has no rounded solution")
        require(
            run.history and run.is_between_iterations, f"{data.where} comes before the end of an iteration"
        )
        require(run.has_reached_gap, f"{data.where} comes before the gap that the header asks for is reached")
        if not run.is_below_threshold:
            fallen = run.point.g <= run.first_gap * power_of_two(1 - run.earliest_rounding)
            require(
                fallen and run.vertex is None, f"{data.where} comes too early for rounding: steps are missing"
            )
            self.remarks[
                "the rounding is early, so the steps do not prove that so few iterations suffice"
            ] = None

    def _restart(self, data: Fields) -> None:
        require("system" in data, f"{data.where} starts again without a new system")
        ended = self.run
        self._end(data, stopped=(from_zeta := "zeta" in ended.parameters))
        self._begin(data)
        old, new = ended.recipe, self.run.recipe
        if isinstance(ended, ConvexRun):
            require(
                crawls([last.alpha for last in ended.history]),
                f"{data.where} starts over, but nothing stalled",
            )
            near = self.run.point.g >= ended.point.g / 1024 and ended.solution is None
            require(near, f"{data.where} starts over at a gap far below the one that the steps reached")
        else:
            stuck = old.embedding == "artificial" and (
                ended.solution is None or (ended.vertex or ended.solution).x[-1]
            )
            require(
                stuck or (from_zeta and ended.solution is None),
                f"{data.where} starts over, but no artificial variable stayed positive",
            )
            require(
                new.rho > old.rho and replace(new, rho=old.rho) == old, f"{data.where} changes more than ρ"
            )
        reading.require_agreement(data, trace.start_line(self.run, ended))
        self.remarks["the run starts over, at a point that its steps do not lead to"] = None

    def _result(self, data: Fields) -> None:
        run, status = self.run, data.get("status", str)
        # A method that starts infeasible can only stop on a problem with no solution. An LP then says why.
        gave_up = status != "optimal" and self.method.system == "infeasible" and "solution" not in data
        self._end(data, stopped=status == "limit" or gave_up)
        reason = data.get("reason", str) if status == "limit" or gave_up else None
        certificate = None if status == "limit" else self._certificate(data.fields("certificate"))
        expected = trace.result_line(run, self.steps, self.iterations, certificate, reason)
        reading.require_agreement(data, expected, read=["certificate"])
        if certificate is None:
            self.reason = f'the reason that it gives is "{reason}"'
        elif isinstance(run, ConvexRun):
            _require_last_iterate(run, certificate)
        elif run.solution is None:
            require(status != "optimal", "the result has no rounded solution")
            self.remarks["the answer does not come from the steps"] = None
        self.certificate = certificate

    def _certificate(self, saved: Fields) -> Certificate:
        names: Any = ("name", "columns", "rows")
        own = read_problem(saved.fields("problem"))
        same = own == self.problem and all(
            getattr(own, key, 0) == getattr(self.problem, key, 0) for key in names
        )
        require(same and own.start in (None, self.problem.start), "the certificate is for another problem")
        certificate = read_certificate(saved, self.problem)
        certificate.check(self.problem)
        return certificate


def _require_last_iterate(run: ConvexRun, certificate: Certificate) -> None:
    """A convex run's certificate must be its own, and as narrow as was asked."""
    assert isinstance(certificate, ConvexCertificate)
    x = tuple(run.form.user_point(list(run.point.x)))
    require(certificate.bounds is not None and certificate.x == x, "the answer is not the last iterate")
    require(certificate.convexity == run.convexity, "the certificate and the header differ on convexity")
    low, high = certificate.bounds or ()
    require(
        run.settings.gap is not None and high - low <= run.settings.gap, "the bounds are wider than the gap"
    )
