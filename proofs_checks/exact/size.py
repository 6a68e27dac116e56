"""The bit length of linear equations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from flint import fmpq, fmpz

from proofs_checks.exact.matrix import Row, over_one_denominator


class BitLength(NamedTuple):
    """The reports' input size L, and Hadamard's L_H ≤ L: no vertex has a coordinate in (0, 2n·2^−L_H)."""

    L: int
    L_H: int


def bit_length(rows: Iterable[Iterable[fmpq]], n: int) -> BitLength:
    """L and L_H of n pairs under the equations [E h], each row scaled to coprime integers."""
    total, squares = 0, [fmpz(4 * max(n, 1) ** 2)]
    for row in rows:
        integers, _ = over_one_denominator(row)
        common = fmpz(0)
        for v in integers:
            if (common := common.gcd(v)) == 1:
                break
        if common > 1:
            integers = [v // common for v in integers]
        total += sum(map(fmpz.bit_length, integers))
        squares.append(sum(v * v for v in integers) or fmpz(1))
    while len(squares) > 1:  # a balanced product keeps this linear in the number of rows
        squares = [a * b for a, b in zip(squares[::2], [*squares[1::2], 1])]
    return BitLength((2 * max(n, 1) - 1).bit_length() + total, ((squares[0] - 1).bit_length() + 1) // 2)


def lcp_bit_length(rows: Sequence[Row], q: Iterable[fmpq]) -> BitLength:
    """L and L_H of the equations Mx − s = −q."""
    return bit_length(((*row.values(), fmpq(1), v) for row, v in zip(rows, q)), len(rows))
