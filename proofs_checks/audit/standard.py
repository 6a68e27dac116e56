"""A linear or quadratic program in standard form, Ax = b and x ≥ 0, and its systems in x, s and y."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from flint import fmpq

from proofs_checks.answers.certificate import gradient, objective
from proofs_checks.answers.monotone import convexifier
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.audit.system import System
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.vectors import Vector


@dataclass(frozen=True)
class Standard:
    """The user's x is offset + Tu for the x = u of `program`, whose first rows are the user's `rows`."""

    program: Program
    T: Matrix
    offset: Numbers
    rows: tuple[int, ...]

    def user_point(self, u: Sequence[fmpq]) -> list[fmpq]:
        return [a + b for a, b in zip(self.offset, self.T.times(u))]

    def user_duals(self, y: Sequence[fmpq], m: int) -> list[fmpq]:
        duals = dict(zip(self.rows, y))
        return [duals.get(i, ZERO) for i in range(m)]


def _fresh(wanted: str, taken: set[str]) -> str:
    name = next(name for k in count() if (name := wanted + "_" * k) not in taken)
    taken.add(name)
    return name


@once
def standard_form(p: Program) -> Standard:
    """A program in standard form is left as it is. Otherwise the columns are, in order: each variable that is not
    fixed, measured from its bound; the negative part of each free one; a slack for each inequality; and one for
    each upper bound of a two-sided variable or row, which also adds a row. Rows with no side are left out."""
    if p.is_standard:
        return Standard(p, Matrix.diagonal([ONE] * p.n), (ZERO,) * p.n, tuple(range(p.m)))
    columns: list[str] = []
    taken, taken_rows = set(p.columns), set(p.rows)
    widths: list[tuple[int, fmpq]] = []

    def measured(name: str, low: fmpq | None, up: fmpq | None) -> tuple[Row, fmpq]:
        """A bounded quantity as a multiple of a new column, and its offset."""
        if low is not None and up is not None:
            if low == up:
                return {}, low
            widths.append((len(columns), up - low))
        columns.append(name)
        return (
            ({len(columns) - 1: -ONE}, up)
            if low is None and up is not None
            else ({len(columns) - 1: ONE}, low or ZERO)
        )

    variables = [measured(*data) for data in zip(p.columns, p.lower, p.upper)]
    for (row, _), name, low, up in zip(variables, p.columns, p.lower, p.upper):
        if low is None and up is None:
            row[len(columns)] = -ONE
            columns.append(_fresh(f"{name}_minus", taken))
    kept = [i for i in range(p.m) if p.row_lower[i] is not None or p.row_upper[i] is not None]
    activities = [measured(_fresh(f"{p.rows[i]}_slack", taken), p.row_lower[i], p.row_upper[i]) for i in kept]
    n, offset = len(columns) + len(widths), tuple(side for _, side in variables)
    T, at_offset = Matrix(tuple(row for row, _ in variables), n), p.A.times(offset)
    rows = list((p.A.select(kept) @ T + -Matrix(tuple(row for row, _ in activities), n)).rows)
    b, names = [side - at_offset[i] for i, (_, side) in zip(kept, activities)], [p.rows[i] for i in kept]
    for j, width in widths:
        rows.append({j: ONE, len(columns): ONE})
        b.append(width)
        names.append(_fresh(f"{columns[j]}_upper", taken_rows))
        columns.append(_fresh(f"{columns[j]}_room", taken))
    program = Program(
        sense=p.sense,
        c=tuple(T.T.times(gradient(p, offset))),
        Q=T.T @ p.Q @ T,
        A=Matrix(tuple(rows), n),
        row_lower=tuple(b),
        row_upper=tuple(b),
        lower=(ZERO,) * n,
        upper=(None,) * n,
        columns=tuple(columns),
        rows=tuple(names),
        constant=objective(p, offset),
        name=p.name,
    )

    return Standard(program, T, offset, tuple(kept))


@once
def standard_system(p: Program) -> System:
    """s = sign·(c + Qx − Aᵀy) and 0 = sign·(Ax − b), for a program in standard form."""
    convexifier(p)
    Q, A = (matrix if p.sign > 0 else -matrix for matrix in (p.Q, p.A))
    q = Vector.of([*p.c, *(-(side or ZERO) for side in p.row_lower)]) * p.sign
    return System(Matrix(Q.beside(-A.T).rows + A.rows, p.n + p.m), q, primal=p.n, free=p.m)


def homogeneous_system(system: System) -> System:
    """An LP's system with τ in the place of 1, and the pair (τ, κ) last: κ = bᵀy − cᵀx."""
    n = system.n
    rows = [{j + (j >= n): v for j, v in row.items()} | {n: q} for row, q in zip(system.M.rows, system.q)]
    rows.insert(n, {j + (j >= n): -q for j, q in enumerate(system.q)})
    M, q = Matrix.of(rows, len(rows)), Vector.of([ZERO] * len(rows))
    return System(M, q, homogenizer=n, border=1, primal=n, free=system.free)
