"""Rational powers of rationals and of balls."""

from __future__ import annotations

from flint import arb, fmpq

from proofs_checks.exact.scalars import Scalar, Undecided

_LONGEST = 1 << 20  # bits of an exact power


def power(value: Scalar, p: fmpq) -> Scalar:
    """value^p. It is rational if the true value is, and not too long. A fractional p needs value ≥ 0."""
    top, root = int(p.numerator), int(p.denominator)
    if top == 0 or value == 0:
        return fmpq(0) ** min(max(top, -1), 1)
    if isinstance(value, fmpq) and (value > 0 or root == 1):
        bits = value.height_bits()
        if bits * abs(top) <= _LONGEST * root and root <= bits:
            base = value if root == 1 else fmpq(value.numerator.root(root), value.denominator.root(root))
            if root == 1 or base**root == value:
                return base**top
        if value == 1:
            return value
    ball = arb(value)
    if ball > 0 or (root == 1 and ball < 0):
        return ball ** arb(p)
    if root == 1 and top > 0 and ball.is_finite():
        return arb(0, (ball.abs_upper() ** top).abs_upper())
    raise Undecided("the base of a power is not known to be positive")
