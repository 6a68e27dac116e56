"""The `claim` decorator: one small function with an ID, a source, a statement and its hypotheses."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from proofs_checks.audit import guarded
from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.scalars import Undecided

Kind = Literal["step", "run", "limit"]


def _call(function: Callable[[Any], Any], subject: Any, finish: Callable[[Any], Any], name: str) -> Any:
    """The catalogue's functions see bare balls, which are faster. All others see guarded numbers."""
    if (getattr(function, "__module__", None) or "").startswith("proofs_checks."):
        return finish(function(subject))
    return guarded.call(function, subject, finish, name)


def _truth(found: Any) -> bool | None:
    return found if isinstance(found, bool) else guarded.conjunction(found).truth


@dataclass(frozen=True)
class Hypothesis:
    """A claim is not applicable where `test`, which returns conditions or an exact bool, is false."""

    text: str
    test: Callable[[Any], Any]

    def require(self, subject: Any) -> None:
        found = _call(self.test, subject, _truth, f"the hypothesis that {self.text}")
        if found is None:
            raise Undecided(f"it is not known whether {self.text}")
        if not found:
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
        finish = guarded.measurements if self.kind == "limit" else guarded.conjunction
        return _call(self.function, subject, finish, f"the claim {self.id}")


def claim(
    id: str,
    *,
    statement: str = "",
    source: str = "",
    kind: Kind = "step",
    methods: str | Iterable[str] = (),
    steps: str | Iterable[str] = (),
    hypotheses: Hypothesis | Iterable[Hypothesis] = (),
    each_step: bool = False,
    default: bool = True,
) -> Callable[[Callable[[Any], Any]], Claim]:
    """Turn a function into a claim. Its docstring is the statement, unless one is given.

    A "step" claim takes a `StepView` and returns or yields conditions, all of which must hold. A "run"
    claim takes the finished `Run`; with `each_step` it takes every step again, once `step.run.solution` is
    known. A "limit" claim takes the `Run` and returns a dict of measurements; with `each_step` it finds all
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

    def names(value: str | Iterable[str]) -> tuple[str, ...]:
        return (value,) if isinstance(value, str) else tuple(value)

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
