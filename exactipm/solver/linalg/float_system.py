"""A system in doubles, with its solvers of (M + diag(d))z = r."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from exactipm.solver.linalg.folding import Solve, Values
from proofs_checks.audit.system import System
from proofs_checks.exact.memo import once

FAILURES = (
    RuntimeError,
    OverflowError,
    FloatingPointError,
    np.linalg.LinAlgError,
)  # singular, or out of range
_DENSE = 200  # up to this many pairs, loading scipy costs more than a dense solve does


def _dense(M: Values, d: Values) -> Solve:
    scale = 1 / np.sqrt(d if d.all() else np.maximum(d, 1))
    scaled = scale[:, None] * M * scale + np.diag(d * scale**2)
    return lambda r: scale * np.linalg.solve(scaled, scale * r)


class FloatSystem:
    """`tiers` are the ways to factor at a given d, from the fastest to the most careful."""

    def __init__(self, system: System) -> None:
        self.M: Any
        self.tiers: list[Callable[[Values], Solve]]
        if (size := len(system.q)) <= _DENSE:
            self.M = np.zeros((size, size))
            for i, row in enumerate(system.M.rows):
                self.M[i, list(row)] = list(map(float, row.values()))
            self.tiers = [lambda d: _dense(self.M, d)]
        else:
            from exactipm.solver.linalg.sparse_lu import SparseSolvers, csr, saddle_solver

            self.M = csr(system.M)
            if system.free:
                self.tiers = [lambda d: saddle_solver(self.M, d, 0.1), lambda d: saddle_solver(self.M, d, 1)]
            else:
                self.tiers = SparseSolvers(self.M, system.twins, system.border).tiers
        self.row_norms = np.asarray(abs(self.M).sum(axis=1)).ravel()

    def refined(self, solve: Solve, u: Values, v: Values, r: Values, enough: float) -> tuple[Values, float]:
        """z with (V + UM)z near r, and the norm of its residual. Refinement ends at `enough`, or when it stalls."""
        z = solve(r / u)
        residual = r - v * z - u * (self.M @ z)
        for _ in range(6):
            if (size := np.linalg.norm(residual)) < enough:
                break
            better = z + solve(residual / u)
            left = r - v * better - u * (self.M @ better)
            if np.linalg.norm(left) < size:
                z, residual = better, left
            if not np.linalg.norm(left) < size / 4:
                break
        if not np.isfinite(z).all():
            raise FloatingPointError("the solution is not finite")
        return z, float(np.linalg.norm(residual))


@once
def float_system(system: System) -> FloatSystem | None:
    """None if the entries are beyond the range of doubles."""
    try:
        with np.errstate(all="raise", under="ignore"):
            return FloatSystem(system)
    except FAILURES:
        return None
