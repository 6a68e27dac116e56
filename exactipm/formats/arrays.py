"""Vectors, matrices and bounds of the JSON schema, with the key path in every refusal."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from flint import fmpq

from exactipm.formats import values
from exactipm.formats.notices import Report
from exactipm.formats.numerals import Side
from proofs_checks.answers.problem import Numbers, Sides
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ZERO

T = TypeVar("T")


class Arrays:
    """Converts the values of one source."""

    def __init__(self, report: Report, floats: str) -> None:
        values.check_floats(floats)
        self.report, self.floats = report, floats
        self._parsed: dict[str, fmpq] = {}

    def at(self, path: str, function: Callable[..., T], *arguments: Any) -> T:
        """Call the function, and name the place in its refusal."""
        try:
            return function(*arguments)
        except InputError as error:
            raise self.report.error(path, str(error)) from None

    def _each(self, path: str, function: Callable[[Any], T], entries: list[Any]) -> tuple[T, ...]:
        results = []
        try:
            for entry in entries:
                results.append(function(entry))
        except InputError as error:
            raise self.report.error(f"{path}[{len(results)}]", str(error)) from None
        return tuple(results)

    def _exact(self, value: Any) -> fmpq:
        if not isinstance(value, str):
            return values.exact(value, self.floats)
        if value not in self._parsed:
            self._parsed[value] = values.exact(value, self.floats)
        return self._parsed[value]

    def _side(self, value: Any, absent: float) -> fmpq | None:
        side: Side = absent if value is None else values.extended(value, self.floats)
        if not isinstance(side, float):
            return side
        if side != absent:
            what = "a lower side cannot be +infinity" if absent < 0 else "an upper side cannot be -infinity"
            raise InputError(what)
        return None

    def items(self, value: Any, path: str) -> list[Any] | None:
        return self.at(path, values.items, value)

    def number(self, value: Any, path: str) -> fmpq:
        return self.at(path, self._exact, value)

    def flat(self, value: Any, path: str) -> list[Any]:
        """The entries of a list, of a matrix with one row or one column, or of a lone value."""
        entries = self.items(value, path)
        if entries is None:
            if isinstance(value, Mapping | set | frozenset):
                raise self.report.error(path, f"expected a list, not {values.described(value)}")
            return [] if value is None else [value]
        if not entries or (first := self.items(entries[0], path)) is None:
            return entries
        if len(entries) == 1:
            return first
        rows = [first] + [self.items(entry, path) or [] for entry in entries[1:]]
        if any(len(row) != 1 for row in rows):
            raise self.report.error(path, "expected a vector, not a matrix")
        return [row[0] for row in rows]

    def vector(self, value: Any, path: str) -> Numbers:
        return self._each(path, self._exact, self.flat(value, path))

    def sides(self, value: Any, path: str, absent: float, nulls: bool = True) -> Sides:
        """Lower sides (`absent` is −∞) or upper sides (+∞). A null stands for an absent side if `nulls`."""
        entries = self.flat(value, path)
        if not nulls:
            self._each(path, lambda entry: values.extended(entry, self.floats), entries)
        return self._each(path, lambda entry: self._side(entry, absent), entries)

    def matrix(self, value: Any, path: str) -> Matrix | None:
        """None if the value is absent or empty."""
        if values.is_sparse(value):
            value = value.tocoo()
            if len(value.shape) != 2:
                raise self.report.error(path, "expected a matrix, not a vector")
            return self._sparse(value.shape, zip(value.row.tolist(), value.col.tolist(), value.data), path)
        if isinstance(value, Mapping):
            return self._triples(value, path) if value else None
        rows = [] if value is None else self.items(value, path)
        if rows is None:
            raise self.report.error(path, f"expected a list of rows, not {values.described(value)}")
        result, width = [], 0
        for i, row in enumerate(rows):
            place = f"{path}[{i}]"
            entries = self.flat(row, place) if values.is_sparse(row) else self.items(row, place)
            if entries is None:
                raise self.report.error(place, f"expected a row (a list), not {values.described(row)}")
            if i and len(entries) != width:
                raise self.report.error(place, f"has {len(entries)} entries, but {path}[0] has {width}")
            width = len(entries)
            result.append({j: v for j, v in enumerate(self._each(place, self._exact, entries)) if v})
        return Matrix(tuple(result), width) if width or len(result) > 1 else None

    def _index(self, value: Any, path: str) -> int:
        index = self.number(value, path)
        if index < 0 or index.denominator != 1:
            raise self.report.error(path, "expected a whole number that is not negative")
        self.at(path, enforce, "dimension", index.numerator, "the size")
        return int(index.numerator)

    def _triples(self, value: Mapping[Any, Any], path: str) -> Matrix | None:
        if set(value) != {"shape", "entries"} or not isinstance(value["entries"], list | tuple):
            raise self.report.error(path, 'a sparse matrix has just "shape" and a list of "entries"')
        shape = [self._index(size, f"{path}.shape") for size in self.flat(value["shape"], f"{path}.shape")]
        if len(shape) != 2:
            raise self.report.error(f"{path}.shape", "expected [rows, columns]")
        entries = {}
        for k, entry in enumerate(value["entries"]):
            place = f"{path}.entries[{k}]"
            if not isinstance(entry, list | tuple) or len(entry) != 3:
                raise self.report.error(place, "expected [row, column, number]")
            i, j = self._index(entry[0], place), self._index(entry[1], place)
            if i >= shape[0] or j >= shape[1]:
                raise self.report.error(place, f"({i}, {j}) is outside the shape; indices start at 0")
            if (i, j) in entries:
                raise self.report.error(place, f"({i}, {j}) is given twice")
            entries[i, j] = entry[2]
        return self._sparse(shape, ((i, j, v) for (i, j), v in entries.items()), path)

    def _sparse(self, shape: Any, entries: Any, path: str) -> Matrix | None:
        self.at(path, enforce, "dimension", max(shape), "the size")
        rows: list[Row] = [{} for _ in range(shape[0])]
        for i, j, entry in entries:
            rows[i][j] = rows[i].get(j, ZERO) + self.number(entry, f"{path}[{i}][{j}]")
        return Matrix.of(rows, int(shape[1])) if rows else None

    def bounds(self, value: Any, n: int) -> tuple[Sides, Sides]:
        """From a pair for each variable, one pair for all, an object with `lb` and `ub`, or nothing."""
        if hasattr(value, "lb") and hasattr(value, "ub"):
            lows, highs = self.flat(value.lb, "bounds.lb"), self.flat(value.ub, "bounds.ub")
            if len(lows) != len(highs):
                raise self.report.error("bounds", f"lb has {len(lows)} entries, but ub has {len(highs)}")
            value = list(zip(lows, highs))
        entries = [] if value is None else self.items(value, "bounds")
        if entries is None:
            raise self.report.error("bounds", f"expected [lower, upper] pairs, not {values.described(value)}")
        pairs = [self.items(entry, "bounds") for entry in entries]
        if not pairs or pairs == [[]]:
            pairs = [[0, None]]
        elif len(pairs) == 2 and all(pair is None for pair in pairs):
            pairs = [entries]
        lower, upper = [], []
        for j, pair in enumerate(pairs):
            if pair is None or len(pair) != 2:
                raise self.report.error(f"bounds[{j}]", "expected a pair [lower, upper]")
            lower.append(self.at(f"bounds[{j}][0]", self._side, pair[0], -math.inf))
            upper.append(self.at(f"bounds[{j}][1]", self._side, pair[1], math.inf))
        if len(pairs) == 1:
            return tuple(lower) * n, tuple(upper) * n
        if len(pairs) != n:
            raise self.report.error("bounds", f"has {len(pairs)} pairs, but there are {n} variables")
        return tuple(lower), tuple(upper)
