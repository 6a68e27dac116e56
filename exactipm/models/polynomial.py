"""Exact polynomials of degree at most 2, on which a library's expression tree is evaluated."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import combinations_with_replacement
from math import prod

from flint import fmpq, fmpq_mat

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

    @classmethod
    def sum_of_squares(cls, parts: Sequence[Polynomial]) -> Polynomial:
        """Dense parts, as in least squares, go through one product of matrices."""
        keys = sorted({key for part in parts for key in part.terms})
        products = sum(len(part.terms) ** 2 for part in parts)
        if products <= len(keys) * (len(keys) + len(parts)) or any(len(key) > 1 for key in keys):
            return cls.sum(part * part for part in parts)
        A = fmpq_mat([[part.terms.get(key, ZERO) for key in keys] for part in parts])
        gram, terms = A.transpose() * A, {}
        for (i, a), (j, b) in combinations_with_replacement(enumerate(keys), 2):
            if value := gram[i, j]:
                terms[a + b] = value if i == j else 2 * value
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
