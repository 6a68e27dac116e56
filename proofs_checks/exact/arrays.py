"""Vectors of bare scalars: the same entrywise arithmetic on rationals and on balls."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from itertools import repeat
from typing import Any

from flint import arb

from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.scalars import Scalar, maximum, minimum, scalar, sqrt


class Array:
    """An immutable vector of scalars. `+ - * /` and `abs` act entry by entry, and a scalar is broadcast."""

    __slots__ = ("items",)

    def __init__(self, items: Iterable[Scalar]) -> None:
        self.items = tuple(items)

    def __len__(self) -> int:
        return len(self.items)

    def __iter__(self) -> Iterator[Scalar]:
        return iter(self.items)

    def __getitem__(self, i: int) -> Scalar:
        return self.items[i]

    def __repr__(self) -> str:
        return f"Array({list(self.items)})"

    def _operand(self, other: Any) -> Iterable[Scalar]:
        if isinstance(other, Array):
            if len(other) != len(self):
                raise ValueError(f"arrays of lengths {len(self)} and {len(other)} do not match")
            return other.items
        value = scalar(other)
        return repeat(arb(value) if self.items and isinstance(self.items[0], arb) else value)

    def __add__(self, other: Any) -> Array:
        return Array(map(operator.add, self.items, self._operand(other)))

    def __sub__(self, other: Any) -> Array:
        return Array(map(operator.sub, self.items, self._operand(other)))

    def __mul__(self, other: Any) -> Array:
        return Array(map(operator.mul, self.items, self._operand(other)))

    def __truediv__(self, other: Any) -> Array:
        return Array(map(operator.truediv, self.items, self._operand(other)))

    def __rsub__(self, other: Any) -> Array:
        return Array(map(operator.sub, self._operand(other), self.items))

    def __rtruediv__(self, other: Any) -> Array:
        return Array(map(operator.truediv, self._operand(other), self.items))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Array:
        return Array(map(operator.neg, self.items))

    def __abs__(self) -> Array:
        return Array(map(abs, self.items))

    def map(self, function: Callable[[Scalar], Scalar]) -> Array:
        return Array(map(function, self.items))

    def select(self, indices: Iterable[int]) -> Array:
        return Array(map(self.items.__getitem__, indices))

    def sum(self) -> Scalar:
        return sum(self.items, ZERO)

    def dot(self, other: Array) -> Scalar:
        return sum(map(operator.mul, self.items, self._operand(other)), ZERO)

    def norm(self) -> Scalar:
        """The Euclidean norm."""
        return sqrt(self.dot(self))

    # The built-in finds a candidate quickly; every entry that is not certainly beyond it then joins in.
    def min(self) -> Scalar:
        guess = min(self.items)
        return minimum(*(v for v in self.items if not v > guess))

    def max(self) -> Scalar:
        guess = max(self.items)
        return maximum(*(v for v in self.items if not v < guess))
