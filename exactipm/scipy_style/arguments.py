"""The arguments of `linprog`, in every form that scipy takes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from exactipm.formats import values
from exactipm.formats.notices import warn_caller
from exactipm.formats.objects import as_problem
from exactipm.solver.options import Options
from proofs_checks.answers.problem import Program
from proofs_checks.catalogue import METHODS
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt

SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_LIMITS = {"maxiter": "max_iterations", "time_limit": "time_limit"}
# The other options tune floating-point algorithms, and have nothing to change in an exact answer.
_SWITCHES = (
    *("disp", "presolve", "autoscale", "rr", "sparse", "lstsq", "sym_pos", "cholesky", "pc", "ip"),
    *("bland", "mast", "_sparse_presolve"),
)
_SIZES = (
    *("tol", "dual_feasibility_tolerance", "primal_feasibility_tolerance", "ipm_optimality_tolerance"),
    *("mip_rel_gap", "mip_max_nodes", "alpha0", "beta", "maxupdate"),
)
_CHOICES = {
    "rr_method": ("svd", "pivot", "id"),
    "simplex_dual_edge_weight_strategy": ("dantzig", "devex", "steepest", "steepest-devex"),
    "permc_spec": ("natural", "mmd_ata", "mmd_at_plus_a", "colamd"),
    "pivot": ("mrc", "bland"),
}


class _NotANumber(InputError, TypeError):
    """scipy raises a TypeError for an entry that is no number."""


def warn(message: str) -> None:
    from scipy.optimize import OptimizeWarning

    warn_caller(message, OptimizeWarning)


def method_name(method: Any) -> str:
    name = method.lower() if isinstance(method, str) else ""
    if name not in (*SCIPY_METHODS, *METHODS):
        raise InputError(
            f"unknown method {excerpt(method)}; choose from {', '.join((*SCIPY_METHODS, *METHODS))}"
        )
    return name


def _is_usable(key: Any, value: Any) -> bool:
    if key in _LIMITS:
        try:
            solver_options("highs", {key: value}, stepwise=False)
        except InputError:
            return False
        return True
    if key in _SWITCHES:
        return value in (None, False, True)
    if key in _SIZES:
        return value is None or (isinstance(value, Real) and not value < 0)
    return key in _CHOICES and (value is None or str(value).lower() in _CHOICES[key])


def usable_options(options: Any) -> dict[str, Any]:
    """As in scipy, an unknown option or a value that is out of range is ignored with a warning."""
    if not isinstance(options, Mapping):
        raise InputError("options must be a dictionary")
    usable = {key: value for key, value in options.items() if _is_usable(key, value)}
    if ignored := {key: value for key, value in options.items() if key not in usable}:
        warn(f"Unrecognized options detected: {ignored}. They are ignored.")
    return usable


def solver_options(name: str, options: Mapping[str, Any], stepwise: bool) -> Options:
    limits = {ours: options[key] for key, ours in _LIMITS.items() if options.get(key) not in (None, math.inf)}
    own = name if name in METHODS else "predictor-corrector" if stepwise else None
    return Options.of({}, method=own, vertex=name in SCIPY_METHODS and name != "interior-point", **limits)


class _Lists:
    """Turns one argument into nested lists of what the JSON schema takes as numbers."""

    def __init__(self, name: str) -> None:
        self.name, self.has_warned = name, False

    def of(self, value: Any, depth: int = 0) -> Any:
        if values.is_sparse(value):
            return value.astype(int) if value.dtype == bool else value
        if value is None or isinstance(value, Mapping):
            return value
        if getattr(value, "mask", None) is not None and hasattr(value, "filled"):
            if value.mask.any():
                warn(f"the mask of {self.name} is ignored")
            value = value.data
        if (entries := values.items(value)) is None:
            return self._number(value)
        if depth > 32:
            raise InputError(f"{self.name} is nested too deeply")
        return [
            v if type(v) is int or (type(v) is float and v == v) else self.of(v, depth + 1) for v in entries
        ]

    def _number(self, value: Any) -> Any:
        try:
            values.extended(value, "exact")
            return value
        except InputError as error:
            cause = str(error)
        try:
            near = float(value.real if hasattr(value, "dtype") and not value.imag else value)
        except (TypeError, ValueError, OverflowError):
            raise _NotANumber(f"{self.name}: {cause}") from None
        if math.isnan(near):
            return None if self.name == "bounds" else near
        if isinstance(value, str) and near in (0, math.inf, -math.inf):
            raise InputError(f"{self.name}: {cause}")  # beyond the limits, and beyond a float
        if near != value and not self.has_warned:
            self.has_warned = True
            warn(f"{self.name} holds {excerpt(value)}, which is read as a float")
        return near


def _squeezed(value: Any) -> Any:
    """Without the dimensions of size 1."""
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    return [_squeezed(entry) for entry in value] if isinstance(value, list) else value


def entries(value: Any, name: str) -> Any:
    """A vector, from an array with one dimension that is longer than 1."""
    squeezed = _squeezed(_Lists(name).of(value))
    return [None] if squeezed is None and value is not None else squeezed


def _bounds(value: Any, floats: str) -> Any:
    if hasattr(value, "lb") and hasattr(value, "ub"):
        return value
    pairs = _Lists("bounds").of(value)
    if not isinstance(pairs, list):
        return pairs
    if len(pairs) == 2 and all(isinstance(side, list) and len(side) == 1 for side in pairs):
        pairs = [side[0] for side in pairs]

    def possible(pair: Any) -> Any:
        """No number reaches an infinite bound. A certificate says so by bounds that cross."""
        if not isinstance(pair, list) or len(pair) != 2 or any(isinstance(v, list | Mapping) for v in pair):
            return pair
        low, high = (None if side is None else values.extended(side, floats) for side in pair)
        is_void = (isinstance(low, float) and low > 0) or (isinstance(high, float) and high < 0)
        return [1, 0] if is_void else pair

    return possible([possible(pair) for pair in pairs])


def program(c: Any, A_ub: Any, b_ub: Any, A_eq: Any, b_eq: Any, bounds: Any, floats: str) -> Program:
    data = {name: entries(value, name) for name, value in (("c", c), ("b_ub", b_ub), ("b_eq", b_eq))}
    data |= {name: _Lists(name).of(value) for name, value in (("A_ub", A_ub), ("A_eq", A_eq))}
    problem = as_problem({"kind": "lp", **data, "bounds": _bounds(bounds, floats)}, floats=floats)
    assert isinstance(problem, Program)
    if not problem.n:
        raise InputError("c must have at least one entry")
    return problem
