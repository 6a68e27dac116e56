"""When to factor again. A costly factorization also preconditions the next few points."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from exactipm.solver.linalg.folding import SolveEach, Values

_OUTLIERS = 8  # entries of d whose change costs GMRES a step each, however large it is
_COSTLY = 8  # solves; a cheaper factorization is never kept
_BITS = 56  # that a solve usually has to gain


class Tier(NamedTuple):
    """A way to factor at a given d > 0. Each of its windows is inexact in its own way, and is factored when it is
    called. `cost` is about the number of solves that take as long as one factorization."""

    windows: Callable[[Values], list[Callable[[], SolveEach]]]
    cost: Callable[[], float] = lambda: 3.0


class Factors:
    """Work is counted in solves and not timed, so that a run is the same every time."""

    def __init__(self, tier: Tier) -> None:
        self._tier, self._d = tier, np.empty(0)
        self._counts: list[int] = []  # the solves at each point since the factorization
        self._extra = 1.0  # the solves that stale factors were expected to add at the last point,
        self._share = 1.0  # and the share of those that they did add
        self.windows: list[Callable[[], SolveEach]] = []

    @property
    def is_stale(self) -> bool:
        return len(self._counts) > 1

    @property
    def cost(self) -> float:
        return self._tier.cost()

    @property
    def solves(self) -> int:
        """At the current point."""
        return self._counts[-1]

    def count(self) -> None:
        self._counts[-1] += 1

    def refactor(self) -> None:
        self._factored, self._counts, self.windows = self._d, [0], []  # the old ones are freed first
        self.windows = list(map(cache, self._tier.windows(self._d)))

    def move_to(self, d: Values, used: int) -> None:
        """Keep the factors while a point costs less than the mean so far, with their own cost in it. `used` is
        the number of windows in a sweep."""
        self._d, counts = d, self._counts
        if counts and self.cost >= _COSTLY and self._serves(used):
            counts.append(0)
        else:
            self.refactor()

    def _serves(self, used: int) -> bool:
        d, counts = self._d, self._counts
        if self.is_stale:
            self._share = max(0.5, (counts[-1] - counts[0]) / self._extra)
        drift = np.partition(np.abs(np.log(d / self._factored)), -_OUTLIERS)[-_OUTLIERS]
        gain = -math.log2(math.tanh(drift / 2) + 1e-9)  # bits a step, by the bound for conjugate gradients
        self._extra = used * _BITS / max(gain, 1e-9)
        if counts[0] + self._share * self._extra <= (used * self.cost + sum(counts)) / len(counts):
            return True
        self._share = min(self._share, (1 + self._share) / 2)  # so that one bad point is forgotten
        return False

    def is_worn(self, used: int) -> bool:
        """Whether the stale factors have cost more at this point than new ones would have."""
        return self.is_stale and self.solves > self._counts[0] + used * self.cost
