"""exactipm verify."""

from __future__ import annotations

import argparse
from typing import Any

from exactipm.cli.common import add_load, add_reading_options, read_problem
from exactipm.formats.vipr import is_vipr
from proofs_checks import verify
from proofs_checks.console.verdict import STRICT, report
from proofs_checks.exact.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a trace or a certificate; - is standard input")
    parser.add_argument("--problem", metavar="FILE", help="also require that it is about this problem")
    add_reading_options(parser)
    add_load(parser)
    parser.add_argument("--strict", action="store_true", help=STRICT)
    parser.add_argument("--json", action="store_true", help="print the outcome as JSON")


def run(arguments: argparse.Namespace) -> int:
    if is_vipr(arguments.file):
        raise InputError(
            f"{arguments.file} is for a checker of the VIPR format, such as viprchk; verify reads JSON"
        )
    if arguments.sense and arguments.problem is None:
        raise InputError("--sense says how to read --problem; a trace or a certificate states its own")
    problem = None if arguments.problem is None else read_problem(arguments.problem, arguments)
    loaded: Any = ()
    if arguments.load:  # otherwise a certificate needs no catalogue
        from exactipm.loading import load

        loaded = load(arguments.load)
    return report(
        verify(arguments.file, problem, load=loaded), strict=arguments.strict, as_json=arguments.json
    )
