"""How `compare` does on public solvers, and on solvers with planted bugs.

    python benchmarks/compare_solvers.py solvers [FILE ...]   random LPs and QPs, or these problems
    python benchmarks/compare_solvers.py bugs
    python benchmarks/compare_solvers.py homogeneous-bugs

The last two use only `first_divergence`, so they run on any release.
"""

import argparse
import sys
from collections import Counter, defaultdict
from itertools import product
from pathlib import Path

import exactipm

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests" / "workbench"))

import float_solver
import real_solvers

BUGS = ("sign", "stale", "component", "x", "s")
GAP = 1e-6


def solvers(files):
    """Of the steps that start above GAP and go anywhere: how many are explained, inexact and divergent."""
    problems = [
        (Path(file).name.split(".")[0], real_solvers.from_program(exactipm.read(file))) for file in files
    ]
    problems = problems or [
        (f"random {kind}", real_solvers.random_data(n, n, quadratic=kind == "QP"))
        for kind, n in product(("LP", "QP"), (4, 8, 12, 16, 24))
    ]
    counts = defaultdict(Counter)
    for name, data in problems:
        for routine in real_solvers.FOR_QP if data.P.any() else real_solvers.FOR_LP:
            comparison, count = (
                exactipm.compare(*routine(data), distance=False),
                counts[name, routine.__name__],
            )
            count["divergent runs"] += comparison.first_divergence is not None
            for step in comparison.steps:
                if (
                    comparison.iterates[step.index - 1].gap > GAP
                    and step.index not in comparison.log["repeated"]
                ):
                    count.update(("steps", "inexact" if step.explained_at else step.verdict))
    columns = ("steps", "explained", "inexact", "inconclusive", "divergent runs")
    print(f"| problem | solver | {' | '.join(columns)} |\n|{' --- |' * 7}")
    for key, count in counts.items():
        print(f"| {' | '.join((*key, *(str(count[column]) for column in columns)))} |")


def located(cases, bugs):
    """Each case is a size, a problem, and a function from a bug and its place to a log."""
    counts = defaultdict(Counter)
    for k, (n, problem, run) in enumerate(cases):
        count, at = counts["n = 2" if n == 2 else "n ≥ 3"], 2 + k % 3
        count["correct runs"] += 1
        count["false alarms"] += (
            exactipm.compare(problem, run(steps=12), distance=False).first_divergence is not None
        )
        for bug in bugs:
            found = exactipm.compare(
                problem, run(bug=bug, at=at, steps=at + 1), distance=False
            ).first_divergence
            count.update(("planted", "located" if found == at else f"missed {bug}"))
    for size, count in counts.items():
        print(f"{size}: {dict(sorted(count.items()))}")


def ordinary():
    for seed, n in enumerate([2] * 14 + [3, 4, 5, 6, 8, 12] * 7):
        kind = {"feasible": seed % 5 < 2, "quadratic": seed % 7 in (1, 4)}
        method = {"mehrotra": seed % 11 % 2 == 1, "separate": seed % 13 % 3 == 1 and not kind["quadratic"]}
        problem, start = float_solver.program(n, max(1, 2 * n // 5), seed, **kind)
        yield n, problem, lambda p=problem, z=start, m=method, **bug: float_solver.run(p, z, **m, **bug)


def homogeneous():
    for seed, n in enumerate([3, 4, 6, 8, 12] * 4):
        problem, _ = float_solver.program(n, max(1, 2 * n // 5), seed)
        yield (
            n,
            problem,
            lambda p=problem, m=seed % 4 > 0, **bug: float_solver.run_homogeneous(p, mehrotra=m, **bug),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("section", choices=("solvers", "bugs", "homogeneous-bugs"))
    parser.add_argument("files", nargs="*")
    arguments = parser.parse_args()
    if arguments.section == "solvers":
        solvers(arguments.files)
    else:
        located(*((ordinary(), BUGS) if arguments.section == "bugs" else (homogeneous(), (*BUGS, "gap"))))
