"""exactipm sweep."""

from __future__ import annotations

import argparse
import re
import sys
from contextlib import ExitStack, closing
from dataclasses import asdict

from exactipm.cli.common import add_method_options, method_options, parameters, print_json
from exactipm.cli.generate import add_family
from exactipm.formats.files import check_outputs
from exactipm.loading import load
from exactipm.solver.budget import LimitReached
from exactipm.workbench.sweep import summary
from exactipm.workbench.sweep.cluster import connect, run_on_cluster
from exactipm.workbench.sweep.fit import fits
from exactipm.workbench.sweep.measure import measure
from exactipm.workbench.sweep.plan import MOST_CASES, TO_L, Case, plan
from exactipm.workbench.sweep.rows import exit_status
from exactipm.workbench.sweep.table import Table
from exactipm.workbench.workers import in_workers, job_count
from proofs_checks.catalogue import METHODS
from proofs_checks.console import supervisor
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt


def configure(parser: argparse.ArgumentParser) -> None:
    add_family(parser)
    add = parser.add_argument
    add("--sizes", required=True, metavar="LIST", help="the family's sizes, such as 3,4,5 or 3-8,12")
    add("--bits", metavar="LIST", help="bit lengths; several of them tell the effect of L from that of n")
    add("--seeds", default="0", metavar="LIST", help="the seeds themselves, such as 0-4; 0 by default")
    add("--out", required=True, metavar="FILE", help="the table, as CSV; an unfinished one is resumed")
    add_method_options(parser)
    parser.conflict_handler = "resolve"  # two of those options mean more in a sweep
    runs = parser.add_argument_group("runs")
    default = "by default predictor-corrector for an LP, and zhang-tapia otherwise"
    runs.add_argument(
        "--method", action="append", metavar="NAME", help=f"{', '.join(METHODS)}; repeatable; {default}"
    )
    runs.add_argument("--gap", help=f"run on at least to this gap, such as 2^-200; {TO_L} is each run's own")
    where = runs.add_mutually_exclusive_group()
    where.add_argument("--jobs", metavar="N", help="local processes; by default one for each core")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")
    add("--json", action="store_true", help="print the rows and the fits as JSON")


def _numbers(option: str, text: str) -> list[int]:
    found: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"([0-9]{1,20})(?:-([0-9]{1,20}))?", part.strip())
        if match is None or (low := int(match[1])) > (high := int(match[2] or low)):
            raise InputError(
                f"{option} takes whole numbers and ranges, such as 3,4,8-12, not {excerpt(text)}"
            )
        if len(found) + high - low >= MOST_CASES:
            raise InputError(f"a sweep has at most {MOST_CASES} runs")
        found += range(low, high + 1)
    return found


def _cases(arguments: argparse.Namespace) -> list[Case]:
    given = method_options(arguments)
    loaded = load(arguments.load)
    methods = given.pop("method") or [method.name for method in loaded.methods]
    sizes, seeds = _numbers("--sizes", arguments.sizes), _numbers("--seeds", arguments.seeds)
    bits = (None,) if arguments.bits is None else _numbers("--bits", arguments.bits)
    return plan(arguments.family, sizes, bits, seeds, methods, given, parameters(arguments), loaded.sources)


def run(arguments: argparse.Namespace) -> int:
    jobs = job_count(arguments.jobs)
    cases = _cases(arguments)
    with ExitStack() as stack:
        client = (
            None
            if arguments.scheduler is None
            else stack.enter_context(closing(connect(arguments.scheduler)))
        )
        check_outputs([arguments.out, "-"] if arguments.out != "-" else [], arguments.load)
        table = stack.enter_context(closing(Table(arguments.out, [case.key for case in cases])))
        left = [case for case in cases if not table.has(case.key)]
        if kept := len(cases) - len(left):
            print(f"{arguments.out} already has {kept} of the {len(cases)} rows", file=sys.stderr)
        supervisor.last_words(message=f"{supervisor.REASON}\nthe same command resumes the sweep\n")
        if client is None:
            finished = in_workers(measure, left, min(jobs, len(left)), lambda case: case.key)
        else:
            finished = run_on_cluster(left, client)
        try:
            for count, row in enumerate(stack.enter_context(closing(finished)), kept + 1):
                table.add(row)
                if sys.stderr.isatty():
                    print(f"{count}/{len(cases)}  {row.key}: {row.status}", file=sys.stderr)
        except (KeyboardInterrupt, LimitReached) as cause:
            state = f"{arguments.out} has {len(table.rows)} of {len(cases)} rows; the same command resumes"
            print(
                *summary.troubles(table.rows), str(cause) or "interrupted", state, sep="\n", file=sys.stderr
            )
            return exit_status(table.rows) or 3
        table.finish()
    rows = table.rows
    if arguments.json:
        data = {"rows": [asdict(row) for row in rows], "fits": [asdict(fit) for fit in fits(rows)]}
        print_json(data | {"remarks": list(summary.remarks(rows))})
    else:
        print(summary.text(rows))
    return exit_status(rows)
