from fractions import Fraction

import numpy as np
import pytest

import exactipm
from exactipm import InputError, newton_direction

A = np.array(
    [[1, 2, 0, 1], [0, 1, 3, 1], [1, 3, 3, 2]], dtype=object
)  # the last row is the sum of the others
Q = np.array([[2, 1, 0, 0], [1, 2, 0, 0], [0, 0, 0, 0], [0, 0, 0, 1]], dtype=object)
b, c = np.array([3, 4, 7], dtype=object), np.array([1, -1, 2, 0], dtype=object)
x, s = np.array([1, Fraction(1, 3), 2, 5]), np.array([Fraction(2, 7), 1, 4, 3])
y, sigma = np.array([1, -2, 3], dtype=object), Fraction(1, 4)


def assert_products(d):
    assert list(s * d.dx + x * d.ds) == list(sigma * (x @ s) / 4 - x * s)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("curvature", [0, 1])
def test_a_program_with_dependent_rows_at_an_infeasible_point(sign, curvature):
    H = sign * curvature * Q
    problem = {"sense": "min" if sign > 0 else "max", "c": c, "Q": H, "A_eq": A, "b_eq": b}
    d = newton_direction(problem, x, s, y, sigma=sigma)
    assert_products(d)
    assert list(A @ (x + d.dx)) == list(b)
    assert list(s + d.ds) == list(sign * (c + H @ (x + d.dx) - A.T @ (y + d.dy)))
    alone = newton_direction(problem, x, s, sigma=sigma)
    assert (alone.dx, alone.ds, alone.dy) == (d.dx, d.ds, None)


def test_complementarity_problems():
    M = Q + np.tri(4, dtype=int) - np.tri(4, dtype=int).T
    d = newton_direction({"M": M, "q": c}, x, s, sigma=sigma)
    assert_products(d)
    assert list(s + d.ds) == list(M @ (x + d.dx) + c)
    d = newton_direction({"M": np.eye(4, dtype=int), "N": -Q, "h": c}, x, s, sigma=sigma)
    assert_products(d)
    assert list(x + d.dx - Q @ (s + d.ds)) == list(c)


def test_it_is_the_direction_of_an_exact_run():
    problem = {"c": [1, 2, 3], "A_eq": [[1, 1, 2]], "b_eq": [4], "start": {"x": [1, 1, 1], "y": [-4]}}
    step = next(exactipm.iterate(problem, arithmetic="exact"))
    d = newton_direction(problem, step.before.x, step.before.s, step.before.y, sigma=step.sigma)
    assert (d.dx, d.ds) == (step.dx, step.ds)


@pytest.mark.parametrize(("floats", "tenth"), [("exact", Fraction(0.1)), ("decimal", Fraction(1, 10))])
def test_floats(floats, tenth):
    d = newton_direction({"c": [1], "A_eq": [[1]], "b_eq": [1]}, [0.1], [1], floats=floats)
    assert d.dx == [1 - tenth]


@pytest.mark.parametrize(
    ("problem", "point", "cause"),
    [
        ({"c": c, "A_eq": A, "b_eq": [3, 4, 8]}, (x, s), "row 3 of Ax = b contradicts"),
        ({"c": c}, (x, s - 1), "s1 is .* must be positive"),
        ({"c": c}, (x[:3], s), "x has 3 entries"),
        ({"c": c}, (x, s, y), "y has 3 entries"),
        ({"M": [[-1]], "q": [2]}, ([1], [1]), "singular"),
    ],
)
def test_refusals(problem, point, cause):
    with pytest.raises(InputError, match=cause):
        newton_direction(problem, *point)
