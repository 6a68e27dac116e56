"""Iterates and steps as the Python interface shows them, in Fractions that are made when first asked for."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from proofs_checks.audit import record
from proofs_checks.audit.run import Run
from proofs_checks.exact.numbers import decimal, fraction
from proofs_checks.exact.precision import exclusive
from proofs_checks.exact.text import legible
from proofs_checks.exact.vectors import Vector


def fractions(values: Iterable[fmpq]) -> list[Fraction]:
    return [fraction(v) for v in values]


class Iterate:
    """A positive pair after `iteration` iterations. With a start, it is in the user's variables."""

    def __init__(self, run: Run, point: record.Point, iteration: int) -> None:
        self._run, self._point = run, point
        self.iteration, self.n = iteration, point.n

    @cached_property
    def x(self) -> list[Fraction]:
        return fractions(self._point.x)

    @cached_property
    def s(self) -> list[Fraction]:
        return fractions(self._point.s)

    @cached_property
    def y(self) -> list[Fraction] | None:
        """The multipliers, in a run on a program's own standard form."""
        if self._point.y is not None:
            return fractions(self._point.y)
        multipliers = self._run.multipliers
        return None if multipliers is None else fractions(multipliers.y(self._point))

    @property
    def gap(self) -> Fraction:
        return fraction(self._point.g)

    @property
    def mu(self) -> Fraction:
        return fraction(self._point.mu)

    @property
    def nu(self) -> Fraction:
        """The primal residual as a multiple of the first one; 0 where the iterates are feasible."""
        return fraction(self._point.nu[0])

    @property
    def dual_nu(self) -> Fraction:
        return fraction(self._point.nu[1])

    @property
    def state(self) -> dict[str, Any]:
        """What the method keeps from step to step."""
        kept = {name: v for name, v in self._point.state.items() if not isinstance(v, record.Point)}
        return {
            name: fraction(v) if isinstance(v, fmpq) else fractions(v) if isinstance(v, Vector) else v
            for name, v in kept.items()
        }

    def __repr__(self) -> str:
        return f"<iterate {self.iteration}: {self.n} pairs, gap {decimal(self._point.g)}>"


class Step(Iterate):
    """A step from `before` by alpha along (dx, ds). Its own x, s and gap are those of the iterate it reaches.

    `number` counts steps from 1. In certified arithmetic, the true direction is within `error` of (dx, ds),
    relative to the entries of `before`; otherwise `error` is 0.
    """

    def __init__(self, run: Run, step: record.Step, number: int) -> None:
        super().__init__(run, step.after, run.iterations)
        self._step, self.number, self.kind = step, number, step.kind
        self.before = Iterate(run, step.before, run.iterations - (step.kind == run.method.kinds[0]))

    @property
    def sigma(self) -> Fraction:
        return fraction(self._step.direction.sigma)

    @property
    def alpha(self) -> Fraction:
        return fraction(self._step.alpha)

    @property
    def dual_alpha(self) -> Fraction:
        return self.alpha if self._step.dual_alpha is None else fraction(self._step.dual_alpha)

    @cached_property
    def dx(self) -> list[Fraction]:
        return fractions(self._step.direction.dx)

    @cached_property
    def ds(self) -> list[Fraction]:
        return fractions(self._step.direction.ds)

    @property
    def choices(self) -> dict[str, Fraction]:
        """The method's other choices, such as G-PDPR's phase, γ and backtracks."""
        return {name: fraction(value) for name, value in self._step.choices.items()}

    @property
    def error(self) -> Fraction:
        with exclusive():
            return fraction(self._step.direction.error)

    @property
    def bits(self) -> dict[str, int]:
        """The bit lengths of the iterate, of the direction, and of σ and α together."""
        return self._step.bits

    def __repr__(self) -> str:
        sigma, alpha, gap = map(decimal, (self._step.direction.sigma, self._step.alpha, self._point.g))
        return legible(f"<step {self.number}: {self.kind}, σ = {sigma}, α = {alpha}, gap {gap}>")
