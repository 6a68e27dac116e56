"""The way back: from an exact solution of the system to a certificate in the user's own variables."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import fmpq

from proofs_checks.answers.certificate import (
    Certificate,
    objective,
    pairs_partition,
    partition_at,
    reduced_costs,
)
from proofs_checks.answers.monotone import convexifier
from proofs_checks.answers.problem import Complementarity, Numbers, Problem, Program
from proofs_checks.audit.embedding import OWN_VARIABLES, conditions, eliminated
from proofs_checks.audit.record import Point
from proofs_checks.audit.run import Run
from proofs_checks.audit.standard import standard_form
from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.numbers import ONE, ZERO, power_of_two
from proofs_checks.exact.vectors import Vector

SolveLP = Callable[[Program], Certificate]


def _feasibility(A: Matrix, row_lower: Sequence[fmpq], *, equalities: bool) -> Program:
    """Is there an x ≥ 0 with Ax = row_lower, or with Ax ≥ row_lower?"""
    m, n = A.nrows, A.ncols
    row_upper = tuple(row_lower) if equalities else (None,) * m
    zeros = (ZERO,) * n
    return Program(
        "min",
        zeros,
        Matrix.zeros(n, n),
        A,
        tuple(row_lower),
        row_upper,
        zeros,
        (None,) * n,
        ("",) * n,
        ("",) * m,
    )


def whole_multiple(values: Sequence[fmpq]) -> Numbers:
    """A positive multiple with coprime integer entries."""
    vector = Vector.of(values)
    return tuple(map(fmpq, Vector(vector.num, abs(next(filter(None, vector.num), 1))).reduced().num))


def _split(program: Program, u: Sequence[fmpq]) -> tuple[list[fmpq], list[fmpq]]:
    """The change in x, and the rows' multipliers, that the variables of the optimality conditions stand for."""
    x, y = [ZERO] * program.n, [ZERO] * program.m
    for (role, at, sign), value in zip(conditions(program).origins, u):
        if value and role != "bound":
            (x if role == "column" else y)[at] += sign * value
    return x, y


def optimum(program: Program, x: Sequence[fmpq], y: Sequence[fmpq]) -> Certificate:
    x, y = tuple(x), tuple(y)
    partition, costs = partition_at(program, x, y), reduced_costs(program, x, y)
    return Certificate("optimal", objective(program, x), x, y=y, reduced_costs=costs, partition=partition)


def _solved_pairs(
    problem: Complementarity, x: Sequence[fmpq], s: Sequence[fmpq], monotone: bool = True
) -> Certificate:
    x, s = tuple(x), tuple(s)
    partition = pairs_partition(problem, x, s) if monotone else None  # else one solution proves none
    return Certificate("optimal", ZERO, x, s, partition=partition)


def _from_conditions(problem: Problem, u: Sequence[fmpq]) -> Certificate:
    """The optimum that a solution u of the optimality conditions stands for."""
    form = conditions(problem)
    if isinstance(problem, Complementarity):
        v = [a + b for a, b in zip(form.M.times(u), form.q)]
        pairs = [(b, a) if i in form.swapped else (a, b) for i, (a, b) in enumerate(zip(u, v))]
        return _solved_pairs(problem, [x for x, _ in pairs], [s for _, s in pairs])
    change, y = _split(problem, u)
    x = [a + b for a, b in zip(form.offset, change)]
    return optimum(problem, x, [problem.sign * (a - b) for a, b in zip(y, convexifier(problem).times(x))])


def _infeasible(program: Program, y: Sequence[fmpq]) -> Certificate:
    sides = zip(program.lower + program.row_lower, program.upper + program.row_upper)
    crossed = any(low is not None and up is not None and low > up for low, up in sides)
    return Certificate("infeasible", farkas=(ZERO,) * program.m if crossed else whole_multiple(y))


def _constraints_only(program: Program, solve_lp: SolveLP) -> Certificate:
    n = program.n
    return solve_lp(replace(program, c=(ZERO,) * n, Q=Matrix.zeros(n, n), start=None))


def _unbounded(program: Program, feasibility: Certificate, ray: Sequence[fmpq]) -> Certificate:
    if feasibility.status == "infeasible":
        return feasibility
    return Certificate("unbounded", x=feasibility.x, ray=whole_multiple(ray))


def without_solution(problem: Problem, solve_lp: SolveLP) -> Certificate | None:
    """Settle by LP whether a problem is infeasible or unbounded. None means that it has a solution."""
    if isinstance(problem, Complementarity):
        found = solve_lp(_feasibility(problem.M.beside(problem.N), problem.h, equalities=True))
        return found if found.status == "infeasible" else None
    feasibility = _constraints_only(problem, solve_lp)
    if feasibility.status == "infeasible":
        return feasibility
    # A Farkas vector of the dual's constraints is a ray of the program.
    form = conditions(problem)
    columns = [i for i, origin in enumerate(form.origins) if origin.role == "column"]
    dual = solve_lp(_feasibility(form.M.select(columns), [-form.q[i] for i in columns], equalities=False))
    return None if dual.farkas is None else _unbounded(problem, feasibility, _split(problem, dual.farkas)[0])


def _from_standard_form(
    problem: Program, solution: Point, y: Sequence[fmpq], solve_lp: SolveLP
) -> Certificate:
    """A homogeneous solution has τ as well. If that is 0, then κ > 0, so y is a Farkas vector or x is a ray."""
    form = standard_form(problem)
    u, tau = list(solution.x)[: form.program.n], solution.x[-1] if solution.n > form.program.n else ONE
    if tau:
        return optimum(
            problem, form.user_point([v / tau for v in u]), form.user_duals([v / tau for v in y], problem.m)
        )
    if problem.sign * dot(form.program.row_lower, y) > 0:
        return _infeasible(problem, form.user_duals([problem.sign * v for v in y], problem.m))
    return _unbounded(problem, _constraints_only(problem, solve_lp), form.T.times(u))


def _unembedded(run: Run, x: Vector) -> tuple[list[fmpq], fmpq]:
    """The variables of the optimality conditions, times τ, and τ."""
    u = [v * power_of_two(e) for v, e in zip(x, run.recipe.scale)]
    tau, back = u.pop() if run.system.is_embedded else ONE, eliminated(run.problem, run.recipe.pivots).back
    return u if back is None else back.times([*u, tau]), tau


def answer(run: Run, solution: Point, solve_lp: SolveLP) -> Certificate | None:
    """The certificate that a solution of the system gives, or None if its artificial variable is positive."""
    problem, recipe = run.problem, run.recipe
    if recipe.embedding in OWN_VARIABLES:
        if isinstance(problem, Complementarity):
            return _solved_pairs(problem, list(solution.x), list(solution.s), run.system.monotone)
        y = list(solution.y or ()) if run.multipliers is None else run.multipliers.y(solution)
        return _from_standard_form(problem, solution, y, solve_lp)
    u, tau = _unembedded(run, solution.x)
    if recipe.embedding == "artificial":
        return None if solution.x[-1] else _from_conditions(problem, u)
    assert isinstance(problem, Program)
    if tau:
        return _from_conditions(problem, [v / tau for v in u])
    # Here κ = bᵀy − cᵀx > 0, so y is a Farkas vector or x is a ray.
    form = conditions(problem)
    if dot(form.q, (ZERO if origin.role == "column" else v for origin, v in zip(form.origins, u))) < 0:
        return _infeasible(problem, _split(problem, u)[1])
    return _unbounded(problem, _constraints_only(problem, solve_lp), _split(problem, u)[0])


def estimate(run: Run, point: Point) -> list[fmpq] | None:
    """The user's x that an iterate stands for, with any scaling and embedding undone. None if τ = 0."""
    problem, at = run.problem, run.system.homogenizer
    if run.recipe.embedding in OWN_VARIABLES:
        u, tau = list(point.x)[:at], ONE if at is None else point.x[at]
    else:
        u, tau = _unembedded(run, point.x)
    if tau == 0:
        return None
    u = [v / tau for v in u]
    if not isinstance(problem, Program):
        return u
    if run.recipe.embedding in OWN_VARIABLES:
        return standard_form(problem).user_point(u)
    return [a + b for a, b in zip(conditions(problem).offset, _split(problem, u)[0])]


def with_partition(certificate: Certificate, strict: Certificate | None) -> Certificate:
    """The first certificate, with the partition that the second one proves."""
    if strict is None or strict.partition is None or certificate.partition is not None:
        return certificate
    second = strict.y if strict.s is None else strict.s
    return replace(certificate, partition=strict.partition, strict_x=strict.x, strict_y=second)
