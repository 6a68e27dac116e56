"""One run of a method on one system: its setting, its history and, at the end, the exact solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, TypeVar

from flint import arb, fmpq

from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit import linear
from proofs_checks.audit.calling import Signal, Undefined, call, doubt, settle
from proofs_checks.audit.centering import center
from proofs_checks.audit.conditions import Condition, conjunction, holds
from proofs_checks.audit.embedding import Multipliers, Recipe, embed
from proofs_checks.audit.following import FromRecord
from proofs_checks.audit.method import CALLABLE, Method, Parameter, shown
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.planning import Move, Planner, Source
from proofs_checks.audit.record import CENTERING, Direction, Place, Point, Step
from proofs_checks.audit.run_view import RunView, Summary
from proofs_checks.audit.step_view import LinearStep, StepView
from proofs_checks.audit.system import System
from proofs_checks.audit.vector import Numbers
from proofs_checks.audit.views import DirectionView, IterateView, ideal_view, literal_view
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt, power_of_two
from proofs_checks.exact.precision import Rung, ladder, on
from proofs_checks.exact.scalars import Scalar, Undecided

T = TypeVar("T")
# Chooses a parameter that was not given, from its name, its declaration, its default and a test of a value.
Draw = Callable[[str, Parameter, Any, Callable[[Any], bool]], Any]

DEAD_END = 300  # pairs, above which an exact solution that answers nothing is not worth computing
_SMALL = 100  # pairs, up to which a few more iterations cost nothing


@dataclass(frozen=True)
class Settings:
    """The options that every method shares. `gap` asks to run on at least to that gap."""

    arithmetic: str = "exact"
    stop: str = "early"
    gap: fmpq | None = None
    guard_bits: int = 32

    def __post_init__(self) -> None:
        for name, allowed in (("arithmetic", ("exact", "certified", "pure")), ("stop", ("early", "theory"))):
            if getattr(self, name) not in allowed:
                raise InputError(f"{name} is one of {', '.join(allowed)}, not {excerpt(getattr(self, name))}")
        if self.gap is not None and self.gap <= 0:
            raise InputError("the gap must be positive")
        if not 8 <= self.guard_bits <= 1_000_000:
            raise InputError("guard_bits must be between 8 and 1000000")


def climb(rungs: Iterable[Rung], attempt: Callable[[Rung], T]) -> T:
    """The outcome on the first rung that gives one. Raises `Undecided` if none does."""
    reason = Undecided("the balls overlap")
    for rung in rungs:
        try:
            with on(rung):
                return attempt(rung)
        except Undefined:
            raise
        except ZeroDivisionError:
            reason = Undecided("a quantity in it divides by zero")
        except Undecided as error:
            settle(reason := error)
    raise doubt(str(reason))


def decide(rungs: Iterable[Rung], conditions: Callable[[Rung], Any]) -> Condition:
    """Climb the ladder until the conditions are decided."""

    def attempt(rung: Rung) -> Condition:
        if (condition := conjunction(conditions(rung))).known is None:
            raise Undecided(str(condition))
        return condition

    return climb(rungs, attempt)


def _move(found: Any) -> Move:
    if not isinstance(found, Move):
        what = "nothing" if found is None else f"the {type(found).__name__}"
        raise TypeError(f"a method returns z.move(direction, alpha), not {what}")
    return found


class Run:
    """The exact record of a run, and the maker of the views that claims and the method see of it."""

    foundations: Any = linear

    def __init__(
        self,
        problem: Problem,
        recipe: Recipe,
        method: Method,
        parameters: Mapping[str, Any],
        settings: Settings,
        draw: Draw | None = None,
    ) -> None:
        self.problem, self.recipe, self.method, self.settings = problem, recipe, method, settings
        self.tolerance = power_of_two(-settings.guard_bits)
        self.system, start = self._embed()
        self.multipliers: Multipliers | None = None  # gives y, where the system has eliminated it
        if isinstance(problem, Program) and problem.kind != "convex" and recipe.embedding == "none":
            self.multipliers = Multipliers(problem, start)
        self.n, self.first_gap = self.system.n, start.g
        self.start = start  # after any centering, this is the iterate that the first iteration begins at
        self.point = start  # the latest iterate
        self.place = Place(0, method.kinds[0])
        self.history: list[Summary] = []
        self.steps: list[Step] = []  # the last few, or all of them if `keeps_steps` is set
        self.keeps_steps = False
        self.stops: list[bool] = []  # for each completed iteration, whether theory says to stop there
        self.solution: Point | None = None  # strictly complementary, where rounding found such a one
        self.vertex: Point | None = None  # the solution that the rounding by theory reached
        self.parameters: dict[str, Any] = {}
        self.left_out: set[str] = set()  # the optional parameters that have their default
        self._shown: dict[str, Any] = {}
        self.shown_parameters = MappingProxyType(self._shown)
        climb(self.rungs(), lambda rung: self._configure(dict(parameters), self.iterate(start, rung), draw))

    def _embed(self) -> tuple[System, Point]:
        method, embedding = self.method, self.recipe.embedding
        if method.system != (embedding if embedding in ("infeasible", "homogeneous") else "feasible"):
            raise InputError(f"{method.name} does not iterate on the system {excerpt(embedding)}")
        if self.recipe.start is not None and method.start is None:
            raise InputError(f"{method.name} has no start of its own")
        if method.system != "feasible" and self.settings.stop == "theory":
            raise InputError(f"stop=theory needs feasible iterates, and those of {method.name} are not")
        system, start = embed(self.problem, self.recipe, monotone=method.monotone)
        if method.lp_only and not system.is_skew:
            raise InputError(f"{method.name} is a method for LP only; use predictor-corrector or zhang-tapia")
        return system, start

    def _configure(self, given: dict[str, Any], start: IterateView, draw: Draw | None) -> None:
        name, recipe = self.method.name, self.recipe
        if recipe.embedding == "infeasible" and recipe.start is None and self.problem.start is None:
            self.parameters["zeta"], self._shown["zeta"] = recipe.rho, Number(recipe.rho)
            given.pop("zeta", None)
        for key, parameter in self.method.parameters.items():
            value = default = parameter.default_at(start, f"the parameter {key} of {name}")
            if key in given:
                value = given.pop(key)
            elif draw is not None:
                value = draw(key, parameter, default, lambda v: parameter.refusal(v, start, default) is None)  # noqa: B023
            if (needs := parameter.refusal(value, start, default)) is not None:
                if needs.startswith("one of"):
                    raise InputError(f"{key} is {needs}, not {excerpt(value)}")
                raise InputError(f"{name} needs {needs}, but {key} is {excerpt(value)}")
            self.parameters[key], self._shown[key] = CALLABLE if callable(value) else value, shown(value)
            self.left_out |= {key} if parameter.optional and value == default else set()
        if given:
            known = ", ".join([*self.parameters, "guard_bits", "max_bits"])
            raise InputError(f"{name} has no parameter {excerpt(min(given))}; it takes {known}")

    # The record.

    @property
    def iterations(self) -> int:
        return self.place.iteration

    @property
    def has_two_lengths(self) -> bool:
        return self.problem.kind == "lp" and self.system.homogenizer is None

    @property
    def is_between_iterations(self) -> bool:
        return self.place.kind == self.method.kinds[0] or self.point.is_solution

    def is_uncounted(self, step: Step) -> bool:
        """Whether it is of a kind that comes between iterations, and does."""
        return step.kind in (CENTERING, *self.method.uncounted) and step.place.kind == self.method.kinds[0]

    def place_after(self, step: Step) -> Place:
        kinds = self.method.kinds
        if step.kind not in kinds:
            return step.place
        return Place(
            step.place.iteration + (step.kind == kinds[0]), kinds[(kinds.index(step.kind) + 1) % len(kinds)]
        )

    def record(self, step: Step) -> None:
        self.history.append(self._summary(step))
        self.place, self.point = self.place_after(step), step.after
        if step.kind == CENTERING and not self.iterations:
            self.start = step.after
        if self.iterations and self.is_between_iterations:
            self.stops.append(self.is_below_threshold and self.has_reached_gap)
        self.steps.append(step)
        if not self.keeps_steps:
            del self.steps[:-4]
        step.release()

    def _summary(self, step: Step) -> Summary:
        def scalars(rung: Rung) -> tuple[Scalar, Scalar]:
            view = self.step_view(step, rung)
            return bare(view.sigma), bare(view.alpha)

        recorded, after = (step.direction.sigma, step.alpha), step.after
        try:
            ideal = recorded if step.is_literal else climb(self.rungs(step), scalars)
        except Undecided:
            ideal = (arb("nan"), arb("nan"))
        return Summary(
            step.kind, self.place_after(step).iteration, *recorded, after.g, step.bits, after.nu, ideal
        )

    @property
    def recorded_gaps(self) -> list[fmpq]:
        """The gap at the start and after each iteration, as the trace has it."""
        after = {summary.iteration: summary.g for summary in self.history if summary.iteration}
        return [self.start.g, *after.values()]

    @property
    def threshold_bits(self) -> int:
        """Rounding by theory works once the gap is below about 2^−this; docs/arithmetic.md derives it."""
        return (2 if self.system.homogenizer is None else 4) * self.system.size.L_H

    @property
    def is_below_threshold(self) -> bool:
        point = self.point
        if point.is_solution:
            return True
        if self.method.system != "feasible" or point.least <= 0:
            return False
        if point.g.denominator.bit_length() < self.threshold_bits:
            return False
        centrality = 1 if self.system.homogenizer is None else point.f_min / point.mu
        return bool(point.g < centrality * power_of_two(-self.threshold_bits))

    @property
    def earliest_rounding(self) -> int:
        """The bits by which the gap falls before early rounding is tried, so that its order can be measured."""
        return 64 if self.method.superlinear and self.n <= _SMALL else min(24, self.system.size.L // 2)

    @property
    def has_reached_gap(self) -> bool:
        return self.settings.gap is None or bool(self.point.g <= self.settings.gap)

    @property
    def bound(self) -> int | None:
        try:
            bound = self.view(Rung(256)).bound
        except Undecided as reason:
            raise InputError(f"the bound of the method {self.method.name} has no value: {reason}") from None
        return None if bound is None else int(bound)

    # The views.

    def rungs(self, step: Step | None = None) -> Iterable[Rung]:
        """The ladder for a step, or for the whole run."""
        return ladder(self.point.bits if step is None else max(step.before.bits, step.after.bits))

    def view(self, rung: Rung) -> RunView:
        return RunView(self, rung)

    def iterate(self, point: Point, rung: Rung, place: Place | None = None) -> IterateView:
        """`place` is where the run is at that point, if that is not where it is now."""
        if (key := (rung, place or self.place)) not in point.views:
            point.views[key] = self._iterate(point, *key)
        return point.views[key]

    def _iterate(self, point: Point, rung: Rung, place: Place) -> IterateView:
        return IterateView.of(point, self, rung, place)

    def direction_view(
        self, iterate: IterateView, record: Direction, rhs: Numbers, share: Number
    ) -> DirectionView:
        """The solve that the method asks for, as far as the record tells."""
        return (
            literal_view(iterate, record) if record.rhs is None else ideal_view(iterate, record, rhs, share)
        )

    def step_view(self, step: Step, rung: Rung) -> StepView:
        if rung not in step.views:
            known = {"record": step, "kind": step.kind, "alpha": (alpha := Number(step.alpha))}
            known["dual_alpha"] = alpha if step.dual_alpha is None else Number(step.dual_alpha)
            step.views[rung] = self._step_view(step, self.iterate(step.before, rung, step.place), known)
        return step.views[rung]

    def _step_view(self, step: Step, iterate: IterateView, known: dict[str, Any]) -> StepView:
        if step.is_literal or self.method.function is None:
            return LinearStep(literal_view(iterate, step.direction), **known)
        move = self.plan(step, iterate.rung)
        d: Any = move.direction
        if vars(d).get("direction") is not step.direction:
            d = ideal_view(iterate, step.direction, d.rhs, d.share)
        known |= {
            "alpha": move.alpha,
            "dual_alpha": move.alpha if move.dual_alpha is None else move.dual_alpha,
        }
        return LinearStep(d, **known)

    def decide_step(self, step: Step, conditions: Callable[[StepView], Any]) -> Condition:
        return decide(self.rungs(step), lambda rung: conditions(self.step_view(step, rung)))

    # The method.

    def inside(self, iterate: IterateView) -> Condition:
        """That an iteration may begin at the iterate."""
        function, name = self.method.neighbourhood or (lambda _: ()), self.method.name
        return call(function, iterate, conjunction, f"the neighbourhood of the method {name}")

    def propose(self, iterate: IterateView, source: Source) -> Move:
        """The method's step from a stored iterate. Before the first iteration, that may be a centering."""
        method, z = self.method, Planner(iterate, source)
        if not iterate.iteration and not holds(self.inside(iterate)):
            return center(z)
        if method.function is None:
            raise doubt(f"the method {method.name} is not at hand", undefined=True)
        return call(method.function, z, _move, f"the method {method.name}")

    @staticmethod
    def plan_key(step: Step, rung: Rung) -> tuple[Any, ...]:
        """A plan is kept with the direction, for all the steps that differ only in what they store."""
        return rung, step.parts, *step.choices, *((v.p, v.q) for v in (step.alpha, *step.choices.values()))

    def rerun(self, step: Step, rung: Rung) -> Move:
        """The method's step on the record's solves and choices. Raises a `Signal` if there is none."""
        if (key := self.plan_key(step, rung)) not in (known := step.direction.views):
            known[key] = self.propose(self.iterate(step.before, rung, step.place), FromRecord(step))
        return known[key]

    def plan(self, step: Step, rung: Rung) -> Move:
        try:
            return self.rerun(step, rung)
        except Signal:
            raise doubt("the step is not one of the method's", undefined=True) from None
