"""Printing the outcome of `verify`."""

from __future__ import annotations

import json

from proofs_checks.verification import Verification

STRICT = "exit with 3 if the answer rests on assumed convexity, or a trace's method or claim is not at hand"


def report(outcome: Verification, *, strict: bool, as_json: bool = False) -> int:
    """Print the outcome, and return the exit status."""
    condition = outcome.condition
    if as_json:
        data = {"status": outcome.status, "message": outcome.message, "claims": outcome.claims}
        data["unchecked"] = list(outcome.unchecked)
        print(json.dumps(({"condition": condition} if condition else {}) | data | {"condition": condition}))
    else:  # every line has the status, so that no text from the file can pass for another
        print(str(outcome).replace("\n", f"\n{outcome.status}: "))
    return outcome.exit_status or (3 if strict and (condition or outcome.unchecked) else 0)
