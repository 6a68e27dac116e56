"""From a convex run's last iterate to a certificate, and to an exact solution where one is near."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.convex.rounding import in_null_space, middle, on_equations, on_grid, places
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.audit.conditions import all_of
from proofs_checks.audit.curved.foundations import is_solution
from proofs_checks.audit.curved.views import Triple
from proofs_checks.convex.certificate import (
    ROUNDING,
    ConvexCertificate,
    Convexity,
    Support,
    Tangent,
    enclosure,
    precisions,
)
from proofs_checks.convex.derivatives import TooLarge, Undefined
from proofs_checks.convex.form import StandardForm, free_variables
from proofs_checks.convex.region import Region, weights
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, fraction, lower, power_of_two, upper
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector

_MOST_STEPS = 200  # Newton steps towards one tangent


def _in_user_terms(form: StandardForm, u: Sequence[fmpq], y: Sequence[fmpq], exponent: int) -> Tangent:
    p = form.problem
    x, duals = tuple(form.user_point(u)), [p.sign * v for v in y[: p.m]]
    if rows := free_variables(p).rows:  # the standard form has no multipliers for these
        corrected = Support(p, x, duals).y
        for i, value in zip(rows, on_grid((corrected[i] for i in rows), exponent)):
            duals[i] = p.sign * value
    return x, tuple(duals)


def _tangent(form: StandardForm, point: Triple, j: int, slope: fmpq, exponent: int, clock: Clock) -> Tangent:
    """A point near the iterate where the reduced gradient is `slope` along loose entry j, and small along
    the others. The remaining pairs keep their products."""
    u, y, loose = point.x, point.y, form.loose
    for _ in range(_MOST_STEPS):
        clock.check()
        jet = form.jet(u.array(False).items, second=True)
        s = form.slack(jet, y.array(False).items)
        wanted = Array(slope * int(i == j) if i in loose else point.f[i] / u[i] for i in range(form.n))
        rooms = Array(abs(slope) / len(loose) if i in loose else v for i, v in enumerate(wanted)) / 2
        if all(abs(a - b) < room for a, b, room in zip(s, wanted, rooms)):
            return _in_user_terms(form, list(u), list(y), exponent)
        diagonal = Array(ZERO if i in loose else v / u[i] for i, v in enumerate(wanted))
        du, dy = form.newton(jet.hessian, diagonal, wanted - s)
        t = 1 / max([ONE, *(-2 * middle(v) / u[i] for i, v in enumerate(du) if i not in loose)])
        u, y = in_null_space(form, Array(u) + du * t, exponent, list(u)), on_grid(Array(y) + dy * t, exponent)
    raise Undecided("no tangent rises along a free variable")


def _with_signs(
    problem: Program, region: Region, p: Program, x: Numbers, y: Numbers, exponent: int
) -> Numbers:
    """y plus enough of each forcing vector for the forced inequalities' duals to have their proper signs."""
    within = Region(region.implied).of(problem) if region.forcing else p
    for forcing in reversed(region.forcing):
        duals = [*Support(p, x, y).costs, *(p.sign * v for v in y)]
        sides = zip(within.lower + within.row_lower, within.upper + within.row_upper)
        needs = [
            upper(-v / w) for v, w, (low, up) in zip(duals, weights(p, forcing), sides) if w and low != up
        ]
        t = fmpq((max([ZERO, *needs]) * 2**exponent).ceil(), 2**exponent)
        y = tuple(v + p.sign * t * w for v, w in zip(y, forcing))
    return y


def certify(
    problem: Program, form: StandardForm, point: Triple, convexity: Convexity, gap: fmpq, clock: Clock
) -> ConvexCertificate | None:
    """The certificate that an iterate gives, if its bounds are less than `gap` apart."""
    p, size = form.problem, min(point.g, gap) if point.n else gap
    exponent = 64 + 2 * places(min(point.least, size) if point.n else size, 0)
    for precision in precisions(list(point.x), list(point.y), [power_of_two(exponent)]):
        clock.check()
        with at_precision(precision), suppress(Undecided, TooLarge):
            x, y = _in_user_terms(form, list(point.x), list(point.y), exponent)
            y = _with_signs(problem, convexity.on, p, x, y, exponent)
            tangents = tuple(
                _tangent(form, point, j, sign * size, exponent, clock) for j in form.loose for sign in (1, -1)
            )
            least, value = enclosure(p, x, y, tangents, ROUNDING)
            # Rounding outwards by a whole unit leaves the checker room at any precision beyond this one.
            unit = power_of_two(floor_log2(size) - 8)
            low, high = min(lower(least), lower(value)), upper(value)
            if low != high:
                low, high = ((low / unit).floor() - 1) * unit, ((high / unit).ceil() + 1) * unit
            if high - low < gap:
                bounds = (p.sign * low, p.sign * high)[:: p.sign]
                return ConvexCertificate(
                    "optimal",
                    p.sign * high,
                    x,
                    y=y[: problem.m],
                    bounds=bounds,
                    convexity=convexity,
                    tangents=tangents,
                    implied_y=y[problem.m :],
                )
        if form.loose:
            break
    return None


def _simple(values: Sequence[fmpq], largest: int) -> list[fmpq]:
    guesses = (fraction(v).limit_denominator(largest) for v in values)
    return [fmpq(guess.numerator, guess.denominator) for guess in guesses]


def rational_solution(form: StandardForm, point: Triple) -> Triple | None:
    """An exact solution of (3) with short entries near the iterate, if guessing finds one."""
    for bits in (4, 10, 20, 40):
        u, y = (
            on_equations(form, _simple(list(point.x), 1 << bits), list(point.x)),
            _simple(list(point.y), 1 << bits),
        )
        with at_precision(128), suppress(Undefined, Undecided, TooLarge):
            s = form.slack(form.jet(list(u)), y)
            if all(isinstance(v, fmpq) for v in s):
                guess = Triple(u, Vector.of(s), Vector.of(y))
                if all_of(is_solution(form, guess)).truth:
                    return guess
    return None
