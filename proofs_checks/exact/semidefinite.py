"""An exact test of xᵀQx ≥ 0 for a sparse symmetric Q, by elimination with the sparsest row first."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from fractions import Fraction
from math import isqrt
from operator import mul

from flint import fmpq

from proofs_checks.exact.matrix import Matrix, Row, dot
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, power_of_two

_DENSE = 300  # rows, up to which FLINT finds long null vectors sooner than more bits would
Factor = dict[int, tuple[int, dict[int, int]]]  # each pivot's column: its own entry, and the later ones


def _cliques(rest: dict[int, dict[int, int]]) -> Iterator[tuple[list[int], list[int]]]:
    """The sparsest row with those that add nothing to its pattern, and their other neighbours. The caller
    eliminates the first lot before asking again."""
    queue = sorted((len(row), i) for i, row in rest.items())
    while queue:
        length, i = heapq.heappop(queue)
        if i in rest and len(rest[i]) == length:
            inner = {j: rest[j].keys() <= rest[i].keys() for j in sorted(rest[i])}
            others = [j for j in inner if not inner[j]]
            yield [j for j in inner if inner[j]], others
            for j in others:
                heapq.heappush(queue, (len(rest[j]), j))


def _cholesky(rest: dict[int, dict[int, int]], least: int) -> Factor:
    """An integer Cholesky factor, which proves the block of its pivots definite. Pivots below `least` are
    passed over, and the rows, each of which holds its diagonal entry, are used up.

    A step takes llᵀ away exactly. That leaves entries from 0 to t − 1 in the pivot's row, where t is l's own
    entry. Each is paid for with t from both diagonal entries, so what is set aside is diagonally dominant.
    """
    factor: Factor = {}
    for group, others in _cliques(rest):
        taken: dict[int, list[int]] = {j: [] for j in group + others}  # the group's columns, by rows
        for i in group:
            row, own = rest.pop(i), taken.pop(i)
            pivot = row[i] - sum(map(mul, own, own))
            if pivot >= least and (t := isqrt(pivot) - len(taken) - 1) > 0:
                column = {j: (row.get(j, 0) - sum(map(mul, own, l))) // t for j, l in taken.items()}
                factor[i] = (t, column)
                for j, v in column.items():
                    taken[j].append(v)
                    rest[j][j] -= t
        for count, j in enumerate(others, 1):
            row, own = rest[j], taken[j]
            for i in group:
                row.pop(i, None)
            for k in others[:count] if own else ():
                row[k] = rest[k][j] = row.get(k, 0) - sum(map(mul, own, taken[k]))
    return factor


def _flat_directions(Q: Matrix, bits: int) -> tuple[list[int], Iterator[Row]]:
    """Indices on which Q is definite. And for each of the others, the vector that is 1 there, 0 at the rest
    of them, and makes the form about as small as it can be."""
    scale = {
        i: power_of_two(bits - floor_log2(abs(row.get(i, ONE))) // 2) for i, row in enumerate(Q.rows) if row
    }
    rest = {i: {j: int((v * s * scale[j]).floor()) for j, v in Q.rows[i].items()} for i, s in scale.items()}
    for i, row in rest.items():
        row[i] = row.get(i, 0) - len(row)  # this pays for the floors
    factor = _cholesky(rest, 1 << 3 * bits // 2)

    def direction(free: int) -> Row:
        x = {free: 1 << bits}
        for i, (t, column) in reversed(factor.items()):
            if value := sum(column[j] * x[j] for j in column.keys() & x.keys()):
                x[i] = -value // t
        return {j: v * scale[j] / (scale[free] * x[free]) for j, v in x.items()}

    return list(factor), map(direction, sorted(scale.keys() - factor.keys()))


def _has_no_more_rank(Q: Matrix, block: list[int]) -> bool:
    """Whether the Schur complement of this nonsingular block is zero, for a Q that is small and full."""
    rest = sorted({i for i, row in enumerate(Q.rows) if row} - set(block))
    if not block or (size := len(block) + len(rest)) > _DENSE or 10 * Q.nonzeros < size**2:
        return False
    border = Q.select(block, rest).to_flint()
    solved = Q.select(block, block).to_flint().solve(border)
    return bool(border.transpose() * solved == Q.select(rest, rest).to_flint())


def _eliminate(Q: Matrix) -> tuple[dict[int, Row], dict[int, Row]]:
    """Pivot on every positive diagonal entry, in rationals.

    Returns the pivot rows, in order and divided by their pivots, and the Schur complement that is left.
    """
    rest = {i: dict(row) for i, row in enumerate(Q.rows) if row}
    pivots: dict[int, Row] = {}
    queue = sorted((len(row), i) for i, row in rest.items())
    while queue:
        length, i = heapq.heappop(queue)
        if i not in rest or len(rest[i]) != length or not rest[i].get(i, ZERO) > 0:
            continue
        row = rest.pop(i)
        pivot = row.pop(i)
        pivots[i] = {j: v / pivot for j, v in row.items()}
        seen = []
        for j, factor in pivots[i].items():
            target = rest[j]
            del target[i]
            seen.append((j, row[j]))
            for k, v in seen:
                target[k] = rest[k][j] = target[k] - factor * v if k in target else -factor * v
        for j in row:
            heapq.heappush(queue, (len(rest[j]), j))
    return pivots, rest


def _extend(pivots: dict[int, Row], part: Row, n: int) -> list[fmpq]:
    """The vector that agrees with `part` off the pivots and on which the form equals the complement's."""
    x = dict(part)
    for i, row in reversed(pivots.items()):
        if terms := [v * x[j] for j, v in row.items() if j in x]:
            x[i] = -sum(terms)
    return [x.get(j, ZERO) for j in range(n)]


def _nearby(value: fmpq, bits: int) -> fmpq:
    guess = Fraction(int(value.numerator), int(value.denominator)).limit_denominator(1 << bits)
    return fmpq(guess.numerator, guess.denominator)


def negative_direction(Q: Matrix) -> list[fmpq] | None:
    """A vector with xᵀQx < 0, or None if Q is positive semidefinite."""
    n = Q.nrows
    if all(2 * row.get(i, ZERO) >= sum(map(abs, row.values())) for i, row in enumerate(Q.rows)):
        return None  # diagonally dominant
    # A rounded factor proves a block definite without the growth of rationals. Q is then semidefinite if each
    # index left over extends to an exact null vector, which is guessed from the factor and checked exactly.
    for precision in (88, 352, 1408, 5632):
        block, directions = _flat_directions(Q, precision)
        for near in directions:
            for bits in (3, 12, precision // 3):  # a short witness is easier to check by hand
                x = [_nearby(near[j], bits) if j in near else ZERO for j in range(n)]
                if not any(image := Q.times(x)):
                    break
                if dot(x, image) < 0:
                    return x
            else:
                break
        else:
            return None
        if _has_no_more_rank(Q, block):
            return None
    pivots, rest = _eliminate(Q)
    for i, row in rest.items():
        if row.get(i, ZERO) < 0:
            return _extend(pivots, {i: fmpq(1)}, n)
    for i, row in rest.items():
        for j, v in row.items():
            if v:  # both diagonal entries are zero
                return _extend(pivots, {i: fmpq(1), j: -v}, n)
    return None
