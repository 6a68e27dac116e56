"""One BLAS thread. Our products are small or sparse, so further threads only spin, and that costs CPU time."""

from __future__ import annotations

import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_LOCK, _RESTORE = threading.Lock(), ExitStack()
_users: list[bool] = []


@cache
def _libraries(with_scipy: bool) -> ThreadpoolController:
    """Looking for them is slow. scipy brings a BLAS of its own."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """The setting belongs to the process, so the last thread to leave puts the caller's back."""
    with _LOCK:
        if (with_scipy := "scipy.linalg" in sys.modules) not in _users:
            _RESTORE.enter_context(_libraries(with_scipy).limit(limits=1))
        _users.append(with_scipy)
    try:
        yield
    finally:
        with _LOCK:
            _users.remove(with_scipy)
            if not _users:
                _RESTORE.close()
