"""Whether a recorded step is the method's. The method runs again, on the record's solves and choices."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from flint import fmpq

from proofs_checks.audit.calling import Signal
from proofs_checks.audit.conditions import Condition, at_most, equal, fact
from proofs_checks.audit.number import Number
from proofs_checks.audit.planning import LENGTH, Move, met
from proofs_checks.audit.record import Direction, Step
from proofs_checks.audit.vector import Numbers, exactly
from proofs_checks.audit.views import DirectionView, IterateView
from proofs_checks.exact.vectors import Vector


class Departure(Signal):
    """The record lacks something that the method asks for."""


class FromRecord:
    """The `Source` of an audit."""

    def __init__(self, step: Step) -> None:
        self._step = step

    def direction(self, index: int, iterate: IterateView, rhs: Numbers, share: Number) -> DirectionView:
        records = (*self._step.parts, self._step.direction)
        if index >= len(records):
            raise Departure("the step records all of the method's solves")
        return iterate._run.direction_view(iterate, records[index], rhs, share)

    def choice(self, *names: str) -> fmpq:
        step = self._step
        name = next((name for name in names if name in step.choices), names[0])
        own = step.alpha if name.startswith(LENGTH) else step.direction.sigma if name == "sigma" else None
        if (value := step.choices.get(name, own)) is None:
            raise Departure(f'the step records its choice "{name}"')
        return value


def _close(recorded: Any, ideal: Any, tolerance: Any, what: str) -> Condition:
    if tolerance == 0:
        return equal(recorded, ideal, what)
    size = abs(ideal).max() if isinstance(ideal, Numbers) else abs(ideal)
    return at_most(abs(ideal - recorded), size * tolerance, f"the error of {what}")


def solves_for(record: Direction, rhs: Numbers, share: Number, tolerance: fmpq) -> Iterator[Condition]:
    """That the record's right side and share are these, or near them unless it is literal."""
    if record.rhs is None or tolerance == 0:
        if exactly(rhs) is not record.right_side:
            yield equal(record.right_side, rhs, "the right side")
        yield equal(record.share, share, "the share of the residuals")
    else:
        distance = (rhs - record.rhs).norm() / record.point.f_min
        yield at_most(distance, tolerance, "the distance of the right side from the method's, over f_min")
        yield _close(record.share, share, tolerance, "the share of the residuals")


def is_rounded(value: Any) -> bool:
    """Whether a value of the state is one that is rounded, and so recorded. The others follow from the method."""
    return isinstance(value, Number | Numbers | fmpq | Vector)


def stored_as_it_is(value: Any) -> Any:
    """Any other value of the state, as a record has it."""
    return value.point if isinstance(value, IterateView) else value


def _state(stored: Mapping[str, Any], ideal: Mapping[str, Any], tolerance: fmpq) -> Iterator[Condition]:
    def shapes(state: Mapping[str, Any]) -> dict[str, int | None]:
        rounded = {name: value for name, value in state.items() if is_rounded(value)}
        return {name: len(v) if isinstance(v, Numbers | Vector) else None for name, v in rounded.items()}

    yield fact(same := shapes(stored) == shapes(ideal), "the state has the method's entries")
    for name, size in shapes(ideal).items() if same else ():
        if size != 0:
            yield _close(stored[name], ideal[name], tolerance, f"the stored {name}")


def follows(step: Step, move: Move, run: Any) -> Iterator[Condition]:
    tolerance = fmpq(0) if run.settings.arithmetic == "pure" else run.tolerance
    yield fact(
        step.kind == move.kind and (move.kind == step.place.kind or run.is_uncounted(step)),
        f"the step has the kind '{move.kind}'",
    )
    yield fact(len(step.parts) == len(move.parts), "the step records the method's solves, and no others")
    for solve, record in zip(move.solves, (*step.parts, step.direction)):
        yield from run.foundations.solves_for(record, solve.rhs, solve.share, tolerance)
    if len(move.parts) == len(move.solves):
        yield from solves_for(step.direction, move.direction.rhs, move.direction.share, tolerance)
    yield _close(step.alpha, move.alpha, 0 if step.is_literal else tolerance, "α")
    yield fact(
        (step.dual_alpha is None) == (move.dual_alpha is None), "the step has the method's two lengths"
    )
    if step.dual_alpha is not None and move.dual_alpha is not None:
        yield _close(step.dual_alpha, move.dual_alpha, tolerance, "the dual α")
    for name, value in (choices := move.recorded_choices(step.direction.sigma, step.alpha)).items():
        yield (
            equal(step.choices[name], value, name)
            if name in step.choices
            else fact(False, f"{name} is recorded")
        )
    yield fact(len(choices) == len(step.choices), "the step records the method's choices, and no others")
    yield from met(move)
    yield from _state(step.after.state, move.state, tolerance)
