"""The `claim` decorator: one small function with an ID, a source, a statement and its hypotheses."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from flint import arb, fmpq

from proofs_checks.audit.calling import call
from proofs_checks.audit.conditions import NotApplicable, conjunction, holds
from proofs_checks.audit.method import Method
from proofs_checks.audit.number import Count, Number, bare
from proofs_checks.audit.vector import Numbers
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import show

Kind = Literal["step", "run", "limit"]


def _measurements(found: Any) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple | Numbers):
            return [plain(item) for item in value]
        if isinstance(value, Number | fmpq | arb):
            return show(bare(value)).lstrip("≈")
        return int(value) if isinstance(value, Count) else value

    if not isinstance(found, Mapping):
        raise TypeError("a limit claim returns a dict of measurements")
    return {key: plain(value) for key, value in found.items()}


@dataclass(frozen=True)
class Hypothesis:
    """A claim is not applicable where `test`, which returns conditions or an exact bool, is false."""

    text: str
    test: Callable[[Any], Any]

    def require(self, subject: Any) -> None:
        if not call(self.test, subject, holds, f"the hypothesis that {self.text}"):
            raise NotApplicable(f"it assumes that {self.text}")


@dataclass(frozen=True)
class Claim:
    """A statement that the auditor decides or measures. Make one with `claim`."""

    id: str
    function: Callable[[Any], Any]
    statement: str
    source: str
    kind: Kind
    methods: tuple[str, ...]
    steps: tuple[str, ...]
    hypotheses: tuple[Hypothesis, ...]
    each_step: bool
    default: bool

    def __call__(self, subject: Any) -> Any:
        for hypothesis in self.hypotheses:
            hypothesis.require(subject)
        finish: Any = _measurements if self.kind == "limit" else conjunction
        return call(self.function, subject, finish, f"the claim {self.id}")


def claim(
    id: str,
    *,
    statement: str = "",
    source: str = "",
    kind: Kind = "step",
    methods: str | Method | Iterable[str | Method] = (),
    steps: str | Iterable[str] = (),
    hypotheses: Hypothesis | Iterable[Hypothesis] = (),
    each_step: bool = False,
    default: bool = True,
) -> Callable[[Callable[[Any], Any]], Claim]:
    """Turn a function into a claim. Its docstring is the statement, unless one is given.

    A "step" claim takes a step and returns or yields conditions, all of which must hold. A "run"
    claim takes the finished run; with `each_step` it takes every step again, once `step.run.solution` is
    known. A "limit" claim takes the run and returns a dict of measurements; with `each_step` it finds all
    the steps in `run.steps`. `methods` and `steps` name the methods and the kinds of step it is about. The
    default is every method, and every step that is not a centering of the start.
    """
    if not isinstance(id, str) or not id or id.split() != [id]:
        raise InputError('a claim needs an ID without spaces, as in @claim("my.claim")')
    if kind not in ("step", "run", "limit"):
        raise InputError(f'the kind of claim {id} must be "step", "run" or "limit"')

    assumed = (hypotheses,) if isinstance(hypotheses, Hypothesis) else tuple(hypotheses)
    if not all(isinstance(hypothesis, Hypothesis) for hypothesis in assumed):
        raise InputError(f'each hypothesis of claim {id} must be a Hypothesis("its words", its test)')

    def names(value: Any) -> tuple[str, ...]:
        return tuple(map(str, [value] if isinstance(value, str | Method) else value))

    def decorate(function: Callable[[Any], Any]) -> Claim:
        text = " ".join((statement or inspect.getdoc(function) or "").split())
        return Claim(
            id,
            function,
            text,
            source,
            kind,
            names(methods),
            names(steps),
            assumed,
            each_step,
            default,
        )

    return decorate
