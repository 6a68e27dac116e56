"""Writing a JSON problem file, with the optional keys only where the problem needs them."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from flint import fmpq

from exactipm.formats.notices import Report
from exactipm.formats.schema import default_names
from proofs_checks.answers.problem import Complementarity, Problem, Program
from proofs_checks.exact.matrix import Matrix

_DENSE_CELLS = 4_000_000


def json_text(problem: Problem, report: Report) -> str:
    data: dict[str, Any] = {"kind": problem.kind}
    if problem.name:
        data["name"] = problem.name
    data |= _program(problem, report) if isinstance(problem, Program) else _complementarity(problem)
    if problem.start is not None:
        data["start"] = {key: _vector(v) for key, v in vars(problem.start).items() if v is not None}
    return "{\n" + ",\n".join(f'  "{key}": {_laid_out(key, value)}' for key, value in data.items()) + "\n}\n"


def _laid_out(key: str, value: Any) -> str:
    """A matrix has a line for each row."""
    if key[0].isupper() and value and isinstance(value, list):
        return "[\n    " + ",\n    ".join(map(json.dumps, value)) + "\n  ]"
    return json.dumps(value)


def _vector(values: Iterable[fmpq | None]) -> list[str | None]:
    return [None if value is None else str(value) for value in values]


def _matrix(matrix: Matrix) -> Any:
    cells = matrix.nrows * matrix.ncols
    if (matrix.nrows and not cells) or cells > max(_DENSE_CELLS, 4 * matrix.nonzeros):
        return {
            "shape": [matrix.nrows, matrix.ncols],
            "entries": [[i, j, str(v)] for i, j, v in matrix.entries()],
        }
    return [[str(row[j]) if j in row else "0" for j in range(matrix.ncols)] for row in matrix.rows]


def _complementarity(problem: Complementarity) -> dict[str, Any]:
    if problem.kind == "lcp":
        return {"M": _matrix(problem.M), "q": _vector(-v for v in problem.h)}
    return {"M": _matrix(problem.M), "N": _matrix(problem.N), "h": _vector(problem.h)}


def _program(program: Program, report: Report) -> dict[str, Any]:
    data: dict[str, Any] = {"sense": program.sense}
    for key, names, prefix in (("variables", program.columns, "x"), ("rows", program.rows, "r")):
        if len(set(names)) < len(names) or not all(map(str.strip, names)):
            report.warn(None, key, f"the names of the {key} are repeated or blank, and are left out")
        elif names != default_names(prefix, len(names)) or (key, program.kind) == ("variables", "convex"):
            data[key] = names
    if program.expression is not None:
        data["objective"] = program.expression
    else:
        data["c"] = _vector(program.c)
    if program.Q.nonzeros:
        data["Q"] = _matrix(program.Q)
    if program.constant:
        data["constant"] = str(program.constant)
    data |= _constraints(program)
    if any(low is None or low for low in program.lower) or any(high is not None for high in program.upper):
        data["bounds"] = list(map(_vector, zip(program.lower, program.upper)))
    return data


def _constraints(program: Program) -> dict[str, Any]:
    lows, highs, equalities = program.row_lower, program.row_upper, program.equalities
    k = program.m - len(equalities)
    if any(lows[i] is not None or highs[i] is None for i in range(k)):
        return {"A": _matrix(program.A), "row_lower": _vector(lows), "row_upper": _vector(highs)}
    data: dict[str, Any] = {}
    if k:
        data |= {"A_ub": _matrix(program.A.select(range(k))), "b_ub": _vector(highs[:k])}
    if equalities:
        data |= {"A_eq": _matrix(program.A.select(equalities)), "b_eq": _vector(highs[k:])}
    return data
