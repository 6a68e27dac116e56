"""exactipm audit."""

from __future__ import annotations

import argparse

from exactipm.cli import solve
from exactipm.loading import load_claims
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import find_claim


def configure(parser: argparse.ArgumentParser) -> None:
    solve.configure(parser)
    add = parser.add_argument
    add(
        "--claim",
        action="append",
        default=[],
        metavar="ID",
        help="also decide a claim that is off by default; `exactipm claims` lists them; repeatable",
    )
    add(
        "--claims-file",
        action="append",
        default=[],
        metavar="FILE.py",
        help="run this Python file and decide its claims too; repeatable",
    )


def run(arguments: argparse.Namespace) -> int:
    def claims() -> list[Claim]:
        own = [claim for path in arguments.claims_file for claim in load_claims(path)]
        return [find_claim(id) for id in arguments.claim if id not in {claim.id for claim in own}] + own

    return solve.run(arguments, claims, arguments.claims_file)
