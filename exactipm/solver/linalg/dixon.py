"""Dixon's p-adic lifting. It needs no numpy and minds no condition number, but its loops are Python's."""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, chain
from operator import itemgetter, mul, sub

from flint import fmpq, fmpz

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.modular import PRIME, Basis, drawn_prime
from exactipm.solver.linalg.reconstruction import denominator
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.vectors import Vector


def _assemble(digits: Sequence[Sequence[int]], prime: int) -> list[fmpz]:
    """Σ digits[k]·prime^k for each variable, by halves."""
    if len(digits) <= 16:
        totals = list(digits[-1])
        for row in digits[-2::-1]:
            totals = [total * prime + digit for total, digit in zip(totals, row)]
        return list(map(fmpz, totals))
    half = len(digits) // 2
    base, lows, highs = fmpz(prime) ** half, _assemble(digits[:half], prime), _assemble(digits[half:], prime)
    return [low + high * base for low, high in zip(lows, highs)]


def _reconstruct(residues: list[fmpz], modulus: fmpz, den: fmpz) -> Vector | None:
    """The vector with these residues, if its numerators and its denominator are all below √modulus."""
    half, longest, found = modulus >> 1, modulus.bit_length() // 2, []
    for residue in residues:
        while (top := (residue * den + half) % modulus - half).bit_length() > longest:
            extra = denominator(int(top), int(modulus))  # den lacks a factor of this entry's denominator
            if extra is None or extra == 1 or (den := den * extra).bit_length() > longest:
                return None
        found.append((top, den))
    return Vector((top * (den // own) for top, own in found), den)


class Dixon:
    """rows·x = sides, with no empty row. `near` has log₂ of each variable's size."""

    def __init__(self, rows: list[Row], sides: list[fmpq], near: Mapping[int, float], clock: Clock) -> None:
        self.variables, self._clock = sorted(set(chain.from_iterable(rows))), clock
        place = {j: k for k, j in enumerate(self.variables)}
        equations, sizes, self._sides = [], [], []
        for row, side in zip(rows, sides):
            den = math.lcm(*{int(v.denominator) for v in row.values()})
            equation = {place[j]: int((v * den).numerator) for j, v in row.items()}
            logs = [math.log2(abs(v)) + near[j] for v, j in zip(equation.values(), row)]
            top = max(logs)
            sizes.append(
                {k: 2 ** (size - top) * (1 if v > 0 else -1) for (k, v), size in zip(equation.items(), logs)}
            )
            equations.append(equation)
            self._sides.append(side * den)
        self._equations, self._sizes = equations, sizes
        self._basis = Basis(equations, sizes, PRIME, clock)
        self._entries = list(chain.from_iterable(row.values() for row in equations))
        self._columns = itemgetter(*chain.from_iterable(equations), 0)
        self._ends = itemgetter(0, *accumulate(map(len, equations)))

    def _times(self, x: Sequence[int]) -> Iterator[int]:
        totals = self._ends(list(accumulate(map(mul, self._entries, self._columns(x)), initial=0)))
        return map(sub, totals[1:], totals)

    def solve(self, values: Mapping[int, fmpq]) -> list[fmpq] | None:
        """The solution with the free variables at these values, or None if the equations have none."""
        solution = self._lift(values)
        # A prime that divides a minor hides some of the rank, and then rows seem to contradict each other.
        if solution is None and self._basis.prime == PRIME and len(self._basis.columns) < len(self.variables):
            self._basis = Basis(self._equations, self._sizes, drawn_prime(self._entries, 61), self._clock)
            solution = self._lift(values)
        return solution

    def _lift(self, values: Mapping[int, fmpq]) -> list[fmpq] | None:
        n, prime = len(self.variables), self._basis.prime
        free = set(range(n)) - set(self._basis.columns)
        fixed = Vector.of(values[j] if k in free else 0 for k, j in enumerate(self.variables))
        sides = Vector.of(self._sides) - Vector(self._times(fixed.num), fixed.den)
        residual, digits, probe, modulus = list(map(int, sides.num)), [], fmpz(0), fmpz(1)
        weights, attempt = random.Random(0).choices(range(1, 64), k=n), 1
        while True:
            self._clock.check()
            digit = self._basis.solve(residual, n)
            remainders = list(map(sub, residual, self._times(digit)))
            residual = [v // prime for v in remainders]
            if sum(remainders) != prime * sum(residual):
                return None  # a row outside the basis is not satisfied
            digits.append(array("q", digit))
            probe += sum(map(mul, weights, digit)) * modulus
            modulus *= prime
            if len(digits) < attempt:
                continue
            attempt += 1 + attempt // 3
            den = denominator(int(probe), int(modulus))
            x = None if den is None else _reconstruct(_assemble(digits, prime), modulus, fmpz(den))
            if x is not None and list(self._times(x.num)) == [v * x.den for v in sides.num]:
                return list(Vector(x.num, x.den * sides.den) + fixed)
