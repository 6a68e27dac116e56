"""A system in doubles, with its solvers of (M + diag(d))z = r and a product that survives cancellation."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.folding import Solve, Values
from exactipm.solver.linalg.indexing import by_row
from proofs_checks.audit.system import System

# The solvers of one factorization, each made when it is called. Every one is inexact in its own way.
Windows = list[Callable[[], Solve]]

_DENSE = 200  # up to this many unknowns, loading scipy costs more than a dense solve does


def _dense(M: Values, d: Values) -> Windows:
    scale = 1 / np.sqrt(d)
    scaled = scale[:, None] * M * scale + np.identity(len(d))
    return [lambda: lambda r: scale * np.linalg.solve(scaled, scale * r)]


def _two_doubles(top: int, bottom: int) -> tuple[float, float]:
    a, b = (head := top / bottom).as_integer_ratio()
    return head, (top * b - a * bottom) / (bottom * b)


def _halves(values: Values) -> tuple[Values, Values]:
    """Dekker's split: the product of two halves is exact."""
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


class FloatSystem:
    """`tiers` are the ways to factor at a given d > 0, from the fastest to the most careful. `scale` brings the
    largest entries of diag(scale)·M·diag(scale) near 1.

    Raises `ArithmeticError` if the entries are beyond the range of doubles.
    """

    def __init__(self, system: System, clock: Clock) -> None:
        entries, size = system.operator.entries, len(system.q)
        pairs = {top: _two_doubles(int(top), int(entries.den)) for top in set(entries.num)}
        both = np.fromiter(chain.from_iterable(map(pairs.__getitem__, entries.num)), float)
        self._values, self._tails = both[::2].copy(), both[1::2].copy()
        self._halves, self._ends = _halves(self._values), np.cumsum([0, *map(len, system.M.rows)])
        self._columns = np.fromiter(chain.from_iterable(system.M.rows), int)
        self._rows = np.repeat(np.arange(size), np.diff(self._ends))
        self.row_norms, self.scale = self._sums(np.abs(self._values)), self._equilibrated(system)
        self.last_column = self._sums(self._values * (self._columns == size - 1))
        self.M: Any
        self.tiers: list[Callable[[Values], Windows]]
        if size <= _DENSE:
            self.M = np.zeros((size, size))
            self.M[self._rows, self._columns] = self._values
            self.tiers = [lambda d: _dense(self.M, d)]
        else:
            from exactipm.solver.linalg.sparse_lu import SparseSolvers, sparse

            self.M = sparse.csr_array((self._values, self._columns, self._ends), (size, size), copy=True)
            self.tiers = SparseSolvers(self.M, system, self.scale, clock).tiers

    def _sums(self, values: Values) -> Values:
        return by_row(np.add, values, self._ends)

    def _equilibrated(self, system: System) -> Values:
        """Ruiz's iteration, without the border."""
        scale, sizes = np.ones(len(system.q)), np.abs(self._values)
        for border in range(system.n - system.border, system.n):
            sizes[(self._rows == border) | (self._columns == border)] = 0
        for _ in range(6):
            largest = by_row(np.maximum, sizes * scale[self._columns], self._ends) * scale
            scale /= np.sqrt(np.where(largest > 0, largest, 1))
        return scale

    def times(self, z: Values) -> tuple[Values, Values]:
        """Mz in long doubles, and a bound on its errors, which are about 2^−100 of each row's terms."""
        (a, b), (high, low), z = self._halves, (half[self._columns] for half in _halves(z)), z[self._columns]
        products = self._values * z
        errors = a * high - products + a * low + b * high + b * low + self._tails * z
        # Rounded to one place in each row, the products have an exact sum.
        sizes = self._sums(np.abs(products))
        pivot = np.ldexp(4.0, np.frexp(sizes)[1])[self._rows]
        heads = products + pivot - pivot
        image = self._sums(heads).astype(np.longdouble) + self._sums(products - heads + errors)
        return image, sizes * 2.0**-102
