"""The time limit of a run."""

from __future__ import annotations

import math
import sys
import threading
import time
from collections.abc import Callable
from contextvars import copy_context
from types import FrameType
from typing import TypeVar

from proofs_checks.exact.limits import DEADLINE, LimitReached

__all__ = ["Clock", "LimitReached"]

T = TypeVar("T")

_GRACE = 0.5  # seconds in which a run may notice the limit itself, and end its trace in order


class _TimeUp(BaseException):
    """Like KeyboardInterrupt, it passes through the `except Exception` of a claim or a library."""


class Clock:
    """It runs from its creation. Long computations call `check` between their steps, and `bounded` ends
    those that do not."""

    def __init__(self, seconds: float | None = None) -> None:
        self._seconds = math.inf if seconds is None else seconds
        self.deadline = time.monotonic() + self._seconds

    @property
    def reason(self) -> str:
        return f"the time limit of {self._seconds:g} s was reached"

    @property
    def is_up(self) -> bool:
        return time.monotonic() >= self.deadline

    def check(self) -> None:
        if self.is_up:
            raise LimitReached(self.reason)

    def bounded(self, work: Callable[[], T]) -> T:
        """Do the work in this thread, whichever that is, or raise `LimitReached` soon after the deadline.

        Work that begins after the deadline still has a moment. A call into C is not cut short.
        """
        if self.deadline == math.inf:
            return work()
        alarm, context = _Alarm(max(self.deadline, time.monotonic()) + _GRACE), copy_context()
        context.run(DEADLINE.set, self.deadline)
        try:
            try:
                alarm.start()
                return context.run(work)
            finally:
                alarm.cancel()
        except _TimeUp:
            raise LimitReached(self.reason) from None


class _Alarm(threading.Thread):
    """It raises `_TimeUp` in the function that made it, and again for as long as that is swallowed."""

    def __init__(self, when: float) -> None:
        super().__init__(name="exactipm time limit", daemon=True)
        self._when, self._thread, self._caller = when, threading.get_ident(), sys._getframe(1)
        self._cancelled, self._ringing, self._armed = threading.Event(), threading.Lock(), True

    def run(self) -> None:
        pause = min(self._when - time.monotonic(), threading.TIMEOUT_MAX)
        while not self._cancelled.wait(pause) and self._armed:
            import ctypes

            with self._ringing:
                pause = 0.02
                if self._armed and self._may_interrupt(sys._current_frames().get(self._thread)):
                    thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(_TimeUp)
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
                    pause = _GRACE

    def _may_interrupt(self, frame: FrameType | None) -> bool:
        """Not inside an import, which could leave a library half loaded for the rest of the process."""
        while frame is not None and frame is not self._caller:
            if frame.f_code.co_filename.startswith("<frozen importlib"):
                return False
            frame = frame.f_back
        return frame is not None

    def cancel(self) -> None:
        self._armed = False
        with self._ringing:  # an exception that is on its way arrives here, and not in the caller's caller
            self._cancelled.set()
            del self._caller
