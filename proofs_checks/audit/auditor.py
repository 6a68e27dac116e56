"""The auditor decides claims and keeps the ledger. A live audit and a replay both run this code."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from flint import fmpq

from proofs_checks.audit.calling import Undefined
from proofs_checks.audit.conditions import VACUOUS, Condition, NotApplicable
from proofs_checks.audit.record import CENTERING, Step
from proofs_checks.audit.run import Run, decide
from proofs_checks.audit.statement import Claim
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.precision import Rung, on
from proofs_checks.exact.scalars import Undecided

Outcome = Literal["held", "failed", "undecided", "not_applicable"]
OUTCOMES: tuple[Outcome, ...] = ("held", "failed", "undecided", "not_applicable")


@dataclass(frozen=True)
class Verdict:
    """`step` counts from 1 over the whole trace, and is None for a claim about a run."""

    claim: Claim
    outcome: Outcome
    step: int | None
    condition: Condition | None = None
    reason: str = ""
    is_final: bool = True  # False if it is undecided, and a more accurate record might decide it
    rounding: str = ""  # how it is known that only rounding causes a failure

    def __str__(self) -> str:
        place = "for the run" if self.step is None else f"at step {self.step}"
        detail = self.reason if self.condition is None else self.condition
        return f"{self.claim.id} {self.outcome.replace('_', ' ')} {place}: {detail}{self.rounding}"


@dataclass
class Tally:
    """One claim's line in the ledger: the counts, the first verdict of each outcome, and the tightest."""

    claim: Claim
    counts: dict[Outcome, int] = field(default_factory=lambda: dict.fromkeys(OUTCOMES, 0))
    first: dict[Outcome, Verdict] = field(default_factory=dict)
    tightest: Verdict | None = None
    widest_miss: fmpq = ZERO  # by about how much it failed at most
    last_failure: int | None = None

    @property
    def slack(self) -> fmpq | None:
        return _slack(self.tightest)

    def add(self, verdict: Verdict) -> None:
        self.counts[verdict.outcome] += 1
        self.first.setdefault(verdict.outcome, verdict)
        if verdict.outcome == "failed" and verdict.condition is not None:
            self.widest_miss, self.last_failure = max(self.widest_miss, -verdict.condition.room), verdict.step
        if (slack := _slack(verdict)) is not None and (self.tightest is None or slack < self.slack):
            self.tightest = verdict


def _slack(verdict: Verdict | None) -> fmpq | None:
    return None if verdict is None or verdict.condition is None else verdict.condition.slack


@dataclass
class Ledger:
    tallies: dict[str, Tally] = field(default_factory=dict)
    measured: dict[str, dict[str, Any]] = field(default_factory=dict)

    @property
    def counts(self) -> dict[str, dict[str, int]]:
        return {
            id: {str(key): count for key, count in tally.counts.items()} for id, tally in self.tallies.items()
        }

    def verdicts(self, outcome: Outcome) -> list[Verdict]:
        """The first verdict with this outcome of each claim that has one."""
        return [tally.first[outcome] for tally in self.tallies.values() if outcome in tally.first]

    def add(self, verdicts: Iterable[Verdict]) -> None:
        for verdict in verdicts:
            self.tallies[verdict.claim.id].add(verdict)


def verdict_on(claim: Claim, step: int | None, decision: Callable[[], Condition]) -> Verdict:
    try:
        condition = decision()
    except NotApplicable as reason:
        return Verdict(claim, "not_applicable", step, reason=str(reason))
    except Undecided as reason:
        return Verdict(claim, "undecided", step, reason=str(reason), is_final=isinstance(reason, Undefined))
    if condition is VACUOUS:
        return Verdict(claim, "not_applicable", step, reason=condition.what)
    return Verdict(claim, "held" if condition.known else "failed", step, condition)


def is_about(claim: Claim, run: Run) -> bool:
    return not claim.methods or any(run.method.is_named_by(tag, run.parameters) for tag in claim.methods)


class Auditor:
    """Audits one run. `offset` is the number of steps that earlier runs put into the same ledger."""

    def __init__(self, run: Run, claims: Iterable[Claim], ledger: Ledger, offset: int = 0) -> None:
        self.run, self.ledger, self.offset = run, ledger, offset
        self.claims: list[Claim] = []
        for claim in claims:
            if claim.kind != "limit":
                ledger.tallies.setdefault(claim.id, Tally(claim))
            if is_about(claim, run):
                self.claims.append(claim)
                continue
            reason = f"it is about {' and '.join(claim.methods)}"
            if claim.kind == "limit":
                ledger.measured[claim.id] = {"not_applicable": reason}
            else:
                ledger.add([Verdict(claim, "not_applicable", None, reason=reason)])
        run.keeps_steps = any(claim.each_step for claim in self.claims)

    def _on_step(self, claims: Iterable[Claim], step: Step, number: int) -> list[Verdict]:
        def of(claim: Claim) -> Verdict:
            return verdict_on(claim, number, lambda: self.run.decide_step(step, claim))

        def concerns(claim: Claim) -> bool:
            return (
                step.kind in claim.steps or "*" in claim.steps or not (claim.steps or step.kind == CENTERING)
            )

        return [of(claim) for claim in claims if concerns(claim)]

    def examine(self, step: Step) -> list[Verdict]:
        """The verdicts on the run's next step. Nothing is recorded until `accept`."""
        claims = (claim for claim in self.claims if claim.kind == "step")
        return self._on_step(claims, step, self.offset + len(self.run.history) + 1)

    def accept(self, step: Step, verdicts: list[Verdict]) -> None:
        self.ledger.add(verdicts)
        self.run.record(step)

    def finish(self) -> list[Verdict]:
        """Decide the run claims and take the measurements."""
        run = self.run

        def of(claim: Claim) -> Verdict:
            return verdict_on(claim, None, lambda: decide(run.rungs(), lambda rung: claim(run.view(rung))))

        verdicts = [of(claim) for claim in self.claims if claim.kind == "run" and not claim.each_step]
        if again := [claim for claim in self.claims if claim.kind == "run" and claim.each_step]:
            for number, step in enumerate(run.steps, self.offset + 1):
                verdicts += self._on_step(again, step, number)
                step.release()
        self.ledger.add(verdicts)
        for claim in self.claims:
            if claim.kind == "limit":
                self.ledger.measured[claim.id] = self._measure(claim)
        return verdicts

    def _measure(self, claim: Claim) -> dict[str, Any]:
        rung = Rung(max(2 * self.run.point.bits + 128, next(iter(self.run.rungs())).precision))
        try:
            with on(rung):
                return dict(claim(self.run.view(rung)))
        except (NotApplicable, Undecided) as reason:
            return {"not_applicable": str(reason)}
