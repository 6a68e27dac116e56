"""Short rational step lengths, and the search for one that meets a condition."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from proofs_checks.audit.calling import Undefined, doubt, settle
from proofs_checks.audit.conditions import Condition, fact, holds
from proofs_checks.audit.number import Number
from proofs_checks.exact.numbers import ZERO, floor_log2, lower, power_of_two, upper
from proofs_checks.exact.scalars import Scalar, Undecided

_GRID = 16


def between(low: Scalar, high: Scalar) -> fmpq:
    """A short rational that is certainly in [low, high], and well inside it if there is room."""
    a, b = upper(low), lower(high)
    if a == b and lower(low) == upper(high):
        return a
    if b - a <= 2 * (a - lower(low) + upper(high) - b):
        raise doubt("the interval is not known to have room")
    unit = power_of_two(floor_log2(b - a) - 1)
    return ((a + b) / (2 * unit) + fmpq(1, 2)).floor() * unit


def just_below(ideal: Scalar, room: Scalar) -> fmpq:
    return ideal if isinstance(ideal, fmpq) and ideal == 1 else between(ideal - room, ideal)


@dataclass(frozen=True)
class Search:
    """A length is known to `tolerance` times its distance from 0 or the cap, down to 2^−deepest."""

    condition: Callable[[Number], Any]
    cap: fmpq
    tolerance: fmpq
    deepest: int

    def _meets(self, a: fmpq, *, surely: bool = True) -> bool:
        """A condition that is undefined at a length, as a logarithm is outside the orthant, is not met."""
        try:
            return holds(self.condition(Number(a)))
        except Undecided as error:
            if surely and not isinstance(error, Undefined):
                raise
            settle(error)
            return False

    def _room(self, a: fmpq) -> fmpq:
        return self.tolerance * min(a, max(self.cap - a, power_of_two(-self.deepest)))

    def propose(self) -> fmpq | None:
        step = self.cap / _GRID
        high = next((k * step for k in range(1, _GRID + 1) if not self._meets(k * step, surely=False)), None)
        if high is None:
            return self.cap
        low = high - step
        while 4 * (high - low) > self._room(low):
            if low == ZERO and high < power_of_two(-self.deepest):
                self._meets(high)
                return None
            middle = (low + high) / 2
            low, high = (middle, high) if self._meets(middle, surely=False) else (low, middle)
        found = low - (high - low)  # a little inside, which leaves room to round the iterate
        if not holds(self.confirms(found)):
            raise doubt("the condition of the search changes too often near its answer")
        return found

    def confirms(self, a: fmpq) -> Iterator[Condition]:
        yield fact(0 < a <= self.cap and self._meets(a), "the step length meets the condition of the search")
        if a < self.cap:
            longer = min(self.cap, a + self._room(a))
            yield fact(not self._meets(longer), "a slightly longer step misses the condition of the search")
