"""Which format a file has."""

from __future__ import annotations

import os
import re

from proofs_checks.exact.errors import InputError

_FORMATS = {"mps": "mps", "qps": "mps", "lp": "lp", "json": "json"}
_COMPRESSIONS = (".gz", ".bz2", ".xz")
_OPENING = (
    r"(?:\s++|(?:[*\\]|//|```)[^\n]*+|/\*(?s:.*?)\*/)*+"
    r"(?:(?P<json>[{\[])|(?P<mps>(?:name|rows|objsense?|objname)\b)"
    r"|(?P<lp>(?:prob(?:lem)?\s++\S++\s++)?m(?:in|ax)(?:imi[sz]e|imum)?\b))"
)


def checked(format: str | None) -> str | None:
    """The format that a caller asked for, as "mps", "lp" or "json"."""
    if format is None:
        return None
    if not isinstance(format, str) or format.lower() not in _FORMATS:
        raise InputError(f"the format must be one of {', '.join(_FORMATS)}, not {format!r}")
    return _FORMATS[format.lower()]


def compression(name: str) -> str:
    """The extension that asks for compression, in lower case, or nothing."""
    return next((suffix for suffix in _COMPRESSIONS if name.lower().endswith(suffix)), "")


def by_name(name: str) -> str | None:
    return _FORMATS.get(os.path.splitext(name.lower().removesuffix(compression(name)))[1][1:])


def by_content(text: str) -> str | None:
    """The format that the first word after any comments belongs to."""
    match = re.match(_OPENING, text, re.IGNORECASE)
    return match.lastgroup if match else None
