"""A system in doubles, with its solvers of (M + diag(d))z = r and a product that survives cancellation."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.factors import Tier
from exactipm.solver.linalg.folding import SolveEach, Values
from exactipm.solver.linalg.indexing import by_row
from exactipm.solver.linalg.wide import halves
from proofs_checks.audit.system import System

_DENSE = 200  # up to this many unknowns, loading scipy costs more than a dense solve does


def _dense(M: Values, kept: Values, d: Values) -> list[Callable[[], SolveEach]]:
    scale = kept / np.sqrt(d)
    scaled = scale[:, None] * M * scale + np.identity(len(d))
    return [lambda: lambda sides: [scale * np.linalg.solve(scaled, scale * r) for r in sides]]


def _two_doubles(top: int, bottom: int) -> tuple[float, float]:
    a, b = (head := top / bottom).as_integer_ratio()
    return head, (top * b - a * bottom) / (bottom * b)


class FloatSystem:
    """`tiers` are the ways to factor, from the fastest to the most careful. They leave the border out if
    `has_border`. `scale` brings the largest entries of diag(scale)·M·diag(scale) near 1.

    Raises `ArithmeticError` if the entries are beyond the range of doubles.
    """

    def __init__(self, system: System, clock: Clock) -> None:
        entries, size = system.operator.entries, len(system.q)
        pairs = {top: _two_doubles(int(top), int(entries.den)) for top in set(entries.num)}
        both = np.fromiter(chain.from_iterable(map(pairs.__getitem__, entries.num)), float)
        self._values, self._tails = both[::2].copy(), both[1::2].copy()
        self._halves, self._ends = halves(self._values), np.cumsum([0, *map(len, system.M.rows)])
        self._columns = np.fromiter(chain.from_iterable(system.M.rows), int)
        self._rows = np.repeat(np.arange(size), np.diff(self._ends))
        self.system, self.has_border = system, system.is_embedded or (size > _DENSE and system.border > 0)
        self.is_inside = ~np.isin(np.arange(size), range(system.n - system.border, system.n))
        self.last_row, last = np.zeros(size), slice(*self._ends[system.n - 1 : system.n + 1])
        self.last_row[self._columns[last]] = self._values[last]
        self.row_norms, self.scale = self._sums(np.abs(self._values)), self._equilibrated()
        self.M: Any
        self.tiers: list[Tier]
        if size <= _DENSE:
            self.M = np.zeros((size, size))
            self.M[self._rows, self._columns] = self._values
            kept = self.is_inside | (not self.has_border)
            self.tiers = [Tier(partial(_dense, self.M * np.outer(kept, kept), kept))]
        else:
            from exactipm.solver.linalg.sparse_lu import SparseSolvers, sparse

            self.M = sparse.csr_array((self._values, self._columns, self._ends), (size, size), copy=True)
            self.tiers = SparseSolvers(self.M, system, self.scale, clock).tiers
        self.magnitudes = abs(self.M)

    def _sums(self, values: Values) -> Values:
        return by_row(np.add, values, self._ends)

    def _equilibrated(self) -> Values:
        """Ruiz's iteration, without the border."""
        scale, sizes = np.ones(len(self.is_inside)), np.abs(self._values)
        sizes *= self.is_inside[self._rows] & self.is_inside[self._columns]
        for _ in range(6):
            largest = by_row(np.maximum, sizes * scale[self._columns], self._ends) * scale
            scale /= np.sqrt(np.where(largest > 0, largest, 1))
        return scale

    def times(self, z: Values, sizes: Values) -> Values:
        """Mz in long doubles, with errors of about 2^−100 of the `sizes` |M||z|."""
        (a, b), (high, low), z = self._halves, (half[self._columns] for half in halves(z)), z[self._columns]
        products = self._values * z
        errors = a * high - products + a * low + b * high + b * low + self._tails * z
        # Rounded to one place in each row, the products have an exact sum.
        pivot = np.ldexp(4.0, np.frexp(sizes)[1])[self._rows]
        heads = products + pivot - pivot
        return self._sums(heads).astype(np.longdouble) + self._sums(products - heads + errors)
