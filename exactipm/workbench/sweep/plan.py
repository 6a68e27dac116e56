"""The cases of a sweep. A case is plain data, so any process can run it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from hashlib import sha256
from itertools import product
from typing import Any, NamedTuple

from flint import fmpq

from exactipm import __version__
from exactipm.attempt import make_job
from exactipm.loading import Sources, loaded_once
from exactipm.results.result import Result
from exactipm.solver.driver import Job
from exactipm.solver.options import Options
from exactipm.workbench.families import checked_bits, generate
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import LimitReached
from proofs_checks.exact.numbers import power_of_two

TO_L = "2^-L"  # as the gap: each run goes on to the target of its own bound
MOST_CASES = 100_000
_LONGEST_OPTIONS = 10_000  # characters, repeated in every row


class Key(NamedTuple):
    """All that decides a row."""

    family: str
    size: int
    bits: int | None
    seed: int
    method: str
    options: str
    version: str

    def __str__(self) -> str:
        bits = "" if self.bits is None else f", bits {self.bits}"
        return f"{self.family} size {self.size}{bits}, seed {self.seed}, {self.method}"


@dataclass(frozen=True)
class Case:
    """`given` and `parameters` are the run's options and the method's parameters, as the user typed them."""

    key: Key
    given: Mapping[str, Any]
    parameters: Mapping[str, str]
    sources: Sources = ()

    @property
    def options(self) -> Options:
        """Each time anew, with a clock that starts then."""
        return replace(
            _options(self.given, self.parameters), method=loaded_once(self.sources).method(self.key.method)
        )

    def job(self, options: Options) -> Job:
        key = self.key
        problem = generate(key.family, key.size, bits=key.bits, seed=key.seed)
        job = make_job(problem, options, claims := loaded_once(self.sources).claims)
        if self.given.get("gap") == TO_L:
            job = make_job(
                problem, replace(options, gap=power_of_two(-(Result(job.outcome()).L or 0))), claims
            )
        return job


def _options(given: Mapping[str, Any], parameters: Mapping[str, str]) -> Options:
    return Options.of(parameters, **{name: v for name, v in given.items() if (name, v) != ("gap", TO_L)})


def _short(value: Any) -> str:
    if isinstance(value, fmpq) and value.numerator == 1 and value.denominator > 1024:
        for base, exponent in (
            (2, value.denominator.bit_length() - 1),
            (10, len(str(value.denominator)) - 1),
        ):
            if value * fmpq(base) ** exponent == 1:
                return f"{base}^-{exponent}"
    return str(value)


def _described(given: Mapping[str, Any], parameters: Mapping[str, str]) -> str:
    """The options in one spelling. The time limit is left out, since it changes no run that ends within it."""
    options, default = _options(given, parameters), Options()
    values: dict[str, Any] = {"arithmetic": options.arithmetic, "stop": options.stop}
    for name in ("gap", "max_iterations", "guard_bits", "max_bits"):
        if getattr(options, name) != getattr(default, name):
            values[name] = getattr(options, name)
    if given.get("gap") == TO_L:
        values["gap"] = TO_L
    values |= sorted(options.parameters.items())
    text = " ".join(f"{name}={_short(value)}" for name, value in values.items())
    if len(text) > _LONGEST_OPTIONS:
        raise InputError(f"the options take more than {_LONGEST_OPTIONS} characters, too many for a table")
    return text


def plan(
    family: str,
    sizes: Sequence[int],
    bits: Sequence[int | None],
    seeds: Sequence[int],
    methods: Sequence[str],
    given: Mapping[str, Any],
    parameters: Mapping[str, str],
    sources: Sources = (),
) -> list[Case]:
    """Every case, in the table's order. Whatever can be refused before a run is refused here.

    With no method, it is the one that has a bound for the family's kind of problem.
    """
    if len(sizes) * len(bits) * len(seeds) * max(1, len(methods)) > MOST_CASES:
        raise InputError(f"a sweep has at most {MOST_CASES} runs")
    members = sorted(
        {(n, checked_bits(family, n, b, seed), seed) for n, b, seed in product(sizes, bits, seeds)}
    )
    if not methods:
        is_lp = generate(family, members[0][0], bits=members[0][1]).kind == "lp"
        methods = ["predictor-corrector" if is_lp else "zhang-tapia"]
    options = _described(given, parameters)
    if sources:  # a table is not resumed with a file that has changed
        options += f" load={sha256(repr([text for _, text in sources]).encode()).hexdigest()[:12]}"
    cases = [
        Case(Key(family, *member, method, options, __version__), given, parameters, sources)
        for member, method in product(members, sorted(set(methods)))
    ]
    for case in cases[: len(set(methods))]:
        with suppress(LimitReached):
            (own := case.options).clock.bounded(partial(case.job, own))
    return cases
