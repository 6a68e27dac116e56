"""A quicker start for a command that has the process to itself."""

from __future__ import annotations

import sys
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import LazyLoader
from typing import Any

# Importing scipy touches every public name of numpy. Loading these then takes a fifth of an easy solve.
_UNUSED = frozenset({"numpy.f2py", "numpy.polynomial", "numpy.testing"})


class _Deferring:
    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name in _UNUSED else None
        if spec is not None and spec.loader is not None:
            spec.loader = LazyLoader(spec.loader)
        return spec


def defer_unused_modules() -> None:
    """Each still loads when something in it is first asked for."""
    sys.meta_path.insert(0, _Deferring())
