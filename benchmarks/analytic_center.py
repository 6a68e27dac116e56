"""Measure how far the iterates end from the analytic center of the optimal face.

Prints the tables of docs/analytic-center.md as Markdown. Every run is audited, and a failed or undecided claim
ends the script.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from statistics import median
from typing import Any

from flint import fmpq

import exactipm
from exactipm.workbench.families import generate
from proofs_checks.answers.problem import Problem, Start

PREDICTOR_CORRECTOR = "predictor-corrector"
DEPTHS = (100, 1000, 10_000)  # each run goes on to a gap of 2^-depth
GUARDS = (8, 32, 128, 512)

Rule = (
    tuple[Fraction, int] | None
)  # (σ̄, k) is tapia-zhang-ye with ρ = σ̄·2^k/g₀; None is the predictor-corrector
RULES: list[Rule] = [None, *((Fraction(1, 2), k) for k in (0, 5, 10, 20, 40))]
RULES += [(sigma_bar, k) for sigma_bar in (Fraction(1, 8), Fraction(3, 4)) for k in (0, 20)]


def centered(problem: Problem) -> Problem:
    """The same LP, from the point near the central path at which the predictor-corrector begins."""
    first = next(step for step in exactipm.iterate(problem) if step.kind == "predictor").before
    x, y = (tuple(fmpq(v.numerator, v.denominator) for v in values or ()) for values in (first.x, first.y))
    return replace(problem, start=Start(x, y))


def distance(problem: Problem, rule: Rule, depth: int, guard_bits: int = 64) -> float:
    """‖z − z_c‖/‖z_c‖ at the last iterate z = (x, s), or NaN if the run is slow."""
    options: dict[str, Any] = {"method": PREDICTOR_CORRECTOR}
    if rule is not None:
        start_gap = next(exactipm.iterate(problem)).before.gap
        options = {
            "method": "tapia-zhang-ye",
            "sigma_bar": rule[0],
            "rho": rule[0] * 2 ** rule[1] / start_gap,
        }
    # With a small ρ the gap may fall only linearly. Such a run is cut off, and counted as slow.
    patience = 12 + depth.bit_length() + (0 if rule is None else 3 * rule[1])
    result = exactipm.audit(
        problem, gap=f"2^-{depth}", guard_bits=guard_bits, max_iterations=patience, **options
    )
    if (
        result.status == "limit"
        and result.iterations == patience
        and not (result.failures or result.undecided)
    ):
        return math.nan
    result.raise_for_claims()
    return float(result.measured["tzy.analytic-center"]["relative_distance"])


def over(values: Sequence[float], figure: Callable[[list[float]], float], style: str) -> str:
    known = [v for v in values if not math.isnan(v)]
    return format(figure(known), style) if known else "-"


def slow(values: Sequence[float]) -> str:
    return str(sum(map(math.isnan, values)))


def name(rule: Rule) -> str:
    return PREDICTOR_CORRECTOR if rule is None else f"σ̄ = {rule[0]}, k = {rule[1]}"


def row(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def head(title: str, cells: Sequence[str]) -> None:
    print(f"\n{title}\n")
    row(cells)
    row(["---"] * len(cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[8, 10])
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--depths", type=int, nargs="+", default=DEPTHS, help="two or more")
    arguments = parser.parse_args()
    depths = arguments.depths
    if len(depths) < 2:
        parser.error("--depths needs two or more values")
    problems = [
        generate("degenerate-lp", n, seed=seed) for n, seed in product(arguments.sizes, arguments.seeds)
    ]
    first, shallow, deep = problems[0], depths[0], depths[1]

    head(f"By depth, on {first.name}", ["method", *(f"gap 2^-{depth}" for depth in depths)])
    for rule in (RULES[0], RULES[1], RULES[3], RULES[4]):
        row([name(rule), *(f"{distance(first, rule, depth):.5e}" for depth in depths)])

    head(f"By guard_bits, on {first.name} at a gap of 2^-{deep}", ["method", *map(str, GUARDS)])
    for rule in (RULES[0], RULES[1], RULES[4], RULES[-1]):
        row([name(rule), *(f"{distance(first, rule, deep, guard):.5e}" for guard in GUARDS)])

    columns = ["method", "least", "median", "greatest", f"ratio to 2^-{shallow}", "slow", "centered", "slow"]
    head(f"Over {len(problems)} problems, at a gap of 2^-{deep}", columns)
    for rule in RULES:
        found = [distance(problem, rule, deep) for problem in problems]
        ratios = [d if math.isnan(d) else d / distance(p, rule, shallow) for d, p in zip(found, problems)]
        control = [distance(centered(problem), rule, deep) for problem in problems]
        spread = (over(found, figure, ".1e") for figure in (min, median, max))
        change = " to ".join(dict.fromkeys(over(ratios, figure, "#.5g") for figure in (min, max)))
        row([name(rule), *spread, change, slow(found), over(control, median, ".1e"), slow(control)])


if __name__ == "__main__":
    main()
