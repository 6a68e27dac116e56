"""The catalogue: every method's rules and every claim. To add a file of claims, list it in `_MODULES`."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from types import ModuleType

from proofs_checks.audit import core
from proofs_checks.audit.rules import Rules
from proofs_checks.audit.statement import Claim
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt
from proofs_checks.reports import textbook as earlier
from proofs_checks.reports.jptz import lemmas as jptz
from proofs_checks.reports.mw import algorithms as mw_rules
from proofs_checks.reports.mw import lemmas as mw
from proofs_checks.reports.mw import limits as mw_limits
from proofs_checks.reports.mw import solution as mw_solution
from proofs_checks.reports.tzy import lemmas as tzy
from proofs_checks.reports.ytz import lemmas as ytz
from proofs_checks.reports.zt import algorithm as zhang_tapia
from proofs_checks.reports.zt import lemmas as zt

_MODULES = (core, ytz, zhang_tapia, zt, jptz, tzy, earlier, mw_rules, mw, mw_solution, mw_limits)


def claims_in(module: ModuleType) -> list[Claim]:
    """A module's claims, in the order of their definition."""
    return [value for value in vars(module).values() if isinstance(value, Claim)]


CATALOGUE: dict[str, Claim] = {claim.id: claim for module in _MODULES for claim in claims_in(module)}

RULES: dict[str, type[Rules]] = {
    value.name: value
    for module in _MODULES
    for value in vars(module).values()
    if isinstance(value, type) and issubclass(value, Rules) and "name" in vars(value)
}


def find_claim(id: str) -> Claim:
    if id not in CATALOGUE:
        near = difflib.get_close_matches(id, CATALOGUE, n=1)
        hint = f"did you mean {near[0]}?" if near else "`exactipm claims` lists them"
        raise InputError(f"there is no claim {excerpt(id)}; {hint}")
    return CATALOGUE[id]


def find_rules(name: str) -> type[Rules]:
    if name not in RULES:
        raise InputError(f"there is no method {excerpt(name)}; the methods are {', '.join(RULES)}")
    return RULES[name]


def claims_for(rules: Rules, extra: Iterable[Claim] = ()) -> list[Claim]:
    """The claims that are on by default for a method, then the extra ones."""
    chosen = {
        claim.id: claim
        for claim in CATALOGUE.values()
        if claim.default and (not claim.methods or rules.tags & set(claim.methods))
    }
    for claim in extra:
        if CATALOGUE.get(claim.id, claim) is not claim or chosen.setdefault(claim.id, claim) is not claim:
            raise InputError(f"two different claims have the ID {claim.id}")
    return list(chosen.values())
