"""Conditions: what a claim returns. Each keeps both sides, so that a verdict comes with its slack."""

from __future__ import annotations

import dis
import operator
import sys
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from types import CodeType
from typing import Any

from flint import arb, fmpq

from proofs_checks.audit.calling import Signal, calls, doubt, settle
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.vector import Numbers, constant, entries, exactly, numbers
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ONE, ZERO, excerpt, show, upper
from proofs_checks.exact.precision import exclusive
from proofs_checks.exact.scalars import Scalar, Undecided
from proofs_checks.exact.vectors import Vector

# A relation and its negation. On balls both can be False, and that is what "undecided" means.
_RELATIONS = {
    "≤": (operator.le, operator.gt),
    "<": (operator.lt, operator.ge),
    "≥": (operator.ge, operator.lt),
    ">": (operator.gt, operator.le),
    "=": (operator.eq, operator.ne),
}
_VECTORS = (Numbers, Vector, Array)


class NotApplicable(Signal):
    """Raised by a claim whose hypotheses are not met, with the reason."""


@dataclass(frozen=True, eq=False)
class Condition:
    """`left relation right`, with a few words on what is compared. `known` is True or False where that is
    certain, and None where the balls do not tell."""

    _left: Scalar
    relation: str
    _right: Scalar
    what: str = ""

    def __post_init__(self) -> None:
        (holds, fails), a, b = _RELATIONS[self.relation], self._left, self._right
        self.__dict__["_known"] = True if holds(a, b) else False if fails(a, b) else None

    @property
    def known(self) -> bool | None:
        return self.__dict__["_known"]

    @property
    def truth(self) -> bool | None:
        """`known`. Within a claim or a method, where None would be taken for False, it starts that again."""
        if self.known is None and calls.doubts is not None:
            raise doubt(str(self))
        return self.known

    @property
    def left(self) -> Number:
        return Number(self._left)

    @property
    def right(self) -> Number:
        return Number(self._right)

    @cached_property
    def room(self) -> fmpq:
        """About how far the sides are apart; negative on failure. It is reported, never decided on."""
        difference = self._right - self._left
        if isinstance(difference, arb) and difference.rel_accuracy_bits() < 8:  # the sides have more bits
            difference = upper(self._right) - upper(self._left)
        room = difference.mid().fmpq() if isinstance(difference, arb) else difference
        return -abs(room) if self.relation == "=" else room if self.relation in "≤<" else -room

    @cached_property
    def slack(self) -> fmpq | None:
        """The room relative to the larger side.

        A true equation has none, and neither has a bare sign condition, where it would always be 1.
        """
        if self.known and (self.relation == "=" or self._right == 0):
            return None
        size = abs(arb(self._left)).max(abs(arb(self._right))).mid()
        return ZERO if size == 0 else (arb(self.room) / size).mid().fmpq()

    def __bool__(self) -> bool:
        raise TypeError("a condition may be undecided: return it from the claim, or look at its `truth`")

    def __str__(self) -> str:
        left, right = show(self._left), show(self._right)
        text = f"{left} {self.relation} {right}"
        if left == right and self.known is False and self.room:
            with exclusive():
                text += f" (the sides differ by {show(self._left - self._right)})"
        return f"{self.what}: {text}" if self.what else text


class _Fact(Condition):
    def __str__(self) -> str:
        return self.what if self.known else f"it is not so that {self.what}"


def fact(truth: bool, what: str) -> Condition:
    """A yes or no that was settled exactly, such as a comparison of ranks or of index sets."""
    return _Fact(ONE if truth else ZERO, "=", ONE, what)


VACUOUS = fact(True, "there is nothing to compare")  # a claim with no other condition is not applicable


@lru_cache(256)
def _discarded(code: CodeType) -> frozenset[int]:
    """The offsets of the calls whose value is thrown away."""
    pairs = pairwise(dis.get_instructions(code))
    return frozenset(k for a, b in pairs if b.opname == "POP_TOP" for k in range(a.offset, b.offset))


def _kept(condition: Condition) -> Condition:
    """Refuse a condition that a claim writes as a statement of its own, where it would count for nothing."""
    if calls.doubts is not None and (frame := sys._getframe(2)).f_lasti in _discarded(frame.f_code):
        raise TypeError("this condition is dropped; put `yield` or `return` before it")
    return condition


def members(found: Any) -> Iterator[Condition]:
    """Every condition that was returned or yielded, at any depth."""
    if isinstance(found, Condition):
        yield found
    elif isinstance(found, Generator):
        while True:
            try:
                member = next(found)
            except StopIteration as end:
                yield from () if end.value is None else members(end.value)
                return
            yield from members(member)
    elif isinstance(found, Iterable) and not isinstance(found, str | bytes | dict | Numbers):
        for member in found:
            yield from members(member)
    else:
        what = "nothing" if found is None else f"the {type(found).__name__} {excerpt(found)}"
        raise TypeError(
            f"a claim returns conditions such as at_most(a, b), which keep both sides, not {what}"
        )


def _rank(condition: Condition) -> int:
    return 3 if condition is VACUOUS else {False: 0, None: 1, True: 2}[condition.known]


def conjunction(found: Any) -> Condition:
    """The worst member: a false one, else an undecided one, else the tightest."""
    if isinstance(found, Condition):
        return found
    seen: list[Condition] = []
    try:
        seen.extend(members(found))
    except (NotApplicable, Undecided, ZeroDivisionError) as error:
        # What could not be looked at afterwards does not undo a failure, nor settle a doubt.
        if all(member.known for member in seen):
            raise
        settle(error)
    worst = min(map(_rank, seen), default=3)
    if len(seen := [member for member in seen if _rank(member) == worst]) < 2:
        return seen[0] if seen else VACUOUS
    return min(seen, key=lambda member: fmpq(3) if member.slack is None else member.slack)


def all_of(conditions: Iterable[Condition]) -> Condition:
    """That every one of the conditions holds."""
    return _kept(conjunction(conditions))


def any_of(*conditions: Condition) -> Condition:
    """That one of the conditions holds. It is shown as the first that does."""
    if not conditions or not all(isinstance(member, Condition) for member in conditions):
        raise TypeError("any_of takes conditions such as at_most(a, b), each as an argument of its own")
    return _kept(max(conditions, key=lambda member: 1.5 if member is VACUOUS else _rank(member)))


def holds(found: Any) -> bool:
    """Whether conditions, or an exact bool, are true. Where that is not known, the caller starts again."""
    if isinstance(found, bool):
        return found
    if (condition := conjunction(found)).known is None:
        raise doubt(str(condition))
    return condition.known


def _compare(left: Any, relation: str, right: Any, what: str) -> Condition:
    if not isinstance(what, str):
        raise TypeError("a condition has two sides, and its third argument is a few words on what they are")
    if not isinstance(left, _VECTORS) and not isinstance(right, _VECTORS):
        return Condition(bare(left), relation, bare(right), what)
    n = len(left if isinstance(left, _VECTORS) else right)
    left, right = (numbers(v) if isinstance(v, _VECTORS) else constant(v, n) for v in (left, right))
    if len(left) != len(right):
        raise ValueError(f"vectors of lengths {len(left)} and {len(right)} do not match")
    if n == 0:
        return VACUOUS
    if (u := exactly(left)) is not None and (v := exactly(right)) is not None:
        a, b = map(tuple, u.aligned(v)[:2])
        sides: tuple[Any, Any] = u, v
    else:  # the entry that stands for all must be shown in the numbers that it was picked by
        a, b = sides = entries(left).items, entries(right).items
    true, false = _RELATIONS[relation]
    if not all(map(true, a, b)):
        i = min(range(n), key=lambda i: 0 if false(a[i], b[i]) else 2 if true(a[i], b[i]) else 1)
    elif relation == "=" or all(value == 0 for value in b):
        i = 0
    else:  # every entry holds, and midpoints only pick the one to show
        room = [(abs(arb(p - q)) / (abs(arb(p)) + abs(arb(q)))).mid() if p != q else 0 for p, q in zip(a, b)]
        i = min(range(n), key=room.__getitem__)
    return Condition(sides[0][i], relation, sides[1][i], f"{what} at entry {i + 1}".strip())


def at_most(left: Any, right: Any, what: str = "") -> Condition:
    """left ≤ right. Here and below, either side may be a vector, and then every entry must comply."""
    return _kept(_compare(left, "≤", right, what))


def at_least(left: Any, right: Any, what: str = "") -> Condition:
    """left ≥ right."""
    return _kept(_compare(left, "≥", right, what))


def below(left: Any, right: Any, what: str = "") -> Condition:
    """left < right."""
    return _kept(_compare(left, "<", right, what))


def above(left: Any, right: Any, what: str = "") -> Condition:
    """left > right."""
    return _kept(_compare(left, ">", right, what))


def equal(left: Any, right: Any, what: str = "") -> Condition:
    """left = right. Balls can refute it, but only rationals confirm it."""
    return _kept(_compare(left, "=", right, what))
