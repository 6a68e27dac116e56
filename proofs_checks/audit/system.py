"""The system that a method iterates on."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any
from weakref import WeakSet

from flint import fmpq

from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.products import Operator
from proofs_checks.exact.size import BitLength, integer_bit_length
from proofs_checks.exact.vectors import Vector


@dataclass(frozen=True, eq=False)
class System:
    """n pairs (x, s) and `free` variables y with M(u, y) + q = (v, 0).

    (uᵢ, vᵢ) is (sᵢ, xᵢ) if i is swapped and (xᵢ, sᵢ) if not. `monotone` says that ΔxᵀΔs ≥ 0 along the
    equations, which `proofs_checks.audit.embedding` has proved. The iterates of an infeasible start miss the
    equations by multiples of `first_residual`. `homogenizer` is the index of τ in a self-dual system.

    `twins`, `border` and `primal` are hints for solvers, and nothing is decided on them. The last `border` pairs
    are dense. Outside them, the rows and the columns of twins are opposite, and M = [[Q, −Aᵀ], [A, 0]] for a
    symmetric Q of `primal` rows.
    """

    M: Matrix
    q: Vector
    swapped: frozenset[int] = frozenset()
    homogenizer: int | None = None
    twins: tuple[tuple[int, int], ...] = ()
    border: int = 0
    primal: int | None = None
    free: int = 0
    monotone: bool = True
    first_residual: Vector | None = None
    feasible: WeakSet[Any] = field(default_factory=WeakSet, repr=False)  # the points found to satisfy it
    _recent: list[tuple[Vector, Vector | None, Vector]] = field(default_factory=list, repr=False)

    @property
    def n(self) -> int:
        return len(self.q) - self.free

    @property
    def is_embedded(self) -> bool:
        """Whether it is the self-dual embedding, whose last pair is the artificial θ."""
        return self.homogenizer is not None and self.first_residual is None

    @cached_property
    def is_skew(self) -> bool:
        """Whether Mᵀ = −M. Then ΔxᵀΔs = 0 along every feasible direction, which is what makes it an LP."""
        rows = self.M.rows
        return self.homogenizer is not None or all(
            rows[j].get(i, 0) == -v for i, row in enumerate(rows) for j, v in row.items()
        )

    @cached_property
    def size(self) -> BitLength:
        """Of the equations M(u, y) − v = −q, as `lcp_bit_length` has it, from integers that are at hand."""
        whole = self.operator.entries.joined(self.q).joined(Vector.of([1])).compact()
        tops, (*sides, one) = iter(whole.num), whole.num[self.M.nonzeros :]
        rows = ((*islice(tops, len(row)), one, side) for row, side in zip(self.M.rows, sides))
        return integer_bit_length(rows, len(sides))

    @cached_property
    def operator(self) -> Operator:
        return Operator(self.M, self.twins)

    def times(self, u: Vector, y: Vector | None = None) -> Vector:
        """M(u, y). The last few products are kept, since the auditor asks for the ones a solver just did."""
        for known, known_y, product in self._recent:
            if known is u and known_y is y:
                return product
        product = self.operator(u.joined(y) if y else u)
        self._recent[:] = [(u, y, product), *self._recent[:5]]
        return product

    def padded(self, v: Vector) -> Vector:
        """(v, 0)."""
        return Vector((*v.num, *[0] * self.free), v.den) if self.free else v

    def residual(self, nu: tuple[fmpq, fmpq]) -> Vector:
        """M(u, y) + q − (v, 0) where the primal and the dual residual are these multiples of the first."""
        first, (primal, dual) = self.first_residual, nu
        assert first is not None
        if primal == dual:
            return first * primal
        return (first.part(slice(self.n)) * dual).joined(first.part(slice(self.n, None)) * primal)

    def constant(self, nu: tuple[fmpq, fmpq]) -> Vector:
        """What takes the place of q at such an iterate."""
        return self.q - self.residual(nu) if any(nu) else self.q

    def swap(self, a: Vector, b: Vector) -> tuple[Vector, Vector]:
        """(x, s) from (u, v), or (u, v) from (x, s)."""
        if not self.swapped:
            return a, b
        left, right, den = a.aligned(b)
        pairs = [pair[::-1] if i in self.swapped else pair for i, pair in enumerate(zip(left, right))]
        return Vector((p[0] for p in pairs), den), Vector((p[1] for p in pairs), den)
