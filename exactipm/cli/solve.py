"""exactipm solve, and the part of it that audit shares."""

from __future__ import annotations

import argparse

from exactipm.api import complete, make_job
from exactipm.cli.common import (
    add_method_options,
    add_problem,
    method_options,
    parameters,
    print_json,
    protect,
)
from exactipm.cli.progress import Progress
from exactipm.formats import read
from exactipm.solver.options import Options
from proofs_checks.audit.statement import Claim


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add_method_options(parser)
    parser.add_argument("--trace", metavar="OUT", help="write every step as JSON Lines; .gz compresses")
    parser.add_argument("--certificate", metavar="OUT", help="write the answer with its proof")
    parser.add_argument("--vertex", action="store_true", help="give an optimal vertex of an LP")
    parser.add_argument("--json", action="store_true", help="print the whole result as JSON")


def run(arguments: argparse.Namespace, claims: list[Claim] | None = None) -> int:
    protect(arguments.file, arguments.trace, arguments.certificate)
    outputs = {name: getattr(arguments, name) for name in ("trace", "certificate", "vertex")}
    options = Options.of(parameters(arguments), **method_options(arguments), **outputs)
    job, progress = make_job(read(arguments.file, relax=arguments.relax), options, claims), Progress()
    try:
        result = complete(job, progress)
    except KeyboardInterrupt:
        job.certificate = None  # even if it was found, the run claims or the output files are not done
        result = job.result()
    finally:
        progress.clear()
    if arguments.json:
        print_json(result.to_json())
    else:
        print(result)
    return result.exit_status
