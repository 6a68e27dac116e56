"""Refusals and warnings that name the file and the place in it."""

from __future__ import annotations

import warnings

from proofs_checks.exact.errors import InputError

Place = int | str | None  # a line, a key path, or the whole source


class FormatWarning(UserWarning):
    """A problem was read or written in one of several possible ways. The message says which."""


class Report:
    """Holds warnings back until the work has succeeded, and gives each kind once, with a count."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._first: dict[str, str] = {}
        self._counts: dict[str, int] = {}

    def _located(self, place: Place, message: str) -> str:
        where = ", ".join(filter(None, (self.source, f"line {place}" if isinstance(place, int) else place)))
        return f"{where}: {message}" if where else message

    def error(self, place: Place, message: str) -> InputError:
        return InputError(self._located(place, message))

    def warn(self, place: Place, kind: str, message: str) -> None:
        if kind not in self._first:
            self._first[kind] = self._located(place, message)
        self._counts[kind] = self._counts.get(kind, 0) + 1

    def forget(self, kind: str | None = None) -> None:
        """Take back the warnings of one kind, or all."""
        for known in [known for known in self._first if kind in (None, known)]:
            del self._first[known], self._counts[known]

    def issue(self) -> None:
        """Give the warnings, attributed to the caller of the public function that calls this."""
        for kind, message in self._first.items():
            more = self._counts[kind] - 1
            warnings.warn(message + (f" (and {more} more like it)" if more else ""), FormatWarning, 3)
