"""The monotone system that a method iterates on, and its bit length."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple
from weakref import WeakSet

from flint import fmpq, fmpz

from proofs_checks.exact.matrix import Matrix, Row, over_one_denominator
from proofs_checks.exact.vectors import Operator, Vector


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


@dataclass(frozen=True, eq=False)
class System:
    """The pairs (x, s) with v = Mu + q, where (uᵢ, vᵢ) is (sᵢ, xᵢ) if i is swapped and (xᵢ, sᵢ) if not.

    M is monotone: `proofs_checks.audit.embedding` builds systems only from problems that it has proved monotone.
    `homogenizer` is the index of τ in a self-dual embedding. `twins` and `border` are hints for solvers,
    and nothing is decided on them: outside the last `border` rows and columns, which are dense, the rows
    and the columns of twins are opposite.
    """

    M: Matrix
    q: Vector
    swapped: frozenset[int] = frozenset()
    homogenizer: int | None = None
    twins: tuple[tuple[int, int], ...] = ()
    border: int = 0
    feasible: WeakSet[Any] = field(default_factory=WeakSet, repr=False)  # the points found to satisfy it
    _recent: list[tuple[Vector, Vector]] = field(default_factory=list, repr=False)

    @property
    def n(self) -> int:
        return len(self.q)

    @cached_property
    def is_skew(self) -> bool:
        """Whether Mᵀ = −M. Then ΔxᵀΔs = 0 along every feasible direction, which is what makes it an LP."""
        rows = self.M.rows
        return self.homogenizer is not None or all(
            rows[j].get(i, 0) == -v for i, row in enumerate(rows) for j, v in row.items()
        )

    @cached_property
    def size(self) -> BitLength:
        return lcp_bit_length(self.M.rows, self.q)

    @cached_property
    def _operator(self) -> Operator:
        return Operator(self.M)

    def times(self, u: Vector) -> Vector:
        """Mu. The last few products are kept, since the auditor asks for the ones a solver just did."""
        for known, product in self._recent:
            if known is u:
                return product
        product = self._operator(u)
        self._recent[:] = [(u, product), *self._recent[:5]]
        return product

    def swap(self, a: Vector, b: Vector) -> tuple[Vector, Vector]:
        """(x, s) from (u, v), or (u, v) from (x, s)."""
        if not self.swapped:
            return a, b
        left, right, den = a.aligned(b)
        pairs = [pair[::-1] if i in self.swapped else pair for i, pair in enumerate(zip(left, right))]
        return Vector((p[0] for p in pairs), den), Vector((p[1] for p in pairs), den)
