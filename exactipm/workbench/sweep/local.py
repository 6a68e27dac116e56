"""Running cases in processes on this machine. No worker outlives the sweep, however that ends."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from exactipm.solver.budget import LimitReached
from exactipm.workbench.sweep.measure import measure
from exactipm.workbench.sweep.plan import Case
from exactipm.workbench.sweep.rows import Row
from proofs_checks.exact.errors import Error

_PR_SET_PDEATHSIG = 1


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _die_with_parent() -> None:
    def watch() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
    if (
        sys.platform == "linux"
    ):  # the thread must wait for a long exact operation to return; the kernel need not
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))


@contextmanager
def _deaf() -> Iterator[None]:
    """A process that is started within this ignores Ctrl-C from its first import on."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    _die_with_parent()
    with suppress(EOFError, ConnectionError):
        while True:
            case = pipe.recv()
            try:
                pipe.send(measure(case))
            except (Error, MemoryError) as error:
                pipe.send(error)


def run_locally(cases: Sequence[Case], jobs: int) -> Generator[Row, None, None]:
    """The rows as they finish. Closing the generator ends the workers."""
    if min(jobs, len(cases)) <= 1:
        yield from map(measure, cases)
        return
    context, waiting = multiprocessing.get_context("spawn"), list(reversed(cases))
    workers: dict[Any, Any] = {}
    busy: dict[Any, Case] = {}

    def assign(pipe: Any) -> None:
        if waiting:
            busy[pipe] = waiting.pop()
            with suppress(ConnectionError):  # a dead worker shows when its answer is read
                pipe.send(busy[pipe])

    try:
        for _ in range(min(jobs, len(cases))):
            ours, theirs = context.Pipe()
            worker = context.Process(target=_serve, args=(theirs,), daemon=True)
            with _deaf():
                worker.start()
            workers[ours] = worker
            theirs.close()
            assign(ours)
        while busy:
            pipe: Any = wait(list(busy))[0]
            case = busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, ConnectionError):
                raise LimitReached(f"the worker for {case.key} died, perhaps for lack of memory") from None
            if isinstance(answer, Exception):
                raise answer
            assign(pipe)
            yield answer
    finally:
        for pipe, worker in workers.items():
            worker.kill()
            worker.join()
            pipe.close()
