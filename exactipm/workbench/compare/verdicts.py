"""From the fits of a step to its verdict: explained, divergent or inconclusive."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from flint import fmpq

from exactipm.workbench.compare import gondzio, homogeneous, proximal
from exactipm.workbench.compare.fit import CORRECTORS, Fit, Model, Transition
from proofs_checks.exact.numbers import ONE

FAMILIES = {family.FAMILY: family.fits for family in (homogeneous, proximal, gondzio)}
TOO_FEW = "too few equations: the fit has as many free parameters, so a wrong direction could fit as well"
VISIBLE = 8  # a step must be this many tolerances long to show its direction
ILL_CONDITIONED = (
    "ill-conditioned: the Newton equations hold within the allowance, which does not fix the step"
)


class Verdict(NamedTuple):
    """`explained_at` is a larger tolerance that explains the step. In place of a fit, it may have the name of a
    method that it `follows`, with its error."""

    outcome: Literal["explained", "divergent", "inconclusive"]
    reason: str = ""
    fit: Fit | None = None
    explained_at: fmpq | None = None
    follows: tuple[str, fmpq] | None = None


def _plain(step: Transition) -> Iterator[Fit]:
    """The simplest first."""
    dampings = (False, True) if any(step.residual) else (False,)
    for corrector, separate, damped in product(CORRECTORS, (False, True), dampings):
        yield step.fit(step.form(Model(corrector, damped, separate)))


def guarded(fits: Iterator[Fit]) -> Iterator[Fit]:
    """A search ends where doubles cannot hold the step, or its system is singular in them."""
    while True:
        try:
            with np.errstate(all="ignore"):
                fit = next(fits)
        except (StopIteration, ArithmeticError, RuntimeError, np.linalg.LinAlgError):
            return
        yield fit


def keeps_linear_equations(step: Transition) -> bool:
    rows = slice(len(step.residual))
    return not all(
        step.fit(step.form(Model("", damped, True)), rows=rows).refuted for damped in (False, True)
    )


class Judge:
    """Judges a step in the light of the others in its log.

    On a tiny problem a model can have as many parameters as there are equations, and then it fits a wrong
    step too. The `habits`, earlier fits with equations to spare, show which freedoms the solver uses. `known`
    has the families that the log has given evidence of, and `families` are those that may be tried.
    A family's search starts from its `last` fit.
    """

    def __init__(
        self,
        habits: Sequence[Fit],
        known: Collection[str],
        families: Collection[str],
        last: Mapping[str, Fit],
    ) -> None:
        self._habits, self._known, self._families, self._last = habits, known, families, last

    def _follows_ratio_test(self, fit: Fit) -> bool:
        """Whether two step lengths look chosen: at a cap, or the same fraction of the way to the boundary."""
        step = fit.step
        reach_x, reach_s = (
            max(-d / v for d, v in zip(step.change[k], step.before.vectors[k])) for k in (0, 1)
        )
        caps = [ONE, *(length for habit in self._habits for length in (habit.primal, habit.dual))]
        pairs = [(reach_x, reach_s), (reach_x, fit.dual), (fit.primal, reach_s)]
        pairs += [(length, cap) for length in (fit.primal, fit.dual) for cap in caps]
        return any(_is_close(a, b, step) for a, b in pairs)

    def _is_out_of_character(self, fit: Fit) -> bool:
        """Whether the fit has nothing to spare, and needs a freedom that the solver has shown it lacks."""
        if fit.spare > 0 or not self._habits:
            return False
        seen = max(CORRECTORS.index(habit.model.corrector) for habit in self._habits)
        if CORRECTORS.index(fit.model.corrector) > seen:
            return True
        return (
            fit.model.separate
            and fit.spare == 0
            and not any(habit.model.separate for habit in self._habits)
            and not all(_is_close(habit.primal, ONE, fit.step) for habit in self._habits)
            and not self._follows_ratio_test(fit)
        )

    def admits(self, fit: Fit) -> bool:
        return not fit.refuted and fit.factors.get("omega", ONE) <= 1 and not self._is_out_of_character(fit)

    def explains(self, fit: Fit) -> bool:
        """A fit with as many parameters as equations explains nothing, unless its lengths confirm it."""
        is_checked = fit.spare > 0 or (
            fit.spare == 0 and fit.model.separate and self._follows_ratio_test(fit)
        )
        is_visible = fit.step.size > VISIBLE * fit.step.tolerance
        return is_visible and self.admits(fit) and fit.error <= fit.step.tolerance and is_checked

    def fits(self, step: Transition) -> Iterator[Fit]:
        """A family that changes every step comes first once it is known, and then no other is looked for. A new
        family is tried only if nothing else fits, or for a regularization that the tolerance hides."""
        first = [name for name in (homogeneous.FAMILY, proximal.FAMILY) if name in self._known]
        is_admitted = False
        for name in dict.fromkeys((*first, "", *(self._known if first else self._families))):
            is_needless = is_admitted and name not in ("", *self._last)
            if is_needless and (name != proximal.FAMILY or keeps_linear_equations(step.tightened())):
                continue
            for fit in guarded(FAMILIES[name](step, self._last.get(name))) if name else _plain(step):
                yield fit
                is_admitted = is_admitted or self.admits(fit)

    def closest(self, fits: Sequence[Fit]) -> Fit:
        """A family that the log has shown is favoured, and any other must come much closer."""

        def rank(fit: Fit) -> fmpq:
            return fit.error * (1 if fit.model.family in self._known else 16 if fit.model.family else 4)

        return min([fit for fit in fits if fit.spare > 0] or fits[:1], key=rank)

    def _admitted(self, fits: Sequence[Fit]) -> list[Fit]:
        admitted = list(filter(self.admits, fits))
        if not admitted:
            lenient = (fit.step.refit(fit, lenient=True) for fit in fits if fit.model.corrector)
            admitted = list(filter(self.admits, lenient))
        if admitted and all(fit.error > VISIBLE * fit.step.tolerance for fit in admitted):
            tight = (fit.step.tightened().refit(fit, lenient=True) for fit in fits)
            return admitted if any(map(self.admits, tight)) else []
        return admitted

    def __call__(self, step: Transition) -> Verdict:
        if all(abs(d) <= 2 * e for both in zip(step.change, step.before.noise) for d, e in zip(*both)):
            return Verdict("inconclusive", "too small: the step is no larger than rounding")
        fits = []
        for fit in self.fits(step):
            fits.append(fit)
            if step.size <= VISIBLE * step.tolerance and self.admits(fit):
                return Verdict("inconclusive", "too small: the step is about as long as the tolerance")
            if fit.spare > 0 and self.explains(fit):
                return _explained(fit)
        if not (admitted := self._admitted(fits)):
            return Verdict("divergent", "", self.closest(fits))
        if (least := min(fit.error for fit in admitted)) > step.tolerance:
            admitted = [fit.step.sharpened(fit) for fit in [f for f in admitted if f.error <= 8 * least][:2]]
        if checked := next(filter(self.explains, admitted), None):
            return _explained(checked)
        if close := [fit for fit in admitted if fit.error <= step.tolerance]:
            evidence = (fit for fit in close if fit.model.family and fit.is_evidence)
            return Verdict("inconclusive", TOO_FEW, next(evidence, close[0]))
        return Verdict("inconclusive", ILL_CONDITIONED, admitted[0])


def _is_close(a: fmpq, b: fmpq, step: Transition) -> bool:
    return abs(a - b) <= VISIBLE * step.tolerance * max(a, b)


def _explained(fit: Fit) -> Verdict:
    return Verdict("explained", "" if fit.determined else "other σ and α give the same step", fit)
