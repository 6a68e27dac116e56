"""The catalogue: every method and every claim. To add a file of either, list it in `_MODULES`."""

from __future__ import annotations

import difflib
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any, TypeVar

from proofs_checks.audit import core
from proofs_checks.audit.auditor import is_about
from proofs_checks.audit.method import Method
from proofs_checks.audit.run import Run
from proofs_checks.audit.statement import Claim
from proofs_checks.audit.trace import REPORTED
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt
from proofs_checks.literature import (
    ai_zhang,
    arc_search,
    darvay,
    homogeneous,
    kernel,
    mehrotra,
    roos,
    safeguarded_mehrotra,
)
from proofs_checks.reports import frame, textbook
from proofs_checks.reports.jptz import lemmas as jptz
from proofs_checks.reports.mw import assumption as mw_assumption
from proofs_checks.reports.mw import lemmas as mw
from proofs_checks.reports.mw import limits as mw_limits
from proofs_checks.reports.mw import local as mw_local
from proofs_checks.reports.mw import solution as mw_solution
from proofs_checks.reports.tzy import lemmas as tzy
from proofs_checks.reports.tzy import limits as tzy_limits
from proofs_checks.reports.ytz import lemmas as ytz
from proofs_checks.reports.zt import algorithm as zhang_tapia
from proofs_checks.reports.zt import lemmas as zt

T = TypeVar("T")

_REPORTS = (
    *(ytz, zhang_tapia, zt, jptz, tzy, tzy_limits, textbook, frame),
    *(mw, mw_assumption, mw_solution, mw_local, mw_limits),
)
_LITERATURE = (roos, darvay, ai_zhang, kernel, safeguarded_mehrotra, arc_search, mehrotra, homogeneous)
_MODULES = (core, *_REPORTS, *_LITERATURE)


def defined_in(module: ModuleType, kind: type[T]) -> list[T]:
    """A module's claims or methods, in the order of their definition."""
    return [value for value in vars(module).values() if isinstance(value, kind)]


CATALOGUE: dict[str, Claim] = {claim.id: claim for module in _MODULES for claim in defined_in(module, Claim)}
METHODS: dict[str, Method] = {
    found.name: found for module in _MODULES for found in defined_in(module, Method)
}

# The core claims that are not about every method.
_NEEDS: dict[str, Callable[[Method], Any]] = {
    "core.method": lambda method: method.function,
    "core.monotone": lambda method: method.system == "feasible",
    "core.neighbourhood": lambda method: method.neighbourhood and method.name not in REPORTED,
    "core.bound": lambda method: (method.rate or method.bound) and method.name not in REPORTED,
}


def suits(claim: Claim, method: Method) -> bool:
    """False for a core claim about something that the method does not have."""
    return bool(_NEEDS.get(claim.id, bool)(method))


def find_claim(id: str) -> Claim:
    if id not in CATALOGUE:
        near = difflib.get_close_matches(id, CATALOGUE, n=1)
        hint = f"did you mean {near[0]}?" if near else "`exactipm claims` lists them"
        raise InputError(f"there is no claim {excerpt(id)}; {hint}")
    return CATALOGUE[id]


def methods_with(own: Iterable[Method] = ()) -> dict[str, Method]:
    """The catalogue's methods and the user's, by name."""
    known = dict(METHODS)
    for method in own:
        if not isinstance(method, Method):
            raise InputError("a method is a name, or a function under the @proofs_checks.method decorator")
        if known.setdefault(method.name, method) is not method:
            raise InputError(f"two different methods are called {method.name}; give yours a name of its own")
    return known


def find_method(wanted: str | Method, own: Iterable[Method] = ()) -> Method:
    known = methods_with(own if isinstance(wanted, str) else [wanted])
    if str(wanted) not in known:
        raise InputError(
            f"there is no method {excerpt(wanted)}; the methods are {', '.join(known)}, and --load adds your own"
        )
    return known[str(wanted)]


def claims_for(run: Run, extra: Iterable[Claim] = ()) -> list[Claim]:
    """The claims that are on by default for a run, then the extra ones."""
    chosen = {
        claim.id: claim
        for claim in CATALOGUE.values()
        if claim.default and is_about(claim, run) and suits(claim, run.method)
    }
    for claim in extra:
        if CATALOGUE.get(claim.id, claim) is not claim or chosen.setdefault(claim.id, claim) is not claim:
            raise InputError(f"two different claims have the ID {claim.id}; give yours an ID of its own")
    return list(chosen.values())
