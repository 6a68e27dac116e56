"""Limits on a run."""

from __future__ import annotations

import time


class LimitReached(Exception):
    """The run stops without an answer, for the reason given."""


class Clock:
    """Long computations call `check` between their steps."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = seconds
        self._start = time.monotonic()

    def check(self) -> None:
        if self._seconds is not None and time.monotonic() - self._start >= self._seconds:
            raise LimitReached(f"the time limit of {self._seconds:g} s was reached")
