"""What a step claim sees: the ideal step from the stored iterate, and the iterate that was stored for it."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from proofs_checks.audit import enclosures
from proofs_checks.audit.number import Number, around, bare
from proofs_checks.audit.record import Step
from proofs_checks.audit.vector import Numbers, minimum
from proofs_checks.audit.views import DirectionView, IterateView, Recorded
from proofs_checks.exact.numbers import ZERO


class StepView(DirectionView):
    """A whole step: kind, alpha, the unrounded x_new, s_new, f_new and g_new, and the stored iterate `after`."""

    _noun = "a step"
    record: Step
    alpha: Number
    dual_alpha: Number

    @property
    def plan(self) -> Any:
        """The method's own account of the step, a `Move`."""
        return self._run.plan(self.record, self.rung)

    @property
    def solves(self) -> list[DirectionView]:
        """The directions that the method solved for, in order."""
        return [solve.view for solve in self.plan.solves]

    @property
    def state_new(self) -> Mapping[str, Any]:
        """The state after the step, not rounded."""
        return self.plan.state

    @property
    def choices(self) -> dict[str, Number]:
        return {name: Number(value) for name, value in self.record.choices.items()}

    @property
    def after(self) -> IterateView:
        return self._run.iterate(self.record.after, self.rung, self._run.place_after(self.record))

    @cached_property
    def x_new(self) -> Numbers:
        return self.x + (self.dx if bare(self.alpha) == 1 else self.dx * self.alpha)

    @cached_property
    def s_new(self) -> Numbers:
        return self.s + (self.ds if bare(self.dual_alpha) == 1 else self.ds * self.dual_alpha)

    @cached_property
    def f_new(self) -> Numbers:
        return self.x_new * self.s_new

    @cached_property
    def g_new(self) -> Number:
        return self.f_new.sum()

    @cached_property
    def nu_new(self) -> Number:
        return self.nu * (1 - self.alpha * self.share)

    @cached_property
    def dual_nu_new(self) -> Number:
        return self.dual_nu * (1 - self.dual_alpha * self.share)

    @cached_property
    def new(self) -> IterateView:
        """The point that the step reaches, not rounded, with all the names of an iterate."""
        known = {name: getattr(self, f"{name}_new") for name in ("s", "f", "g", "nu", "dual_nu")}
        state = self.state_new if self.record.after.state else {}
        place = self._run.place_after(self.record)
        return IterateView(self._run, self.rung, place, self.x_new, state=state, **known)

    @property
    def mu_new(self) -> Number:
        return self.g_new / self.n

    @cached_property
    def new_deviation_squared(self) -> Number:
        """‖f_new/μ_new − e‖₂²."""
        return self.new.deviation_squared

    @cached_property
    def least_new(self) -> Number:
        """The least entry of x_new and s_new."""
        return minimum(self.x_new.min(), self.s_new.min())


class LinearStep(Recorded, StepView):
    """A straight step. Where it is literal, norms follow from the recorded landing and one radius."""

    _noun = "a step"

    @property
    def _is_exact(self) -> bool:
        return self.record.is_literal and not self.error

    @cached_property
    def x_new(self) -> Numbers:
        return Numbers(self.record.landing.x) if self._is_exact else super().x_new

    @cached_property
    def s_new(self) -> Numbers:
        return Numbers(self.record.landing.s) if self._is_exact else super().s_new

    @cached_property
    def f_new(self) -> Numbers:
        return Numbers(self.record.landing.f) if self._is_exact else super().f_new

    @cached_property
    def g_new(self) -> Number:
        return self.gap_at(self.alpha) if self.error and self.alpha is self.dual_alpha else super().g_new

    @cached_property
    def new_deviation_squared(self) -> Number:
        if not (self.record.is_literal and self.error):
            return super().new_deviation_squared
        z, alpha = self.record.landing, abs(self.record.alpha)
        radius = enclosures.products_error(alpha, bare(self.error), self.point.f_min, self.pi_error)
        spread = arb(z.f.norm_squared - z.n * z.mu**2).sqrt()
        return (around(spread, radius) / around(z.mu, radius / arb(z.n).sqrt())) ** 2

    @cached_property
    def landing_error(self) -> fmpq | None:
        """A bound on the relative error in each entry of the recorded landing, if one is at hand."""
        if not (self.record.is_literal and self.error):
            return ZERO if self._is_exact else None
        z, d, new, alpha = self.point, self.direction, self.record.landing, self.record.alpha
        if new.least <= 0 or min(alpha, d.sigma, d.weight) < 0:
            return None
        return enclosures.landing_error(alpha, bare(self.error), d.sigma * z.mu, z.f_min, z.f_max, new.f_min)

    @cached_property
    def least_new(self) -> Number:
        if (error := self.landing_error) is None or error >= 1:
            return super().least_new
        return around(self.record.landing.least, self.record.landing.least * error)
