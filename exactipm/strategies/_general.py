"""Rewrites a planted standard-form program into general form without changing its category."""

from __future__ import annotations

from dataclasses import dataclass

from flint import fmpq

from exactipm.planting import SOLVABLE, Planted, Source, Standard, fractions, numbers
from proofs_checks.answers.problem import Program
from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.numbers import ZERO


@dataclass
class _Range:
    """The sides of a row or of a variable, with its multiplier."""

    lower: fmpq | None
    upper: fmpq | None
    multiplier: fmpq = ZERO

    def moved(self, sign: int, shift: fmpq) -> _Range:
        """The range of sign × value + shift."""
        low, up = (None if v is None else sign * v + shift for v in (self.lower, self.upper)[::sign])
        return _Range(low, up, sign * self.multiplier)


class _Draft:
    """A minimization under construction. Each rewrite keeps the vectors of `Standard` valid."""

    def __init__(self, source: Source, standard: Standard) -> None:
        p = standard.problem
        self.source, self.solution = source, standard.solution
        self.c, self.Q, self.A = list(p.c), p.Q.tolist(), p.A.tolist()
        self.quadratic = p.kind == "qp"
        self.x, self.ray = list(standard.x), list(standard.ray)
        self.rows = [_Range(b, b, y) for b, y in zip(p.row_lower, standard.y)]
        self.bounds = [_Range(ZERO, None, s) for s in standard.s]

    def loose_side(self, value: fmpq, rate: fmpq, direction: int) -> fmpq | None:
        """No side, or one that the point is strictly within and that does not cut the ray."""
        if rate * direction > 0 or not self.source.draw(0, 1):
            return None
        return value + direction * self.source.positive()

    def vary_bounds(self) -> None:
        """Drop bounds that the proof of the category does not use, and add loose ones."""
        for bound, value, rate in zip(self.bounds, self.x, self.ray):
            unused = bound.multiplier == 0 if self.solution == "infeasible" else value > 0
            if unused and self.source.draw(0, 1):
                bound.lower = None
            bound.upper = self.loose_side(max(value, ZERO), rate, 1)

    def relax_rows(self) -> None:
        """Open equalities on the side that their multipliers do not press on."""
        for row in self.rows:
            if row.multiplier and self.source.draw(0, 1):
                if row.multiplier > 0:
                    row.upper = self.loose_side(row.upper, ZERO, 1)
                else:
                    row.lower = self.loose_side(row.lower, ZERO, -1)

    def equalities(self) -> list[int]:
        return [i for i, row in enumerate(self.rows) if row.lower is not None and row.lower == row.upper]

    def add_rows(self) -> None:
        """Add loose rows, and combinations of the equalities, which may be empty."""
        for _ in range(self.source.draw(0, 2)):
            if self.source.draw(0, 1):
                a = list(numbers(self.source.vector(len(self.c))))
                tight = False
            else:
                a = [ZERO] * len(self.c)
                for i in self.equalities():
                    weight = self.source.draw(-1, 1)
                    a = [u + weight * v for u, v in zip(a, self.A[i])]
                # A dependent equality would make y ambiguous.
                tight = self.solution != "nondegenerate"
            value, rate = dot(a, self.x), dot(a, self.ray)
            sides = (value, value) if tight else [self.loose_side(value, rate, way) for way in (-1, 1)]
            self.A.append(a)
            self.rows.append(_Range(*sides))

    def add_fixed_variable(self) -> None:
        value, column = fmpq(self.source.entry()), numbers(self.source.vector(len(self.A)))
        self.A = [[*a, v] for a, v in zip(self.A, column)]
        self.rows = [row.moved(1, v * value) for row, v in zip(self.rows, column)]
        self.c.append(fmpq(self.source.entry()))
        self.Q = [[*row, ZERO] for row in self.Q] + [[ZERO] * len(self.c)]
        price = dot(column, (row.multiplier for row in self.rows))
        self.bounds.append(_Range(value, value, self.c[-1] - price))
        self.x.append(value)
        self.ray.append(ZERO)

    def bend(self) -> None:
        """Add (aᵀx − b)·vᵀx for an equality aᵀx = b. It is zero where feasible, and makes Q indefinite."""
        if not (self.quadratic and self.equalities() and self.source.draw(0, 1)):
            return
        i, v = self.source.choice(self.equalities()), self.source.vector(len(self.c))
        a = self.A[i]
        b: fmpq = self.rows[i].lower
        Q = [[q + a[j] * v[k] + v[j] * a[k] for k, q in enumerate(row)] for j, row in enumerate(self.Q)]
        if any(map(any, Q)):
            self.Q = Q
            self.c = [cost - weight * b for cost, weight in zip(self.c, v)]
            self.rows[i].multiplier += dot(v, self.x)

    def move_variable(self, j: int) -> None:
        """Replace xⱼ by ±xⱼ + shift."""
        sign, shift = self.source.choice([1, -1]), self.source.entry()
        self.bounds[j] = self.bounds[j].moved(sign, fmpq(shift))
        self.x[j] = sign * self.x[j] + shift
        for row in (self.c, self.ray, *self.A, *self.Q):
            row[j] *= sign
        self.Q[j] = [sign * v for v in self.Q[j]]
        self.c = [cost - shift * v for cost, v in zip(self.c, self.Q[j])]
        self.rows = [row.moved(1, shift * a[j]) for row, a in zip(self.rows, self.A)]

    def finish(self) -> Planted:
        n, sign = len(self.c), self.source.choice([1, -1])
        problem = Program(
            sense="min" if sign == 1 else "max",
            c=tuple(sign * v for v in self.c),
            Q=Matrix.dense(([sign * v for v in row] for row in self.Q), n),
            A=Matrix.dense(self.A, n),
            row_lower=tuple(row.lower for row in self.rows),
            row_upper=tuple(row.upper for row in self.rows),
            lower=tuple(bound.lower for bound in self.bounds),
            upper=tuple(bound.upper for bound in self.bounds),
            columns=tuple(f"x{j + 1}" for j in range(n)),
            rows=tuple(f"r{i + 1}" for i in range(len(self.A))),
            constant=fmpq(self.source.entry()),
        )
        if self.solution not in SOLVABLE:
            return Planted(problem, self.solution)
        y, s = (fractions(sign * r.multiplier for r in ranges) for ranges in (self.rows, self.bounds))
        return Planted(problem, self.solution, fractions(self.x), y, s)


def generalize(source: Source, standard: Standard, fixed: int) -> Planted:
    """The program with drawn bounds, ranges, extra rows and sense, and so many more, fixed, variables."""
    draft = _Draft(source, standard)
    draft.vary_bounds()
    draft.relax_rows()
    for _ in range(fixed):
        draft.add_fixed_variable()
    draft.add_rows()
    draft.bend()
    for j in range(len(draft.c)):
        draft.move_variable(j)
    return draft.finish()
