"""exactipm compare."""

from __future__ import annotations

import argparse
from inspect import signature
from typing import Any

from exactipm.cli.common import add_load, add_reading_options, parameters, print_json, read_problem
from exactipm.loading import load
from exactipm.workbench.compare import compare
from proofs_checks.exact.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "problem",
        help="an LP, QP or LCP, or example:NAME; a solver's own arguments, such as c, G, h, A and b, as JSON "
        "or .npz; or a trace; - is standard input",
    )
    add(
        "log",
        help="the iterates as CSV, JSON Lines or .npz: x, with s, y and z as the solver has them; "
        "- is standard input",
    )
    add_reading_options(parser)
    add(
        "--tolerance",
        default="1e-6",
        metavar="T",
        help="the error that an explained step may have, relative to each entry (default 1e-6)",
    )
    add("--strict", action="store_true", help="exit with 3 unless more than half of the steps are explained")
    add(
        "--method", metavar="NAME", help="set the log beside the exact run of this method from the same start"
    )
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of that method; repeatable",
    )
    add(
        "--claim",
        action="append",
        default=[],
        metavar="ID",
        help="decide this claim on the log's iterates; repeatable",
    )
    add_load(parser)
    add("--no-distance", action="store_true", help="do not solve the problem to measure distances")
    add("--json", action="store_true", help="print the whole comparison as JSON")


def run(arguments: argparse.Namespace) -> int:
    is_altered, loaded = arguments.relax or arguments.sense, load(arguments.load)
    given: dict[str, Any] = parameters(arguments)
    if taken := given.keys() & signature(compare).parameters.keys():
        raise InputError(f"--set is for the method's parameters, and {min(taken)} is none")
    comparison = compare(
        read_problem(arguments.problem, arguments) if is_altered else arguments.problem,
        arguments.log,
        tolerance=arguments.tolerance,
        distance=not arguments.no_distance,
        strict=arguments.strict,
        method=loaded.method(arguments.method),
        claims=[*map(loaded.claim, arguments.claim), *loaded.claims],
        **given,
    )
    if arguments.json:
        print_json(comparison.to_json())
    else:
        print(comparison)
    return comparison.exit_status
