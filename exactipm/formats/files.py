"""Writing a file so that it is never seen half-written."""

from __future__ import annotations

import os
import stat
import sys
from contextlib import suppress

from proofs_checks.exact.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace the file by `data`, or raise `InputError` and leave it as it was.

    A symbolic link is followed and permissions are kept. A device or a pipe is written to directly.
    """
    try:
        try:
            mode = os.stat(path).st_mode
        except FileNotFoundError:
            mode = None
        if not os.path.basename(path) or (mode is not None and not stat.S_ISREG(mode)):
            with open(path, "wb") as file:
                file.write(data)
        else:
            _replace(os.path.realpath(path), data, mode)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{os.fsdecode(path)}: cannot be written: {cause}") from None


def _replace(target: str, data: bytes, mode: int | None) -> None:
    if mode is not None and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    temporary = os.path.join(os.path.dirname(target), f".exactipm-{os.urandom(8).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            if mode is not None:
                os.chmod(temporary, stat.S_IMODE(mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def write_output(path: str | os.PathLike[str], text: str, compression: str) -> None:
    """Write text to standard output ("-") or to a file. The same text always gives the same bytes."""
    if path == "-":
        sys.stdout.write(text.encode("ascii", "replace").decode())  # only a title can be other than ASCII
        sys.stdout.flush()
        return
    data = text.encode()
    if compression == ".gz":
        import gzip

        data = gzip.compress(data, compresslevel=6, mtime=0)
    elif compression == ".bz2":
        import bz2

        data = bz2.compress(data)
    elif compression == ".xz":
        import lzma

        data = lzma.compress(data)
    write_atomically(path, data)
