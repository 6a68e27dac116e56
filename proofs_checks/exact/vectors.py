"""Exact vectors as integers over one shared denominator, so that arithmetic pays for no gcd."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import chain, repeat
from operator import add, mul, sub
from typing import TypeAlias

from flint import arb, fmpq, fmpz

from proofs_checks.exact.arrays import Array
from proofs_checks.exact.matrix import over_one_denominator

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

    def _affine(self, factor: fmpq | int, shift: fmpq | int) -> Vector:
        return Affine(self, fmpq(factor), fmpq(shift))

    def aligned(self, other: Vector) -> tuple[Iterable[Integer], Iterable[Integer], fmpz]:
        """Both operands' numerators over a common denominator, and that denominator."""
        if len(other) != len(self):
            raise ValueError(f"vectors of lengths {len(self)} and {len(other)} do not match")
        den = self.den.lcm(other.den)
        return self.over(den), other.over(den), den

    def __add__(self, other: Vector | fmpq | int) -> Vector:
        if not isinstance(other, Vector):
            return self._affine(1, other)
        a, b, den = self.aligned(other)
        return Vector(map(add, a, b), den)

    def __sub__(self, other: Vector | fmpq | int) -> Vector:
        if not isinstance(other, Vector):
            return self._affine(1, -other)
        a, b, den = self.aligned(other)
        return Vector(map(sub, a, b), den)

    def __neg__(self) -> Vector:
        return self._affine(-1, 0)

    def __abs__(self) -> Vector:
        return Vector(map(abs, self.num), self.den)

    def __mul__(self, other: Vector | fmpq | int) -> Vector:
        if isinstance(other, Vector):
            return Vector(map(mul, self.num, other.num), self.den * other.den)
        return self._affine(other, 0)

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


class Affine(Vector):
    """factor·base + shift. Its entries are worked out only if they are asked for."""

    def __init__(self, base: Vector, factor: fmpq, shift: fmpq) -> None:
        self.base, self.factor, self.shift = base, factor, shift
        self.den = (base.den * factor.denominator).lcm(shift.denominator)

    @cached_property
    def num(self) -> tuple[Integer, ...]:  # type: ignore[override]
        return tuple(self.over(self.den))

    def __len__(self) -> int:
        return len(self.base)

    def over(self, den: fmpz) -> Iterable[Integer]:
        if den == self.den and "num" in self.__dict__:
            return self.num
        tops: Iterable[Integer] = self.base.num
        a, b = (
            _factor((v * den).numerator, self.base.num) for v in (self.factor / self.base.den, self.shift)
        )
        tops = tops if a == 1 else map(mul, tops, repeat(a))
        return map(add, tops, repeat(b)) if b else tops

    def _affine(self, factor: fmpq | int, shift: fmpq | int) -> Vector:
        return Affine(self.base, self.factor * factor, self.shift * factor + shift)


def newton_residual(
    target: fmpq, weight: fmpq, f: Vector, s: Vector, dx: Vector, x: Vector, ds: Vector
) -> Vector:
    """target − weight·f − s·dx − x·ds, in one pass."""
    dens = (target.denominator, weight.denominator * f.den, s.den * dx.den, x.den * ds.den)
    den = reduce(fmpz.lcm, dens)
    tops = (target.numerator, weight.numerator, 1, 1)
    t, w, a, b = (_factor(top * (den // part), dx.num) for top, part in zip(tops, dens))
    rows = zip(f.num, map(mul, s.num, dx.num), map(mul, x.num, ds.num))
    if a == b and w == 1:
        return Vector([t - v - a * (p + q) for v, p, q in rows], den)
    if a == b:
        return Vector([t - w * v - a * (p + q) for v, p, q in rows], den)
    return Vector([t - w * v - a * p - b * q for v, p, q in rows], den)
