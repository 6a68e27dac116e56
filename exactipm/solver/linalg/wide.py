"""Vectors of about 106 bits an entry, each the unevaluated sum of two doubles."""

from __future__ import annotations

from typing import Any

import numpy as np

from exactipm.solver.linalg.indexing import Values


def halves(values: Any) -> tuple[Any, Any]:
    """Dekker's split: the product of two halves is exact."""
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


class Wide:
    """It mixes with arrays of doubles. `low` is far smaller than `high`."""

    __array_ufunc__ = None

    def __init__(self, high: Values, low: Values | None = None) -> None:
        self.high, self.low = high, np.zeros_like(high) if low is None else low

    def __add__(self, other: Wide | Values) -> Wide:
        high, *rest = terms(other)
        total = self.high + high
        taken = total - self.high
        low = sum(rest, (self.high - (total - taken)) + (high - taken) + self.low)
        high = total + low
        return Wide(high, low - (high - total))

    def __mul__(self, factor: float) -> Wide:
        (a, b), (high, low), product = halves(factor), halves(self.high), factor * self.high
        return Wide(product, a * high - product + a * low + b * high + b * low + factor * self.low)

    def __rmatmul__(self, row: Values) -> Any:
        return row @ self.high

    def __setitem__(self, i: int, value: float) -> None:
        self.high[i], self.low[i] = value, 0


def terms(z: Wide | Values) -> list[Values]:
    """The arrays that add up to z, the largest first."""
    return [z.high, z.low] if isinstance(z, Wide) else [z]


def widened(z: Wide | Values) -> Wide:
    return z if isinstance(z, Wide) else Wide(z)
