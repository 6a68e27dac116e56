"""From the fits of a step to its verdict: explained, divergent or inconclusive."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal, NamedTuple

from flint import fmpq

from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.fit import Fit, Model, Transition
from proofs_checks.exact.numbers import ONE, decimal

_VISIBLE = 8  # a step must be this many tolerances long to show its direction
_CORRECTORS: tuple[Literal["", "whole", "weighted"], ...] = ("", "whole", "weighted")


class Verdict(NamedTuple):
    outcome: Literal["explained", "divergent", "inconclusive"]
    reason: str = ""
    fit: Fit | None = None
    error: fmpq | None = None


def entry_name(position: int, n: int) -> str:
    return f"{'xs'[position // n]}{position % n + 1}"


def negative_entry(point: Point) -> str | None:
    """Names an entry that is below zero by more than rounding explains."""
    for k, (value, noise) in enumerate(zip([*point.x, *point.s], point.noise[0] + point.noise[1])):
        if value < -noise:
            return f"{entry_name(k, len(point.x))} is negative ({decimal(value, 3)})"
    return None


def _models(step: Transition) -> Iterator[Model]:
    """The simplest first."""
    for corrector in _CORRECTORS:
        for separate in (False, True):
            for damped in (False, True) if any(step.before.residual) else (False,):
                yield Model(corrector, damped, separate)


class Judge:
    """Judges the steps of one log in order.

    On a tiny problem a model can have as many parameters as there are equations, and then it fits a wrong
    step too. The earlier steps that had equations to spare show which of its freedoms the solver uses.
    """

    def __init__(self, tolerance: fmpq) -> None:
        self._tolerance = tolerance
        self._habits: list[Fit] = []
        self._is_self_dual = False

    def _close(self, a: fmpq, b: fmpq) -> bool:
        return abs(a - b) <= _VISIBLE * self._tolerance * max(a, b)

    def _follows_ratio_test(self, step: Transition, fit: Fit) -> bool:
        """Whether two step lengths look chosen: at a cap, or the same fraction of the way to the boundary."""
        reach_x, reach_s = (
            max(-d / v for d, v in zip(change, old))
            for change, old in ((step.dx, step.before.x), (step.ds, step.before.s))
        )
        caps = [ONE, *(length for habit in self._habits for length in (habit.primal, habit.dual))]
        pairs = [(reach_x, reach_s), (reach_x, fit.dual), (fit.primal, reach_s)]
        pairs += [(length, cap) for length in (fit.primal, fit.dual) for cap in caps]
        return any(self._close(a, b) for a, b in pairs)

    def _is_out_of_character(self, step: Transition, fit: Fit) -> bool:
        """Whether the fit has nothing to spare, and needs a freedom that the solver has shown it lacks."""
        if fit.spare > 0 or not self._habits:
            return False
        seen = max(_CORRECTORS.index(habit.model.corrector) for habit in self._habits)
        if _CORRECTORS.index(fit.model.corrector) > seen:
            return True
        return (
            fit.model.separate
            and fit.spare == 0
            and not any(habit.model.separate for habit in self._habits)
            and not all(self._close(habit.primal, ONE) for habit in self._habits)
            and not self._follows_ratio_test(step, fit)
        )

    def _admits(self, step: Transition, fit: Fit) -> bool:
        return not fit.refuted and fit.omega <= 1 and not self._is_out_of_character(step, fit)

    def _explained(self, step: Transition, fit: Fit, error: fmpq) -> Verdict:
        if fit.spare > 0:
            self._habits.append(fit)
        elif not (fit.spare == 0 and fit.model.separate and self._follows_ratio_test(step, fit)):
            reason = "too few equations: a wrong direction that keeps the linear equations could fit as well"
            return Verdict("inconclusive", reason, fit, error)
        return Verdict("explained", "" if fit.determined else "other σ and α give the same step", fit, error)

    def _divergent(self, step: Transition, fits: list[Fit]) -> Verdict:
        fit = min([fit for fit in fits if fit.spare > 0] or fits[:1], key=lambda fit: max(step.errors(fit)))
        errors = step.errors(fit)
        worst = entry_name(errors.index(max(errors)), len(step.dx))
        tight = step.tightened()
        if all(tight.fit(Model("", damped, True), linear_only=True).refuted for damped in (False, True)):
            cause = "the step breaks the linear equations"
        else:
            cause = (
                "the step keeps the linear equations but not the linearized complementarity: it is wrong, "
                "or it has a correction that is outside the model"
            )
        return Verdict("divergent", f"{cause}; the closest fit is furthest off in {worst}", fit, max(errors))

    def __call__(self, step: Transition) -> Verdict:
        before, after = step.before, step.after
        noise = before.noise[0] + before.noise[1]
        if all(abs(d) <= 2 * e for d, e in zip(step.dx + step.ds, noise)) and not any(
            abs(a - b) > 2 * e for a, b, e in zip(before.y, after.y, before.noise[2])
        ):
            return Verdict("inconclusive", "too small: the step is no larger than rounding")
        is_visible = step.size > _VISIBLE * self._tolerance
        fits, admitted = [], []
        for model in _models(step):
            fits.append(fit := step.fit(model))
            if self._admits(step, fit):
                error = max(step.errors(fit))
                if not is_visible:
                    return Verdict("inconclusive", "too small: the step is about as long as the tolerance")
                if error <= self._tolerance and fit.spare > 0:
                    return self._explained(step, fit, error)
                admitted.append((error, fit))
        if not admitted:
            lenient = (step.fit(fit.model, lenient=True) for fit in fits if fit.model.corrector)
            admitted = [(max(step.errors(fit)), fit) for fit in lenient if self._admits(step, fit)]
        if admitted and min(error for error, _ in admitted) > _VISIBLE * self._tolerance:
            tight = step.tightened()
            if not any(self._admits(tight, tight.fit(fit.model, lenient=True)) for fit in fits):
                admitted = []
        if not admitted:
            if step.is_self_dual(distinctly=not self._is_self_dual):
                self._is_self_dual = True
                return Verdict(
                    "inconclusive", "outside the model: it has the form of a homogeneous self-dual step"
                )
            return self._divergent(step, fits)
        if close := [
            self._explained(step, fit, error) for error, fit in admitted if error <= self._tolerance
        ]:
            return min(close, key=lambda verdict: verdict.outcome != "explained")
        least = min(error for error, _ in admitted)
        error, fit = next(pair for pair in admitted if pair[0] <= 8 * least)
        reason = (
            "ill-conditioned: the Newton equations hold within the allowance, which does not fix the step"
        )
        return Verdict("inconclusive", reason, fit, error)
