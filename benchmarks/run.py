"""The benchmark: python benchmarks/run.py DATA > benchmarks/results.md

docs/benchmarks.md says what DATA holds and how each figure is taken.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import json
import platform
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from entropy import entropy_problem
from measure import Usage, measure
from sympy_simplex import inequality_form

import exactipm
from proofs_checks.exact.numbers import parse

SECONDS = {"meszaros": 60, "netlib": 120, "maros-large": 40, "maros": 40, "infeasible": 40}  # of CPU time
SLOW = 10  # seconds, from which one run of esolver is enough, and is worth keeping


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


def ours(*words: object, limit: float = 600) -> tuple[Usage, dict[str, Any]]:
    usage = measure([sys.executable, "-m", "exactipm", *map(str, words), "--json"], limit)
    return usage, json.loads(usage.output) if usage.output.endswith("\n") else {}


def remark_on(problem: Listed, usage: Usage, result: dict[str, Any]) -> str:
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
    if problem.status == "optimal" and problem.path.suffixes[0] == ".mps" and not result["partition"]:
        return "WRONG: no partition"
    return "MISS: claims" if result["failures"] or result["undecided"] else ""


def solve(problem: Listed) -> Outcome:
    usage, result = ours("solve", problem.path, "--relax", limit=SECONDS[problem.path.parent.name])
    remark = remark_on(problem, usage, result)
    print(problem.name, f"{usage.seconds:.2f} s", remark, file=sys.stderr)
    return Outcome(usage._replace(output=""), {"iterations": result.get("iterations", "")}, remark)


def table(head: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterator[str]:
    for row in (head, ["---"] * len(head), *rows):
        yield "| " + " | ".join(map(str, row)) + " |"


def esolver(problem: Listed, scratch: Path) -> Usage:
    """The least CPU time of three runs if it is under a second. A slow run is kept in the scratch folder."""
    plain, kept = scratch / f"{problem.name}.mps", scratch / f"{problem.name}.esolver.json"
    if kept.exists():
        return Usage(*json.loads(kept.read_text()))
    plain.write_bytes(gzip.decompress(problem.path.read_bytes()))
    command, limit = ["esolver", str(plain)], SECONDS[problem.path.parent.name]
    runs = [measure(command, limit)._replace(output="")]
    runs += [measure(command, limit) for _ in range(2 if runs[0].seconds < 1 else 0)]
    if runs[0].seconds > SLOW:
        kept.write_text(json.dumps(runs[0]))
    return min(runs, key=lambda usage: usage.seconds)


def shifted_mean(usages: Iterable[Usage], limit: float) -> float:
    return statistics.geometric_mean(1 + (limit if u.timed_out else u.seconds) for u in usages) - 1


def summary(outcomes: Sequence[Outcome], limit: float) -> str:
    good = [outcome.usage for outcome in outcomes if outcome.remark in ("", "refused, as listed")]
    return (
        f"{len(good)} of {len(outcomes)} give the listed result within {limit} s. Of those, the slowest takes "
        f"{max(u.seconds for u in good):.1f} s and the largest {max(u.mebibytes for u in good):.0f} MiB."
    )


def meszaros(data: Path, scratch: Path) -> Iterator[str]:
    yield "## Against QSopt_ex: Mészáros and Kennington LPs\n"
    problems, limit = listed(data, "meszaros"), SECONDS["meszaros"]
    theirs, outcomes = zip(*((esolver(problem, scratch), solve(problem)) for problem in problems))
    base, mean = shifted_mean(theirs, limit), shifted_mean((outcome.usage for outcome in outcomes), limit)
    yield summary(outcomes, limit)
    yield f"esolver runs out of time on {sum(usage.timed_out for usage in theirs)}."
    yield f"Shifted geometric mean: `solve` {mean:.2f} s, esolver {base:.2f} s, a ratio of {mean / base:.2f}.\n"
    rows = (
        [
            p.name,
            p.nonzeros,
            "out of time" if e.timed_out else f"{e.seconds:.2f}",
            *o.cells(),
            *o.result.values(),
        ]
        for p, e, o in zip(problems, theirs, outcomes)
    )
    yield from table(["problem", "nonzeros", "esolver s", "solve", "s", "MiB", "iterations"], rows)


def whole_set(folder: str, title: str, data: Path, scratch: Path) -> Iterator[str]:
    yield f"## {title}\n"
    problems = listed(data, folder)
    outcomes = list(map(solve, problems))
    yield summary(outcomes, SECONDS[folder]) + "\n"
    rows = ([p.name, p.nonzeros, *o.cells(), *o.result.values()] for p, o in zip(problems, outcomes))
    yield from table(["problem", "nonzeros", "solve", "s", "MiB", "iterations"], rows)


def against_sympy(data: Path, scratch: Path) -> Iterator[str]:
    yield "## Against sympy's simplex: the ten smallest Netlib problems\n"
    rows = []
    for problem in sorted(listed(data, "netlib"), key=lambda p: p.nonzeros)[:10]:
        saved = scratch / "sympy.json"
        saved.write_text(json.dumps(inequality_form(exactipm.read(problem.path))))
        theirs = measure([sys.executable, str(Path(__file__).with_name("sympy_simplex.py")), str(saved)], 120)
        remark = (
            "out of time"
            if theirs.timed_out
            else ""
            if theirs.output.strip() == problem.objective
            else "no answer or another"
        )
        cells = [*Outcome(theirs, {}, remark).cells(), *solve(problem).cells()]
        rows.append([problem.name, f"{esolver(problem, scratch).seconds:.3f}", *cells])
    yield from table(["problem", "esolver s", "sympy", "s", "MiB", "solve", "s", "MiB"], rows)


def sparse_family(data: Path, scratch: Path) -> Iterator[str]:
    yield "## The sparse family at 1× and 10× size\n"
    rows, costs = [], []
    for size in (1000, 10_000):
        path = scratch / "sparse.json"
        exactipm.write(exactipm.generate("sparse-lp", size), path)
        command = [sys.executable, str(Path(__file__).with_name("iteration_cost.py")), str(path)]
        runs = [measure(command, 600) for _ in range(3)]
        costs.append((min(float(usage.output.split()[1]) for usage in runs), runs[0].mebibytes))
        rows.append([size, runs[0].output.split()[0], f"{costs[-1][0]:.3f}", f"{costs[-1][1]:.0f}"])
    rows.append(["ratio", "", *(f"{large / small:.1f}" for small, large in zip(*costs))])
    yield from table(["rows", "pairs", "s per audited iteration", "peak MiB"], rows)


def entropy(data: Path, scratch: Path) -> Iterator[str]:
    yield "## Maximum entropy: 50 variables, 10 equations, audited to a gap of 2^-100\n"
    (path := scratch / "entropy.json").write_text(json.dumps(entropy_problem()))
    usage, result = ours("audit", path, "--gap", "2^-100")
    outcome = Outcome(usage, result, f"MISS: exit status {usage.exit_status}" if usage.exit_status else "")
    yield from table(["audit", "s", "MiB", "iterations"], [[*outcome.cells(), result.get("iterations", "")]])


SECTIONS: dict[str, Callable[[Path, Path], Iterator[str]]] = {
    "meszaros": meszaros,
    "netlib": partial(whole_set, "netlib", "Netlib LPs"),
    "maros-large": partial(whole_set, "maros-large", "The larger Maros–Mészáros QPs"),
    "maros": partial(whole_set, "maros", "The smaller Maros–Mészáros QPs"),
    "infeasible": partial(whole_set, "infeasible", "Netlib's infeasible LPs"),
    "sympy": against_sympy,
    "sparse": sparse_family,
    "entropy": entropy,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with the problem sets")
    parser.add_argument("--only", action="append", choices=SECTIONS, help="print just this section")
    parser.add_argument("--scratch", type=Path, help="a folder that keeps esolver's slow runs for next time")
    arguments = parser.parse_args()
    if not all(map(shutil.which, ("esolver", "time", "timeout", "prlimit"))):
        parser.error(
            "it needs esolver and prlimit, GNU time and timeout; on Debian, install qsopt-ex and time"
        )
    if not arguments.only:
        versions = ", ".join(
            f"{name} {version(name)}" for name in ("python-flint", "scipy", "qdldl", "sympy")
        )
        print(
            "# Benchmark results\n\n`benchmarks/run.py` writes this page; [the method](../docs/benchmarks.md)."
        )
        print(f"Python {platform.python_version()} on {platform.machine()}, {versions}.")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.only or SECTIONS:
            lines = SECTIONS[name](arguments.data, arguments.scratch or Path(scratch))
            print("\n" + "\n".join(lines), flush=True)


if __name__ == "__main__":
    main()
