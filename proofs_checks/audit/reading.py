"""The records that the lines of a trace stand for. A line is then held against what its record gives."""

from __future__ import annotations

import json
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from flint import fmpq

from proofs_checks.answers.fields import Fields
from proofs_checks.audit.curved.run import ConvexRecipe, ConvexRun
from proofs_checks.audit.curved.views import Triple, TripleDirection
from proofs_checks.audit.embedding import EMBEDDINGS, Recipe
from proofs_checks.audit.method import Method, Parameter, require_kinds
from proofs_checks.audit.record import Direction, Point, Step, unsolved
from proofs_checks.audit.run import Run, Settings
from proofs_checks.audit.trace import Line
from proofs_checks.convex.certificate import Convexity
from proofs_checks.exact.errors import InputError, require
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.numbers import ONE, ZERO, excerpt
from proofs_checks.exact.vectors import Vector


def require_agreement(data: Fields, expected: Line, read: Collection[str] = ()) -> None:
    """Raise `CheckError` unless the line has exactly the expected keys and values. Those that are `read` went
    into the record as they are."""
    for key in data.data.keys() - expected.keys():
        require(False, f"{data.where} has the key {excerpt(key)}, which has no place there")
    for key, value in expected.items():
        require(key in data.data, f'{data.where} has no "{key}"')
        if key in read:
            continue
        if key in data and isinstance(value, dict):
            require_agreement(data.fields(key), value)
        elif key in data and key == "parts":
            for part, wanted in zip(data.list_of(key, dict), value):
                require_agreement(Fields(part, data.where), wanted, read=("dx", "ds"))
        else:
            if key in data and isinstance(value, Vector | fmpq):
                same = (data.vector if isinstance(value, Vector) else data.number)(key) == value
            else:  # as text, since True == 1
                same = json.dumps(data.data[key], default=repr) == json.dumps(value, default=repr)
            require(same, f'{data.where}: "{key}" does not follow from the problem and the steps')


def _vector(data: Fields, key: str, size: int) -> Vector:
    require(len(vector := data.vector(key)) == size, f'{data.where}: the length of "{key}" is not {size}')
    return vector


def read_recipe(system: Fields) -> Recipe:
    if (embedding := system.get("embedding", str)) not in EMBEDDINGS:
        raise InputError(f"{system.where} names the unknown embedding {excerpt(embedding)}")
    scale, start = system.list_of("scale", int), None
    enforce("digits", max(map(abs, scale), default=0) // 4, f"a scale factor's length in {system.where}")
    if "start" in system:
        given = system.fields("start")
        start = Point(given.vector("x"), given.vector("s"), given.vector("y") if "y" in given else None)
    pivots = system.list_of("pivots", list) if "pivots" in system else []
    if any(list(map(type, pivot)) != [int, int] for pivot in pivots):
        raise InputError(f"{system.where}: a pivot is two whole numbers")
    rho, omega = system.number("rho"), system.number("omega")
    return Recipe(embedding, tuple(scale), rho, omega, start, tuple(map(tuple, pivots)))


def read_convex_recipe(system: Fields, *, restarted: bool) -> ConvexRecipe:
    x, s, y = map(system.fields("start").vector, "xsy")
    start = Triple(x, s, y)
    convexity, floors = Convexity.from_json(system), system.numbers("floors")
    return ConvexRecipe("none", floors=floors, start=start, convexity=convexity, restarted=restarted)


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


def outlined_method(header: Fields) -> Method:
    """What the header tells of a method whose code is not at hand."""
    name, outline, system = header.get("method", str), header.fields("outline"), header.fields("system")
    kinds, uncounted = (tuple(outline.list_of(key, str)) for key in ("kinds", "uncounted"))
    require_kinds(name, kinds)
    require_kinds(name, kinds + uncounted)
    embedding, given = system.get("embedding", str), read_parameters(header.fields("parameters"))
    return Method(
        name,
        None,
        embedding if embedding in ("infeasible", "homogeneous") else "feasible",
        kinds,
        {key: Parameter(value) for key, value in given.items() if key != "zeta"},
        monotone=outline.get("monotone", bool),
        start="least-squares" if "start" in system else None,
        uncounted=uncounted,
    )


def read_point(data: Fields, run: Run) -> Point:
    """x and s, and y if it is one of the system's own variables."""
    x, s, first = _vector(data, "x", run.n), _vector(data, "s", run.n), run.start.y
    y = None if first is None else _vector(data, "y", len(first))
    if not isinstance(run, ConvexRun):
        return Point(x, s, y)
    require(run.form.A.times(list(x)) == run.form.b, f"{data.where}: x does not satisfy Ax = b")
    return Triple(x, s, y)  # type: ignore[arg-type]


def _direction(data: Fields, run: Run, *, is_part: bool) -> Direction:
    system, point = run.system, run.point
    solution: dict[str, Any] = {key: _vector(data, key, run.n) for key in ("dx", "ds")}
    if point.y is not None:
        solution["dy"] = _vector(data, "dy", len(point.y))
    if isinstance(run, ConvexRun):
        tolerance = ZERO if run.is_exact else run.tolerance
        return TripleDirection(system, point, data.number("sigma"), tolerance=tolerance, **solution)
    if "rhs" not in data:
        weight = data.number("weight") if is_part else ONE
        return Direction(system, point, data.number("sigma"), weight=weight, **solution)
    share = data.number("residual") if "residual" in data and any(point.nu) else ZERO
    return unsolved(system, point, _vector(data, "rhs", run.n), share, **solution)


def read_step(data: Fields, run: Run) -> Step:
    """The step, with those entries of its state that the line has."""
    require(run.point.least > 0, f"{data.where} is a step from a point that is not interior")
    parts = [Fields(part, data.where) for part in data.list_of("parts", dict)] if "parts" in data else []
    choices, state = (
        data.fields(key) if key in data else Fields({}, data.where) for key in ("choices", "state")
    )
    after, direction = read_point(data, run), _direction(data, run, is_part=False)
    if isinstance(run, ConvexRun):
        require(
            after.least > 0 and not parts, f"{data.where} is not a convex program's step to a positive point"
        )
    if run.system.first_residual is not None:
        after = replace(after, nu=tuple(_vector(data, "nu", 2)))
    values = {
        key: (state.vector if isinstance(v, list) else state.number)(key) for key, v in state.data.items()
    }
    has_two = "dual_alpha" in data and direction.rhs is not None and run.has_two_lengths
    return Step(
        data.get("kind", str),
        direction,
        data.number("alpha"),
        replace(after, state=values),
        tuple(_direction(part, run, is_part=True) for part in parts),
        {key: choices.number(key) for key in choices.data},
        data.number("dual_alpha") if has_two else None,
        run.place,
    )
