"""Families of problems that grow with a size and a bit length, the same on every machine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from hashlib import shake_256
from itertools import accumulate, count, pairwise

from flint import fmpq, fmpz

from exactipm.planting import (
    Draw,
    Source,
    inner,
    numbers,
    plant_lcp,
    plant_program,
    program,
    program_through,
)
from proofs_checks.answers.problem import Complementarity, Problem, Start
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ONE, ZERO

__all__ = ["FAMILIES", "Family", "generate"]

_MAX_BITS = 1 << 16
_MAX_DATA = 1 << 27  # bits in a whole problem, as its family estimates them


@dataclass(frozen=True)
class Family:
    """`bits` is the default bit length, or None where the size fixes all the data."""

    description: str
    sizes: range
    bits: int | None
    build: Callable[[int, int, Draw], Problem] = field(repr=False)  # from size, bits and a source of draws
    volume: Callable[[int], int] = field(repr=False)  # about how many bits of data each of `bits` costs


def generate(family: str, size: int, *, bits: int | None = None, seed: int = 0) -> Problem:
    """The member of a family. The seed matters only to families that draw their data."""
    bits = checked_bits(family, size, bits, seed) or 1
    problem = FAMILIES[family].build(size, bits, _seeded(f"{family} {size} {bits} {seed}"))
    return replace(problem, name=f"{family}-{size}")


def checked_bits(family: str, size: int, bits: int | None, seed: int) -> int | None:
    """A member's bit length, or None in a family without one. Raises `InputError` if there is no such member."""
    if family not in FAMILIES:
        raise InputError(f"there is no family {family!r}; choose from {', '.join(FAMILIES)}")
    chosen = FAMILIES[family]
    _within(f"the size of {family}", size, chosen.sizes)
    _within("the seed", seed, range(1 << 64))
    if bits is None:
        bits = chosen.bits
    elif chosen.bits is None:
        raise InputError(f"{family} takes no bits: its size fixes its entries")
    else:
        _within("bits", bits, range(1, _MAX_BITS + 1))
    if chosen.volume(size) * (bits or 1) > _MAX_DATA:
        raise InputError(f"{family} of size {size} with {bits} bits is too large to build; lower one of them")
    return bits


def _within(what: str, value: int, allowed: range) -> None:
    if type(value) is not int or value not in allowed:
        raise InputError(f"{what} must be an integer from {allowed[0]} to {allowed[-1]}")


def _seeded(key: str) -> Draw:
    """Draws from SHAKE-256 of the key and a counter: `random` may change its integers between versions."""
    counter = count()

    def draw(low: int, high: int) -> int:
        width = high - low + 1
        digest = shake_256(f"{key} {next(counter)}".encode()).digest(width.bit_length() // 8 + 9)
        return low + int.from_bytes(digest, "big") % width

    return draw


def _source(draw: Draw, bits: int) -> Source:
    return Source(draw, (1 << bits) - 1)


def _klee_minty(n: int, bits: int, draw: Draw) -> Problem:
    """Maximize Σ Bⁿ⁻ʲxⱼ subject to 2·Σ_{j<i} Bⁱ⁻ʲxⱼ + xᵢ ≤ (B² + 1)ⁱ and x ≥ 0, with B = 2^bits.

    The optimum is (B² + 1)ⁿ. One bit gives the usual cube, with right sides 5ⁱ.
    """
    B = fmpz(1) << bits
    powers = [B**k for k in range(n)]
    A = Matrix.of(({j: 2 * powers[i - j] for j in range(i)} | {i: 1} for i in range(n)), n)
    return program(powers[::-1], A, None, [(B * B + 1) ** (i + 1) for i in range(n)], sense="max")


def _klee_minty_redundant(n: int, bits: int, draw: Draw) -> Problem:
    """Minimize xₙ over the cube xₖ₋₁/3 ≤ xₖ ≤ 1 − xₖ₋₁/3, x₀ = 0, with hₖ copies of xₖ ≥ xₖ₋₁/3 − dₖ.

    Deza, Nematollahi, Peyghami and Terlaky ("The central path visits all the vertices of the Klee–Minty
    cube", 2004) bend the path with exponentially many redundant rows. The numbers here are not theirs, so
    their theorem does not apply. In the barrier the copies push on xₖ with a force near Fₖ = hₖ/(dₖ + 1/2).
    We take dₖ = 2ⁿ⁻ᵏ⁺³ and Fₖ − Fₖ₊₁/3 = 4·6ᵏ⁻¹, so that each coordinate changes sides twice while the next
    one does so once. That gives about 400, 3,300 and 24,000 rows for n = 2, 3 and 4, where the path of these
    inequalities is measured to turn towards all 2ⁿ vertices. Nothing is guaranteed about the distance to
    them, about larger n, or about the path of an embedding. The optimum is 0, at the origin.
    """
    third, force = fmpq(1, 3), ZERO
    rows: list[tuple[dict[int, fmpq], int]] = []
    for k in reversed(range(n)):
        force, distance = 4 * 6**k + force * third, 4 << (n - k)
        before = {k - 1: -third} if k else {}
        copies = int((force * (distance + fmpq(1, 2))).ceil())
        rows = [(before | {k: -ONE}, -1), (before | {k: ONE}, 0), *rows]
        rows += [(before | {k: ONE}, -distance)] * copies
    A = Matrix.of((row for row, _ in rows), n)
    return replace(program([0] * (n - 1) + [1], A, [side for _, side in rows], None), lower=(None,) * n)


def _hilbert(n: int, bits: int, draw: Draw) -> Problem:
    """Minimize (He)ᵀx subject to Hx ≥ He and x ≥ 0. The only solution is x = e, with multipliers e."""
    H = Matrix.dense(([fmpq(1, i + j + 1) for j in range(n)] for i in range(n)), n)
    sums = H.times([ONE] * n)
    return program(sums, H, sums, None)


def _long_and_winding(r: int, bits: int, draw: Draw) -> Problem:
    """LWᵣ(t) of Allamigeon, Benchimol, Gaubert and Joswig (2018), with t = 2^(bits·2ʳ⁻¹).

    Minimize x₁ subject to x₁ ≤ t², x₂ ≤ t and, for 1 ≤ j < r, x₂ⱼ₊₁ ≤ t·x₂ⱼ₋₁, x₂ⱼ₊₁ ≤ t·x₂ⱼ and
    x₂ⱼ₊₂ ≤ t^(1−1/2ʲ)·(x₂ⱼ₋₁ + x₂ⱼ). All variables are nonnegative here; the bounds of the last two imply
    the rest. The optimum is 0. Their Ω(2ʳ) iterations need t large enough, which few bits do not ensure.
    """
    exponent = bits << (r - 1)
    t = fmpz(1) << exponent
    rows = [{0: 1}, {1: 1}]
    for j in range(1, r):
        root, u, v = t >> (exponent >> j), 2 * j - 2, 2 * j - 1
        rows += [{u: -t, u + 2: 1}, {v: -t, u + 2: 1}, {u: -root, v: -root, v + 2: 1}]
    return program([1] + [0] * (2 * r - 1), Matrix.of(rows, 2 * r), None, [t * t, t] + [0] * (3 * r - 3))


def _transportation(n: int, bits: int, draw: Draw) -> Problem:
    """Supplies and demands are the margins of a drawn positive plan, so one equality is dependent."""
    source, cells = _source(draw, bits), range(n * n)
    routes = [cells[i * n : (i + 1) * n] for i in range(n)] + [cells[j::n] for j in range(n)]
    A = Matrix.of((dict.fromkeys(route, 1) for route in routes), n * n)
    b = A.times(numbers(source.positive() for _ in cells))
    return program([source.positive() for _ in cells], A, b, b)


def _random_lp(n: int, bits: int, draw: Draw) -> Problem:
    """Here and in the next two, `bits` bounds the drawn integers. The data is sums of their products."""
    return plant_program(_source(draw, bits), "nondegenerate", n // 2, n).problem


def _random_qp(n: int, bits: int, draw: Draw) -> Problem:
    return plant_program(_source(draw, bits), "nondegenerate", n // 2, n, quadratic=True).problem


def _random_lcp(n: int, bits: int, draw: Draw) -> Problem:
    return plant_lcp(_source(draw, bits), "nondegenerate", n).problem


def _degenerate_lp(n: int, bits: int, draw: Draw) -> Problem:
    """The optimal face is a polygon with k = max(5, n/2) vertices (tᵢ, tᵢ²), and x₁…xₖ are its edges' slacks.

    Five points fix the parabola, so an affine symmetry of the polygon would reverse the order of the tᵢ and
    keep their gaps. The first and last gaps differ, so there is none. The other variables are 0 on the face.
    """
    source, k = _source(draw, bits), max(5, n // 2)
    gaps = [source.positive() for _ in range(k - 1)]
    gaps[-1] += gaps[-1] == gaps[0]
    t = [0, *accumulate(gaps)]
    slopes = [a + b for a, b in pairwise(t)]
    # The slacks summed over the vertices: an inner point of the polygon, magnified k times.
    x = [sum((v - a) * (v - b) for v in t) for a, b in pairwise(t)] + [sum(v * (t[-1] - v) for v in t)]
    # The edges' normals balance with positive weights, and any three of them are dependent.
    rows = [[*gaps, t[-1]]]
    for i, (a, b, c) in enumerate(zip(slopes, slopes[1:], slopes[2:])):
        rows.append([0] * i + [c - b, a - c, b - a] + [0] * (k - i - 3))
    # The start lies a drawn move away, which the column after the polygon's makes feasible.
    move = [source.positive() for _ in range(k)] + [1] + [source.positive() for _ in range(n - k - 1)]
    for row in rows:
        row += [0, *source.vector(n - k - 1)]
        row[k] = -inner(row, move)
    x += [0] * (n - k)
    s = [0] * k + [source.positive() + max(0, -v) for v in rows[0][k:]]
    y = source.vector(k - 2)
    start = Start(numbers(a + b for a, b in zip(x, move)), numbers([y[0] - 1, *y[1:]]))
    A, Q = Matrix.dense(rows, n), Matrix.zeros(n, n)
    return program_through(A, Q, numbers(x), numbers(y), numbers(s), start)


def _sparse_lp(m: int, bits: int, draw: Draw) -> Problem:
    """Minimize cᵀx subject to Ax ≥ b and x ≥ 0, with all data positive; row i has columns 2i to 2i + 5."""
    source, n = _source(draw, bits), 2 * m + 4
    A = Matrix.of(({j: source.positive() for j in range(2 * i, 2 * i + 6)} for i in range(m)), n)
    return program([source.positive() for _ in range(n)], A, [source.positive() for _ in range(m)], None)


def _csizmadia(n: int, bits: int, draw: Draw) -> Problem:
    """M has 1 on the diagonal and −1 below it. It is a P-matrix, so x = 0 is the only solution, and from n = 4 on
    it is not monotone. The start x = s = e is central."""
    M = Matrix.of((dict.fromkeys(range(i), -1) | {i: 1} for i in range(n)), n)
    return Complementarity.lcp(M, numbers(range(n)), Start((ONE,) * n))


FAMILIES: dict[str, Family] = {
    "klee-minty": Family(
        "the Klee–Minty cube in SIZE dimensions", range(1, 501), 1, _klee_minty, lambda n: n**3
    ),
    "klee-minty-redundant": Family(
        "a Klee–Minty cube of dimension SIZE whose central path is bent by exponentially many redundant rows",
        range(1, 6),
        None,
        _klee_minty_redundant,
        lambda n: 8 ** (n + 1),
    ),
    "hilbert": Family(
        "an ill-conditioned LP on the Hilbert matrix of order SIZE",
        range(1, 501),
        None,
        _hilbert,
        lambda n: n * n,
    ),
    "long-and-winding": Family(
        "an LP of 2·SIZE variables whose central path winds, with entries up to 2^(BITS·2^SIZE)",
        range(1, 21),
        1,
        _long_and_winding,
        lambda r: r << (r + 1),
    ),
    "transportation": Family(
        "a balanced transportation problem with SIZE sources and SIZE sinks",
        range(1, 501),
        6,
        _transportation,
        lambda n: n * n,
    ),
    "random-lp": Family(
        "a dense LP of SIZE variables and half as many equalities, with a planted nondegenerate solution",
        range(2, 501),
        4,
        _random_lp,
        lambda n: n * n,
    ),
    "random-qp": Family(
        "a dense convex QP of SIZE variables and half as many equalities, with a planted unique solution",
        range(2, 501),
        4,
        _random_qp,
        lambda n: 16 * n * n,
    ),
    "random-lcp": Family(
        "a dense monotone LCP of SIZE pairs, with a planted unique and strictly complementary solution",
        range(2, 501),
        4,
        _random_lcp,
        lambda n: 16 * n * n,
    ),
    "csizmadia": Family(
        "Csizmadia's LCP of SIZE pairs, with a start; it is P*(κ) only for a κ that is exponential in SIZE",
        range(1, 501),
        None,
        _csizmadia,
        lambda n: n * n,
    ),
    "degenerate-lp": Family(
        "an LP of SIZE variables, with a start, whose solutions form a polygon with no affine symmetry",
        range(6, 501),
        3,
        _degenerate_lp,
        lambda n: n * n,
    ),
    "sparse-lp": Family(
        "a banded covering LP of SIZE rows, with 6 nonzeros in a row and at most 3 in a column",
        range(1, 100_001),
        6,
        _sparse_lp,
        lambda m: 9 * m,
    ),
}
