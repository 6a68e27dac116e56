"""Another solver's iterates, measured against the exact Newton steps."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

from flint import arb, ctx, fmpq

from exactipm.solver.options import option_number
from exactipm.solver.steps import fractions
from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.comparison import Comparison, LoggedIterate, LoggedStep
from exactipm.workbench.compare.equations import Equations, largest
from exactipm.workbench.compare.fit import Transition
from exactipm.workbench.compare.logs import read_log
from exactipm.workbench.compare.newton import Newton, Projection, newton_direction
from exactipm.workbench.compare.precision import Precision, shortened
from exactipm.workbench.compare.records import NAMES, Log, Record
from exactipm.workbench.compare.solution import Solution, exact_solution
from exactipm.workbench.compare.subject import subject
from exactipm.workbench.compare.verdicts import Judge, Verdict, negative_entry
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ZERO, floor_log2, fraction, power_of_two

__all__ = ["compare", "newton_direction"]

_GROWTH = 64  # with the size of the system, the roundings that a stable solve may lose
_GUARD = 32  # bits of our own arithmetic beyond the log's precision and the tolerance


def _precision(log: Log) -> Precision:
    entries = (entry for record in log.records for vector in record.vectors.values() for entry in vector)
    if log.setting is None:
        return Precision(entries)
    return Precision(entries, max(0, log.setting.fields("parameters").get("guard_bits", int)))


def _point(e: Equations, record: Record, precision: Precision, project: Projection | None) -> Point:
    vectors = [record.vectors.get(name, []) for name in NAMES]
    x, s, y = ([entry.value for entry in vector] for vector in vectors)
    errors = [list(map(precision.error, vector)) for vector in vectors]
    residual = e.residual(x, s, y)
    if project is not None:
        residual, y = project(residual)
    if not vectors[2]:
        y, errors[2] = y or [ZERO] * e.m, [ZERO] * e.m
    return Point(e, x, s, y, residual, errors, (_GROWTH + len(e.h)) * power_of_two(-precision.bits))


def _measured(value: fmpq | None) -> Fraction | None:
    return None if value is None else fraction(shortened(value, 64))


def _iterate(index: int, point: Point, solution: Solution | None) -> LoggedIterate:
    e, x, s = point.equations, point.x, point.s
    gap, centrality = dot(x, s), None
    if gap > 0:
        offsets = [a * b * e.n / gap - 1 for a, b in zip(x, s)]
        with ctx.workprec(96):
            centrality = arb(dot(offsets, offsets)).sqrt().mid().fmpq()
    known = solution if solution is not None and solution.status == "optimal" else None
    return LoggedIterate(
        index,
        positive=min(*x, *s) > 0,
        primal_residual=fraction(largest(point.residual[: e.m] if e.program else point.residual)),
        dual_residual=fraction(largest(point.residual[e.m :])) if e.program else None,
        gap=fraction(gap),
        centrality=_measured(centrality),
        distance=fraction(known.distance(x, s)) if known else None,
        least_distance=fraction(known.least_distance(x, s)) if known else None,
    )


def _verdicts(
    points: Sequence[Point], project: Projection | None, tolerance: fmpq, bits: int
) -> Iterator[Verdict]:
    newton, judge = Newton(points[0].equations), Judge(tolerance)
    for before, after in pairwise(points):
        if min(*before.x, *before.s) <= 0:
            verdict = Verdict("inconclusive", "it starts from a point that is not positive")
        else:
            verdict = judge(Transition(before, after, newton, project, tolerance, bits))
        if negative := negative_entry(after):
            verdict = verdict._replace(outcome="divergent", reason=negative)
        yield verdict


def _step(index: int, verdict: Verdict) -> LoggedStep:
    if (fit := verdict.fit) is None:
        return LoggedStep(index, verdict.outcome, verdict.reason)
    values = map(_measured, (fit.sigma, fit.primal, fit.dual, fit.omega, verdict.error))
    return LoggedStep(index, verdict.outcome, verdict.reason, fit.model.name, *values)


def compare(
    problem: Any, log: Any, *, tolerance: Any = "1e-6", distance: bool = True, floats: str = "exact"
) -> Comparison:
    """Measure a solver's iterates exactly, and find the first that no Newton step explains.

    `problem` is as for `solve`, or a trace. `log` is a CSV, JSON Lines or .npz file, a list of mappings with
    "x", "s" and maybe "y", or one mapping of arrays with a row for each iterate. `tolerance` is relative to
    each entry of an iterate. `distance=False` skips solving the problem. `floats` is about the problem: a
    float in the log always means its exact binary value.
    """
    if not 0 < (limit := option_number("tolerance", tolerance)) <= fmpq(1, 10):
        raise InputError("the tolerance must be above 0 and at most 0.1")
    if isinstance(problem, str) and isinstance(log, str) and problem == log == "-":
        raise InputError("the problem and the log cannot both be standard input")
    logged = read_log(log)
    equations, first = Equations(subject(problem, logged, floats)), logged.records[0]
    for name, entries in first.vectors.items():
        try:
            equations.require_size(name, len(entries) or equations.m, f"{first.where}: ")
        except InputError as error:
            hint = "; for the export of an embedded run, give its trace as the problem"
            raise InputError(f"{error}{hint if name != 'y' and len(entries) > equations.n else ''}") from None
    precision, has_y = _precision(logged), bool(first.vectors.get("y"))
    bits = max(precision.bits, -floor_log2(limit)) + _GUARD
    project = Projection(equations, bits) if not has_y and equations.independent else None
    points = [_point(equations, record, precision, project) for record in logged.records]
    solution = exact_solution(equations) if distance else None
    steps = [_step(k, verdict) for k, verdict in enumerate(_verdicts(points, project, limit, bits), 1)]
    divergences = [(0, start)] if (start := negative_entry(points[0])) else []
    divergences += [(step.index, step.reason) for step in steps if step.verdict == "divergent"]
    index, reason = divergences[0] if divergences else (None, None)
    return Comparison(
        first_divergence=index,
        reason=reason,
        tolerance=fraction(limit),
        iterates=[_iterate(k, point, solution) for k, point in enumerate(points)],
        steps=steps,
        solution=None
        if solution is None
        else vars(solution) | {"x": fractions(solution.x) or None, "s": fractions(solution.s) or None},
        log={"has_y": has_y, "digits": precision.digits or None, "bits": precision.bits},
    )
