"""The factorizations under certified directions and the search, each against an independent solve."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import exactipm
from exactipm.formats.objects import as_problem
from exactipm.solver.budget import Clock
from exactipm.solver.driver import Job
from exactipm.solver.linalg import factorizer, frontal, precise
from exactipm.solver.linalg.factors import Factors, Tier
from exactipm.solver.linalg.symmetric import Symmetric
from exactipm.solver.linalg.wide import Wide, terms
from exactipm.solver.options import Options
from proofs_checks.audit.record import Direction
from proofs_checks.exact.vectors import Vector

NEEDS_LONG_DOUBLES = pytest.mark.skipif(
    np.finfo(np.longdouble).nmant < 63, reason="a long double is only a double here"
)


def quasi_definite(n, entries, negative_share, rng):
    """The lower triangle and the negative pivots of a random matrix with so many entries a row."""
    strict = sparse.tril(sparse.random(n, n, min(1, entries / n), random_state=rng), -1)
    negative = rng.random(n) < negative_share
    sizes = 1 + np.asarray((strict + strict.T).sum(axis=1)).ravel()
    lower = sparse.csr_array(strict + sparse.diags(np.where(negative, -sizes, sizes)))
    lower.sort_indices()
    return lower, negative


def residual(lower, solve, rng):
    r = rng.normal(size=lower.shape[0])
    z = solve(r.copy())
    return np.abs(lower @ z + lower.T @ z - lower.diagonal() * z - r).max()


@given(
    st.integers(1, 60),
    st.sampled_from([0, 1, 3, 10]),
    st.sampled_from([0, 0.4, 1]),
    st.booleans(),
    st.integers(0, 2**32 - 1),
)
def test_fronts_solve_in_any_order(n, entries, negative_share, merging, seed):
    lower, negative = quasi_definite(n, entries, negative_share, rng := np.random.default_rng(seed))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(frontal, "_STRIP", 3)
        if not merging:  # then each entry of the factor has a cost, and a front has none
            patch.setattr(frontal, "front_cost", lambda k, b: k * (k + 1) // 2 + k * b)
        found = frontal.grouping(lower, order := rng.permutation(n), Clock())
        solve = frontal.Fronts(lower, found.groups, negative, Clock()).factor(lower.data)
    assert residual(lower, solve, rng) < 1e-12
    filled = (lower + lower.T).toarray()[np.ix_(order, order)] != 0
    for k in range(n):
        filled[k:, k:] |= np.outer(filled[k:, k], filled[k, k:])
    assert found.counts.tolist() == np.tril(filled, -1).sum(axis=0).tolist()


def test_a_pivot_of_the_wrong_sign_is_refused():
    lower, negative = quasi_definite(5, 3, 0, np.random.default_rng(0))
    fronts = frontal.Fronts(lower, frontal.as_one_group(5).groups, negative, Clock())
    with pytest.raises(np.linalg.LinAlgError):
        fronts.factor(-lower.data)


@pytest.mark.parametrize(
    ("n", "entries", "at_first", "later"),
    [(300, 2, False, False), (700, 12, False, True), (200, 200, True, True), (2200, 12, True, True)],
    ids=["sparse", "filling in", "dense", "not safe to try"],
)
def test_fronts_serve_where_the_factor_fills_in(n, entries, at_first, later):
    lower, negative = quasi_definite(n, entries, 0.3, rng := np.random.default_rng(n))
    chooser = factorizer.Factorizer(lower, negative, Clock())
    for has_fronts in (at_first, later):
        assert (chooser._fronts is not None) == has_fronts
        assert residual(lower, chooser.factor(lower.data), rng) < 1e-11


@given(st.lists(st.floats(-1e30, 1e30).filter(lambda v: not 0 < abs(v) < 1e-30), min_size=4, max_size=4))
def test_wide_numbers_keep_100_bits(values):
    a, b, c, d = values
    found = (Wide(np.array([a])) + np.array([b])) * c + Wide(np.array([d]))
    a, b, c, d = map(Fraction, values)
    error = sum(Fraction(term[0]) for term in terms(found)) - ((a + b) * c + d)
    assert abs(error) <= (abs((a + b) * c) + abs(d)) / 2**100


@pytest.mark.parametrize(("cost", "drift", "kept"), [(50, 0.01, True), (50, 3, False), (3, 0.01, False)])
def test_factors_are_kept_only_if_costly_and_still_close(cost, drift, kept):
    factors = Factors(Tier(lambda d: [], lambda: cost))
    factors.move_to(np.ones(100), 1)
    factors.move_to(np.exp(np.linspace(-drift, drift, 100)), 1)
    assert factors.is_stale == kept
    for _ in range(cost + 1):
        assert not factors.is_worn(1)
        factors.count()
    assert factors.is_worn(1) == kept


def test_stale_factors_give_the_same_run_with_fewer_factorizations(monkeypatch):
    problem, made, factor = exactipm.generate("transportation", 20), [], Symmetric.factor
    fresh = exactipm.audit(problem)
    monkeypatch.setattr(Symmetric, "in_solves", 60)
    monkeypatch.setattr(Symmetric, "factor", lambda *given: made.append(1) or factor(*given))
    stale = exactipm.audit(problem)
    assert stale.ok and (stale.objective, stale.iterations) == (fresh.objective, fresh.iterations)
    assert stale.claims == fresh.claims and 0 < len(made) < 1.5 * stale.iterations


@NEEDS_LONG_DOUBLES
def test_the_symmetric_factorization_follows_a_degenerate_problem_far_beyond_doubles():
    """An assignment problem with tied costs has dependent rows, and many primal and dual solutions."""
    n = 20
    rows = [[int(k // n == i) for k in range(n * n)] for i in range(n)]
    rows += [[int(k % n == j) for k in range(n * n)] for j in range(n)]
    costs = [(k * k + k // n) % 7 for k in range(n * n)]
    problem = as_problem({"c": costs, "A_eq": rows, "b_eq": [1] * (2 * n)})
    job, deepest = Job(problem, Options(gap=fmpq(1, 2**60)), []), 1
    for step in job:
        if (doubles := job._engine.solver.doubles).tier == 0:
            deepest, is_sweeping = step.mu, doubles.is_sweeping
    assert deepest < Fraction(1, 2**45) and is_sweeping and job.certificate.status == "optimal"


@NEEDS_LONG_DOUBLES
def test_doubles_follow_a_nondegenerate_lp_to_any_depth():
    job = Job(exactipm.generate("klee-minty", 10, bits=16), Options(arithmetic="certified"), [])
    last = list(job)[-1]
    assert last.gap < Fraction(1, 2**130) and not job._engine.solver.doubles.is_exhausted
    assert job.certificate.status == "optimal"


@pytest.mark.parametrize("family", ["klee-minty", "random-qp", "transportation"])
def test_the_border_is_solved_for_any_right_side(family):
    run = Job(exactipm.generate(family, 5), Options(), []).run
    right = Vector.of(fmpq(k * k, 7) for k in range(run.n))
    du = precise.LongFactorization(run.system, run.point, 512, Clock()).solve(right, 400)
    found = Direction(run.system, run.point, fmpq(0), du, run.system.times(du), rhs=right)
    assert run.system.border and found.error < fmpq(1, 2**400)
