"""What claims and methods see of an iterate and of a direction: `Number`s, in the reports' letters.

They are tried on a ladder of views, from narrow balls up to rationals, until all is decided. A direction's
view inherits all that its iterate's view has computed, by `once` too.
"""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, reduce
from operator import add
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NoReturn

from flint import arb, fmpq

from proofs_checks.audit import enclosures
from proofs_checks.audit.calling import doubt
from proofs_checks.audit.number import Count, Number, around, bare, is_exact, number
from proofs_checks.audit.record import Direction, Place, Point
from proofs_checks.audit.vector import Numbers, constant, entries, maximum, minimum, numbers
from proofs_checks.exact.numbers import ZERO, upper
from proofs_checks.exact.precision import Rung
from proofs_checks.exact.vectors import Vector


class View:
    """It cannot be changed, since all claims share it. `_run` is the `Run` that it belongs to."""

    _noun: str
    _run: Any
    rung: Rung

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"{self._noun} cannot be changed")

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            near = difflib.get_close_matches(name, [key for key in dir(self) if key[0] != "_"], n=1)
            raise AttributeError(
                f"{self._noun} has no {name}" + (f"; did you mean {near[0]}?" if near else "")
            )

    @property
    def run(self) -> Any:
        """The run so far."""
        return self._run.view(self.rung)

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The method's parameters by name."""
        return self._run.shown_parameters

    @property
    def is_lp(self) -> bool:
        return self._run.system.is_skew

    @property
    def is_monotone(self) -> bool:
        return self._run.system.monotone

    @property
    def tolerance(self) -> Number:
        """2^−guard_bits."""
        return Number(self._run.tolerance)


class IterateView(View):
    """An iterate: x, s, f = XSe, g = xᵀs and mu = g/n. `kind` is the step that is due from it."""

    _noun = "an iterate"
    point: Point  # the record, if the iterate is a stored one
    n: Count
    x: Numbers
    s: Numbers
    nu: Number
    dual_nu: Number
    state: Mapping[str, Any]
    iteration: Count
    kind: str

    def __init__(self, run: Any, rung: Rung, place: Place, x: Numbers, **known: Any) -> None:
        self.__dict__.update(_run=run, rung=rung, iteration=Count(place.iteration), kind=place.kind)
        self.__dict__.update(n=Count(len(x)), x=x, **known)

    @classmethod
    def of(cls, point: Point, run: Any, rung: Rung, place: Place, **known: Any) -> Any:
        def shown(value: Any) -> Any:
            if isinstance(value, Point):
                return run.iterate(value, rung, Place(0, ""))
            return (
                Number(value)
                if isinstance(value, fmpq)
                else Numbers(value)
                if isinstance(value, Vector)
                else value
            )

        known = known or {"s": Numbers(point.s), "f": Numbers(point.f), "g": Number(point.g)}
        state = MappingProxyType({name: shown(value) for name, value in point.state.items()})
        nu, dual_nu = map(Number, point.nu)
        return cls(
            run, rung, place, Numbers(point.x), point=point, state=state, nu=nu, dual_nu=dual_nu, **known
        )

    @cached_property
    def e(self) -> Numbers:
        return constant(1, self.n)

    @cached_property
    def f(self) -> Numbers:
        return self.x * self.s

    @cached_property
    def g(self) -> Number:
        return self.f.sum()

    @cached_property
    def mu(self) -> Number:
        return self.g / self.n

    @cached_property
    def f_min(self) -> Number:
        return self.f.min()

    @cached_property
    def f_max(self) -> Number:
        return self.f.max()

    @cached_property
    def least(self) -> Number:
        """The least entry of x and s."""
        return minimum(self.x.min(), self.s.min())

    @cached_property
    def deviation_squared(self) -> Number:
        """‖Xs/μ − e‖₂²."""
        if is_exact(self.g):
            return self.f.dot(self.f) / self.mu**2 - self.n
        deviation = self.f / self.mu - 1
        return deviation.dot(deviation)

    def _residual(self, where: slice, factor: Number) -> Numbers:
        first = self._run.system.first_residual
        size = len(range(self.n + self._run.system.free)[where])
        return constant(0, size) if first is None else Numbers(first.part(where)) * factor

    @cached_property
    def primal_residual(self) -> Numbers:
        """b − Ax, or bτ − Ax. An LCP has none."""
        return self._residual(slice(self.n, None), -self.nu * getattr(self._run.problem, "sign", 1))

    @cached_property
    def dual_residual(self) -> Numbers:
        """c + Qx − Aᵀy − s, or Mx + q − s; or cτ − Aᵀy − s and then bᵀy − cᵀx − κ."""
        return self._residual(slice(self.n), self.dual_nu)

    @property
    def primal_residual_norm(self) -> Number:
        return self.primal_residual.norm()

    @property
    def dual_residual_norm(self) -> Number:
        return self.dual_residual.norm()

    @property
    def residual(self) -> Numbers:
        """The primal residual, and then the dual one."""
        return numbers([*self.primal_residual, *self.dual_residual])

    @property
    def residual_norm(self) -> Number:
        return self.residual.norm()


class DirectionView(IterateView):
    """An iterate with the true solution dx, ds of SΔx + XΔs = rhs, whose full step removes `share` of the
    residuals. Directions add and scale."""

    _noun = "a direction"
    _takes_numbers = True
    dx: Numbers
    ds: Numbers
    rhs: Numbers
    share: Number
    _iterate: IterateView
    error: Any = None  # the radius around a record, if there is one

    def __init__(self, inherited: IterateView, **known: Any) -> None:
        self.__dict__.update({"_iterate": inherited} | inherited.__dict__, **known)

    @cached_property
    def sigma(self) -> Number:
        """The σ for which Σ rhs = (σ − 1)g, as it is for rhs = σμe − XSe."""
        return self.rhs.sum() / self.g + 1

    @cached_property
    def p(self) -> Numbers:
        return self.dx / self.x

    @cached_property
    def q(self) -> Numbers:
        return self.ds / self.s

    @cached_property
    def pi(self) -> Numbers:
        return self.dx * self.ds

    @cached_property
    def dx_ds(self) -> Number:
        """ΔxᵀΔs."""
        return Number(ZERO) if self.is_lp and bare(self.share) == 0 else self.pi.sum()

    @cached_property
    def pi_norm_squared(self) -> Number:
        return self.pi.dot(self.pi)

    @cached_property
    def f_dot_pi(self) -> Number:
        return self.f.dot(self.pi)

    @cached_property
    def inverse_alpha_hat(self) -> Number:
        """1/α̂, where α̂ is the step to the boundary; 0 if there is no boundary ahead."""
        return maximum(0, -self.p.min(), -self.q.min())

    @property
    def alpha_hat(self) -> Number:
        return 1 / self.inverse_alpha_hat

    def s_at(self, a: Any) -> Numbers:
        """s after a step of length a."""
        return self.s + self.ds * a

    def gap_at(self, a: Any) -> Number:
        """g(a), by the expansion that core.gap checks."""
        return self.g * (1 - (1 - self.sigma) * a) + self.dx_ds * a * a

    @property
    def terms(self) -> list[tuple[Number, DirectionView]]:
        return [(Number(fmpq(1)), self)]

    def __add__(self, other: Any) -> DirectionView:
        if isinstance(other, int) and other == 0:  # where `sum` begins
            return self
        if not isinstance(other, DirectionView) or other.point is not self.point:
            raise TypeError("only a direction from the same iterate can be added to a direction")
        return _combined([*self.terms, *other.terms])

    def __mul__(self, factor: Any) -> DirectionView:
        return _combined([(c * number(factor), d) for c, d in self.terms])

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> DirectionView:
        return self * -1

    def __sub__(self, other: DirectionView) -> DirectionView:
        return self + -other

    def __truediv__(self, divisor: Any) -> DirectionView:
        return self * (1 / number(divisor))


class Blend(DirectionView):
    """A combination of solves."""

    _terms: list[tuple[Number, DirectionView]]

    @property
    def terms(self) -> list[tuple[Number, DirectionView]]:
        return self._terms

    def _sum(self, name: str) -> Any:
        return reduce(add, (getattr(d, name) * c for c, d in self._terms))

    dx = cached_property(lambda self: self._sum("dx"))
    ds = cached_property(lambda self: self._sum("ds"))
    rhs = cached_property(lambda self: self._sum("rhs"))
    share = cached_property(lambda self: self._sum("share"))


def weighted(terms: list[tuple[fmpq, Direction]], name: str) -> Any:
    """The same combination of a field of the records."""
    values = [(c, getattr(record, name)) for c, record in terms]
    return None if values[0][1] is None else reduce(add, (value * c for c, value in values))


def _combined(terms: list[tuple[Number, DirectionView]]) -> DirectionView:
    first = terms[0][1]
    iterate = first._iterate
    records = [
        (bare(c), d.direction) for c, d in terms if is_exact(c) and isinstance(d, Recorded) and d.is_literal
    ]
    if len(records) < len(terms):
        return Blend(iterate, _terms=terms)
    sums = {name: weighted(records, name) for name in ("sigma", "weight", "dx", "ds", "dy")}
    return literal_view(iterate, replace(records[0][1], **sums))


class Recorded(DirectionView):
    """A direction with a record, which dx and ds enclose the true one around.

    The true right side and share are the record's unless they are given. Outside certified arithmetic the
    record counts as the solution for its own right side, which core.newton checks.
    """

    direction: Direction
    is_literal: bool

    @cached_property
    def rhs(self) -> Numbers:  # type: ignore[override]
        return Numbers(self.direction.right_side)

    @cached_property
    def share(self) -> Number:  # type: ignore[override]
        return Number(self.direction.share)

    @cached_property
    def sigma(self) -> Number:
        d = self.direction
        return Number(d.sigma + 1 - d.weight) if self.is_literal else self.rhs.sum() / self.g + 1

    @cached_property
    def error(self) -> Number:
        """The radius of the enclosure, relative to each entry of the iterate."""
        d, system = self.direction, self._run.system
        own = d.error if self._run.settings.arithmetic == "certified" else ZERO
        if self.is_literal:
            return Number(own)
        # λ times the record removes the true share, so its error keeps the linear equations.
        if (lam := 1 if bare(self.share) == d.share else self.share / d.share if d.share else None) is None:
            raise doubt("the share of the residuals is not known to be 0")
        miss = self.rhs - Numbers(d.right_side) * lam
        if (norm := bare(miss.norm())) == 0:
            eta = ZERO
        elif system.monotone:
            eta = enclosures.error(norm, self.point.f_min)
        else:
            u, v = (z.array(False) for z in system.swap(self.point.x, self.point.s))
            eta = enclosures.error_by_solving(system, u, v, entries(miss))
        if isinstance(lam, Number):
            reach = maximum(abs(Numbers(d.dx) / self.x).max(), abs(Numbers(d.ds) / self.s).max())
            return Number(upper(bare(eta + abs(lam) * own + abs(lam - 1) * reach)))
        return Number(upper(bare(eta + own)))

    def _enclosure(self, recorded: Vector, scale: Numbers) -> Numbers:
        if not self.error:
            return Numbers(recorded)
        return Numbers(recorded.array(False) + entries(scale) * arb(0, arb(bare(self.error)).upper()))

    dx = cached_property(lambda self: self._enclosure(self.direction.dx, self.x))
    ds = cached_property(lambda self: self._enclosure(self.direction.ds, self.s))

    @cached_property
    def pi(self) -> Numbers:
        return self.dx * self.ds if self.error else Numbers(self.direction.pi)

    # For a literal direction these follow from the recorded π in integers and one radius, with no ball an entry.
    @cached_property
    def pi_error(self) -> fmpq | None:
        return ZERO if not self.error else self.direction.pi_error if self.is_literal else None

    @cached_property
    def dx_ds(self) -> Number:
        if self.pi_error == 0 or (self.is_lp and bare(self.share) == 0):
            return Number(self.direction.dx_ds)
        return self.pi.sum() if self.pi_error is None else around(self.direction.dx_ds, self.pi_error)

    @cached_property
    def pi_norm_squared(self) -> Number:
        if not (radius := self.pi_error):
            return self.pi.dot(self.pi)
        return around(arb(self.direction.pi.norm_squared).sqrt(), radius) ** 2

    @cached_property
    def f_dot_pi(self) -> Number:
        if not (radius := self.pi_error):
            return self.f.dot(self.pi)
        return around(self.point.f.dot(self.direction.pi), radius * self.point.f_max)


def literal_view(iterate: IterateView, record: Direction) -> Recorded:
    """The direction as the record has it."""
    if iterate.rung not in record.views:
        record.views[iterate.rung] = Recorded(iterate, direction=record, is_literal=record.rhs is None)
    return record.views[iterate.rung]


def ideal_view(iterate: IterateView, record: Direction, rhs: Numbers, share: Number) -> Recorded:
    """The direction with this right side and share, which the record's are near."""
    return Recorded(iterate, direction=record, is_literal=False, rhs=rhs, share=share)
