"""The problem as traces and certificates carry it: whole, sparse and exact."""

from __future__ import annotations

from typing import Any

from proofs_checks.answers.fields import Fields, matrix_json, texts
from proofs_checks.answers.problem import Complementarity, Problem, Program, Start
from proofs_checks.exact.errors import InputError

_SIDES = ("row_lower", "row_upper", "lower", "upper")


def problem_json(p: Problem) -> dict[str, Any]:
    data: dict[str, Any] = {"kind": p.kind, "name": p.name}
    if isinstance(p, Complementarity):
        data |= {"M": matrix_json(p.M), "N": matrix_json(p.N), "h": texts(p.h)}
    else:
        data |= {"sense": p.sense, "columns": list(p.columns), "rows": list(p.rows), "c": texts(p.c)}
        data |= {"constant": str(p.constant), "Q": matrix_json(p.Q), "A": matrix_json(p.A)}
        data |= {key: texts(getattr(p, key)) for key in _SIDES}
        if p.expression is not None:
            data["expression"] = p.expression
    if p.start is not None:
        data["start"] = {key: texts(values) for key, values in vars(p.start).items() if values is not None}
    return data


def read_problem(data: Fields) -> Problem:
    start = None
    if "start" in data:
        given = data.fields("start")
        given.require_only("x", "s", *(["y"] if "A" in data else []))
        start = Start(given.numbers("x"), *(given.numbers(key) if key in given else None for key in "ys"))
    problem: Problem
    if data.get("kind", str) in ("lcp", "hlcp"):
        data.require_only("kind", "name", "start", "M", "N", "h")
        problem = Complementarity(
            data.matrix("M"), data.matrix("N"), data.numbers("h"), start, data.get("name", str)
        )
    else:
        keys = ("sense", "columns", "rows", "c", "constant", "Q", "A", "expression", *_SIDES)
        data.require_only("kind", "name", "start", *keys)
        row_lower, row_upper, lower, upper = map(data.sides, _SIDES)
        problem = Program(
            sense=data.get("sense", str),
            c=data.numbers("c"),
            Q=data.matrix("Q"),
            A=data.matrix("A"),
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            columns=tuple(data.list_of("columns", str)),
            rows=tuple(data.list_of("rows", str)),
            constant=data.number("constant"),
            expression=data.get("expression", str) if "expression" in data else None,
            start=start,
            name=data.get("name", str),
        )
    if problem.kind != data.get("kind", str):
        raise InputError(f"{data.where} has data of the kind {problem.kind}, which is not the kind it names")
    return problem
