"""Standard output and standard error, which may be closed, full, or a terminal that acts on what it is sent."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.text import legible, printable


class Screened:
    """A stream that takes any text, and passes on no control character but a tab or the end of a line.

    If the stream is not `essential`, what cannot be written is dropped.
    """

    def __init__(self, stream: Any, *, essential: bool) -> None:
        self.unscreened, self._essential = stream, essential

    def __getattr__(self, name: str) -> Any:
        return getattr(self.unscreened, name)

    def _attempt(self, action: Callable[[], Any]) -> None:
        try:
            action()
        except OSError as error:
            if self._essential and isinstance(error, BrokenPipeError):
                raise
            if self._essential:
                raise InputError(f"standard output: cannot be written: {error.strerror}") from None

    def write(self, text: str) -> int:
        lines = ("\t".join(map(printable, line.split("\t"))) for line in text.split("\n"))
        safe = legible("\n".join(lines), getattr(self.unscreened, "encoding", None) or "utf-8")
        self._attempt(lambda: self.unscreened.write(safe))
        return len(text)

    def flush(self) -> None:
        self._attempt(self.unscreened.flush)


def open_closed() -> None:
    """Put a device that refuses writes where a standard stream is closed, before some file takes its number."""
    for number, name in enumerate(("stdin", "stdout", "stderr")):
        if getattr(sys, name) is None:
            stream = open(os.open(os.devnull, os.O_RDONLY), "w" if number else "r")  # noqa: SIM115
            setattr(sys, name, stream)
            setattr(sys, f"__{name}__", stream)


def divert_libraries() -> None:
    """FLINT prints its errors on descriptor 1. Make that standard error, and give Python another one."""
    own = sys.stdout
    for word in sys.argv[1:]:  # a name such as /dev/stdout needs the descriptor where it is
        with suppress(OSError, ValueError):
            if os.path.samestat(os.stat(word.rpartition("=")[2]), os.fstat(1)):
                return
    if isinstance(own, io.TextIOWrapper):
        by_line = own.line_buffering or own.write_through
        sys.stdout = open(os.dup(1), "w", 1 if by_line else -1, own.encoding)  # noqa: SIM115
        os.dup2(2, 1)


def settle(message: str) -> None:
    """Print a last message. Leave nothing that Python would fail to flush at exit, and change the status for."""
    if message:
        print(message, file=Screened(sys.stderr, essential=False))
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
