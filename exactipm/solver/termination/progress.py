"""When a run that has no answer yet must stop: at a limit, past its bound, or stalled. And when it should not."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

from flint import fmpq

from exactipm.solver.budget import LimitReached
from proofs_checks.audit.measures import convergence, has_phases
from proofs_checks.audit.planning import NoStep
from proofs_checks.audit.run import Run
from proofs_checks.audit.trace import REPORTED
from proofs_checks.exact.numbers import decimal, power_of_two
from proofs_checks.exact.precision import Rung

_WITHOUT_BOUND = 10_000  # iterations allowed by default to a method that has no bound of its own
_WINDOW = 100  # iterations over which a stall is judged
_PATIENCE = 20  # iterations without halving, after which it is worth asking whether there is a solution
_CRAWL = fmpq(1, 64)  # at so little in a window, the default limit would be reached with nothing gained
_STALL = power_of_two(-24)
_GROWN, _DIVERGED = power_of_two(24), power_of_two(256)  # g/g₀ at which to ask the same, and to stop anyway
_WAIT = power_of_two(-160)


def awaits_phase_two(run: Run, limit: int | None = None) -> bool:
    """Whether early rounding should wait. Monteiro and Wright's local lemmas and their order are about the end of
    phase 2, which on an LP is sure to come, but later than the optimal face is clear. The wait does not
    cost a run its answer at a `limit` on the iterations, nor at the budget of pure arithmetic."""
    if not (run.system.is_skew and has_phases(run)) or run.is_below_threshold:
        return False
    if run.settings.arithmetic == "pure" or (limit is not None and run.iterations >= limit):
        return False
    return bool(run.point.g > run.first_gap * _WAIT) and "ask_for" in convergence(run.view(Rung(64)))


class Progress:
    """It follows the largest of g/g₀ and the residuals' ν."""

    def __init__(self, run: Run, limit: int | None) -> None:
        self._run, self._limit = run, limit
        self._best: deque[fmpq] = deque(maxlen=_WINDOW + 1)
        self._bound: tuple[object, int | None] = (None, None)

    def _bound_now(self) -> int | None:
        if self._bound[0] is not self._run.start:
            self._bound = self._run.start, self._run.bound
        return self._bound[1]

    def check(self, iterations: int, has_no_solution: Callable[[], bool]) -> None:
        """`iterations` counts those of earlier runs too."""
        run, best, method, bound = self._run, self._best, self._run.method, self._bound_now()
        limit = _WITHOUT_BOUND if self._limit is None and bound is None else self._limit
        if limit is not None and iterations >= limit:
            raise LimitReached(f"the limit of {limit} iterations was reached")
        if bound is not None and run.iterations > bound and run.point.g > power_of_two(-run.system.size.L):
            raise NoStep(f"its bound of {bound} iterations has passed, at a gap of {decimal(run.point.g)}")
        left = max(run.point.g / run.start.g, *map(abs, run.point.nu))
        if bound is None and (left > _DIVERGED or (left > _GROWN and has_no_solution())):
            raise NoStep(f"it diverges: the gap or a residual is {decimal(left, 2)} times the first one")
        best.append(min(left, best[-1]) if best else left)
        if (
            bound is None
            and len(best) > _PATIENCE
            and 2 * best[-1] > best[-1 - _PATIENCE]
            and has_no_solution()
        ):
            raise NoStep(f"{_PATIENCE} iterations have not halved the gap and the residuals")
        if len(best) <= _WINDOW or (
            method.name in REPORTED and (bound is not None or self._limit is not None)
        ):
            return
        if (gain := 1 - best[-1] / best[0]) < (_CRAWL if bound is None and self._limit is None else _STALL):
            raise NoStep(
                f"it has stalled: {_WINDOW} iterations gained a share of {decimal(gain, 2)}, the last with "
                f"α = {decimal(run.history[-1].alpha, 2)}, at a gap of {decimal(run.point.g, 2)}"
                + (f"; {method.advice}" if method.advice else "")
            )
