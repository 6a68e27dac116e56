"""What the trace of a convex run has besides the lines of `proofs_checks.audit.trace`."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.fields import Fields, matrix_json
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.curved.run import ConvexRecipe, ConvexRun
from proofs_checks.audit.curved.views import Triple, TripleDirection
from proofs_checks.audit.record import Step
from proofs_checks.convex.certificate import ConvexCertificate, Convexity
from proofs_checks.convex.parser import minimized
from proofs_checks.exact.errors import require
from proofs_checks.exact.vectors import Vector


def system_fields(run: ConvexRun) -> dict[str, Any]:
    form, start = run.form, run.recipe.start
    return {
        "n": form.n,
        "A": matrix_json(form.A),
        "b": Vector.of(form.b),
        "T": matrix_json(form.T),
        "offset": Vector.of(form.offset),
        **form.size._asdict(),
        "embedding": "standard-form",
        "floors": Vector.of(run.recipe.floors),
        "start": {"x": start.x, "s": start.s, "y": start.y},
        **run.convexity.to_json(),
    }


def require_readable(problem: Problem) -> None:
    """An objective that cannot be read is bad input, not a false trace."""
    if isinstance(problem, Program):
        minimized(problem)


def _triple(data: Fields) -> Triple:
    return Triple(data.vector("x"), data.vector("s"), data.vector("y"))


def read_recipe(system: Fields, *, restarted: bool) -> ConvexRecipe:
    start, convexity = _triple(system.fields("start")), Convexity.from_json(system)
    floors = system.numbers("floors")
    return ConvexRecipe("none", floors=floors, start=start, convexity=convexity, restarted=restarted)


def read_point(data: Fields, run: ConvexRun) -> Triple:
    point, form = _triple(data), run.form
    sized = (point.n, len(point.s), len(point.y)) == (form.n, form.n, form.m)
    require(sized, f"{data.where} has a vector of the wrong length")
    require(form.A.times(list(point.x)) == form.b, f"{data.where}: x does not satisfy Ax = b")
    return point


def with_multipliers(step: Step, data: Fields, run: ConvexRun) -> Step:
    """The step, with the y and Δy of its line."""
    d, dy, after = step.direction, data.vector("dy"), read_point(data, run)
    require(len(dy) == run.form.m and not step.parts, f"{data.where} does not have a convex step's direction")
    require(after.least > 0, f"{data.where}: x and s are not positive")
    direction = TripleDirection(d.system, d.point, d.sigma, d.dx, d.ds, dy=dy, tolerance=run.tolerance)
    return replace(step, direction=direction, after=after)


def read_solution(data: Fields, run: ConvexRun) -> Triple | None:
    return read_point(data.fields("solution"), run) if "solution" in data else None


def answer_fields(run: ConvexRun, certificate: Certificate) -> dict[str, Any]:
    """What the result adds. A checked certificate must be this run's, and as narrow as was asked."""
    assert isinstance(certificate, ConvexCertificate)
    x = tuple(run.form.user_point(list(run.point.x)))
    require(certificate.bounds is not None and certificate.x == x, "the answer is not the last iterate")
    require(certificate.convexity == run.convexity, "the certificate and the header differ on convexity")
    low, high = certificate.bounds or ()
    require(run.settings.gap is None or high - low <= run.settings.gap, "the bounds are wider than the gap")
    return {"objective_bounds": Vector.of([low, high]), "convexity": run.convexity.word}
