"""Sparse rational matrices."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import mul

from flint import fmpq, fmpq_mat, fmpz

from proofs_checks.exact.limits import require_room
from proofs_checks.exact.numbers import ZERO

Row = dict[int, fmpq]
_NOTHING = (fmpz(0), fmpz(1))


def over_one_denominator(values: Iterable[fmpq]) -> tuple[list[fmpz], fmpz]:
    """Numerators over the least common denominator. Sums of them pay for no long gcd."""
    pairs = [(v.numerator, v.denominator) if v else _NOTHING for v in values]
    factors = dict.fromkeys(part for _, part in pairs)
    den = reduce(fmpz.lcm, factors, fmpz(1))
    factors = {part: den // part for part in factors}
    return [top and top * factors[part] for top, part in pairs], fmpz(den)


def dot(u: Iterable[fmpq], v: Iterable[fmpq]) -> fmpq:
    (a, a_den), (b, b_den) = over_one_denominator(u), over_one_denominator(v)
    return fmpq(sum(map(mul, a, b)), a_den * b_den)


@dataclass(frozen=True)
class Matrix:
    """Each row maps a column to its entry. No zero is stored, and no row is changed once it is in."""

    rows: tuple[Row, ...]
    ncols: int

    @classmethod
    def of(cls, rows: Iterable[Mapping[int, fmpq | int]], ncols: int) -> Matrix:
        """From rows given as {column: entry}; zeros are dropped."""
        exact = ({j: v if type(v) is fmpq else fmpq(v) for j, v in row.items() if v} for row in rows)
        return cls(tuple(exact), ncols)

    @classmethod
    def dense(cls, rows: Iterable[Sequence[fmpq | int]], ncols: int) -> Matrix:
        return cls.of((dict(enumerate(row)) for row in rows), ncols)

    @classmethod
    def zeros(cls, nrows: int, ncols: int) -> Matrix:
        return cls(tuple({} for _ in range(nrows)), ncols)

    @classmethod
    def diagonal(cls, entries: Sequence[fmpq | int]) -> Matrix:
        return cls.of(({i: v} for i, v in enumerate(entries)), len(entries))

    @property
    def nrows(self) -> int:
        return len(self.rows)

    @cached_property
    def nonzeros(self) -> int:
        return sum(map(len, self.rows))

    @cached_property
    def T(self) -> Matrix:
        columns: tuple[Row, ...] = tuple({} for _ in range(self.ncols))
        for i, row in enumerate(self.rows):
            for j, v in row.items():
                columns[j][i] = v
        return Matrix(columns, self.nrows)

    def entries(self) -> Iterator[tuple[int, int, fmpq]]:
        """(row, column, entry) for each nonzero, in row-major order."""
        return ((i, j, row[j]) for i, row in enumerate(self.rows) for j in sorted(row))

    def times(self, x: Sequence[fmpq]) -> list[fmpq]:
        """The product with a vector."""
        tops, den = over_one_denominator(x)
        return [v and v / den for v in self.times_integers(tops)]

    def times_integers(self, x: Sequence[fmpz]) -> list[fmpq]:
        """The product with a vector of integers. However long they are, its denominators are short."""
        used = list(map(bool, x))
        return [
            sum([v * x[j] for j, v in row.items() if used[j]], ZERO) if row else ZERO for row in self.rows
        ]

    def combination(self, weights: Sequence[fmpz]) -> list[fmpq]:
        """The sum of the rows with these integer weights. A row of weight 0 costs nothing."""
        total = [ZERO] * self.ncols
        for weight, row in zip(weights, self.rows):
            if weight:
                for j, v in row.items():
                    total[j] += v * weight
        return total

    def select(self, rows: Iterable[int], columns: Iterable[int] | None = None) -> Matrix:
        """The submatrix on these rows and columns, renumbered in the order given."""
        if columns is None:
            return Matrix(tuple(self.rows[i] for i in rows), self.ncols)
        place = {j: k for k, j in enumerate(columns)}
        return Matrix(
            tuple({place[j]: v for j, v in self.rows[i].items() if j in place} for i in rows), len(place)
        )

    def beside(self, other: Matrix) -> Matrix:
        """The block matrix [self other]."""
        rows = (a | {self.ncols + j: v for j, v in b.items()} for a, b in zip(self.rows, other.rows))
        return Matrix(tuple(rows), self.ncols + other.ncols)

    def tolist(self) -> list[list[fmpq]]:
        require_room(self.nrows, self.ncols)
        return [[row.get(j, ZERO) for j in range(self.ncols)] for row in self.rows]

    def to_flint(self) -> fmpq_mat:
        require_room(self.nrows, self.ncols)
        result = fmpq_mat(self.nrows, self.ncols)
        for i, j, v in self.entries():
            result[i, j] = v
        return result

    def __neg__(self) -> Matrix:
        return Matrix(tuple({j: -v for j, v in row.items()} for row in self.rows), self.ncols)

    def __add__(self, other: Matrix) -> Matrix:
        rows = (a | {j: a.get(j, ZERO) + v for j, v in b.items()} for a, b in zip(self.rows, other.rows))
        return Matrix.of(rows, self.ncols)

    def __matmul__(self, other: Matrix) -> Matrix:
        products: list[Row] = [{} for _ in self.rows]
        for product, row in zip(products, self.rows):
            for k, a in row.items():
                for j, b in other.rows[k].items():
                    product[j] = product.get(j, ZERO) + a * b
        return Matrix.of(products, other.ncols)
