"""The trusted base: it decides claims, replays traces and checks certificates.

It imports nothing from exactipm, numpy or scipy. The names below are its public interface: `verify`, and
what is needed to write a claim.
"""

from flint import fmpq as ratio

from proofs_checks.audit.conditions import (
    NotApplicable,
    above,
    all_of,
    any_of,
    at_least,
    at_most,
    below,
    equal,
)
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.exact.scalars import exp, is_positive, log, maximum, minimum, sqrt
from proofs_checks.verification import Verification, verify

__all__ = [
    "Hypothesis",
    "NotApplicable",
    "Verification",
    "above",
    "all_of",
    "any_of",
    "at_least",
    "at_most",
    "below",
    "claim",
    "equal",
    "exp",
    "is_positive",
    "log",
    "maximum",
    "minimum",
    "ratio",
    "sqrt",
    "verify",
]
