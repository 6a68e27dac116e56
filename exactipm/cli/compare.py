"""exactipm compare."""

from __future__ import annotations

import argparse

from exactipm.cli.common import print_json
from exactipm.workbench.compare import compare


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", help="an LP or QP in standard form, an LCP, or a trace; - is standard input")
    add("log", help="the iterates x, s and maybe y as CSV, JSON Lines or .npz; - is standard input")
    add(
        "--tolerance", default="1e-6", metavar="T", help="relative to each entry of an iterate (default 1e-6)"
    )
    add("--no-distance", action="store_true", help="do not solve the problem to measure distances")
    add("--json", action="store_true", help="print the whole comparison as JSON")


def run(arguments: argparse.Namespace) -> int:
    distance = not arguments.no_distance
    comparison = compare(arguments.problem, arguments.log, tolerance=arguments.tolerance, distance=distance)
    if arguments.json:
        print_json(comparison.to_json())
    else:
        print(comparison)
    return comparison.exit_status
