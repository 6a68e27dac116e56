"""Refusals and warnings that name the file and the place in it."""

from __future__ import annotations

import sys
import warnings

from proofs_checks.exact.errors import InputError

Place = int | str | None  # a line, a key path, or the whole source


class FormatWarning(UserWarning):
    """A problem was read or written in one of several possible ways. The message says which."""


def warn_caller(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the first line outside the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "exactipm":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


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

    def include(self, other: Report) -> None:
        """Take on the warnings of an attempt that had a report of its own, and kinds of its own."""
        self._first |= other._first
        self._counts |= other._counts

    def forget(self, kind: str | None = None) -> None:
        """Take back the warnings of one kind, or all."""
        for known in [known for known in self._first if kind in (None, known)]:
            del self._first[known], self._counts[known]

    def issue(self) -> None:
        for kind, message in self._first.items():
            more = self._counts[kind] - 1
            warn_caller(message + (f" (and {more} more like it)" if more else ""), FormatWarning)
