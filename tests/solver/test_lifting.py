import random

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.linalg.lifting import Equations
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
