"""Running cases on a Dask cluster."""

from __future__ import annotations

import logging
import warnings
from collections.abc import Generator, Sequence
from typing import Any

from exactipm.solver.budget import LimitReached
from exactipm.workbench.sweep.measure import measure
from exactipm.workbench.sweep.plan import Case
from exactipm.workbench.sweep.rows import Row
from proofs_checks.exact.errors import Error, InputError
from proofs_checks.exact.numbers import excerpt

CONNECT_SECONDS = 10.0


def connect(address: str) -> Any:
    """A client, which the caller closes."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask, which is the extra exactipm[dask]") from None
    if not address.strip():
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    logging.getLogger("distributed.client").setLevel(
        logging.CRITICAL
    )  # it logs a lost scheduler as tracebacks
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no common type for a bad address, a refusal and a silence
        cause = excerpt(error, 200)
        raise InputError(f"no Dask scheduler answers at {excerpt(address, 200)}: {cause}") from None


def run_on_cluster(cases: Sequence[Case], client: Any) -> Generator[Row, None, None]:
    """The rows as they finish. Closing the client drops the runs that have not begun."""
    from distributed import as_completed

    try:
        if cases and not client.nthreads():
            warnings.warn("the scheduler has no workers yet; the sweep waits for one", stacklevel=2)
        for future in as_completed(client.map(measure, cases, pure=False), loop=client.loop):
            yield future.result()
    except Error:
        raise
    except Exception as error:
        raise LimitReached(
            f"the cluster gave up with {type(error).__name__} {excerpt(error, 300)}. "
            "The scheduler and the workers must be running, and have this version of exactipm"
        ) from None
