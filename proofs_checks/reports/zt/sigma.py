"""Zhang and Tapia's Procedure 2 for the centering parameter σ, with restriction (8.3)."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import Condition, at_least, at_most, conjunction, equal
from proofs_checks.audit.lengths import between
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.system import System
from proofs_checks.audit.vector import entries, maximum, minimum
from proofs_checks.audit.views import View
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ZERO, lower, upper


@once
def _moving(system: System) -> tuple[list[int], list[int]]:
    """The entries of x and of s, without those that no Newton step changes: they put 0 into Σ, or nothing.

    An empty row of M is constant. In the self-dual embedding θ is a multiple of the gap, and so is a row with
    θ alone. Newton's step takes those to 0, which leaves their partners as they are.
    """
    n, rows, last = system.n, system.M.rows, system.n - 1
    still_u, still_v = set[int](), {i for i in range(n) if not rows[i]}
    if system.homogenizer is not None:
        still_u, still_v = {i for i in range(last) if rows[i].keys() == {last}}, still_v | {last}
    in_x = [i for i in range(n) if i not in (still_v if i in system.swapped else still_u)]
    return in_x, [i for i in range(n) if i not in (still_u if i in system.swapped else still_v)]


def rho_l(view: View) -> Number:
    """ρˡ = γ²σ̄/(2n)."""
    return view.parameters["gamma"] ** 2 * view.parameters["sigma_bar"] / (2 * view.run.n)


class Centering:
    """What the Newton step and the centering step allow of σ."""

    def __init__(self, newton: Any, centering: Any) -> None:
        self.newton, self.centering = newton, centering
        self._verdicts: dict[fmpq, list[Condition]] = {}

    @classmethod
    def of(cls, newton: Any, centering: Any) -> Centering:
        """The method and its lemmas share one."""
        return newton.direction.views.setdefault(
            (cls, newton.rung, centering.direction), cls(newton, centering)
        )

    @cached_property
    def omega(self) -> Number:
        """ω = maxᵢ max(|pᴺᵢqᴺᵢ|, |pᴺᵢqᶜᵢ|, |pᶜᵢqᴺᵢ|, |pᶜᵢqᶜᵢ|)."""
        both = (self.newton, self.centering)
        return maximum(*(abs(a.p * b.q).max() for a in both for b in both))

    @cached_property
    def interval(self) -> tuple[Number, Number, Number]:
        """The ends of the interval (8.4) for σ, and the distance wω/(8n+4) that (8.3) keeps from Σ."""
        z, omega = self.newton, self.omega
        bottom, top = rho_l(z) * omega, minimum(z.parameters["rho_u"] * omega, z.parameters["sigma_bar"])
        return (bottom + top) / 2, top, (top - bottom) / (8 * z.n + 4)

    def _admissible(self, sigma: Number) -> Iterator[Condition]:
        (low, high, distance), N, C = self.interval, self.newton, self.centering
        yield at_least(sigma, low, "σ")
        yield at_most(sigma, high, "σ")
        # Balls never confirm that an entry vanishes in both steps, so the known cases are set aside first.
        if N.f_min == N.f_max:  # on the central path the two steps are opposite, and Σ = {1}
            yield at_least(1 - sigma, distance, "the distance of σ from 1")
            return
        yield at_least(sigma, distance, "the distance of σ from 0")
        for name, a, b, moving in zip("pq", (N.p, N.q), (C.p, C.q), _moving(N.direction.system)):
            if moving:
                # |σ + a/b| ≥ distance, multiplied through, since an entry of b may be zero.
                room = (abs(a + b * sigma) - abs(b) * distance).select(moving)
                yield at_least(room.min(), 0, f"the room around −{name}ᴺ/{name}ᶜ")

    def allows(self, sigma: Number) -> list[Condition]:
        if (key := bare(sigma)) not in self._verdicts:
            self._verdicts[key] = [equal(self.omega, 0, "ω")] if key == 0 else list(self._admissible(sigma))
        return self._verdicts[key]

    def lowest(self) -> fmpq:
        """The lowest σ that is allowed with room to spare."""
        if not self.omega > 0:
            return ZERO
        (low, high, distance), N, C = map(bare, self.interval), self.newton, self.centering
        room, distance = lower(distance) / (8 * N.n), upper(distance)
        start, end, least = low - distance, high + distance, upper(low)
        pairs = zip([*entries(N.p), *entries(N.q)], [*entries(C.p), *entries(C.q)])
        points = (-a / b for a, b in pairs if b != 0)
        for point in sorted(arb(t).mid().fmpq() for t in points if not (t < start or t > end)):
            if point - distance >= least + room:
                break
            least = max(least, point + distance)
        if not conjunction(self.allows(Number(sigma := between(least, least + room)))).known:
            raise doubt("σ is not known to be admissible")
        return sigma
