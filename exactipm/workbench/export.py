"""A trace's iterates as CSV or .npz, correctly rounded."""

from __future__ import annotations

import io
import os
import re
import sys
import warnings
from typing import Any

from flint import fmpq

from exactipm.formats.detect import compression
from exactipm.formats.files import check_outputs, write_atomically, write_output
from exactipm.formats.text import Source, source_name
from exactipm.solver.options import Path, whole_number
from exactipm.workbench.compare.logs import is_file, read_log
from exactipm.workbench.compare.records import NAMES, Record
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import decimal, excerpt

_ROUND_TRIP = 17  # digits that tell any two doubles apart
_SCALARS = ("sigma", "alpha", "gap")


def _scientific(value: fmpq | None, digits: int) -> str:
    """Every digit is written, trailing zeros too, so that a reader sees the precision."""
    if value is None:
        return ""
    mantissa, _, exponent = decimal(abs(value), digits).partition("e")
    whole, _, decimals = mantissa.partition(".")
    significant = (whole + decimals).lstrip("0")
    power = int(exponent or 0) + len(significant) - len(decimals) - 1 if value else 0
    text = significant.ljust(digits, "0")
    return f"{'-' if value < 0 else ''}{text[0]}{'.' if digits > 1 else ''}{text[1:]}e{power:+03d}"


def _double(value: fmpq | None) -> float:
    if value is None:
        return float("nan")
    try:
        return int(value.numerator) / int(value.denominator)  # Python rounds this quotient correctly
    except OverflowError:
        raise InputError(f"{decimal(value)} is too large for a double; give digits, to write text") from None


def _row(record: Record) -> dict[str, Any]:
    line = record.line
    assert line is not None
    if not re.fullmatch(r"[a-z][a-z0-9_ -]*", kind := line.get("kind", str)):
        raise InputError(f"{line.where}: {excerpt(kind)} is not a kind of step")
    vectors = {name: [e.value for e in record.vectors[name]] for name in NAMES if record.vectors.get(name)}
    scalars = {key: line.number(key) if key in line else None for key in ("sigma", "alpha")}
    return {"kind": kind, **scalars, "gap": dot(vectors["x"], vectors["s"]), **vectors}


def _table(rows: list[dict[str, Any]], digits: int) -> str:
    names = [name for name in NAMES if name in rows[0]]
    lines = [["iterate", "kind", *_SCALARS, *(f"{v}{j + 1}" for v in names for j in range(len(rows[0][v])))]]
    for k, row in enumerate(rows):
        values = [*(row[key] for key in _SCALARS), *(value for name in names for value in row[name])]
        lines.append([str(k), row["kind"], *(_scientific(value, digits) for value in values)])
    return "".join(",".join(line) + "\n" for line in lines)


def _archive(rows: list[dict[str, Any]], digits: int | None) -> bytes:
    import numpy as np

    tiny = []

    def rounded(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(rounded, value))
        if isinstance(value, str):
            return value
        if digits is not None:
            return _scientific(value, digits)
        if abs(double := _double(value)) < sys.float_info.min and value:
            tiny.append(value)
        return double

    arrays: dict[str, Any] = {key: np.array([rounded(row[key]) for row in rows]) for key in rows[0]}
    if tiny:
        warnings.warn(f"{decimal(tiny[0])} underflows in a double; give digits, to write text", stacklevel=3)
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def export(trace: Source, path: Path, *, digits: int | None = None) -> None:
    """Write a trace's iterates to a .csv or .npz file, which `compare` reads. "-" is CSV on standard output.

    Numbers are rounded to nearest, ties to even: to so many significant `digits`, as text, or by default to
    17 digits in CSV and to doubles in .npz. A file is replaced only once the new one is complete.
    """
    if not (is_file(trace) and isinstance(path, str | os.PathLike)):
        raise InputError("export needs the file of a trace, and a path to write to")
    name = os.fsdecode(path)
    is_archive = name.lower().endswith(".npz")
    if not (is_archive or name == "-" or name.lower().removesuffix(compression(name)).endswith(".csv")):
        raise InputError(f"{name}: the name does not tell the format; end it in .csv or .npz")
    if digits is not None:
        if not (digits := whole_number("digits", digits)):
            raise InputError("digits must be at least 1")
        enforce("digits", digits, "the number of digits")
    source = source_name(trace)
    check_outputs([name], [trace])
    log = read_log(trace)
    if log.header is None:
        raise InputError(f"{source} is not an exactipm trace; audit --trace writes one")
    rows = list(map(_row, log.records))
    enforce("file_bytes", len(rows) * 2 * len(rows[0]["x"]) * (digits or 1), f"the size of {name}")
    if is_archive:
        write_atomically(path, _archive(rows, digits))
    else:
        write_output(path, _table(rows, digits or _ROUND_TRIP), compression(name))
