"""Eliminating equality rows and free variables from optimality conditions, by principal pivots.

In the conditions v = Mu + q, each of them is split into twins. Joined, the twins are one variable uᵢ of either
sign with the equation vᵢ = 0. Solving such equations leaves uᵀv as it was, so what remains is monotone, and
skew-symmetric if M is.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import fmpq

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ONE, ZERO


class Tableau:
    """`rows` give v, and `back` the first u, in the variables that are left. Column n is the constant.

    `free` maps the first of each twins that can be joined to the second. `places` tells whose place a variable
    has taken. `work` counts the entries that have been changed.
    """

    def __init__(self, M: Matrix, q: Sequence[fmpq], twins: Iterable[tuple[int, int]]) -> None:
        n = self.n = len(q)
        self.rows = {i: row | ({n: q[i]} if q[i] else {}) for i, row in enumerate(M.rows)}
        self.back: list[Row] = [{i: ONE} for i in range(n)]
        self.free = {i: j for i, j in twins if q[i] == -q[j]}
        self.places, self.work = list(range(n)), 0

    def _substitute(self, j: int, value: Row) -> None:
        for row in (*self.rows.values(), *self.back):
            if j in row:
                factor, self.work = row.pop(j), self.work + len(value)
                for k, v in value.items():
                    if total := row.get(k, ZERO) + factor * v:
                        row[k] = total
                    else:
                        del row[k]

    def _solve(self, equation: Row, j: int) -> Row:
        if j not in equation:
            raise InputError("a pivot of the elimination is 0")
        factor = -1 / equation.pop(j)
        self._substitute(j, value := {k: v * factor for k, v in equation.items()})
        return value

    def _join(self, i: int) -> None:
        del self.rows[second := self.free.pop(i)]
        self._substitute(second, {})

    def eliminate(self, i: int, j: int) -> None:
        """Solve vᵢ = 0 for uⱼ, and then row j for uᵢ. Unless uⱼ is free too, it swaps roles with vⱼ."""
        if i not in self.free or j not in self.rows or j in self.free.values():
            raise InputError("a pivot of the elimination is not on an equality or a free variable")
        is_free = j in self.free
        for k in {i, j} & self.free.keys():
            self._join(k)
        if not (equation := self.rows.pop(i)) and i == j:  # it follows from the others
            self._substitute(i, {})
            return
        value = self._solve(equation, j)
        if i != j:
            other = self.rows.pop(j)
            if not is_free:
                other[j], self.rows[j], self.places[j] = -ONE, value, self.places[i]
            self._solve(other, i)

    def matrices(self) -> tuple[Matrix, Matrix]:
        """[M q] of what is left, and the map from (u, 1) to the first u."""
        kept = sorted(self.rows)
        rows = Matrix(tuple(self.rows[i] for i in kept), self.n + 1)
        return rows.select(range(len(kept)), [*kept, self.n]), Matrix(tuple(self.back), self.n + 1).select(
            range(self.n), [*kept, self.n]
        )
