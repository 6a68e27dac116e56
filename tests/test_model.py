import math
import random
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
import scipy.optimize
import scipy.sparse
import sympy
from flint import fmpq

from exactipm.formats.objects import as_problem, number, vector
from proofs_checks.exact.errors import InputError

TENTH = fmpq(*(0.1).as_integer_ratio())


@pytest.mark.parametrize("value", ["-3/4", " -.75", -0.75, Fraction(-3, 4), Decimal("-0.75"), fmpq(-3, 4)])
def test_plain_numbers(value):
    assert number(value) == fmpq(-3, 4)


@pytest.mark.parametrize(
    "kind",
    [int, flint.fmpz, flint.arb, sympy.Integer, mpmath.mpf, np.int8, np.float16, np.longdouble, np.array],
)
def test_other_libraries_numbers(kind):
    assert [number(kind(k), floats=floats) for k in (-6, 0) for floats in ("exact", "decimal")] == [
        -6,
        -6,
        0,
        0,
    ]


@pytest.mark.parametrize("kind", [float, np.float64, sympy.Float, mpmath.mpf])
def test_a_float_is_binary_unless_asked(kind):
    assert (number(kind(0.1)), number(kind(0.1), floats="decimal")) == (TENTH, fmpq(1, 10))


def test_each_precision_has_its_own_shortest_decimal():
    with mpmath.workprec(300):
        long = mpmath.mpf("0.1")
    assert vector(np.array([0.1], np.float32), "c", floats="decimal") == (fmpq(1, 10),)
    assert number(long, floats="decimal") == number(sympy.Float("0.1", 50), floats="decimal") == fmpq(1, 10)
    assert 0 < abs(number(long) - fmpq(1, 10)) < fmpq(1, 2**300)


@pytest.mark.parametrize("kind", [float, np.float32, np.float64, sympy.Float, mpmath.mpf])
def test_a_float_as_the_fraction_that_it_was_rounded_from(kind):
    for p, q in [(1, 3), (-2, 3), (1, 10), (22, 7), (-355, 113), (0, 1), (7, 1), (1, 1024), (617, 5000)]:
        assert number(kind(p / q), floats="fraction") == fmpq(p, q)


def test_every_short_fraction_is_recovered():
    draw = random.Random(1).randint
    for _ in range(2000):
        p, q = draw(-(10 ** draw(1, 6)), 10**6), draw(1, 10 ** draw(1, 6))
        assert number(p / q, floats="fraction") == fmpq(p, q)


@pytest.mark.parametrize(
    "value",
    [math.pi, math.sqrt(2), 0.1 + 0.2, 1 - 1 / 3, 0.333333, 0.123456789, 1e-30, 1e22, 5e-324, 1.7e308],
)
def test_a_float_with_no_simple_fraction_is_its_shortest_decimal(value):
    assert number(value, floats="fraction") == number(repr(value))


@pytest.mark.parametrize(
    "value",
    [
        *(True, np.True_, sympy.true, None, "x", b"1", 1j, [1], np.timedelta64(1, "s"), np.ma.masked),
        *(
            float("nan"),
            np.float32("nan"),
            Decimal("sNaN"),
            sympy.nan,
            mpmath.nan,
            np.inf,
            sympy.oo,
            mpmath.inf,
        ),
        *(
            sympy.pi,
            sympy.sqrt(2),
            mpmath.pi,
            flint.arb("0.1"),
            Decimal("1e999999999"),
            mpmath.mpf("1e999999999"),
        ),
    ],
    ids=lambda value: type(value).__name__,
)
def test_what_is_not_an_exact_number(value):
    with pytest.raises(InputError):
        number(value)
    with pytest.raises(InputError, match=r"weights\[1\]"):
        vector([1, value], "weights")


MATRICES = [
    list,
    np.array,
    sympy.Matrix,
    mpmath.matrix,
    flint.fmpq_mat,
    flint.fmpz_mat,
    scipy.sparse.csr_matrix,
]
MATRICES += [scipy.sparse.coo_array, scipy.sparse.dok_array, lambda rows: np.array(rows, np.float32)]
MATRICES += [lambda rows: scipy.sparse.csr_matrix(rows).todense(), lambda rows: map(iter, rows)]


@pytest.mark.parametrize("kind", MATRICES)
def test_matrices_and_vectors(kind):
    p = as_problem({"c": kind([[1, 2, 3]]), "A_eq": kind([[1, 0, 2], [0, 3, 0]]), "b_eq": kind([[4], [5]])})
    assert (p.c, p.A.rows, p.row_lower) == ((1, 2, 3), ({0: 1, 2: 2}, {1: 3}), (4, 5))


def test_repeated_sparse_entries_are_summed_exactly():
    Q = scipy.sparse.coo_array(([1.0, 2.0**-80], ([0, 0], [0, 0])))
    assert as_problem({"Q": Q}).Q.rows == ({0: 1 + fmpq(1, 2**80)},)


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        (None, (0, 0), (None, None)),
        ((None, None), (None, None), (None, None)),
        ((1, 2), (1, 1), (2, 2)),
        ([(-np.inf, 3)], (None, None), (3, 3)),
        (np.array([[0, np.inf], [1, 2]]), (0, 1), (None, 2)),
        ([(-sympy.oo, mpmath.inf), ("1", Decimal("inf"))], (None, 1), (None, None)),
        (scipy.optimize.Bounds([1, 2], 5), (1, 2), (5, 5)),
    ],
)
def test_forms_of_bounds(bounds, lower, upper):
    p = as_problem({"c": [1, 1], "bounds": bounds})
    assert (p.lower, p.upper) == (lower, upper)


def test_a_sympy_objective():
    x2, x10 = sympy.symbols("x2 x10")
    objective = 0.1 * x10 + sympy.exp(x2)
    p = as_problem({"objective": objective}, floats="decimal")
    assert (p.expression, p.columns) == ("x10/10 + exp(x2)", ("x2", "x10"))
    p = as_problem({"objective": objective, "variables": [x10, x2]})
    assert str(TENTH.denominator) in p.expression
    assert p.columns == ("x10", "x2")
    with pytest.raises(InputError, match="'x10' is not among"):
        as_problem({"objective": objective, "variables": [x2]})


def test_problems_and_paths_pass_through(tmp_path):
    (tmp_path / "p.json").write_text('{"c": [1]}')
    problem = as_problem(tmp_path / "p.json")
    assert as_problem(problem) is problem
    assert problem == as_problem({"c": [1]})


@pytest.mark.parametrize(
    ("value", "message"),
    [
        ([1], "a mapping"),
        ({"c": {1, 2}}, "c: expected a list"),
        ({"c": [1], 2: 3}, "unknown key"),
        ({"c": np.ma.array([1, 2], mask=[0, 1])}, "masked"),
        ({"c": [1], "A_ub": np.array([[True]]), "b_ub": [1]}, r"A_ub\[0\]\[0\]"),
        ({"c": [1], "bounds": (0, np.nan)}, "NaN"),
        ({"Q": scipy.sparse.coo_array((10**9, 10**9))}, "limit"),
    ],
)
def test_refusals(value, message):
    with pytest.raises(InputError, match=message):
        as_problem(value)


def test_an_unknown_way_to_read_floats():
    with pytest.raises(InputError, match="floats must be"):
        number(1, floats="round")


def test_no_heavy_library_is_loaded():
    code = (
        "import sys, exactipm.formats.objects as m; m.as_problem({'c': [0.5], 'bounds': (0, 1)});"
        "print(sorted({'numpy', 'scipy', 'sympy', 'mpmath'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
