"""Early rounding: solve exactly for a guessed face, near the iterate, and accept only what checks."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.lifting import Equations
from exactipm.solver.termination.guess import Face, log2
from proofs_checks.audit.record import Point
from proofs_checks.audit.system import System
from proofs_checks.exact.numbers import ONE, ZERO, shortened
from proofs_checks.exact.vectors import Vector

_SMALL = 400  # up to this many pairs, it is worth a few more solves to get shorter fractions
_EXCHANGES = 8


def round_to_face(system: System, u: Sequence[fmpq], face: Face, bits: int, clock: Clock) -> Point | None:
    """An exact solution on the face, strictly complementary for an LP; or None. u is followed by y.

    Where the face leaves a choice, variables keep their values in u, to at most so many bits.
    """
    lengths = sorted({bits, *((4, 16) if system.n <= _SMALL else ())})
    for solution in _solutions(system, u, face, lengths, clock):
        if (point := _checked(system, solution, strict=system.is_skew)) is not None:
            return point
    # A pair whose one member is tiny but not 0 looks for long as if both vanished. The signs tell which it is.
    basic = face.basic
    for _ in range(_EXCHANGES if face.both_zero and system.n <= _SMALL else 0):
        if (values := next(_solutions(system, u, Face(basic), [bits], clock), None)) is None:
            break
        image = system.operator(values) + system.q
        if not (wrong := {i for i in face.both_zero if min(values.num[i], image.num[i]) < 0}):
            return _checked(system, values, strict=True)
        basic ^= wrong
    return None


def _solutions(
    system: System, u: Sequence[fmpq], face: Face, lengths: list[int], clock: Clock
) -> Iterator[Vector]:
    """Those of the face's equations, whatever their signs."""
    tau, free = system.homogenizer, frozenset(range(system.n, len(u)))
    unknown, equations, known = face.basic | free, face.basic | face.both_zero | free, {}
    if tau is not None:
        # The equations are homogeneous, so τ = 1 if it is positive. Its own row then follows from the others.
        if (system.is_embedded and system.n - 1 in unknown) or not unknown:
            return
        if tau in unknown:
            u, known = [v / u[tau] for v in u], {tau: ONE}
            unknown, equations = unknown - {tau}, equations - {tau}
    if system.n - 1 not in unknown:  # with the artificial variable at 0, twins that both vanish say the same
        equations -= {j for i, j in system.twins if i in equations}
    M, rows = system.M.rows, sorted(equations)
    problem = Equations(
        [{j: v for j, v in M[i].items() if j in unknown} for i in rows],
        [-system.q[i] - sum(M[i].get(j, ZERO) for j in known) for i in rows],
        {j: log2(abs(u[j]) + 1) + 8 if j in free else log2(u[j]) for j in unknown},
        clock,
    )
    for length in lengths:
        if (values := problem.solve({j: u[j] and shortened(u[j], length) for j in unknown})) is None:
            return
        values |= known
        yield Vector.of(values.get(j, ZERO) for j in range(len(u)))


def _checked(system: System, u: Vector, *, strict: bool) -> Point | None:
    u, y = u.part(slice(system.n)), u.part(slice(system.n, None))
    if u.min() < 0:
        return None
    image = system.times(u, y)
    if system.is_embedded and image[-1] < 0:  # scale along the cone, to where the iterates went
        scale = shortened((system.n - 1) / -image[-1], 32)
        u, image = u * scale, image * scale
    v = image + system.q
    v, rest = v.part(slice(system.n)), v.num[system.n :]
    if any(rest) or v.min() < 0 or any(a and b for a, b in zip(u.num, v.num)):
        return None
    if strict and not all(a or b for a, b in zip(u.num, v.num)):
        return None
    return Point(*system.swap(u, v), y if system.free else None)
