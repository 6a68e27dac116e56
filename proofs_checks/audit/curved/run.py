"""A run of a Monteiro-Wright method on a convex program."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, cast

from flint import fmpq

from proofs_checks.answers.problem import Numbers, Problem, Program
from proofs_checks.audit.curved import foundations
from proofs_checks.audit.curved.views import CurvedDirection, CurvedStep, Triple, curved_iterate, sigma_of
from proofs_checks.audit.embedding import Recipe
from proofs_checks.audit.method import Method
from proofs_checks.audit.record import Place, Point, Step
from proofs_checks.audit.run import Run, Settings, decide
from proofs_checks.audit.run_view import Summary
from proofs_checks.audit.system import System
from proofs_checks.audit.views import IterateView
from proofs_checks.convex.certificate import Convexity
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import floor_log2
from proofs_checks.exact.precision import Rung
from proofs_checks.exact.scalars import Undecided

_CRAWL, _SHORT = 24, fmpq(1, 8)


def crawls(lengths: Sequence[fmpq]) -> bool:
    """Whether a run with these step lengths may start over from the central path."""
    return len(lengths) >= _CRAWL and all(alpha < _SHORT for alpha in lengths[-_CRAWL:])


@dataclass(frozen=True)
class ConvexRecipe(Recipe):
    """A solver's free choices: the bounds that it gives loose variables, and its start in standard form."""

    floors: Numbers = field(kw_only=True)
    start: Triple = field(kw_only=True)
    convexity: Convexity = field(kw_only=True)
    restarted: bool = False  # a later run of the same trace need not begin at the problem's own start


def require_convex_method(method: Method) -> None:
    if not method.convex:
        raise InputError(
            f"{method.name} is a method for LP, QP and LCP; a convex program needs g-pdpr, pdpr or pda"
        )


class _Shape:
    """What a run reads of its system."""

    is_skew, first_residual, free, homogenizer = False, None, 0, None

    def __init__(self, form: StandardForm, *, monotone: bool) -> None:
        self.n, self.size, self.monotone = form.n, form.size, monotone


class ConvexRun(Run):
    """`form` is the standard form, and `history` has the gaps of the recorded s."""

    recipe: ConvexRecipe
    foundations = foundations

    def __init__(
        self,
        problem: Problem,
        recipe: ConvexRecipe,
        method: Method,
        parameters: Mapping[str, Any],
        settings: Settings,
    ) -> None:
        assert isinstance(problem, Program)
        require_convex_method(method)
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
        if given is not None and given.s is not None:
            raise InputError("the start of a convex program has no s, which follows from x and y")
        if start.least <= 0 or self.form.A.times(list(start.x)) != self.form.b:
            raise InputError("the start is not strictly feasible")
        super().__init__(problem, recipe, method, parameters, settings)
        self.convexity.check(problem, self.form.user_point(list(start.x)))
        try:
            found = decide(self.rungs(), lambda rung: foundations.is_feasible(self.iterate(start, rung)))
        except Undecided as reason:
            raise InputError(f"the start is not known to be strictly feasible: {reason}") from None
        if not found.known:
            raise InputError(f"the start is not strictly feasible: {found}")

    def _embed(self) -> tuple[System, Point]:
        return cast(System, _Shape(self.form, monotone=self.convexity.proved)), self.recipe.start

    @property
    def is_below_threshold(self) -> bool:
        """There is no gap at which rounding is sure to work."""
        return False

    def rungs(self, step: Step | None = None) -> Iterable[Rung]:
        """Precision follows the spread of the iterate's entries, which is what cancels in s and in (18)."""
        point = self.point if step is None else step.before
        spread = floor_log2(max(point.x.max(), point.s.max(), fmpq(1)) / min(point.least, fmpq(1)))
        first = 1 << (3 * spread + 2 * self.settings.guard_bits + 64).bit_length()
        rungs = [Rung(first << k) for k in range(4)]
        return [*rungs, Rung(rungs[-1].precision, exact=True)]

    def _summary(self, step: Step) -> Summary:
        return replace(super()._summary(step), point=step.after)

    def _iterate(self, point: Point, rung: Rung, place: Place) -> IterateView:
        return curved_iterate(cast(Triple, point), self, rung, place)

    def direction_view(self, iterate: IterateView, record: Any, rhs: Any, share: Any) -> CurvedDirection:
        return self.direction_at(iterate, sigma_of(rhs))

    def direction_at(self, iterate: IterateView, sigma: fmpq) -> CurvedDirection:
        """The view finds the direction for itself."""
        if (key := (iterate.rung, "direction", sigma)) not in (known := iterate.point.views):
            known[key] = CurvedDirection.at(iterate, sigma)
        return known[key]

    def _step_view(self, step: Step, iterate: IterateView, known: dict[str, Any]) -> CurvedStep:
        return CurvedStep(self.direction_at(iterate, step.direction.sigma), direction=step.direction, **known)
