"""Finding a strictly feasible (x, y, s), by damped Newton steps on the barrier f(u) − μ·Σ ln uⱼ.

At its minimum s = ∇f(u) − Aᵀy equals μ/u, so the start is near the central path. Balls serve as long floats
here, and the trusted base checks the start that comes out.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence

from flint import arb, fmpq

from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.convex.rounding import in_null_space, middle, on_grid, places
from proofs_checks.convex.curvature import refuse_negative_curvature
from proofs_checks.convex.derivatives import TooLarge
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, power_of_two
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided, log
from proofs_checks.exact.vectors import Vector

_MOST_STEPS = 400  # for one value of μ
_MOST_BITS = 1 << 15  # of the objective's slope where the search begins
_FALL = 6  # the fewest bits by which μ is cut
_KINK, _SHORT = 8, power_of_two(-48)  # so many ever shorter steps, below this length, mean a kink
_FAR = 160  # bits of growth that count as divergence


class NoMinimum(Exception):
    """The barrier has no minimum that could be found. `u` is where the search ended."""

    def __init__(self, u: Vector) -> None:
        self.u = u


class Barrier:
    """The entries in `free` have no bound, and so no term in the barrier."""

    def __init__(
        self, form: StandardForm, u: Sequence[fmpq], clock: Clock, *, proved: bool, free: Collection[int] = ()
    ) -> None:
        self.form, self.clock, self.proved, self.free = form, clock, proved, free
        self.u, self.y = Vector.of(u), Vector.of([ZERO] * form.m)
        self.steps = 0
        self._bounded = [j for j in range(form.n) if j not in free]

    def descend(self, last: fmpq) -> None:
        """Follow the minimum from a μ that dwarfs the gradient down to the last one."""
        with at_precision(self._precision(ONE)):
            gradient = self.form.jet(self.u.array(False).items).gradient
            mu = max([last, *(abs(middle(v) * self.u[j]) for j, v in gradient.items())])
        if (size := floor_log2(mu)) > _MOST_BITS:
            raise LimitReached(
                f"the objective's slope has {size * 3 // 10:,} digits at the best point found, which is too "
                "many for an absolute gap; shift or scale the variables, or take the objective's logarithm"
            )
        mu, bits = power_of_two(size), _FALL
        self._far = max(abs(self.u).max(), ONE) * max(mu, ONE) * power_of_two(_FAR)
        while mu > last:
            # The path is nearly straight near its end, so a cut that went well is followed by its square.
            target = max(last, mu * power_of_two(-bits))
            self._center(mu, target / mu / 4)
            steps = self.steps
            self._center(target, fmpq(1, 2), before=mu)
            taken = self.steps - steps
            mu, bits = target, 2 * bits if taken <= 3 else bits if taken <= 8 else max(_FALL, bits // 2)
        self._center(last, fmpq(1, 64))

    def _precision(self, mu: fmpq) -> int:
        sizes = [mu, *(self.u[j] for j in self._bounded), *(v for v in (*self.u, *self.y) if abs(v) > 1)]
        return 256 + 6 * max(abs(floor_log2(v)) for v in sizes)

    def _center(self, mu: fmpq, tolerance: fmpq, before: fmpq | None = None) -> None:
        """Coming from the minimum for the μ `before`, the first step follows the path's tangent."""
        extra, shortest = 0, [_SHORT]
        for _ in range(_MOST_STEPS):
            self.clock.check()
            try:
                with at_precision(self._precision(mu) + extra - 2 * floor_log2(tolerance)):
                    if (length := self._step(mu, tolerance, before or mu)) is None:
                        return
                if length < shortest[-1]:
                    shortest.append(length)
            except Undecided:
                extra = extra if before else 4 * extra + 1024
            before = None
            if extra > 50_000 or abs(self.u).max() > self._far or len(shortest) > _KINK:
                break
        raise NoMinimum(self.u)

    def _value(self, u: Array, mu: fmpq) -> arb:
        if not all(u[j] > 0 for j in self._bounded):
            return arb.pos_inf()
        try:
            return arb(self.form.jet(u.items).value - mu * u.select(self._bounded).map(log).sum())
        except TooLarge:
            return arb.pos_inf()

    def _step(self, mu: fmpq, tolerance: fmpq, before: fmpq) -> fmpq | None:
        """Move u and give the length of the step, or None if u is at the minimum."""
        form, u = self.form, self.u.array(False)
        jet = form.jet(u.items, second=True)
        if not self.proved:
            refuse_negative_curvature(form, list(self.u), jet.hessian)
        push = Array(ZERO if j in self.free else mu / v for j, v in enumerate(u))
        diagonal = Array(ZERO if j in self.free else before / v / v for j, v in enumerate(u))
        right = push - form.slack(jet, [ZERO] * form.m)
        try:
            du, y = form.newton(jet.hessian, diagonal, right)
        except Undecided:  # flat in a free direction
            du, y = form.newton(
                jet.hessian, diagonal + Array(fmpq(j in self.free) for j in range(form.n)), right
            )
        gain = 1 + abs(Array([*jet.hessian.values(), *(v for _, _, v in form.A.entries()), ONE])).max()
        sizes = [ONE, *(min(self.u[j] * mu / before, mu / self.u[j]) for j in self._bounded)]
        exponent = places(min(sizes) * tolerance / gain / form.n, 16)
        self.y = on_grid(y, exponent)
        s = form.slack(jet, self.y.array(False).items)
        centered = all(abs(s[j] / push[j] - 1) < tolerance for j in self._bounded)
        if centered and before == mu and all(256 * abs(du[j]) < 1 + abs(u[j]) / 2**40 for j in self.free):
            return None
        length = self._length(u, du, mu, whole=before != mu)
        self.u = in_null_space(form, u + du * length, exponent + 16, list(self.u))
        self.steps += 1
        return length

    def _length(self, u: Array, du: Array, mu: fmpq, *, whole: bool) -> fmpq:
        """1, if the `whole` step is wanted and is an improvement. Otherwise the best power of two among those
        that keep a sixteenth of the way to the boundary."""

        def value(t: fmpq) -> arb:
            self.clock.check()
            inside = all(u[j] + du[j] * t * fmpq(16, 15) > 0 for j in self._bounded)
            return self._value(u + du * t, mu) if inside else arb.pos_inf()

        here, t, jump = self._value(u, mu), ONE, 1
        if whole and self._value(u + du, mu) < here:
            return t
        while not (best := value(t)) < here:
            t, jump = t * power_of_two(-1 - jump // 8), jump + 1
            if jump > 400:
                raise Undecided("the barrier does not fall")
        for factor in (fmpq(2), fmpq(1, 2)):
            for _ in range(32):
                if not (trial := value(t * factor)) < best:
                    break
                t, best = t * factor, trial
        return t
