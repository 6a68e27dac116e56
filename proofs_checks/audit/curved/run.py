"""A run of a Monteiro-Wright method on a convex program."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, cast

from flint import fmpq

from proofs_checks.answers.problem import Numbers, Problem, Program
from proofs_checks.audit.curved import foundations
from proofs_checks.audit.curved.views import CurvedDirectionView, CurvedPointView, CurvedStepView, Triple
from proofs_checks.audit.embedding import Recipe
from proofs_checks.audit.record import Point, Step
from proofs_checks.audit.rules import Rules, Settings
from proofs_checks.audit.run import Run, decide
from proofs_checks.audit.system import System
from proofs_checks.audit.views import Rung
from proofs_checks.convex.certificate import Convexity
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import ZERO, floor_log2, power_of_two
from proofs_checks.exact.scalars import Undecided


@dataclass(frozen=True)
class ConvexRecipe(Recipe):
    """A solver's free choices: the bounds that it gives loose variables, and its start in standard form."""

    floors: Numbers = field(kw_only=True)
    start: Triple = field(kw_only=True)
    convexity: Convexity = field(kw_only=True)
    restarted: bool = False  # a later run of the same trace need not begin at the problem's own start


def require_convex_method(rules: type[Rules]) -> None:
    if not rules.curved:
        raise InputError(
            f"{rules.name} is a method for LP, QP and LCP; a convex program needs g-pdpr, pdpr or pda"
        )


class ConvexRun(Run):
    """`system` is the standard form, and `gaps` and `history` have the gaps of the recorded s."""

    recipe: ConvexRecipe

    def __init__(
        self,
        problem: Problem,
        recipe: ConvexRecipe,
        rules: type[Rules],
        parameters: Mapping[str, Any],
        settings: Settings,
    ) -> None:
        assert isinstance(problem, Program)
        require_convex_method(rules)
        self.form, self.convexity = (
            StandardForm(recipe.convexity.region(problem), recipe.floors),
            recipe.convexity,
        )
        self.is_exact = settings.arithmetic == "exact"
        if settings.arithmetic == "pure" or (self.is_exact and not self.form.is_rational):
            raise InputError(f"this objective cannot be run in {settings.arithmetic} arithmetic")
        start, given = recipe.start, None if recipe.restarted else problem.start
        if (start.n, len(start.s), len(start.y)) != (self.form.n, self.form.n, self.form.m) or not start.n:
            raise InputError("the start does not fit the standard form")
        if given is not None and (tuple(start.x), tuple(start.y)) != (given.x, given.y or ()):
            raise InputError("the start is not the problem's own")
        if start.least <= 0 or self.form.A.times(list(start.x)) != self.form.b:
            raise InputError("the start is not strictly feasible")
        super().__init__(problem, recipe, rules, parameters, settings)
        self.convexity.check(problem, self.form.user_point(list(start.x)))
        try:
            found = decide(self.rungs(), lambda rung: foundations.feasible(self.point_view(start, rung)))
        except Undecided as reason:
            raise InputError(f"the start is not known to be strictly feasible: {reason}") from None
        if not found.truth:
            raise InputError(f"the start is not strictly feasible: {found}")

    def _embed(self, problem: Problem, recipe: Recipe) -> tuple[System, Point]:
        return cast(System, self.form), cast(
            ConvexRecipe, recipe
        ).start  # rules read only its n, size and is_skew

    @property
    def is_below_threshold(self) -> bool:
        """There is no gap at which rounding is sure to work."""
        return False

    @property
    def tolerance(self) -> fmpq:
        """The relative error allowed in a recorded direction."""
        return ZERO if self.is_exact else power_of_two(-self.settings.guard_bits)

    def rungs(self, step: Step | None = None) -> Iterable[Rung]:
        """Precision follows the spread of the iterate's entries, which is what cancels in s and in (18)."""
        point = self.point if step is None else step.before
        spread = floor_log2(max(point.x.max(), point.s.max(), fmpq(1)) / min(point.least, fmpq(1)))
        first = 1 << (3 * spread + 2 * self.settings.guard_bits + 64).bit_length()
        rungs = [Rung(first << k) for k in range(4)]
        return [*rungs, Rung(rungs[-1].precision, exact=True)]

    def point_view(self, point: Point, rung: Rung) -> CurvedPointView:
        if (rung, "point") not in point.views:
            point.views[rung, "point"] = CurvedPointView(cast(Triple, point), rung, self)
        return point.views[rung, "point"]

    def direction_view(self, point: Point, rung: Rung) -> CurvedDirectionView:
        if (rung, "direction") not in point.views:
            point.views[rung, "direction"] = CurvedDirectionView(self.point_view(point, rung))
        return point.views[rung, "direction"]

    def view(self, step: Step, rung: Rung) -> CurvedStepView:
        if rung not in step.views:
            step.views[rung] = CurvedStepView(step, self.direction_view(step.before, rung))
        return step.views[rung]
