"""Logs as objects: JSON Lines, exactipm's own traces, and Python's mappings and arrays."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from functools import partial
from itertools import accumulate
from typing import Any

from exactipm.formats.values import described, items
from exactipm.workbench.compare.records import (
    NAMES,
    SCALARS,
    Log,
    Record,
    column,
    layout,
    record,
    vector_name,
)
from proofs_checks.answers.fields import Fields, load
from proofs_checks.audit import trace
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?')
_BRACKET = re.compile(r"[\[\]{}]")


def _list(value: Any, where: str, what: str) -> list[Any]:
    try:
        listed = items(value)
    except InputError as error:
        raise InputError(f"{where}, {what}: {error}") from None
    if listed is None:
        raise InputError(f"{where}: {what} must be a list, not {described(value)}")
    return listed


def _vectors(data: Mapping[Any, Any], where: str) -> dict[str, Any]:
    """The values under the names of vectors, in any letter case."""
    found: dict[str, Any] = {}
    for key, value in data.items():
        if (name := vector_name(key)) and value is not None:
            if name in found and name in NAMES:
                raise InputError(f"{where}: {name} is there twice, in different letter cases")
            found.setdefault(name, value)
    return found if found.keys() & NAMES else {}


def _labelled(vector: Any, where: str, name: str) -> Iterator[tuple[str, Any]]:
    if name in SCALARS and items(vector) is None:
        vector = [vector]
    elif getattr(vector, "shape", ())[1:] == (1,):
        vector = [row[0] for row in _list(vector, where, name)]
    return ((f"{name}{j}", value) for j, value in enumerate(_list(vector, where, name), 1))


def _record(data: Any, where: str, line: Fields | None = None) -> Record:
    if not isinstance(data, Mapping):
        if not hasattr(data, "x"):
            raise InputError(f'{where}: expected an object with "x" and "s", not {described(data)}')
        data = {name: getattr(data, name) for name in dir(data) if vector_name(name)}  # a solver's result
    vectors = _vectors(data, where)
    if not vectors:
        values = list(data.values())
        vectors = {name: [values[k] for k in places] for name, places in layout(data, where).items()}
    return record(where, {name: partial(_labelled, v, where, name) for name, v in vectors.items()}, line)


def _iterates(log: Mapping[Any, Any], source: str) -> list[Any]:
    """The rows of a mapping of arrays, or the mapping itself if it is one iterate."""
    given = _vectors(log, source)
    needed = [name for name in given if name in NAMES]
    if not given:
        labels = list(log)
        given = {labels[k]: log[labels[k]] for places in layout(labels, source).values() for k in places}
        needed = [key for key in given if (named := column(key)) and named[0] in NAMES]
    arrays = {key: _list(given[key], source, key) for key in needed}
    if "x" in arrays and all(rows and items(rows[0]) is None for rows in arrays.values()):
        return [given]
    if len(lengths := {len(rows) for rows in arrays.values()}) > 1:
        counts = ", ".join(f"{key} has {len(rows)}" for key, rows in arrays.items())
        raise InputError(f"{source}: each array needs a row for each iterate, but {counts}")
    others = {key: items(value) for key, value in given.items() if key not in arrays}
    arrays |= {key: rows for key, rows in others.items() if rows is not None and len(rows) in lengths}
    return [dict(zip(arrays, rows)) for rows in zip(*arrays.values())]


def from_python(log: Any, source: str) -> Log:
    """From a list of iterates, or from a mapping whose arrays have a row for each iterate."""
    if isinstance(log, Mapping):
        log = _iterates(log, source)
    iterates = _list(log, source, "a log that is not a file or a mapping")
    return Log([_record(data, f"{source}, iterate {k}") for k, data in enumerate(iterates)])


def load_object(text: str, where: str) -> Fields:
    depths = accumulate(1 if c in "[{" else -1 for c in _BRACKET.findall(_STRING.sub("", text)))
    enforce("depth", max(depths, default=0), f"{where}: the nesting")
    return load(text, where)


def _trace(header: Fields, lines: list[Fields]) -> Log:
    header.require_format(trace.FORMAT, trace.VERSION)
    steps = [line for line in lines if line.get("kind", str) != "result"]
    for number, line in enumerate((line for line in steps if "step" in line), 1):
        if line.get("step", int) != number:
            raise InputError(f"{line.where} is step {line.data['step']}, so step {number} is missing")
    starts = [k for k, line in enumerate(steps) if line.data["kind"] == "start"]
    if starts[:1] != [0]:
        raise InputError(f"{header.where}: no start follows the header of the trace")
    if len(steps) == len(lines):
        warnings.warn(f"{lines[-1].where}: the trace stops here, without a result", stacklevel=2)
    if starts[-1]:
        warnings.warn(
            f"{steps[starts[-1]].where}: the run starts over; earlier lines are left out", stacklevel=2
        )
    run = steps[starts[-1] :]
    records = [_record(line.data, line.where, line) for line in run]
    return Log(records, header, run[0] if "system" in run[0] else header)


def read_json(text: str, source: str, first: int) -> Log:
    """JSON Lines, or one JSON document. The text begins on line `first` of the source."""
    numbered = [(k, line) for k, line in enumerate(text.split("\n"), first) if line.strip()]
    if (
        len(numbered) == 1
        or not (numbered[0][1].rstrip().endswith("}") or numbered[1][1].startswith("{"))
        or (text.lstrip().startswith("["))
    ):
        whole = load_object('{"log":' + "\n" * (first - 1) + text + "}", source).data["log"]
        if not (isinstance(whole, dict) and whole.get("format") == trace.FORMAT):
            return from_python(whole, source)
    lines = [load_object(line, f"{source}, line {k}") for k, line in numbered if not line.startswith("#")]
    if lines[0].data.get("format") == trace.FORMAT:
        return _trace(lines[0], lines[1:])
    records = [_record(line.data, line.where) for line in lines]
    return Log(records if records[0].vectors else records[1:])  # a first line may describe the run
