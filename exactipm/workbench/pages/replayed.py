"""Replaying a trace, and keeping of each rechecked step the few numbers that a page shows."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from exactipm.workbench.logarithms import log10
from exactipm.workbench.pages.bounds import step_bounds
from exactipm.workbench.pages.plane import Plane, Spot, plane_of
from proofs_checks.answers.lines import objects
from proofs_checks.audit import trace
from proofs_checks.audit.auditor import Verdict
from proofs_checks.audit.record import CENTERING, Point, Step
from proofs_checks.audit.run import Run
from proofs_checks.exact.errors import CheckError, InputError
from proofs_checks.replay import Replay
from proofs_checks.verification import Status, Verification


@dataclass(frozen=True)
class Sample:
    """A step. `number` counts over the whole trace, and `bounds` has logarithms."""

    number: int
    kind: str
    sigma: fmpq
    alpha: fmpq
    bits: dict[str, int]
    bounds: dict[tuple[str, str], float | None]
    slack: dict[str, fmpq]
    failed: frozenset[str]


@dataclass
class Leg:
    """One run; a trace has several if the solver started over. `offset` counts the iterations before it.

    `gaps` has log₁₀ of the gap after any centering and after each whole iteration, and None for a gap of 0.
    """

    run: Run
    offset: int
    samples: list[Sample] = field(default_factory=list)
    gaps: list[float | None] = field(default_factory=list)
    path: list[Spot] = field(default_factory=list)


class Replayed:
    """All of a trace that could be rechecked. `replay` is None if not even its first line is true."""

    def __init__(self, path: str, loaded: Iterable[Any] = ()) -> None:
        self.replay: Replay | None = None
        self.plane: Plane | None = None
        self.legs: list[Leg] = []
        self.broken: str | None = None  # why the replay could not go on
        with closing(objects(path)) as lines:
            try:
                header = next(lines)
            except InputError as error:
                raise InputError(f"expected a trace or a sweep's table, but {error}") from None
            if header.data.get("format") != trace.FORMAT:
                raise InputError(
                    f"{path} is neither a trace nor a sweep's table; `audit --trace` writes a trace"
                )
            try:
                self.replay = replay = Replay(header, lines, loaded)
                self.plane = plane_of(replay.problem)
                self._begin(replay, replay.run.point)
                for step, verdicts in replay:
                    self._add(replay, step, verdicts)
            except CheckError as error:
                self.broken = str(error)

    def _begin(self, replay: Replay, start: Point) -> None:
        self.legs.append(Leg(replay.run, replay.iterations - replay.run.iterations, gaps=[log10(start.g)]))
        self._visit(start)

    def _visit(self, point: Point) -> None:
        leg = self.legs[-1]
        if self.plane is not None and (spot := self.plane.locate(leg.run, point)) is not None:
            leg.path.append(spot)

    def _add(self, replay: Replay, step: Step, verdicts: list[Verdict]) -> None:
        run = replay.run
        if run is not self.legs[-1].run:
            self._begin(replay, step.before)
        leg = self.legs[-1]
        slack = {v.claim.id: v.condition.slack for v in verdicts if v.condition is not None}
        leg.samples.append(
            Sample(
                replay.steps,
                step.kind,
                step.direction.sigma,
                step.alpha,
                step.bits,
                step_bounds(run, step, verdicts) if step.kind != CENTERING else {},
                {id: value for id, value in slack.items() if value is not None},
                frozenset(v.claim.id for v in verdicts if v.outcome == "failed"),
            )
        )
        if run.is_between_iterations:
            leg.gaps[run.iterations :] = [log10(step.after.g)]
        self._visit(step.after)

    @property
    def outcome(self) -> tuple[Status, list[str]]:
        """The status that `verify` gives, and the reasons if it is not "verified"."""
        if self.replay is None:
            return "failed", [self.broken or ""]
        failed, undecided = (list(map(str, self.replay.ledger.verdicts(v))) for v in ("failed", "undecided"))
        if self.broken is not None:
            return "failed", list(dict.fromkeys([self.broken, *failed, *undecided]))
        unfinished = [] if self.replay.certificate else [f"The trace stops early: {self.replay.reason}."]
        if self.replay.method.function is None:
            unfinished.append(
                f"The steps are not tied to a method, since {self.replay.method.name} needs --load."
            )
        if self.replay.unknown_claims:
            unfinished.append(
                f"Not rechecked, since they need --load: {', '.join(self.replay.unknown_claims)}."
            )
        return self.replay.status, [*failed, *undecided, *unfinished]

    @property
    def exit_status(self) -> int:
        return Verification(self.outcome[0], "").exit_status
