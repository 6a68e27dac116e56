"""exactipm claims: the catalogue as a list, an explanation, JSON or a reference page; and the proofs."""

from __future__ import annotations

import argparse
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from itertools import groupby
from typing import Any

from exactipm.cli.common import add_load, print_json
from exactipm.loading import load
from exactipm.results.display import aligned, wrapped
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import CATALOGUE, find_claim
from proofs_checks.exact.errors import InputError
from proofs_checks.theorems import FOLDER, coq, proving, theorems

_KINDS = {
    "step": "decided at every step",
    "run": "decided for the run",
    "limit": "measured, and never reported as held",
}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "id", nargs="?", metavar="ID", help="a claim to explain, such as ytz.lemma2, or a prefix such as zt"
    )
    add_load(parser)
    check = parser.add_mutually_exclusive_group().add_argument
    check(
        "--theorems",
        action="store_true",
        help="have Coq check the theorems for all n, in under a minute, as in `claims zt --theorems`",
    )
    check(
        "--prove",
        action="store_true",
        help="check and show identities under the lemmas with sympy, as in `claims long.step --prove`",
    )
    output = parser.add_mutually_exclusive_group().add_argument
    output("--json", action="store_true", help="print as JSON, as in `claims ytz --json`")
    output("--markdown", action="store_true", help="print the reference page, as in `claims --markdown`")


def _described(claim: Claim) -> dict[str, Any]:
    keys = ("id", "kind", "source", "statement", "methods", "default")
    return {key: getattr(claim, key) for key in keys} | {
        "hypotheses": [h.text for h in claim.hypotheses],
        "proved_for_all_n": bool(proving(claim.id)),
        "theorems": proving(claim.id),
    }


def _entry(heading: str, details: Iterable[str]) -> Iterator[str]:
    yield from wrapped(heading)
    for line in details:
        yield from wrapped(line, "  ", "    ")


def _details(claim: Claim) -> Iterator[str]:
    yield claim.statement
    yield f"kind: {claim.kind}, {_KINDS[claim.kind]}"
    yield f"methods: {', '.join(claim.methods) or 'all'}"
    yield from (f"assumes: {hypothesis.text}" for hypothesis in claim.hypotheses)
    if names := proving(claim.id):
        yield f"proved for all n in Coq: {', '.join(names)}"
    if names := [theorem.name for theorem in theorems() if claim.id in theorem.supports]:
        yield f"supported in Coq by: {', '.join(names)}"
    if not claim.default:
        yield f"off by default; audit with --claim {claim.id}"


def _row(claim: Claim) -> tuple[str, str, str]:
    kind = f"{claim.kind}, proved for all n" if proving(claim.id) else claim.kind
    return claim.id, kind, claim.source + ("" if claim.default else " (off by default)")


def _page(claims: list[Claim]) -> Iterator[str]:
    yield "# Claims\n\n`exactipm claims --markdown` writes this page from the catalogue.\n"
    yield "The pairs are (x, s), with g = xᵀs, μ = g/n, fᵢ = xᵢsᵢ and πᵢ = ΔxᵢΔsᵢ; α̂ is the step to the boundary."
    yield "[Methods](methods.md) defines each method's own letters.\n"
    yield from (f"- A **{kind}** claim is {meaning}." for kind, meaning in _KINDS.items())
    yield "- A claim that is **proved for all n** is also a [theorem](theorems.md) that Coq checks."
    yield "\nA claim whose assumptions are not met is not applicable."
    for prefix, group in groupby(claims, lambda claim: claim.id.split(".")[0]):
        yield f"\n## {prefix}\n\n| ID | kind | source | statement | assumes |\n| --- | --- | --- | --- | --- |"
        for claim in group:
            cells = (
                f"`{claim.id}`",
                _row(claim)[1] if claim.default else f"{claim.kind}, off by default",
                claim.source,
                claim.statement,
                "; ".join(h.text for h in claim.hypotheses),
            )
            yield "| " + " | ".join(cell.replace("|", "\\|").replace("*", "\\*") for cell in cells) + " |"


def _prove(ids: set[str], as_json: bool) -> int:
    from proofs_checks.symbolic import PROOFS

    outcomes = [proof.decide() for proof in PROOFS if ids & set(proof.claims)]
    if as_json:
        keys = ("name", "statement", "claims", "scope", "proved", "facts")
        print_json([{key: getattr(outcome, key) for key in keys} for outcome in outcomes])
    else:
        for o in outcomes:
            facts = [f"{'NOT PROVED' if fact in o.failed else 'checked'}: {fact}" for fact in o.facts]
            print(*_entry(f"{o.name} ({o.scope}), a part of {', '.join(o.claims)}", facts), sep="\n")
        closing = "Nothing else was checked." if outcomes else "No symbolic proof concerns this claim."
        print(*wrapped(f"{closing} --theorems checks whole theorems."), sep="\n")
    return 0 if all(outcome.proved for outcome in outcomes) else 1


def _verdict(checked: coq.Checked) -> Iterator[str]:
    theorem = checked.theorem
    yield theorem.summary
    if theorem.proves:
        yield f"proves: {', '.join(theorem.proves)}"
    if theorem.supports:
        yield f"supports: {', '.join(theorem.supports)}"
    axioms = ", ".join(name.rpartition(".")[2] for name in checked.assumptions)
    yield checked.error or f"assumes at most: {axioms or 'nothing'}"


def _theorems(ids: set[str] | None, as_json: bool) -> int:
    results = coq.check([theorem for theorem in theorems() if ids is None or ids & set(theorem.claims)])
    proved = sum(checked.proved for checked in results)
    if as_json:
        print_json(
            [
                asdict(c.theorem)
                | {
                    "claims": c.theorem.claims,
                    "assumptions": c.assumptions,
                    "proved": c.proved,
                    "error": c.error,
                }
                for c in results
            ]
        )
    elif results:
        for c in results:
            print(
                *_entry(f"{'proved' if c.proved else 'NOT PROVED'}  {c.theorem.name}", _verdict(c)), sep="\n"
            )
        print(
            f"\n{proved} of {len(results)} proved from the axioms of Coq's standard library alone, as stated in"
        )
        print(FOLDER / "Statements.v")
    else:
        print("No theorem concerns this claim.")
    return 0 if proved == len(results) else 1


def run(arguments: argparse.Namespace) -> int:
    known = dict(CATALOGUE)
    for claim in load(arguments.load).claims:
        if known.setdefault(claim.id, claim) is not claim:
            raise InputError(f"two different claims have the ID {claim.id}")
    id, claims = arguments.id, list(known.values())
    if id is not None:
        family = [claim for claim in claims if claim.id.startswith(id.rstrip(".") + ".")]
        claims = [known[id]] if id in known else family or [find_claim(id)]
    ids = {claim.id for claim in claims}
    if arguments.theorems:
        if arguments.markdown:
            raise InputError("--theorems prints text or --json, not --markdown")
        return _theorems(None if id is None else ids, arguments.json)
    if arguments.prove:
        return _prove(ids, arguments.json)
    if arguments.json:
        print_json([_described(claim) for claim in claims])
    elif arguments.markdown:
        print(*_page(claims), sep="\n")
    elif id in known:
        print(*_entry(f"{id} ({claims[0].source})".removesuffix(" ()"), _details(claims[0])), sep="\n")
    else:
        print(*aligned([_row(claim) for claim in claims], left=3), sep="\n")
    return 0
