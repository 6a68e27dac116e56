"""exactipm hunt."""

from __future__ import annotations

import argparse
import os
import shlex
from collections.abc import Iterator
from typing import Any

from exactipm.api import complete
from exactipm.cli.common import add_load, parameters, print_json
from exactipm.formats import write
from exactipm.formats.files import check_outputs
from exactipm.loading import load
from exactipm.planting import describe
from exactipm.solver.options import whole_number
from exactipm.workbench.cases import KINDS, Case
from exactipm.workbench.hunt import EXAMPLES, hunt
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import decimal

_WITNESS = "witness.json"
_EXIT = {"failed": 1, "undecided": 3}


def configure(parser: argparse.ArgumentParser) -> None:
    add, defaults = parser.add_argument, "{step} for a step claim, {run} for a run claim".format(**EXAMPLES)
    add("id", metavar="ID", help="a step or run claim, from the catalogue or from --load")
    add("--examples", metavar="N", help=f"how many problems to try (default: {defaults})")
    add("--seed", metavar="S", default="0", help="the same seed gives the same hunt (default: 0)")
    add(
        "--out",
        metavar="FILE.json",
        help=f"save the case found; a counterexample goes to {_WITNESS} otherwise",
    )
    add_load(parser)
    add("--method", metavar="NAME", help="only this method (default: all that the claim is about)")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="fix a parameter; the others vary")
    add("--kind", action="append", choices=KINDS, help="only problems of this kind; repeatable")
    add("--json", action="store_true", help="print the findings as JSON")


def _command(case: Case, path: str, arguments: argparse.Namespace, is_own: bool) -> str:
    def plain(name: str) -> str:
        return os.path.join(os.curdir, name) if name.startswith("-") else name

    words = ["exactipm", "audit", plain(path), "--method", str(case.method)]
    for name, value in case.parameters.items():
        words += ["--set", f"{name}={value}"]
    words += ["--max-iterations", str(case.max_iterations)]
    for file in arguments.load if is_own else ():
        words += ["--load", plain(file)]
    return shlex.join(words if is_own else [*words, "--claim", arguments.id])


def _lines(report: dict[str, Any]) -> Iterator[str]:
    id, outcome, tried = report["claim"], report["outcome"], sum(report["examples"].values())
    counts = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in report["examples"].items())
    yield f"examples with seed {report['seed']}: {counts}"
    if outcome == "not_applicable":
        yield f"{id} was never applicable, so these {tried} examples say nothing about it"
        yield report["verdict"] or "no run had a step of the kind that it is about"
        return
    if outcome == "failed":
        yield f"{id} is false. The counterexample, shrunk:"
    elif outcome == "undecided":
        yield f"no counterexample to {id} was found, but it stayed undecided here:"
    elif report["slack"] is None:
        yield f"no counterexample to {id} was found, which is no proof. It has no slack to steer by. One case:"
    else:
        yield f"no counterexample to {id} was found, which is no proof. The tightest, with slack {report['slack']}:"
    settings = "".join(f", {name} = {value}" for name, value in report["parameters"].items())
    yield from (f"  {report['problem']}", f"  {report['method']}{settings}", f"  {report['verdict']}")
    if report["command"]:
        yield from (f"wrote {report['file']}; to see it again:", f"  {report['command']}")
    else:
        yield "--out FILE.json saves this case"


def run(arguments: argparse.Namespace) -> int:
    loaded = load(arguments.load)
    claim, own = loaded.claim(arguments.id), loaded.claims
    path = _WITNESS if arguments.out is None else arguments.out
    if path in ("", "-"):
        raise InputError(f"{path}: cannot be written: it is not a file in a folder")
    check_outputs([path], arguments.load)
    seed = whole_number("--seed", arguments.seed)
    findings = hunt(
        claim,
        examples=None if arguments.examples is None else whole_number("--examples", arguments.examples),
        seed=seed,
        methods=loaded.methods,
        method=arguments.method,
        parameters=parameters(arguments),
        kinds=arguments.kind or KINDS,
    )
    example, outcome = findings.example, findings.outcome
    assert example is not None
    case, slack = example.case, example.tally.slack
    report: dict[str, Any] = {
        "claim": claim.id,
        "outcome": outcome,
        "seed": seed,
        "examples": findings.counts,
    }
    report |= {"verdict": example.verdict and str(example.verdict)}
    report |= {"slack": None if slack is None else decimal(slack, 3), "problem": describe(case.problem)}
    report |= {"method": str(case.method), "parameters": dict(case.parameters), "file": None, "command": None}
    if outcome == "failed" or (arguments.out is not None and outcome != "not_applicable"):
        if claim in own:  # the command decides the files' other claims too, so a mistake in one shows here
            complete(case.job(own))
        write(case.problem, path, format="json")
        report |= {"file": path, "command": _command(case, path, arguments, claim in own)}
    if arguments.json:
        print_json(report)
    else:
        print("\n".join(_lines(report)))
    return _EXIT.get(outcome, 0)
