"""Writing a trace as the run goes, a whole line at a time."""

from __future__ import annotations

import gzip
import json
import os
import warnings
from contextlib import suppress

from exactipm.formats.files import Output, unwritable, write_output
from proofs_checks.audit.trace import Line, as_json
from proofs_checks.exact.errors import InputError


def partial_name(output: Output | None) -> str | None:
    """Where the lines go until the trace has its result, if the output is a file that holds something."""
    if output is None or output.name == "-" or not (os.path.isfile(output) and os.path.getsize(output)):
        return None
    return os.path.realpath(output) + ".partial"


class TraceFile:
    """A file that is already there is replaced only by a trace that has its result. Until then the lines go
    to NAME.partial, and that is where an interrupted run leaves them.

    A line that cannot be written ends the trace but not the run, and the output's `failure` says why.
    """

    def __init__(self, output: Output) -> None:
        self._output, self._partial, self._file = output, partial_name(output), None
        try:
            if self._partial is not None:
                with suppress(FileNotFoundError):
                    os.unlink(self._partial)  # if it is a link, what it leads to is not ours
            if output.name != "-":
                self._file = open(self._partial or output, "wb")  # noqa: SIM115
        except OSError as error:
            raise unwritable(output, error) from None

    def _fail(self, error: Exception) -> None:
        cause = error if isinstance(error, InputError) else unwritable(self._output, error)
        self._output.failure = self._output.failure or str(cause)

    def write(self, line: Line) -> None:
        if self._output.failure:
            return
        text = json.dumps(line, default=as_json, separators=(",", ":")) + "\n"
        try:
            if self._file is None:
                write_output("-", text, "")
                return
            data = text.encode()
            if self._output.name.lower().endswith(".gz"):
                # Each line is a gzip member of its own, so the file is valid after every one.
                data = gzip.compress(data, compresslevel=1, mtime=0)
            self._file.write(data)
            self._file.flush()
        except (OSError, InputError) as error:
            self._fail(error)

    def close(self, *, finished: bool) -> None:
        try:
            if self._file is not None:
                self._file.close()
            if self._partial is not None and finished and not self._output.failure:
                os.replace(self._partial, self._partial.removesuffix(".partial"))
        except OSError as error:
            self._fail(error)
        if self._partial is not None:
            kept = f"{self._output.name} was kept, and the unfinished trace is in {self._partial}"
            if self._output.failure:
                self._output.failure += f"; {kept}"
            elif not finished:
                warnings.warn(kept, stacklevel=2)
