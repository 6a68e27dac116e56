"""Reading a saved trace or certificate as a stream of JSON objects, within the limits."""

from __future__ import annotations

import bz2
import gzip
import io
import json
import lzma
import os
import sys
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from typing import Any

from proofs_checks.answers.fields import Fields, load
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce, limit

_OPENERS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def _lines(path: str) -> Iterator[str]:
    """The lines that are not blank. A compressed stream that breaks off ends where it does."""
    try:
        with ExitStack() as stack:
            raw: Any = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            for magic, opener in _OPENERS.items():
                if raw.peek(8).startswith(magic):
                    raw = stack.enter_context(opener(raw))
                    break
            text = io.TextIOWrapper(raw, encoding=json.detect_encoding(raw.peek(4)[:4]))
            total = 0
            while line := text.readline(limit("file_bytes") + 1):
                total += len(line)
                enforce("file_bytes", len(line), f"a line of {path}")
                enforce("trace_bytes", total, f"the size of {path}")
                if line.strip():
                    yield line
    except EOFError:
        return
    except (OSError, UnicodeError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or error}") from None


def objects(source: str | os.PathLike[str]) -> Generator[Fields, None, None]:
    """Each line's object, or the one object of a file that is not JSON Lines.

    A last line that was cut off while it was being written is dropped, unless nothing should follow.
    """
    path = os.fspath(source)
    lines = _lines(path)
    first = next(lines, None)
    if first is None:
        raise InputError(f"{path} is empty")
    try:
        head = load(first, f"{path}, line 1")
    except InputError:
        parts, size = [first], len(first)
        for line in lines:
            parts.append(line)
            enforce("file_bytes", size := size + len(line), f"the size of {path}")
        yield load("".join(parts), path)
        return
    yield (data := head)
    for number, line in enumerate(lines, 2):
        try:
            data = load(line, f"{path}, line {number}")
        except InputError:
            if line.endswith("\n") or "status" in data:
                raise
            return
        yield data
