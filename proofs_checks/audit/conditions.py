"""Conditions: what a claim returns. Each keeps both sides, so that a verdict comes with its slack."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import arb, fmpq

from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import ZERO, excerpt, show
from proofs_checks.exact.scalars import Scalar, Undecided, scalar
from proofs_checks.exact.vectors import Vector

# A relation and its negation. On balls both can be False, and that is what "undecided" means.
_RELATIONS = {
    "≤": (operator.le, operator.gt),
    "<": (operator.lt, operator.ge),
    "≥": (operator.ge, operator.lt),
    ">": (operator.gt, operator.le),
    "=": (operator.eq, operator.ne),
}


class NotApplicable(Exception):
    """Raised by a claim whose hypotheses are not met, with the reason."""


@dataclass(frozen=True)
class Condition:
    """`left relation right`, with a few words on what is compared."""

    left: Scalar
    relation: str
    right: Scalar
    what: str = ""

    @cached_property
    def truth(self) -> bool | None:
        """True or False where that is certain, and None where the balls do not tell."""
        holds, fails = _RELATIONS[self.relation]
        return True if holds(self.left, self.right) else False if fails(self.left, self.right) else None

    @cached_property
    def slack(self) -> fmpq | None:
        """The room left, relative to the larger side; negative on failure. It is reported, never decided on.

        A true equation has none, and neither has a bare sign condition, where it would always be 1.
        """
        if self.truth and (self.relation == "=" or self.right == 0):
            return None
        room, size = arb(self.right - self.left), abs(arb(self.left)).max(abs(arb(self.right)))
        if not (room.is_finite() and size.is_finite()):
            return None
        if size.mid() == 0:
            return ZERO
        slack = (room.mid() / size.mid()).mid().fmpq()
        return -abs(slack) if self.relation == "=" else slack if self.relation in "≤<" else -slack

    def __bool__(self) -> bool:
        raise TypeError("a condition may be undecided: return it from the claim, or look at its `truth`")

    def __str__(self) -> str:
        text = f"{show(self.left)} {self.relation} {show(self.right)}"
        if show(self.left) == show(self.right) and self.truth is False:
            text += f" (the sides differ by {show(self.left - self.right)})"
        return f"{self.what}: {text}" if self.what else text


def _urgency(condition: Condition) -> tuple[int, fmpq]:
    slack = condition.slack
    return {False: 0, None: 1, True: 2}[condition.truth], fmpq(3) if slack is None else slack


def _checked(member: Any) -> Condition:
    if isinstance(member, Condition):
        return member
    found = "nothing" if member is None else f"the {type(member).__name__} {excerpt(member)}"
    raise TypeError(f"a claim returns conditions such as at_most(a, b), which keep both sides, not {found}")


def all_of(conditions: Iterable[Condition]) -> Condition:
    """The conjunction, as its worst member: a false one, else an undecided one, else the tightest."""
    members: list[Condition] = []
    try:
        for member in conditions:
            members.append(_checked(member))
    except (NotApplicable, Undecided, ZeroDivisionError):
        # What could not be looked at afterwards does not undo a failure.
        if not any(member.truth is False for member in members):
            raise
    if not members:
        raise NotApplicable("there is nothing to compare")
    return min(members, key=_urgency)


def any_of(*conditions: Condition) -> Condition:
    """The disjunction, as its first true member, else an undecided one, else the first."""
    return min(map(_checked, conditions), key=lambda condition: -_urgency(condition)[0])


def _compare(left: Any, relation: str, right: Any, what: str) -> Condition:
    if isinstance(left, Vector):
        return _compare_exact(left, relation, right, what)
    if not isinstance(left, Array) and not isinstance(right, Array):
        return Condition(scalar(left), relation, scalar(right), what)
    n = len(left if isinstance(left, Array) else right)
    a, b = (side.items if isinstance(side, Array) else [scalar(side)] * n for side in (left, right))
    holds, fails = _RELATIONS[relation]
    if len(a) != len(b):
        raise ValueError(f"arrays of lengths {len(a)} and {len(b)} do not match")
    if n == 0:
        raise NotApplicable("there is nothing to compare")
    if all(map(holds, a, b)):
        # Every entry holds. Midpoints only pick the one to show.
        room = [
            abs(arb(u - v)).mid() / (abs(arb(u)) + abs(arb(v))).mid() if u != v else 0 for u, v in zip(a, b)
        ]
        i = min(range(n), key=room.__getitem__)
    else:
        i = min(range(n), key=lambda i: 0 if fails(a[i], b[i]) else 2 if holds(a[i], b[i]) else 1)
    return Condition(a[i], relation, b[i], f"{what} at entry {i + 1}".strip())


def _compare_exact(left: Vector, relation: str, right: Vector | fmpq | int, what: str) -> Condition:
    a, b, _ = left.aligned(right)
    outcomes = list(map(_RELATIONS[relation][0], a, b))
    if all(outcomes):
        return fact(True, what)
    i = outcomes.index(False)
    other = right[i] if isinstance(right, Vector) else fmpq(right)
    return Condition(left[i], relation, other, f"{what} at entry {i + 1}".strip())


class _Fact(Condition):
    def __str__(self) -> str:
        return self.what if self.truth else f"it is not so that {self.what}"


def fact(truth: bool, what: str) -> Condition:
    """A yes or no that was settled exactly, such as a comparison of ranks or of index sets."""
    return _Fact(fmpq(int(truth)), "=", fmpq(1), what)


def at_most(left: Any, right: Any, what: str = "") -> Condition:
    """left ≤ right. Here and below, either side may be an array, and then every entry must comply."""
    return _compare(left, "≤", right, what)


def at_least(left: Any, right: Any, what: str = "") -> Condition:
    """left ≥ right."""
    return _compare(left, "≥", right, what)


def below(left: Any, right: Any, what: str = "") -> Condition:
    """left < right."""
    return _compare(left, "<", right, what)


def above(left: Any, right: Any, what: str = "") -> Condition:
    """left > right."""
    return _compare(left, ">", right, what)


def equal(left: Any, right: Any, what: str = "") -> Condition:
    """left = right. Balls can refute it, but only rationals confirm it."""
    return _compare(left, "=", right, what)
