"""One fixed basis of sparse equations Bu = t, in exact arithmetic. It puts a short u back on the equations."""

from __future__ import annotations

import heapq

from flint import fmpq

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.row_operations import subtract
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.products import Operator
from proofs_checks.exact.vectors import Vector

_THRESHOLD = 64  # a pivot is at least this share of its row's largest entry, which keeps B⁻¹ small
_LONG = 64  # a longer row keeps its place in the queue, or one dense row would be searched after every pivot


class Basis:
    """`rows` span the others. Pivots are chosen for little fill, and then for short numbers."""

    def __init__(self, B: Matrix, clock: Clock) -> None:
        self._times = Operator(B)
        rows = {i: dict(row) for i, row in enumerate(B.rows)}
        users = [set(column) for column in B.T.rows]
        self._pivots: list[tuple[int, int, fmpq, Row, list[tuple[int, fmpq]]]] = []

        def choice(i: int) -> tuple[int, int, int, int]:
            row = rows[i]
            least = max(map(abs, row.values())) / _THRESHOLD
            usable = (j for j, v in row.items() if len(users[j]) == 1 or abs(v) >= least)
            return min(((len(users[j]) - 1) * (len(row) - 1), row[j].height_bits(), j, i) for j in usable)

        queue = sorted(choice(i) for i, row in rows.items() if row)
        while queue:
            if not rows.get(i := (entry := heapq.heappop(queue))[-1]):
                continue
            if (current := choice(i)) > entry:
                heapq.heappush(queue, current)
                continue
            clock.check()
            row, j = rows.pop(i), current[2]
            for k in row:
                users[k].remove(i)
            pivot, factors = row.pop(j), []
            for other in users[j]:
                target = rows[other]
                factors.append((other, factor := target.pop(j) / pivot))
                subtract(target, factor, row, users, other)
            self._pivots.append((i, j, pivot, row, factors))
            for other in {*users[j], *(other for k in row if len(users[k]) == 1 for other in users[k])}:
                if 0 < len(rows[other]) <= _LONG:
                    heapq.heappush(queue, choice(other))
        self.rows, self._dependent = sorted(i for i, *_ in self._pivots), list(rows)

    def fit(self, u: Vector, target: Vector) -> Vector | None:
        """u with its basic entries changed so that Bu = target, or None if the equations contradict each other."""
        miss = target - self._times(u)
        sides = list(map(fmpq, miss.num))
        for i, _, _, _, factors in self._pivots:
            if value := sides[i]:
                for other, factor in factors:
                    sides[other] -= factor * value
        if any(sides[i] for i in self._dependent):
            return None
        change: Row = {}
        for i, j, pivot, row, _ in reversed(self._pivots):
            change[j] = sum((-v * change[k] for k, v in row.items() if k in change), sides[i]) / pivot
        moved = Vector.of(change.get(j, ZERO) for j in range(len(u))) * fmpq(1, miss.den)
        return (u + moved).reduced().compact()
