"""Primal-dual interior-point methods in exact arithmetic, with every lemma decided at every step.

The names in `__all__`, `exactipm.strategies`, `exactipm.plugins` and `proofs_checks.__all__` are the
public interface.
"""

from __future__ import annotations

TYPE_CHECKING = False  # importing `typing` would delay the command's handling of Ctrl-C

if TYPE_CHECKING:
    from typing import Any

    from exactipm.api import audit, iterate, solve
    from exactipm.formats import FormatWarning, read
    from exactipm.models import write
    from exactipm.results.result import Result
    from exactipm.scipy_style import linprog
    from exactipm.solver.steps import Iterate, Step
    from exactipm.workbench.compare import compare, newton_direction
    from exactipm.workbench.export import export
    from exactipm.workbench.families import generate
    from proofs_checks.exact.errors import Error, InputError, NotMonotoneError

__version__ = "0.2.0"

__all__ = [
    "Error",
    "FormatWarning",
    "InputError",
    "Iterate",
    "NotMonotoneError",
    "Result",
    "Step",
    "audit",
    "compare",
    "export",
    "generate",
    "iterate",
    "linprog",
    "newton_direction",
    "read",
    "solve",
    "write",
]

# Each name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "exactipm.api": ("audit", "iterate", "solve"),
    "exactipm.formats": ("FormatWarning", "read"),
    "exactipm.models": ("write",),
    "exactipm.workbench.compare": ("compare", "newton_direction"),
    "exactipm.workbench.export": ("export",),
    "exactipm.workbench.families": ("generate",),
    "exactipm.results.result": ("Result",),
    "exactipm.scipy_style": ("linprog",),
    "exactipm.solver.steps": ("Iterate", "Step"),
    "proofs_checks.exact.errors": ("Error", "InputError", "NotMonotoneError"),
}


def __getattr__(name: str) -> Any:
    from importlib import import_module

    if name == "strategies":
        return import_module("exactipm.strategies")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module 'exactipm' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "strategies"]
