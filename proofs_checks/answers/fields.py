"""Reading the JSON of traces and certificates. Anything malformed is an `InputError` that names the field."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from flint import fmpq

from proofs_checks.exact.errors import InputError, require
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import excerpt, parse
from proofs_checks.exact.vectors import Vector


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise InputError("a key is repeated")
    return fields


def load(text: str | bytes, where: str) -> Fields:
    """A JSON object. Its numbers are read as typed, never as floats."""
    try:
        data = json.loads(
            text,
            parse_float=str,
            parse_constant=str,
            parse_int=lambda digits: int(digits) if len(digits) < 19 else digits,
            object_pairs_hook=_unique_keys,
        )
    except RecursionError:
        raise InputError(f"{where} is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"{where} is not valid JSON: {error}") from None
    return Fields(data, where)


def texts(values: Iterable[fmpq | None]) -> list[str | None]:
    """Exact numbers as JSON has them."""
    return [None if v is None else str(v) if v else "0" for v in values]


def matrix_json(matrix: Matrix) -> dict[str, Any]:
    return {
        "shape": [matrix.nrows, matrix.ncols],
        "entries": [[i, j, str(v)] for i, j, v in matrix.entries()],
    }


class Fields:
    """A JSON object whose values are taken out by type."""

    def __init__(self, data: Any, where: str) -> None:
        if not isinstance(data, dict):
            raise InputError(f"{where} must be a JSON object")
        self.data, self.where = data, where

    def __contains__(self, key: str) -> bool:
        return self.data.get(key) is not None

    def get(self, key: str, kind: type) -> Any:
        if key not in self.data:
            raise InputError(f'{self.where} has no "{key}"')
        if type(value := self.data[key]) is not kind:
            raise InputError(f'{self.where}: "{key}" must be of type {kind.__name__}, not {excerpt(value)}')
        return value

    def require_only(self, *keys: str) -> None:
        """Nothing in a file goes unread: any other key fails the check, and so does one of these that is null."""
        for key, value in self.data.items():
            require(key in keys, f"{self.where} has the key {excerpt(key)}, which has no place there")
            require(value is not None, f"{self.where}: {excerpt(key)} is null, which states nothing")

    def fields(self, key: str) -> Fields:
        return Fields(self.get(key, dict), f'{self.where}, "{key}"')

    def list_of(self, key: str, kind: type) -> list[Any]:
        values = self.get(key, list)
        if any(type(v) is not kind for v in values):
            raise InputError(f'{self.where}: every entry of "{key}" must be of type {kind.__name__}')
        return values

    def _parse(self, key: str, value: Any) -> fmpq:
        if type(value) not in (str, int):
            raise InputError(f'{self.where}: "{key}" must hold numbers, not {excerpt(value)}')
        try:
            return parse(str(value))
        except InputError as error:
            raise InputError(f'{self.where}, "{key}": {error}') from None

    def number(self, key: str) -> fmpq:
        return self._parse(key, self.data.get(key))

    def sides(self, key: str) -> tuple[fmpq | None, ...]:
        return tuple(None if v is None else self._parse(key, v) for v in self.get(key, list))

    def numbers(self, key: str) -> tuple[fmpq, ...]:
        return tuple(self._parse(key, v) for v in self.get(key, list))

    def vector(self, key: str) -> Vector:
        return Vector.of(self.numbers(key))

    def matrix(self, key: str) -> Matrix:
        part = self.fields(key)
        part.require_only("shape", "entries")
        shape = part.list_of("shape", int)
        if len(shape) != 2 or min(shape) < 0:
            raise InputError(f"{part.where} needs a shape of two sizes")
        enforce("dimension", max(shape), f"the size of {part.where}")
        rows: list[Row] = [{} for _ in range(shape[0])]
        for entry in part.list_of("entries", list):
            inside = len(entry) == 3 and all(
                type(k) is int and 0 <= k < size for k, size in zip(entry, shape)
            )
            if not inside or entry[1] in rows[entry[0]]:
                raise InputError(f"{part.where} has an entry that is misplaced or repeated: {excerpt(entry)}")
            rows[entry[0]][entry[1]] = self._parse(key, entry[2])
        return Matrix.of(rows, shape[1])

    def require_format(self, name: str, newest: int) -> None:
        if self.data.get("format") != name:
            raise InputError(f'{self.where} does not have "format": "{name}"')
        if not 1 <= self.get("version", int) <= newest:
            raise InputError(f"{self.where} has version {self.data['version']}, which needs a newer exactipm")
