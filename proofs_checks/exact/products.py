"""Many exact products of one sparse matrix with vectors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain, compress
from operator import itemgetter, mul, sub

from flint import fmpz

from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.vectors import Integer, Vector

Integers = Sequence[Integer]


def _picking(places: Iterable[int]) -> Callable[[Integers], Integers]:
    """Two more entries follow those asked for, since itemgetter returns a tuple only when it has two."""
    return itemgetter(*places, 0, 0)


def _summing(groups: Sequence[Sequence[int]]) -> Callable[[Integers], Iterable[Integer]]:
    """The sum over each group of places. None is empty."""
    pick, is_last = _picking(chain.from_iterable(groups)), [False] * sum(map(len, groups))
    for end in accumulate(map(len, groups)):
        is_last[end - 1] = True

    def sums(values: Integers) -> Iterable[Integer]:
        totals = [0, *compress(accumulate(pick(values)), is_last)]
        return map(sub, totals[1:], totals)

    return sums


class Operator:
    """`entries` are the matrix's own, row after row.

    Equal entries cost one multiplication: in a column they share their product, and in a row their unknowns are
    added first. `twins` are disjoint pairs (i, j). Row and column i are added to row and column j, which shortens
    them where they are nearly opposite. The product undoes that, so it is right for any pairs.
    """

    def __init__(self, matrix: Matrix, twins: Sequence[tuple[int, int]] = ()) -> None:
        self.entries = Vector.of(chain.from_iterable(row.values() for row in matrix.rows))
        tops, second = iter(self.entries.num), dict(twins)
        assert len({*second, *second.values()}) == 2 * len(twins)
        rows = [dict(zip(row, tops)) for row in matrix.rows]
        for i, j in twins:
            rows[j].update([(k, rows[j].get(k, 0) + v) for k, v in rows[i].items()])
        for row in rows if twins else ():
            row.update([(second[i], row.get(second[i], 0) + v) for i, v in row.items() if i in second])
        repeats = Counter(chain.from_iterable(row.items() for row in rows))
        groups: list[list[int]] = []  # their sums follow the unknowns and a 0
        products: dict[tuple[int, Integer], int] = {}  # the number of each place with its factor

        def terms(row: dict[int, Integer]) -> list[tuple[int, Integer]]:
            if len(row) < 8:
                return [(j, v) for j, v in row.items() if v]
            equal: dict[Integer, list[int]] = {}
            for j, v in row.items():
                equal.setdefault(v, []).append(j)
            equal.pop(0, None)
            for v, group in equal.items():
                if len(group) > 3 and sum(repeats[j, v] < 3 for j in group) > 3:
                    groups.append(group)
                    equal[v] = [matrix.ncols + len(groups)]
            return [(j, v) for v, group in equal.items() for j in group]

        numbers = [[products.setdefault(t, len(products)) for t in terms(row) or [(0, 0)]] for row in rows]
        shared: dict[Integer, Integer] = {}  # equal factors are one object, which is kinder to the cache
        self._twins, self._factors = twins, [shared.setdefault(v, v) for _, v in products]
        self._groups, self._rows = _summing(groups), _summing(numbers)
        self._places, self._width = _picking(j for j, _ in products), matrix.ncols
        self._is_long = type(self.entries.num[0]) is fmpz if len(self.entries) else False

    def __call__(self, x: Vector) -> Vector:
        if len(x) != self._width:
            raise ValueError(
                f"a matrix of {self._width} columns and a vector of length {len(x)} do not match"
            )
        z = [*(map(fmpz, x.num) if self._is_long else x.num), 0]  # or FLINT would convert at every product
        for i, j in self._twins:
            z[i] -= z[j]
        z += self._groups(z)
        image = list(self._rows([*map(mul, self._factors, self._places(z)), 0]))
        for i, j in self._twins:
            image[j] -= image[i]
        return Vector(image, self.entries.den * x.den)
