"""exactipm claims: the catalogue as a list, an explanation, JSON or a reference page; and the proofs."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterator
from itertools import groupby
from typing import Any

from exactipm.cli.common import print_json
from exactipm.results.display import aligned
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import CATALOGUE, find_claim

_KINDS = {
    "step": "decided at every step",
    "run": "decided for the run",
    "limit": "measured, and never reported as held",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "id", nargs="?", metavar="ID", help="a claim to explain, or a prefix such as zt to list"
    )
    parser.add_argument("--prove", action="store_true", help="run the symbolic proofs of the algebra")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true")
    output.add_argument("--markdown", action="store_true", help="print the reference page")


def _described(claim: Claim) -> dict[str, Any]:
    keys = ("id", "kind", "source", "statement", "methods", "default")
    return {key: getattr(claim, key) for key in keys} | {"hypotheses": [h.text for h in claim.hypotheses]}


def _explanation(claim: Claim) -> Iterator[str]:
    yield f"{claim.id} ({claim.source})"
    yield textwrap.fill(claim.statement, 100, initial_indent="  ", subsequent_indent="  ")
    yield f"  kind: {claim.kind}, {_KINDS[claim.kind]}"
    yield f"  methods: {', '.join(claim.methods) or 'all'}"
    yield from (f"  assumes: {hypothesis.text}" for hypothesis in claim.hypotheses)
    if not claim.default:
        yield f"  off by default; audit with --claim {claim.id}"


def _page(claims: list[Claim]) -> Iterator[str]:
    yield "# Claims\n\n`exactipm claims --markdown` writes this page from the catalogue.\n"
    yield "The pairs are (x, s), with g = xᵀs, μ = g/n, fᵢ = xᵢsᵢ and πᵢ = ΔxᵢΔsᵢ; α̂ is the step to the boundary."
    yield "[Methods](methods.md) defines each method's own letters.\n"
    yield from (f"- A **{kind}** claim is {meaning}." for kind, meaning in _KINDS.items())
    yield "\nA claim whose assumptions are not met is not applicable."
    for prefix, group in groupby(claims, lambda claim: claim.id.split(".")[0]):
        yield f"\n## {prefix}\n\n| ID | kind | source | statement | assumes |\n| --- | --- | --- | --- | --- |"
        for claim in group:
            kind = claim.kind if claim.default else f"{claim.kind}, off by default"
            cells = (
                f"`{claim.id}`",
                kind,
                claim.source,
                claim.statement,
                "; ".join(h.text for h in claim.hypotheses),
            )
            yield "| " + " | ".join(cell.replace("|", "\\|").replace("*", "\\*") for cell in cells) + " |"


def _prove(claims: list[Claim], as_json: bool) -> int:
    from proofs_checks.symbolic import prove

    ids = {claim.id for claim in claims}
    outcomes = [outcome for outcome in prove() if ids & set(outcome.claims)]
    if as_json:
        keys = ("name", "statement", "claims", "scope", "proved")
        print_json([{key: getattr(outcome, key) for key in keys} for outcome in outcomes])
    else:
        rows = [
            ("proved" if o.proved else "NOT PROVED", o.name, o.scope, ", ".join(o.claims)) for o in outcomes
        ]
        print("\n".join(aligned(rows, left=4)) or "no symbolic proof concerns this claim")
    return 0 if all(outcome.proved for outcome in outcomes) else 1


def run(arguments: argparse.Namespace) -> int:
    id, claims = arguments.id, list(CATALOGUE.values())
    if id is not None:
        family = [claim for claim in claims if claim.id.startswith(id.rstrip(".") + ".")]
        claims = family if family and id not in CATALOGUE else [find_claim(id)]
    if arguments.prove:
        return _prove(claims, arguments.json)
    if arguments.json:
        print_json([_described(claim) for claim in claims])
    elif arguments.markdown:
        print("\n".join(_page(claims)))
    elif id in CATALOGUE:
        print("\n".join(_explanation(claims[0])))
    else:
        rows = [(c.id, c.kind, c.source + ("" if c.default else " (off by default)")) for c in claims]
        print("\n".join(aligned(rows, left=3)))
    return 0
