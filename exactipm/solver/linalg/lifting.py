"""An exact solution of sparse linear equations near a given point."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.dixon import Dixon
from proofs_checks.exact.matrix import Row

_LARGE = 120  # equations in one block, from which it pays to load numpy and scipy


class _Block(Protocol):
    variables: list[int]

    def solve(self, values: Mapping[int, fmpq]) -> list[fmpq] | None: ...


def _block(rows: list[Row], sides: list[fmpq], near: Mapping[int, float], clock: Clock) -> _Block:
    if len(rows) < _LARGE:
        return Dixon(rows, sides, near, clock)
    from exactipm.solver.linalg.large import LargeBlock

    return LargeBlock(rows, sides, near, clock)


class Equations:
    """rows·x = sides. `near` has log₂ of each variable's size, so that the large ones are solved for."""

    def __init__(
        self, rows: Sequence[Row], sides: Sequence[fmpq], near: Mapping[int, float], clock: Clock
    ) -> None:
        self._contradictory = any(side and not row for row, side in zip(rows, sides))
        groups = [] if self._contradictory else _components(rows)
        self._blocks = [
            _block([rows[i] for i in group], [sides[i] for i in group], near, clock) for group in groups
        ]

    def solve(self, values: Mapping[int, fmpq]) -> dict[int, fmpq] | None:
        """A solution that keeps `values` wherever the equations leave a choice, or None if there is none."""
        solution = dict(values)
        for block in self._blocks:
            if (part := block.solve(values)) is None:
                return None
            solution.update(zip(block.variables, part))
        return None if self._contradictory else solution


def _components(rows: Sequence[Row]) -> list[list[int]]:
    """The rows that are not empty, grouped by the variables that link them, small groups first."""
    users: dict[int, list[int]] = {}
    for i, row in enumerate(rows):
        for j in row:
            users.setdefault(j, []).append(i)
    groups, seen = [], set()
    for start, row in enumerate(rows):
        if row and start not in seen:
            seen.add(start)
            group = [start]
            for i in group:
                for j in rows[i]:
                    fresh = [k for k in users.pop(j, ()) if k not in seen]
                    seen.update(fresh)
                    group += fresh
            groups.append(group)
    return sorted(groups, key=len)
