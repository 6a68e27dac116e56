"""Problems as modellers have them: a CVXPY problem, a Pyomo model, a PuLP problem, a mapping or a file."""

from __future__ import annotations

import os
from importlib import import_module
from typing import Any

from exactipm import formats
from exactipm.formats.objects import as_problem
from exactipm.formats.values import check_floats, is_instance
from exactipm.models.model import Model
from proofs_checks.exact.errors import InputError

# An adapter, and with it its library, is imported only for an object of that library.
_ADAPTERS = {
    "cvxpy": ("cvxpy", "Problem"),
    "pulp": ("pulp", "LpProblem"),
    "pyomo": ("pyomo.core.base.block", "BlockData"),
}


def as_model(value: Any, *, floats: str = "exact") -> Model:
    check_floats(floats)
    if isinstance(value, Model):
        return value
    for adapter, kind in _ADAPTERS.items():
        if is_instance(value, *kind):
            return import_module(f"exactipm.models.{adapter}").read(value, floats)
    if is_instance(value, "pyomo.core.kernel.block", "IBlock"):
        raise InputError("a pyomo.kernel block is not supported; state the model with pyomo.environ")
    return Model(as_problem(value, floats=floats), floats)


def write(
    problem: Any, path: str | os.PathLike[str], *, format: str | None = None, floats: str = "exact"
) -> None:
    """Write a file that reads back to an equal problem. The path "-" is standard output.

    `problem` and `floats` are as in `solve`. The format is the extension's unless `format` names one, and JSON
    by default on standard output. A further .gz, .bz2 or .xz compresses. Only JSON holds LCPs, objectives that
    are not quadratic, and starting points.
    """
    if isinstance(problem, str | os.PathLike):
        raise InputError("expected a problem to write, not a path; `read` it first")
    formats.write(as_model(problem, floats=floats).problem, path, format=format)
