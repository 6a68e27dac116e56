"""exactipm convert."""

from __future__ import annotations

import argparse

from exactipm.cli.common import add_problem, read_problem
from exactipm.formats import write
from exactipm.formats.files import check_outputs


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser, "input")
    parser.add_argument("output", help="a name ending in .mps, .qps, .lp or .json, and maybe .gz; - prints")
    parser.add_argument(
        "--format", choices=("mps", "qps", "lp", "json"), help="the format, whatever the name"
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output], [arguments.input])
    write(read_problem(arguments.input, arguments), arguments.output, format=arguments.format)
    return 0
