"""The lines of a trace. A writer builds them from the record; a replay builds them again and compares.

docs/traces.md describes the format.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from flint import fmpq

from proofs_checks.answers.fields import Fields, matrix_json
from proofs_checks.answers.problem_json import problem_json
from proofs_checks.audit.curved import trace as convex
from proofs_checks.audit.curved.run import ConvexRun
from proofs_checks.audit.curved.views import Triple, TripleDirection
from proofs_checks.audit.embedding import Recipe, input_size
from proofs_checks.audit.record import Direction, Point, Step
from proofs_checks.audit.rules import Settings
from proofs_checks.audit.run import Run
from proofs_checks.exact.errors import InputError, require
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.numbers import ONE, ZERO, excerpt
from proofs_checks.exact.vectors import Vector

FORMAT, VERSION = "exactipm-trace", 1

Line = dict[str, Any]  # its numbers are rationals and its vectors are `Vector`s, until it is written


def setting_fields(run: Run) -> Line:
    """The system and the parameters: in the header, and again in the start of any later run."""
    system, recipe = run.system, run.recipe
    parameters = {**run.parameters, "guard_bits": run.settings.guard_bits}
    if isinstance(run, ConvexRun):
        return {"system": convex.system_fields(run), "parameters": parameters}
    return {
        "system": {
            "n": system.n,
            "M": matrix_json(system.M),
            "q": system.q,
            "swapped": sorted(system.swapped),
            **system.size._asdict(),
            "embedding": recipe.embedding,
            "scale": list(recipe.scale),
            "rho": recipe.rho,
            "omega": recipe.omega,
        },
        "parameters": parameters,
    }


def header_line(run: Run, claims: Iterable[str]) -> Line:
    settings = run.settings
    return {
        "format": FORMAT,
        "version": VERSION,
        "problem": problem_json(run.problem),
        "input": input_size(run.problem)._asdict(),
        "method": run.rules.name,
        "arithmetic": settings.arithmetic,
        "stop": settings.stop,
        "gap": settings.gap,
        "claims": list(claims),
        **setting_fields(run),
    }


def _vectors(point: Point) -> Line:
    return {"x": point.x, "s": point.s} | ({"y": point.y} if isinstance(point, Triple) else {})


def _point_fields(run: Run, point: Point) -> Line:
    fields = _vectors(point)
    if run.multipliers is not None:
        fields["y"] = Vector.of(run.multipliers.y(point))
    return fields | {"gap": point.g}


def start_line(run: Run) -> Line:
    return {"kind": "start", **_point_fields(run, run.point)}


def step_line(run: Run, step: Step, number: int) -> Line:
    """The line of the step that the run has just recorded."""
    d = step.direction
    line: Line = {"kind": step.kind, "step": number, "iteration": run.iterations}
    line |= {"sigma": d.sigma, "alpha": step.alpha, "dx": d.dx, "ds": d.ds}
    if run.multipliers is not None:
        line["dy"] = Vector.of(run.multipliers.dy(d.dx, d.ds))
    elif isinstance(d, TripleDirection):
        line["dy"] = d.dy
    if step.parts:
        line["parts"] = [{"sigma": p.sigma, "weight": p.weight, "dx": p.dx, "ds": p.ds} for p in step.parts]
    if step.choices:
        line["choices"] = dict(step.choices)
    return line | _point_fields(run, step.after) | {"bits": step.bits}


def rounding_fields(run: Run) -> Line:
    """What rounding found: in the result, or in the start of the next run."""
    found = {"solution": run.solution, "vertex": run.vertex}
    return {key: _vectors(point) for key, point in found.items() if point is not None}


def as_json(value: Any) -> Any:
    """`default` for json.dumps."""
    if isinstance(value, Vector):
        return list(map(str, value))
    if isinstance(value, fmpq):
        return str(value)
    raise TypeError(f"a trace cannot hold {value!r}")


def require_agreement(data: Fields, expected: Line, skip: Iterable[str] = ()) -> None:
    """Raise `CheckError` unless the line read has the expected value under each key."""
    for key in [key for key in expected if key not in skip]:
        value = expected[key]
        if isinstance(value, dict) and key in data:
            require_agreement(data.fields(key), value)
            continue
        read = data.vector if isinstance(value, Vector) else data.number if isinstance(value, fmpq) else None
        found = read(key) if read and key in data else data.data.get(key)
        require(found == value, f'{data.where}: "{key}" does not follow from the problem and the steps')


def read_recipe(system: Fields) -> Recipe:
    if (embedding := system.get("embedding", str)) not in ("none", "self-dual", "artificial"):
        raise InputError(f"{system.where} names the unknown embedding {excerpt(embedding)}")
    scale = system.list_of("scale", int)
    enforce("digits", max(map(abs, scale), default=0) // 4, f"a scale factor's length in {system.where}")
    return Recipe(embedding, tuple(scale), system.number("rho"), system.number("omega"))


def read_settings(header: Fields) -> Settings:
    gap = header.number("gap") if "gap" in header else None
    guard_bits = header.fields("parameters").get("guard_bits", int)
    return Settings(header.get("arithmetic", str), header.get("stop", str), gap, guard_bits)


def read_parameters(data: Fields) -> dict[str, Any]:
    """The method's own parameters. A value that begins with a letter is the name of an option."""
    return {
        key: value if isinstance(value, str) and value[:1].isalpha() else data.number(key)
        for key, value in data.data.items()
        if key != "guard_bits"
    }


def _pair(data: Fields, n: int, *keys: str) -> list[Vector]:
    vectors = [data.vector(key) for key in keys]
    require(all(len(v) == n for v in vectors), f"{data.where} has a vector whose length is not {n}")
    return vectors


def read_point(data: Fields, n: int) -> Point:
    return Point(*_pair(data, n, "x", "s"))


def read_step(data: Fields, run: Run) -> Step:
    def direction(part: Fields, weight: fmpq) -> Direction:
        dx, ds = _pair(part, run.n, "dx", "ds")
        return Direction(run.system, run.point, part.number("sigma"), dx, ds, weight)

    parts = [Fields(part, data.where) for part in data.list_of("parts", dict)] if "parts" in data else []
    choices = data.fields("choices") if "choices" in data else Fields({}, data.where)
    require(run.point.g > ZERO, f"{data.where} is a step from a point that is already a solution")
    step = Step(
        data.get("kind", str),
        direction(data, ONE),
        data.number("alpha"),
        read_point(data, run.n),
        tuple(direction(part, part.number("weight")) for part in parts),
        {key: choices.number(key) for key in choices.data},
    )
    return convex.with_multipliers(step, data, run) if isinstance(run, ConvexRun) else step
