"""Following the path, and rounding whenever its face is clear."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.search.conditions import Conditions
from exactipm.solver.search.iterates import Iterate, Path
from exactipm.solver.search.rounding import Face, Rounding

_FIRST_TRY, _DEEPEST = 16, 380  # depths
_DOUBT, _DESPAIR = 12, 60  # iterations without a bit gained
_LOST = 20  # iterations in all whose direction is far off
_RESTARTS, _SMALL = 4, 300


class _Rounder:
    """Decides which iterates are worth rounding."""

    def __init__(self, conditions: Conditions, clock: Clock) -> None:
        self._conditions, self._clock, self._last_try = conditions, clock, 0.0
        self._latest: Rounding | None = None

    def solutions(self, iterate: Iterate) -> Iterator[list[fmpq]]:
        face, latest = Face.of(iterate.slopes, self._conditions.kind == "lp"), self._latest
        if face is None or iterate.depth < max(_FIRST_TRY, self._last_try + 4):
            return
        if latest is None or not all(map(np.array_equal, face, latest.face)):
            latest = Rounding(self._conditions, face, self._clock, carefully=False)
        elif latest.hopeless:
            # If the path keeps to a face far beyond where its equations failed, their rank was misjudged.
            if latest.carefully or iterate.depth < self._last_try + 50:
                return
            latest = Rounding(self._conditions, face, self._clock, carefully=True)
        self._latest, self._last_try = latest, iterate.depth
        yield from latest.solutions(iterate)


def candidates(
    conditions: Conditions, clock: Clock, count: Callable[[], None]
) -> Iterator[list[fmpq] | None]:
    """Exact points that are likely to solve the conditions. One None says that there may be no solution."""
    if conditions.size <= _SMALL and conditions.longest > _DEEPEST:
        return  # the path would seldom go deep enough, and an exact method is quick at this size
    path, doubted, lost = Path(conditions, clock), False, 0
    for restarts_left in range(_RESTARTS, -1, -1):
        rounder, best, waited = _Rounder(conditions, clock), np.zeros(2), 0
        for iterate in path:
            yield from rounder.solutions(iterate)
            mu, residual = iterate.fallen
            progress = np.array([min(mu, residual), min(residual, mu + 30)])  # μ may rise as residuals fall
            gained = progress > best + 1
            best, waited = np.where(gained, progress, best), 0 if gained.any() else waited + 1
            if waited > 1 and best[0] > 20 and restarts_left == _RESTARTS and path.restart(1e4):
                break  # it was nearly there when it set off for a far solution
            crawls = waited > _DOUBT or progress[0] < best[0] - 20
            lost += path.is_lost
            if not doubted and (crawls or residual < mu - 30 or lost > 1):
                doubted = True
                yield None
            if crawls and restarts_left and path.restart(30):
                break
            if waited > _DESPAIR or lost > _LOST or iterate.depth > _DEEPEST:
                return
            clock.check()
            count()
