"""Choosing the pivots that eliminate equality rows and free variables, where that is affordable.

Split into twins, they make every solution of the system degenerate, which hides the order of convergence that
the reports prove. Elimination fills the matrix and lengthens its entries, so it is for small problems.
"""

from __future__ import annotations

from collections.abc import Sequence

from proofs_checks.audit.elimination import Tableau
from proofs_checks.audit.embedding import Conditions
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import floor_log2
from proofs_checks.exact.vectors import Vector

_MOST_PAIRS, _MOST_WORK = 400, 60_000
_THRESHOLD = 3  # bits by which a pivot may be below its row's largest entry, after scaling
_UNNOTICED = 8000  # a cost of about a millisecond a step


def _cost(rows: Sequence[Row]) -> int:
    """About that of a step, in products of short integers."""
    entries = Vector.of(v for row in rows for v in row.values())
    return (len(entries) + 16 * len(rows)) * (256 + entries.bits) // 256


def _partner(tableau: Tableau, i: int, scale: Sequence[int]) -> int | None:
    """None if the equation is 0 = c for a c that is not 0. Its twins then stay, and prove as much."""
    row, seconds = tableau.rows[i], {*tableau.free.values(), tableau.n}
    if i in row or not row:
        return i
    sizes = {j: floor_log2(v) + scale[tableau.places[j]] for j, v in row.items() if j not in seconds}
    if not sizes:
        return None
    least = max(sizes.values()) - _THRESHOLD
    return min(
        (j not in tableau.free, size < least, len(tableau.rows[j]), -size, j) for j, size in sizes.items()
    )[-1]


def choose_pivots(form: Conditions, scale: Sequence[int]) -> tuple[tuple[int, int], ...]:
    """All of them or none. `scale` has the exponents that equilibrate the conditions."""
    if not form.twins or len(form.q) > _MOST_PAIRS:
        return ()
    tableau, pivots = Tableau(form.M, form.q, form.twins), []
    waiting, allowed = set(tableau.free), _cost(list(tableau.rows.values())) + _UNNOTICED
    while waiting := waiting & tableau.free.keys():
        waiting.remove(i := min(waiting, key=lambda i: (len(tableau.rows[i]), i)))
        if (j := _partner(tableau, i, scale)) is not None:
            tableau.eliminate(i, j)
            pivots.append((i, j))
        if tableau.work > _MOST_WORK:
            return ()
    # With hardly a pair left, the elimination would have solved the problem, and the method nothing.
    return tuple(pivots) if len(tableau.rows) > 1 and _cost(list(tableau.rows.values())) <= allowed else ()
