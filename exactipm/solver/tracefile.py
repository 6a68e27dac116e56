"""Writing a trace as the run goes, a whole line at a time."""

from __future__ import annotations

import gzip
import json
import os
import warnings

from proofs_checks.audit.trace import Line, as_json
from proofs_checks.exact.errors import InputError


class TraceFile:
    """A file that is already there is replaced only by a trace that has its result. Until then the lines go
    to NAME.partial, and that is where an interrupted run leaves them."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self._name = os.fspath(path)
        self._compress = self._name.lower().endswith(".gz")
        occupied = os.path.isfile(self._name) and os.path.getsize(self._name) > 0
        self._target = os.path.realpath(self._name) if occupied else self._name
        self._path = self._target + ".partial" if occupied else self._target
        try:
            self._file = open(self._path, "wb")  # noqa: SIM115
        except OSError as error:
            raise self._refusal(error) from None

    def _refusal(self, error: OSError) -> InputError:
        return InputError(f"{self._name}: cannot be written: {error.strerror}")

    def write(self, line: Line) -> None:
        data = json.dumps(line, default=as_json, separators=(",", ":")).encode() + b"\n"
        try:
            # Each line is a gzip member of its own, so the file is valid after every one.
            self._file.write(gzip.compress(data, compresslevel=1, mtime=0) if self._compress else data)
            self._file.flush()
        except OSError as error:
            raise self._refusal(error) from None

    def close(self, *, finished: bool) -> None:
        try:
            self._file.close()
            if self._path != self._target and finished:
                os.replace(self._path, self._target)
        except OSError as error:
            raise self._refusal(error) from None
        if self._path != self._target and not finished:
            warnings.warn(f"{self._name} was kept, and the unfinished trace is in {self._path}", stacklevel=2)
