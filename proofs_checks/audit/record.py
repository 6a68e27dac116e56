"""The step record. A method supplies the fields; every other quantity is derived here, exactly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from proofs_checks.audit.system import System
from proofs_checks.exact.numbers import ONE, ZERO, upper
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector, newton_residual

CENTERING = "centering"  # a step that brings an iterate into the neighbourhood, outside the iteration count
CORRECTOR = "corrector"  # the second half of an iteration


@dataclass(frozen=True, eq=False)
class Point:
    x: Vector
    s: Vector

    @property
    def n(self) -> int:
        return len(self.x)

    @cached_property
    def f(self) -> Vector:
        return self.x * self.s

    @cached_property
    def g(self) -> fmpq:
        return self.f.sum()

    @cached_property
    def mu(self) -> fmpq:
        return self.g / self.n

    @cached_property
    def f_min(self) -> fmpq:
        return self.f.min()

    @cached_property
    def f_max(self) -> fmpq:
        return self.f.max()

    @cached_property
    def least(self) -> fmpq:
        """The least entry of x and s."""
        return min(self.x.min(), self.s.min())

    @cached_property
    def bits(self) -> int:
        return max(self.x.bits, self.s.bits)

    @cached_property
    def views(self) -> dict[Any, Any]:
        """Where `proofs_checks.audit.views` keeps what it has derived."""
        return {}


@dataclass(frozen=True, eq=False)
class Direction:
    """(dx, ds), offered as the solution of SΔx + XΔs = σμe − weight·XSe that keeps feasibility.

    The weight is 1, except in Zhang and Tapia's centering step, where it is 0.
    """

    system: System
    point: Point
    sigma: fmpq
    dx: Vector
    ds: Vector
    weight: fmpq = ONE

    @cached_property
    def right_side(self) -> Vector:
        return self.point.f * -self.weight + self.sigma * self.point.mu

    @cached_property
    def left_side(self) -> Vector:
        return self.point.s * self.dx + self.point.x * self.ds

    @cached_property
    def residual(self) -> Vector:
        z = self.point
        return newton_residual(self.sigma * z.mu, self.weight, z.f, z.s, self.dx, z.x, self.ds)

    @cached_property
    def keeps_feasibility(self) -> bool:
        du, dv = self.system.swap(self.dx, self.ds)
        return self.system.times(du) == dv

    @cached_property
    def error(self) -> fmpq:
        """A bound η with |Δxᵢ − dxᵢ| ≤ ηxᵢ and |Δsᵢ − dsᵢ| ≤ ηsᵢ for the true direction (Δx, Δs).

        The errors e satisfy Seₓ + Xeₛ = ϱ, the residual, and eₓᵀeₛ ≥ 0 by monotonicity. Squaring gives
        Σ fᵢ((eₓᵢ/xᵢ)² + (eₛᵢ/sᵢ)²) ≤ Σ ϱᵢ²/fᵢ, so η = ‖ϱ‖/f_min will do.
        """
        if self.point.least <= 0 or not self.keeps_feasibility:
            raise Undecided("the direction has no enclosure, because it or its iterate is not feasible")
        if not any(self.residual.num):
            return ZERO
        return upper(arb(self.residual.norm_squared).sqrt() / self.point.f_min)

    @cached_property
    def pi(self) -> Vector:
        return self.dx * self.ds

    @cached_property
    def pi_error(self) -> fmpq:
        """A bound on ‖ΔXΔs − pi‖₁ for the true direction.

        Scaled by √(s/x) and √(x/s), the errors have a joint norm of at most η√f_min, and (dx, ds) has one
        of at most ‖left side‖/√f_min, by monotonicity again. Cauchy and Schwarz give the rest.
        """
        z, target, w, eta = self.point, self.sigma * self.point.mu, self.weight, self.error
        right = arb(z.n * target**2 - 2 * target * w * z.g + w**2 * z.f.norm_squared).sqrt()
        return upper(eta * (right + eta * z.f_min) + eta**2 * z.f_min / 2) if eta else ZERO

    @cached_property
    def dx_ds(self) -> fmpq:
        return self.pi.sum()

    @cached_property
    def landings(self) -> dict[fmpq, Point]:
        return {}

    def landing(self, alpha: fmpq) -> Point:
        """(x, s) + α(dx, ds), not rounded."""
        if alpha not in self.landings:
            self.landings[alpha] = Point(self.point.x + self.dx * alpha, self.point.s + self.ds * alpha)
        return self.landings[alpha]

    @cached_property
    def bits(self) -> int:
        return max(self.dx.bits, self.ds.bits)

    @cached_property
    def views(self) -> dict[Any, Any]:
        return {}


@dataclass(frozen=True, eq=False)
class Step:
    """A move by alpha along a direction, and the iterate that was stored for it.

    `parts` holds the directions that this one was combined from, and `choices` any free choice of the
    method besides σ and α.
    """

    kind: str
    direction: Direction
    alpha: fmpq
    after: Point
    parts: tuple[Direction, ...] = ()
    choices: Mapping[str, fmpq] = field(default_factory=dict)

    @property
    def before(self) -> Point:
        return self.direction.point

    @cached_property
    def is_unrounded(self) -> bool:
        landing = self.direction.landing(self.alpha)
        return self.after.x == landing.x and self.after.s == landing.s

    @property
    def bits(self) -> dict[str, int]:
        """The bit lengths of what the step stores."""
        scalars = (self.direction.sigma, self.alpha, *self.choices.values())
        length = sum(v.height_bits() for v in scalars)
        return {"iterate": self.after.bits, "direction": self.direction.bits, "scalars": length}

    @cached_property
    def views(self) -> dict[Any, Any]:
        return {}
