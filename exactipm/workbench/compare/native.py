"""Problems under the names that other solvers give their arguments."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from exactipm.formats.arrays import Arrays
from exactipm.formats.notices import Report
from exactipm.formats.schema import default_names, from_mapping
from proofs_checks.answers.problem import Problem, Program, Sides
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ZERO, excerpt

_SPELLINGS = {"Q": "P", "q": "c", "h_u": "h", "lb": "x_l", "x_lb": "x_l", "ub": "x_u", "x_ub": "x_u"}
_LIMITS = ("G", "h", "h_l", "x_l", "x_u", "cones")
TELLING = ("P", "b", "dims", *_LIMITS, "h_u", "lb", "x_lb", "ub", "x_ub")  # no key of our own programs
KEYS = (*TELLING, "Q", "q", "c", "A", "A_eq", "b_eq", "A_ub", "b_ub", "bounds")
_INFINITE = 10**20  # solvers take a side this large to be absent
_CONE = re.compile(r"\W*(zero|nonnegative)(?:cone)?t?\W+(\d{1,9})\W*", re.IGNORECASE)


def is_native(data: Mapping[Any, Any]) -> bool:
    return "M" not in data and "N" not in data and any(key in data for key in TELLING)


class _Builder(Arrays):
    def __init__(self, data: Mapping[Any, Any], report: Report, floats: str) -> None:
        super().__init__(report, floats)
        self._given: dict[str, tuple[str, Any]] = {}
        for key, value in data.items():
            if (name := _SPELLINGS.get(key, key)) not in ("c", "A", *TELLING):
                keys = "P, q or c, A, b, G, h, h_l, h_u, x_l or lb, x_u or ub, cones and dims"
                raise report.error(None, f"unknown key {excerpt(str(key))}; a solver's own form has {keys}")
            if name in self._given:
                raise report.error(key, f"means the same as {self._given[name][0]}")
            if type(value).__module__.startswith("cvxopt"):
                value = np.array(value + 0.0 if hasattr(value, "V") else value)  # a number makes it dense
            if value is not None and 0 not in getattr(value, "shape", ()):
                self._given[name] = key, value

    def _get(self, name: str) -> tuple[Any, str]:
        key, value = self._given.get(name, (name, None))
        return value, key

    def _matrix(self, name: str, n: int) -> Matrix:
        matrix = self.matrix(*self._get(name)) or Matrix.zeros(0, n)
        if matrix.ncols != n:
            raise self.report.error(
                self._get(name)[1], f"has {matrix.ncols} columns, but there are {n} variables"
            )
        return matrix

    def _limits(self, name: str, count: int, absent: float, *, needed: bool = False) -> Sides:
        sides = self.sides(*self._get(name), absent)
        if len(sides) != count and (sides or needed):
            raise self.report.error(self._get(name)[1], f"has {len(sides)} entries, but {count} are needed")
        return tuple(None if v is None or abs(v) >= _INFINITE else v for v in sides) or (None,) * count

    def _equations(self, rows: int) -> list[bool]:
        """Which rows of Ax + s = b are in a zero cone."""
        cones, key = self._get("cones")
        if cones is None:
            return [True] * rows
        sizes = []
        for cone in cones.items() if isinstance(cones, Mapping) else self.items(cones, key) or [cones]:
            if not (match := _CONE.fullmatch(str(cone))):
                raise self.report.error(
                    key, f"{excerpt(str(cone))} is not ZeroConeT(k) or NonnegativeConeT(k)"
                )
            sizes.append((match[1].lower() == "zero", int(match[2])))
        if (total := sum(size for _, size in sizes)) != rows:
            raise self.report.error(key, f"they cover {total} rows, but A has {rows}")
        return [is_zero for is_zero, size in sizes for _ in range(size)]

    def _require_orthant(self, rows: int) -> None:
        dims, key = self._get("dims")
        if dims is not None and not (
            isinstance(dims, Mapping)
            and self.number(dims.get("l", 0), key) == rows
            and not any(any(self.vector(size, key)) for cone, size in dims.items() if cone != "l")
        ):
            raise self.report.error(
                key, f'only linear inequalities are compared, so it must be {{"l": {rows}}}'
            )

    def _curvature(self, n: int) -> Matrix:
        """A triangle stands for the symmetric matrix."""
        P = self._matrix("P", n)
        if P.nrows not in (0, n):
            raise self.report.error(self._get("P")[1], f"has {P.nrows} rows, but there are {n} variables")
        if len({i < j for i, j, _ in P.entries() if i != j}) == 1:
            return Matrix(tuple(a | b for a, b in zip(P.rows, P.T.rows)), n)
        if P.nrows and P.rows != P.T.rows:
            self.report.warn("P", "P", "is not symmetric; (P + P')/2, with the same objective, is taken")
            return Matrix.of(({j: v / 2 for j, v in row.items()} for row in (P + P.T).rows), n)
        return P if P.nrows else Matrix.zeros(n, n)

    def program(self) -> Program:
        if not (n := len(c := self.vector(*self._get("c")))):
            raise self.report.error(None, 'the objective needs "c" or "q"')
        G, A = self._matrix("G", n), self._matrix("A", n)
        self._require_orthant(G.nrows)
        b = self._limits("b", A.nrows, math.inf, needed=True)
        h = self._limits("h", G.nrows, math.inf, needed="h_l" not in self._given)
        equal = tuple(v if is_equal else None for v, is_equal in zip(b, self._equations(A.nrows)))
        is_standard = not any(name in self._given for name in _LIMITS)
        return Program(
            sense="min",
            c=c,
            Q=self._curvature(n),
            A=Matrix(G.rows + A.rows, n),
            row_lower=self._limits("h_l", G.nrows, -math.inf) + equal,
            row_upper=h + b,
            lower=(ZERO,) * n if is_standard else self._limits("x_l", n, -math.inf),
            upper=self._limits("x_u", n, math.inf),
            columns=default_names("x", n),
            rows=default_names("r", G.nrows + A.nrows),
        )


def native_problem(data: Mapping[Any, Any], source: str, floats: str) -> Problem:
    """The rows of G come before those of A. Variables are free, unless there is no inequality at all."""
    report = Report(source)
    problem = (
        _Builder(data, report, floats).program() if is_native(data) else from_mapping(data, report, floats)
    )
    report.issue()
    return problem
