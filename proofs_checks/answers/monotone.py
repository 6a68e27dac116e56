"""Convexity of a QP and monotonicity of an LCP, decided exactly, with a witness when they fail."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from flint import fmpq, fmpq_mat

from proofs_checks.answers.problem import Complementarity, Program
from proofs_checks.exact.errors import NotMonotoneError
from proofs_checks.exact.limits import require_room
from proofs_checks.exact.matrix import Matrix, Row, dot
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, ZERO, decimal
from proofs_checks.exact.semidefinite import negative_direction
from proofs_checks.exact.vectors import Vector

_LISTED = 10


@dataclass(frozen=True)
class Echelon:
    """The reduced row echelon form of a matrix: its nonzero rows, and the pivot column of each."""

    R: Matrix
    pivots: tuple[int, ...]

    @classmethod
    def of(cls, A: Matrix) -> Echelon:
        require_room(A.nrows, A.ncols, eliminated=True)
        reduced, rank = A.to_flint().rref()
        R = Matrix.dense(reduced.tolist()[:rank], A.ncols)
        return cls(R, tuple(min(row) for row in R.rows))

    @cached_property
    def kernel(self) -> Matrix:
        """A basis of the null space as rows, one for each column without a pivot."""
        free = sorted(set(range(self.R.ncols)) - set(self.pivots))
        rows = ({self.pivots[i]: -v for i, v in self.R.T.rows[j].items()} | {j: ONE} for j in free)
        return Matrix(tuple(rows), self.R.ncols)


def _integers(vector: list[fmpq]) -> list[fmpq]:
    return [fmpq(v) for v in Vector.of(vector).num]


def _shown(witness: list[fmpq]) -> list[fmpq]:
    """Small integers can be checked by hand. Others are scaled to a length of 1, to nine digits."""
    if max(map(abs, witness)) < 100:
        return witness
    length = fmpq((dot(witness, witness) * 10**18).floor().isqrt(), 10**9)
    return [v / length for v in witness]


def _listed(letter: str, vector: list[fmpq]) -> str:
    """All of a short vector, or the largest entries of a long one."""
    sign = "=" if all(v.denominator == 1 for v in vector) else "≈"
    if len(vector) <= _LISTED:
        return f"{letter} {sign} ({', '.join(map(decimal, vector))})"
    places = sorted((j for j, v in enumerate(vector) if v), key=lambda j: -abs(vector[j]))
    entries = [f"{letter}{j + 1} {sign} {decimal(vector[j])}" for j in sorted(places[:_LISTED])]
    return f"{letter} with {', '.join(entries) or 'only zeros'}" + (
        f" and {len(places) - _LISTED} more nonzeros" if places[_LISTED:] else ""
    )


@once
def convexifier(program: Program) -> Matrix:
    """A matrix W for which sign·Q + AᵀW + WᵀA is semidefinite on the variables that are not fixed.

    Only the rows of equalities are nonzero, so adding (Ax − b)ᵀWx changes the objective at no feasible
    point. There is such a W exactly when the objective is convex on the null space of the equalities.
    """
    if not program.Q.nonzeros:
        return Matrix.zeros(program.m, program.n)
    moving = [j for j, low in enumerate(program.lower) if low is None or low != program.upper[j]]
    Q = (program.Q if program.sign > 0 else -program.Q).select(moving, moving)
    direction = negative_direction(Q)
    if direction is None:
        return Matrix.zeros(program.m, program.n)
    equalities = program.equalities
    A = program.A.select(equalities, moving)
    echelon = Echelon.of(A)
    Z = echelon.kernel
    if echelon.pivots:
        direction = negative_direction(Z @ Q @ Z.T)
    if direction is not None:
        entries = dict(zip(moving, _integers(Z.T.times(direction))))
        d = [entries.get(j, ZERO) for j in range(program.n)]
        e = _shown(d)
        raise NotMonotoneError(
            f"the objective is not {'convex' if program.sign > 0 else 'concave'}, so the problem is not "
            f"monotone: dᵀQd = {decimal(dot(e, program.Q.times(e)))} along {_listed('d', e)}, "
            "which keeps every equality",
            d,
        )
    # On a basis (rows I, columns J), x − Px is in the null space, where (Px)_J = Rx. The form
    # (I − P)ᵀQ(I − P) is therefore semidefinite, and it is Q + AᵀW + WᵀA for W_I = A_IJ⁻ᵀ(Q_JJ R/2 − Q_J).
    J = echelon.pivots
    I = Echelon.of(A.T).pivots
    right = (Q.select(J, J) @ echelon.R).to_flint() / 2 - Q.select(J).to_flint()
    rows: list[Row] = [{} for _ in range(program.m)]
    for i, row in zip(I, A.select(I, J).T.to_flint().solve(right).tolist()):
        rows[equalities[i]] = dict(zip(moving, row))
    return Matrix.of(rows, program.n)


@once
def require_monotone(problem: Complementarity) -> None:
    """Refuse the problem unless uᵀv ≥ 0 whenever Mu + Nv = 0."""
    n = problem.n
    if problem.kind == "lcp":
        if (u := negative_direction(problem.M + problem.M.T)) is not None:
            u = _integers(u)
            e = _shown(u)
            value = decimal(dot(e, problem.M.times(e)))
            raise NotMonotoneError(f"M is not monotone: uᵀMu = {value} for {_listed('u', e)}", u)
        return
    Z = Echelon.of(problem.M.beside(problem.N)).kernel
    everything = range(Z.nrows)
    form = Z.select(everything, range(n)) @ Z.select(everything, range(n, 2 * n)).T
    if (weights := negative_direction(form + form.T)) is not None:
        z = _integers(Z.T.times(weights))
        e = _shown(z)
        raise NotMonotoneError(
            f"the pair (M, N) is not monotone: Mu + Nv = 0 and uᵀv = {decimal(dot(e[:n], e[n:]))} "
            f"for {_listed('u', e[:n])} and {_listed('v', e[n:])}",
            z,
        )


def solved_form(problem: Complementarity) -> tuple[Matrix, list[fmpq], frozenset[int]]:
    """M, q and the swapped pairs of the equivalent v = Mu + q, for a monotone problem.

    Monotonicity makes a basis of N's columns, completed by M's columns at the other indices, nonsingular.
    """
    if problem.kind == "lcp":
        return problem.M, [-v for v in problem.h], frozenset()
    n = problem.n
    swapped = frozenset(range(n)) - set(Echelon.of(problem.N).pivots)
    require_room(n, 2 * n, eliminated=True)
    E = problem.M.beside(problem.N)
    for_u = E.select(range(n), (n + j if j in swapped else j for j in range(n))).to_flint()
    for_v = E.select(range(n), (j if j in swapped else n + j for j in range(n))).to_flint()
    M, q = for_v.solve(-for_u), for_v.solve(fmpq_mat(n, 1, list(problem.h)))
    return Matrix.dense(M.tolist(), n), q.entries(), swapped
