"""The search's parts, on the sizes and shapes that small problems do not reach."""

import numpy as np
import pytest
from flint import fmpq, fmpq_mat, fmpz_mat
from scipy import sparse

from exactipm.solver.budget import Clock
from exactipm.solver.linalg.basis import basis
from exactipm.solver.linalg.expansion import Expansion, IllConditioned
from exactipm.solver.linalg.integer_matrix import IntegerMatrix
from exactipm.solver.linalg.symmetric import Symmetric


def scattered(m, n, per_column, seed=0):
    draw = np.random.default_rng(seed)
    where = (draw.integers(0, m, n * per_column), np.repeat(np.arange(n), per_column))
    return sparse.csr_array((draw.integers(1, 9, n * per_column), where), (m, n))


def whole(A, factor=1):
    A = sparse.csr_array(A)
    return IntegerMatrix(A.data.astype(object) * factor, A.indices, A.indptr, A.shape[1])


@pytest.mark.parametrize(
    ("A", "curved", "inequalities"),
    [
        (scattered(300, 400, 2), False, False),
        (scattered(900, 1500, 3), False, False),
        (scattered(700, 900, 3), True, False),
        (scattered(100, 900, 3).T, False, True),
        (sparse.hstack([sparse.eye_array(400), np.ones((400, 2))]), False, False),
    ],
    ids=["sparse factor", "dense tail", "dense tail of both signs", "many rows", "dense columns"],
)
def test_each_way_to_factor_solves(A, curved, inequalities):
    (m, n), draw = A.shape, np.random.default_rng(1)
    B = scattered(n, n, 2, seed=1)
    K = sparse.block_array([[B.T @ B * curved, -A.T], [A, None]], format="csr", dtype=float)
    K.eliminate_zeros()
    method = Symmetric(K, n, np.full(n + m, inequalities), Clock())
    for _ in range(2):  # the first factor shows whether a dense one is better
        d, r = 10 ** draw.uniform(-2, 2, n + m), draw.normal(size=n + m)
        z = method.factor(d)(r)
        assert np.abs(K @ z + d * z - r).max() < 1e-6
        method.release()


@pytest.mark.parametrize("slacks", [0, 1, 2])
@pytest.mark.parametrize("curvature", [0, 3])
def test_a_tall_problem_is_reduced_to_its_few_columns_with_or_without_slacks(slacks, curvature):
    m, width, draw = 1200, 60, np.random.default_rng(1)
    A = sparse.hstack([scattered(width, m, 4).T, *(k * sparse.eye_array(m) for k in (2, -5)[:slacks])])
    n = A.shape[1]
    K = sparse.block_array([[curvature * sparse.eye_array(n), -A.T], [A, None]], format="csr", dtype=float)
    K.eliminate_zeros()
    method = Symmetric(K, n, np.full(n + m, not slacks), Clock())
    d, r = 10 ** draw.uniform(-2, 2, n + m), draw.normal(size=n + m)
    z = method.factor(d)(r)
    assert np.abs(K @ z + d * z - r).max() < 1e-6
    assert method._inner._lower.shape == (width, width)


@pytest.mark.parametrize("carefully", [False, True])
@pytest.mark.parametrize("per_column", [1, 2, 12])
def test_a_basis_is_nonsingular_and_has_the_whole_rank(per_column, carefully):
    A = (scattered(90, 70, per_column) @ scattered(70, 110, 2, seed=1)).toarray()
    rows, columns = basis(whole(A), Clock(), carefully=carefully)
    rank = fmpz_mat(A.tolist()).rank()
    assert len(rows) == len(columns) == rank == fmpz_mat(A[np.ix_(rows, columns)].tolist()).rank()


@pytest.mark.parametrize("factor", [1, 3**40, -(7**200)], ids=["one limb", "two limbs", "many limbs"])
@pytest.mark.parametrize("length", [0, 5, 900])
def test_an_expansion_ends_in_the_exact_solution(factor, length):
    A = (scattered(25, 25, 3) - 11 * sparse.eye_array(25, dtype=int)).toarray()
    b = np.array([(-5) ** length * i + (i % 3) * length for i in range(25)], object)
    tops, den = Expansion(whole(A, factor), b, Clock()).exact()
    expected = (fmpq_mat(A.tolist()) * factor).solve(fmpq_mat(25, 1, list(b)))
    assert [fmpq(top, den) for top in tops] == expected.entries()


def test_an_expansion_gives_up_where_doubles_gain_nothing():
    A = IntegerMatrix(
        np.array([2**80, 2**80, 2**80, 2**80 + 1], object), np.array([0, 1, 0, 1]), np.array([0, 2, 4]), 2
    )
    with pytest.raises(IllConditioned):
        Expansion(A, np.array([1, 2], object), Clock()).exact()
