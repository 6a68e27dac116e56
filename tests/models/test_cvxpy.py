# ruff: noqa: SIM300
import warnings
from fractions import Fraction

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse
from cvxpy.tests import solver_test_helpers as standard

import exactipm
from exactipm.plugins.cvxpy import ExactIPM

F = Fraction
STANDARD = [
    pytest.param(getattr(suite, name), id=name)
    for suite in (standard.StandardTestLPs, standard.StandardTestQPs, standard.StandardTestInfeasibleProblems)
    for name in vars(suite)
    if name.startswith(("test_lp", "test_qp")) and name != "test_lp_7"  # that one is run below
]


@pytest.mark.filterwarnings("ignore:exactipm left out 2 of the equations")
@pytest.mark.parametrize("test", STANDARD)
def test_cvxpys_standard_solver_tests(test):
    test(solver=ExactIPM())


def test_cvxpys_ill_posed_lp():
    """CVXPY's own wrapper of it runs only where the solver SDPA is installed."""
    helper = standard.lp_7()
    helper.solve(ExactIPM())
    helper.verify_objective(places=12)


def test_equations_that_are_redundant_but_for_rounding():
    x = cp.Variable(2, nonneg=True)

    def solved(total, **options):
        problem = cp.Problem(cp.Maximize(cp.sum(x)), [x[0] == 0.1, x[1] == 0.2, cp.sum(x) == total])
        problem.solve(solver=ExactIPM(**options))
        return problem.status

    with pytest.warns(UserWarning, match="left out 1 of the equations"):
        assert solved(0.1 + 0.2) == cp.OPTIMAL
    with warnings.catch_warnings(action="error"):
        assert solved(0.1 + 0.2, keep_redundant=True) == solved(0.3 + 1e-12) == cp.INFEASIBLE
        assert solved(0.3) == cp.OPTIMAL


A = np.array([[2.0, -1, 0], [1, 3, -2], [0, 1, 4]])
B = np.array([1.0, -2, 3])
AFFINE = [
    lambda x, X: A @ x + x @ A - x[::-1] / 4,
    lambda x, X: scipy.sparse.csr_array(A) @ X[:, :2] + (X @ cp.Constant(scipy.sparse.eye_array(3)).T)[:, 1:],
    lambda x, X: -cp.Constant(scipy.sparse.csr_array(A)).T @ x + cp.psd_wrap(A.T @ A) @ x + X.T @ B,
    lambda x, X: cp.multiply(A, X.T) + x[1] + cp.reshape(x, (3, 1), order="C") + B,
    lambda x, X: cp.reshape(X, (9,), order="F") - 2 * cp.reshape(X, (9,), order="C"),
    lambda x, X: cp.hstack([cp.sum(X, axis=0), cp.sum(X, axis=1), cp.trace(A @ X), cp.trace(X), B @ x]),
    lambda x, X: cp.vstack([cp.cumsum(X, axis=1), cp.diag(x), cp.diag(X), cp.upper_tri(X).flatten("F")]),
    lambda x, X: cp.kron(A[:2], X) + cp.kron(X, A[:2]),
    lambda x, X: cp.hstack([cp.convolve(B, x), cp.diff(x), x[[2, 0]], X[A > 0], cp.mean(X)]),
    lambda x, X: np.stack([A, A.T]) @ cp.stack([X, X.T]),
    lambda x, X: cp.outer(B, x) + cp.Parameter(value=3) ** 2 * X * cp.abs(cp.Constant(-2)),
]


@pytest.mark.parametrize("build", AFFINE)
def test_affine_atoms_mean_what_they_do_in_cvxpy(build):
    x, X = cp.Variable(3), cp.Variable((3, 3))
    x.value, X.value = [4, -7, 9], np.arange(9).reshape(3, 3) ** 2
    image = build(x, X)
    out = cp.Variable(image.shape)
    result = exactipm.solve(cp.Problem(cp.Minimize(0), [out == image, x == x.value, X == X.value]))
    np.testing.assert_allclose(result.value(out).astype(float), image.value, atol=1e-12)


CONVEX = [
    lambda x: cp.norm1(A @ x - B) + cp.norm_inf(x) + cp.sum(cp.pos(x - 1)),
    lambda x: cp.max(x) - cp.min(A @ x) + cp.sum_largest(x, 2) - cp.sum(cp.minimum(x, B)) + cp.sum_squares(x),
    lambda x: cp.quad_form(x - B, A.T @ A) + cp.sum_squares(x) + cp.quad_over_lin(x[:2], 3),
    lambda x: cp.sum_squares(np.vander([1, 2, 3, -1, -2, 0.5], 3) @ x - 1),
    lambda x: cp.sum(cp.huber(A @ x - B, 0.5)) + cp.square(cp.abs(x[0])) + x[1] ** 1,
]


@pytest.mark.parametrize("build", CONVEX)
def test_atoms_that_make_an_lp_or_a_qp(build):
    x = cp.Variable(3, bounds=[-5, np.array([5, np.inf, 0.25])])
    rows = [cp.sum(x) == 3, cp.abs(x[0] - x[1]) <= 0.375]
    problem = cp.Problem(cp.Minimize(build(x)), rows)
    result = exactipm.solve(problem)
    assert float(result.objective) == pytest.approx(problem.solve(cp.CLARABEL), abs=1e-6)
    assert [float(result.dual(row)) for row in rows] == pytest.approx([r.dual_value for r in rows], abs=1e-4)


@pytest.mark.filterwarnings("ignore::cvxpy.utilities.warn.CvxpyDeprecationWarning")
@pytest.mark.parametrize("goal", [cp.Minimize, lambda f: cp.Maximize(-f)])
def test_every_kind_of_linear_constraint_has_cvxpys_sign_and_shape(goal):
    X, x = cp.Variable((2, 3)), cp.Variable(6)
    rows = [X >= A[:2], cp.NonNeg(x[0] - 1), cp.NonPos(x[1] + 2), cp.Zero(x[2] - 3), cp.Constant(4) == x[3]]
    rows += [x[4] >= x[5] + 1, x[0] == x[5] + 3]
    problem = cp.Problem(goal(cp.sum_squares(X) + cp.sum_squares(x)), rows)
    result = exactipm.solve(problem)
    problem.solve(cp.CLARABEL)
    for row in rows:
        assert np.shape(result.dual(row)) == row.shape
        np.testing.assert_allclose(np.array(result.dual(row), float), row.dual_value, atol=1e-3)


def test_arithmetic_on_constants_is_exact():
    x, p = cp.Variable(name="x"), cp.Parameter(value=7)
    result = exactipm.solve(cp.Problem(cp.Maximize(x / 3 + x / p + 1 / p), [x / 11 <= 1]))
    assert (result.objective, result.value(x)) == (F(113, 21), 11)


def test_attributes_infinite_sides_and_repeated_names():
    S, D = cp.Variable((2, 2), "v", symmetric=True), cp.Variable((2, 2), "v", diag=True)
    P, n = cp.Variable((2, 2), sparsity=([0], [1])), cp.Variable(2, nonpos=True)
    target, cap = np.array([[1, 2], [3, 4]]), n >= np.array([-np.inf, -1])
    cost = sum(cp.sum_squares(V - target) for V in (S, D, P)) + cp.sum_squares(n - [5, -5])
    result = exactipm.solve(cp.Problem(cp.Minimize(cost), [cap, cap, S <= np.inf]))
    found = [result.value(V).tolist() for V in (S, D, P, n)]
    assert found == [[[1, F(5, 2)], [F(5, 2), 4]], [[1, 0], [0, 4]], [[0, 2], [0, 0]], [0, -1]]
    assert result.dual(cap).tolist() == [0, 8]
    assert len(set(result.columns)) == 8


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda x: (cp.sum(cp.Variable(2, "n", integer=True)), []), "'n': an integer"),
        (lambda x: (cp.sum(cp.Variable(2, boolean=[(0,)])), []), "boolean"),
        (lambda x: (cp.trace(cp.Variable((2, 2), PSD=True)), []), "semidefinite"),
        (lambda x: (cp.real(cp.Variable(complex=True)), []), "complex"),
        (lambda x: (cp.norm(x), []), "objective: Pnorm"),
        (lambda x: (cp.sum(cp.exp(x)), []), "exp"),
        (lambda x: (cp.sum(x**4), []), "degree"),
        (lambda x: (x[0], [cp.sum_squares(x) <= 1]), "'r1': a quadratic constraint"),
        (lambda x: (x[0], [cp.SOC(x[0], x)]), "SOC"),
        (lambda x: (x[0], [cp.abs(x) >= 1]), "DCP"),
        (lambda x: (-cp.max(x), []), "DCP"),
        (lambda x: (x[0], [x >= np.inf]), "infinity"),
        (lambda x: (x[0], [x == np.inf]), "infinity"),
        (lambda x: (x[0] * cp.Parameter(name="p"), []), "'p' has no value"),
    ],
)
def test_refusals(build, message):
    objective, rows = build(cp.Variable(2))
    with pytest.raises(exactipm.InputError, match=message):
        exactipm.solve(cp.Problem(cp.Minimize(objective), rows))


def test_the_solvers_statuses():
    x = cp.Variable(2)

    def solved(rows, **options):
        problem = cp.Problem(cp.Maximize(x[0] + x[1] / 3), rows)
        return problem.solve(solver=ExactIPM(), **options), problem.status, problem.solver_stats.extra_stats

    assert solved([x >= 0])[:2] == (np.inf, cp.UNBOUNDED)
    assert solved([x >= 1, x <= 0])[:2] == (-np.inf, cp.INFEASIBLE)
    assert solved([x <= 1])[2].objective == F(-4, 3)  # CVXPY always minimizes
    with pytest.warns(UserWarning, match="inaccurate"):
        assert solved([x <= 1], max_iterations=0)[1] == solved([x <= 1], time_limit=0)[1] == cp.USER_LIMIT
    assert np.isnan(x.value).all()
    with pytest.raises(cp.SolverError, match="SOC"):
        solved([cp.norm(x) <= 1])
    with pytest.raises(cp.SolverError, match="mixed-integer"):
        solved([x <= cp.Variable(boolean=True)])
    with pytest.raises(cp.SolverError, match="arithmetic is one of"):
        solved([x <= 1], arithmetic="rough")
