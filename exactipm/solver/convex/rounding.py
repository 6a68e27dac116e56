"""Short rationals near balls. They only propose: the trusted base decides whether they are near enough."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import arb, fmpq, fmpz

from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, power_of_two
from proofs_checks.exact.scalars import Scalar, Undecided
from proofs_checks.exact.vectors import Vector


def middle(value: Scalar) -> fmpq:
    if not isinstance(value, arb):
        return value
    if not value.is_finite():
        raise Undecided("a value is not known")
    return value.mid().fmpq()


def places(size: Scalar, bits: int) -> int:
    """The binary places that give so many bits of a number of this size."""
    if not abs(size) > 0:
        raise Undecided("a size is not known")
    return max(0, bits - floor_log2(middle(size)))


def on_grid(values: Iterable[Scalar], exponent: int) -> Vector:
    """The nearest multiples of 2^−exponent."""
    scale = power_of_two(exponent)
    return Vector([(middle(v) * scale + fmpq(1, 2)).floor() for v in values], fmpz(1) << exponent).reduced()


def on_equations(form: StandardForm, values: Sequence[fmpq], anchor: Sequence[fmpq] | None) -> Vector:
    """The values, with the basic ones changed so that Au = A·anchor, or Au = 0 with no anchor."""
    R, u = form.echelon.R, list(values)
    wanted = [ZERO] * R.nrows if anchor is None else R.times(anchor)
    for j, have, want in zip(form.echelon.pivots, R.times(u), wanted):
        u[j] += want - have
    return Vector.of(u)


def in_null_space(
    form: StandardForm, values: Iterable[Scalar], exponent: int, anchor: Sequence[fmpq] | None = None
) -> Vector:
    """A short vector within 2^−exponent of one that satisfies the equations, which it satisfies exactly."""
    widest = max((sum(map(abs, row.values())) for row in form.echelon.R.rows), default=ONE)
    return on_equations(form, list(on_grid(values, exponent + floor_log2(widest) + 1)), anchor)
