"""The arithmetic under every method: directions, short step lengths, and rounded iterates.

A method describes a step as a plan. The engine runs the plan on narrow balls, and again on narrower ones,
up to exact rationals, for as long as the plan cannot tell which way to go.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

from flint import ctx, fmpq

from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.linalg.newton import NewtonSolver
from exactipm.solver.methods.storing import short_points
from proofs_checks.audit import core
from proofs_checks.audit.record import CORRECTOR, Direction, Point, Step
from proofs_checks.audit.rules import Length
from proofs_checks.audit.run import Run
from proofs_checks.audit.views import DirectionView, Rung, direction_view, ladder
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, lower, power_of_two, upper
from proofs_checks.exact.scalars import Scalar, Undecided, maximum, minimum

_LARGEST_EXACT = 1000  # pairs; beyond this an exact direction is out of reach, and undecided is final


@dataclass(frozen=True)
class Move:
    """What a plan decides."""

    view: DirectionView
    alpha: fmpq
    parts: tuple[Direction, ...] = ()
    choices: Mapping[str, fmpq] = field(default_factory=dict)


Kind = str | Callable[[Move], str]  # a step's kind, or how it follows from the move


def between(low: Scalar, high: Scalar) -> fmpq:
    """A short rational that is certainly in [low, high], and well inside it if there is room."""
    if not all(isinstance(v, fmpq) or v.is_finite() for v in (low, high)):
        raise Undecided("an end of the interval is not known")
    a, b = upper(low), lower(high)
    if a == b and lower(low) == upper(high):
        return a
    if b - a <= 2 * (a - lower(low) + upper(high) - b):
        raise Undecided("the interval is not known to have room")
    unit = power_of_two(floor_log2(b - a) - 1)
    return ((a + b) / (2 * unit) + fmpq(1, 2)).floor() * unit


class Trial:
    """One attempt at a step, at one accuracy. It is what a plan works with."""

    def __init__(
        self, engine: Engine, known: dict[tuple[fmpq, fmpq], Direction], bits: int | None, rung: Rung
    ) -> None:
        self._engine, self._known, self._bits, self.rung = engine, known, bits, rung
        self.run = engine.run
        self.tolerance = power_of_two(-self.run.settings.guard_bits)

    def direction(self, sigma: fmpq, weight: fmpq = ONE) -> DirectionView:
        solver, key = self._engine.solver, (sigma, weight)
        if key in self._known:
            self._known[key] = solver.refine(self._known[key], self._bits)
        else:
            self._known[key] = solver.direction(self.run.point, sigma, self._bits, weight)
        return direction_view(self._known[key], self.rung, self.run)

    def combined(self, newton: DirectionView, centering: DirectionView, sigma: fmpq) -> DirectionView:
        """The Newton step plus σ times the centering step."""
        N, C = newton.direction, centering.direction
        return direction_view(
            replace(N, sigma=sigma, dx=N.dx + C.dx * sigma, ds=N.ds + C.ds * sigma), self.rung, self.run
        )

    def just_below(self, length: Length, floor: Scalar = ZERO) -> fmpq:
        """A short step within the guard of the ideal one, at most that and at least `floor`."""
        ideal, scale = length
        if isinstance(ideal, fmpq) and (ideal == 1 or scale == 0):
            return ideal
        least = ideal - scale * self.tolerance
        return between(maximum(least, floor), ideal)

    def just_above(self, length: Length, ceiling: Scalar) -> fmpq:
        """A short step within the guard of the ideal one, at least that and at most `ceiling`."""
        ideal, scale = length
        if isinstance(ideal, fmpq) and ideal.height_bits() <= 2:
            return ideal
        return between(ideal, minimum(ideal + scale * self.tolerance, ceiling))


class Engine:
    def __init__(self, run: Run, clock: Clock, max_bits: int) -> None:
        self.run, self.clock, self._max_bits = run, clock, max_bits
        self.solver = NewtonSolver(run.system, clock)
        # Beyond the guard, these bits cover sums over n entries and leave room to decide.
        self._bits = run.settings.guard_bits + run.n.bit_length() // 2 + 6
        self._lost = 0  # bits by which the last iteration lowered the gap

    def accuracies(self, first: int) -> Iterator[int | None]:
        """The accuracies at which to try a direction. None is exact."""
        if self.run.settings.arithmetic == "certified":
            most, extra = first + 8 * self.run.point.bits + 512, 0
            while first + extra <= most:
                yield first + extra
                extra = 2 * extra + 24
        if self.run.settings.arithmetic != "certified" or self.run.n <= _LARGEST_EXACT:
            yield None

    def take(self, kind: Kind, plan: Callable[[Trial], Move]) -> Step:
        """The step from the run's latest iterate."""
        point, known = self.run.point, {}  # type: ignore[var-annotated]
        self.clock.check()
        if self.run.settings.arithmetic == "pure" and point.bits * point.n > self._max_bits:
            raise LimitReached(f"the next iterate would pass the budget of {self._max_bits} bits (max_bits)")
        for bits in self.accuracies(self._bits + (0 if kind == CORRECTOR else 2 + 2 * self._lost)):
            rungs = list(ladder(point.bits))
            for rung in (
                rungs if bits is None else [next((r for r in rungs if r.precision >= bits + 32), rungs[-1])]
            ):
                try:
                    with ctx.workprec(rung.precision):
                        move = plan(Trial(self, known, bits, rung))
                        return self._complete(kind if isinstance(kind, str) else kind(move), move)
                except Undecided as error:
                    reason = error
        raise LimitReached(f"the method has no step from this iterate: {reason}")

    def _complete(self, kind: str, move: Move) -> Step:
        """Store the iterate with as few bits as leave every guarantee intact."""
        view, alpha, d = move.view, move.alpha, move.view.direction
        left = view.gap_at(alpha) / view.g
        if not left > 0 and (view.error or not left == 0):
            raise Undecided("the gap after the step is not known")
        if left > 0 and self.run.settings.arithmetic != "pure":
            lost = max(0, -floor_log2(lower(left)))
            # Where σ follows the distance from the optimal face's center, rounding must stay below the next σ.
            finer = 2 * max(0, -floor_log2(d.sigma) - 8) if move.parts and d.sigma else 0
            if view.error > power_of_two(-self._bits - max(lost, finer)):
                raise Undecided("the direction is too rough for so long a step")
            for after in short_points(view, alpha, self._bits, finer, self.solver):
                step = Step(kind, d, alpha, after, move.parts, move.choices)
                if after.least > 0 and self.run.decide_step(step, core.rounding).truth:
                    self._lost = self._lost if kind == CORRECTOR else lost
                    return step
        after = Point(d.landing(alpha).x.reduced(), d.landing(alpha).s.reduced())
        if after.least < 0 or (after.least == 0 and after.g > 0):
            raise LimitReached(f"the {kind} leaves the positive orthant, so the method cannot go on")
        if view.error:
            raise Undecided("no rounding of the iterate keeps the guarantees")
        return Step(kind, d, alpha, after, move.parts, move.choices)

    def sharpened(self, step: Step) -> Iterator[Step]:
        """The same step with ever narrower enclosures of its directions, ending with the exact ones."""
        error = max(d.error for d in (step.direction, *step.parts))
        for bits in self.accuracies(32 - floor_log2(error)) if error else ():
            direction, *parts = (self.solver.refine(d, bits) for d in (step.direction, *step.parts))
            step = replace(step, direction=direction, parts=tuple(parts))
            yield step
