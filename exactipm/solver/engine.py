"""The arithmetic under every method: directions, records and rounded iterates.

The engine runs the method on narrow balls, and again on narrower ones, up to exact rationals, for as long as
it cannot tell which way to go.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from flint import fmpq

from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.linalg.newton import NewtonSolver
from exactipm.solver.storing import on_grid, short, short_points, short_state
from proofs_checks.audit import core
from proofs_checks.audit.calling import Signal, Undefined, place
from proofs_checks.audit.conditions import conjunction
from proofs_checks.audit.following import FromRecord, follows
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.planning import Move, NoStep
from proofs_checks.audit.record import Direction, Point, Step, unsolved
from proofs_checks.audit.run import Run
from proofs_checks.audit.vector import Numbers, exactly, minimum
from proofs_checks.audit.views import DirectionView, IterateView, Recorded, weighted
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, lower, power_of_two
from proofs_checks.exact.precision import Rung, ladder, on
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Affine, Vector

_LARGEST_EXACT = 1000  # pairs; beyond this an exact direction is out of reach, and undecided is final


def _literal(point: Point, rhs: Vector) -> tuple[fmpq, fmpq] | None:
    """σ and w, if the right side is σμe − wXSe for w = 0 or 1."""
    if isinstance(rhs, Affine) and rhs.base is point.f and rhs.factor == -1:
        return rhs.shift / point.mu, ONE
    if rhs.num[0] > 0 and len(set(rhs.num)) == 1:
        return rhs[0] / point.mu, ZERO
    target = rhs + point.f
    return (target[0] / point.mu, ONE) if target.num.count(target.num[0]) == len(target) else None


@dataclass
class Trial:
    """The `Source` of one attempt at a step. Whatever is not rational and short is recorded to 2^−bits, and so
    are the directions unless they are `exact`. `made` is a step whose choices stand."""

    engine: Engine
    rung: Rung
    bits: int
    exact: bool
    known: dict[int, Direction] = field(default_factory=dict)  # the solves of earlier attempts
    made: Step | None = None

    @property
    def _longest(self) -> int | None:
        is_last = self.exact and self.rung.exact
        return None if is_last or self.engine.is_pure else 8 * self.engine.run.point.bits + 512

    def short(self, value: Number) -> fmpq:
        if self.engine.is_pure and not isinstance(bare(value), fmpq):
            raise Undecided("pure arithmetic needs a step that is rational")
        known = self.engine.run.settings.guard_bits + 2  # a ball is as wide as the solves before it leave it
        return short(bare(value), self.bits, self._longest, known)

    def _blank(self, point: Point, rhs: Numbers, share: Number) -> Direction:
        system, vector, longest = self.engine.run.system, exactly(rhs), self._longest
        if vector is None and self.engine.is_pure:
            raise Undecided("pure arithmetic needs a step that is rational")
        if vector is None or (longest is not None and vector.den.bit_length() > longest + 2 * point.bits):
            vector = on_grid(rhs, self.bits + point.n.bit_length() // 2 + 2 - floor_log2(point.f_min))
        elif bare(share) == 0 and (literal := _literal(point, vector)) is not None:
            blank = Direction(system, point, literal[0], Vector.of(()), Vector.of(()), literal[1])
            blank.__dict__["right_side"] = vector
            return blank
        return unsolved(system, point, vector, self.short(share))

    def direction(self, index: int, iterate: IterateView, rhs: Numbers, share: Number) -> DirectionView:
        record, old = self._blank(iterate.point, rhs, share), self.known.get(index)
        if old is not None and old.share == record.share:
            same = (old.rhs is None) == (record.rhs is None) and old.right_side == record.right_side
            record = old if same else replace(record, dx=old.dx, ds=old.ds, dy=old.dy)
        self.known[index] = self.engine.solver.refine(record, None if self.exact else self.bits)
        return self.engine.run.direction_view(iterate, self.known[index], rhs, share)

    def choice(self, *names: str) -> fmpq | None:
        return None if self.made is None else FromRecord(self.made).choice(*names)

    def record(self, move: Move) -> Step:
        """The move's record, which stores the point that it reaches."""
        run, view = self.engine.run, move.direction
        is_choice = any(bare(move.alpha) == value for value in move.choices.values())
        alpha = bare(move.alpha) if is_choice else self.short(move.alpha)
        dual_alpha = None if move.dual_alpha is None else self.short(move.dual_alpha)
        if isinstance(view, Recorded):
            d = view.direction
        else:
            terms = [(self.short(c), part.direction) for c, part in view.terms]  # type: ignore[attr-defined]
            sums = {name: weighted(terms, name) for name in ("share", "dx", "ds", "dy")}
            d = unsolved(run.system, run.point, weighted(terms, "right_side"), **sums)
        is_ideal = d.weight == 1 and alpha == bare(move.alpha) and dual_alpha is None
        if rewritten := d.rhs is None and not is_ideal:
            d = unsolved(run.system, run.point, d.right_side, dx=d.dx, ds=d.ds, dy=d.dy)
        parts = tuple(solve.view.direction for solve in move.parts)  # type: ignore[attr-defined]
        choices = move.recorded_choices(d.sigma, alpha)
        step = Step(move.kind, d, alpha, d.landing(alpha, dual_alpha), parts, choices, dual_alpha, run.place)
        if not rewritten:
            d.views[run.plan_key(step, self.rung)] = move
        return step


class Engine:
    def __init__(self, run: Run, clock: Clock, max_bits: int) -> None:
        self.run, self.clock, self._max_bits = run, clock, max_bits
        self.is_pure = run.settings.arithmetic == "pure"
        # Beyond the guard, these bits cover sums over n entries and leave room to decide.
        self._bits = run.settings.guard_bits + run.n.bit_length() // 2 + 6
        self._lost: dict[str, int] = {}  # bits by which the last step of each kind shrank the iterate
        self._fallback: Step | None = (
            None  # a rounding that is near, though it does not keep all that is asked
        )
        self._set_up()

    def _set_up(self) -> None:
        self.solver = NewtonSolver(self.run.system, self.clock)

    def _trials(self, first: int, known: dict[int, Direction], made: Step | None = None) -> Iterator[Trial]:
        """Ever more accurate attempts, from 2^−first."""
        run, rungs = self.run, list(ladder(self.run.point.bits + self._bits // 4))
        if is_certified := run.settings.arithmetic == "certified" and run.system.monotone:
            most, extra = first + 8 * run.point.bits + 512, 0
            while (bits := first + extra) <= most:
                yield Trial(
                    self,
                    next((r for r in rungs if r.precision >= bits + 32), rungs[-1]),
                    bits,
                    False,
                    known,
                    made,
                )
                extra = 2 * extra + 24
        if not is_certified or run.n <= _LARGEST_EXACT:
            for rung in rungs:
                if rung.precision >= min(first, self._bits) + 32 or rung.exact:
                    yield Trial(self, rung, rung.precision * 3 // 4, True, known, made)

    def take(self) -> Step:
        """The method's step from the run's latest iterate. Raises `NoStep` if it has none."""
        run, point, self._fallback = self.run, self.run.point, None
        if self.is_pure and point.bits * point.n > self._max_bits:
            raise LimitReached(f"the next iterate would pass the budget of {self._max_bits} bits (max_bits)")
        for trial in self._trials(self._bits + 2 + 2 * self._lost.get(run.place.kind, 0), {}):
            self.clock.check()
            try:
                with on(trial.rung):
                    return self._step(run.propose(run.iterate(point, trial.rung), trial), trial)
            except Undefined as error:
                raise NoStep(f"{place(run.method.function, error)}{error}") from None
            except Undecided as error:
                reason = error
        if self._fallback is not None:
            return self._fallback
        raise NoStep(f"no precision settles it: {place(run.method.function, reason)}{reason}")

    def _step(self, move: Move, trial: Trial) -> Step:
        """Store the iterate with as few bits as leave every guarantee intact."""
        run, draft, state = (
            self.run,
            trial.record(move),
            short_state(move.state, self._bits, pure=self.is_pure),
        )

        def storing(point: Point) -> Step:
            return replace(draft, after=replace(point, state=state) if state else point)

        view: Any = run.step_view(draft, trial.rung)
        draft.views.clear()  # the two refer to each other, and would wait for the garbage collector
        landing, error = draft.landing, bare(view.error)
        rough = bool(error) or not (
            draft.is_literal
            or all(map(_is, (view.alpha, view.dual_alpha), (draft.alpha, draft.dual_alpha or draft.alpha)))
        )
        if landing.least <= 0 or self.is_pure:
            if landing.is_solution and rough:
                raise Undecided("the step is not known to reach a solution")
            if landing.least <= 0 and view.least_new > 0:
                raise Undecided("the direction is too rough for so long a step")
            return storing(_reduced(landing))
        left = (
            view.gap_at(view.alpha) / view.g
            if draft.is_literal
            else minimum((view.x_new / view.x).min(), (view.s_new / view.s).min())
        )
        if not left > 0:
            raise Undecided("the step is not known to stay in the orthant")
        lost = max(0, -floor_log2(lower(bare(left))))
        # Where σ follows the distance from the optimal face's center, rounding must stay below the next σ.
        sigma = draft.direction.sigma if draft.parts and draft.is_literal else ZERO
        finer = 2 * max(0, -floor_log2(sigma) - 8) if sigma else 0
        if error > power_of_two(-self._bits - max(lost, finer) + (0 if draft.is_literal else 4)):
            raise Undecided("the direction is too rough for so long a step")
        if (
            not draft.is_literal
            and not conjunction(follows(storing(landing), run.plan(draft, trial.rung), run)).known
        ):
            raise Undecided("the record is not known to be near the ideal step")
        # One solve's error grows in the right side of the next.
        growth = max(0, floor_log2(error) + trial.bits) if error else 0
        self._lost[run.place.kind] = lost if draft.is_literal else (lost + growth) // 2 + (6 if growth else 2)
        gap = lower(bare(left * view.g)) if draft.is_literal else _gap_to_keep(view, self._bits)
        for after in short_points(draft, gap, self._bits, finer, self.solver, rough=rough):
            if after.least > 0:
                if run.decide_step(step := storing(after), core.rounding).known:
                    return step
                if self._fallback is None and run.decide_step(step, run.foundations.rounding).known:
                    self._fallback = (
                        step  # it is near, but the method asks for more; core.rounding will say so
                    )
        if rough or not run.decide_step(step := storing(_reduced(landing)), core.rounding).known:
            raise Undecided("no rounding of the iterate keeps the guarantees")
        return step

    def sharpened(self, step: Step) -> Iterator[Step]:
        """The same step with ever more accurate records, ending with the exact directions."""
        records = (*step.parts, step.direction)
        error = max(d.error for d in records) if self.run.settings.arithmetic == "certified" else ZERO
        if not error and step.is_literal and all(d.rhs is None for d in records):
            return
        for trial in self._trials(32 - floor_log2(error) if error else 128, dict(enumerate(records)), step):
            if error or (trial.exact and trial.bits > 96):
                self.clock.check()
                with suppress(Undecided, Signal), on(trial.rung):
                    sharper = trial.record(self.run.propose(self.run.iterate(step.before, trial.rung), trial))
                    step = replace(sharper, after=step.after)
                yield step


def _is(value: Number, recorded: fmpq) -> bool:
    return bool(bare(value) == recorded)


def _reduced(point: Point) -> Point:
    return replace(point, x=point.x.reduced(), s=point.s.reduced(), y=point.y and point.y.reduced())


def _gap_to_keep(view: Any, bits: int) -> fmpq:
    """A gap that is certainly at most the ideal one, and the one that the record alone promises."""
    d, alpha = view.direction, view.record.alpha
    ideal = bare(view.g_new)
    recorded = (
        d.point.g * (1 - (1 - d.sigma) * alpha) if view.is_lp and view.record.dual_alpha is None else ideal
    )
    return ideal if ideal == recorded else min(lower(ideal), lower(recorded)) * (1 - power_of_two(-bits - 8))
