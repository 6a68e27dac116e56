"""The residuals, gap, centrality and distance of each logged iterate."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, fmpq

from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.comparison import LoggedIterate
from exactipm.workbench.compare.equations import Equations, Vectors, every_side, largest, minus
from exactipm.workbench.compare.precision import shortened
from exactipm.workbench.compare.records import Log
from exactipm.workbench.compare.solution import Solution, exact_solution
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ONE, ZERO, fraction
from proofs_checks.exact.precision import at_precision


def measured(value: fmpq | None) -> Fraction | None:
    return None if value is None else fraction(shortened(value, 64))


def _exact(value: fmpq | None) -> Fraction | None:
    return None if value is None else fraction(value)


def iterate(index: int, point: Point, solution: Solution | None) -> LoggedIterate:
    e, x, s = point.equations, point.x, point.s
    gap, centrality = dot(x, s), None
    if gap > 0:
        offsets = [a * b * e.n / gap - 1 for a, b in zip(x, s)]
        with at_precision(96):
            centrality = arb(dot(offsets, offsets)).sqrt().mid().fmpq()
    return LoggedIterate(
        index,
        positive=min(*x, *s) > 0,
        primal_residual=fraction(largest(point.residual[: e.m] if e.program else point.residual)),
        dual_residual=fraction(largest(point.residual[e.m :])) if e.program else None,
        gap=fraction(gap),
        centrality=measured(centrality),
        distance=_exact(solution and solution.distance(point.vectors)),
        least_distance=_exact(solution and solution.least_distance(point.vectors)),
    )


def primal_iterates(
    problem: Problem, log: Log, distance: bool
) -> tuple[list[LoggedIterate], Solution | None]:
    """For a log of x alone. The residual is the largest violation of a row or a bound."""
    first = log.records[0]
    size = len(first.vectors["x"])
    if isinstance(problem, Program) and size == problem.n and not problem.is_standard:
        e = Equations(problem, every_side(problem))
    else:
        try:
            (e := Equations(problem)).require_size("x", size, f"{first.where}: ")
        except InputError:
            raise InputError(
                f"{first.where}: x has {size} entries, but the problem has {problem.n} variables"
            ) from None
    solution = exact_solution(e, with_dual=False) if distance else None
    is_scaled = all(
        record.vectors.keys() >= {"tau", "kappa"} and record.vectors["tau"][0].value > 0
        for record in log.records
    )
    iterates = []
    for index, record in enumerate(log.records):
        tau = record.vectors["tau"][0].value if is_scaled else ONE
        x = [entry.value / tau for entry in record.vectors["x"]]
        z, slacks = (Vectors(x, ()), x) if e.sides is None else (Vectors((), (), (), x), e.slack(x))
        violation = largest([*minus(e.A.times(x), e.h), *(min(v, ZERO) for v in slacks)])
        bounds = (
            Vectors([ZERO if side.is_row else v for side, v in zip(e.sides, slacks)], ()) if e.sides else z
        )
        iterates.append(
            LoggedIterate(
                index,
                positive=all(v > 0 for v in slacks),
                primal_residual=fraction(violation) if e.program else None,
                distance=_exact(solution and solution.distance(z)),
                least_distance=_exact(solution and solution.least_distance(bounds)),
            )
        )
    return iterates, solution
