"""Rational reconstruction: the short fraction behind a residue, or behind a binary expansion."""

from __future__ import annotations

_CHUNK = 1024  # bits of the leading parts from which a run of quotients is found at once
_MARGIN = 8  # bits by which numerator and denominator must each be shorter than chance would make them


def _euclid(a: int, b: int, bits: int) -> tuple[int, int, int, int]:
    """(p, q, r, s) of determinant ±1, where pa + qb and ra + sb are Euclid's remainders around 2^bits."""
    p, q, r, s = 1, 0, 0, 1
    while b >> bits:
        k, rest = divmod(a, b)
        a, b, p, q, r, s = b, rest, r, s, p - k * r, q - k * s
    return p, q, r, s


def denominator(residue: int, modulus: int) -> int | None:
    """The q for which q and q·residue mod modulus are both well below √modulus, if there is one.

    Such a q is unique up to a common factor, so the true one is returned as soon as the modulus is long
    enough. Stopping at the first large quotient is not safe: when the data and the modulus are both near
    powers of two, a wrong fraction can have one at every length.
    """
    half = (modulus.bit_length() - 1) // 2
    a, b, p, q = modulus, residue % modulus, 0, 1  # a ≡ p·residue and b ≡ q·residue throughout
    while b >> half:
        shift = a.bit_length() - _CHUNK
        if b.bit_length() > half + _CHUNK and b.bit_length() > shift + 3 * _CHUNK // 4:  # Lehmer's steps
            t, u, v, w = _euclid(a >> shift, b >> shift, 5 * _CHUNK // 8)
            first, second = (t * a + u * b, t * p + u * q), (v * a + w * b, v * p + w * q)
            pairs = (pair if pair[0] >= 0 else (-pair[0], -pair[1]) for pair in (first, second))
            (b, q), (a, p) = sorted(pairs)
        if b >> half:
            k, rest = divmod(a, b)
            a, b, p, q = b, rest, q, p - k * q
    return abs(q) if max(b.bit_length(), q.bit_length()) <= half - _MARGIN else None
