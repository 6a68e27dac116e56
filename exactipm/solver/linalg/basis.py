"""Choosing a largest nonsingular submatrix of a sparse integer matrix, by elimination in numpy.

Each round eliminates many pivots that share no row or column entry. Residues modulo a prime tell which
entries vanish, and a copy in doubles tells which are large enough to pivot on. Once what is left is large
and dense, doubles alone decide. So the choice can be wrong, and whoever uses it must check the outcome.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.indexing import Indices, Values, by_row, ranges, row_numbers
from exactipm.solver.linalg.integer_matrix import IntegerMatrix
from exactipm.solver.linalg.modular import drawn_prime

_THRESHOLD = 0.1  # a pivot is at least this share of its row's largest entry
_NOISE = 1e-10  # in the dense part, relative to the rows as they were given
_LARGEST_DENSE = 60_000_000


class _Entries(NamedTuple):
    """In order of their rows."""

    rows: Indices
    columns: Indices
    values: Values
    residues: Indices

    def at(self, which: Indices) -> _Entries:
        return _Entries(self.rows[which], self.columns[which], self.values[which], self.residues[which])


def _firsts(keys: Indices) -> Indices:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))


def _pivots(e: _Entries, row_counts: Indices, column_counts: Indices) -> Indices:
    """Entries of low Markowitz cost that form a diagonal submatrix, in order of their rows."""
    starts, sizes = _firsts(e.rows), np.abs(e.values) + 1e-300
    lengths = row_counts[e.rows[starts]]
    shares = sizes / np.repeat(np.maximum.reduceat(sizes, starts), lengths)
    costs = (row_counts[e.rows] - 1) * (column_counts[e.columns] - 1) + (1 - shares) / 2
    costs[shares < _THRESHOLD] = np.inf
    best = np.flatnonzero(costs == np.repeat(np.minimum.reduceat(costs, starts), lengths))
    best = best[_firsts(e.rows[best])]
    shuffled = best[np.argsort(best * 2654435761 % 2**32)]  # ties in order would leave one pivot to a chain
    best = shuffled[np.lexsort((-np.frexp(sizes[shuffled])[1] // 4, costs[shuffled].astype(np.int64)))]
    best = best[costs[best] <= max(2 * costs[best[0]] + 1, costs[best[len(best) // 4]])]
    best = best[np.sort(np.unique(e.columns[best], return_index=True)[1])]
    of_row, of_column = np.full(len(row_counts), -1), np.full(len(column_counts), -1)
    of_row[e.rows[best]] = of_column[e.columns[best]] = np.arange(len(best))
    a, b = of_row[e.rows], of_column[e.columns]
    clash = np.flatnonzero((a >= 0) & (b >= 0) & (a != b))
    better, worse = np.minimum(a[clash], b[clash]), np.maximum(a[clash], b[clash])
    chosen, open_ = np.zeros(len(best), bool), np.ones(len(best), bool)
    for _ in range(3):
        winners = open_.copy()
        winners[worse[open_[better]]] = False
        chosen |= winners
        open_[winners] = open_[worse[winners[better]]] = False
    return np.sort(best[chosen])


def _eliminated(e: _Entries, pivots: _Entries, shape: tuple[int, int], prime: int) -> _Entries:
    """The Schur complement."""
    of_row, of_column = np.full(shape[0], -1), np.full(shape[1], -1)
    of_row[pivots.rows] = of_column[pivots.columns] = np.arange(len(pivots.rows))
    a, b = of_row[e.rows], of_column[e.columns]
    upper, lower = e.at(np.flatnonzero((a >= 0) & (b < 0))), e.at(np.flatnonzero((a < 0) & (b >= 0)))
    rest, lengths = e.at(np.flatnonzero((a < 0) & (b < 0))), np.bincount(upper.rows, minlength=shape[0])
    which = of_column[lower.columns]
    counts = lengths[pivots.rows[which]]
    if not counts.any():
        return rest
    needed, inverses = np.unique(which[counts > 0]), np.zeros(len(pivots.rows), np.int64)
    inverses[needed] = [pow(v, -1, prime) for v in (prime - pivots.residues[needed]).tolist()]
    right = ranges((np.cumsum(lengths) - lengths)[pivots.rows[which]], counts)
    ratios = -lower.values / np.where(pivots.values == 0, 1.0, pivots.values)[which]
    factors = lower.residues * inverses[which] % prime
    keys = np.concatenate(
        [rest.rows * shape[1] + rest.columns, np.repeat(lower.rows * shape[1], counts) + upper.columns[right]]
    )
    order = np.argsort(keys, kind="stable")
    starts = _firsts(keys := keys[order])
    values = np.concatenate([rest.values, np.repeat(ratios, counts) * upper.values[right]])
    residues = np.concatenate([rest.residues, np.repeat(factors, counts) * upper.residues[right] % prime])
    residues = np.add.reduceat(residues[order], starts) % prime
    kept = np.flatnonzero(residues)
    rows, columns = np.divmod(keys[starts[kept]], shape[1])
    return _Entries(rows, columns, np.add.reduceat(values[order], starts)[kept], residues[kept])


def _dense(rows: Indices, columns: Indices, values: Values) -> tuple[Indices, Indices]:
    """LU with row exchanges, under which lies a tiny identity: a column that pivots there is dependent."""
    (these, i), (those, j) = np.unique(rows, return_inverse=True), np.unique(columns, return_inverse=True)
    m, n = len(these), len(those)
    if m < n:
        return _dense(columns, rows, values)[::-1]
    block = np.zeros((m + n, n), order="F")
    block[i, j], block[m + np.arange(n), np.arange(n)] = values, _NOISE
    order = np.arange(m + n)
    for k, other in enumerate(lapack.dgetrf(block, overwrite_a=True)[1].tolist()):
        order[k], order[other] = order[other], order[k]
    real = order[:n] < m
    return these[order[:n][real]], those[real]


def _is_regular(A: Any) -> bool:
    """Whether a large matrix with a symmetric pattern is plainly nonsingular, which one LU finds out sooner."""
    if not 1000 <= A.shape[0] == A.shape[1] or (A.astype(bool) != A.T.astype(bool)).nnz:
        return False
    try:  # SuperLU is not safe with a pattern that is singular
        factors = splu((A + 1e-40 * sparse.eye_array(A.shape[0])).tocsc())
    except RuntimeError:
        return False
    solution = factors.solve(np.random.default_rng(0).normal(size=A.shape[0]))
    return bool(np.abs(solution).max() < 0.1 / _NOISE)


def basis(
    matrix: IntegerMatrix, clock: Clock, *, weights: Values | None = None, carefully: bool = False
) -> tuple[Indices, Indices]:
    """Its rows and its columns. Columns of large weight are preferred. `carefully` leaves nothing to doubles
    alone, and takes another prime."""
    A = matrix.normalized()
    if not carefully and _is_regular(A):
        return np.arange(A.shape[0]), np.arange(A.shape[0])
    rows, values = row_numbers(A), A.data
    if weights is not None:
        values = values * weights[A.indices]
        values /= by_row(np.maximum, np.abs(values), A.indptr)[rows] + 1e-300
    prime = drawn_prime([*matrix.data.tolist(), carefully], 31)  # a product of two residues fits in 63 bits
    residues = (matrix.data % prime).astype(np.int64)
    e = _Entries(rows, matrix.indices.astype(np.int64), values, residues)
    e, found = e.at(np.flatnonzero(residues)), [(np.arange(0), np.arange(0))]
    while len(e.rows):
        clock.check()
        row_counts, column_counts = np.bincount(e.rows), np.bincount(e.columns)
        pivots = e.at(_pivots(e, row_counts, column_counts))
        area = np.count_nonzero(row_counts) * np.count_nonzero(column_counts)
        is_dense = area < min(_LARGEST_DENSE, len(e.rows) * min(60, 1000 / len(pivots.rows)))
        if is_dense and len(e.rows) > 3000 and not carefully:
            found.append(_dense(e.rows, e.columns, e.values))
            break
        found.append((pivots.rows, pivots.columns))
        e = _eliminated(e, pivots, matrix.shape, prime)
    return np.concatenate([rows for rows, _ in found]), np.concatenate([columns for _, columns in found])
