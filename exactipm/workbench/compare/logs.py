"""Reading a log. Its content tells the format, never its name."""

from __future__ import annotations

import io
import os
import re
from typing import Any

from exactipm.formats.text import read_text, source_name, stored_bytes
from exactipm.workbench.compare.objects import from_python, read_json
from exactipm.workbench.compare.records import NAMES, Log
from exactipm.workbench.compare.table import read_table
from proofs_checks.exact.errors import InputError

_JSON = re.compile(r'^[ \t]*(\{\s*"|\[\s*\{)', re.MULTILINE)
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)  # around a log that was pasted from Markdown


class Saved(io.BytesIO):
    """A source's bytes under its name, so that even a pipe can be looked at before it is read."""

    def __init__(self, source: Any) -> None:
        self.name = source_name(source)
        try:
            super().__init__(stored_bytes(source))
        except (OSError, ValueError) as error:
            raise InputError(
                f"{self.name}: cannot be read: {getattr(error, 'strerror', None) or error}"
            ) from None


def is_file(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "read")


def _read(saved: Saved) -> Log:
    if saved.getvalue().startswith(b"PK"):
        from exactipm.workbench.compare.archive import read_archive

        return read_archive(saved.getvalue(), saved.name)
    text = _FENCE.sub("", read_text(saved))
    if not text.strip():
        raise InputError(f"{saved.name}: the file is empty")
    if match := _JSON.search(text):
        try:
            return read_json(text[match.start() :], saved.name, text.count("\n", 0, match.start()) + 1)
        except InputError:
            if not re.search(r"(?im)^[^{\n]*\bx_?1\b", text):  # else the JSON is the title of a table
                raise
    return read_table(text, saved.name)


def read_log(source: Any) -> Log:
    """At least one iterate. Each has x, and has the same vectors as the others, of the same lengths."""
    name = source_name(source) if is_file(source) else "the log"
    log = _read(Saved(source)) if is_file(source) else from_python(source, name)
    if not log.records:
        raise InputError(f"{name}: there are no iterates")
    first = {key: len(entries) for key, entries in log.records[0].vectors.items() if entries}
    for record in log.records:
        for key in dict.fromkeys((*NAMES, *first)):
            size = len(record.vectors.get(key, ()))
            if not size and (key == "x" or (key == "s" and key in first)):
                raise InputError(f"{record.where}: the iterate has no {key}")
            if size != first.get(key, 0):
                error = InputError(
                    f"{record.where}: {key} has {size} entries, but {first.get(key, 0)} in the first iterate"
                )
                if key in NAMES:
                    raise error
                record.faults.append(error)
                del first[key]
    for record in log.records:
        for key in record.vectors.keys() - first.keys():
            del record.vectors[key]
    return log
