"""exactipm as a solver of CVXPY, Pyomo and PuLP. Each has its own module here, with a class `ExactIPM`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from exactipm.api import solve
from exactipm.models.model import Model
from exactipm.results.result import Result

FLOATS = "fraction"  # the libraries have already rounded the modeller's 1/3


def solved(model: Model, options: Mapping[str, Any], *, verbose: bool) -> Result:
    """`options` are the keywords of `solve`."""
    result = solve(model, **{**options, "floats": model.floats})
    if verbose:
        print(result)
    return result


def rounded(value: Fraction) -> float:
    """The nearest float, which is what the libraries keep."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
