"""Damped Newton steps that bring an iterate into a method's neighbourhood. They are not iterations."""

from __future__ import annotations

from flint import fmpq

from proofs_checks.audit.conditions import fact
from proofs_checks.audit.number import bare
from proofs_checks.audit.planning import Move, Planner
from proofs_checks.audit.record import CENTERING
from proofs_checks.audit.vector import log
from proofs_checks.exact.numbers import ONE, lower, shortened, upper

_SHARES = (fmpq(63, 64), fmpq(7, 8), fmpq(1, 2), fmpq(1, 4), fmpq(1, 16))  # of the step to the boundary


def center(z: Planner) -> Move:
    """A step with σ = 1. Any length in (0, 1] will do."""
    d = z.solve(z.mu - z.f)

    def off_center(alpha: fmpq) -> fmpq:
        """About n·ln μ − Σ ln fᵢ, which is 0 on the central path and positive elsewhere."""
        reached = z.at(d, alpha)
        return lower(bare(z.n * log(reached.mu) - log(reached.f).sum()))

    def propose() -> fmpq:
        reach = 1 / max(upper(bare(d.inverse_alpha_hat)), fmpq(1, 2))
        return min(sorted({min(ONE, shortened(share * reach, 8)) for share in _SHARES}), key=off_center)

    alpha = z.choose(None, propose, lambda a: fact(0 < a <= 1, "a centering step has a length in (0, 1]"))
    return z.move(d, alpha).called(CENTERING)
