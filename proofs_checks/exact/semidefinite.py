"""An exact test of xᵀQx ≥ 0 for a sparse symmetric Q, by LDLᵀ elimination with the sparsest row first."""

from __future__ import annotations

import heapq
from collections.abc import Callable
from fractions import Fraction

from flint import arb, ctx, fmpq

from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.numbers import ZERO, fraction
from proofs_checks.exact.scalars import Scalar

Rows = dict[int, dict[int, Scalar]]


def _eliminate(Q: Matrix, convert: Callable[[fmpq], Scalar]) -> tuple[Rows, Rows]:
    """Pivot on every diagonal entry that is certainly positive.

    Returns the pivot rows, in order and divided by their pivots, and the Schur complement that is left.
    """
    rest = {i: {j: convert(v) for j, v in row.items()} for i, row in enumerate(Q.rows) if row}
    pivots: Rows = {}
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


def _extend(pivots: Rows, part: dict[int, Scalar], n: int) -> list[Scalar]:
    """The vector that agrees with `part` off the pivots and on which the form equals the complement's."""
    x = dict(part)
    for i, row in reversed(pivots.items()):
        if terms := [v * x[j] for j, v in row.items() if j in x]:
            x[i] = -sum(terms)
    return [x.get(j, ZERO) for j in range(n)]


def _nearby(value: Scalar, bits: int) -> fmpq:
    if not isinstance(value, arb) or not value.is_finite():
        return value if isinstance(value, fmpq) else ZERO
    guess: Fraction = fraction(value.mid().fmpq()).limit_denominator(1 << bits)
    return fmpq(guess.numerator, guess.denominator)


def negative_direction(Q: Matrix) -> list[fmpq] | None:
    """A vector with xᵀQx < 0, or None if Q is positive semidefinite."""
    n = Q.nrows
    if all(2 * row.get(i, ZERO) >= sum(map(abs, row.values())) for i, row in enumerate(Q.rows)):
        return None  # diagonally dominant
    # Balls prove the pivot block definite without the growth of rationals. Q is then semidefinite if each
    # index left over extends to an exact null vector, which is guessed from the balls and checked exactly.
    for precision in (256, 1024, 4096, 16384):
        with ctx.workprec(precision):
            pivots, rest = _eliminate(Q, arb)
            for i in rest:
                balls = _extend(pivots, {i: fmpq(1)}, n)
                for bits in (3, 12, precision // 4):  # a short witness is easier to check by hand
                    x = [_nearby(v, bits) for v in balls]
                    if not any(image := Q.times(x)):
                        break
                    if dot(x, image) < 0:
                        return x
                else:
                    break
            else:
                return None
    pivots, rest = _eliminate(Q, fmpq)
    for i, row in rest.items():
        if row.get(i, ZERO) < 0:
            return _extend(pivots, {i: fmpq(1)}, n)
    for i, row in rest.items():
        for j, v in row.items():
            if v:  # both diagonal entries are zero
                return _extend(pivots, {i: fmpq(1), j: -v}, n)
    return None
