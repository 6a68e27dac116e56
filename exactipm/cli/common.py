"""What several commands share: the options of a problem and of a run."""

from __future__ import annotations

import argparse
import json
from typing import Any

from exactipm.formats import read
from proofs_checks.answers.problem import Problem
from proofs_checks.exact.errors import InputError


def add_problem(parser: argparse.ArgumentParser, name: str = "file") -> None:
    what = "a problem as MPS, QPS, LP or JSON, maybe compressed, or example:NAME; - is standard input"
    parser.add_argument(name, help=what)
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--relax", action="store_true", help="drop integrality instead of refusing it")
    parser.add_argument(
        "--sense", choices=("min", "max"), help="minimize or maximize, whatever the file says"
    )


def read_problem(source: str, arguments: argparse.Namespace) -> Problem:
    return read(source, relax=arguments.relax, sense=arguments.sense)


def add_load(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--load",
        "--claims-file",
        action="append",
        default=[],
        metavar="FILE.py",
        help="run this Python file for its methods and claims; repeatable",
    )


def add_method_options(parser: argparse.ArgumentParser) -> None:
    from proofs_checks.catalogue import METHODS

    add = parser.add_argument
    add("--method", metavar="NAME", help=f"one of {', '.join(METHODS)}; or one that --load defines")
    add_load(parser)
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a parameter of the method, such as beta=1/4; repeatable",
    )
    add(
        "--arithmetic",
        default="auto",
        choices=("auto", "exact", "certified", "pure"),
        help="exact: rational directions from rounded iterates; certified: directions with a proved error "
        "bound, which is faster; pure: no rounding at all, so the numbers explode; auto (the default): "
        "exact if the problem is small, else certified",
    )
    add(
        "--stop",
        default="early",
        choices=("early", "theory"),
        help="when to round to the exact solution: as soon as it can be recognized (early, the default), "
        "or at the gap that the proofs need",
    )
    add("--gap", metavar="GAP", help="run on at least to this duality gap, such as 2^-200")
    add("--max-iterations", metavar="N", help="stop with the status limit after so many iterations")
    add(
        "--time-limit",
        metavar="SECONDS",
        help="stop with the status limit after so long, reading and set-up included",
    )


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


def print_json(data: Any) -> None:
    print(json.dumps(data, default=str))
