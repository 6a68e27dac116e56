"""Short numbers near the ideal ones: right sides, states, and the iterates that a step may store."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from flint import fmpq, fmpz

from exactipm.solver.linalg.newton import NewtonSolver
from proofs_checks.audit.following import is_rounded, stored_as_it_is
from proofs_checks.audit.number import bare
from proofs_checks.audit.record import Direction, Point, Step, point_at
from proofs_checks.audit.system import System
from proofs_checks.audit.vector import Numbers, entries, exactly, numbers
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, floor_log2, lower, power_of_two, shortened, upper
from proofs_checks.exact.scalars import Scalar, Undecided
from proofs_checks.exact.vectors import Vector


def on_grid(values: Vector | Numbers, exponent: int) -> Vector:
    """The values rounded down to multiples of 2^−exponent."""
    den = fmpz(1) << max(exponent, 0)
    if (exact := exactly(vector := numbers(values))) is None:
        return Vector(((lower(v) * den).floor() for v in entries(vector)), den).compact()
    return Vector((v * den // exact.den for v in exact.num), den).compact()


def short(value: Scalar, bits: int, longest: int | None, known: int | None = None) -> fmpq:
    """The value itself if it is a rational of at most `longest` bits, and else one within 2^−bits of it,
    relatively. A ball must be as narrow as 2^−known, which is 2^−bits unless it is given."""
    if isinstance(value, fmpq) and (longest is None or value.height_bits() <= longest):
        return value
    size, sign = (lower(value), 1) if value > 0 else (-upper(value), -1)
    if size <= 0 or upper(value) - lower(value) > size * power_of_two(-(known or bits)):
        raise Undecided("a number of the step is not known closely enough")
    return sign * shortened(size, bits + 2)


def short_state(state: Mapping[str, Any], bits: int, *, pure: bool) -> dict[str, Any]:
    def stored(value: Any) -> Any:
        if not is_rounded(value):
            return stored_as_it_is(value)
        exact = exactly(value) if isinstance(value, Numbers) else bare(value)
        if pure and not isinstance(exact, fmpq | Vector):
            raise Undecided("pure arithmetic needs a state that is rational")
        if not isinstance(value, Numbers):
            return short(bare(value), bits, None if pure else 2 * bits)
        if isinstance(exact, Vector) and (pure or exact.bits <= 2 * bits or not any(exact.num)):
            return exact
        sizes = [size for v in entries(abs(value)) if (size := lower(v)) > 0]
        if not sizes or max(upper(v) - lower(v) for v in entries(value)) > max(sizes) * power_of_two(-bits):
            raise Undecided("a vector of the state is not known closely enough")
        return on_grid(value, bits - floor_log2(min(sizes)))

    return {name: stored(value) for name, value in state.items()}


@once
def _widest_row(system: System) -> fmpq:
    return max(sum(map(abs, row.values()), ONE) for row in system.M.rows)


def _rounded(solver: NewtonSolver, u: Vector, landing: Point, exponent: int, bits: int, gap: fmpq) -> Point:
    """The point at u, y and ν rounded to multiples of 2^−exponent. A feasible LP's gap does not come out above
    `gap`."""
    system, nu = solver.system, landing.nu
    if system.first_residual is not None:
        scale = exponent + floor_log2(max(ONE, abs(system.first_residual).max())) + 1
        nu = tuple(v and shortened(v, max(bits, scale + floor_log2(v))) for v in nu)

    def fitted(u: Vector) -> Point:
        y = None if landing.y is None else on_grid(landing.y, exponent)
        return point_at(system, solver.fit(u, system.constant(nu)) if system.free else u, y, nu)

    u = on_grid(u, exponent)
    if not system.is_skew or system.first_residual is not None or gap <= 0:
        return fitted(u)
    # An LP's gap is qᵀ(u, y). Take any excess back where that disturbs least.
    if system.free:
        point = fitted(u)
        return point if point.g <= gap else _lowered(system, point, gap, exponent)
    if (excess := system.q.dot(u) - gap) > 0:
        u = _moved(u, system.q, excess)
    return fitted(u)


def _moved(values: Vector, costs: Vector, excess: fmpq) -> Vector:
    j, num = max(range(len(costs)), key=abs(costs).num.__getitem__), list(values.num)
    units = int((excess * values.den / abs(costs[j])).ceil())
    num[j] -= units if costs[j] > 0 else -units
    return Vector(num, values.den)


def _lowered(system: System, point: Point, gap: fmpq, exponent: int) -> Point:
    """By y, which no equation restrains; or where b = 0, by scaling x."""
    costs, excess = system.q.part(slice(system.n, None)), point.g - gap
    if any(costs.num) and point.y is not None:
        return point_at(system, point.x, _moved(point.y, costs, excess))
    return point_at(system, point.x * shortened(gap / point.g, exponent), point.y)


def _without_drift(system: System, u: Vector, bits: int) -> Vector:
    """Newton steps keep the self-dual embedding's last slack at 1. This undoes what rounding did to it."""
    drift = system.times(u)[-1] + system.n - 1
    if abs(drift) > power_of_two(-bits):
        return u
    *scaled, theta = u
    return Vector.of([*(v * (system.n - 1) / (system.n - 1 - drift) for v in scaled), theta])


def short_points(
    step: Step, gap: fmpq, bits: int, finer: int, solver: NewtonSolver, *, rough: bool
) -> Iterator[Point]:
    """Points within 2^−(bits + finer) of the step's recorded end, shortest first. `rough` says that its
    direction is not the true one."""
    system, landing = solver.system, step.landing
    if rough and step.is_literal and not finer and system.first_residual is None:
        yield landing  # a refined direction is short already, and then so is the point that it leads to
    u = system.swap(landing.x, landing.s)[0]
    if finer and system.is_embedded:
        u = _without_drift(system, u, bits)
    least = min(u.min(), gap / step.before.g * step.before.least) if step.is_literal else landing.least
    bits, scale = bits + finer, floor_log2(_widest_row(system) / min(least, landing.least)) + 2
    for extra in (0, *(8 << k for k in range(max(64, step.before.bits).bit_length()))):
        yield _rounded(solver, u, landing, bits + extra + scale, bits + extra, gap)
    if not rough:
        # The step ends on the neighbourhood's edge. Centering leads inwards, and keeps an LP's gap.
        blank = Vector.of(())
        inward = solver.refine(Direction(system, landing, ONE, blank, blank), None)
        moves = zip([*inward.dx, *inward.ds], [*landing.x, *landing.s])
        bits += floor_log2(max(ONE, *(abs(a / b) for a, b in moves))) + 1
        inner = inward.landing(power_of_two(-bits))
        for extra in (8, 32, 128):
            yield _rounded(
                solver, system.swap(inner.x, inner.s)[0], inner, bits + extra + scale, bits + extra, gap
            )
