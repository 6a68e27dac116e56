"""Memoizing on an object."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

S = TypeVar("S")
T = TypeVar("T")


def once(function: Callable[[S], T]) -> Callable[[S], T]:
    """Compute a function of an object that no longer changes once, and keep the result on the object."""
    key = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def cached(subject: S) -> T:
        if key not in subject.__dict__:
            subject.__dict__[key] = function(subject)
        return subject.__dict__[key]

    return cached
