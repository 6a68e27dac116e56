"""Polynomials in a step length a: the margins by which the products fᵢ(a) stay in a neighbourhood."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from math import comb
from typing import Any, NamedTuple

from flint import arb, fmpq

from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import Condition, at_least
from proofs_checks.audit.number import Number, bare, finite
from proofs_checks.audit.vector import Numbers, entries
from proofs_checks.audit.views import DirectionView
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.scalars import Scalar, maximum, sqrt


def _inverse_root(c: Scalar, b: Scalar, d: Scalar) -> Scalar:
    discriminant = b * b - 4 * c * d
    if discriminant < 0:
        return ZERO
    if b > 0:
        return finite(maximum(0, -2 * d / (b + sqrt(discriminant))))
    if not c > 0:
        raise doubt("the iterate is not known to be inside the neighbourhood")
    w = finite(maximum(0, (sqrt(discriminant) - b) / (2 * c)))
    return w if discriminant >= 0 else arb(w).union(arb(0))


def _is_outside(c: Number) -> None:
    if bare(c) < 0:
        raise doubt("the iterate is outside the neighbourhood", undefined=True)


def inverse_root(c: Number, b: Number, d: Number) -> Number:
    """1/a for the first positive root a of c + ba + da², or 0 if there is none. It needs c > 0, or c = 0 < b."""
    return Number(_inverse_root(bare(c), bare(b), bare(d)))


class Quadratics(NamedTuple):
    """c + ba + da², one for each pair."""

    c: Numbers
    b: Numbers
    d: Numbers

    def inverse_first_root(self) -> Number:
        """1/a for the least positive root of any of them, or 0 if none has one."""
        _is_outside(self.c.min())
        return maximum_of(Array(map(_inverse_root, *map(entries, self))))

    def nonnegative_up_to(self, a: Any, what: str) -> Iterator[Condition]:
        """That all are ≥ 0 on [0, a], given that they are at 0.

        With end values h₀, h₁ ≥ 0 and the middle Bernstein coefficient m, that is m ≥ −√(h₀h₁).
        """
        c, b, d = map(entries, self)
        middle, end = c + b * (bare(a) / 2), c + (b + d * bare(a)) * bare(a)
        yield at_least(end.min(), 0, f"{what} at the end of the step")
        yield at_least((middle * abs(middle) + c * end).min(), 0, f"{what} within the step")


def maximum_of(values: Array) -> Number:
    found = values.max()
    return Number(found.nonnegative_part() if isinstance(found, arb) else found)


@once
def products(d: DirectionView) -> tuple[Quadratics, tuple[Number, ...]]:
    """fᵢ(a), and the coefficients of their mean μ(a)."""
    linear = d.rhs if d.error is None or d.error else d.s * d.dx + d.x * d.ds
    return Quadratics(d.f, linear, d.pi), (d.mu, linear.sum() / d.n, d.dx_ds / d.n)


def above_share(d: DirectionView, gamma: Any) -> Quadratics:
    """fᵢ(a) − γμ(a)."""
    return Quadratics(*(f - gamma * mean for f, mean in zip(*products(d))))


def below_multiple(d: DirectionView, Gamma: Any) -> Quadratics:
    """Γμ(a) − fᵢ(a)."""
    return Quadratics(*(Gamma * mean - f for f, mean in zip(*products(d))))


def inside_ball(d: DirectionView, radius: Any) -> list[Number]:
    """The coefficients of the quartic (radius·μ(a))² − ‖f(a) − μ(a)e‖²."""
    (vectors, means), quartic = products(d), [Number(ZERO)] * 5
    for i, (u, a) in enumerate(zip(vectors, means)):
        for j, (v, b) in enumerate(zip(vectors, means)):
            quartic[i + j] += (radius**2 + d.n) * a * b - u.dot(v)
    return quartic


def first_root(coefficients: list[Number], cap: fmpq, bits: int) -> Number:
    """Where a polynomial first turns negative in [0, cap], or else the cap, within 2^−bits of the distance to
    either end. An interval whose Bernstein coefficients are not negative has no such place."""
    _is_outside(coefficients[0])
    degree, scaled = len(coefficients) - 1, [bare(c * cap**k) for k, c in enumerate(coefficients)]
    whole = [
        sum(scaled[j] * fmpq(comb(k, j), comb(degree, j)) for j in range(k + 1)) for k in range(degree + 1)
    ]
    if all(value >= 0 for value in whole):
        return Number(cap)
    pending = [(ZERO, ONE, list(map(arb, whole)))]
    while pending:
        low, high, values = pending.pop()
        if all(value >= 0 for value in values):
            continue
        if values[-1] < 0 and (high - low) * 2**bits <= min(low, 1 - high):
            return Number(arb(low * cap).union(arb(high * cap)))
        if not any(value < 0 for value in values):
            raise doubt("the balls do not tell where the step leaves the neighbourhood")
        left, right = [], []
        while values:
            left.append(values[0])
            right.append(values[-1])
            values = [(a + b) / 2 for a, b in pairwise(values)]
        pending += [((low + high) / 2, high, right[::-1]), (low, (low + high) / 2, left)]
    return Number(cap)
