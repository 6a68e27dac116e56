"""One run of a method on one system: its setting, its history and, at the end, the exact solution."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from flint import ctx, fmpq

from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.conditions import Condition, all_of
from proofs_checks.audit.embedding import Multipliers, Recipe, embed
from proofs_checks.audit.record import CENTERING, Direction, Point, Step
from proofs_checks.audit.rules import Rules, Settings
from proofs_checks.audit.system import System
from proofs_checks.audit.views import PointView, Rung, StepView, ladder, point_view, step_view
from proofs_checks.exact.numbers import ZERO, power_of_two
from proofs_checks.exact.scalars import Undecided


@dataclass(frozen=True)
class Summary:
    """The scalars of a step, kept for the whole run. `g` is the gap of the stored iterate."""

    kind: str
    iteration: int
    sigma: fmpq
    alpha: fmpq
    g: fmpq
    bits: dict[str, int]


def decide(rungs: Iterable[Rung], conditions: Callable[[Rung], Condition | Iterable[Condition]]) -> Condition:
    """Climb the ladder until the conditions are decided. Raises `Undecided` if no rung gets that far."""
    reason = "the balls overlap"
    for rung in rungs:
        try:
            with ctx.workprec(rung.precision):
                found = conditions(rung)
                many = isinstance(found, Iterable)
                condition = all_of(found if many else [found])  # type: ignore[arg-type, list-item]
                if condition.truth is not None:
                    return condition
                reason = str(condition)
        except Undecided as error:
            reason = str(error)
        except ZeroDivisionError:
            reason = "a quantity in it divides by zero"
    raise Undecided(reason)


class Run:
    """What run and limit claims see, and what a step's claims reach as `step.run`."""

    def __init__(
        self,
        problem: Problem,
        recipe: Recipe,
        rules: type[Rules],
        parameters: Mapping[str, Any],
        settings: Settings,
    ) -> None:
        system, start = self._embed(problem, recipe)
        self.problem, self.recipe, self.system, self.settings = problem, recipe, system, settings
        self.rules = rules(parameters, system, start)
        self.multipliers: Multipliers | None = None  # gives y, in a run on a program's own standard form
        if isinstance(problem, Program) and problem.kind != "convex" and recipe.embedding == "none":
            self.multipliers = Multipliers(problem, start)
        self.n = system.n
        self.start = start  # after any centering, this is the iterate that the first iteration begins at
        self.point = start  # the latest iterate
        self.iterations = 0
        self.history: list[Summary] = []
        self.steps: list[Step] = []  # the last few, or all of them if `keeps_steps` is set
        self.keeps_steps = False
        self.stops: list[bool] = []  # for each completed iteration, whether theory says to stop there
        self.solution: Point | None = None  # strictly complementary, where rounding found such a one
        self.vertex: Point | None = None  # the solution that the rounding by theory reached

    def _embed(self, problem: Problem, recipe: Recipe) -> tuple[System, Point]:
        return embed(problem, recipe)

    @property
    def parameters(self) -> dict[str, Any]:
        return self.rules.parameters

    @property
    def next_kind(self) -> str:
        """The kind of the method's next step."""
        kinds = self.rules.kinds
        last = self.history[-1].kind if self.history else None
        return kinds[(kinds.index(last) + 1) % len(kinds)] if last in kinds else kinds[0]

    @property
    def is_between_iterations(self) -> bool:
        return self.next_kind == self.rules.kinds[0] or self.point.g == 0

    def record(self, step: Step) -> None:
        self.iterations += step.kind == self.rules.kinds[0]
        if step.kind == CENTERING and not self.iterations:
            self.start = step.after
        self.point = step.after
        self.rules.record(step)
        sigma = step.direction.sigma
        self.history.append(Summary(step.kind, self.iterations, sigma, step.alpha, step.after.g, step.bits))
        if self.iterations and self.is_between_iterations:
            self.stops.append(self.is_below_threshold and self.has_reached_gap)
        self.steps.append(step)
        if not self.keeps_steps:
            del self.steps[:-4]
        self.release(step)

    @staticmethod
    def release(step: Step) -> None:
        """Free the vectors that were derived from a step."""
        records: list[Step | Point | Direction] = [step, step.before, step.direction, *step.parts]
        for record in records:
            record.views.clear()
            for name in ("f", "right_side", "left_side", "residual", "pi", "landings"):
                record.__dict__.pop(name, None)

    @property
    def gaps(self) -> list[fmpq]:
        """The gap at the start and after each iteration."""
        after = {summary.iteration: summary.g for summary in self.history if summary.iteration}
        return [self.start.g, *after.values()]

    @property
    def threshold_bits(self) -> int:
        """Rounding by theory works once the gap is below about 2^−this; docs/arithmetic.md derives it."""
        return (2 if self.system.homogenizer is None else 4) * self.system.size.L_H

    @property
    def is_below_threshold(self) -> bool:
        point = self.point
        if point.g == 0:
            return True
        if point.g.denominator.bit_length() < self.threshold_bits:
            return False
        centrality = 1 if self.system.homogenizer is None else point.f_min / point.mu
        return bool(point.g < centrality * power_of_two(-self.threshold_bits))

    @property
    def has_reached_gap(self) -> bool:
        return self.settings.gap is None or bool(self.point.g <= self.settings.gap)

    @property
    def bound(self) -> int | None:
        """The method's explicit bound on the iterations that reach a gap of 2^−L."""
        return self.rules.bound(PointView(self.start, Rung(256)), self.system.size.L)

    def rungs(self, step: Step | None = None) -> Iterable[Rung]:
        """The ladder for a step, or for the whole run."""
        return ladder(self.point.bits if step is None else max(step.before.bits, step.after.bits))

    def point_view(self, point: Point, rung: Rung) -> PointView:
        return point_view(point, rung)

    def view(self, step: Step, rung: Rung) -> StepView:
        return step_view(step, rung, self)

    def decide_step(self, step: Step, conditions: Callable[[StepView], Any]) -> Condition:
        return decide(self.rungs(step), lambda rung: conditions(self.view(step, rung)))

    def is_in_neighbourhood(self, point: Point) -> bool:
        def inside(rung: Rung) -> list[Condition]:
            return [Condition(point.least, ">", ZERO), *self.rules.neighbourhood(point_view(point, rung))]

        return bool(decide(ladder(point.bits), inside).truth)
