"""The trusted base: it decides claims, replays traces and checks certificates.

It imports nothing from exactipm, numpy or scipy. The names below are its public interface: `verify`, and
what is needed to write a claim or a method. Each is loaded when it is first used.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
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
    from proofs_checks.audit.method import Parameter, method
    from proofs_checks.audit.number import ratio
    from proofs_checks.audit.planning import NoStep
    from proofs_checks.audit.statement import Hypothesis, claim
    from proofs_checks.audit.vector import exp, is_positive, log, maximum, minimum, sqrt
    from proofs_checks.verification import Verification, verify

__all__ = [
    "Hypothesis",
    "NoStep",
    "NotApplicable",
    "Parameter",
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
    "method",
    "minimum",
    "ratio",
    "sqrt",
    "verify",
]


_HOMES = {
    "audit.conditions": (
        "NotApplicable",
        "above",
        "all_of",
        "any_of",
        "at_least",
        "at_most",
        "below",
        "equal",
    ),
    "audit.method": ("Parameter", "method"),
    "audit.number": ("ratio",),
    "audit.planning": ("NoStep",),
    "audit.statement": ("Hypothesis", "claim"),
    "audit.vector": ("exp", "is_positive", "log", "maximum", "minimum", "sqrt"),
    "verification": ("Verification", "verify"),
}


def __getattr__(name: str) -> object:
    from importlib import import_module

    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"proofs_checks.{module}"), name)
    raise AttributeError(f"module 'proofs_checks' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
