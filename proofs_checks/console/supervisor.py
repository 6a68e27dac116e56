"""A second process, for the endings that Python cannot handle from within.

One call into FLINT, LAPACK or SuperLU cannot be interrupted, and may abort. So the process forks before its
work begins. The child goes on as the program. The parent only waits: it kills a child that overstays its
deadline or an interrupt, and if the child dies it prints the last words that the child left with it.
Where there is no fork there is no parent, and the functions here do nothing.
"""

from __future__ import annotations

import marshal
import math
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NoReturn

from proofs_checks.console import streams
from proofs_checks.exact.text import legible

INTERRUPTS = (signal.SIGINT, signal.SIGTERM)
REASON = "<the reason for the stop>"  # in last words, this is replaced
INTERRUPTED = "the run was interrupted"

_GRACE = 1.5  # seconds in which the child may end by itself
_pipe: int | None = None  # to the parent


def _send(**news: Any) -> None:
    if _pipe is not None:
        data = marshal.dumps(news)
        with suppress(OSError), open(_pipe, "wb", closefd=False) as pipe:
            pipe.write(len(data).to_bytes(8, "big") + data)


def is_watching() -> bool:
    return _pipe is not None


def set_deadline(when: float, reason: str = "") -> None:
    """`when` is a `time.monotonic`, or infinity."""
    _send(left=when - time.monotonic(), reason=reason)


def last_words(output: str = "", message: str = f"limit: {REASON}\n", status: int = 3) -> None:
    """What to print on standard output and standard error, and to exit with, if this process dies."""
    _send(output=output, message=message, status=status)


def ending(status: int) -> None:
    """All is said, and the process is about to exit."""
    _send(output="", message="", status=status, ended=True)


def start(on_interrupt: Callable[..., None]) -> None:
    """Return in the child, which answers an interrupt in the given way."""
    global _pipe
    if threading.current_thread() is not threading.main_thread():
        return
    heeded = [number for number in INTERRUPTS if signal.getsignal(number) != signal.SIG_IGN]
    for number in heeded:
        signal.signal(number, on_interrupt)
    sys.stdout.flush()
    if not hasattr(os, "fork") or threading.active_count() > 1 or sys.stdout is not sys.__stdout__:
        return
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, heeded)
    try:
        with suppress(OSError):  # with no process to spare, the work goes on unwatched
            (news, pipe), (lifeline, held) = os.pipe(), os.pipe()
            if child := os.fork():
                os.close(pipe)
                _Parent(child, news).watch(heeded, mask)
            os.close(news)
            os.close(held)
            _pipe = pipe
            _die_with_parent(lifeline)
            streams.divert_libraries()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _die_with_parent(lifeline: int) -> None:
    """The parent holds the other end of this pipe, and writes nothing."""

    def wait() -> None:
        os.read(lifeline, 1)
        os._exit(3)

    if sys.platform != "linux":
        threading.Thread(target=wait, daemon=True).start()
        return
    import fcntl  # the kernel need not wait for a long operation to return, as a thread must

    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    if select.select([lifeline], [], [], 0)[0]:
        wait()


class _Parent:
    def __init__(self, child: int, news: int) -> None:
        self._child, self._news, self._unread = child, news, bytearray()
        self._words: dict[str, Any] = {"output": "", "message": f"limit: {REASON}\n", "status": 3}
        self._deadline = self._interrupted = math.inf

    def _interrupt(self, number: int, _: Any) -> None:
        self._interrupted = min(self._interrupted, time.monotonic())
        with suppress(OSError):
            os.kill(self._child, number)

    def _listen(self) -> bool:
        """Take in the child's news for a moment. False once it has exited."""
        if not select.select([self._news], [], [], 0.1)[0]:
            return True
        self._unread += (data := os.read(self._news, 1 << 20))
        while len(self._unread) >= (end := 8 + int.from_bytes(self._unread[:8], "big")):
            with suppress(ValueError, EOFError, TypeError):  # an interrupt can cut a message short
                self._words |= marshal.loads(self._unread[8:end])
            del self._unread[:end]
            if "left" in self._words:
                self._deadline = time.monotonic() + self._words.pop("left")
        return bool(data)

    def watch(self, heeded: list[signal.Signals], mask: Any) -> NoReturn:
        try:
            for number in heeded:
                signal.signal(number, self._interrupt)
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            reason = ""
            while not reason and self._listen():
                if time.monotonic() > min(self._interrupted, self._deadline) + _GRACE:
                    reason = INTERRUPTED if self._interrupted < self._deadline else self._words["reason"]
                    os.kill(self._child, signal.SIGKILL)
            for number in heeded:  # there is no child to pass them to
                signal.signal(number, lambda *_: os._exit(self._words["status"]))
            code = os.waitstatus_to_exitcode(os.waitpid(self._child, 0)[1])
            if self._words.get("ended") and code >= 0:
                self._words["status"] = code
            self._speak(reason or _death(code))
        finally:
            os._exit(self._words["status"])

    def _speak(self, reason: str) -> None:
        for stream, key in ((sys.stdout, "output"), (sys.stderr, "message")):
            with suppress(OSError):
                stream.write(legible(self._words[key].replace(REASON, reason), stream.encoding))
                stream.flush()


def _death(code: int) -> str:
    how = f"signal {-code}" if code < 0 else f"status {code}"
    return f"the process died with {how}, perhaps for lack of memory"
