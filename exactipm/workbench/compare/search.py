"""Doubles propose the parameters that a form depends on in no linear way. The fit in rationals judges them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from flint import fmpq
from numpy.typing import NDArray

from exactipm.workbench.compare.equations import Values
from exactipm.workbench.compare.fit import Transition

Array = NDArray[Any]

_NUDGE = 1e-6
_SHARES = 2.0 ** -np.arange(8)  # of a Gauss-Newton step, all tried at once


def doubles(values: Iterable[fmpq]) -> Array:
    """Raises OverflowError for a number beyond their range."""
    return np.array([float(v) for v in values])


def rationals(values: Iterable[float]) -> list[fmpq]:
    return [fmpq(*float(v).as_integer_ratio()) for v in values]


def weighted(step: Transition, columns: Sequence[Values]) -> Array:
    """A matrix with these columns, whose rows are in units of their allowance."""
    room = step.room()
    return np.column_stack([doubles(v / a if a else a for v, a in zip(column, room)) for column in columns])


def squares(misses: Array) -> Array:
    """The sum of squares of each column, or infinity."""
    return np.nan_to_num((misses * misses).sum(axis=0), nan=np.inf)


def descend(misses: Callable[[Array], Array], start: Array, free: Sequence[int]) -> tuple[float, Array]:
    """The least sum of squares near `start`, and where it is. The parameters are positive, and only those in
    `free` move. `misses` takes a column of parameters for each trial, and gives a column for each."""
    point, axes = start[:, None], np.eye(len(start))[:, free]
    value = squares(misses(point))[0]
    for _ in range(20):
        near = misses(np.hstack([point, point * np.exp(_NUDGE * axes)]))
        if not np.isfinite(near).all():
            break
        shift = np.linalg.lstsq((near[:, 1:] - near[:, :1]) / _NUDGE, -near[:, 0], rcond=1e-9)[0]
        trials = point * np.exp(np.outer(axes @ shift / max(1, *abs(shift)), _SHARES))
        values = squares(misses(trials))
        if not values.min() < 0.9 * value:
            break
        value, point = values.min(), trials[:, [values.argmin()]]
    return float(value), point[:, 0]
