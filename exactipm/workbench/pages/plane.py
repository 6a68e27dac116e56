"""A problem's feasible set in a plane, exactly, and the place of each iterate in that plane."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from flint import fmpq

from exactipm.solver.reductions.answers import estimate
from proofs_checks.answers.monotone import Echelon
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.embedding import OWN_VARIABLES, conditions
from proofs_checks.audit.record import Point
from proofs_checks.audit.run import Run
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ONE, ZERO

Spot = tuple[fmpq, fmpq]
HalfPlane = tuple[fmpq, fmpq, fmpq]  # (a, b, c) stands for ax + by + c ≥ 0

_LARGEST = 300  # variables; the equalities are solved densely


@dataclass(frozen=True)
class Plane:
    """The plane of two variables, which fix all the others. `on_s` marks a pair of an LCP that is shown by its s."""

    indices: tuple[int, int]
    names: tuple[str, str]
    sides: tuple[HalfPlane, ...]
    on_s: tuple[bool, bool] = (False, False)

    def of(self, x: Sequence[fmpq], s: Sequence[fmpq] | None = None) -> Spot:
        a, b = (s[j] if on_s and s is not None else x[j] for j, on_s in zip(self.indices, self.on_s))
        return a, b

    def locate(self, run: Run, point: Point) -> Spot | None:
        """An iterate in the user's variables, with any scaling and embedding undone. None if τ = 0."""
        if isinstance(run, ConvexRun):
            return self.of(run.form.user_point(list(point.x)))
        if (x := estimate(run, point)) is None:
            return None
        if run.recipe.embedding in OWN_VARIABLES:
            return self.of(x, list(point.s))
        return self.of(x) if isinstance(run.problem, Program) else (x[0], x[1])


def plane_of(problem: Problem) -> Plane | None:
    """The plane of a problem with two variables, or whose equalities leave two of them free."""
    if isinstance(problem, Program):
        return _of_program(problem)
    if problem.n != 2:
        return None
    form = conditions(problem)
    sides = [(ONE, ZERO, ZERO), (ZERO, ONE, ZERO), *((a, b, c) for (a, b), c in zip(form.M.tolist(), form.q))]
    on_s = (0 in form.swapped, 1 in form.swapped)
    return Plane((0, 1), ("s1" if on_s[0] else "x1", "s2" if on_s[1] else "x2"), _distinct(sides), on_s)


def _of_program(p: Program) -> Plane | None:
    if not 2 <= p.n <= _LARGEST:
        return None
    rows: list[Row] = [*p.A.rows, *({j: ONE} for j in range(p.n))]
    limits = list(zip(rows, p.row_lower + p.lower, p.row_upper + p.upper))
    # The columns are reversed, so that the first variables stay free; the last column is the right side.
    last = p.n - 1
    equalities = [
        {last - j: v for j, v in row.items()} | {p.n: low}
        for row, low, up in limits
        if p.n > 2 and low is not None and low == up
    ]
    if p.n - len(equalities) > 2:
        return None
    echelon = Echelon.of(Matrix.of(equalities, p.n + 1))
    solved = {last - j: row for j, row in zip(echelon.pivots, echelon.R.rows) if j < p.n}
    free = [j for j in range(p.n) if j not in solved]
    if len(free) != 2:
        return None
    i, k = free
    affine = {i: (ONE, ZERO, ZERO), k: (ZERO, ONE, ZERO)}
    for j, row in solved.items():
        affine[j] = (-row.get(last - i, ZERO), -row.get(last - k, ZERO), row.get(p.n, ZERO))
    sides = []
    for row, low, up in limits:
        a, b, c = (sum((v * affine[j][part] for j, v in row.items()), ZERO) for part in range(3))
        sides += [(a, b, c - low)] if low is not None else []
        sides += [(-a, -b, up - c)] if up is not None else []
    return Plane((i, k), (p.columns[i], p.columns[k]), _distinct(sides))


def _distinct(sides: Iterable[HalfPlane]) -> tuple[HalfPlane, ...]:
    scaled = ((a, b, c, max(abs(a), abs(b)) or ONE) for a, b, c in sides)
    return tuple(dict.fromkeys((a / size, b / size, c / size) for a, b, c, size in scaled))


def clipped(polygon: Sequence[Spot], sides: Iterable[HalfPlane]) -> list[Spot]:
    """The part of a convex polygon, or of a segment, that lies in all the half-planes."""
    corners = list(polygon)
    for a, b, c in sides:
        room = [a * x + b * y + c for x, y in corners]
        kept = []
        for k, (p, q) in enumerate(zip(corners, corners[1:] + corners[:1])):
            here, there = room[k], room[(k + 1) % len(room)]
            if here >= 0:
                kept.append(p)
            if here < 0 < there or there < 0 < here:
                t = here / (here - there)
                kept.append((p[0] + t * (q[0] - p[0]), p[1] + t * (q[1] - p[1])))
        corners = list(dict.fromkeys(kept))
    return corners


def vertices(sides: Sequence[HalfPlane]) -> tuple[list[Spot], str]:
    """The region's vertices, and whether it is "empty", "bounded" or "unbounded"."""
    # In integers no side has an entry above `height`, so by Cramer's rule every vertex is inside this square.
    height = max((max(map(abs, side)) * side[0].q * side[1].q * side[2].q for side in sides), default=ONE)
    far = 2 * height * height + 1
    corners = clipped([(-far, -far), (far, -far), (far, far), (-far, far)], sides)
    near = [corner for corner in corners if max(map(abs, corner)) < far]
    return near, "empty" if not corners else "bounded" if len(near) == len(corners) else "unbounded"
