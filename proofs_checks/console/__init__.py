"""Running a command so that its exit status and its output can be relied on, however it ends.

Exit status: 0 answered and nothing failed; 1 something failed its check, and nothing else; 2 bad input, or
output that cannot be written; 3 a limit, an interrupt or an undecided claim; 141 the reader closed the pipe.
"""

from __future__ import annotations

import os
import signal
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout, suppress
from typing import Any

from proofs_checks.console import streams, supervisor
from proofs_checks.exact.errors import CheckError, Error
from proofs_checks.exact.limits import LimitReached
from proofs_checks.exact.text import printable


def say(word: str, message: object) -> None:
    """One line on standard error."""
    print(f"{word}: {printable(str(message))}", file=sys.stderr)


def _warn(message: Any, *_: Any, **__: Any) -> None:
    say("warning", message)


def guarded(command: Callable[[], int]) -> int:
    """The command's exit status, with a message in place of each exception that a user can cause."""
    with (
        redirect_stdout(streams.Screened(sys.stdout, essential=True)),
        redirect_stderr(streams.Screened(sys.stderr, essential=False)),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = _warn
        try:
            try:
                return command()
            finally:
                sys.stdout.flush()
        except CheckError as error:
            say("failed", error)
            return 1
        except LimitReached as limit:
            say("limit", limit)
            return 3
        except MemoryError:
            say("limit", "the memory ran out")
            return 3
        except KeyboardInterrupt:
            print("interrupted", file=sys.stderr)
            return 3
        except BrokenPipeError:  # the reader has seen enough
            return 128 + 13
        except (Error, OSError) as error:
            say("error", error)
            return 2


class _Interrupts:
    """Only the first one raises, so that nothing breaks into the ending that it starts."""

    seen = False

    def __call__(self, *_: Any) -> None:
        if not self.seen:
            self.seen = True
            raise KeyboardInterrupt


def _unexpected(error: BaseException, interrupted: bool) -> tuple[str, int]:
    if interrupted or isinstance(error, KeyboardInterrupt):  # a library's import makes other errors of it
        return "interrupted", 3
    import traceback

    if sys.flags.dev_mode:
        traceback.print_exception(error)
    place = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{os.path.basename(place.filename)}, line {place.lineno}"
    return printable(f"error: unexpected {type(error).__name__} in {where}: {error}"), 2


def as_process(command: Callable[[], int]) -> int:
    """`guarded`, for a command that has the process to itself."""
    interrupts, message = _Interrupts(), ""
    try:
        try:
            streams.open_closed()
            supervisor.start(interrupts)
            status = guarded(command)
        finally:
            interrupted, interrupts.seen = interrupts.seen, True
    except SystemExit as exit:  # from argparse, or from a user's program
        status = 0 if exit.code in (0, None) else 2
    except BaseException as error:
        message, status = _unexpected(error, interrupted)
    with suppress(ValueError):  # not in the main thread
        for number in supervisor.INTERRUPTS:  # Python gives them their default action while it shuts down
            signal.signal(number, signal.SIG_IGN)
    supervisor.ending(status)
    streams.settle(message)
    return status
