"""Problems, vectors and numbers from the Python objects that users have.

A float means its exact binary value. With `floats="decimal"` it means the shortest decimal that rounds to
it, so that 0.1 is 1/10. With `floats="fraction"` it means the simple fraction that it was rounded from, such
as 1/3, and that decimal if there is none.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from flint import fmpq

from exactipm.formats import read
from exactipm.formats.notices import Report
from proofs_checks.answers.problem import Complementarity, Problem, Program
from proofs_checks.exact.errors import InputError

__all__ = ["as_problem", "number", "vector"]


def as_problem(value: Any, *, floats: str = "exact") -> Problem:
    """A problem as it is, read from a path or an open file, or built from a mapping in the JSON schema."""
    if isinstance(value, Program | Complementarity):
        return value
    if isinstance(value, str | os.PathLike) or hasattr(value, "read"):
        return read(value)
    if not isinstance(value, Mapping):
        raise InputError(
            f"expected a problem, a path or a mapping, not a value of type {type(value).__name__}"
        )
    from exactipm.formats.schema import from_mapping

    report = Report("")
    problem = from_mapping(value, report, floats)
    report.issue()
    return problem


def number(value: Any, *, floats: str = "exact") -> fmpq:
    """The exact value of an int, Fraction, Decimal, str or float, or a flint, sympy, mpmath or numpy one."""
    from exactipm.formats.values import check_floats, exact

    check_floats(floats)
    return exact(value, floats)


def vector(values: Any, what: str, *, floats: str = "exact") -> tuple[fmpq, ...]:
    """The exact entries of a sequence, or of a matrix with one row or column. Refusals call it `what`."""
    from exactipm.formats.arrays import Arrays

    return Arrays(Report(""), floats).vector(values, what)
