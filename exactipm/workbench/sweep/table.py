"""A sweep's CSV file. Rows are appended as they finish, and put in order at the end."""

from __future__ import annotations

import csv
import os
import sys
from collections.abc import Sequence
from typing import BinaryIO

from exactipm import __version__
from exactipm.formats.files import write_atomically
from exactipm.workbench.sweep.plan import Key
from exactipm.workbench.sweep.rows import COLUMNS, Row, line
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.numbers import excerpt

_HEADER = line(COLUMNS).encode()
_BOM = b"\xef\xbb\xbf"
_RELEASES = ("0.1.0", __version__)  # a row of any of them stands for its run, and keeps its own version


def is_table(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _is_header(file.readline(2 * len(_HEADER)))


def _is_header(first: bytes) -> bool:
    return first.removeprefix(_BOM).replace(b"\r\n", b"\n") == _HEADER


def read_rows(file: BinaryIO, path: str) -> tuple[dict[Key, Row], bytes]:
    """The rows, and what there is of a last line that was cut off."""
    file.seek(0)
    if not _is_header(first := file.readline(2 * len(_HEADER))):
        if _HEADER.startswith(first):
            return {}, first
        raise InputError(f"{path} is not a sweep's table, and was left as it is; choose another name")
    enforce("file_bytes", os.fstat(file.fileno()).st_size, f"the size of {path}")
    *lines, torn = file.read().split(b"\n")
    rows: dict[Key, Row] = {}
    for number, text in enumerate(lines, 2):
        if not text.strip():
            continue
        try:
            row = Row.parse(next(csv.reader([text.decode()], strict=True)))
        except (ValueError, csv.Error) as error:
            raise InputError(f"{path}, line {number} is not a row of a sweep: {error}") from None
        key = row.key._replace(version=__version__) if row.version in _RELEASES else row.key
        if key in rows and rows[key].is_final:
            raise InputError(f"{path}, line {number} repeats an earlier run")
        rows[key] = row
    return rows, torn


class Table:
    """The table of the sweep with these keys, locked until `close`. It may hold some of their rows, and no others."""

    def __init__(self, path: str, keys: Sequence[Key]) -> None:
        self._path, self._keys = path, keys
        if path == "-" or (os.path.exists(path) and not os.path.isfile(path)):
            raise InputError(f"{path}: a table must be an ordinary file, so that the sweep can resume")
        if path.lower().endswith((".gz", ".bz2", ".xz")):
            raise InputError(f"{path}: a table is plain CSV, and cannot be compressed while it grows")
        try:
            self._file = open(path, "a+b")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None
        try:
            self._lock()
            self._rows, torn = read_rows(self._file, path)
            size = self._file.tell() - len(torn)
            self._require_own(torn if size else b"")
            if torn:
                self._file.truncate(size)
            if not size:
                self._append(_HEADER)
        except BaseException:
            self.close()
            raise

    def _lock(self) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            busy = not os.path.samestat(os.fstat(self._file.fileno()), os.stat(self._path))
        except BlockingIOError:
            busy = True
        except OSError:  # some network file systems have no locks
            busy = False
        if busy:
            raise InputError(f"another sweep is writing {self._path}")

    def _require_own(self, torn: bytes) -> None:
        ours, planned = self._keys[0], set(self._keys)
        for key in self._rows:
            for name in ("family", "options", "version"):
                if getattr(key, name) != getattr(ours, name):
                    found, wanted = (excerpt(getattr(k, name), 200) for k in (key, ours))
                    raise self._refusal(f"it has the {name} {found}, not {wanted}")
            if key not in planned:
                raise self._refusal(f"it has a run that is not asked for now, {excerpt(key, 200)}")
        torn = torn.rstrip(b"\0")  # a power cut can leave zeros
        keys = (key._replace(version=version) for key in self._keys for version in _RELEASES)
        starts = (line(key).encode()[:-1] + b"," for key in keys)
        if not any(start.startswith(torn[: len(start)]) for start in starts):
            raise self._refusal("its unfinished last line begins none of these runs")

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"{self._path} is another sweep's table: {cause}. It was left as it is")

    def _append(self, data: bytes) -> None:
        self._file.write(data)
        self._file.flush()
        os.fsync(self._file.fileno())

    @property
    def rows(self) -> list[Row]:
        return [self._rows[key] for key in self._keys if key in self._rows]

    def has(self, key: Key) -> bool:
        return key in self._rows and self._rows[key].is_final

    def add(self, row: Row) -> None:
        self._append(row.line.encode())
        self._rows[row.key] = row

    def finish(self) -> None:
        """Put the rows in order, so that the file does not depend on which run ended first."""
        data = _HEADER + "".join(row.line for row in self.rows).encode()
        self._file.seek(0)
        if self._file.read() != data:
            if sys.platform == "win32":  # an open file cannot be replaced there
                self.close()
            write_atomically(self._path, data)

    def close(self) -> None:
        self._file.close()
