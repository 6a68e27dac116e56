"""exactipm audit."""

from __future__ import annotations

import argparse

from exactipm.cli import solve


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


def run(arguments: argparse.Namespace) -> int:
    return solve.run(arguments, audited=True)
