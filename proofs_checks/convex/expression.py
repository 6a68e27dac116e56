"""Expressions in a normal form, built within the limits on depth, exponents and digits."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from hashlib import blake2b
from typing import Literal

from flint import fmpq

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO, excerpt

Operation = Literal["variable", "sum", "product", "exp", "log"]
Need = Literal["positive", "nonnegative", "nonzero"]
Polynomial = dict[tuple[int, ...], fmpq]  # from the sorted variables of a monomial to its coefficient


class Node:
    """A variable, `constant` + Σ weight·node, Π node^weight, or exp or log of its one term.

    Nodes are compared, and terms ordered, by a digest of their structure, which is the same in every process.
    """

    def __init__(
        self, op: Operation, terms: Iterable[tuple[Node, fmpq]] = (), constant: fmpq = ZERO, index: int = -1
    ) -> None:
        self.op, self.constant, self.index = op, constant, index
        self.terms: tuple[tuple[Node, fmpq], ...] = tuple(sorted(terms, key=lambda term: term[0].key))
        self.depth: int = max((node.depth + 1 for node, _ in self.terms), default=0)
        self.varies: bool = op == "variable" or any(node.varies for node, _ in self.terms)
        powers = [node.power * (abs(w).ceil() if op == "product" else 1) for node, w in self.terms]
        self.power: int = int(max(powers, default=1))  # the largest product of nested exponents
        enforce("depth", self.depth, "the nesting of the objective")
        enforce("exponent", self.power, "a power in the objective")
        digest = blake2b(f"{op} {index}".encode(), digest_size=32)
        for key, weight in [(b"", constant), *((node.key, w) for node, w in self.terms)]:
            digest.update(key + b"%x/%x;" % (int(weight.numerator), int(weight.denominator)))
        self.key: bytes = digest.digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    @property
    def argument(self) -> Node:
        return self.terms[0][0]

    @property
    def is_number(self) -> bool:
        return self.op == "sum" and not self.terms

    @property
    def summands(self) -> tuple[tuple[Node, fmpq], ...]:
        return self.terms if self.op == "sum" else ((self, ONE),)

    @property
    def factors(self) -> tuple[tuple[Node, fmpq], ...]:
        return self.terms if self.op == "product" else ((self, ONE),)

    @cached_property
    def linear(self) -> Row:
        """The coefficients of the summands that are variables."""
        return {node.index: w for node, w in self.summands if node.op == "variable"}

    @cached_property
    def nonlinear(self) -> list[tuple[Node, fmpq]]:
        """The other summands."""
        return [(node, w) for node, w in self.summands if node.op != "variable"]

    @cached_property
    def is_rational(self) -> bool:
        whole = self.op != "product" or all(w.denominator == 1 for _, w in self.terms)
        return whole and self.op not in ("exp", "log") and all(node.is_rational for node, _ in self.terms)

    @cached_property
    def quadratic(self) -> Polynomial | None:
        """The node as a polynomial, if it is one of degree at most 2."""
        if self.op == "variable":
            return {(self.index,): ONE}
        if self.op == "product":
            if any(w not in (1, 2) or node.nonlinear for node, w in self.terms):
                return None
            factors = [node.quadratic or {} for node, w in self.terms for _ in range(int(w))]
            if len(factors) != 2:
                return None
            pairs = [(a + b, u * v) for a, u in factors[0].items() for b, v in factors[1].items()]
        elif self.op == "sum" and all(node.quadratic is not None for node, _ in self.terms):
            pairs = [(a, w * u) for node, w in self.terms for a, u in (node.quadratic or {}).items()]
            pairs.append(((), self.constant))
        else:
            return None
        found: Polynomial = {}
        for monomial, value in pairs:
            key = tuple(sorted(monomial))
            found[key] = found.get(key, ZERO) + value
        return {key: value for key, value in found.items() if value}

    def nodes(self) -> list[Node]:
        """This node and all those inside it, each once."""
        found, seen = [self], {self}
        for node in found:
            for term, _ in node.terms:
                if term not in seen:
                    seen.add(term)
                    found.append(term)
        return found

    def forms(self) -> list[Node]:
        """The sums and variables through which the nonlinear summands depend on x, each once."""
        inner = (term for node in self.nodes() if node.op != "sum" for term, _ in node.terms)
        return [node for node in dict.fromkeys(inner) if node.linear]


@dataclass(frozen=True)
class Requirement:
    """What a node must be for the piece of text that contains it to be defined."""

    node: Node
    need: Need
    text: str

    def __str__(self) -> str:
        part = "a divisor" if self.need == "nonzero" else "an argument"
        return f"{excerpt(self.text)} needs {part} that is {self.need}"


@dataclass(frozen=True)
class Objective:
    """The normal form may cancel a term, so the domain is kept beside it, innermost requirement first."""

    root: Node
    domain: tuple[Requirement, ...]


def _short(value: fmpq, power: int = 1) -> fmpq:
    """The power of a number, unless it would have too many digits."""
    enforce("digits", (value.height_bits() - 1) * abs(power) * 3 // 10, "a number in the objective")
    return value if power == 1 else value**power


def number(value: fmpq) -> Node:
    return Node("sum", constant=value)


def add(terms: Iterable[tuple[Node, fmpq]], constant: fmpq = ZERO) -> Node:
    weights: dict[Node, fmpq] = {}
    for term, weight in terms:
        constant = _short(constant + weight * term.constant)
        for node, w in term.summands:
            weights[node] = _short(weights.get(node, ZERO) + weight * w)
    kept = [(node, w) for node, w in weights.items() if w]
    if len(kept) == 1 and kept[0][1] == 1 and not constant:
        return kept[0][0]
    return Node("sum", kept, constant)


def _pieces(node: Node, power: fmpq) -> list[tuple[Node, fmpq]] | None:
    """node^power as simpler powers, where that is valid whatever the signs of the variables."""
    if node.op == "product" and power.denominator == 1:
        return [(base, w * power) for base, w in node.terms]
    if node.op == "sum" and len(node.terms) == 1 and not node.constant:
        base, scale = node.terms[0]
        if scale > 0 or power.denominator == 1:
            return [(number(scale), power), (base, power)]
    return None


def multiply(factors: Iterable[tuple[Node, fmpq]]) -> Node:
    """Π node^power. It agrees with the factors wherever all of them are defined."""
    powers: dict[Node, fmpq] = {}
    pending, scale = list(factors), ONE
    while pending:
        node, power = pending.pop()
        enforce("exponent", abs(power).ceil(), "a power in the objective")
        power = _short(power + powers.pop(node, ZERO))
        if node.is_number and power.denominator == 1:
            if power < 0 and not node.constant:
                raise InputError("the objective divides by zero")
            scale = _short(scale * _short(node.constant, int(power)))
        elif (pieces := _pieces(node, power)) is not None:
            pending += pieces
        elif power:
            powers[node] = power
    if not powers:
        return number(scale)
    whole = next(iter(powers)) if list(powers.values()) == [ONE] else Node("product", powers.items())
    return add([(whole, scale)])


def call(name: Literal["exp", "log"], argument: Node) -> Node:
    return Node(name, [(argument, ONE)])


def rebuilt(node: Node, terms: Sequence[tuple[Node, fmpq]]) -> Node:
    """The node's operation on other terms."""
    if node.op == "sum":
        return add(terms, node.constant)
    return multiply(terms) if node.op == "product" else Node(node.op, terms, index=node.index)
