"""Sparse elimination modulo a prime: it picks a basis of a rectangular integer system and solves with it."""

from __future__ import annotations

import hashlib
import heapq
from collections.abc import Iterable, Sequence
from operator import mul

from flint import fmpz, nmod_mat

from exactipm.solver.budget import Clock
from proofs_checks.exact.limits import require_room

PRIME = 0x1B7E151628AED30B  # of 61 bits, and near no power of two
_THRESHOLD = 0.02  # a pivot is at least this share of its row's largest weighted entry
_DENSE_LENGTH, _DENSE_SHARE = 30, 12  # the rest goes dense once its sparsest row is this long and this full


def drawn_prime(entries: Iterable[int], bits: int) -> int:
    """A prime drawn from a matrix's own digits, so that no pattern in them makes it divide a minor."""
    digest = hashlib.sha256("".join(map(hex, entries)).encode()).digest()
    candidate = int.from_bytes(digest) % (1 << bits - 2) | 1 << bits - 1 | 1
    while not fmpz(candidate).is_prime():
        candidate += 2
    return candidate


def _pivot_columns(matrix: nmod_mat) -> list[int]:
    reduced, rank = matrix.rref()
    columns, j = [], 0
    for i in range(rank):
        while not reduced[i, j]:
            j += 1
        columns.append(j)
    return columns


class Basis:
    """A factorization of the rows, given as {column: integer}.

    Residues tell exactly which entries vanish. Beside them runs a floating-point copy, each column weighted
    by the size of its variable, so that large variables become basic and absorb the others' changes.
    """

    def __init__(
        self, equations: Sequence[dict[int, int]], sizes: Sequence[dict[int, float]], prime: int, clock: Clock
    ) -> None:
        self.prime = prime
        rows = {i: {j: r for j, v in row.items() if (r := v % prime)} for i, row in enumerate(equations)}
        shadows = [{j: size[j] for j in row} for row, size in zip(rows.values(), sizes)]
        columns: dict[int, set[int]] = {}
        for i, row in rows.items():
            for j in row:
                columns.setdefault(j, set()).add(i)
        self._lower: list[tuple[int, list[tuple[int, int]]]] = []
        self._upper: list[tuple[int, int, int, list[int], list[int]]] = []
        queue = sorted((len(row), i) for i, row in rows.items())
        singles = [j for j, column in columns.items() if len(column) == 1]
        while queue:
            if singles:  # a column with one entry costs no fill, however long its row is
                if len(column := columns[j := singles.pop()]) != 1:
                    continue
                (i,) = column
                if abs(shadows[i][j]) < _THRESHOLD * max(map(abs, shadows[i].values())):
                    continue
            else:
                length, i = heapq.heappop(queue)
                if i not in rows or len(rows[i]) != length or not length:
                    continue
                if length > _DENSE_LENGTH and length * _DENSE_SHARE > len(rows) > _DENSE_LENGTH:
                    break
                least = _THRESHOLD * max(map(abs, shadows[i].values()))
                j = min((not abs(v) >= least, len(columns[k]), -abs(v), k) for k, v in shadows[i].items())[-1]
            row, shadow = rows.pop(i), shadows[i]
            for k in row:
                columns[k].remove(i)
            inverse, pivot = pow(row.pop(j), -1, prime), shadow.pop(j) or 1.0
            self._upper.append((i, j, inverse, list(row), list(row.values())))
            if columns[j]:
                clock.check()
                entries, factors = [(k, v, shadow[k]) for k, v in row.items()], []
                for other in columns[j]:
                    target, copy = rows[other], shadows[other]
                    factor, ratio = target.pop(j) * inverse % prime, copy.pop(j) / pivot
                    factors.append((other, factor))
                    for k, v, size in entries:
                        if k not in target:
                            target[k], copy[k] = -factor * v % prime, -ratio * size
                            columns[k].add(other)
                        elif residue := (target[k] - factor * v) % prime:
                            target[k] = residue
                            copy[k] -= ratio * size
                        else:
                            del target[k], copy[k]
                            columns[k].remove(other)
                    heapq.heappush(queue, (len(target), other))
                columns[j] = set()
                self._lower.append((i, factors))
            singles += [k for k in row if len(columns[k]) == 1]
        self._upper.reverse()
        self._factor_densely({i: row for i, row in rows.items() if row}, shadows, columns)
        self.rows = [i for i, *_ in self._upper] + self._dense_rows
        self.columns = [j for _, j, *_ in self._upper] + self._dense_columns

    def _factor_densely(
        self, rows: dict[int, dict[int, int]], shadows: list[dict[int, float]], columns: dict[int, set[int]]
    ) -> None:
        self._dense_rows: list[int] = []
        self._dense_columns: list[int] = []
        if not rows:
            return
        prime = self.prime
        weight = {j: max(abs(shadows[i][j]) for i in column) for j, column in columns.items() if column}
        order, tail = sorted(weight, key=weight.__getitem__, reverse=True), list(rows)

        def block(these: list[int], those: list[int]) -> nmod_mat:
            return nmod_mat(len(these), len(those), [rows[i].get(j, 0) for i in these for j in those], prime)

        require_room(len(tail), len(order))
        whole = block(tail, order)
        self._dense_columns = [order[k] for k in _pivot_columns(whole)]
        full = len(self._dense_columns) == len(tail)
        self._dense_rows = tail if full else [tail[k] for k in _pivot_columns(whole.transpose())]
        self._inverse = block(self._dense_rows, self._dense_columns).inv()

    def solve(self, sides: list[int], n: int) -> list[int]:
        """Residues of the n variables that satisfy the basis rows; the variables outside the basis are 0."""
        sides, x, prime = list(sides), [0] * n, self.prime
        for i, factors in self._lower:
            if value := sides[i] % prime:
                for other, factor in factors:
                    sides[other] -= factor * value
        if self._dense_rows:
            column = nmod_mat(len(self._dense_rows), 1, [sides[i] % prime for i in self._dense_rows], prime)
            for j, residue in zip(self._dense_columns, (self._inverse * column).entries()):
                x[j] = int(residue)
        at = x.__getitem__
        for i, j, inverse, others, entries in self._upper:
            x[j] = (sides[i] - sum(map(mul, entries, map(at, others)))) * inverse % prime
        return x
