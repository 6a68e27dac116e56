"""The step of an exact elimination on sparse rows."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import fmpq

from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ZERO

Users = Mapping[int, set[int]] | Sequence[set[int]]


def subtract(target: Row, factor: fmpq, row: Row, users: Users, index: int) -> None:
    """target −= factor·row, in place. `users[k]` lists the rows that have column k, and target is row `index`."""
    for k, v in row.items():
        if value := target.get(k, ZERO) - factor * v:
            target[k] = value
            users[k].add(index)
        else:
            del target[k]
            users[k].remove(index)
