"""The exact solution of a nonsingular integer system, block by block."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from flint import fmpq
from scipy.sparse.csgraph import connected_components

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.dixon import Dixon
from exactipm.solver.linalg.expansion import Expansion, IllConditioned
from exactipm.solver.linalg.indexing import Indices, Integers, integers
from exactipm.solver.linalg.integer_matrix import IntegerMatrix
from proofs_checks.exact.matrix import over_one_denominator

_BATCH = 300  # unknowns of small independent blocks that are solved together
_SMALL = 50  # unknowns, up to which lifting is quick


class _Lifted:
    """What an `Expansion` gives, from lifting."""

    def __init__(self, A: IntegerMatrix, b: Integers, clock: Clock) -> None:
        columns, entries = A.indices.tolist(), list(map(fmpq, A.data))
        rows = [dict(zip(columns[a:b], entries[a:b])) for a, b in pairwise(A.indptr.tolist())]
        near = dict.fromkeys(range(len(b)), 0.0)
        x = Dixon(rows, list(map(fmpq, b)), near, clock).solve(dict.fromkeys(near, fmpq(0)))
        if x is None:
            raise IllConditioned
        tops, den = over_one_denominator(x)
        self._tops, self._den = integers(tops), int(den)

    def approximation(self, bits: int) -> Integers:
        return (self._tops << bits) // self._den

    def exact(self) -> tuple[Integers, int]:
        return self._tops, self._den


def _groups(matrix: IntegerMatrix) -> Iterator[tuple[Indices, Indices]]:
    """The rows and columns of independent blocks. Apart, each has a shorter denominator."""
    n, ends = matrix.shape[0], np.append(matrix.indptr, np.full(matrix.shape[0], matrix.indptr[-1]))
    graph = IntegerMatrix(matrix.data, matrix.indices + n, ends, 2 * n).like(np.ones(len(matrix.data)))
    labels = connected_components(graph, directed=False)[1]
    sizes = np.bincount(labels[:n], minlength=labels.max() + 1)
    if (sizes != np.bincount(labels[n:], minlength=len(sizes))).any():
        raise IllConditioned
    small = np.cumsum(sizes * (sizes < _BATCH)) // _BATCH
    labels = np.where(sizes < _BATCH, -1 - small, np.arange(len(sizes)))[labels]
    for label in np.unique(labels):
        yield np.flatnonzero(labels[:n] == label), np.flatnonzero(labels[n:] == label)


class SquareSystem:
    """Ax = b. A large block on which doubles fail raises `IllConditioned`, unless one insists on lifting it."""

    def __init__(self, A: IntegerMatrix, b: Integers, clock: Clock, *, insist: bool) -> None:
        self._size, self._clock, self._insist = len(b), clock, insist
        groups = _groups(A) if len(b) else ()
        self._blocks = [(columns, A.select(rows, columns), b[rows]) for rows, columns in groups]
        self._solvers: list[Expansion | _Lifted] = []

    def approximation(self, bits: int) -> Integers:
        """x·2^bits, good to a few units. Call it once, before `exact`."""
        x = np.zeros(self._size, object)
        for columns, A, b in self._blocks:
            try:
                solver: Expansion | _Lifted = Expansion(A, b, self._clock)
                x[columns] = solver.approximation(bits)
            except IllConditioned:
                if len(b) > _SMALL and not self._insist:
                    raise
                solver = _Lifted(A, b, self._clock)
                x[columns] = solver.approximation(bits)
            self._solvers.append(solver)
        return x

    def exact(self) -> Iterator[tuple[Indices, Integers, int]]:
        """Each block's columns, numerators and denominator."""
        for columns, A, b in self._blocks:
            try:
                found = self._solvers.pop(0).exact()
            except IllConditioned:
                found = _Lifted(A, b, self._clock).exact()
            yield columns, *found
