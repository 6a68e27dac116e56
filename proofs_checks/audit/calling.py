"""Calling a claim or a method: a mistake gets its file and line, and a doubt cannot be swallowed."""

from __future__ import annotations

import threading
import traceback
from collections.abc import Callable
from typing import Any, TypeVar

from proofs_checks.exact.errors import Error, InputError
from proofs_checks.exact.scalars import Undecided

T = TypeVar("T")


class Undefined(Undecided):
    """A value does not exist, such as the logarithm of −1. No narrower ball would help."""


class Signal(Exception):
    """Raised on purpose by a claim or a method, and so not a mistake in it."""


class _Calls(threading.local):
    doubts: list[Undecided] | None = None  # those raised within the innermost call, if there is a call


calls = _Calls()


def doubt(reason: str, *, undefined: bool = False) -> Undecided:
    """The exception to raise. If the function that was called catches it, `call` raises it again."""
    error = (Undefined if undefined else Undecided)(reason)
    if calls.doubts is not None:
        calls.doubts.append(error)
    return error


def settle(error: BaseException) -> None:
    """For our own handlers, which draw no conclusion from a doubt that they catch."""
    if calls.doubts:
        calls.doubts[:] = [other for other in calls.doubts if other is not error]


def place(function: Any, error: BaseException) -> str:
    """The function's file, and the last line of it that the error passed."""
    if (code := getattr(function, "__code__", None)) is None:
        return ""
    frames = traceback.walk_tb(error.__traceback__)
    lines = [code.co_firstlineno, *(n for f, n in frames if f.f_code.co_filename == code.co_filename)]
    return f"{code.co_filename}, line {lines[-1]}: "


def call(function: Callable[[Any], Any], subject: Any, finish: Callable[[Any], T], name: str) -> T:
    """finish(function(subject)). A mistake in the function becomes an `InputError`."""
    outer, doubts = calls.doubts, list[Undecided]()
    try:
        calls.doubts = doubts
        found = finish(function(subject))
    except (Error, MemoryError):
        raise
    except Undecided as error:
        doubts.append(error)
    except ZeroDivisionError as error:
        doubts.append(Undefined("a quantity in it divides by zero").with_traceback(error.__traceback__))
    except Signal:
        if not doubts:  # whatever follows a swallowed doubt means nothing
            raise
    except (Exception, SystemExit) as error:
        if not doubts:
            problem = f"{type(error).__name__}: {error}"
            if isinstance(error, AssertionError):
                problem = "AssertionError; in place of `assert a <= b`, write `yield at_most(a, b)`"
            raise InputError(f"{place(function, error)}{name} raised {problem}") from error
    finally:
        calls.doubts = outer
    if doubts:
        if outer is not None:
            outer.append(doubts[0])
        raise doubts[0]
    return found
