"""Exact polynomials of degree at most 2, on which a library's expression tree is evaluated."""

from __future__ import annotations

from collections.abc import Iterable
from math import prod

from flint import fmpq

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.numbers import ONE, ZERO

Monomial = tuple[int, ...]  # the sorted indices of its variables


class Polynomial:
    """It never changes, and `terms` holds no zero."""

    __slots__ = ("terms",)

    def __init__(self, terms: dict[Monomial, fmpq]) -> None:
        self.terms = terms

    @classmethod
    def number(cls, value: fmpq | int) -> Polynomial:
        return cls({(): fmpq(value)} if value else {})

    @classmethod
    def variable(cls, index: int) -> Polynomial:
        return cls({(index,): ONE})

    @classmethod
    def sum(cls, parts: Iterable[Polynomial]) -> Polynomial:
        terms: dict[Monomial, fmpq] = {}
        for part in parts:
            if not terms:
                terms = dict(part.terms)
                continue
            for monomial, value in part.terms.items():
                if total := value + terms.get(monomial, ZERO):
                    terms[monomial] = total
                else:
                    del terms[monomial]
        return cls(terms)

    @property
    def degree(self) -> int:
        return max(map(len, self.terms), default=0)

    @property
    def constant(self) -> fmpq:
        return self.terms.get((), ZERO)

    def __bool__(self) -> bool:
        return bool(self.terms)

    def __add__(self, other: Polynomial) -> Polynomial:
        return Polynomial.sum((self, other))

    def __neg__(self) -> Polynomial:
        return Polynomial({monomial: -value for monomial, value in self.terms.items()})

    def __sub__(self, other: Polynomial) -> Polynomial:
        return self + -other

    def __mul__(self, other: Polynomial) -> Polynomial:
        if self.degree + other.degree > 2:
            raise InputError("a term of degree above 2 is not supported")
        return Polynomial.sum(
            Polynomial({tuple(sorted(a + b)): u * v for b, v in other.terms.items()})
            for a, u in self.terms.items()
        )

    def __truediv__(self, other: Polynomial) -> Polynomial:
        if other.degree:
            raise InputError("a division by a variable is not supported")
        if not other:
            raise InputError("it divides by zero")
        return self * Polynomial.number(1 / other.constant)

    def __pow__(self, power: int) -> Polynomial:
        if power < 0:
            return Polynomial.number(1) / self**-power
        if self.degree:
            return prod([self] * min(power, 3), start=Polynomial.number(1))
        enforce("digits", (self.constant.height_bits() - 1) * power * 3 // 10, "a power of a number")
        return Polynomial.number(self.constant**power)
