"""A problem from a mapping in the JSON schema, whether it came from a file or from Python."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Literal

from exactipm.formats import expressions, values
from exactipm.formats.arrays import Arrays
from exactipm.formats.expressions import Relation
from exactipm.formats.notices import Report
from proofs_checks.answers.problem import Complementarity, Numbers, Problem, Program, Sides, Start
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ZERO, excerpt

_COMMON = ("kind", "name", "start")
_PROGRAM = (
    "sense",
    "variables",
    "rows",
    "bounds",
    "A_ub",
    "b_ub",
    "A_eq",
    "b_eq",
    "A",
    "row_lower",
    "row_upper",
)
_KEYS = {
    "lp": (*_COMMON, *_PROGRAM, "c", "constant", "Q"),
    "qp": (*_COMMON, *_PROGRAM, "c", "constant", "Q"),
    "convex": (*_COMMON, *_PROGRAM, "objective", "constraints"),
    "lcp": (*_COMMON, "M", "q"),
    "hlcp": (*_COMMON, "M", "N", "h"),
}
_ALL_KEYS = tuple(dict.fromkeys(key for keys in _KEYS.values() for key in keys))
_TELLING_KEYS = {
    "objective": "convex",
    "N": "hlcp",
    "h": "hlcp",
    "M": "lcp",
    "Q": "qp",
    "c": "lp",
    "q": "lcp",
}


def default_names(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{k + 1}" for k in range(count))


def from_mapping(data: Mapping[Any, Any], report: Report, floats: str) -> Problem:
    return _Builder(data, report, floats).problem()


def _is_empty(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return not value or (len(value) == 1 and isinstance(value[0], list | tuple) and not value[0])
    if isinstance(value, str | Mapping) and not values.is_sparse(value):
        return not value
    return value is None or (not expressions.is_variable(value) and 0 in getattr(value, "shape", ()))


def _natural(name: str) -> list[Any]:
    """A sort key that puts x2 before x10."""
    return [(len(part), part) if k % 2 else part for k, part in enumerate(re.split(r"0*([0-9]+)", name))]


class _Builder(Arrays):
    def __init__(self, data: Mapping[Any, Any], report: Report, floats: str) -> None:
        super().__init__(report, floats)
        self._check_keys(data, _ALL_KEYS, None)
        self.data = {key: value for key, value in data.items() if not _is_empty(value)}
        self.stated = set(data)
        self.has_relations = data.get("constraints") is not None

    def _check_keys(self, data: Collection[Any], known: Collection[str], path: str | None) -> None:
        for key in data:
            if key not in known:
                from difflib import get_close_matches

                lowered = {name.lower(): name for name in known}
                text = key if isinstance(key, str) else type(key).__name__
                near = get_close_matches(text[:40].lower(), lowered, 1)
                hint = f"did you mean {lowered[near[0]]!r}?" if near else f"the keys are {', '.join(known)}"
                raise self.report.error(path, f"unknown key {excerpt(text)}; {hint}")

    def _text(self, key: str, default: str = "") -> str:
        value = self.data.get(key, default)
        if not isinstance(value, str):
            raise self.report.error(key, f"expected a string, not {values.described(value)}")
        return self._printable(value, key)

    def _printable(self, text: str, path: str) -> str:
        if not text.isascii() and re.search("[\ud800-\udfff]", text):
            raise self.report.error(path, "the text holds half of a surrogate pair")
        return str(text)

    def _size(self, path: str, actual: int, unit: str, expected: int, reason: str) -> None:
        if actual != expected:
            raise self.report.error(path, f"has {actual} {unit}, but {reason}")

    def problem(self) -> Problem:
        kind = self._text("kind").strip().lower()
        kind = kind or next((kind for key, kind in _TELLING_KEYS.items() if key in self.data), "")
        if not kind:
            raise self.report.error(None, 'this is not a problem: it has no "c", "Q", "M" or "objective"')
        if kind not in _KEYS:
            raise self.report.error("kind", f"must be one of {', '.join(_KEYS)}, not {excerpt(kind)}")
        for key in self.data:
            if key not in _KEYS[kind]:
                hint = "; did you mean 'Q'?" if key == "q" and "Q" in _KEYS[kind] else ""
                raise self.report.error(key, f"a problem of kind {kind} has no such key{hint}")
        return self._complementarity(kind) if kind in ("lcp", "hlcp") else self._program(kind)

    def _require(self, kind: str, *keys: str) -> None:
        for key in keys:
            if key not in self.stated:
                raise self.report.error(None, f'a problem of kind {kind} needs the key "{key}"')

    def _square(self, key: str, n: int, reason: str) -> Matrix:
        matrix = self.matrix(self.data.get(key), key) or Matrix.zeros(0, 0)
        self._size(key, matrix.nrows, "rows", n, reason)
        self._size(key, matrix.ncols, "columns", n, reason)
        return matrix

    def _complementarity(self, kind: str) -> Complementarity:
        key = "q" if kind == "lcp" else "h"
        self._require(kind, *_KEYS[kind][len(_COMMON) :])
        vector = self.vector(self.data.get(key), key)
        n, reason = len(vector), f"{key} has {len(vector)} entries"
        M, start = self._square("M", n, reason), self._start({"x": (n, reason), "s": (n, reason)})
        if kind == "lcp":
            return Complementarity.lcp(M, vector, start, self._text("name"))
        return Complementarity(M, self._square("N", n, reason), vector, start, self._text("name"))

    def _start(self, sizes: dict[str, tuple[int, str]]) -> Start | None:
        start = self.data.get("start", {})
        if isinstance(start, Start):
            start = {key: value for key, value in vars(start).items() if value is not None}
        if not isinstance(start, Mapping):
            raise self.report.error("start", f'expected an object with "x", not {values.described(start)}')
        self._check_keys([k for k in start if k not in ("y", "s") or not _is_empty(start[k])], sizes, "start")
        vectors = {key: v for key in sizes if (v := self.vector(start.get(key), f"start.{key}"))}
        if not vectors:
            return None
        for key, vector in ({"x": ()} | vectors).items():
            self._size(f"start.{key}", len(vector), "entries", *sizes[key])
        return Start(**vectors)

    def _names(self, key: str, given: Iterable[Any]) -> tuple[str, ...]:
        names: dict[str, None] = {}
        for k, name in enumerate(given):
            path = f"{key}[{k}]"
            if expressions.is_variable(name):
                name = str(name)
            if not isinstance(name, str) or not name.strip():
                raise self.report.error(path, f"expected a name, not {values.described(name)}")
            if name in names:
                raise self.report.error(path, f"the name {excerpt(name)} is used twice")
            names[self._printable(name, path)] = None
        return tuple(names)

    def _sense(self) -> Literal["min", "max"]:
        sense = self._text("sense", "min").strip().lower()
        if sense not in ("min", "minimize", "minimise", "max", "maximize", "maximise"):
            raise self.report.error("sense", f'must be "min" or "max", not {excerpt(sense)}')
        return "max" if sense.startswith("max") else "min"

    def _relations(self) -> tuple[list[Any], list[Any]]:
        """The names of the "constraints", if they have any, and the relations."""
        given = self.data.get("constraints")
        if isinstance(given, Mapping):
            return list(given), list(given.values())
        return [], self.flat(given, "constraints")

    def _symbols(self, trees: list[Any], columns: tuple[str, ...]) -> dict[str, Any]:
        """The sympy variables by name, in natural order."""
        symbols = self.at("", expressions.variables, trees)
        for name, symbol in symbols.items():
            self.at("", expressions.require_continuous, name, symbol)
        if columns and (unknown := symbols.keys() - columns):
            raise self.report.error(None, f"{excerpt(min(unknown))} is not among the variables")
        return {name: symbols[name] for name in sorted(symbols, key=lambda name: (_natural(name), name))}

    def _expression(self, objective: Any) -> str:
        if values.is_sympy(objective):
            return self.at("objective", expressions.text, objective, self.floats)
        if objective is None or isinstance(objective, str):
            return self._text("objective")
        return str(self.number(objective, "objective"))

    def _bounds(self, columns: tuple[str, ...], symbols: dict[str, Any]) -> tuple[Sides, Sides]:
        """With "constraints" a variable is free, but for its bounds and the sign that its symbol assumes.

        sympy evaluates x >= 0 to True for a nonnegative x, so that assumption is all that is left of it.
        """
        if not self.has_relations:
            return self.bounds(self.data.get("bounds"), len(columns))
        lower, upper = map(list, self.bounds(self.data.get("bounds", (None, None)), len(columns)))
        for j, symbol in enumerate(map(symbols.get, columns)):
            if symbol is not None and symbol.is_nonnegative:
                lower[j] = max(lower[j] or ZERO, ZERO)
            if symbol is not None and symbol.is_nonpositive:
                upper[j] = min(upper[j] or ZERO, ZERO)
        return tuple(lower), tuple(upper)

    def _quadratic(self, kind: str) -> tuple[Numbers, Matrix]:
        c, Q = self.vector(self.data.get("c"), "c"), self.matrix(self.data.get("Q"), "Q")
        if Q is None:
            self._require(kind, "c")
            return c, Matrix.zeros(len(c), len(c))
        reason = f"c has {len(c)} entries" if c else f"it has {Q.nrows} rows"
        c = c or (ZERO,) * Q.nrows
        self._size("Q", Q.nrows, "rows", len(c), reason)
        self._size("Q", Q.ncols, "columns", len(c), reason)
        if kind == "lp" and Q.nonzeros:
            raise self.report.error("Q", 'a problem of kind lp has no Q; make the kind "qp"')
        if Q.rows != Q.T.rows:
            self.report.warn("Q", "Q", "is not symmetric; (Q + Q')/2, with the same objective, is taken")
            Q = Matrix.of(({j: v / 2 for j, v in row.items()} for row in (Q + Q.T).rows), Q.ncols)
        return c, Q

    def _constraints(self, n: int, reason: str, relations: list[Relation]) -> tuple[Matrix, Sides, Sides]:
        rows: list[Row] = []
        lower: Sides = ()
        upper: Sides = ()
        for key, low, high in (
            ("A_ub", "", "b_ub"),
            ("A_eq", "b_eq", "b_eq"),
            ("A", "row_lower", "row_upper"),
        ):
            A = self.matrix(self.data.get(key), key) or Matrix.zeros(0, n)
            self._size(key, A.ncols, "columns", n, reason)
            if key == "A_eq":
                lows = highs = self.vector(self.data.get(low), low)
            else:
                lows = self.sides(self.data.get(low), low, -math.inf)
                highs = self.sides(self.data.get(high), high, math.inf, nulls=key == "A")
            for name, sides in ((high, highs), (low, lows)):
                if sides or (name == high and not lows):
                    self._size(name, len(sides), "entries", A.nrows, f"{key} has {A.nrows} rows")
            rows += A.rows
            lower += lows or (None,) * A.nrows
            upper += highs or (None,) * A.nrows
        rows += [row for row, _, _ in relations]
        lower += tuple(low for _, low, _ in relations)
        upper += tuple(up for _, _, up in relations)
        self.at("", enforce, "dimension", len(rows), "the number of rows")
        return Matrix(tuple(rows), n), lower, upper

    def _program(self, kind: str) -> Program:
        listed = self.flat(self.data.get("variables"), "variables")
        columns = self._names("variables", listed)
        rows = self._names("rows", self.flat(self.data.get("rows"), "rows"))
        expression, symbols, (labels, relations) = None, {}, self._relations()
        if kind == "convex":
            objective = expressions.scalar(self.data.get("objective"))
            expression = self._expression(objective)
            symbols = self._symbols([objective, *relations, *listed], columns)
            columns = columns or self._names("variables", symbols)
            if not expression.strip() or not columns:
                raise self.report.error(None, 'a problem of kind convex needs "objective" and "variables"')
            c, Q = (ZERO,) * len(columns), Matrix.zeros(len(columns), len(columns))
        else:
            c, Q = self._quadratic(kind)
        n, variables = len(c), f"there are {len(c)} variables"
        columns = columns or default_names("x", n)
        self._size("variables", len(columns), "names", n, f"the objective has {n} variables")
        index = {name: j for j, name in enumerate(columns)}
        linear = [
            self.at(f"constraints[{k!r}]", expressions.linear, relation, index, self.floats)
            for k, relation in zip(labels or range(len(relations)), relations)
        ]
        A, row_lower, row_upper = self._constraints(n, variables, linear)
        m, constraints = A.nrows, f"there are {A.nrows} rows"
        rows = rows or default_names("r", m - len(labels))
        rows = self._names("constraints", [*rows, *labels]) if labels else rows
        self._size("rows", len(rows), "names", m, constraints)
        lower, upper = self._bounds(columns, symbols)
        return Program(
            sense=self._sense(),
            c=c,
            Q=Q,
            A=A,
            row_lower=row_lower,
            row_upper=row_upper,
            lower=lower,
            upper=upper,
            columns=columns,
            rows=rows,
            constant=self.number(self.data.get("constant", 0), "constant"),
            expression=expression,
            start=self._start({"x": (n, variables), "y": (m, constraints), "s": (n, variables)}),
            name=self._text("name"),
        )
