import random

import pytest
from flint import fmpq

from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.semidefinite import negative_direction


def is_semidefinite(Q):
    """The eigenvalues are real, so none is negative exactly when the coefficients alternate in sign."""
    return all((-1) ** k * v >= 0 for k, v in enumerate(reversed(Q.to_flint().charpoly().coeffs())))


@pytest.mark.parametrize("bits", [0, 20, 43, 88, 130, 400])
def test_gram_matrices_that_are_nudged_either_way(bits):
    draw = random.Random(bits)
    for _ in range(25):
        n, longest = draw.randint(1, 6), draw.choice([2, 40])
        rows = [
            [draw.choice([0, 1, draw.getrandbits(longest)]) for _ in range(n)]
            for _ in range(draw.randint(1, 6))
        ]
        B, i, j = Matrix.dense(rows, n), draw.randrange(n), draw.randrange(n)
        E = Matrix.of([{j: fmpq(draw.randint(-1, 1), 2**bits)} if k == i else {} for k in range(n)], n)
        Q = B.T @ B + E + E.T
        x = negative_direction(Q)
        assert is_semidefinite(Q) if x is None else dot(x, Q.times(x)) < 0
