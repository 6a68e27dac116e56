"""The search for a counterexample: sample, climb towards less slack, start afresh, and shrink what fails."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from random import Random

from flint import fmpq

from exactipm.planting import describe
from exactipm.workbench.cases import KINDS, Case, Choices, Space
from proofs_checks.audit.auditor import OUTCOMES, Outcome, Tally, Verdict
from proofs_checks.audit.method import Method
from proofs_checks.audit.statement import Claim
from proofs_checks.exact.errors import InputError

EXAMPLES = {"step": 2000, "run": 100}  # by default; a run claim needs whole runs
_SAMPLES = 30  # fresh examples before each climb
_PATIENCE = 60  # examples without real progress after which a climb ends
_REFUSALS = 300  # cases in a row that no method takes, after which the options are to blame
_SHRINKS = {"step": 1500, "run": 200}
# A run is not followed beyond these. The steps include those that are not iterations, such as centering.
_MOST_STEPS = {"step": 50, "run": 1000}
_MOST_BITS = 20_000


@dataclass(frozen=True)
class Example:
    """A case, with the choices that make it and the claim's line in its ledger."""

    choices: Mapping[Hashable, int]
    case: Case
    tally: Tally

    @property
    def outcome(self) -> Outcome:
        """The worst outcome of any step."""
        worst: tuple[Outcome, ...] = ("failed", "undecided", "held")
        return next((outcome for outcome in worst if self.tally.counts[outcome]), "not_applicable")

    @property
    def verdict(self) -> Verdict | None:
        tightest = self.tally.tightest if self.outcome == "held" else None
        return tightest or self.tally.first.get(self.outcome)

    @property
    def room(self) -> fmpq:
        """The slack, which is at most 2. A case that has none, or says nothing, ranks behind all others."""
        if self.tally.slack is not None:
            return self.tally.slack
        return fmpq(4 if self.outcome == "not_applicable" else 3)


@dataclass
class Findings:
    """`counts` has the examples by outcome, before shrinking. `example` is the one that shows `outcome`."""

    counts: dict[Outcome, int] = field(default_factory=lambda: dict.fromkeys(OUTCOMES, 0))
    example: Example | None = None

    @property
    def outcome(self) -> Outcome:
        return "not_applicable" if self.example is None else self.example.outcome

    def add(self, example: Example) -> None:
        def rank(example: Example) -> tuple[bool, bool, fmpq, bool]:
            outcome = example.outcome
            return outcome != "failed", outcome != "undecided", example.room, example.verdict is None

        self.counts[example.outcome] += 1
        self.example = min(filter(None, (self.example, example)), key=rank)


class _Refused(Exception):
    """The choices make a case that its method does not take."""


def _audited(claim: Claim, space: Space, choices: Choices) -> Example:
    try:
        case = space.case(choices)
        job = case.job([claim])
    except InputError as error:
        raise _Refused(error) from None
    tally = job.ledger.tallies[claim.id]
    for step in job:
        if (
            tally.counts["failed"]
            or step.number >= _MOST_STEPS[claim.kind]
            or step.bits["iterate"] > _MOST_BITS
        ):
            break
    return Example(choices.made, case, tally)


def _mutated(choices: Mapping[Hashable, int], random: Random) -> dict[Hashable, int]:
    """A few choices moved by one, or left out so that they are drawn again."""
    changed = dict(choices)
    for name in random.sample(list(changed), random.choice((1, 1, 2, 3))):
        if move := random.choice((-1, 0, 0, 1)):
            changed[name] += move
        else:
            del changed[name]
    return changed


def _search(claim: Claim, space: Space, random: Random) -> Iterator[Example]:
    def drawn(near: Example | None = None) -> Example:
        refusals = []
        for _ in range(_REFUSALS):
            given = {} if near is None else _mutated(near.choices, random)
            try:
                return _audited(claim, space, Choices(given, random))
            except _Refused as refusal:
                refusals.append(str(refusal))
        raise InputError(max(refusals, key=refusals.count))

    while True:
        samples = []
        for _ in range(_SAMPLES):
            samples.append(drawn())
            yield samples[-1]
        best, idle = min(samples, key=lambda example: example.room), 0
        while idle < _PATIENCE and best.tally.slack is not None:
            yield (example := drawn(best))
            idle = 0 if 0 < example.room < best.room * fmpq(49, 50) else idle + 1
            best = min(example, best, key=lambda example: example.room)


def _size(example: Example) -> tuple[int, ...]:
    case = example.case
    shape = (case.problem.start is None, case.problem.n, case.max_iterations, len(case.parameters))
    return *shape, len(describe(case.problem)), sum(map(abs, example.choices.values()))


def _shrunk(claim: Claim, space: Space, best: Example) -> Example:
    """Move one choice after another towards 0, for as long as the claim still fails on a smaller case."""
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
                if example.outcome == "failed" and _size(example) < _size(best):
                    best = example
                    break
    return best


def hunt(
    claim: Claim,
    *,
    examples: int | None = None,
    seed: int = 0,
    methods: Sequence[Method] = (),
    method: str | None = None,
    parameters: Mapping[str, str] | None = None,
    kinds: Sequence[str] = KINDS,
) -> Findings:
    """Audit the claim on up to so many small cases. The same arguments always give the same findings."""
    if claim.kind == "limit":
        raise InputError(
            f"{claim.id} is a limit claim: no finite run refutes it, so `audit` only measures it"
        )
    if examples is not None and examples < 1:
        raise InputError("a hunt needs at least one example")
    space, findings = Space(claim, methods, method, parameters or {}, kinds), Findings()
    for _, example in zip(range(examples or EXAMPLES[claim.kind]), _search(claim, space, Random(seed))):
        findings.add(example)
        if example.outcome == "failed":
            findings.example = _shrunk(claim, space, example)
            break
    return findings
