"""A large block of `lifting.Equations`, solved in numpy."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import chain

import numpy as np
from flint import fmpq, fmpz

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.basis import basis
from exactipm.solver.linalg.dixon import Dixon
from exactipm.solver.linalg.expansion import IllConditioned
from exactipm.solver.linalg.indexing import integers
from exactipm.solver.linalg.integer_matrix import IntegerMatrix
from exactipm.solver.linalg.square import SquareSystem
from exactipm.solver.linalg.table import Table, coded
from proofs_checks.exact.matrix import Row, over_one_denominator

_BITS = 128  # of the first look at the rows outside the basis


class LargeBlock:
    """It takes what `Dixon` takes, and hands over to it where doubles cannot tell the rank.

    Doubles may take a row for dependent that misses it by 10^-10. So None is exact, except that it can also
    mean that every solution is thousands of times further off than the values are large.
    """

    def __init__(self, rows: list[Row], sides: list[fmpq], near: Mapping[int, float], clock: Clock) -> None:
        self.variables, self._clock = sorted(set(chain.from_iterable(rows))), clock
        self._given, self._exact = (rows, sides, near), list[Dixon]()
        entries: list[fmpq] = []
        codes = coded(rows, self.variables[-1] + 1, entries)
        data, divisors = Table.of(entries).by_rows(codes)
        columns = np.searchsorted(self.variables, codes.indices)
        A = self._A = IntegerMatrix(data.astype(object), columns, codes.indptr, len(self.variables))
        tops, den = over_one_denominator(sides)
        self._sides, self._den = integers(tops) * divisors.astype(object), int(den)
        logs = np.array([near[j] for j in self.variables])
        self._weights = np.exp2(np.maximum(logs - logs.max(), -20))
        with np.errstate(all="ignore"):
            self._rows, self._columns = basis(A, clock, weights=self._weights)

    def solve(self, values: Mapping[int, fmpq]) -> list[fmpq] | None:
        if not self._exact:
            try:
                with np.errstate(all="ignore"):
                    return self._solve([values[j] for j in self.variables])
            except IllConditioned:
                self._exact.append(Dixon(*self._given, self._clock))
        return self._exact[0].solve(values)

    def _solve(self, x: list[fmpq]) -> list[fmpq] | None:
        A, rows, columns = self._A, self._rows, self._columns
        for j in columns.tolist():
            x[j] = fmpq(0)
        tops, own = over_one_denominator(x)
        den = math.lcm(int(own), self._den)
        known = integers(tops) * (den // int(own))
        sides = self._sides * (den // self._den) - A @ known
        system = SquareSystem(A.select(rows, columns), sides[rows], self._clock, insist=False)
        near, others = system.approximation(_BITS), np.setdiff1d(np.arange(len(sides)), rows)
        rest, sides = A.select(others, columns), sides[others]
        if (
            miss := np.abs((rest @ near - (sides << _BITS)) >> A.row_bits[others].astype(object)).max(
                initial=0
            )
            >> 32
        ):
            size = max(np.abs(near).max(initial=0), np.abs(known).max() << _BITS) >> 32
            if miss << 20 > size or len(columns) == A.shape[1] or self._has_its_rank():
                return None
            raise IllConditioned
        parts = list(system.exact())
        whole, common = np.zeros(len(columns), object), math.lcm(*(part[2] for part in parts))
        for these, numerators, bottom in parts:
            whole[these], divisor = numerators * (common // bottom), fmpz(bottom * den)
            for j, top in zip(columns[these].tolist(), numerators.tolist()):
                x[j] = fmpq(fmpz(top), divisor)
        if (rest @ whole != sides * common).any():
            raise IllConditioned
        return x

    def _has_its_rank(self) -> bool:
        with np.errstate(all="ignore"):
            return len(basis(self._A, self._clock, carefully=True)[0]) == len(self._rows)
