"""Gaussian elimination in balls: sparse while that is cheap, and dense for the rest."""

from __future__ import annotations

import heapq
from collections.abc import Sequence

from flint import arb, arb_mat, ctx, fmpq

from proofs_checks.exact.limits import require_room
from proofs_checks.exact.matrix import Matrix

_DENSE = 16  # a full matrix with more rows than this is left to arb_mat

Row = dict[int, arb]


class Factors:
    """A square matrix, factored at the working precision. ZeroDivisionError says that this is too low."""

    def __init__(self, matrix: Matrix) -> None:
        rows = {i: {j: arb(v) for j, v in row.items()} for i, row in enumerate(matrix.rows)}
        holders = {j: set(column) for j, column in enumerate(matrix.T.rows)}
        queue = sorted((len(held), j) for j, held in holders.items())
        self._pivots: list[tuple[int, int, arb, Row, Row]] = []
        while queue:
            length, j = heapq.heappop(queue)
            if len(holders.get(j, ())) != length or j not in holders:
                continue
            usable = [i for i in holders[j] if not rows[i][j].contains(0)]
            if not usable:
                raise ZeroDivisionError
            i = min(usable, key=lambda i: (len(rows[i]), i))
            if len(rows) > _DENSE and 2 * length * len(rows[i]) > len(rows) ** 2:
                break
            row = rows.pop(i)
            pivot = row.pop(j)
            factors = {k: rows[k].pop(j) / pivot for k in holders.pop(j) - {i}}
            for k, factor in factors.items():
                rows[k].update((c, rows[k].get(c, 0) - factor * v) for c, v in row.items())
            for c in row:
                holders[c].remove(i)
                holders[c].update(factors)
                heapq.heappush(queue, (len(holders[c]), c))
            self._pivots.append((i, j, pivot, factors, row))
        require_room(len(rows), 2 * len(rows), bits=ctx.prec, eliminated=True)
        self._rows, self._columns = list(rows), list(holders)
        self._inverse = arb_mat([[row.get(j, 0) for j in holders] for row in rows.values()]).inv()

    def solve(self, side: Sequence[fmpq]) -> list[arb]:
        b = list(map(arb, side))
        for i, _, _, factors, _ in self._pivots:
            for k, factor in factors.items():
                b[k] -= factor * b[i]
        rest = self._inverse * arb_mat(len(self._rows), 1, [b[i] for i in self._rows])
        z = dict(zip(self._columns, rest.entries()))
        for i, j, pivot, _, row in reversed(self._pivots):
            z[j] = (b[i] - sum(v * z[c] for c, v in row.items())) / pivot
        return [z[j] for j in range(len(b))]
