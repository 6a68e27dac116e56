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
from proofs_checks.exact.vectors import Vector

_LARGEST = 250  # pairs; the computation is dense


class Face:
    """The points ≥ 0 that differ from `point` by a combination of the columns of `moves`, whose rows stand for the
    entries `free`."""

    def __init__(self, point: Vector, free: list[int], moves: Matrix) -> None:
        self.point, self.free, self.dimension = point, free, moves.ncols
        self._moves = arb_mat(moves.to_flint())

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


def optimal_face(run: Run) -> Face:
    """The solution set of a solved LP, in z = (x, s)."""
    system, solution, n = run.system, run.solution, run.n
    if solution is None or not is_strictly_complementary(solution):
        raise NotApplicable("it needs a strictly complementary solution")
    if n > _LARGEST or system.free:
        raise NotApplicable(
            f"the optimal face is computed for at most {_LARGEST} pairs, with no free variable"
        )
    basic = [i for i, v in enumerate(system.swap(solution.x, solution.s)[0].num) if v]
    du = (Echelon.of(system.M.select(basic, basic)).kernel @ Matrix.of(({i: 1} for i in basic), n)).T
    positive = [i if solution.x.num[i] else n + i for i in range(n)]
    return Face(solution.x.joined(solution.s), positive, du + system.M @ du)  # one member of each pair moves
