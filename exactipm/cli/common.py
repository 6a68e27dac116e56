"""What several commands share: the options of a run, and safe output paths."""

from __future__ import annotations

import argparse
import json
import os
from typing import Any

from proofs_checks.exact.errors import InputError


def add_problem(parser: argparse.ArgumentParser, name: str = "file") -> None:
    parser.add_argument(name, help="a problem as MPS, QPS, LP or JSON, maybe compressed; - is standard input")
    parser.add_argument("--relax", action="store_true", help="drop integrality instead of refusing it")


def add_method_options(parser: argparse.ArgumentParser) -> None:
    from proofs_checks.catalogue import RULES

    add = parser.add_argument
    add("--method", metavar="NAME", help=f"one of {', '.join(RULES)}")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter, such as beta=1/4")
    add("--arithmetic", default="auto", choices=("auto", "exact", "certified", "pure"))
    add("--stop", default="early", choices=("early", "theory"), help="when to round to the exact solution")
    add("--gap", metavar="GAP", help="run on at least to this gap, such as 2^-200")
    add("--max-iterations", metavar="N")
    add("--time-limit", metavar="SECONDS")


def method_options(arguments: argparse.Namespace) -> dict[str, Any]:
    names = ("method", "arithmetic", "stop", "gap", "max_iterations", "time_limit")
    return {name: getattr(arguments, name) for name in names}


def parameters(arguments: argparse.Namespace) -> dict[str, str]:
    """The values of --set."""
    found = {}
    for text in arguments.set:
        name, _, value = text.partition("=")
        if not name.strip() or not value.strip():
            raise InputError(f"--set takes NAME=VALUE, not {text!r}")
        found[name.strip()] = value.strip()
    return found


def protect(source: str, *outputs: str | None) -> None:
    """Refuse to write over an input file."""
    for output in filter(None, outputs):
        if os.path.isfile(output) and os.path.isfile(source) and os.path.samefile(source, output):
            raise InputError(f"{output} is the input file; choose another name for the output")


def print_json(data: Any) -> None:
    print(json.dumps(data, default=str))
