import pytest
import sympy
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

import exactipm
from proofs_checks.audit.embedding import input_size
from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.rank import has_independent_columns
from proofs_checks.exact.semidefinite import negative_direction

factors = st.integers(1, 5).flatmap(
    lambda n: st.lists(st.lists(st.integers(-3, 3), min_size=n, max_size=n), min_size=1, max_size=5)
)


@settings(max_examples=200)
@given(factors, st.sampled_from([0, 0, 1, -1]), st.sampled_from([1, 10**6, 10**400, 10**6000]), st.data())
def test_semidefiniteness_agrees_with_the_principal_minors(rows, sign, scale, data):
    n = len(rows[0])
    B, (i, j) = Matrix.dense(rows, n), data.draw(st.tuples(*[st.integers(0, n - 1)] * 2))
    bump = Matrix.of([{j: fmpq(sign, scale)} if k == i else {} for k in range(n)], n)
    Q = B.T @ B + bump + bump.T
    subsets = [subset for subset in sympy.subsets(range(n)) if subset]
    semidefinite = all(Q.select(subset, subset).to_flint().det() >= 0 for subset in subsets)
    x = negative_direction(Q)
    assert (x is None) == semidefinite
    assert x is None or dot(x, Q.times(x)) < 0


@settings(max_examples=100)
@given(factors)
def test_independence_agrees_with_the_rank(rows):
    A = Matrix.dense(rows, len(rows[0]))
    assert has_independent_columns(A) == (A.to_flint().rank() == A.ncols)


def test_a_multiple_of_the_prime_is_not_zero():
    assert has_independent_columns(Matrix.dense([[2**61 - 1]], 1))
    assert has_independent_columns(Matrix.dense([[fmpq(1, 2**61 - 1)]], 1))


def test_q_need_only_be_convex_where_the_equalities_allow_a_move():
    saddle = {"c": [0, -4], "Q": [[0, 1], [1, 0]], "bounds": [None, None]}
    assert exactipm.audit(saddle | {"A_eq": [[1, -1]], "b_eq": [0]}).x == [2, 2]
    assert exactipm.audit(saddle | {"bounds": [[5, 5], [0, None]]}).x == [5, 0]
    with pytest.raises(exactipm.NotMonotoneError) as refusal:
        exactipm.audit(saddle | {"A_eq": [[1, 1]], "b_eq": [0]})
    d1, d2 = refusal.value.witness
    assert d1 + d2 == 0 and d1 * d2 < 0


def test_an_lcp_that_is_not_monotone_is_refused_with_a_witness():
    with pytest.raises(exactipm.NotMonotoneError, match="not monotone") as refusal:
        exactipm.solve({"M": [[1, 3], [0, 1]], "q": [1, 1]})
    u1, u2 = refusal.value.witness
    assert u1**2 + 3 * u1 * u2 + u2**2 < 0


@pytest.mark.parametrize("N", [[[1, 0], [0, 1]], [[0, 0], [0, 0]]])
def test_a_horizontal_lcp_that_is_not_monotone_is_refused_with_a_witness(N):
    with pytest.raises(exactipm.NotMonotoneError) as refusal:
        exactipm.solve({"M": [[1, 0], [0, 0]], "N": N, "h": [1, 0]})
    u1, u2, v1, v2 = refusal.value.witness
    assert u1 + N[0][0] * v1 == 0 == N[1][1] * v2 and u1 * v1 + u2 * v2 < 0


def test_the_bit_lengths_of_a_small_lcp():
    # The rows scale to (3, 1, −2 | 5) and (−1, 4, −2 | 0), so L = 2 + 8 + 6 and Δ² = 39·21.
    problem = exactipm.solve({"M": [["3/2", "1/2"], ["-1/2", 2]], "q": ["-5/2", 0]}).problem
    assert input_size(problem) == (16, 7)
