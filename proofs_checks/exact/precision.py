"""The working precision of balls.

FLINT keeps one precision for the whole process. Whoever computes with balls therefore holds a lock, sets
the precision, and puts the caller's back afterwards.
"""

from __future__ import annotations

import threading
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from typing import NamedTuple, TypeVar

from flint import ctx

T = TypeVar("T")


class Rung(NamedTuple):
    """The working precision of balls, and whether rationals stay rational however long they grow."""

    precision: int
    exact: bool = False


class _Working(threading.local):
    rung: Rung | None = None


working = _Working()
_LOCK = threading.RLock()


def ladder(bits: int) -> Iterator[Rung]:
    """The rungs for a record whose iterate has this bit length."""
    precision = 128
    while precision <= 8 * bits + 512:
        yield Rung(precision)
        precision *= 4
    yield Rung(precision, exact=True)


@contextmanager
def on(rung: Rung) -> Iterator[None]:
    outermost = working.rung is None
    try:
        while outermost and not _LOCK.acquire(timeout=0.1):  # a time limit cannot interrupt one long wait
            pass
        saved = ctx.prec, working.rung
        try:
            ctx.prec, working.rung = rung.precision, rung
            yield
        finally:
            ctx.prec, working.rung = saved
    finally:
        if outermost:
            with suppress(RuntimeError):  # the wait was interrupted
                _LOCK.release()


def at_precision(bits: int) -> AbstractContextManager[None]:
    """For work on bare balls, in place of FLINT's own `workprec`."""
    return on(Rung(bits, working.rung is not None and working.rung.exact))


def exclusive() -> AbstractContextManager[None]:
    """For an entry point: what is computed inside does not depend on the caller, nor on other threads."""
    return on(Rung(64))


def exclusively(items: Generator[T, None, object]) -> Iterator[T]:
    """The items, each computed under `exclusive`, which is not held in between."""
    with closing(items):
        while True:
            with exclusive():
                try:
                    item = next(items)
                except StopIteration:
                    return
            yield item
