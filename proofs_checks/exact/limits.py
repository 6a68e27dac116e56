"""Limits on what a file may ask for, so that a short file cannot cost unbounded time or memory."""

from __future__ import annotations

import os

from proofs_checks.exact.errors import InputError

DEFAULTS = {
    "file_bytes": 1 << 30,  # a problem, a certificate or one line of a trace, after decompression
    "trace_bytes": 1 << 36,  # a whole trace, after decompression
    "dimension": 1_000_000,  # rows or columns
    "digits": 1_000_000,  # characters of one number
    "exponent": 10_000,  # size of a decimal exponent, or of a power in an expression
    "depth": 100,  # nesting of an expression or of JSON
}


def _variable(name: str) -> str:
    return f"EXACTIPM_MAX_{name.upper()}"


def limit(name: str) -> int:
    """The limit in force: the environment variable EXACTIPM_MAX_<NAME>, or the default."""
    text = os.environ.get(_variable(name))
    if text is None:
        return DEFAULTS[name]
    if not (text.isascii() and text.isdigit() and len(text) < 19):
        raise InputError(f"{_variable(name)} must be a whole number below 10^18, not {text!r}")
    return int(text)


def enforce(name: str, size: int, what: str) -> None:
    """Refuse `what` if its size is above the named limit."""
    if size > limit(name):
        raise InputError(f"{what} is above the limit of {limit(name)}; set {_variable(name)} to raise it")
