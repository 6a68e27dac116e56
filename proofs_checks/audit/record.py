"""The exact record of a step. A solver supplies the fields; every other quantity is derived here, exactly."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from flint import arb, fmpq

from proofs_checks.audit import enclosures
from proofs_checks.audit.system import System
from proofs_checks.exact.numbers import ONE, ZERO, upper
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector, newton_residual

CENTERING = "centering"  # a step that brings an iterate into the neighbourhood, outside the iteration count
CORRECTOR = "corrector"  # the second half of an iteration
FEASIBLE = (ZERO, ZERO)


class Place(NamedTuple):
    """Where a run is: the iterations that it has begun, and the kind of step that is due."""

    iteration: int
    kind: str


class Record:
    @cached_property
    def views(self) -> dict[Any, Any]:
        """Where the views that claims see keep what they have derived."""
        return {}

    def release(self) -> None:
        """Free what was derived."""
        for name in ("views", "f", "right_side", "left_side", "residual", "pi", "landings"):
            self.__dict__.pop(name, None)


@dataclass(frozen=True, eq=False)
class Point(Record):
    """A stored iterate. Its primal and dual residuals are `nu` times the first ones."""

    x: Vector
    s: Vector
    y: Vector | None = None
    nu: tuple[fmpq, fmpq] = FEASIBLE
    state: Mapping[str, Any] = field(default_factory=dict)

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

    @property
    def is_solution(self) -> bool:
        return bool(self.g == 0 and self.least >= 0 and not any(self.nu))

    @cached_property
    def bits(self) -> int:
        return max(self.x.bits, self.s.bits)


def point_at(system: System, u: Vector, y: Vector | None = None, nu: tuple[fmpq, fmpq] = FEASIBLE) -> Point:
    """The point whose v follows from the first n equations."""
    v = (system.times(u, y) + system.constant(nu)).part(slice(system.n))
    return Point(*system.swap(u, v), y, nu)


@dataclass(frozen=True, eq=False)
class Direction(Record):
    """(dx, ds, dy), offered as the solution of SΔx + XΔs = r whose full step removes `share` of the residuals.

    r is `rhs`, or without that σμe − weight·XSe; the share is then 0, and the direction is called literal.
    """

    system: System
    point: Point
    sigma: fmpq
    dx: Vector
    ds: Vector
    weight: fmpq = ONE
    dy: Vector | None = None
    rhs: Vector | None = None
    share: fmpq = ZERO

    @cached_property
    def right_side(self) -> Vector:
        return self.point.f * -self.weight + self.sigma * self.point.mu if self.rhs is None else self.rhs

    @cached_property
    def left_side(self) -> Vector:
        return self.point.s * self.dx + self.point.x * self.ds

    @cached_property
    def residual(self) -> Vector:
        if self.rhs is not None:
            return self.rhs - self.left_side
        z = self.point
        return newton_residual(self.sigma * z.mu, self.weight, z.f, z.s, self.dx, z.x, self.ds)

    @cached_property
    def removed(self) -> Vector | None:
        """What a full step takes off the residuals."""
        return self.system.residual(self.point.nu) * self.share if self.share else None

    def image(self, du: Vector, dy: Vector | None) -> Vector:
        """What (Δv, 0) must be."""
        product = self.system.times(du, dy)
        return product if self.removed is None else product + self.removed

    @cached_property
    def keeps_feasibility(self) -> bool:
        du, dv = self.system.swap(self.dx, self.ds)
        return self.image(du, self.dy) == self.system.padded(dv)

    @cached_property
    def error(self) -> fmpq:
        """A bound η with |Δxᵢ − dxᵢ| ≤ ηxᵢ and |Δsᵢ − dsᵢ| ≤ ηsᵢ for the true solution (Δx, Δs)."""
        if self.point.least <= 0 or not self.keeps_feasibility:
            raise Undecided("the direction has no enclosure, because it or its iterate is not feasible")
        if not any(self.residual.num):
            return ZERO
        if not self.system.monotone:
            raise Undecided("a direction of a system that is not monotone must be exact")
        return upper(enclosures.error(arb(self.residual.norm_squared).sqrt(), self.point.f_min))

    @cached_property
    def pi(self) -> Vector:
        return self.dx * self.ds

    @cached_property
    def pi_error(self) -> fmpq:
        """A bound on ‖ΔXΔs − pi‖₁ for the true solution, if the direction is literal."""
        if not self.error:
            return ZERO
        z, target, w = self.point, self.sigma * self.point.mu, self.weight
        right = arb(z.n * target**2 - 2 * target * w * z.g + w**2 * z.f.norm_squared).sqrt()
        return upper(enclosures.pi_error(self.error, right, z.f_min))

    @cached_property
    def dx_ds(self) -> fmpq:
        return self.pi.sum()

    @cached_property
    def landings(self) -> list[tuple[tuple[fmpq, fmpq], Point]]:
        return []  # not a dict, since a rational is slow to hash

    def landing(self, alpha: fmpq, dual_alpha: fmpq | None = None) -> Point:
        """(x + α·dx, s + α′·ds, y + α′·dy), not rounded."""
        z, key = self.point, (alpha, alpha if dual_alpha is None else dual_alpha)
        for known, point in self.landings:
            if known == key:
                return point
        y = z.y + self.dy * key[1] if z.y is not None and self.dy is not None else z.y
        nu = (z.nu[0] * (1 - alpha * self.share), z.nu[1] * (1 - key[1] * self.share)) if self.share else z.nu
        self.landings.append((key, point := Point(z.x + self.dx * alpha, z.s + self.ds * key[1], y, nu)))
        return point

    @cached_property
    def bits(self) -> int:
        return max(self.dx.bits, self.ds.bits)


def unsolved(system: System, point: Point, rhs: Vector, share: fmpq = ZERO, **solution: Any) -> Direction:
    """A direction with its right side written out. Its σ is the one for which Σrᵢ = (σ − 1)g."""
    entries = {"dx": Vector.of(()), "ds": Vector.of(())} | solution
    return Direction(system, point, rhs.sum() / point.g + 1, rhs=rhs, share=share, **entries)


@dataclass(frozen=True, eq=False)
class Step(Record):
    """A move by alpha along a direction, and the iterate that was stored for it.

    `parts` holds the method's other solves, and `choices` its free choices besides σ and α. A step along a
    literal direction is the ideal one. In any other, the right sides and the lengths are short numbers near
    the ideal ones, which only the method can tell.
    """

    kind: str
    direction: Direction
    alpha: fmpq
    after: Point
    parts: tuple[Direction, ...] = ()
    choices: Mapping[str, fmpq] = field(default_factory=dict)
    dual_alpha: fmpq | None = None
    place: Place = Place(0, "step")  # noqa: RUF009

    @property
    def before(self) -> Point:
        return self.direction.point

    @property
    def is_literal(self) -> bool:
        return self.direction.rhs is None

    @property
    def landing(self) -> Point:
        return self.direction.landing(self.alpha, self.dual_alpha)

    @cached_property
    def is_unrounded(self) -> bool:
        a, b = self.after, self.landing
        return (a.x, a.s, a.y, a.nu) == (b.x, b.s, b.y, b.nu)

    @property
    def bits(self) -> dict[str, int]:
        """The bit lengths of what the step stores."""
        scalars = (self.direction.sigma, self.alpha, *self.choices.values())
        length = sum(v.height_bits() for v in scalars)
        return {"iterate": self.after.bits, "direction": self.direction.bits, "scalars": length}

    def release(self) -> None:
        super().release()
        for record in (self.before, self.direction, *self.parts):
            record.release()
