"""The arithmetic of the curved step: ever narrower balls, and short iterates that keep Ax = b exactly."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from flint import ctx, fmpq

from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.convex.rounding import in_null_space, on_grid, places
from exactipm.solver.methods.engine import Engine, Kind, Move, Trial
from proofs_checks.audit import core
from proofs_checks.audit.conditions import all_of
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.curved.views import CurvedDirectionView, Triple, TripleDirection
from proofs_checks.audit.record import Step
from proofs_checks.audit.views import Rung
from proofs_checks.convex.curvature import refuse_negative_curvature
from proofs_checks.convex.form import StandardForm
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.scalars import Undecided, minimum
from proofs_checks.exact.vectors import Vector


def recorded(form: StandardForm, x: Vector, y: Vector, bits: int | None) -> Triple:
    """The iterate with its s: exact if `bits` is None, and otherwise with at least so many bits an entry."""
    s = form.slack(form.jet(x.array(bits is None).items), y.array(bits is None).items)
    return Triple(x, Vector.of(s) if bits is None else on_grid(s, places(abs(s).min(), bits)), y)


class _Trial(Trial):
    run: ConvexRun

    def direction(self, sigma: fmpq, weight: fmpq = ONE) -> CurvedDirectionView:
        return self.run.direction_view(self.run.point, self.rung)


class CurvedEngine(Engine):
    run: ConvexRun

    def __init__(self, run: ConvexRun, clock: Clock) -> None:
        self.run, self.clock, self._bits = run, clock, run.settings.guard_bits + 6

    def take(self, kind: Kind, plan: Callable[[Trial], Move]) -> Step:
        run = self.run
        for rung in run.rungs():
            self.clock.check()
            try:
                with ctx.workprec(rung.precision):
                    if not run.convexity.proved:
                        x = run.point.x
                        hessian = run.form.jet(x.array(False).items, second=True).hessian
                        refuse_negative_curvature(run.form, list(x), hessian)
                    move = plan(_Trial(self, {}, None, rung))
                    return self._stored(kind if isinstance(kind, str) else kind(move), move, rung)
            except Undecided as error:
                reason = error
        raise LimitReached(f"the method has no step from this iterate: {reason}")

    def _direction(self, view: CurvedDirectionView) -> TripleDirection:
        run, bits = self.run, self._bits
        if run.is_exact:
            view = run.direction_view(view.point, Rung(ctx.prec, exact=True))
            dx, dy, ds = (Vector.of(part) for part in (view.dx, view.dy, view.ds))
        else:
            dx = in_null_space(run.form, view.dx, places(view.x.min(), bits))
            dy, ds = (on_grid(part, places(view.s.min(), bits)) for part in (view.dy, view.ds))
        return TripleDirection(run.system, view.point, ZERO, dx, ds, dy=dy, tolerance=run.tolerance)

    def _stored(self, kind: str, move: Move, rung: Rung) -> Step:
        """The step to an iterate with as few bits as leave every guarantee intact."""
        run, view, alpha = self.run, move.view, move.alpha
        assert isinstance(view, CurvedDirectionView)
        direction, x, y = self._direction(view), view.x + view.dx * alpha, view.y + view.dy * alpha
        # An error in x reaches s through the Hessian, and one in y through A.
        gain = 1 + abs(Array([ONE, *view.hessian.values(), *(v for _, _, v in run.form.A.entries())])).max()
        least = minimum(view.s_at(alpha).min(), view.s.min())
        exponent = places(minimum(x.min(), least / gain / run.n), self._bits)
        for extra in (0, 16, 64, 256):
            short = in_null_space(run.form, x, exponent + extra, list(view.point.x))
            after = recorded(
                run.form, short, on_grid(y, exponent + extra), None if run.is_exact else self._bits
            )
            step = Step(kind, direction, alpha, after, choices=move.choices)
            stored = run.view(step, rung)
            if all_of(claim(stored) for claim in (core.rounding, core.feasible)).truth:
                return step
        raise Undecided("no rounding of the iterate keeps the guarantees")

    def sharpened(self, step: Step) -> Iterator[Step]:
        """The auditor encloses the true direction itself, so a better record would not help it."""
        return iter(())
