"""exactipm report."""

from __future__ import annotations

import argparse
import sys

from exactipm.cli.common import protect
from exactipm.formats.detect import compression
from exactipm.formats.files import write_output
from exactipm.workbench.pages.sweep_page import sweep_page
from exactipm.workbench.pages.trace_page import trace_page
from exactipm.workbench.sweep.table import is_table


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help="a trace, maybe compressed or unfinished, or a sweep's table")
    parser.add_argument("--out", required=True, metavar="PAGE", help="the HTML file to write; - prints")


def run(arguments: argparse.Namespace) -> int:
    protect(arguments.file, arguments.out)
    page, status = (sweep_page if is_table(arguments.file) else trace_page)(arguments.file)
    write_output(arguments.out, page, compression(arguments.out))
    if status:
        what = "failed a check" if status == 1 else "is incomplete or has an undecided claim"
        print(f"{arguments.file} {what}; the top of the page says more", file=sys.stderr)
    return status
