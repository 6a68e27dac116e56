"""Limits on what a file may ask for, and on dense work, so that neither costs unbounded time or memory."""

from __future__ import annotations

import math
import os
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path

from proofs_checks.exact.errors import Error, InputError

DEFAULTS = {
    "file_bytes": 1 << 30,  # a problem, a certificate or one line of a trace, after decompression
    "trace_bytes": 1 << 36,  # a whole trace, after decompression
    "dimension": 1_000_000,  # rows or columns
    "digits": 1_000_000,  # characters of one number
    "exponent": 10_000,  # size of a decimal exponent, or of a power in an expression
    "depth": 100,  # nesting of an expression or of JSON
    "memory_bytes": 10**18 - 1,  # of one piece of dense work; the machine's own limits apply too
}
DEADLINE = ContextVar(
    "deadline", default=math.inf
)  # the `time.monotonic` at which this thread's run must end

_NEGLIGIBLE = 1 << 24  # bytes that are not worth asking the system about
_ENTRY = 48  # bytes for an entry of one word: a rational, the copy that is reduced, and the result
_PRODUCTS = 10**9  # of two words, in a second; FLINT's elimination does fewer
_OVERRUN = 2  # seconds by which one operation may pass the deadline


class LimitReached(Error):
    """The work stops without an answer, for the reason given. The command line exits with 3."""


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


def _field(path: Path, name: str = "") -> int | None:
    """The number that follows `name` at the start of a line in one of the kernel's files."""
    with suppress(OSError, ValueError, IndexError):
        for line in path.read_text().splitlines():
            if line.startswith(name):
                return int(line.removeprefix(name).split()[0]) * (1024 if line.endswith("kB") else 1)
    return None


def _group_limits(root: Path) -> Iterator[int]:
    """The memory limits of the process's control groups and of those above them, in versions 1 and 2."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers in ("", "memory"):
                own, name = Path(group.lstrip("/")), "memory.limit_in_bytes" if controllers else "memory.max"
                files = (root / "sys/fs/cgroup" / controllers / part / name for part in (own, *own.parents))
                yield from filter(None, map(_field, files))


def free_memory(root: Path = Path("/")) -> int:
    """The bytes that the process can still take, by the least of the limits that the system tells of."""

    def used(name: str) -> int:
        return _field(root / "proc/self/status", name) or 0

    room = [limit("memory_bytes"), *(most - used("VmRSS:") for most in _group_limits(root))]
    if sys.platform != "win32":
        import resource

        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        room.append(_field(root / "proc/meminfo", "MemAvailable:") or physical)
        for kind, name in ((resource.RLIMIT_AS, "VmSize:"), (resource.RLIMIT_DATA, "VmData:")):
            if (most := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY:
                room.append(most - used(name))
    return max(0, min(room))


def require_room(rows: int, columns: int, *, bits: int = 0, eliminated: bool = False) -> None:
    """Call before making a dense matrix with entries of about so many bits, for FLINT aborts the process
    when memory runs out. Nor can it be interrupted, so a matrix that is to be `eliminated` (solved, inverted
    or reduced) is also refused if that cannot end by the run's deadline."""
    what, needed = f"a dense {rows} × {columns} matrix", rows * columns * (_ENTRY + bits // 4)
    if needed > _NEGLIGIBLE and needed > (free := free_memory()):
        raise LimitReached(
            f"{what} needs about {needed >> 20:,} MiB of memory, and {free >> 20:,} MiB are free"
        )
    products = rows * columns * min(rows, columns) * (1 + bits // 64)
    if eliminated and products > _PRODUCTS * (max(0, DEADLINE.get() - time.monotonic()) + _OVERRUN):
        raise LimitReached(f"the time limit leaves too little time to eliminate {what}")
