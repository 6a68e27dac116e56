"""The benchmark: python benchmarks/run.py DATA > benchmarks/results.md

docs/benchmarks.md says what DATA holds and how each figure is taken.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import json
import os
import platform
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from entropy import entropy_problem
from measure import Usage, measure
from sympy_simplex import inequality_form

import exactipm
from proofs_checks.exact.numbers import parse

AUDITED_NONZEROS = 15_000
SECONDS = 180  # for a solve; an audit has ten times as long


class Listed(NamedTuple):
    path: Path
    nonzeros: int
    status: str
    objective: str
    published: str

    @property
    def name(self) -> str:
        return self.path.name.split(".")[0]


class Outcome(NamedTuple):
    usage: Usage
    result: dict[str, Any]
    remark: str  # empty if the listed result was reached with every claim held

    def cells(self) -> list[str]:
        return [self.remark or "ok", f"{self.usage.seconds:.2f}", f"{self.usage.mebibytes:.0f}"]


def listed(data: Path, folder: str) -> list[Listed]:
    with open(data / folder / "index.tsv", newline="", encoding="utf-8") as file:
        return [
            Listed(
                data / folder / r["file"],
                int(r["nonzeros"]),
                r["status"],
                r["exact_objective"],
                r["published"],
            )
            for r in csv.DictReader(file, delimiter="\t")
        ]


def ours(*words: object, limit: float = 10 * SECONDS) -> tuple[Usage, dict[str, Any]]:
    usage = measure([sys.executable, "-m", "exactipm", *map(str, words), "--json"], limit)
    return usage, json.loads(usage.output) if usage.output.endswith("\n") else {}


def _remark(problem: Listed, usage: Usage, result: dict[str, Any]) -> str:
    if usage.timed_out:
        return "MISS: out of time"
    if problem.status == "not convex":
        return "refused, as listed" if usage.exit_status == 2 else "WRONG: not refused"
    if result.get("status") in (None, "limit"):
        return f"MISS: exit status {usage.exit_status}"
    if result["status"] != problem.status or problem.objective not in ("", result["objective"]):
        return "WRONG"
    if problem.published and not problem.objective:  # a floating-point solver's value, good to about 5 digits
        found, published = parse(result["objective"]), parse(problem.published)
        if abs(found - published) * 10**4 > abs(published):
            return "differs from the published value"
    return "MISS: claims" if result["failures"] or result["undecided"] else ""


def run(command: str, problem: Listed) -> Outcome:
    usage, result = ours(command, problem.path, limit=SECONDS if command == "solve" else 10 * SECONDS)
    print(command, problem.name, f"{usage.seconds:.2f} s", file=sys.stderr)
    kept = {key: result.get(key, "") for key in ("n", "iterations")}
    return Outcome(usage._replace(output=""), kept, _remark(problem, usage, result))


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    for row in (head, ["---"] * len(head), *rows):
        yield "| " + " | ".join(map(str, row)) + " |"


def esolver(problem: Listed, scratch: Path) -> Usage:
    """The least CPU time of three runs, since it is often a few hundredths of a second."""
    plain = scratch / f"{problem.name}.mps"
    plain.write_bytes(gzip.decompress(problem.path.read_bytes()))
    return min((measure(["esolver", str(plain)], SECONDS) for _ in range(3)), key=lambda usage: usage.seconds)


def against_esolver(data: Path, scratch: Path, jobs: int) -> Iterator[str]:
    yield "## Against QSopt_ex: Netlib problems of 5,000 to 15,000 nonzeros\n"
    rows, ratios = [], []
    for problem in listed(data, "netlib"):
        if 5000 <= problem.nonzeros <= AUDITED_NONZEROS:
            base, solve, audit = esolver(problem, scratch), run("solve", problem), run("audit", problem)
            ratios.append((solve.usage.seconds / base.seconds, audit.usage.seconds / base.seconds))
            start = [problem.name, problem.nonzeros, f"{base.seconds:.3f}", f"{base.mebibytes:.0f}"]
            rows.append(
                [*start, *solve.cells(), *audit.cells(), audit.result["n"], audit.result["iterations"]]
            )
    solve_ratio, audit_ratio = map(statistics.geometric_mean, zip(*ratios))
    yield f"Geometric mean of CPU time over esolver's: `solve` {solve_ratio:.1f}, `audit` {audit_ratio:.1f}.\n"
    head = [
        "problem",
        "nonzeros",
        "esolver s",
        "MiB",
        "solve",
        "s",
        "MiB",
        "audit",
        "s",
        "MiB",
        "pairs",
        "iterations",
    ]
    yield from table(head, rows)


def against_sympy(data: Path, scratch: Path, jobs: int) -> Iterator[str]:
    yield "## Against sympy's simplex: the ten smallest Netlib problems\n"
    rows = []
    for problem in sorted(listed(data, "netlib"), key=lambda p: p.nonzeros)[:10]:
        saved = scratch / "sympy.json"
        saved.write_text(json.dumps(inequality_form(exactipm.read(problem.path))))
        theirs = measure(
            [sys.executable, str(Path(__file__).with_name("sympy_simplex.py")), str(saved)], SECONDS
        )
        remark = (
            "out of time"
            if theirs.timed_out
            else ""
            if theirs.output.strip() == problem.objective
            else "no answer or another"
        )
        cells = [*Outcome(theirs, {}, remark).cells(), *run("solve", problem).cells()]
        rows.append([problem.name, f"{esolver(problem, scratch).seconds:.3f}", *cells])
    yield from table(["problem", "esolver s", "sympy", "s", "MiB", "solve", "s", "MiB"], rows)


def sparse_family(data: Path, scratch: Path, jobs: int) -> Iterator[str]:
    yield "## The sparse family at 1× and 10× size\n"
    rows, costs = [], []
    for size in (1000, 10_000):
        path = scratch / "sparse.json"
        exactipm.write(exactipm.generate("sparse-lp", size), path)
        command = [sys.executable, str(Path(__file__).with_name("iteration_cost.py")), str(path)]
        runs = [measure(command, 10 * SECONDS) for _ in range(3)]
        costs.append((min(float(usage.output.split()[1]) for usage in runs), runs[0].mebibytes))
        rows.append([size, runs[0].output.split()[0], f"{costs[-1][0]:.3f}", f"{costs[-1][1]:.0f}"])
    rows.append(["ratio", "", *(f"{large / small:.1f}" for small, large in zip(*costs))])
    yield from table(["rows", "pairs", "s per audited iteration", "peak MiB"], rows)


def entropy(data: Path, scratch: Path, jobs: int) -> Iterator[str]:
    yield "## Maximum entropy: 50 variables, 10 equations, audited to a gap of 2^-100\n"
    (path := scratch / "entropy.json").write_text(json.dumps(entropy_problem()))
    usage, result = ours("audit", path, "--gap", "2^-100")
    outcome = Outcome(usage, result, f"MISS: exit status {usage.exit_status}" if usage.exit_status else "")
    yield from table(["audit", "s", "MiB", "iterations"], [[*outcome.cells(), result.get("iterations", "")]])


def _everything(data: Path, keep: Callable[[Listed], bool], command: str, jobs: int) -> Iterator[str]:
    problems = [p for folder in ("netlib", "infeasible", "maros") for p in listed(data, folder) if keep(p)]
    with ThreadPoolExecutor(jobs) as pool:
        outcomes = list(pool.map(lambda problem: run(command, problem), problems))
    good = [outcome for outcome in outcomes if outcome.remark in ("", "refused, as listed")]
    peak = max(outcome.usage.mebibytes for outcome in good)
    yield f"{len(good)} of {len(problems)} give the listed result, in at most {peak:.0f} MiB.\n"
    rows = (
        [p.path.parent.name, p.name, p.nonzeros, *outcome.cells(), *outcome.result.values()]
        for p, outcome in zip(problems, outcomes)
    )
    yield from table(["set", "problem", "nonzeros", command, "s", "MiB", "pairs", "iterations"], rows)


def audited(data: Path, scratch: Path, jobs: int) -> Iterator[str]:
    yield "## Every problem of at most 15,000 nonzeros, audited\n"
    yield from _everything(data, lambda p: p.nonzeros <= AUDITED_NONZEROS, "audit", jobs)


def large(data: Path, scratch: Path, jobs: int) -> Iterator[str]:
    yield "## The larger problems, solved in up to 3 minutes each\n"
    yield from _everything(data, lambda p: p.nonzeros > AUDITED_NONZEROS, "solve", jobs)


SECTIONS = {f.__name__: f for f in (against_esolver, against_sympy, sparse_family, entropy, audited, large)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with netlib/, infeasible/ and maros/")
    parser.add_argument("--only", action="append", choices=SECTIONS, help="print just this section")
    parser.add_argument("--jobs", type=int, default=1, help="processes at a time in the two long tables")
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line sets it; idle threads spin
    if not all(map(shutil.which, ("esolver", "time", "timeout"))):
        parser.error("it needs esolver and GNU time and timeout; on Debian, install qsopt-ex and time")
    if not arguments.only:
        versions = ", ".join(f"{name} {version(name)}" for name in ("python-flint", "scipy", "sympy"))
        print(
            "# Benchmark results\n\n`benchmarks/run.py` writes this page; [the method](../docs/benchmarks.md)."
        )
        print(f"Python {platform.python_version()} on {platform.machine()}, {versions}.")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.only or SECTIONS:
            print("\n" + "\n".join(SECTIONS[name](arguments.data, Path(scratch), arguments.jobs)), flush=True)


if __name__ == "__main__":
    main()
