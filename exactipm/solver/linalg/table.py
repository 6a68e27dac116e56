"""From rationals to numpy's arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq
from scipy import sparse

from exactipm.solver.linalg.indexing import Indices, Integers, Values, by_row, integers, row_numbers


class Table(NamedTuple):
    """Rationals as places in a list of the distinct objects among them, each of which is converted once."""

    tops: Integers
    bottoms: Integers
    places: Indices

    @classmethod
    def of(cls, values: Sequence[fmpq]) -> Table:
        identities = np.fromiter(map(id, values), np.int64, len(values))
        _, firsts, places = np.unique(identities, return_index=True, return_inverse=True)
        distinct = [values[k] for k in firsts.tolist()]
        return cls(integers([v.p for v in distinct]), integers([v.q for v in distinct]), places)

    def floats(self) -> tuple[Values, Indices]:
        """Each as a double near 1 in size, or 0, and the exponent of the power of two that it goes with."""
        up, down = (np.fromiter(map(int.bit_length, v), np.int64) for v in (self.tops, self.bottoms))
        ratios = (self.tops << down.astype(object)) / (self.bottoms << up.astype(object))
        return ratios.astype(float)[self.places], (up - down)[self.places]

    def by_rows(self, codes: Any) -> tuple[Any, Any]:
        """A coded matrix's entries over each row's least common denominator, and those denominators."""
        tops, bottoms, places = self.tops, self.bottoms, self.places[np.abs(codes.data) - 1]
        if (math.lcm(*set(bottoms.tolist())) * np.abs(tops).max(initial=1)).bit_length() < 63:
            tops, bottoms = tops.astype(np.int64), bottoms.astype(np.int64)
            divisors = by_row(np.lcm, bottoms[places], codes.indptr, 1)
        else:
            each, ends = bottoms[places].tolist(), codes.indptr.tolist()
            divisors = integers(math.lcm(*set(each[a:b])) for a, b in pairwise(ends))
        return tops[places] * (
            divisors[row_numbers(codes)] // bottoms[places] * np.sign(codes.data)
        ), divisors

    def scaled(self, exponents: Indices) -> tuple[Integers, int]:
        """Each times its power of two, as numerators and one denominator."""
        den, least = math.lcm(*set(self.bottoms.tolist())), int(exponents.min(initial=0))
        tops = (self.tops * (den // self.bottoms))[self.places]
        return tops << (exponents - least).astype(object), den << -least


def coded(rows: Sequence[dict[int, fmpq]], ncols: int, values: list[fmpq]) -> Any:
    """The matrix of the entries' places in `values`, to which they are added. Places count from 1, and
    a negative one stands for the negated value."""
    start = len(values)
    values += chain.from_iterable(map(dict.values, rows))
    indices = np.fromiter(chain.from_iterable(rows), np.int64, len(values) - start)
    indptr = np.cumsum([0, *map(len, rows)])
    return sparse.csr_array((np.arange(start, len(values)) + 1, indices, indptr), (len(rows), ncols))
