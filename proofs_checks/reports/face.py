"""A face of solutions: the distance to it, and its analytic center. Both are approximate, and decide nothing."""

from __future__ import annotations

from functools import cached_property

from flint import arb, arb_mat, ctx

from proofs_checks.answers.monotone import Echelon
from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.measures import is_strictly_complementary
from proofs_checks.audit.run import Run
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.memo import once
from proofs_checks.exact.vectors import Vector

_LARGEST = 250  # pairs; the computation is dense


class Face:
    """The points ≥ 0 that differ from `point` only in the entries `free`, by a vector that `equations` takes to 0."""

    def __init__(self, point: Vector, free: list[int], equations: Matrix) -> None:
        kernel = Echelon.of(equations.select(range(equations.nrows), free)).kernel
        self.point, self.free, self.dimension = point, free, kernel.nrows
        self._moves = arb_mat(kernel.T.to_flint())  # row i is how the ith free entry moves

    def _placed(self, values: list[arb]) -> Array:
        at = dict(zip(self.free, values))
        return Array(at.get(i, v) for i, v in enumerate(self.point))

    @cached_property
    def _coordinates(self) -> arb_mat:
        """The pseudoinverse of the moves."""
        transposed = self._moves.transpose()
        return (transposed * self._moves).solve(transposed, algorithm="approx")

    def distance(self, z: Vector) -> arb | None:
        """From z; None if the nearest point of the face's affine hull is not in the face."""
        away = (z - self.point).array(False)
        if not self.dimension:
            return arb(away.norm()).mid()
        along = self._moves * (self._coordinates * arb_mat([[away[i]] for i in self.free]))
        nearest = self._placed([self.point[i] + v for i, v in zip(self.free, along.mid().entries())])
        return None if any(v < 0 for v in nearest) else arb((z.array(False) - nearest).norm()).mid()

    def center(self) -> Array:
        """The point that maximizes Σ ln over the free entries, by damped Newton steps."""
        z, n = [arb(self.point[i]).mid() for i in self.free], len(self.free)
        for _ in range(500):
            if not self.dimension:
                return self._placed(z)
            scaled = arb_mat([[entry / v for entry in row] for v, row in zip(z, self._moves.tolist())])
            gradient = scaled.transpose() * arb_mat(n, 1, [1] * n)
            newton = (scaled.transpose() * scaled).solve(gradient, algorithm="approx")
            relative = Array((scaled * newton).mid().entries())
            damping = 1 / (1 + abs(relative).max().mid())
            z = [(a * (1 + damping * b)).mid() for a, b in zip(z, relative)]
            if relative.norm() < arb(2) ** (-ctx.prec // 3):
                return self._placed(z)
        raise NotApplicable("Newton's method did not find the center")


@once
def _equations(run: Run) -> Matrix:
    """An LP's linear equations on (Δx, Δs)."""
    system, n = run.system, run.n
    if n > _LARGEST or system.free:
        raise NotApplicable(
            f"the optimal face is computed for at most {_LARGEST} pairs, with no free variable"
        )
    u = [i + n * (i in system.swapped) for i in range(n)]
    rows = (
        {u[j]: v for j, v in row.items()} | {(u[i] + n) % (2 * n): -1} for i, row in enumerate(system.M.rows)
    )
    return Matrix.of(rows, 2 * n)


def optimal_face(run: Run) -> Face:
    """The solution set of a solved LP, in z = (x, s)."""
    assert run.solution is not None
    if not is_strictly_complementary(run.solution):
        raise NotApplicable("it needs a strictly complementary solution")
    z = run.solution.x.joined(run.solution.s)
    return Face(z, [i for i, v in enumerate(z.num) if v], _equations(run))
