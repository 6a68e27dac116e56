"""Logarithms of exact numbers as floats, for tables and plots. The numbers may be far outside a float's range."""

from __future__ import annotations

from flint import arb

from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Scalar


def log10(value: Scalar | None) -> float | None:
    """None unless the value is known to be positive."""
    if value is None or not value > 0:
        return None
    with at_precision(96):
        logarithm = arb(value).log() / arb(10).log()
    return float(logarithm) if logarithm.is_finite() else None
