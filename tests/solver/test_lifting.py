import math
import random
from operator import add

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactipm
from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.linalg.lifting import Equations
from exactipm.solver.linalg.modular import PRIME
from exactipm.solver.linalg.reconstruction import denominator
from proofs_checks.exact.matrix import Matrix


def solve(A, b, clock=None):
    near = dict.fromkeys(range(A.ncols), 0.0)
    found = Equations(A.rows, b, near, clock or Clock()).solve(dict.fromkeys(near, fmpq(1, 3)))
    return None if found is None else [found[j] for j in near]


@settings(max_examples=150)
@given(
    st.integers(1, 5).flatmap(
        lambda n: st.lists(
            st.lists(st.integers(-2, 2), min_size=n + 1, max_size=n + 1), min_size=1, max_size=6
        )
    )
)
def test_it_solves_exactly_the_consistent_systems(rows):
    n = len(rows[0]) - 1
    A, b = Matrix.dense([row[:n] for row in rows], n), [fmpq(row[n], 7) for row in rows]
    x = solve(A, b)
    assert (x is not None) == (A.to_flint().rank() == Matrix.dense(rows, n + 1).to_flint().rank())
    assert x is None or (A.times(x) == b and x.count(fmpq(1, 3)) >= n - A.to_flint().rank())


def test_a_dense_singular_system_with_a_long_solution():
    draw = random.Random(1)
    rows = [[fmpq(draw.randint(-999, 999), draw.randint(1, 9)) for _ in range(60)] for _ in range(50)]
    A = Matrix.dense([*rows, [a - b for a, b in zip(rows[0], rows[1])]], 60)
    b = A.times([fmpq(draw.randint(1, 99)) for _ in range(60)])
    x = solve(A, b)
    assert A.times(x) == b and max(v.height_bits() for v in x) > 500
    assert solve(A, [*b[:-1], b[-1] + 1]) is None
    with pytest.raises(LimitReached):
        solve(A, b, Clock(0))


POWERS = st.builds(lambda k, sign: sign * fmpq(2) ** k, st.integers(-400, 400), st.sampled_from([1, -1]))
NEAR_PRIMES = st.builds(
    lambda base, k, shift: fmpq(base) ** k + shift,
    st.sampled_from([PRIME, 2**61 - 1, 2**61]),
    st.integers(-3, 3),
    st.integers(-1, 1),
)
STRUCTURED = st.one_of(st.integers(-1, 1).map(fmpq), POWERS, NEAR_PRIMES, st.builds(add, POWERS, POWERS))


@settings(max_examples=150)
@given(st.integers(1, 4), st.integers(1, 4), st.data())
def test_structured_numbers_neither_hang_nor_hide_a_solution(m, n, data):
    rows = [[data.draw(STRUCTURED) for _ in range(n + 1)] for _ in range(m)]
    A, b = Matrix.dense([row[:n] for row in rows], n), [row[n] for row in rows]
    x = solve(A, b, Clock(30))
    assert (x is not None) == (A.to_flint().rank() == Matrix.dense(rows, n + 1).to_flint().rank())
    assert x is None or A.times(x) == b


def test_a_determinant_that_the_prime_divides():
    A = Matrix.dense([[1, 1], [1, 1 + PRIME]], 2)
    assert solve(A, [fmpq(0), fmpq(1)]) == [fmpq(-1, PRIME), fmpq(1, PRIME)]


@pytest.mark.parametrize("bits", [5, 61, 700, 9000])
@pytest.mark.parametrize("base", [PRIME, 2**61 - 1])
def test_a_fraction_is_recovered_from_twice_its_length(bits, base):
    draw, modulus = random.Random(bits), base ** ((2 * bits + 24) // 60 + 1)
    pairs = [
        (draw.getrandbits(bits), draw.getrandbits(bits) | 1),
        (1, 2**bits),
        (1 - 2**bits, 2 ** (bits // 2) + 1),
    ]
    for top, bottom in pairs:
        if math.gcd(bottom, base) == 1:
            assert denominator(top * pow(bottom, -1, modulus), modulus) == fmpq(top, bottom).denominator


def test_the_long_and_winding_path_that_is_full_of_powers_of_two():
    problem = exactipm.generate("long-and-winding", 4, bits=8)
    assert exactipm.solve(problem, time_limit=60).objective == 0


def banded(n, entry):
    """n + 1 linked equations of rank n in n + 5 unknowns."""
    rows = [{j: entry(i, j) for j in (i, i + 1, (7 * i + 3) % (n + 5))} for i in range(n)]
    A = Matrix.of(rows, n + 5)
    return Matrix((*A.rows, *(A.select([0]) + A.select([1])).rows), n + 5)


@pytest.mark.parametrize(
    "entry",
    [
        lambda i, j: fmpq(1 + (i * j) % 11, 1 + j % 3),
        lambda i, j: fmpq(2) ** ((i + 3 * j) % 5 * 20 - 40),
        lambda i, j: fmpq(PRIME * (1 + j % 2) if i % 9 == 0 else 1 + (i + j) % 4),
    ],
    ids=["small", "powers of two", "multiples of the prime"],
)
@pytest.mark.parametrize("miss", [1, fmpq(1, 2**50), fmpq(1, 2**400)], ids=["far", "near", "very near"])
def test_a_large_block_is_solved_exactly_or_not_at_all(entry, miss):
    A = banded(130, entry)
    b = A.times([fmpq(j % 7, 5) for j in range(A.ncols)])
    assert A.times(solve(A, b)) == b
    assert solve(A, [*b[:-1], b[-1] + miss]) is None
