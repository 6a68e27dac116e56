"""exactipm export."""

from __future__ import annotations

import argparse

from exactipm.formats.files import check_outputs
from exactipm.workbench.export import export


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("trace", help="a trace from audit --trace; - is standard input")
    add("output", help="a name ending in .csv or .npz; - prints CSV")
    add("--digits", metavar="N", help="significant digits (default: 17 in CSV, doubles in .npz)")


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output], [arguments.trace])
    export(arguments.trace, arguments.output, digits=arguments.digits)
    return 0
