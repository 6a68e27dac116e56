import copy
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import sympy

import proofs_checks
from exactipm import InputError, linprog

EXAMPLE = {"c": [-1, -2], "A_ub": [[3, 1], [1, 4]], "b_ub": [5, 6]}
VERTEX = [Fraction(14, 11), Fraction(13, 11)]


@pytest.mark.parametrize("seed", range(6))
def test_every_field_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    A_ub, A_eq, x = rng.normal(size=(4, 5)), rng.normal(size=(1, 5)), rng.uniform(0, 1, 5)
    bounds = [(0, None), (-1, 2), (None, 3), (None, None), (0, 1)]
    data = (rng.normal(size=5), A_ub, A_ub @ x + rng.uniform(-1, 2, 4), A_eq, A_eq @ x, bounds)
    ours, theirs = linprog(*data), scipy.optimize.linprog(*data)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    assert proofs_checks.verify(ours.result.certificate)
    if ours.success:
        pairs = [(ours[key], theirs[key]) for key in ("x", "fun", "slack", "con")]
        for group in ("ineqlin", "eqlin", "lower", "upper"):
            pairs += [(ours[group][key], theirs[group][key]) for key in ("residual", "marginals")]
        for a, b in pairs:
            np.testing.assert_allclose(np.array(a, dtype=float), b, atol=1e-7)


@pytest.mark.parametrize(
    ("data", "status"),
    [
        ({"c": [1], "A_ub": [[1]], "b_ub": [-1]}, 2),
        ({"c": [1], "bounds": (2, 1)}, 2),
        ({"c": [-1]}, 3),
        (EXAMPLE | {"options": {"maxiter": 0}}, 1),
        (EXAMPLE | {"options": {"time_limit": 0}}, 1),
    ],
)
def test_statuses_without_a_solution(data, status):
    found = linprog(**data)
    assert (found.status, found.success, found.x, found.fun, found.lower.marginals) == (
        status,
        False,
        *[None] * 3,
    )


@pytest.mark.parametrize(
    "kind",
    [
        int,
        str,
        float,
        Fraction,
        Decimal,
        flint.fmpz,
        flint.fmpq,
        sympy.Integer,
        mpmath.mpf,
        np.int8,
        np.float32,
    ],
)
def test_number_types(kind):
    c, b, *A = ([kind(v) for v in row] for row in (EXAMPLE["c"], EXAMPLE["b_ub"], *EXAMPLE["A_ub"]))
    found = linprog(c, A, b, bounds=(kind(0), kind(9)))
    assert found.x == VERTEX
    assert {type(v) for v in [*found.x, found.fun, *found.ineqlin.marginals]} == {Fraction}


@pytest.mark.parametrize(
    "kind",
    [
        np.array,
        sympy.Matrix,
        mpmath.matrix,
        flint.fmpq_mat,
        flint.fmpz_mat,
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
    ],
)
def test_matrix_types(kind):
    assert linprog(kind([EXAMPLE["c"]]), kind(EXAMPLE["A_ub"]), kind([[5], [6]])).x == VERTEX


def test_floats_and_bounds():
    assert linprog([1], bounds=(0.1, np.inf)).fun == Fraction(0.1)
    assert linprog([1], bounds=scipy.optimize.Bounds(0.1, 1), floats="decimal").fun == Fraction(1, 10)
    assert linprog([1], bounds=None).upper.residual == [np.inf]
    assert linprog([1, -1], A_ub=[[1, 1], [0, 1]], b_ub=[np.inf, 2]).slack == [np.inf, 0]


@pytest.mark.parametrize("method", ["highs", "HiGHS-DS", "highs-ipm", "simplex", "revised simplex"])
def test_scipy_s_methods_give_a_vertex(method):
    assert sorted(linprog([1, 1], A_eq=[[1, 1]], b_eq=[1], method=method).x) == [0, 1]


def test_other_methods_and_options(capsys):
    assert linprog(**EXAMPLE, method="zhang-tapia").result.method == "zhang-tapia"
    options = {"disp": True, "presolve": False, "tol": 1e-9, "time_limit": np.inf}
    assert linprog(**EXAMPLE, method="interior-point", options=options, integrality=[0, 0]).x == VERTEX
    assert "certificate checked" in capsys.readouterr().out
    with pytest.warns(UserWarning, match="maxitre"):
        linprog(**EXAMPLE, options={"maxitre": 1})
    with pytest.warns(UserWarning, match="'maxiter': -1"):
        assert linprog(**EXAMPLE, options={"maxiter": -1}).success
    with pytest.warns(UserWarning, match="x0"):
        linprog(**EXAMPLE, x0=[0, 0])


def test_a_callback_sees_the_estimates_converge():
    seen = []
    found = linprog(
        [-1, -2], [[300, 100], [1, 4]], [500, 6], bounds=[(1, 9), (None, None)], callback=seen.append
    )
    assert seen[-2].nit == found.nit and not seen[-2].complete
    assert seen[-2].x == pytest.approx(VERTEX, abs=1e-6)
    assert seen[-1].x == VERTEX and seen[-1].complete


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"integrality": 1}, "integer variables"),
        ({"integrality": np.array([0, 1])}, "integer variables"),
        ({"method": "newton"}, "unknown method"),
        ({"b_ub": [1]}, "b_ub"),
        ({"c": [np.nan, 1]}, "NaN"),
        ({"c": ["one", 1]}, "not a number"),
        ({"c": ["1e-99999", 1]}, "limit"),
        ({"options": [1]}, "dictionary"),
        ({"callback": 1}, "callback"),
        ({"x0": [1]}, "x0"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(InputError, match=cause):
        linprog(**EXAMPLE | change)


def test_access_and_display():
    found = linprog(**EXAMPLE)
    assert found["fun"] == found.fun == copy.copy(found).fun == Fraction(-40, 11)
    assert not hasattr(found, "absent")
    assert "[14/11, 13/11]" in repr(found)
    assert "-40/11 ≈ -3.636" in found._repr_html_()
    assert "<exactipm" not in found._repr_html_()


BASE = {"c": [-2, -3], "A_ub": [[1, 2], [3, 1]], "b_ub": [8, 9]}


@pytest.mark.parametrize(
    ("change", "value"),
    [
        ({"bounds": np.array([(0, None), (0, 2)], dtype=float)}, Fraction(-32, 3)),
        ({"bounds": [[1], [2]]}, -10),
        ({"bounds": (np.nan, np.float32("nan"))}, -13),
        ({"A_ub": np.eye(2, dtype=bool)}, -43),
        ({"A_ub": [[True, np.False_], [False, np.True_]], "bounds": (False, True)}, -5),
        ({"A_ub": scipy.sparse.csr_array(np.eye(2, dtype=bool))}, -43),
        ({"c": [[[-2, -3]]], "b_ub": np.array([8, 9]).reshape(2, 1, 1)}, -13),
        ({"b_ub": range(8, 10), "A_eq": np.zeros((0, 2)), "b_eq": [], "bounds": [[]]}, -13),
        ({"c": ["-2", "-3."], "b_ub": np.ma.array([8, 9]), "integrality": [False, False]}, -13),
        ({"c": np.array([-2, -3], dtype=object), "bounds": [(0, "inf")]}, -13),
    ],
)
@pytest.mark.filterwarnings("error")
def test_forms_that_scipy_takes(change, value):
    assert linprog(**BASE | change).fun == value
    assert scipy.optimize.linprog(**BASE | change).fun == pytest.approx(value)


def test_what_is_only_near_a_number_is_read_with_a_warning():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="sqrt.* read as a float") as seen:
        assert linprog([1], bounds=(sympy.sqrt(2), None)).fun == Fraction(2**0.5)
    assert seen[0].filename == __file__
    with pytest.warns(scipy.optimize.OptimizeWarning, match="mask"):
        assert linprog(**BASE | {"b_ub": np.ma.array([8, 9], mask=[0, 1])}).fun == -13


def test_a_rounding_error_is_named():
    A = [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]
    call = {"c": [1, 2, 3, 1], "A_eq": A, "b_eq": [0.1, 0.2, 0.15, 0.15]}
    found = linprog(**call)
    assert found.status == 2 and 'floats="decimal" is enough' in found.message
    assert linprog(**call, floats="decimal").fun == Fraction(2, 5)
    assert "floats=" in linprog([1], [[3]], [0.3], bounds=(0.1, 1)).message
    assert "floats=" not in linprog([1], [[3]], [0.2], bounds=(0.1, 1)).message


def test_a_list_is_not_mistaken_for_an_array():
    found = linprog(**BASE)
    with pytest.warns(UserWarning, match="repeats a list"):
        assert found.x * 2 == [2, 3, 2, 3]
    assert list(found.to_scipy().x * 2) == [4, 6]


def test_presolve_agrees_with_the_solver():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(40):
        A = rng.integers(-2, 3, (3, 1)) * np.eye(2, dtype=int)[rng.integers(0, 2, 3)]
        b, bounds = rng.integers(-1, 6, 3), [(None, None), (0, rng.choice([None, 2]))]
        call = (
            rng.integers(-2, 3, 2),
            A[:2],
            b[:2],
            *((A[2:], b[2:]) if rng.integers(2) else (None, None)),
            bounds,
        )
        quick, slow = linprog(*call), linprog(*call, options={"presolve": False})
        assert (quick.status, quick.fun, quick.result.partition) == (
            slow.status,
            slow.fun,
            slow.result.partition,
        )
        assert proofs_checks.verify(quick.result.certificate)
        seen.add((quick.status, quick.nit))
    assert {(0, 0), (2, 0), (3, 0)} <= seen
