from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from scipy.optimize import linprog

from exactipm import audit
from exactipm.planting import describe
from exactipm.workbench.families import FAMILIES, generate
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import dot

DRAWN = ["transportation", "random-lp", "random-qp", "random-lcp", "degenerate-lp", "sparse-lp"]


def floats(values):
    return np.array(values, dtype=float)


def highs(p):
    """The optimal value and a solution."""
    sides = [(-1, p.row_lower), (1, p.row_upper)]
    rows = [
        [sign * v for v in (*a, b)] for sign, bs in sides for a, b in zip(p.A.tolist(), bs) if b is not None
    ]
    table = floats(rows)
    bounds = [(None if low is None else float(low), None) for low in p.lower]
    result = linprog(p.sign * floats(p.c), table[:, :-1], table[:, -1], bounds=bounds)
    assert result.status == 0
    return p.sign * result.fun, result.x


def basic_solutions(E, h, supports):
    """The nonnegative solutions of Ez = h on each of these nonsingular sets of columns."""
    for support in supports:
        basis = E.select(range(E.nrows), support).to_flint()
        if basis.det() != 0:
            values = dict(zip(support, basis.solve(fmpq_mat(len(h), 1, list(h))).entries()))
            if min(values.values()) >= 0:
                yield tuple(values.get(j, fmpq(0)) for j in range(E.ncols))


@pytest.mark.parametrize(("n", "bits", "optimum"), [(1, None, 5), (6, None, 5**6), (3, 2, 17**3)])
def test_klee_minty(n, bits, optimum):
    assert highs(generate("klee-minty", n, bits=bits))[0] == pytest.approx(optimum)


@pytest.mark.parametrize("n", [2, 3, 4])
def test_redundant_rows_turn_the_central_path_towards_every_vertex(n):
    p = generate("klee-minty-redundant", n)
    copies = Counter((*a, b) for a, b in zip(p.A.tolist(), p.row_lower))
    assert len(copies) == 3 * n
    A, b, weights = floats(list(copies))[:, :-1], floats(list(copies))[:, -1], floats(list(copies.values()))
    assert linprog(floats(p.c), -A, -b, bounds=(None, None)).fun == pytest.approx(0)
    x, corners = np.full(n, 0.5), set()
    for pull in np.linspace(0, 12 * 6 ** (n - 1), 1500):
        size = 1
        while size > 1e-3:  # damped Newton steps on the barrier
            slack = A @ x - b
            gradient = pull * floats(p.c) - A.T @ (weights / slack)
            step = np.linalg.solve(A.T * (weights / slack**2) @ A, gradient)
            size = np.sqrt(abs(gradient @ step))
            x -= step / (1 + size)
        floor = np.append(0, x[:-1]) / 3
        height = (x - floor) / (1 - 2 * floor)
        if min(abs(height - 0.5)) > 0.1:
            corners.add(tuple(height > 0.5))
    assert len(corners) == 2**n


def test_hilbert():
    # The entries of the Hilbert matrix of order 4 sum to 533/105.
    value, x = highs(generate("hilbert", 4))
    assert value == pytest.approx(533 / 105) and x == pytest.approx(np.ones(4))


def test_long_and_winding():
    p, t = generate("long-and-winding", 3), 16
    assert p.A.tolist() == [
        [1, 0, 0, 0, 0, 0],
        [0, 1, 0, 0, 0, 0],
        [-t, 0, 1, 0, 0, 0],
        [0, -t, 1, 0, 0, 0],
        [-4, -4, 0, 1, 0, 0],
        [0, 0, -t, 0, 1, 0],
        [0, 0, 0, -t, 1, 0],
        [0, 0, -8, -8, 0, 1],
    ]
    assert list(p.row_upper) == [t * t, t, 0, 0, 0, 0, 0, 0] and highs(p)[0] == 0
    assert generate("long-and-winding", 3, bits=5).row_upper[1] == t**5


def test_transportation_is_balanced_and_has_an_integer_solution():
    p = generate("transportation", 4)
    assert p.is_standard and (p.m, p.n, p.A.to_flint().rank()) == (8, 16, 7)
    assert sum(p.row_lower[:4]) == sum(p.row_lower[4:])
    x = highs(p)[1]
    assert x == pytest.approx(x.round())


@pytest.mark.parametrize("seed", range(3))
def test_random_lp_has_one_optimal_vertex(seed):
    p = generate("random-lp", 8, seed=seed)
    vertices = sorted(basic_solutions(p.A, p.row_lower, combinations(range(8), 4)), key=lambda x: dot(p.c, x))
    assert float(dot(p.c, vertices[0])) == pytest.approx(highs(p)[0])
    assert dot(p.c, vertices[0]) < dot(p.c, vertices[1]) and sum(v > 0 for v in vertices[0]) == 4


def test_random_qp_and_lcp_are_monotone_and_the_lcp_has_one_solution():
    qp, lcp = generate("random-qp", 6), generate("random-lcp", 6)
    assert (qp.kind, qp.m, lcp.kind) == ("qp", 3, "lcp") and qp.is_standard
    for S in (qp.Q, lcp.M + lcp.M.T):
        assert all((-1) ** k * v >= 0 for k, v in enumerate(S.to_flint().charpoly().coeffs()))
    supports = ([j + 6 * (mask >> j & 1) for j in range(6)] for mask in range(64))
    assert len(list(basic_solutions(lcp.M.beside(lcp.N), lcp.h, supports))) == 1


@pytest.mark.parametrize(("n", "bits", "seed"), [(6, 1, 0), (6, 3, 1), (9, 3, 2), (12, 2, 3)])
def test_degenerate_lp_has_a_start_and_a_lopsided_polygon_of_solutions(n, bits, seed):
    p = generate("degenerate-lp", n, bits=bits, seed=seed)
    s = [c - a for c, a in zip(p.c, p.A.T.times(p.start.y))]
    assert p.is_standard and p.A.times(p.start.x) == list(p.row_lower) and min(*p.start.x, *s) > 0
    vertices = set(basic_solutions(p.A, p.row_lower, combinations(range(n), p.m)))
    best = min(dot(p.c, x) for x in vertices)
    assert float(best) == pytest.approx(highs(p)[0])
    face = [[*x, 1] for x in vertices if dot(p.c, x) == best]
    assert len(face) == max(5, n // 2) and fmpq_mat(face).rank() == 3
    # An affine map permutes the vertices exactly when the images add nothing to the rank.
    ranks = [fmpq_mat([a + b for a, b in zip(face, images)]).rank() for images in permutations(face)]
    assert ranks.count(3) == 1


def test_sparse_lp_is_banded_and_solvable():
    p = generate("sparse-lp", 60)
    assert p.m == 60 and {len(row) for row in p.A.rows} == {6} and max(map(len, p.A.T.rows)) == 3
    assert max(abs(i - j) for i, j, _ in (p.A @ p.A.T).entries()) == 2
    assert highs(p)[0] > 0


@pytest.mark.parametrize("family", FAMILIES)
def test_the_smallest_member_is_built_and_named(family):
    size = FAMILIES[family].sizes[0]
    assert generate(family, size).name == f"{family}-{size}"


@pytest.mark.parametrize("family", DRAWN)
def test_seed_and_bits_decide_the_data(family):
    assert generate(family, 8, seed=1) == generate(family, 8, seed=1) != generate(family, 8, seed=2)
    p = generate(family, 8, bits=100)
    assert max(abs(v) for v in (p.h if p.kind == "lcp" else p.c)) > 2**90


def test_draws_are_the_same_everywhere():
    assert describe(generate("transportation", 2)) == (
        "lp(sense=min, c=[58, 31, 59, 28], "
        "A=[[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]], b=[115, 59, 111, 63])"
    )


@pytest.mark.parametrize(
    ("family", "size", "options", "message"),
    [
        ("cube", 3, {}, "choose from klee-minty"),
        ("hilbert", 0, {}, "from 1 to 500"),
        ("hilbert", 2.0, {}, "integer"),
        ("hilbert", 3, {"bits": 4}, "takes no bits"),
        ("degenerate-lp", 5, {}, "from 6"),
        ("klee-minty-redundant", 30, {}, "from 1 to 5"),
        ("long-and-winding", 20, {"bits": 1000}, "too large"),
        ("random-lp", 4, {"bits": 0}, "bits must be"),
        ("random-lp", 4, {"seed": -1}, "seed must be"),
    ],
)
def test_bad_arguments(family, size, options, message):
    with pytest.raises(InputError, match=message):
        generate(family, size, **options)


def test_long_and_winding_takes_more_iterations_at_each_size():
    results = [audit(generate("long-and-winding", size)) for size in (2, 3, 4)]
    assert all(result.ok and result.objective == 0 for result in results)
    assert results[0].iterations < results[1].iterations < results[2].iterations
