"""What a method promises, stated where the auditor can hold it to that."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from flint import arb, ctx, fmpq

from proofs_checks.audit.conditions import Condition
from proofs_checks.audit.record import Point, Step
from proofs_checks.audit.system import System
from proofs_checks.audit.views import DirectionView, PointView, StepView
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt, upper
from proofs_checks.exact.scalars import Scalar, log, minimum


@dataclass(frozen=True)
class Settings:
    """The options that every method shares. `gap` asks to run on at least to that gap."""

    arithmetic: str = "exact"
    stop: str = "early"
    gap: fmpq | None = None
    guard_bits: int = 32

    def __post_init__(self) -> None:
        for name, allowed in (("arithmetic", ("exact", "certified", "pure")), ("stop", ("early", "theory"))):
            if getattr(self, name) not in allowed:
                raise InputError(f"{name} is one of {', '.join(allowed)}, not {excerpt(getattr(self, name))}")
        if self.gap is not None and self.gap <= 0:
            raise InputError("the gap must be positive")
        if not 8 <= self.guard_bits <= 1_000_000:
            raise InputError("guard_bits must be between 8 and 1000000")


class Length(NamedTuple):
    """A method's ideal step length. The step taken is within 2^−guard_bits × `scale` of it."""

    ideal: Scalar
    scale: Scalar

    @classmethod
    def along(cls, view: DirectionView, ideal: Scalar) -> Length:
        """Scaled by the share of the gap that the step leaves, so that fast convergence survives rounding."""
        return cls(ideal, minimum(ideal, view.gap_at(ideal) / view.g))


class Rules:
    """A method's parameters, neighbourhood, choices of σ and α, and guaranteed decrease."""

    name: ClassVar[str]
    source: ClassVar[str]
    lp_only: ClassVar[bool] = False
    superlinear: ClassVar[bool] = False  # whether it can converge faster than linearly
    curved: ClassVar[bool] = False  # whether it runs on convex programs too
    preliminary: ClassVar[tuple[str, ...]] = ()  # kinds of step that it takes outside the iteration count
    kinds: ClassVar[tuple[str, ...]] = ("step",)  # the steps of one iteration, in order

    def __init__(self, given: Mapping[str, Any], system: System, start: Point) -> None:
        if self.lp_only and not system.is_skew:
            raise InputError(f"{self.name} is a method for LP only; use predictor-corrector or zhang-tapia")
        self.n, self.is_lp = system.n, system.is_skew
        self.parameters: dict[str, Any] = {}
        self._given = dict(given)
        self.configure(start)
        if self._given:
            known = ", ".join([*self.parameters, "guard_bits", "max_bits"])
            raise InputError(f"{self.name} has no parameter {excerpt(min(self._given))}; it takes {known}")

    def configure(self, start: Point) -> None:
        """Read the parameters with `number` and `option`."""

    def number(self, name: str, default: fmpq, allowed: Callable[[fmpq], bool], condition: str) -> fmpq:
        value = self.parameters[name] = self._given.pop(name, default)
        if not isinstance(value, fmpq) or not allowed(value):
            raise InputError(f"{self.name} needs {condition}, but {name} is {excerpt(value)}")
        return value

    def option(self, name: str, *allowed: str) -> str:
        """The first option is the default."""
        value = self.parameters[name] = self._given.pop(name, allowed[0])
        if not isinstance(value, str) or value not in allowed:
            raise InputError(f"{name} is one of {', '.join(allowed)}, not {excerpt(value)}")
        return value

    @property
    def tags(self) -> set[str]:
        """The names under which claims select this method."""
        return {self.name}

    def record(self, step: Step) -> None:
        """Take note of an accepted step, if the method has a state."""

    def neighbourhood(self, point: PointView) -> Iterator[Condition]:
        """Where an iteration may begin."""
        return iter(())

    def follows(self, step: StepView) -> Iterator[Condition]:
        """That σ, and any other choice but α, is the method's."""
        raise NotImplementedError

    def length(self, step: StepView) -> Length:
        raise NotImplementedError

    def keeps(self, step: StepView) -> Iterator[Condition]:
        """What the theorems need of the stored iterate, besides being feasible."""
        return self.neighbourhood(step.after)

    def rate(self) -> Scalar | None:
        """The d in the guarantee g₊ ≤ (1 − d)g of one iteration, if there is one."""
        return None

    def iterations(self, start: PointView, L: int) -> Scalar | None:
        """The number of iterations after which the gap is at most 2^−L, before rounding up."""
        rate = self.rate()
        return None if rate is None else (log(start.g) + L * log(2)) / rate

    def bound(self, start: PointView, L: int) -> int | None:
        with ctx.workprec(256):
            iterations = self.iterations(start, L)
            return None if iterations is None else max(0, int(upper(arb(iterations)).ceil()))
