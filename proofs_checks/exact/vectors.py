"""Exact vectors as integers over one shared denominator, so that arithmetic pays for no gcd."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import accumulate, chain, compress, repeat
from operator import add, itemgetter, mul, neg, sub
from typing import TypeAlias

from flint import arb, fmpq, fmpz

from proofs_checks.exact.arrays import Array
from proofs_checks.exact.matrix import Matrix, over_one_denominator

Integer: TypeAlias = int | fmpz
_LONG = 500  # bits; Python's own integers are faster below this length, and FLINT's above it


def _factor(value: Integer, beside: Sequence[Integer]) -> Integer:
    """The value in the integer type that multiplies these numbers fastest."""
    return int(value) if beside and type(beside[0]) is int and value.bit_length() < _LONG else fmpz(value)


class Vector:
    """The immutable vector num/den, with den > 0. `*` is entrywise, and a scalar is broadcast."""

    def __init__(self, num: Iterable[Integer], den: fmpz) -> None:
        self.num = tuple(num)
        self.den = fmpz(den)

    @classmethod
    def of(cls, values: Iterable[fmpq | int]) -> Vector:
        return cls(*over_one_denominator(values)).compact()

    def compact(self) -> Vector:
        """The same vector, in the integer type that suits its length."""
        kind = int if self.den.bit_length() < _LONG else fmpz
        return self if set(map(type, self.num)) == {kind} else Vector(map(kind, self.num), self.den)

    def __len__(self) -> int:
        return len(self.num)

    def __iter__(self) -> Iterator[fmpq]:
        return map(fmpq, self.num, repeat(self.den))

    def __getitem__(self, i: int) -> fmpq:
        return fmpq(self.num[i], self.den)

    def __repr__(self) -> str:
        return f"Vector({list(self)})"

    def part(self, where: slice) -> Vector:
        return Vector(self.num[where], self.den)

    def joined(self, other: Vector) -> Vector:
        """This vector's entries, and then the other's."""
        den = self.den.lcm(other.den)
        return Vector(chain(self.over(den), other.over(den)), den)

    def over(self, den: fmpz) -> Iterable[Integer]:
        """The numerators over a multiple of the denominator."""
        return self.num if den == self.den else map(mul, self.num, repeat(_factor(den // self.den, self.num)))

    def aligned(self, other: Vector | fmpq | int) -> tuple[Iterable[Integer], Iterable[Integer], fmpz]:
        """Both operands' numerators over a common denominator, and that denominator."""
        if isinstance(other, Vector):
            if len(other) != len(self):
                raise ValueError(f"vectors of lengths {len(self)} and {len(other)} do not match")
            den = self.den.lcm(other.den)
            return self.over(den), other.over(den), den
        den = self.den.lcm(other.denominator)
        top = _factor(other.numerator * (den // other.denominator), self.num)
        return self.over(den), repeat(top, len(self)), den

    def __add__(self, other: Vector | fmpq | int) -> Vector:
        a, b, den = self.aligned(other)
        return Vector(map(add, a, b), den)

    def __sub__(self, other: Vector | fmpq | int) -> Vector:
        a, b, den = self.aligned(other)
        return Vector(map(sub, a, b), den)

    def __neg__(self) -> Vector:
        return Vector(map(neg, self.num), self.den)

    def __abs__(self) -> Vector:
        return Vector(map(abs, self.num), self.den)

    def __mul__(self, other: Vector | fmpq | int) -> Vector:
        if isinstance(other, Vector):
            return Vector(map(mul, self.num, other.num), self.den * other.den)
        top = _factor(other.numerator, self.num)
        return Vector(self.num if top == 1 else map(mul, self.num, repeat(top)), self.den * other.denominator)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Vector):
            return NotImplemented
        if self is other or len(self) != len(other):
            return self is other
        a, b, _ = self.aligned(other)
        return tuple(a) == tuple(b)

    def __hash__(self) -> int:
        return hash(len(self))

    def sum(self) -> fmpq:
        return fmpq(sum(self.num), self.den)

    def dot(self, other: Vector) -> fmpq:
        return fmpq(sum(map(mul, self.num, other.num)), self.den * other.den)

    @cached_property
    def norm_squared(self) -> fmpq:
        return self.dot(self)

    @cached_property
    def _least(self) -> Integer:
        return min(self.num)

    @cached_property
    def _greatest(self) -> Integer:
        return max(self.num)

    def min(self) -> fmpq:
        return fmpq(self._least, self.den)

    def max(self) -> fmpq:
        return fmpq(self._greatest, self.den)

    def array(self, exact: bool) -> Array:
        """The entries as rationals, or as balls at the working precision."""
        return Array(self if exact else map(mul, repeat(1 / arb(self.den)), self.num))

    @cached_property
    def _common_factor(self) -> fmpz:
        common = _factor(self.den, self.num)
        for v in self.num:
            if common == 1:
                break
            if v % common:
                common = _factor(fmpz(common).gcd(v), self.num)
        return common

    def reduced(self) -> Vector:
        """The same vector over its least common denominator."""
        common = self._common_factor
        return self if common == 1 else Vector((v // common for v in self.num), self.den // common)

    @cached_property
    def bits(self) -> int:
        """The bit length of the largest integer needed to write it over its least common denominator."""
        largest = max(self.den, self._greatest, -self._least) if self.num else self.den
        return int((largest // self._common_factor).bit_length())


def newton_residual(
    target: fmpq, weight: fmpq, f: Vector, s: Vector, dx: Vector, x: Vector, ds: Vector
) -> Vector:
    """target − weight·f − s·dx − x·ds, in one pass."""
    dens = (target.denominator, weight.denominator * f.den, s.den * dx.den, x.den * ds.den)
    den = reduce(fmpz.lcm, dens)
    tops = (target.numerator, weight.numerator, 1, 1)
    t, w, a, b = (_factor(top * (den // part), dx.num) for top, part in zip(tops, dens))
    rows = zip(f.num, map(mul, s.num, dx.num), map(mul, x.num, ds.num))
    if a == b == 1:
        return Vector([t - w * v - (p + q) for v, p, q in rows], den)
    if a == b:
        return Vector([t - w * v - a * (p + q) for v, p, q in rows], den)
    return Vector([t - w * v - a * p - b * q for v, p, q in rows], den)


class Operator:
    """A sparse matrix laid out for many exact products with vectors. `entries` are its own, row after row.

    `twins` are disjoint pairs (i, j). Row and column i are added to row and column j, which shortens them where
    they are nearly opposite. The product undoes that, so it is right for any pairs.
    """

    def __init__(self, matrix: Matrix, twins: Sequence[tuple[int, int]] = ()) -> None:
        self.entries = Vector.of(chain.from_iterable(row.values() for row in matrix.rows))
        tops, second = iter(self.entries.num), dict(twins)
        assert len({*second, *second.values()}) == 2 * len(twins)
        rows = [dict(zip(row, tops)) for row in matrix.rows]
        for i, j in twins:
            rows[j].update([(k, rows[j].get(k, 0) + v) for k, v in rows[i].items()])
        for row in rows if twins else ():
            row.update([(second[i], row.get(second[i], 0) + v) for i, v in row.items() if i in second])
        rows = [{j: v for j, v in row.items() if v} or {0: 0} for row in rows]
        shared: dict[Integer, Integer] = {}  # equal entries are one object, which is kinder to the cache
        self._twins, self._tops = twins, [shared.setdefault(v, v) for row in rows for v in row.values()]
        # itemgetter returns a tuple only when it has two indices or more, hence the padding.
        self._columns = itemgetter(*chain.from_iterable(rows), 0, 0)
        self._is_long = self.entries.den.bit_length() >= _LONG  # then FLINT would convert x at every product
        self._is_last = [not left for row in rows for left in reversed(range(len(row)))]

    def __call__(self, x: Vector) -> Vector:
        z = [*(map(fmpz, x.num) if self._is_long else x.num), 0]
        for i, j in self._twins:
            z[i] -= z[j]
        totals = [0, *compress(accumulate(map(mul, self._tops, self._columns(z))), self._is_last)]
        image = list(map(sub, totals[1:], totals))
        for i, j in self._twins:
            image[j] -= image[i]
        return Vector(image, self.entries.den * x.den)
