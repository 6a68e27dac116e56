"""Least squares with lower bounds, in rationals, and the proof that it gives when nothing fits."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from flint import fmpq, fmpq_mat

from exactipm.workbench.compare.equations import Values
from exactipm.workbench.compare.precision import cut
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ZERO


class Solution(NamedTuple):
    """`refuted` proves that no parameters keep every row within its allowance. `variances` are the squares
    of how far the allowances let each parameter move. `misfit` is the least sum of squares."""

    parameters: list[fmpq]
    refuted: bool
    variances: list[fmpq]
    misfit: fmpq


def _minimizer(gram: fmpq_mat, slope: Values) -> list[fmpq]:
    """The p ≥ 0 that minimizes pᵀGp/2 − slopeᵀp, by trying each set of positive entries."""
    every = range(len(slope))
    for size in reversed(every):
        for free in combinations(every, size + 1):
            block = fmpq_mat([[gram[i, j] for j in free] for i in free])
            solved = dict(zip(free, block.solve(fmpq_mat([[slope[i]] for i in free])).entries()))
            p = [solved.get(i, ZERO) for i in every]
            if min(p) >= 0 and all(dot(row, p) >= b for row, b in zip(gram.tolist(), slope)):
                return p
    return [ZERO for _ in every]


def solve(columns: Sequence[Values], right: Values, allowances: Values, least: Values) -> Solution:
    """Fit Σ pⱼ·columnⱼ to `right` with p ≥ least, each row divided by its allowance. The columns must be
    independent.

    At the minimum, the residual ρ has ρᵀρ ≤ ρᵀr for the residual r of any other p. If every |rᵢ| ≤ 1, then
    ρᵀρ ≤ Σ|ρᵢ|. So the opposite inequality refutes them all.
    """
    weights = cut((1 / a if a else a for a in allowances), 8)
    Gt = fmpq_mat([[w * v for w, v in zip(weights, column)] for column in columns])
    G = Gt.transpose()
    target = fmpq_mat([[w * v] for w, v in zip(weights, right)]) - G * fmpq_mat([[v] for v in least])
    gram = Gt * G
    above = _minimizer(gram, (Gt * target).entries())
    residual, denominator = (G * fmpq_mat([[v] for v in above]) - target).numer_denom()
    entries, inverse = residual.entries(), gram.inv()
    squares = sum(v * v for v in entries)
    return Solution(
        [a + b for a, b in zip(above, least)],
        squares > sum(map(abs, entries)) * denominator,
        [inverse[i, i] for i in range(len(above))],
        fmpq(squares, denominator**2),
    )
