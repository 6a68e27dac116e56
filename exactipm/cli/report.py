"""exactipm report."""

from __future__ import annotations

import argparse

from exactipm.cli.common import add_load
from exactipm.formats.detect import compression
from exactipm.formats.files import check_outputs, write_output
from exactipm.loading import load
from exactipm.workbench.pages.sweep_page import sweep_page
from exactipm.workbench.pages.trace_page import trace_page
from exactipm.workbench.sweep.table import is_table
from proofs_checks.console import say


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a trace, maybe compressed or unfinished, or a sweep's table")
    parser.add_argument("--out", required=True, metavar="PAGE", help="the HTML file to write; - prints")
    add_load(parser)


def run(arguments: argparse.Namespace) -> int:
    check_outputs([arguments.out], [arguments.file, *arguments.load])
    page, status = (
        sweep_page(arguments.file)
        if is_table(arguments.file)
        else trace_page(arguments.file, load(arguments.load))
    )
    write_output(arguments.out, page, compression(arguments.out))
    if status:
        what = "failed a check" if status == 1 else "is incomplete or has an undecided claim"
        say("note", f"{arguments.file} {what}; the top of the page says more")
    return status
