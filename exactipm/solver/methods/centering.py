"""Damped Newton steps that bring an iterate into a method's neighbourhood. They are not iterations."""

from __future__ import annotations

from flint import arb, fmpq

from exactipm.solver.methods.engine import Engine, Move, Trial
from proofs_checks.audit.record import CENTERING, Step
from proofs_checks.exact.numbers import ONE, shortened, upper
from proofs_checks.exact.scalars import Undecided, log


def _plan(trial: Trial) -> Move:
    view = trial.direction(ONE)
    reach = 1 / max(upper(view.inverse_alpha_hat), fmpq(1, 2))

    def off_center(alpha: fmpq) -> fmpq:
        """n·ln μ − Σ ln fᵢ, which is 0 on the central path and positive elsewhere."""
        f = (view.x + view.dx * alpha) * (view.s + view.ds * alpha)
        value = arb(view.n * log(f.sum() / view.n) - f.map(log).sum())
        if not value.is_finite():
            raise Undecided("a trial point is not known to be positive")
        return value.mid().fmpq()

    shares = (fmpq(63, 64), fmpq(7, 8), fmpq(1, 2), fmpq(1, 4), fmpq(1, 16))
    return Move(
        view, min(sorted({min(ONE, shortened(share * reach, 8)) for share in shares}), key=off_center)
    )


def center(engine: Engine) -> Step:
    return engine.take(CENTERING, _plan)
