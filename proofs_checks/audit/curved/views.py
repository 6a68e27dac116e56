"""The record of a convex run, and what its claims see.

x and y are exact. The recorded s and direction are exact too in exact arithmetic, and otherwise short
approximations. No claim relies on them: a view computes s = ∇f(x) − Aᵀy and solves the Newton system itself.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from flint import fmpq

from proofs_checks.audit.record import Direction, Point, Step
from proofs_checks.audit.views import DirectionView, PointView, Rung, StepView
from proofs_checks.convex.curvature import along, is_monotone
from proofs_checks.convex.derivatives import Hessian, Jet
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.scalars import Scalar, Undecided, is_positive, minimum
from proofs_checks.exact.vectors import Vector

if TYPE_CHECKING:
    from proofs_checks.audit.curved.run import ConvexRun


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


def _deviation_squared(f: Array) -> Scalar:
    deviation = f * len(f) / f.sum() - 1
    return deviation.dot(deviation)


class CurvedPointView(PointView):
    """Here s, f, g, mu, f_min and f_max are the true ones, so they are balls except on the exact rung."""

    point: Triple
    run: ConvexRun

    def __init__(self, point: Triple, rung: Rung, run: ConvexRun) -> None:
        self.point, self.rung, self.run, self.n, self.form = point, rung, run, point.n, run.form
        self.y = point.y.array(rung.exact)
        self.jet: Jet = self.form.jet(self.x.items)
        self.s = self.form.slack(self.jet, self.y.items)
        self.f = self.x * self.s
        self.g = self.f.sum()
        self.mu = self.g / self.n

    @property
    def f_min(self) -> Scalar:
        return self.f.min()

    @property
    def f_max(self) -> Scalar:
        return self.f.max()

    @cached_property
    def deviation_squared(self) -> Scalar:
        return _deviation_squared(self.f)


class CurvedDirectionView(CurvedPointView, DirectionView):
    """An iterate with the solution dx, dy, ds of Monteiro and Wright (18)."""

    run: ConvexRun

    def __init__(self, view: CurvedPointView) -> None:
        self.__dict__.update(view.__dict__)
        self.sigma, self.error = ZERO, ZERO
        self.hessian: Hessian = self.form.jet(self.x.items, second=True).hessian
        self.dx, self.dy = self.form.newton(self.hessian, self.s / self.x, -self.s)
        self.ds = -self.s - self.s * self.dx / self.x
        self._reached: dict[fmpq, Array] = {}

    @cached_property
    def dx_ds(self) -> Scalar:
        return along(self.hessian, self.dx.items)

    @cached_property
    def pi_norm_squared(self) -> Scalar:
        return self.pi.dot(self.pi)

    @cached_property
    def f_dot_pi(self) -> Scalar:
        return self.f.dot(self.pi)

    def gap_at(self, a: Scalar) -> Scalar:
        return (self.x + self.dx * a).dot(self.s_at(a))

    @cached_property
    def is_monotone(self) -> bool:
        """Whether it is certain that ∇²f(x) is semidefinite on the null space of A."""
        return self.run.convexity.proved or is_monotone(self.form, self.hessian)

    def s_at(self, a: Scalar) -> Array:
        """The curved s(a) of (52)."""
        if isinstance(a, fmpq) and a in self._reached:
            return self._reached[a]
        s = self.form.slack(self.form.jet((self.x + self.dx * a).items), (self.y + self.dy * a).items)
        return self._reached.setdefault(a, s) if isinstance(a, fmpq) else s


class CurvedStepView(CurvedDirectionView, StepView):
    run: ConvexRun
    direction: TripleDirection

    def __init__(self, step: Step, view: CurvedDirectionView) -> None:
        assert isinstance(step.direction, TripleDirection)
        self.__dict__.update(view.__dict__)
        self.step, self.kind, self.alpha, self.direction = step, step.kind, step.alpha, step.direction

    @property
    def after(self) -> CurvedPointView:
        return self.run.point_view(self.step.after, self.rung)

    @cached_property
    def s_new(self) -> Array:
        if not is_positive(self.x_new.min()):
            raise Undecided("s(α) does not exist outside the interior")
        return self.s_at(self.alpha)

    @cached_property
    def new_deviation_squared(self) -> Scalar:
        return _deviation_squared(self.f_new)

    @cached_property
    def least_new(self) -> Scalar:
        return minimum(self.x_new.min(), self.s_new.min())
