"""Symbolic checks of algebra under the lemmas, where `proofs_checks.theorems` does not prove all of it.

Each is a short list of facts about rational functions, which `kernel` decides exactly and prints. Nothing else
is checked: a docstring says what the facts are for, and the reasoning that joins them is not mechanized.
"""

from __future__ import annotations

from proofs_checks.symbolic import core, earlier, mw, thresholds, tzy
from proofs_checks.symbolic.kernel import Outcome, Proof

__all__ = ["PROOFS", "Outcome", "Proof", "prove"]

PROOFS: tuple[Proof, ...] = tuple(
    value
    for module in (core, thresholds, tzy, earlier, mw)
    for value in vars(module).values()
    if isinstance(value, Proof)
)


def prove() -> list[Outcome]:
    """Decide every proof."""
    return [proof.decide() for proof in PROOFS]
