"""Decides facts about rational functions with coefficients in ℚ(√2). Nothing is evaluated numerically.

A hypothesis is a substitution: `between("γ", 0, 1)` or `above("n", 2)` is a symbol that is rewritten in a fresh
positive one, so that it ranges over exactly that open interval. An inequality holds if its two sides differ by
a ratio of polynomials whose every term is nonnegative, once the given squares are taken away. By continuity it
then holds at the ends of the intervals too, wherever it is defined. Anything else is not proved.

A fact prints itself with its hypotheses, so that what is shown is what was decided.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sympy import QQ, Dummy, Expr, Float, S, Symbol, sqrt, sympify
from sympy.polys.fields import FracField
from sympy.polys.polyerrors import BasePolynomialError

HALF, ROOT2 = S.Half, sqrt(2)

# A polynomial maps the exponents of each term to (a, b), for the coefficient a + b√2.
_Polynomial = dict[tuple[int, ...], tuple[Any, Any]]


class _Range(NamedTuple):
    low: Expr | None
    high: Expr | None
    value: Expr  # a point between them, in a fresh positive symbol


_RANGES: dict[Expr, _Range] = {}


def reals(names: str) -> list[Expr]:
    return [Dummy(name, real=True) for name in names.split()]


def positives(names: str) -> list[Expr]:
    return [Dummy(name, positive=True) for name in names.split()]


def _ranging(name: str, low: Expr | None, high: Expr | None, value: Expr) -> Expr:
    symbol = Dummy(name, real=True)
    _RANGES[symbol] = _Range(low, high, _substituted(value))
    return symbol


def above(name: str, low: Expr) -> Expr:
    return _ranging(name, low, None, low + Dummy(positive=True))


def below(name: str, high: Expr) -> Expr:
    return _ranging(name, None, high, high - Dummy(positive=True))


def between(name: str, low: Expr, high: Expr) -> Expr:
    weight = Dummy(positive=True)
    return _ranging(name, low, high, (low + weight * high) / (1 + weight))


def _substituted(expression: Expr) -> Expr:
    return expression.xreplace({v: _RANGES[v].value for v in expression.free_symbols if v in _RANGES})


def _text(expression: Expr) -> str:
    named = sympify(expression).replace(lambda v: v.is_Dummy, lambda v: Symbol(v.name))
    return str(named).replace("**", "^").replace("sqrt(2)", "√2").replace("*", "·")


def _shown(left: Expr, relation: str, right: Expr) -> str:
    """The fact, and the range of every symbol that it depends on. Other symbols are any real numbers."""
    ranges: dict[Expr, str] = {}

    def note(expression: Expr | None) -> None:
        for v in sorted(sympify(expression or 0).free_symbols, key=str):
            low, high, _ = _RANGES.get(v, (0 if v.is_positive else None, None, None))
            note(low)
            note(high)
            ranges[v] = "<".join(_text(part) for part in (low, v, high) if part is not None)

    note(left)
    note(right)
    if len({v.name for v in ranges}) < len(ranges):
        raise ValueError(f"two symbols have one name in {left} {relation} {right}")
    hypotheses = ", ".join(text for text in ranges.values() if "<" in text)
    return f"{_text(left)} {relation} {_text(right)}" + (f" for {hypotheses}" if hypotheses else "")


def _collect(polynomial: Any) -> _Polynomial:
    """Reduce the powers of the first variable, which stands for √2."""
    terms: _Polynomial = {}
    for (power, *exponents), coefficient in polynomial.terms():
        a, b = terms.get(tuple(exponents), (0, 0))
        value = coefficient * 2 ** (power // 2)
        terms[tuple(exponents)] = (a, b + value) if power % 2 else (a + value, b)
    return {exponents: pair for exponents, pair in terms.items() if any(pair)}


def _ratio(expression: Expr) -> tuple[list[Expr], _Polynomial, _Polynomial] | None:
    """The symbols, numerator and nonzero denominator, or None if it is not a real rational function."""
    symbols = sorted(expression.free_symbols, key=lambda symbol: symbol.sort_key())
    if expression.has(Float) or not all(symbol.is_real for symbol in symbols):
        return None
    root = Dummy()
    try:
        value = FracField([root, *symbols], QQ).from_expr(expression.xreplace({ROOT2: root}))
    except (ValueError, TypeError, ZeroDivisionError, BasePolynomialError):
        return None
    denominator = _collect(value.denom)
    return (symbols, _collect(value.numer), denominator) if denominator else None


def _sign(symbols: Sequence[Expr], polynomial: _Polynomial) -> int:
    """1 or −1 if every term plainly has that sign, and otherwise 0."""
    signs = set()
    for exponents, (a, b) in polynomial.items():
        if any(power % 2 and not symbol.is_positive for symbol, power in zip(symbols, exponents)):
            return 0
        signs.add(1 if (a if a * a > 2 * b * b else b) > 0 else -1)
    return signs.pop() if len(signs) == 1 else 0


def _nonnegative(expression: Expr, strict: bool = False) -> bool:
    if (ratio := _ratio(expression)) is None:
        return False
    symbols, numerator, denominator = ratio
    if not numerator:
        return not strict
    if strict and not all(symbol.is_positive for symbol in symbols):
        return False
    return _sign(symbols, numerator) * _sign(symbols, denominator) == 1


@dataclass(frozen=True)
class Equal:
    """left = right as rational functions."""

    left: Expr
    right: Expr

    def holds(self) -> bool:
        ratio = _ratio(_difference(self.left, self.right))
        return ratio is not None and not ratio[1]

    def __str__(self) -> str:
        return _shown(self.left, "=", self.right)


@dataclass(frozen=True)
class AtMost:
    """left ≤ right, by way of `squares`: pairs (weight ≥ 0, base) with Σ weight·base² ≤ right − left.

    With `strict`, left < right, and that is proved only inside the open intervals.
    """

    left: Expr
    right: Expr
    squares: Sequence[tuple[Expr, Expr]] = ()
    strict: bool = False

    def holds(self) -> bool:
        rest = _difference(self.right, self.left)
        for weight, base in self.squares:
            if not _nonnegative(_difference(weight, 0)) or _ratio(_difference(base, 0)) is None:
                return False
            rest -= _difference(weight * base**2, 0)
        return _nonnegative(rest, self.strict)

    def __str__(self) -> str:
        return _shown(self.left, "<" if self.strict else "≤", self.right)


def _difference(left: Expr, right: Expr) -> Expr:
    """left − right. Floats give nan, since they could cancel before anything looks for them."""
    left, right = sympify(left, strict=True), sympify(right, strict=True)
    return S.NaN if left.has(Float) or right.has(Float) else _substituted(left - right)


Facts = Iterator[Equal | AtMost]


def summed(term: Expr, total: Callable[..., Expr], *parts: Expr) -> Facts:
    """Σ term = total(n, Σ part, …) for every n, by induction on the number of pairs."""
    count, *sums = reals(" ".join(["k", *(f"Σ{i + 1}" for i in range(len(parts)))]))
    yield Equal(total(*[S.Zero] * (1 + len(parts))), 0)
    yield Equal(total(count + 1, *(a + b for a, b in zip(sums, parts))), total(count, *sums) + term)


@dataclass(frozen=True)
class Outcome:
    """The facts that were decided, as text, and those among them that do not hold."""

    name: str
    claims: tuple[str, ...]
    scope: str
    facts: tuple[str, ...]
    failed: tuple[str, ...]

    @property
    def statement(self) -> str:
        return "; ".join(self.facts)

    @property
    def proved(self) -> bool:
        return bool(self.facts) and not self.failed


@dataclass(frozen=True)
class Proof:
    """Facts that the proofs of some claims use. The arguments of `facts` are their constants."""

    name: str
    claims: tuple[str, ...]
    scope: str
    facts: Callable[..., Iterable[Equal | AtMost]] = field(repr=False)

    def decide(self) -> Outcome:
        decided = [(str(fact), fact.holds()) for fact in self.facts()]
        failed = tuple(text for text, holds in decided if not holds)
        return Outcome(self.name, self.claims, self.scope, tuple(dict(decided)), failed)


def proof(
    name: str, claims: Sequence[str], scope: str = "these facts only"
) -> Callable[[Callable[..., Facts]], Proof]:
    return lambda facts: Proof(name, tuple(claims), scope, facts)
