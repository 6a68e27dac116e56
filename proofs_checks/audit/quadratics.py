"""Quadratics c + ba + da² in a step length a, one for each pair."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from flint import arb

from proofs_checks.audit.conditions import Condition, at_least
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.scalars import Scalar, Undecided, maximum, sqrt


def inverse_root(c: Scalar, b: Scalar, d: Scalar) -> Scalar:
    """1/a for the first positive root a, or 0 if there is none. It needs c > 0, or c ≥ 0 and b > 0."""
    discriminant = b * b - 4 * c * d
    if discriminant < 0:
        return ZERO
    if b > 0:
        return maximum(0, -2 * d / (b + sqrt(discriminant)))
    if not c > 0:
        raise Undecided("a quadratic is not known to start out positive")
    w = maximum(0, (sqrt(discriminant) - b) / (2 * c))
    return w if discriminant >= 0 else arb(w).union(arb(0))


class Quadratics(NamedTuple):
    c: Array
    b: Array
    d: Array

    def inverse_first_root(self) -> Scalar:
        """1/a for the least positive root of any of them, or 0 if none has one."""
        return Array(map(inverse_root, self.c, self.b, self.d)).max()

    def nonnegative_up_to(self, a: Scalar, what: str) -> Iterator[Condition]:
        """That all are ≥ 0 on [0, a], given that they are at 0.

        With end values h₀, h₁ ≥ 0 and the middle Bernstein coefficient m, that is m ≥ −√(h₀h₁).
        """
        middle = self.c + self.b * (a / 2)
        end = self.c + (self.b + self.d * a) * a
        yield at_least(end.min(), 0, f"{what} at the end of the step")
        yield at_least((middle * abs(middle) + self.c * end).min(), 0, f"{what} within the step")
