"""Choosing the embedding and its scaling. Only integers are used, so a problem gets the same one anywhere."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from flint import fmpq

from exactipm.solver.reductions.pivots import choose_pivots
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.embedding import Conditions, Recipe, conditions, eliminated
from proofs_checks.audit.standard import standard_form, standard_system
from proofs_checks.exact.numbers import ONE, ZERO, floor_log2, power_of_two

_PASSES = 4
_LARGE = 400  # pairs, above which the iterations are worth a finer scaling
_DENSE = 100  # variables, up to which y is eliminated


def _size(value: fmpq) -> int:
    """log₂|value|, to within 1."""
    return int(value.numerator.bit_length() - value.denominator.bit_length())


def _equilibrate(form: Conditions) -> list[int]:
    """Exponents e that bring the entries of 2^e·M·2^e near 1, and leave none far above it."""
    rows = [(list(row), list(map(_size, row.values()))) for row in form.M.rows]
    scale, seconds = [0] * len(rows), {j: i for i, j in form.twins}
    order = sorted(range(len(rows)), key=lambda i: not form.origins or form.origins[i].role != "row")
    for last in [False] * _PASSES + [True]:
        for i in order:
            columns, sizes = rows[i]
            if i in seconds:
                scale[i] = scale[seconds[i]]
            elif scaled := [(size + scale[j]) if j != i else size // 2 for j, size in zip(columns, sizes)]:
                scale[i] = -max(scaled) if last else -((max(scaled) + min(scaled)) // 2)
    return scale


def _for_fewer_iterations(form: Conditions, scale: list[int]) -> list[int]:
    """Bring each large side or cost halfway to the mean of its kind, and then M's entries to about 4. Both were
    found by trial on Netlib's LPs."""
    shifts = [0] * len(scale)
    for is_column in (True, False):
        places = (i for i, origin in enumerate(form.origins) if (origin.role == "column") == is_column)
        sizes = {i: _size(form.q[i]) + scale[i] for i in places if form.q[i]}
        mean = sum(sizes.values()) // max(1, len(sizes))
        for i, size in sizes.items():
            shifts[i] = min(max(0, size - mean) // 2, 6)
    for i, j in form.twins:
        shifts[i] = shifts[j] = max(shifts[i], shifts[j])
    return [e + 1 - shift for e, shift in zip(scale, shifts)]


def _typical(sizes: Sequence[int]) -> int:
    """Not far below the largest, since τ has to fall by the difference before anything else happens."""
    return max((2 * sum(sizes) // len(sizes) + max(sizes)) // 3, max(sizes) - 24) if sizes else 0


def _balance(form: Conditions, scale: list[int]) -> list[int]:
    """Scale an LP's b and c to about 1, by τ and by trading the columns' scale against the rows'."""
    is_column = [origin.role == "column" for origin in form.origins]
    c, b = (
        _typical([_size(v) + e for v, e, column in zip(form.q, scale, is_column) if v and column == wanted])
        for wanted in (True, False)
    )
    shift = (b - c) // 2
    return [*(e + (shift if column else -shift) for e, column in zip(scale, is_column)), -(c + shift)]


def _power_above(value: fmpq) -> fmpq:
    return power_of_two(floor_log2(value) + 1) if value > 0 else ONE


def default_zeta(problem: Problem) -> fmpq:
    """A guess at a bound on the entries of a solution: n times the largest side or cost, up to a power of two."""
    q = standard_system(standard_form(problem).program).q if isinstance(problem, Program) else problem.h
    return _power_above(len(q) * max([ONE, *map(abs, q)]))


def choose_recipe(problem: Problem, *, use_start: bool = True) -> Recipe:
    """For a method whose iterates are feasible."""
    if use_start and problem.start is not None:
        return Recipe("standard" if isinstance(problem, Program) and problem.n > _DENSE else "none")
    form = conditions(problem)
    scale = _equilibrate(form)
    if pivots := choose_pivots(form, scale):
        scale = _equilibrate(form := eliminated(problem, pivots))
    if problem.kind == "lp":
        scale = _for_fewer_iterations(form, scale) if len(scale) > _LARGE else scale
        return Recipe("self-dual", tuple(_balance(form, scale)), pivots=pivots)
    d = [power_of_two(e) for e in scale]
    rho = _power_above(2 * max((abs(a * b) for a, b in zip(d, form.q)), default=ZERO))
    # The artificial column r = ωe − Me − q/ρ must be positive, or a larger ρ would not admit more solutions.
    omega = _power_above(max((a * b for a, b in zip(d, form.M.times(d))), default=ZERO) + 1)
    return Recipe("artificial", tuple(scale), rho, max(ONE, omega), pivots=pivots)


def enlarged(recipe: Recipe, times: int) -> Recipe:
    """The recipe for another try, after the artificial variable has stayed positive so many times."""
    return replace(recipe, rho=recipe.rho * power_of_two(4 << times))
