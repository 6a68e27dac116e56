"""The range and the ticks of an axis."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from flint import fmpq

from exactipm.workbench.logarithms import log10
from proofs_checks.exact.numbers import decimal

Scale = Literal[
    "linear", "count", "log"
]  # on a log scale, the values given are already logarithms to base 10


@dataclass(frozen=True)
class Axis:
    label: str
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def round_values(low: fmpq, high: fmpq, most: int, least_step: int = 0) -> list[fmpq]:
    """The multiples in [low, high] of 1, 2 or 5 times a power of ten, at most `most` steps apart."""
    wanted = max((high - low) / most, fmpq(least_step))
    unit = fmpq(10) ** math.floor(log10(wanted) or 0)
    step = next(unit * k for k in (1, 2, 5, 10, 20) if unit * k >= wanted)
    return [step * k for k in range(int((low / step).ceil()), int((high / step).floor()) + 1)]


def _power(exponent: int) -> str:
    return decimal(fmpq(10) ** exponent) if -3 <= exponent <= 4 else f"1e{exponent}"


def _log_ticks(low: float, high: float, most: int) -> list[tuple[float, str]]:
    if high - low > 2.5:
        return [(float(e), _power(int(e))) for e in round_values(_exact(low), _exact(high), most, 1)]
    decades = range(math.floor(low), math.ceil(high) + 1)
    for digits in ((1, 1.5, 2, 3, 4, 5, 6, 8), (1, 2, 5), (1, 3), (1,)):
        ticks = [
            (e + math.log10(d), d, e) for e in decades for d in digits if low <= e + math.log10(d) <= high
        ]
        if len(ticks) <= most + 1:
            break
    return [(at, f"{d * 10.0**e:g}" if -3 <= e <= 4 else f"{d}e{e}") for at, d, e in ticks]


def _exact(value: float) -> fmpq:
    return fmpq(*float(value).as_integer_ratio())


def axis(label: str, values: Sequence[float], scale: Scale, most: int = 6) -> Axis:
    """An axis that holds all the values, with a margin."""
    low, high = min(values), max(values)
    least = max(0.4 if scale == "log" else 1.0, abs(high) * 1e-9)
    margin = max(0.0, least - (high - low)) / 2 + max(high - low, least) * 0.04
    low, high = low - margin, high + margin
    if scale == "log":
        return Axis(label, low, high, _log_ticks(low, high, most))
    ticks = round_values(_exact(low), _exact(high), most, int(scale == "count"))
    return Axis(label, low, high, [(float(v), decimal(v)) for v in ticks])
