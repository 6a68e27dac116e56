"""The bit length of linear equations."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import reduce
from operator import mul
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from proofs_checks.exact.matrix import Row, over_one_denominator


class BitLength(NamedTuple):
    """The reports' input size L, and Hadamard's L_H ≤ L: no vertex has a coordinate in (0, 2n·2^−L_H)."""

    L: int
    L_H: int


def bit_length(rows: Iterable[Iterable[fmpq]], n: int) -> BitLength:
    """L and L_H of n pairs under the equations [E h], each row scaled to coprime integers."""
    return integer_bit_length((over_one_denominator(row)[0] for row in rows), n)


def integer_bit_length(rows: Iterable[Sequence[Any]], n: int) -> BitLength:
    """The same for rows of integers. Within a row they are all Python's or all FLINT's."""
    total, squares = 0, [fmpz(4 * max(n, 1) ** 2)]
    for row in filter(None, rows):
        kind = type(row[0])
        common = math.gcd(*row) if kind is int else reduce(fmpz.gcd, row, fmpz(0))
        integers = [v // common for v in row] if common > 1 else row
        total += sum(map(kind.bit_length, integers))
        squares.append(fmpz(sum(map(mul, integers, integers)) or 1))
    while len(squares) > 1:  # a balanced product keeps this linear in the number of rows
        squares = [a * b for a, b in zip(squares[::2], [*squares[1::2], 1])]
    return BitLength((2 * max(n, 1) - 1).bit_length() + total, ((squares[0] - 1).bit_length() + 1) // 2)


def lcp_bit_length(rows: Sequence[Row], q: Iterable[fmpq]) -> BitLength:
    """L and L_H of the equations Mx − s = −q."""
    return bit_length(((*row.values(), fmpq(1), v) for row, v in zip(rows, q)), len(rows))
