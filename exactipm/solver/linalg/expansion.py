"""The exact solution of a nonsingular integer system, from one LU factorization in doubles.

This is iterative refinement with exact residuals, as Wan proposed it. Each step solves in doubles, takes the
leading bits as the next digit of the solution's binary expansion, and updates the residual in 64-bit
integers. A rational reconstruction ends it. It fails, and says so, where doubles gain no bits.
"""

from __future__ import annotations

from itertools import repeat

import numpy as np
from flint import fmpz
from scipy.sparse.linalg import splu

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.indexing import Indices, Integers, integers, row_numbers
from exactipm.solver.linalg.integer_matrix import IntegerMatrix
from exactipm.solver.linalg.reconstruction import denominator
from proofs_checks.exact.limits import LimitReached, free_memory

_TOP, _LIMB = 52, 16  # bits of a row in its leading limb, and in each further one
_DIGIT = 45


class IllConditioned(ArithmeticError):
    """Doubles gain no bits on this system."""


def _limbs(values: Integers, count: int) -> Indices:
    """One row for the leading limbs, which have the signs, and `count` rows for the others."""
    limbs = np.empty((count + 1, len(values)), np.int64)
    limbs[0] = values >> _LIMB * count if count else values
    if count:
        low = (values & (1 << _LIMB * count) - 1).tolist()
        limbs[1:] = (
            np.frombuffer(b"".join(map(int.to_bytes, low, repeat(2 * count))), ">u2").reshape(-1, count).T
        )
    return limbs


def _assembled(digits: list[Indices], places: list[int]) -> Integers:
    """Σ digits[k]·2^(places[−1] − places[k]) for each unknown."""
    words = np.zeros(((places[-1] - places[0]) // 32 + 4, len(digits[0])), np.int64)
    for digit, place in zip(digits, places):
        at, offset = divmod(places[-1] - place, 32)
        words[at] += (digit & (1 << 32 - offset) - 1) << offset
        words[at + 1] += digit >> 32 - offset
    for at in range(len(words) - 1):
        words[at + 1] += words[at] >> 32
    text, width = words.astype("<u4").T.tobytes(), 4 * len(words)
    rows = (int.from_bytes(text[k : k + width], "little", signed=True) for k in range(0, len(text), width))
    return np.fromiter(rows, object)


class Expansion:
    """The solution of Ax = b is near Σ digits[k]/2^places[k]."""

    def __init__(self, A: IntegerMatrix, b: Integers, clock: Clock) -> None:
        self._A, self._b, self._clock, bits = A, b, clock, A.row_bits
        try:
            self._solve = splu(A.normalized().tocsc()).solve
        except RuntimeError:
            raise IllConditioned from None
        count = max(0, -((_TOP - int(bits.max())) // _LIMB))
        shifts = (_TOP + _LIMB * count - bits).astype(object)  # every row gets the same length
        self._parts = [A.like(limb) for limb in _limbs(A.data << shifts[row_numbers(A)], count)]
        for part in self._parts:
            part.eliminate_zeros()
        longest = int(np.diff(A.indptr).max())
        self._digit_bits = _DIGIT - (longest.bit_length() if count else 0)
        excess = max(0, int((np.fromiter(map(int.bit_length, b), np.int64) - bits).max()))
        extra = -(-excess // _LIMB)
        self._residual, self._place = _limbs(b << shifts, count + extra), -_LIMB * extra
        self._digits: list[Indices] = []
        self._places: list[int] = []
        self._weights, self._probe = np.random.default_rng(0).integers(1, 64, len(b)), 0
        self._enough = 2 * int(bits.sum()) + 2 * excess + 1000  # by Hadamard's bound
        self._stalls = 0

    def _step(self) -> None:
        self._clock.check()
        r = self._residual
        z = self._solve(np.ldexp(r[0].astype(float), -_TOP))
        size = float(np.abs(z).max())
        gain = self._digit_bits - max(0, int(np.frexp(size)[1]))
        self._stalls = self._stalls + 1 if gain < 3 else 0
        if not size < 2.0**200 or self._stalls > 4 or np.abs(r[0]).max() >> 61:
            raise IllConditioned
        if gain < 0:  # the solution is far longer than the right side, so the residual moves down
            if self._digits:
                raise IllConditioned
            extra = -(gain // _LIMB)
            whole = _assembled(list(r), list(range(0, _LIMB * len(r), _LIMB)))
            self._residual, self._place = _limbs(whole, len(r) - 1 + extra), self._place - _LIMB * extra
            return
        digit = np.rint(np.ldexp(z, gain)).astype(np.int64)
        r <<= gain  # the leading limbs may wrap around, since the difference is small again
        for limb, part in zip(r, self._parts):
            limb -= part @ digit
        for k in range(len(r) - 1, 0, -1):
            r[k - 1] += r[k] >> _LIMB
            r[k] &= (1 << _LIMB) - 1
        while len(r) > len(self._parts) and not r[-1].any():
            self._residual = r = r[:-1]
        self._place += gain
        high, low = int(self._weights @ (digit >> 24)), int(self._weights @ (digit & 0xFFFFFF))
        self._probe = (self._probe << gain) + (high << 24) + low
        self._digits.append(digit)
        self._places.append(self._place)

    def approximation(self, bits: int) -> Integers:
        """x·2^bits, good to a few units."""
        while not self._digits or self._place < bits + _DIGIT:
            self._step()
        count = int(np.searchsorted(self._places, bits + _DIGIT)) + 1
        return _assembled(self._digits[:count], self._places[:count]) >> self._places[count - 1] - bits

    def exact(self) -> tuple[Integers, int]:
        """x as numerators and their denominator."""
        bits = max(128, self._place)
        while bits < 2 * self._enough:
            needed = bits * len(self._b) // 2  # the digits, the numerators and the fractions, in bytes
            if needed > 1 << 26 and needed > free_memory():
                raise LimitReached(
                    f"the exact solution, of over {bits // 2:,} bits an entry, will not fit in memory"
                )
            while not self._digits or self._place < bits:
                self._step()
            den = denominator(self._probe, 1 << self._place)
            found = None if den is None else self._over(den)
            if found is not None and (self._A @ found[0] == self._b * found[1]).all():
                return found
            bits = self._place + 64 + self._place // 6
        raise IllConditioned

    def _over(self, den: int) -> tuple[Integers, int] | None:
        """The numerators over a small multiple of the probe's denominator, which may lack a few factors."""
        bits = den.bit_length() + 96 + self._place // 32
        scaled = self.approximation(bits)
        if bits > 3000:  # where FLINT multiplies faster than Python
            factor = fmpz(den)
            scaled = integers(factor * v for v in scaled)
        else:
            scaled *= den
        while True:
            tops = scaled + (1 << bits - 1) >> bits
            errors = scaled - (tops << bits)
            if not len(off := np.flatnonzero(np.abs(errors) >> den.bit_length() + 16)):
                return tops, den
            shift = den.bit_length()
            extra = denominator(errors[off[0]] >> shift, 1 << bits - shift) if bits > shift + 48 else None
            if extra is None or extra == 1:
                return None
            scaled, den = scaled * extra, den * extra
