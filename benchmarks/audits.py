"""The benchmark of `audit`: python benchmarks/audits.py DATA LOG > benchmarks/audits.md

Each run is appended to LOG, and one that is there already is not made again. docs/benchmarks.md says what DATA
holds and how each figure is taken.
"""

from __future__ import annotations

import argparse
import json
import os
import statistics
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from measure import measure
from run import Listed, esolver, listed, remark_on, table

Run = dict[str, Any]
LONG_DATA = [("klee-minty", 25, 16), ("random-qp", 10, 200)]


class Bench:
    def __init__(self, arguments: argparse.Namespace, scratch: Path) -> None:
        self.arguments, self.scratch, self.is_running = arguments, scratch, True
        lines = arguments.log.read_text().splitlines() if arguments.log.exists() else []
        self._runs = {run["key"]: run for run in map(json.loads, lines)}

    def problems(self, folder: str, least: int, most: float) -> list[Listed]:
        return [p for p in listed(self.arguments.data, folder) if least <= p.nonzeros <= most]

    def _audit(self, problem: Listed, who: str, limit: int) -> Run:
        tree = [f"PYTHONPATH={self.arguments.earlier}"] if who == "earlier" else []
        method = [] if who in ("audit", "earlier") else ["--method", who]
        words = [sys.executable, "-P", "-m", "exactipm", "audit", str(problem.path), "--json", *method]
        usage = measure(["env", *tree, *words], limit)
        result = json.loads(usage.output) if usage.output.endswith("\n") else {}
        kept = {key: result.get(key, "") for key in ("n", "iterations", "reason")}
        remark = remark_on(problem, usage, result)
        return kept | {"seconds": usage.seconds, "mebibytes": usage.mebibytes, "remark": remark}

    def run(self, who: str, problem: Listed, limit: int = 600) -> Run | None:
        """`who` is esolver, audit, earlier or a method. The limit is on CPU seconds."""
        key, names = f"{who} {problem.path.parent.name}/{problem.name}", self.arguments.problems
        is_wanted = self.is_running and (not names or problem.name in names)
        if key not in self._runs and is_wanted and (who != "earlier" or self.arguments.earlier):
            if who == "esolver":
                run = {"seconds": esolver(problem, self.scratch).seconds, "remark": ""}
            else:
                run = self._audit(problem, who, min(limit, self.arguments.limit or limit))
            self._runs[key] = run = {"key": key} | run
            print(run, file=sys.stderr)
            with open(self.arguments.log, "a", encoding="utf-8") as log:
                print(json.dumps(run), file=log)
        return self._runs.get(key)


def seconds(run: Run | None) -> str:
    return "" if run is None else f"{run['seconds']:.{3 if run['seconds'] < 1 else 2}f}"


def cells(run: Run | None) -> list[object]:
    if run is None:
        return ["not run", "", "", ""]
    return [run["remark"] or "ok", seconds(run), f"{run['mebibytes']:.0f}", run["iterations"]]


def ratio(tops: Sequence[Run | None], bottoms: Sequence[Run | None]) -> str:
    shares = [a["seconds"] / b["seconds"] for a, b in zip(tops, bottoms) if a and b]
    return f"{statistics.geometric_mean(shares):.3g} on {len(shares)} problems" if shares else "not measured"


def tally(runs: Sequence[Run | None]) -> str:
    made = [run for run in runs if run]
    good = [run["seconds"] for run in made if not run["remark"]]
    text = f"{len(good)} of {len(made)} give the listed result, in at most {max(good, default=0):.0f} s"
    return text + (f"; {len(runs) - len(made)} more were not run" if len(made) < len(runs) else "")


def against_esolver(bench: Bench) -> Iterator[str]:
    yield "## Against QSopt_ex: Netlib problems of 5,000 to 15,000 nonzeros\n"
    problems = bench.problems("netlib", 5000, 15_000)
    base, audit = zip(*([bench.run(who, p) for who in ("esolver", "audit")] for p in problems))
    yield f"{tally(audit)}. Geometric mean of the CPU time of `audit` over esolver's: {ratio(audit, base)}.\n"
    rows = ([p.name, p.nonzeros, seconds(a), *cells(b)] for p, a, b in zip(problems, base, audit))
    yield from table(["problem", "nonzeros", "esolver s", "audit", "s", "MiB", "iterations"], rows)


def small(bench: Bench) -> Iterator[str]:
    yield "## Netlib problems of fewer than 5,000 nonzeros\n"
    problems = bench.problems("netlib", 0, 4999)
    earlier, audit = zip(*([bench.run(who, p) for who in ("earlier", "audit")] for p in problems))
    yield f"{tally(audit)}. Geometric mean of CPU time over the earlier release's: {ratio(audit, earlier)}.\n"
    rows = ([p.name, p.nonzeros, seconds(a), *cells(b)] for p, a, b in zip(problems, earlier, audit))
    yield from table(["problem", "nonzeros", "earlier s", "audit", "s", "MiB", "iterations"], rows)


def large(bench: Bench) -> Iterator[str]:
    yield "## Netlib problems of over 15,000 nonzeros\n"
    problems = bench.problems("netlib", 15_001, float("inf"))
    runs = [bench.run("audit", p) for p in problems]
    yield f"{tally(runs)}.\n"
    rows = ([p.name, p.nonzeros, *cells(run)] for p, run in zip(problems, runs))
    yield from table(["problem", "nonzeros", "audit", "s", "MiB", "iterations"], rows)


def methods(bench: Bench) -> Iterator[str]:
    yield "## `homogeneous` and `mehrotra`: Netlib and infeasible problems of at most 5,000 nonzeros\n"
    problems = [*bench.problems("netlib", 0, 5000), *bench.problems("infeasible", 0, 5000)]
    runs = {name: [bench.run(name, p, 120) for p in problems] for name in ("homogeneous", "mehrotra")}
    yield from (f"- `{name}`: {tally(column)}." for name, column in runs.items())
    head = ["problem", "status", *(word for name in runs for word in (name, "s", "MiB", "iterations"))]
    yield ""
    yield from table(
        head, ([p.name, p.status, *cells(a), *cells(b)] for p, a, b in zip(problems, *runs.values()))
    )


def long_data(bench: Bench) -> Iterator[str]:
    yield "## Long data\n"
    rows = []
    for family, size, bits in LONG_DATA:
        path = bench.scratch / "generated" / f"{family}.json"
        path.parent.mkdir(exist_ok=True)
        measure(
            [
                sys.executable,
                "-m",
                "exactipm",
                "generate",
                family,
                "--size",
                str(size),
                "--bits",
                str(bits),
                "--out",
                str(path),
            ],
            60,
        )
        rows.append([family, size, bits, *cells(bench.run("audit", Listed(path, 0, "optimal", "", ""), 60))])
    yield from table(["family", "size", "bits", "audit", "s", "MiB", "iterations"], rows)


SECTIONS = {f.__name__: f for f in (against_esolver, long_data, small, large, methods)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("log", type=Path)
    parser.add_argument("--only", nargs="*", choices=SECTIONS, help="make no runs for the other sections")
    parser.add_argument("--problems", nargs="+", help="make no runs for other problems")
    parser.add_argument("--earlier", type=Path, help="the source tree of an earlier release, to run beside")
    parser.add_argument("--limit", type=int, help="a lower limit on each run's CPU seconds")
    arguments = parser.parse_args()
    print("# Benchmark results for `audit`\n")
    print(
        "`benchmarks/audits.py` writes this page; [the method](../docs/benchmarks.md). Times are CPU seconds."
    )
    print("Other work shared the machine, which can double them, so compare the ratios within a row.")
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments, Path(scratch))
        for name, section in SECTIONS.items():
            bench.is_running = arguments.only is None or name in arguments.only
            print("", *section(bench), sep=os.linesep)


if __name__ == "__main__":
    main()
