"""What a run claim sees, and what a step's claims reach as `step.run`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpq

from proofs_checks.audit.calling import call
from proofs_checks.audit.number import Count, Number, bare, number
from proofs_checks.audit.record import Place, Point
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import log
from proofs_checks.audit.views import IterateView, View
from proofs_checks.exact.numbers import upper
from proofs_checks.exact.precision import Rung, on
from proofs_checks.exact.scalars import Scalar

_BOUND = Rung(256)  # one precision, so that the bound is the same whole number for every claim


@dataclass(frozen=True)
class Summary:
    """The recorded scalars of a step, kept for the whole run. `g` and `nu` are the stored iterate's.

    `ideal` encloses the ideal σ and α. `point` is the stored iterate, where its true gap is not the recorded one.
    """

    kind: str
    iteration: int
    sigma: fmpq
    alpha: fmpq
    g: fmpq
    bits: dict[str, int]
    nu: tuple[fmpq, fmpq]
    ideal: tuple[Scalar, Scalar]
    point: Point | None = None


class SummaryView(View):
    _noun = "a step's summary"
    _summary: Summary
    kind: str
    iteration: Count

    def __init__(self, run: Any, rung: Rung, summary: Summary) -> None:
        self.__dict__.update(_run=run, rung=rung, _summary=summary, bits=dict(summary.bits))
        self.__dict__.update(kind=summary.kind, iteration=Count(summary.iteration))

    sigma = property(lambda self: number(self._summary.ideal[0]))
    alpha = property(lambda self: number(self._summary.ideal[1]))
    nu = property(lambda self: Number(self._summary.nu[0]))
    dual_nu = property(lambda self: Number(self._summary.nu[1]))

    @property
    def g(self) -> Number:
        point = self._summary.point
        return Number(self._summary.g) if point is None else self._run.iterate(point, self.rung).g


class _Steps(Sequence[StepView]):
    """Going through the steps frees each one behind it."""

    def __init__(self, run: Any, rung: Rung) -> None:
        self._run, self._rung = run, rung

    def __len__(self) -> int:
        return len(self._run.steps)

    def __getitem__(self, i: Any) -> Any:
        if isinstance(i, slice):
            return [self[k] for k in range(len(self))[i]]
        return self._run.step_view(self._run.steps[i], self._rung)

    def __iter__(self) -> Iterator[StepView]:
        for k, step in enumerate(self._run.steps):
            yield self[k]
            step.release()


class RunView(View):
    """A run: its setting, its history and, at the end, the exact solution. `record` is the `Run` itself."""

    _noun = "a run"
    record: Any
    n: Count

    def __init__(self, run: Any, rung: Rung, **known: Any) -> None:
        self.__dict__.update(_run=run, record=run, rung=rung, n=Count(run.n), **known)

    problem = property(lambda self: self._run.problem)
    system = property(lambda self: self._run.system)
    settings = property(lambda self: self._run.settings)
    iterations = property(lambda self: Count(self._run.iterations))
    steps = property(lambda self: _Steps(self._run, self.rung))

    @cached_property
    def L(self) -> Count:
        return Count(self._run.system.size.L)

    @property
    def start(self) -> IterateView:
        """The iterate that the first iteration begins at, after any centering."""
        return self._run.iterate(self._run.start, self.rung, Place(0, self._run.method.kinds[0]))

    @property
    def point(self) -> IterateView:
        """The latest iterate."""
        return self._run.iterate(self._run.point, self.rung)

    @property
    def solution(self) -> IterateView | None:
        point = self._run.solution
        return None if point is None else IterateView.of(point, self._run, self.rung, self._run.place)

    @property
    def history(self) -> list[SummaryView]:
        return [SummaryView(self._run, self.rung, summary) for summary in self._run.history]

    @property
    def ends(self) -> list[SummaryView]:
        """The last step of each iteration."""
        return list({summary.iteration: summary for summary in self.history if summary.iteration}.values())

    @property
    def gaps(self) -> list[Number]:
        """The gap at the start and after each iteration."""
        return [self.start.g, *(summary.g for summary in self.ends)]

    def _promised(self, name: str) -> Number | None:
        def finish(found: Any) -> Number | None:
            return None if found is None else number(found)

        method = self._run.method
        function = getattr(method, name)
        return function and call(function, self, finish, f"the {name} of the method {method.name}")

    @property
    def rate(self) -> Number | None:
        """The d in the method's guarantee g₊ ≤ (1 − d)g of one iteration, if it has one."""
        rate = self._promised("rate")
        return rate if rate is not None and rate > 0 else None

    @property
    def unrounded_bound(self) -> Number | None:
        if self._run.method.bound is not None or (rate := self.rate) is None:
            return self._promised("bound")
        return (log(self.start.g) + self.L * log(2)) / rate

    @property
    def bound(self) -> Count | None:
        """The method's explicit bound on the iterations that reach a gap of 2^−L, if it has one."""
        with on(_BOUND):
            found = RunView(self._run, _BOUND).unrounded_bound
            return None if found is None else Count(max(0, upper(bare(found)).ceil()))
