"""The arithmetic of the curved step: ever narrower balls, and short iterates that keep Ax = b exactly."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from exactipm.solver.convex.rounding import in_null_space, on_grid, places
from exactipm.solver.engine import Engine, Trial
from exactipm.solver.storing import short_state
from proofs_checks.audit import core
from proofs_checks.audit.conditions import conjunction
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.curved.views import CurvedDirection, Triple, TripleDirection, sigma_of
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.planning import Move
from proofs_checks.audit.record import Direction, Step
from proofs_checks.audit.vector import Numbers, entries
from proofs_checks.audit.views import IterateView
from proofs_checks.convex.curvature import refuse_negative_curvature
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.precision import Rung, on
from proofs_checks.exact.scalars import Undecided, minimum
from proofs_checks.exact.vectors import Vector


def recorded(form: StandardForm, x: Vector, y: Vector, bits: int | None) -> Triple:
    """The iterate with its s: exact if `bits` is None, and otherwise with at least so many bits an entry."""
    s = form.slack(form.jet(x.array(bits is None).items), y.array(bits is None).items)
    return Triple(x, Vector.of(s) if bits is None else on_grid(s, places(abs(s).min(), bits)), y)


class _Trial(Trial):
    def direction(self, index: int, iterate: IterateView, rhs: Numbers, share: Number) -> CurvedDirection:
        run = iterate._run
        view = run.direction_at(iterate, sigma_of(rhs))
        if not run.convexity.proved:
            refuse_negative_curvature(run.form, list(iterate.point.x), view._hessian)
        return view


class CurvedEngine(Engine):
    run: ConvexRun

    def _set_up(self) -> None:
        self._bits = self.run.settings.guard_bits + 6

    def _trials(self, first: int, known: dict[int, Direction], made: Step | None = None) -> Iterator[Trial]:
        return (_Trial(self, rung, self._bits, exact=False) for rung in self.run.rungs())

    def _direction(self, view: CurvedDirection) -> TripleDirection:
        run, bits, sigma = self.run, self._bits, bare(view.sigma)
        if run.is_exact:
            with on(rung := Rung(view.rung.precision, exact=True)):
                view = run.direction_at(run.iterate(view.point, rung), sigma)
                dx, dy, ds = (Vector.of(entries(part)) for part in (view.dx, view.dy, view.ds))
        else:
            dx = in_null_space(run.form, entries(view.dx), places(bare(view.x.min()), bits))
            dy, ds = (on_grid(entries(part), places(bare(view.s.min()), bits)) for part in (view.dy, view.ds))
        tolerance = ZERO if run.is_exact else run.tolerance
        return TripleDirection(run.system, view.point, sigma, dx, ds, dy=dy, tolerance=tolerance)

    def _step(self, move: Move, trial: Trial) -> Step:
        """The step to an iterate with as few bits as leave every guarantee intact."""
        run, view, alpha = self.run, move.direction, bare(move.alpha)
        assert isinstance(view, CurvedDirection)
        direction, state = self._direction(view), short_state(move.state, self._bits, pure=False)
        x, y = entries(view.x + view.dx * alpha), entries(view.y + view.dy * alpha)
        # An error in x reaches s through the Hessian, and one in y through A.
        gain = 1 + abs(Array([ONE, *view._hessian.values(), *(v for _, _, v in run.form.A.entries())])).max()
        least = minimum(bare(view.s_at(alpha).min()), bare(view.s.min()))
        exponent = places(minimum(x.min(), least / gain / run.n), self._bits)
        for extra in (0, 16, 64, 256):
            short = in_null_space(run.form, x, exponent + extra, list(view.point.x))
            after = recorded(
                run.form, short, on_grid(y, exponent + extra), None if run.is_exact else self._bits
            )
            choices = move.recorded_choices(direction.sigma, alpha)
            step = Step(
                move.kind, direction, alpha, replace(after, state=state), choices=choices, place=run.place
            )
            direction.views[run.plan_key(step, trial.rung)] = move
            stored = run.step_view(step, trial.rung)
            if conjunction(claim(stored) for claim in (core.rounding, core.feasible)).known:
                return step
        raise Undecided("no rounding of the iterate keeps the guarantees")

    def sharpened(self, step: Step) -> Iterator[Step]:
        """The auditor encloses the true direction itself, so a better record would not help it."""
        return iter(())
