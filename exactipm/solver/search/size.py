"""The bit length that a searched answer reports. Entry by entry, it would cost as much as the search."""

from __future__ import annotations

import numpy as np
from flint import fmpz
from scipy import sparse

from exactipm.solver.linalg.indexing import by_row
from exactipm.solver.linalg.table import Table, coded
from exactipm.solver.search.programs import convex_objective
from proofs_checks.answers.problem import Program
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.size import BitLength


def program_size(p: Program) -> tuple[int, BitLength]:
    """The pairs of `embedding.conditions(p)`, and `embedding.input_size(p)`, without building the conditions.

    They have a row and a column for each half of a variable, each side of a row, and each second bound.
    """
    (c, Q), bounds, values = convex_objective(p), list(zip(p.lower, p.upper)), [ONE]
    halves = [2 - (up is not None) if low is None else int(low != up) for low, up in bounds]
    sides = [(i, v) for side in (p.row_lower, p.row_upper) for i, v in enumerate(side) if v is not None]
    boxed = [j for j, (low, up) in enumerate(bounds) if halves[j] and low is not None and up is not None]
    offset, q = [low if low is not None else up or ZERO for low, up in bounds], [*c, *(v for _, v in sides)]
    if any(offset):
        activity = p.A.times(offset)
        q = [a + b for a, b in zip(c, Q.times(offset))] + [activity[i] - v for i, v in sides]
    q += [bounds[j][1] - bounds[j][0] for j in boxed]  # type: ignore[operator]
    A = coded(p.A.rows, p.n, values)[np.array([i for i, _ in sides], np.int64)]
    box = sparse.eye_array(p.n, dtype=np.int64, format="csr")[np.array(boxed, np.int64)]
    A, H = sparse.vstack([A, box], format="csr"), coded(Q.rows, p.n, values)
    last = np.column_stack([np.ones(len(q), np.int64), np.arange(len(q)) + len(values) + 1])
    codes = sparse.hstack([sparse.block_array([[H, A.T], [A, None]]), sparse.csr_array(last)], format="csr")
    copies = np.concatenate([halves, np.ones(len(q) - p.n + 2)]).astype(np.int64)
    codes = codes[np.repeat(np.arange(len(q)), copies[:-2])][:, np.repeat(np.arange(len(copies)), copies)]
    entries, n = Table.of(values + q).by_rows(codes)[0], codes.shape[0]
    if entries.dtype != object and np.abs(entries).max(initial=0) >> 20 == 0:
        total = int(np.frexp(entries)[1].sum())
    else:
        entries = entries.astype(object)
        total = sum(map(int.bit_length, entries.tolist()))
    distinct, counts = np.unique(by_row(np.add, entries * entries, codes.indptr), return_counts=True)
    squares = [fmpz(4 * max(n, 1) ** 2), *(fmpz(v) ** k for v, k in zip(distinct.tolist(), counts.tolist()))]
    while len(squares) > 1:
        squares = [a * b for a, b in zip(squares[::2], [*squares[1::2], 1])]
    return n, BitLength((2 * max(n, 1) - 1).bit_length() + total, ((squares[0] - 1).bit_length() + 1) // 2)
