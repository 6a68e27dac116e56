"""Loading a user's claims. A claims file is a Python program, and it is run as one."""

from __future__ import annotations

import os
import sys
import traceback
import types

from proofs_checks.audit.record import CENTERING
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import CATALOGUE, RULES, claims_in
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt


def load_claims(path: str | os.PathLike[str]) -> list[Claim]:
    """The claims that the file defines at its top level."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            source = file.read()
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    module = types.ModuleType(f"exactipm_claims_{len(sys.modules)}")
    module.__file__ = name
    sys.modules[module.__name__] = module  # dataclasses look their module up
    try:
        exec(compile(source, name, "exec"), module.__dict__)
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == name
        ]
        place = f"{name}, line {lines[-1]}" if lines else name
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    claims = [claim for claim in claims_in(module) if CATALOGUE.get(claim.id) is not claim]
    if not claims:
        raise InputError(f"{name} defines no claim; put @proofs_checks.claim(ID) above a function")
    for claim in claims:
        _check_names(name, claim)
    return claims


def _check_names(file: str, claim: Claim) -> None:
    """A misspelt method or kind of step would make the claim silently apply nowhere."""
    kinds = sorted({CENTERING, "*"}.union(*(rules.kinds for rules in RULES.values())))
    tags = sorted(set(RULES).union(*(known.methods for known in CATALOGUE.values())))
    for what, given, known in (("method", claim.methods, tags), ("kind of step", claim.steps, kinds)):
        for name in given:
            if name not in known:
                raise InputError(
                    f"{file}: the claim {claim.id} names the {what} {excerpt(name)}, "
                    f"which is none of {', '.join(known)}"
                )
