"""Vectors of `Number`s, and the functions that act on both."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NoReturn

from flint import arb, fmpq

from proofs_checks.audit import number as one
from proofs_checks.audit.number import Number, bare, computed, nonnegative
from proofs_checks.exact import scalars
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.precision import working
from proofs_checks.exact.scalars import Scalar
from proofs_checks.exact.vectors import Vector

_LONGEST = 1 << 16  # bits of a product's denominator, beyond which balls serve unless the rung is exact


def _is_exact_rung() -> bool:
    return working.rung is None or working.rung.exact


def _mismatch(a: int, b: int) -> ValueError:
    return ValueError(f"vectors of lengths {a} and {b} do not match")


class Numbers:
    """An immutable vector. `+ - * / **` and `abs` act entry by entry, and a number is broadcast.

    Sums and products of exact vectors stay exact, over one denominator. Anything else is done on balls, but
    for the last rung.
    """

    __slots__ = ("_array", "_vector")
    _takes_numbers = True
    __array_ufunc__ = None  # numpy would make floats of it

    def __init__(self, entries: Vector | Array) -> None:
        self._vector = entries if isinstance(entries, Vector) else None
        self._array = entries if isinstance(entries, Array) else None

    def __len__(self) -> int:
        return len(self._source)

    @property
    def _source(self) -> Any:
        return self._array if self._vector is None else self._vector

    def __iter__(self) -> Iterator[Number]:
        return map(Number, self._source)

    def __getitem__(self, i: Any) -> Any:
        return self.select(range(len(self))[i]) if isinstance(i, slice) else Number(self._source[i])

    def __repr__(self) -> str:
        return repr(list(self))

    def _operand(self, other: Any) -> Any:
        """Another vector of this length, or a bare scalar."""
        if not isinstance(other, Numbers | Vector | Array | list | tuple):
            return bare(other)
        if len(other := numbers(other)) != len(self):
            raise _mismatch(len(self), len(other))
        return other

    def _apply(self, operation: Callable[[Any, Any], Any], other: Any) -> Numbers:
        other, mine = self._operand(other), self._vector
        theirs = other._vector if isinstance(other, Numbers) else other if isinstance(other, fmpq) else None
        if mine is not None and theirs is not None:
            den = theirs.den if isinstance(theirs, Vector) else theirs.denominator
            size = mine.den.bit_length() + den.bit_length()
            if size <= _LONGEST or operation is not operator.mul or _is_exact_rung():
                return Numbers(operation(mine, theirs))
        return Numbers(operation(entries(self), entries(other) if isinstance(other, Numbers) else other))

    def __add__(self, other: Any) -> Numbers:
        return self._apply(operator.add, other)

    def __sub__(self, other: Any) -> Numbers:
        return self._apply(operator.sub, other)

    def __rsub__(self, other: Any) -> Numbers:
        return -self + other

    def __mul__(self, other: Any) -> Numbers:
        return self._apply(operator.mul, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> Numbers:
        if not isinstance(other := self._operand(other), Numbers):
            return self * one.quotient(fmpq(1), other)
        return _entrywise(one.quotient, self, other)

    def __rtruediv__(self, other: Any) -> Numbers:
        return _entrywise(one.quotient, other, self)

    def __pow__(self, exponent: Any) -> Numbers:
        if self._vector is not None and type(exponent) is int and exponent == 2:
            return self * self
        return _entrywise(one.power, self, exponent)

    def __rpow__(self, base: Any) -> Numbers:
        return _entrywise(one.power, base, self)

    def __neg__(self) -> Numbers:
        return Numbers(-self._source)

    def __pos__(self) -> Numbers:
        return self

    def __abs__(self) -> Numbers:
        found = abs(self._source)
        return Numbers(found if self._vector is not None else found.map(nonnegative))

    def map(self, function: Callable[[Number], Any]) -> Numbers:
        return numbers(map(function, self))

    def select(self, indices: Iterable[int]) -> Numbers:
        if self._vector is None:
            return Numbers(self._source.select(indices))
        return Numbers(Vector(map(self._vector.num.__getitem__, indices), self._vector.den))

    def sum(self) -> Number:
        return Number(self._source.sum())

    def dot(self, other: Any) -> Number:
        if other is self:
            mine = self._vector
            return Number(
                nonnegative(entries(self).dot(entries(self))) if mine is None else mine.norm_squared
            )
        return (self * numbers(other)).sum()

    __matmul__ = dot

    def norm(self) -> Number:
        """The Euclidean norm."""
        return sqrt(self.dot(self))

    def min(self) -> Number:
        return Number(self._source.min())

    def max(self) -> Number:
        return Number(self._source.max())

    def _has_no_truth(self, *_: Any) -> NoReturn:
        raise TypeError("an array has no truth value; use at_most(a, b), equal(a, b) or its min() and max()")

    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _has_no_truth


def numbers(values: Any) -> Numbers:
    if isinstance(values, Numbers):
        return values
    return Numbers(values if isinstance(values, Vector) else Array(map(bare, values)))


def constant(value: Any, n: int) -> Numbers:
    if isinstance(value := bare(value), arb):
        return Numbers(Array([value] * n))
    return Numbers(Vector([int(value.numerator)] * n, value.denominator))


def entries(vector: Numbers) -> Array:
    """The bare entries: balls, but for the last rung. It is for the auditor and the solver, not for claims."""
    if vector._array is None:
        vector._array = vector._source.array(_is_exact_rung())
    return vector._array


def exactly(vector: Numbers) -> Vector | None:
    """The exact vector, if it is at hand on this rung."""
    if vector._vector is None and all(isinstance(v, fmpq) for v in vector._source):
        vector._vector = Vector.of(vector._source)
    return vector._vector


def _entrywise(function: Callable[..., Scalar], *values: Any) -> Any:
    vectors = [value for value in values if isinstance(value, Numbers | Vector | list | tuple)]
    if not vectors:
        return computed(function, *map(bare, values))
    first = numbers(vectors[0])
    operands = map(first._operand, values)
    columns = (entries(v).items if isinstance(v, Numbers) else [v] * len(first) for v in operands)
    return Numbers(Array(map(function, *columns)))


def sqrt(value: Any) -> Any:
    """The square root, which is rational whenever the true one is. Here and below, a vector is taken entry by
    entry."""
    return _entrywise(one.root, value)


def log(value: Any) -> Any:
    """The natural logarithm."""
    return _entrywise(one.logarithm, value)


def exp(value: Any) -> Any:
    return _entrywise(one.exponential, value)


def _greatest(*values: Scalar) -> Scalar:
    found = scalars.maximum(*values)
    is_known = isinstance(found, arb) and not found >= 0 and any(value >= 0 for value in values)
    return nonnegative(found) if is_known else found


def _extreme(function: Callable[..., Scalar], sign: int, values: tuple[Any, ...]) -> Any:
    if len(values) == 1 and isinstance(values[0], Iterable):
        values = tuple(values[0])
    if len(values) == 2 and any(isinstance(v, Numbers) for v in values):
        a, b = values if isinstance(values[0], Numbers) else values[::-1]
        if (difference := a - b)._vector is not None:  # exact vectors stay exact
            return (a + b + abs(difference) * sign) / 2
    return _entrywise(function, *values)


def minimum(*values: Any) -> Any:
    """The least of the values, entry by entry if any is a vector; or the least entry of a single vector."""
    return _extreme(scalars.minimum, -1, values)


def maximum(*values: Any) -> Any:
    """The greatest, likewise. Unlike Python's `max`, it need not know which one that is."""
    return _extreme(_greatest, 1, values)


def is_positive(value: Any) -> bool:
    return one.number(value) > 0
