"""Equations that follow from the others but for a rounding error.

A row that was computed in floats as a combination of other rows is, taken exactly, independent of them. It
then cuts the feasible set along a direction that is pure noise, which no floating-point solver would see.
Floats only propose such rows here. Leaving them out is justified exactly, at the answer.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction

import numpy as np
import scipy.linalg
from flint import nmod_mat

from exactipm.plugins import rounded
from proofs_checks.answers.problem import Program
from proofs_checks.exact.numbers import fraction

ROUNDING = Fraction(1, 2**44)  # of the size of a row's terms: 512 units in the last place
_MOST_CELLS = 4_000_000  # of the dense matrix that is factored
_PRIME = 2**61 - 1


def nearly_dependent(p: Program) -> list[int]:
    """Equations that depend on the others in floats, provided that they do not all do so exactly."""
    rows = p.equalities
    if not 0 < len(rows) * p.n <= _MOST_CELLS:
        return []
    entries = list(p.A.select(rows).entries())
    A = np.zeros((len(rows), p.n))
    for i, j, value in entries:
        A[i, j] = rounded(fraction(value))
    for axis in (1, 0, 1):
        largest = abs(A).max(axis=axis, keepdims=True)
        A /= np.where(largest > 0, largest, 1)
    R, order = scipy.linalg.qr(A.T, mode="r", pivoting=True)
    rank = int((abs(R.diagonal()) > float(ROUNDING)).sum())
    if rank == len(rows):
        return []
    residues = nmod_mat(len(rows), p.n + 1, _PRIME)
    for i, j, value in [*entries, *((i, p.n, p.row_lower[row]) for i, row in enumerate(rows))]:
        residues[i, j] = value
    return sorted(rows[i] for i in order[rank:]) if residues.rank() > rank else []


def without(p: Program, rows: list[int]) -> Program:
    """The rows stay in their places, with no sides."""
    lower, upper = list(p.row_lower), list(p.row_upper)
    for i in rows:
        lower[i] = upper[i] = None
    return replace(p, row_lower=tuple(lower), row_upper=tuple(upper))


def nearly_meets(p: Program, rows: list[int], x: list[Fraction], ray: list[Fraction] | None) -> bool:
    """Whether x, and a ray from it, miss these equations by no more than a rounding error.

    If so, an optimum x without the equations is one with them, once their right sides are moved by that much.
    """

    def vanishes(i: int, point: list[Fraction], side: Fraction) -> bool:
        terms = [-side, *(fraction(value) * point[j] for j, value in p.A.rows[i].items())]
        return abs(sum(terms, Fraction(0))) <= ROUNDING * sum(abs(v) for v in terms)

    return all(
        vanishes(i, x, fraction(p.row_lower[i])) and (ray is None or vanishes(i, ray, Fraction(0)))
        for i in rows
    )
