"""A convex program in the standard form min f(u), Au = b, u ≥ 0 of Monteiro and Wright (1)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from flint import arb, arb_mat, ctx, fmpq, fmpq_mat

from proofs_checks.answers.monotone import Echelon
from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.convex.derivatives import Evaluation, Hessian, Jet
from proofs_checks.convex.parser import minimized
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import require_room
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.scalars import Scalar, Undecided
from proofs_checks.exact.size import BitLength, bit_length

_EXACT_POWER = 64  # beyond this exponent, rationals are too long to be worth having


def image(matrix: Matrix, values: Sequence[Scalar]) -> Array:
    """The product with a vector whose entries may be balls."""
    return Array(sum((v * values[j] for j, v in row.items()), ZERO) for row in matrix.rows)


class Free(NamedTuple):
    """The free variables: `columns` are solved for from `rows`, and no constraint restrains the `loose`."""

    rows: list[int]
    columns: list[int]
    inverse: Matrix
    loose: list[int]


@once
def free_variables(p: Program) -> Free:
    free = [j for j in range(p.n) if p.lower[j] is None and p.upper[j] is None]
    sided = [i for i in range(p.m) if p.row_lower[i] is not None or p.row_upper[i] is not None]
    block = p.A.select(sided, free)
    rows, columns = (
        [sided[i] for i in Echelon.of(block.T).pivots],
        [free[j] for j in Echelon.of(block).pivots],
    )
    inverse = Matrix.dense(p.A.select(rows, columns).to_flint().inv().tolist(), len(rows))
    return Free(rows, columns, inverse, sorted(set(free) - set(columns)))


class StandardForm:
    """The user's x is offset + Tu. A problem in standard form keeps its own variables and rows.

    The rows of A are the user's, then one for each two-sided bound. Splitting a free variable would leave the
    dual without an interior, so it is solved for from a row, or else given a lower bound from `floors`.
    """

    is_skew = False

    def __init__(self, p: Program, floors: Numbers) -> None:
        self.problem, self.objective, free = p, minimized(p), free_variables(p)
        if len(floors) != len(free.loose):
            raise InputError("the lower bounds of the free variables do not fit the problem")
        floor = dict(zip(free.loose, floors))
        labels = [*p.columns, *(f"row {name}" for name in p.rows)]
        self.names: list[str] = []  # the inequality that each entry of u is the slack of
        # Each column, and then each row's activity, is constants[k] + maps[k]·u.
        maps: list[Row] = []
        constants, widths, uppers = [], [], []
        self.sources: list[tuple[int, fmpq, fmpq]] = []  # each entry of u is sign·(quantity k − side)
        for k, (low, up) in enumerate(zip(p.lower + p.row_lower, p.upper + p.row_upper)):
            low = floor.get(k, low)
            constants.append(low if low is not None else up or ZERO)
            sign = -ONE if low is None else ONE
            maps.append({} if low == up else {len(self.names): sign})
            if low != up:
                self.sources.append((k, sign, constants[k]))
                self.names.append(f"{labels[k]} ≤ {up}" if low is None else f"{labels[k]} ≥ {low}")
            if low is not None and up is not None and low != up:
                widths.append((len(self.names) - 1, up - low, f"{labels[k]} ≤ {up}"))
                uppers.append((k, -ONE, up))
        first = len(self.names)
        self.names += [name for _, _, name in widths]
        self.sources += uppers
        self.n = n = len(self.names)
        self.loose = [next(iter(maps[j])) for j in free.loose]

        def excess() -> tuple[Matrix, list[fmpq]]:
            """Ax − w for the activities w, as matrix·u − right side."""
            matrix = p.A @ Matrix(tuple(maps[: p.n]), n) + -Matrix(tuple(maps[p.n :]), n)
            return matrix, [w - v for w, v in zip(constants[p.n :], p.A.times(constants))]

        matrix, right = excess()
        solved = -(free.inverse @ matrix.select(free.rows))
        for j, row, value in zip(
            free.columns, solved.rows, free.inverse.times([right[i] for i in free.rows])
        ):
            maps[j], constants[j] = row, value
        matrix, right = excess()
        sided = [low is not None or up is not None for low, up in zip(p.row_lower, p.row_upper)]
        rows = [row if kept else {} for row, kept in zip(matrix.rows, sided)]
        self.A = Matrix((*rows, *({j: ONE, first + k: ONE} for k, (j, _, _) in enumerate(widths))), n)
        self.b = [v if kept else ZERO for v, kept in zip(right, sided)] + [width for _, width, _ in widths]
        self.T, self.offset, self.m = Matrix(tuple(maps[: p.n]), n), constants[: p.n], self.A.nrows

    @property
    def is_rational(self) -> bool:
        return self.objective.root.is_rational and self.objective.root.power <= _EXACT_POWER

    @cached_property
    def size(self) -> BitLength:
        """The bit length of the constraints."""
        return bit_length(((*row.values(), v) for row, v in zip(self.A.rows, self.b)), self.n)

    @cached_property
    def echelon(self) -> Echelon:
        return Echelon.of(self.A)

    @cached_property
    def directions(self) -> Matrix:
        """A basis, as rows in the user's variables, of the directions that keep every equality."""
        return self.echelon.kernel @ self.T.T

    @cached_property
    def independent(self) -> tuple[int, ...]:
        """Rows of A that span the others."""
        return Echelon.of(self.A.T).pivots

    def user_point(self, u: Sequence[Scalar]) -> list[Scalar]:
        return [a + b for a, b in zip(self.offset, image(self.T, u))]

    def standard_point(self, x: Sequence[fmpq]) -> list[fmpq]:
        quantities = [*x, *self.problem.A.times(x)]
        return [sign * (quantities[k] - side) for k, sign, side in self.sources]

    def jet(self, u: Sequence[Scalar], *, second: bool = False) -> Jet:
        return Evaluation(self.user_point(u), self.T.rows, second=second).of(self.objective)

    def slack(self, jet: Jet, y: Sequence[Scalar]) -> Array:
        """s = ∇f − Aᵀy."""
        return Array(jet.gradient.get(j, ZERO) - v for j, v in enumerate(image(self.A.T, y)))

    def newton(self, hessian: Hessian, diagonal: Array, right: Array) -> tuple[Array, Array]:
        """(Δu, Δy) with (H + diag)Δu − AᵀΔy = right and AΔu = 0, as rationals if all the data are."""
        exact = all(isinstance(v, fmpq) for v in (*hessian.values(), *diagonal, *right))
        matrix, A, n = fmpq_mat if exact else arb_mat, self.A.select(self.independent), self.n
        m, pivots = A.nrows, Array(v + hessian.get((j, j), ZERO) for j, v in enumerate(diagonal))
        try:
            if all(i == j for i, j in hessian) and all(v > 0 for v in pivots):  # the normal equations
                require_room(m, n, bits=2 * ctx.prec + 256, eliminated=True)
                scaled = matrix(m, n)
                for i, j, v in A.entries():
                    scaled[i, j] = v / pivots[j]
                normal = scaled * matrix(A.T.to_flint())
                w = normal.solve(scaled * matrix(n, 1, list(-right))).entries() if m else []
                du = (right + image(A.T, w)) / pivots
            else:
                # A solve in balls inverts the matrix and multiplies by that, at several times the cost.
                require_room(n + m, n + m, bits=8 * (2 * ctx.prec + 256), eliminated=True)
                K = matrix(n + m, n + m)
                for (i, j), v in [*hessian.items(), *(((j, j), v) for j, v in enumerate(pivots))]:
                    K[i, j] = v
                for i, j, v in A.entries():
                    K[n + i, j], K[j, n + i] = v, -v
                solution = K.solve(matrix(n + m, 1, [*right, *[ZERO] * m])).entries()
                du, w = Array(solution[:n]), solution[n:]
        except ZeroDivisionError:
            raise Undecided("the Newton system is not known to be nonsingular") from None
        if not all(v.is_finite() for v in (*du, *w) if isinstance(v, arb)):
            raise Undecided("the Newton direction is not known")
        dy = dict(zip(self.independent, w))
        return du, Array(dy.get(i, ZERO) for i in range(self.m))
