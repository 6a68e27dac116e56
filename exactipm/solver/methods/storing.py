"""Short iterates near the point that a step leads to. The engine stores the first that keeps every guarantee."""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq, fmpz

from exactipm.solver.linalg.newton import NewtonSolver
from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.audit.views import DirectionView
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, floor_log2, lower, power_of_two
from proofs_checks.exact.vectors import Vector


@once
def _widest_row(system: System) -> fmpq:
    return max(sum(map(abs, row.values()), ONE) for row in system.M.rows)


def _on_grid(system: System, u: Vector, exponent: int, gap: fmpq) -> Point:
    """The feasible pair at u rounded to multiples of 2^−exponent. An LP's gap does not come out above `gap`."""
    den = fmpz(1) << max(exponent, 0)
    short = Vector((v * den // u.den for v in u.num), den).compact()
    if system.is_skew and (excess := system.q.dot(short) - gap) > 0:
        # An LP's gap is qᵀu. Take the excess back where that disturbs least.
        j, num = max(range(system.n), key=abs(system.q).num.__getitem__), list(short.num)
        units = int((excess * den / abs(system.q[j])).ceil())
        num[j] -= units if system.q[j] > 0 else -units
        short = Vector(num, den)
    return Point(*system.swap(short, system.times(short) + system.q))


def _without_drift(system: System, u: Vector, bits: int) -> Vector:
    """Newton steps keep the self-dual embedding's last slack at 1. This undoes what rounding did to it."""
    drift = system.times(u)[-1] + system.n - 1
    if abs(drift) > power_of_two(-bits):
        return u
    *scaled, theta = u
    return Vector.of([*(v * (system.n - 1) / (system.n - 1 - drift) for v in scaled), theta])


def short_points(
    view: DirectionView, alpha: fmpq, bits: int, finer: int, solver: NewtonSolver
) -> Iterator[Point]:
    """Points within 2^−(bits + finer) of the step's end, shortest first."""
    system, landing, gap = solver.system, view.direction.landing(alpha), view.gap_at(alpha)
    if view.error and not finer:
        yield landing  # a refined direction is short already, and then so is the point that it leads to
    u = system.swap(landing.x, landing.s)[0]
    if finer and system.homogenizer is not None:
        u = _without_drift(system, u, bits)
    least = min(u.min(), lower(gap / view.g) * view.point.least)
    if least <= 0:
        return
    bits, scale = bits + finer, floor_log2(_widest_row(system) / least) + 2
    for extra in (0, *(8 << k for k in range(max(64, view.point.bits).bit_length()))):
        yield _on_grid(system, u, bits + extra + scale, gap)
    if not view.error and landing.least > 0:
        # The step ends on the neighbourhood's edge. Centering leads inwards, and keeps an LP's gap.
        inward = solver.direction(landing, ONE, None)
        moves = zip([*inward.dx, *inward.ds], [*landing.x, *landing.s])
        bits += floor_log2(max(ONE, *(abs(a / b) for a, b in moves))) + 1
        u += system.swap(inward.dx, inward.ds)[0] * power_of_two(-bits)
        for extra in (8, 32, 128):
            yield _on_grid(system, u, bits + extra + scale, gap)
