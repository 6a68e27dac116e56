"""The errors of both packages. Each message names the cause and, where it can, what to do next."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from proofs_checks.exact.text import printable


class Error(Exception):
    """Base of every error that exactipm raises on purpose."""

    def __str__(self) -> str:
        return printable(super().__str__())  # a message may quote a file


class InputError(Error, ValueError):
    """A problem, file, option or start that cannot be used. The command line exits with 2."""


class NotMonotoneError(InputError):
    """The problem is not convex or not monotone, and `witness` is a direction that shows it."""

    def __init__(self, message: str, witness: Iterable[Any] = ()) -> None:
        super().__init__(message)
        self.witness = [Fraction(int(v.numerator), int(v.denominator)) for v in witness]


class CheckError(Error):
    """A certificate or a trace states something that is not true. The command line exits with 1."""


def require(condition: object, message: str) -> None:
    """Raise `CheckError` unless the condition is true."""
    if not condition:
        raise CheckError(message)
