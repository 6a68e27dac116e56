"""Whether a sparse matrix has independent columns, decided exactly."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from typing import Any

from flint import fmpq, nmod

from proofs_checks.exact.matrix import Matrix

_PRIME = 2**61 - 1


def _eliminates_every_column(A: Matrix, convert: Callable[[fmpq], Any]) -> bool:
    rows = [{j: w for j, v in row.items() if (w := convert(v))} for row in A.rows]
    columns = {j: {i for i in column if j in rows[i]} for j, column in enumerate(A.T.rows)}
    queue = sorted((len(column), j) for j, column in columns.items())
    while queue:
        length, j = heapq.heappop(queue)
        if j not in columns or len(columns[j]) != length:
            continue
        if not length:
            return False
        i = min(columns[j], key=lambda i: len(rows[i]))
        pivot = rows[i].pop(j)
        for other in columns.pop(j) - {i}:
            row, factor = rows[other], rows[other].pop(j) / pivot
            for k, v in rows[i].items():
                if value := row.get(k, 0) - factor * v:
                    row[k] = value
                    columns[k].add(other)
                else:
                    del row[k]
                    columns[k].remove(other)
        for k in rows[i]:
            columns[k].remove(i)
            heapq.heappush(queue, (len(columns[k]), k))
    return True


def has_independent_columns(A: Matrix, *, quickly: bool = False) -> bool | None:
    """Independence modulo a prime proves it. Dependence needs rationals; `quickly` gives None instead."""
    if sum(map(bool, A.rows)) < A.ncols or not all(A.T.rows):
        return False
    try:
        if _eliminates_every_column(A, lambda v: nmod(v, _PRIME)):
            return True
    except ZeroDivisionError:
        pass  # the prime divides a denominator
    return None if quickly else _eliminates_every_column(A, fmpq)
