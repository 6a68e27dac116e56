"""The search for a counterexample: sample, climb towards less slack, start afresh, and shrink what fails.

A hunt is a row of climbs. Each has a seed of its own, and they count in order, so it does not matter where they run.
"""

from __future__ import annotations

import time
from collections.abc import Generator, Hashable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import count, islice
from random import Random
from typing import Literal, NamedTuple

from flint import fmpq

from exactipm.loading import Loaded, Sources, loaded_once
from exactipm.planting import describe
from exactipm.workbench.cases import KINDS, Case, Choices, Space
from exactipm.workbench.workers import in_workers
from proofs_checks.audit import core
from proofs_checks.audit.auditor import OUTCOMES, Outcome, Tally, Verdict
from proofs_checks.audit.statement import Claim
from proofs_checks.audit.trace import REPORTED
from proofs_checks.exact.errors import Error, InputError
from proofs_checks.exact.precision import exclusive

Finding = Literal["counterexample", "orthant", "rounding"]

EXAMPLES = {"step": 2000, "run": 100}  # by default; a run claim needs whole runs
_SAMPLES = {"step": 30, "run": 8}  # fresh examples that a climb begins with
_PATIENCE = {"step": 60, "run": 8}  # examples without real progress after which it ends
_REFUSALS = 300  # cases in a row that no method takes, after which the options are to blame
_SHRINKS = {"step": 1500, "run": 200}
# A run is not followed beyond these. The steps include those that are not iterations, such as centering.
_MOST_STEPS = {"step": 50, "run": 1000}
_MOST_BITS = 20_000
_WORTH_WORKERS = 3  # seconds that the rest of a hunt is expected to take


@dataclass(frozen=True)
class Example:
    """A case, with the choices that make it and the claim's line in its ledger. Where the method has left the
    orthant, the line is that of core.feasible. `stopped` says why the method took no step, if so."""

    choices: Mapping[Hashable, int]
    case: Case
    tally: Tally
    finding: Finding | None
    stopped: str | None = None

    @property
    def outcome(self) -> Outcome:
        """The worst outcome of any step. A failure that only rounding causes decides nothing."""
        if self.finding == "rounding":
            return "undecided"
        worst: tuple[Outcome, ...] = ("failed", "undecided", "held")
        return next((outcome for outcome in worst if self.tally.counts[outcome]), "not_applicable")

    @property
    def verdict(self) -> Verdict | None:
        tightest = self.tally.tightest if self.outcome == "held" else None
        return tightest or self.tally.first.get("failed" if self.finding else self.outcome)

    @property
    def room(self) -> fmpq:
        """The slack, which is at most 2. A case that has none, or says nothing, ranks behind all others."""
        if self.tally.slack is not None and self.finding != "rounding":
            return self.tally.slack
        return fmpq(4 if self.outcome == "not_applicable" else 3)


class _Seen(NamedTuple):
    """What is kept of an example, and can pass between processes. The one of least `rank` is shown."""

    choices: Mapping[Hashable, int]
    outcome: Outcome
    finding: Finding | None
    rank: tuple[bool, bool, bool, fmpq, bool]

    @classmethod
    def of(cls, example: Example) -> _Seen:
        outcome, finding = example.outcome, example.finding
        worst = outcome != "failed", outcome != "undecided", finding == "rounding"
        return cls(example.choices, outcome, finding, (*worst, example.room, example.verdict is None))


@dataclass(frozen=True)
class Findings:
    """`counts` has the examples by outcome, before shrinking, and `only_rounding` is a part of the undecided."""

    counts: dict[Outcome, int]
    only_rounding: int
    example: Example


class _Refused(Exception):
    """The choices make a case that its method does not take."""


def _audited(claim: Claim, space: Space, choices: Choices) -> Example:
    try:
        case = space.case(choices)
        job = case.job([claim], only=True)
    except InputError as error:
        raise _Refused(error) from None
    tally, excused, last_excused = job.ledger.tallies.get(claim.id, Tally(claim)), 0, 0
    for step in job:
        if tally.counts["not_applicable"] > excused:
            excused, last_excused = tally.counts["not_applicable"], step.number
        if step.number >= _MOST_STEPS[claim.kind] or step.bits["iterate"] > _MOST_BITS:
            break
    if not job.steps and not any(tally.counts.values()):
        return Example(choices.made, case, tally, None, None if job.certificate else job.reason)
    if tally.counts["failed"]:
        with exclusive():
            finding: Finding = "rounding" if job.blame_rounding(tally) else "counterexample"
        return Example(choices.made, case, tally, finding)
    # It is no finding where the claim's hypotheses rule the step out, nor where a report is known to allow it.
    is_excused = (
        last_excused == job.steps or tally.counts["not_applicable"] > excused or case.method.name in REPORTED
    )
    if job.run.point.least > 0 or job.run.point.is_solution or is_excused:
        return Example(choices.made, case, tally, None)
    for _ in (job := case.job([core.feasible], only=True)):
        pass
    return Example(choices.made, case, job.ledger.tallies[core.feasible.id], "orthant")


def _mutated(choices: Mapping[Hashable, int], random: Random) -> dict[Hashable, int]:
    """A few choices moved by one, or left out so that they are drawn again."""
    changed = dict(choices)
    for name in random.sample(list(changed), random.choice((1, 1, 2, 3))):
        if move := random.choice((-1, 0, 0, 1)):
            changed[name] += move
        else:
            del changed[name]
    return changed


def _examples(claim: Claim, space: Space, random: Random) -> Iterator[Example]:
    def drawn(near: Example | None = None) -> Example:
        refusals = []
        for _ in range(_REFUSALS):
            given = {} if near is None else _mutated(near.choices, random)
            try:
                return _audited(claim, space, Choices(given, random))
            except _Refused as refusal:
                refusals.append(str(refusal))
        raise InputError(max(refusals, key=refusals.count))

    samples = []
    for _ in range(_SAMPLES[claim.kind]):
        samples.append(drawn())
        yield samples[-1]
    best, idle = min(samples, key=lambda example: example.room), 0
    while idle < _PATIENCE[claim.kind] and best.room <= 2:
        yield (example := drawn(best))
        idle = 0 if 0 < example.room < best.room * fmpq(49, 50) else idle + 1
        best = min(example, best, key=lambda example: example.room)


def _climb(claim: Claim, space: Space, seed: str, most: int) -> list[_Seen | Error]:
    """It ends at a failure or an error, which counts only if the hunt gets that far."""
    seen: list[_Seen | Error] = []
    try:
        for example in islice(_examples(claim, space, Random(seed)), most):
            seen.append(_Seen.of(example))
            if example.outcome == "failed":
                break
    except Error as error:
        seen.append(error)
    return seen


class _Search(NamedTuple):
    """A hunt as any process can set it up again."""

    id: str
    sources: Sources
    method: str | None
    parameters: Mapping[str, str]
    kinds: Sequence[str]
    seed: int

    def climb(self, task: tuple[int, int]) -> tuple[int, list[_Seen | Error]]:
        (number, most), loaded = task, loaded_once(self.sources)
        space = Space(
            claim := loaded.claim(self.id), loaded.methods, self.method, self.parameters, self.kinds
        )
        return number, _climb(claim, space, f"{self.seed} {number}", most)


def _in_order(
    claim: Claim, space: Space, search: _Search, examples: int, jobs: int
) -> Generator[_Seen | Error, None, None]:
    """At least so many examples. The climbs run here until it is clear that workers will pay."""
    began, done, due = time.monotonic(), 0, 0
    while jobs == 1 or (time.monotonic() - began) * (examples - done) <= _WORTH_WORKERS * done or not done:
        yield from (seen := _climb(claim, space, f"{search.seed} {due}", examples - done))
        done, due = done + len(seen), due + 1

    def tasks(first: int) -> Iterator[tuple[int, int]]:
        """Every climb that has finished comes before the next one, which so needs no more than is left."""
        for number in count(first):
            if done >= examples:
                return
            yield number, examples - done

    early: dict[int, list[_Seen | Error]] = {}
    with closing(in_workers(search.climb, tasks(due), jobs, lambda _: "the hunt")) as finished:
        for number, seen in finished:
            early[number], done = seen, done + len(seen)
            while due in early:
                yield from early.pop(due)
                due += 1


def _size(example: Example) -> tuple[int, ...]:
    case = example.case
    shape = (case.problem.start is None, case.problem.n, case.max_iterations, len(case.parameters))
    return *shape, len(describe(case.problem)), sum(map(abs, example.choices.values()))


def _shrunk(claim: Claim, space: Space, best: Example) -> Example:
    """Move one choice after another towards 0, for as long as a smaller case has the same finding."""
    budget, before = _SHRINKS[claim.kind], None
    while best is not before:
        before = best
        for name in before.choices:
            value = best.choices.get(name, 0)
            sign = 1 if value > 0 else -1
            for simpler in sorted({0, sign, abs(value) // 2 * sign, value - sign, abs(value)}, key=abs):
                if not value or simpler == value or (budget := budget - 1) < 0:
                    continue
                try:
                    example = _audited(claim, space, Choices({**best.choices, name: simpler}, None))
                except _Refused:
                    continue
                if example.finding == best.finding and _size(example) < _size(best):
                    best = example
                    break
    return best


def hunt(
    claim: Claim,
    *,
    examples: int | None = None,
    seed: int = 0,
    loaded: Loaded | None = None,
    method: str | None = None,
    parameters: Mapping[str, str] | None = None,
    kinds: Sequence[str] = KINDS,
    jobs: int = 1,
) -> Findings:
    """Audit the claim on up to so many small cases. The findings follow from the other arguments, whatever `jobs`
    is. With more than one job, the claim must be the catalogue's or a loaded file's."""
    if claim.kind == "limit":
        raise InputError(
            f"{claim.id} is a limit claim: no finite run refutes it, so `audit` only measures it"
        )
    if (examples := EXAMPLES[claim.kind] if examples is None else examples) < 1:
        raise InputError("a hunt needs at least one example")
    loaded, parameters = loaded or Loaded(), parameters or {}
    space = Space(claim, loaded.methods, method, parameters, kinds)
    search = _Search(claim.id, loaded.sources, method, parameters, kinds, seed)
    counts, only_rounding, best = dict.fromkeys(OUTCOMES, 0), 0, None
    with closing(_in_order(claim, space, search, examples, jobs)) as everything:
        for _, seen in zip(range(examples), everything):
            if isinstance(seen, Error):
                raise seen
            counts[seen.outcome] += 1
            only_rounding += seen.finding == "rounding"
            best = seen if best is None or seen.rank < best.rank else best
            if seen.outcome == "failed":
                break
    assert best is not None
    example = _audited(claim, space, Choices(best.choices, None))
    return Findings(counts, only_rounding, _shrunk(claim, space, example) if counts["failed"] else example)
