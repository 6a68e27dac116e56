"""What a claim sees: the record's quantities in the reports' letters, as balls or as rationals.

A claim is tried on a ladder of views, from narrow balls up to exact rationals, until it is decided.
A scalar that is cheap to have exactly, such as g, μ, σ or α, is rational on every rung.
A step's view inherits all that the views of its iterate and direction have computed, by `once` too.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import arb, fmpq

from proofs_checks.audit.record import Direction, Point, Step
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.scalars import Scalar, maximum, minimum

if TYPE_CHECKING:
    from proofs_checks.audit.run import Run


class Rung(NamedTuple):
    """The working precision of balls, and whether the record's own vectors are rationals."""

    precision: int
    exact: bool = False


def ladder(bits: int) -> Iterator[Rung]:
    """The rungs for a record whose iterate has this bit length."""
    precision = 128
    while precision <= 8 * bits + 512:
        yield Rung(precision)
        precision *= 4
    yield Rung(precision, exact=True)


class PointView:
    """An iterate: x, s, f = XSe, g = xᵀs, mu = g/n, f_min and f_max."""

    def __init__(self, point: Point, rung: Rung) -> None:
        self.point, self.rung = point, rung
        self.n, self.g, self.mu = point.n, point.g, point.mu

    @property
    def f_min(self) -> fmpq:
        return self.point.f_min

    @property
    def f_max(self) -> fmpq:
        return self.point.f_max

    @cached_property
    def x(self) -> Array:
        return self.point.x.array(self.rung.exact)

    @cached_property
    def s(self) -> Array:
        return self.point.s.array(self.rung.exact)

    @cached_property
    def f(self) -> Array:
        return self.point.f.array(self.rung.exact)

    def around(self, value: fmpq, radius: Scalar = ZERO) -> Scalar:
        """A scalar of this rung that is within the radius of a rational."""
        if radius == 0:
            return value if self.rung.exact else arb(value)
        return value + arb(0, arb(radius).abs_upper())

    @cached_property
    def deviation_squared(self) -> Scalar:
        """‖Xs/μ − e‖₂²."""
        return self.around(self.point.f.norm_squared / self.mu**2 - self.n)


class DirectionView(PointView):
    """An iterate with its direction: sigma, dx, ds, pi = ΔXΔs, p = X⁻¹Δx and q = S⁻¹Δs.

    In certified arithmetic these are balls around the true Newton direction, not the recorded one.
    """

    def __init__(self, direction: Direction, rung: Rung, run: Run) -> None:
        self.__dict__.update(point_view(direction.point, rung).__dict__)
        self.direction, self.run, self.sigma = direction, run, direction.sigma

    @cached_property
    def error(self) -> fmpq:
        """The relative radius of the enclosure. Outside certified arithmetic the record counts as it is."""
        return self.direction.error if self.run.settings.arithmetic == "certified" else ZERO

    def _enclosure(self, recorded: Array, scale: Array) -> Array:
        return recorded + scale * arb(0, arb(self.error).upper()) if self.error else recorded

    @cached_property
    def dx(self) -> Array:
        return self._enclosure(self.direction.dx.array(self.rung.exact), self.x)

    @cached_property
    def ds(self) -> Array:
        return self._enclosure(self.direction.ds.array(self.rung.exact), self.s)

    @cached_property
    def pi(self) -> Array:
        return self.dx * self.ds

    @cached_property
    def dx_ds(self) -> Scalar:
        """ΔxᵀΔs."""
        if not self.error or self.direction.system.is_skew:
            return self.direction.dx_ds
        return self.around(self.direction.dx_ds, self.pi_error)

    @property
    def pi_error(self) -> fmpq:
        return self.direction.pi_error if self.error else ZERO

    # A norm or a product of π follows from the recorded π in integers and one radius, with no ball an entry.
    @cached_property
    def pi_norm_squared(self) -> Scalar:
        square, radius = self.direction.pi.norm_squared, self.pi_error
        return self.around(square, radius * (2 * arb(square).sqrt() + radius) if radius else ZERO)

    @cached_property
    def f_dot_pi(self) -> Scalar:
        return self.around(self.point.f.dot(self.direction.pi), self.pi_error * self.f_max)

    @cached_property
    def p(self) -> Array:
        return self.dx / self.x

    @cached_property
    def q(self) -> Array:
        return self.ds / self.s

    @cached_property
    def inverse_alpha_hat(self) -> Scalar:
        """1/α̂, where α̂ is the step to the boundary; 0 if there is no boundary ahead."""
        return maximum(0, -self.p.min(), -self.q.min())

    @property
    def alpha_hat(self) -> Scalar:
        return 1 / self.inverse_alpha_hat

    def s_at(self, a: fmpq) -> Array:
        """s after a step of length a."""
        return self.s + self.ds * a

    def gap_at(self, a: Scalar) -> Scalar:
        """g(a), by the expansion that core.gap checks."""
        return self.g * (1 - (1 - self.sigma) * a) + a * a * self.dx_ds


class StepView(DirectionView):
    """A whole step: kind, alpha, the unrounded x_new, s_new, f_new and g_new, and the stored iterate `after`."""

    def __init__(self, step: Step, rung: Rung, run: Run) -> None:
        self.__dict__.update(direction_view(step.direction, rung, run).__dict__)
        self.step, self.kind, self.alpha = step, step.kind, step.alpha

    @property
    def parameters(self) -> dict[str, Any]:
        """The method's parameters by name."""
        return self.run.rules.parameters

    @property
    def after(self) -> PointView:
        return point_view(self.step.after, self.rung)

    @cached_property
    def x_new(self) -> Array:
        return self.x + (self.dx if self.alpha == 1 else self.dx * self.alpha)

    @cached_property
    def s_new(self) -> Array:
        return self.s + (self.ds if self.alpha == 1 else self.ds * self.alpha)

    @cached_property
    def f_new(self) -> Array:
        return self.x_new * self.s_new

    @cached_property
    def g_new(self) -> Scalar:
        return self.f_new.sum()

    @cached_property
    def new_deviation_squared(self) -> Scalar:
        """‖f_new/μ_new − e‖₂². The true f_new differs from the recorded one by αϱ + α²(π − pi)."""
        z, alpha = self.direction.landing(self.alpha), abs(self.alpha)
        spread = z.f.norm_squared - self.n * z.mu**2
        if not self.error:
            return self.around(spread / z.mu**2)
        radius = arb(0, arb(alpha * self.error * self.f_min + alpha**2 * self.pi_error).abs_upper())
        deviation = (arb(spread).sqrt() + radius) / (z.mu + radius / arb(self.n).sqrt())
        return deviation * deviation

    @cached_property
    def landing_error(self) -> fmpq | None:
        """A bound on the relative error in each entry of the recorded (x, s) + α(dx, ds), if one is at hand.

        The error is at most αη relative to the old entry. A pair's two ratios of new to old have the product
        f_new/f and a sum of at most 2 + α(σμ/f_min + η), which bounds each of them from below.
        """
        z, alpha = self.direction.landing(self.alpha), self.alpha
        if not self.error:
            return ZERO
        if z.least <= 0 or min(alpha, self.sigma, self.direction.weight) < 0:
            return None
        total = 2 + alpha * (self.sigma * self.mu / self.f_min + self.error)
        return alpha * self.error * total * self.f_max / z.f_min

    @cached_property
    def least_new(self) -> Scalar:
        """The least entry of x_new and s_new."""
        least, error = self.direction.landing(self.alpha).least, self.landing_error
        if error is not None and error < 1:
            return self.around(least, least * error)
        return minimum(self.x_new.min(), self.s_new.min())


def point_view(point: Point, rung: Rung) -> PointView:
    if rung not in point.views:
        point.views[rung] = PointView(point, rung)
    return point.views[rung]


def direction_view(direction: Direction, rung: Rung, run: Run) -> DirectionView:
    if rung not in direction.views:
        direction.views[rung] = DirectionView(direction, rung, run)
    return direction.views[rung]


def step_view(step: Step, rung: Rung, run: Run) -> StepView:
    if rung not in step.views:
        step.views[rung] = StepView(step, rung, run)
    return step.views[rung]
