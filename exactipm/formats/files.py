"""Output files: checked before the work, kept off the inputs, and never seen half-written."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from exactipm.formats.examples import example_path
from proofs_checks.exact.errors import InputError


@dataclass
class Output:
    """Where a run saves something, and why that failed if it did. The name "-" is standard output."""

    name: str
    failure: str | None = None

    def __fspath__(self) -> str:
        return self.name


def unwritable(path: str | os.PathLike[str], error: Exception | str) -> InputError:
    name = "standard output" if os.fspath(path) == "-" else os.fsdecode(path)
    return InputError(f"{name}: cannot be written: {getattr(error, 'strerror', None) or error}")


def _identity(file: Any, stream: Any) -> object:
    """Equal for all names of one ordinary file, even of one yet to be made. "-" is the stream."""
    if isinstance(file, str) and file == "-":
        file = stream
    try:
        found = os.stat(file if isinstance(file, str | os.PathLike) else file.fileno())
    except FileNotFoundError:
        folder, name = os.path.split(os.path.realpath(file))
        with suppress(OSError):
            return os.stat(folder)[1:3], os.path.normcase(name)
    except (OSError, ValueError, AttributeError):
        pass
    else:
        if stat.S_ISREG(found.st_mode):
            return found.st_dev, found.st_ino
    return object()


def _require_writable(name: str) -> None:
    try:
        if not os.path.basename(name) or os.path.isdir(name):
            raise OSError("it is not a file in a folder")
        with suppress(FileNotFoundError):
            mode = os.stat(name).st_mode
            if not os.access(name, os.W_OK):
                raise PermissionError("the file is read-only")
            if not stat.S_ISREG(mode):
                return
        with open(trial := _temporary(os.path.realpath(name)), "xb"):
            pass
        os.unlink(trial)
    except (OSError, ValueError) as error:
        raise unwritable(name, error) from None


def check_outputs(outputs: Iterable[str | os.PathLike[str] | None], inputs: Iterable[Any] = ()) -> None:
    """Refuse an output that cannot be written, or that is an input or another output under any name.

    An input is a path, "example:NAME", "-", an open file, or a problem that was read from a path. Anything else
    among them, and None, is skipped.
    """
    names = [os.fsdecode(path) for path in outputs if path is not None]
    if not names:
        return
    if names.count("-") > 1:
        raise InputError("only one output can go to standard output")
    read, written = set(), dict[object, str]()
    for source in inputs:
        if isinstance(source, str) and source.startswith("example:") and not os.path.exists(source):
            source = example_path(source.removeprefix("example:"))
        read.add(_identity(getattr(source, "_file", source), sys.stdin))
    for name in names:
        file, shown = _identity(name, sys.stdout), "standard output" if name == "-" else name
        if file in read:
            raise InputError(f"{shown} is the input file; choose another name for the output")
        if file in written:
            raise InputError(
                f"{written[file]} and {shown} are one file, and the outputs need different files"
            )
        written[file] = shown
        if name != "-":
            _require_writable(name)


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
        raise unwritable(path, error) from None


def _temporary(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".exactipm-{os.urandom(8).hex()}.tmp")


def _replace(target: str, data: bytes, mode: int | None) -> None:
    if mode is not None and not os.access(target, os.W_OK):
        raise PermissionError("the file is read-only")
    temporary = _temporary(target)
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
        if sys.stdout is None:
            raise unwritable(path, "it is closed")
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
