"""Running tasks in processes on this machine. No worker outlives the command, however that ends."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

from exactipm.solver.budget import LimitReached
from exactipm.solver.options import whole_number
from proofs_checks.exact.errors import Error, InputError

T = TypeVar("T")
R = TypeVar("R")

_PR_SET_PDEATHSIG = 1


def job_count(given: str | None) -> int:
    """The value of --jobs, which by default is one for each core."""
    if given is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if (jobs := whole_number("--jobs", given)) < 1:
        raise InputError("--jobs must be at least 1")
    return jobs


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


def _serve(function: Callable[[Any], Any], pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C
    _die_with_parent()
    with suppress(EOFError, ConnectionError):
        while True:
            task = pipe.recv()
            try:
                pipe.send(function(task))
            except (Error, MemoryError) as error:
                pipe.send(error)


def in_workers(
    function: Callable[[T], R], tasks: Iterable[T], jobs: int, name: Callable[[T], object]
) -> Generator[R, None, None]:
    """The answers as they finish. A task is taken only when a worker is free for it, and closing the generator
    ends the workers. One job needs no worker."""
    if jobs <= 1:
        yield from map(function, tasks)
        return
    context, waiting = multiprocessing.get_context("spawn"), iter(tasks)
    workers: dict[Any, Any] = {}
    busy: dict[Any, T] = {}

    def assign(pipe: Any, task: T) -> None:
        busy[pipe] = task
        with suppress(ConnectionError):  # a dead worker shows when its answer is read
            pipe.send(task)

    try:
        for task in islice(waiting, jobs):
            ours, theirs = context.Pipe()
            worker = context.Process(target=_serve, args=(function, theirs), daemon=True)
            with _deaf():
                worker.start()
            workers[ours] = worker
            theirs.close()
            assign(ours, task)
        while busy:
            pipe: Any = wait(list(busy))[0]
            task = busy.pop(pipe)
            try:
                answer = pipe.recv()
            except (EOFError, ConnectionError):
                raise LimitReached(f"the worker for {name(task)} died, perhaps for lack of memory") from None
            if isinstance(answer, Exception):
                raise answer
            yield answer
            for task in islice(waiting, 1):
                assign(pipe, task)
    finally:
        for pipe, worker in workers.items():
            worker.kill()
            worker.join()
            pipe.close()
