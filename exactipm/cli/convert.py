"""exactipm convert."""

from __future__ import annotations

import argparse

from exactipm.cli.common import add_problem, read_problem
from exactipm.formats import write
from exactipm.formats.files import check_outputs
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser, "input")
    parser.add_argument("output", help="a name ending in .mps, .qps, .lp or .json, and maybe .gz; - prints")
    parser.add_argument(
        "--format", choices=("mps", "qps", "lp", "json"), help="the format, whatever the name"
    )
    parser.add_argument(
        "--standard-form",
        action="store_true",
        help="write an LP or QP with Ax = b and x ≥ 0, as the methods that start infeasible iterate on it",
    )


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.output], [arguments.input])
    problem = read_problem(arguments.input, arguments)
    if arguments.standard_form and isinstance(problem, Program):
        from proofs_checks.audit.standard import standard_form

        if problem.kind == "convex":
            raise InputError("--standard-form is for an LP or a QP; an LCP is left as it is")
        problem = standard_form(problem).program
    write(problem, arguments.output, format=arguments.format)
    return 0
