"""The search must answer by itself here: `solve` would hide its failures behind the audited method."""

import random
from dataclasses import replace

import numpy as np
import pytest
from flint import fmpq

import exactipm
from exactipm.solver.budget import Clock, LimitReached
from exactipm.solver.search import newton, optimum, search
from exactipm.solver.search.conditions import Layout
from exactipm.solver.search.size import program_size
from proofs_checks.answers.problem import Complementarity, Program
from proofs_checks.audit.embedding import conditions, input_size
from proofs_checks.exact.matrix import Matrix


def searched(problem):
    found = search(problem, Clock(), lambda: None)
    assert found is not None
    found.check(replace(problem))  # a copy remembers nothing
    return found


def drawn(seed):
    """A small LP, QP or LCP with every kind of bound, often degenerate, and at times badly scaled."""
    draw = random.Random(seed)
    n, m, spread = draw.randint(1, 8), draw.randint(0, 7), draw.choice([0, 0, 6, 30])

    def numbers(count):
        small = (draw.choice([0, 0, 1, -1, 2, draw.randint(-9, 9)]) for _ in range(count))
        return tuple(v * fmpq(2) ** draw.randint(-spread, spread) for v in small)

    def sides(values):
        kinds = [
            draw.choice([(0, 0), (0, None), (-1, None), (None, 0), (-1, 2), (None, None)]) for _ in values
        ]
        return [
            tuple(None if k[end] is None else v + k[end] for v, k in zip(values, kinds)) for end in (0, 1)
        ]

    A, B, S = (Matrix.dense([numbers(n) for _ in range(rows)], n) for rows in (m, draw.randint(0, n), n))
    if seed % 5 == 0:
        return Complementarity.lcp(B.T @ B + S + -S.T, numbers(n))
    x, sense, Q = numbers(n), draw.choice(["min", "max"]), B.T @ B if seed % 2 else Matrix.zeros(n, n)
    rows = sides(A.times(x) if seed % 3 else numbers(m))
    return Program(sense, numbers(n), Q if sense == "min" else -Q, A, *rows, *sides(x), ("",) * n, ("",) * m)


def test_small_problems_of_every_kind_and_status():
    answers = [(problem, searched(problem)) for problem in map(drawn, range(45))]
    assert {found.status for _, found in answers} == {"optimal", "infeasible", "unbounded"}
    assert all(c.partition is not None for p, c in answers if p.kind == "lp" and c.status == "optimal")


@pytest.mark.parametrize("bits", [30, 70, 105, 120, 135, 160, 200])
def test_a_partition_that_doubles_cannot_see(bits):
    """x₁ beats x₀ by a hair, and x₃ is positive by a hair."""
    hair = fmpq(1, 2**bits)
    A = Matrix.dense([[1, 1, 0, 0], [0, 0, 1, 1], [0, 0, 1, 0]], 4)
    b, c, zeros = (fmpq(1), 1 + hair, fmpq(1)), (1 + hair, fmpq(1), fmpq(1), fmpq(1)), (fmpq(0),) * 4
    found = searched(Program("min", c, Matrix.zeros(4, 4), A, b, b, zeros, (None,) * 4, ("",) * 4, ("",) * 3))
    assert found.x == (0, 1, 1, hair) and found.partition == (1, 2, 3)


@pytest.mark.parametrize(
    ("family", "size"), [("hilbert", 12), ("klee-minty", 15), ("sparse-lp", 400), ("random-lcp", 20)]
)
def test_hard_families(family, size):
    assert searched(replace(exactipm.generate(family, size), start=None)).partition is not None


def sparse_conditions():
    p = exactipm.generate("sparse-lp", 7)
    return Layout(p, p.c, p.Q).conditions


def test_an_lu_that_meets_a_zero_pivot_is_made_again_with_larger_ones(monkeypatch):
    conditions, splu, failures = sparse_conditions(), newton.splu, [RuntimeError("singular")] * 2

    def failing(matrix):
        if failures:
            raise failures.pop()
        return splu(matrix)

    monkeypatch.setattr(newton, "splu", failing)
    d = r = np.arange(1.0, conditions.size + 1)
    z = (method := newton.Pivoted(conditions)).factor(d)(r)
    assert method.noise > newton.Pivoted.noise
    assert conditions.K @ z + d * z == pytest.approx(r)
    failures += [RuntimeError("singular")] * 9
    with pytest.raises(RuntimeError):
        method.factor(d)


@pytest.mark.parametrize(
    ("errors", "pivoted"),
    [
        ([2, 9, 1, 500], [False, True, True, True]),
        ([9, 500, 9, 1, 9, 9, 2], [True, False, False, False, False, True, True]),
    ],
)
def test_row_exchanges_are_kept_only_if_they_do_better(errors, pivoted):
    equations, found = newton.Newton(sparse_conditions(), Clock()), []
    for equations.error in errors:
        equations.sharpen()
        found.append(isinstance(equations.method, newton.Pivoted))
    assert found == pivoted


def test_an_objective_that_is_convex_only_on_the_equalities():
    given = {"c": [1, 0], "Q": [[-2, 0], [0, 6]], "A_eq": [[1, -1]], "b_eq": [1], "bounds": [None, None]}
    problem = exactipm.solve(given).problem
    assert searched(problem).x == (fmpq(5, 4), fmpq(1, 4))


def test_the_audited_method_takes_over_where_the_search_gives_up(monkeypatch):
    problem = exactipm.generate("sparse-lp", 7)
    expected = exactipm.solve(problem)
    monkeypatch.setattr(optimum, "_DESPAIR", -1)
    result = exactipm.solve(problem)
    assert (result.objective, result.partition) == (expected.objective, expected.partition)
    assert expected.method is None and result.method is not None


def test_data_beyond_the_range_of_doubles_is_scaled_into_it():
    problem = exactipm.generate("sparse-lp", 200)
    huge = replace(problem, c=tuple(v * 10**400 for v in problem.c))
    assert searched(huge).objective == searched(problem).objective * 10**400


def test_limits_stop_it():
    problem = exactipm.generate("sparse-lp", 30)
    result = exactipm.solve(problem, max_iterations=2)
    assert (result.status, result.iterations) == ("limit", 2)
    with pytest.raises(LimitReached):
        search(problem, Clock(0), lambda: None)


def test_the_reported_size_is_that_of_the_optimality_conditions():
    for problem in map(drawn, range(60)):
        if isinstance(problem, Program):
            assert program_size(problem) == (len(conditions(problem).q), input_size(problem))
