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
from exactipm.workbench.hunt import EXAMPLES, Example, hunt
from exactipm.workbench.workers import job_count
from proofs_checks.audit.number import bare
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import decimal, lower
from proofs_checks.exact.precision import exclusive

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
    add("--jobs", metavar="N", help="processes for a long hunt; by default one for each core")


def _command(case: Case, path: str, arguments: argparse.Namespace, is_own: bool) -> str:
    def plain(name: str) -> str:
        return os.path.join(os.curdir, name) if name.startswith("-") else name

    words = ["exactipm", "audit", plain(path), "--method", str(case.method)]
    for name, value in case.parameters.items():
        words += ["--set", f"{name}={value}"]
    words += ["--max-iterations", str(case.max_iterations)]
    for file in arguments.load:
        words += ["--load", plain(file)]
    return shlex.join(words if is_own else [*words, "--claim", arguments.id])


def _headline(report: dict[str, Any]) -> str:
    id, none = report["claim"], f"no counterexample to {report['claim']} was found"
    if report["finding"] == "counterexample":
        return f"{id} is false. The counterexample, shrunk:"
    if report["finding"] == "orthant":
        return (
            f"{report['method']} leaves the positive orthant, which ends the hunt for {id}. The case, shrunk:"
        )
    if report["finding"] == "rounding":
        return f"{none}. In {report['only_rounding']} of the undecided examples it failed by rounding alone, as here:"
    if report["outcome"] == "undecided":
        return f"{none}, but it stayed undecided here:"
    if report["slack"] is None:
        return f"{none}, which is no proof. It has no slack to steer by. One case:"
    return f"{none}, which is no proof. The tightest, with slack {report['slack']}:"


def _lines(report: dict[str, Any]) -> Iterator[str]:
    counts = ", ".join(f"{count} {name.replace('_', ' ')}" for name, count in report["examples"].items())
    yield f"examples with seed {report['seed']}: {counts}"
    if report["outcome"] == "not_applicable":
        tried = sum(report["examples"].values())
        yield f"{report['claim']} was never applicable, so these {tried} examples say nothing about it"
        yield report["verdict"] or report["stopped"] or "no run had a step of the kind that it is about"
        return
    yield _headline(report)
    settings = "".join(f", {name} = {value}" for name, value in report["parameters"].items())
    yield from (f"  {report['problem']}", f"  {report['method']}{settings}", f"  {report['verdict']}")
    if sharpest := report["sharpest"]:
        yield "the sharpest constant seen: left {relation} C·right needs C {needs} {constant}".format(
            **sharpest, needs="≥" if sharpest["relation"] in "≤<" else "≤"
        )
    if report["command"]:
        yield from (f"wrote {report['file']}; to see it again:", f"  {report['command']}")
    else:
        yield "--out FILE.json saves this case"


def _sharpest(example: Example) -> dict[str, str] | None:
    """The quotient of the sides where the claim came closest to failing, if they are positive."""
    condition = example.verdict.condition if example.outcome == "held" and example.verdict else None
    if condition is None or condition.slack is None:
        return None
    left, right = lower(bare(condition.left)), lower(bare(condition.right))
    if min(left, right) <= 0:
        return None
    sides = {"left": decimal(left), "relation": condition.relation, "right": decimal(right)}
    return {"constant": decimal(left / right), "what": condition.what} | sides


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
        loaded=loaded,
        method=arguments.method,
        parameters=parameters(arguments),
        kinds=arguments.kind or KINDS,
        jobs=job_count(arguments.jobs),
    )
    example, outcome = findings.example, findings.example.outcome
    case, slack = example.case, example.tally.slack
    with exclusive():
        report: dict[str, Any] = {
            "claim": claim.id,
            "outcome": outcome,
            "finding": example.finding,
            "seed": seed,
            "examples": findings.counts,
            "only_rounding": findings.only_rounding,
            "verdict": example.verdict and str(example.verdict),
            "stopped": example.stopped,
            "slack": None if slack is None else decimal(slack, 3),
            "sharpest": _sharpest(example),
            "problem": describe(case.problem),
            "method": str(case.method),
            "parameters": dict(case.parameters),
            "file": None,
            "command": None,
        }
    if outcome == "failed" or (arguments.out is not None and outcome != "not_applicable"):
        if own:  # the command decides the files' other claims too, so a mistake in one shows here
            complete(case.job(own))
        write(case.problem, path, format="json")
        report |= {"file": path, "command": _command(case, path, arguments, claim in own)}
    if arguments.json:
        print_json(report)
    else:
        print("\n".join(_lines(report)))
    return _EXIT.get(outcome, 0)
