"""The record of a convex run, and what its claims see.

x and y are exact. The recorded s and direction are exact too in exact arithmetic, and otherwise short
approximations. No claim relies on them: a view computes s = ∇f(x) − Aᵀy and solves the Newton system itself.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flint import fmpq

from proofs_checks.audit.calling import doubt
from proofs_checks.audit.number import Number, bare, number
from proofs_checks.audit.record import Direction, Place, Point
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import Numbers, entries, numbers
from proofs_checks.audit.views import DirectionView, IterateView
from proofs_checks.convex.curvature import along, is_monotone
from proofs_checks.convex.derivatives import Hessian, Undefined
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.precision import Rung
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector


@dataclass(frozen=True, eq=False)
class Triple(Point):
    y: Vector


@dataclass(frozen=True, eq=False)
class TripleDirection(Direction):
    """`tolerance` is the relative error that core.newton allows in (dx, ds), and so their stated `error`."""

    dy: Vector = field(kw_only=True)
    tolerance: fmpq = field(kw_only=True)

    @cached_property
    def error(self) -> fmpq:
        return self.tolerance


@contextmanager
def _doubting() -> Iterator[None]:
    try:
        yield
    except (Undecided, Undefined) as reason:
        raise doubt(str(reason)) from None


def _slack(run: Any, x: Array, y: Array) -> Numbers:
    with _doubting():
        return numbers(run.form.slack(run.form.jet(x.items), y.items))


def curved_iterate(point: Triple, run: Any, rung: Rung, place: Place) -> IterateView:
    """Here s, f and g are the true ones, so they are balls except on the exact rung."""
    s = _slack(run, point.x.array(rung.exact), point.y.array(rung.exact))
    return IterateView.of(point, run, rung, place, s=s, y=Numbers(point.y))


class Centered(Numbers):
    """The right side σμe − XSe. It keeps its rational σ, which balls cannot give back."""

    __slots__ = ("sigma",)

    def __init__(self, z: IterateView, sigma: Number) -> None:
        super().__init__((sigma * z.mu - z.f)._source)
        self.sigma = bare(sigma)


def sigma_of(rhs: Numbers) -> fmpq:
    """A curved step has the right side −XSe, unless it is `Centered`."""
    return rhs.sigma if isinstance(rhs, Centered) else ZERO


class CurvedDirection(DirectionView):
    """An iterate with the solution dx, dy, ds of Monteiro and Wright (18), with any centering term of their §6."""

    point: Triple
    y: Numbers
    dy: Numbers
    _hessian: Hessian
    _reached: dict[fmpq, Numbers]

    @classmethod
    def at(cls, iterate: IterateView, sigma: fmpq) -> CurvedDirection:
        form, x, s = iterate._run.form, entries(iterate.x), entries(iterate.s)
        rhs = Centered(iterate, Number(sigma)) if sigma else -iterate.f
        right = entries(rhs) / x if sigma else -s
        with _doubting():
            hessian = form.jet(x.items, second=True).hessian
            dx, dy = form.newton(hessian, s / x, right)
        known = {"dx": numbers(dx), "dy": numbers(dy), "ds": numbers(right - s * dx / x), "rhs": rhs}
        return cls(iterate, sigma=Number(sigma), share=Number(ZERO), _hessian=hessian, _reached={}, **known)

    @cached_property
    def dx_ds(self) -> Number:
        return number(along(self._hessian, entries(self.dx).items))

    def gap_at(self, a: Any) -> Number:
        return (self.x + self.dx * a).dot(self.s_at(a))

    @cached_property
    def is_monotone(self) -> bool:
        """Whether it is certain that ∇²f(x) is semidefinite on the null space of A."""
        return self._run.convexity.proved or is_monotone(self._run.form, self._hessian)

    def s_at(self, a: Any) -> Numbers:
        """The curved s(a) of (52)."""
        if isinstance(key := bare(a), fmpq) and key in self._reached:
            return self._reached[key]
        if not (x := self.x + self.dx * a).min() > 0:
            raise doubt("s(α) does not exist outside the interior", undefined=True)
        s = _slack(self._run, entries(x), entries(self.y + self.dy * a))
        return self._reached.setdefault(key, s) if isinstance(key, fmpq) else s


class CurvedStep(CurvedDirection, StepView):
    _noun = "a step"
    direction: TripleDirection

    @cached_property
    def s_new(self) -> Numbers:
        return self.s_at(self.alpha)
