"""Constraints that the objective implies, and inequalities that the constraints force."""

import math

import pytest
from support import ROOT

import exactipm
from proofs_checks import verify

FREE, SUM = {"bounds": [None, None]}, {"A_eq": [[1, 1, 1]], "b_eq": [1]}
ENTROPY = "x*log(x) + y*log(y) + z*log(z)"
NO_Z = {"A_eq": [[1, 1, 1], [1, 1, 2]], "b_eq": [1, 1]}
LN2, LN3 = math.log(2), math.log(3)


def problem(text, **keys):
    return {"kind": "convex", "variables": list("xyz"), "objective": text, **keys}


def solved(given):
    result = exactipm.solve(given, gap="2^-30")
    assert result.convexity == "proved"
    assert len(result.y) == result.problem.m
    assert verify(result.certificate)
    return result


CASES = {
    "a variable is forced": (problem(ENTROPY, **NO_Z), -LN2),
    "a variable is fixed": (problem(ENTROPY, bounds=[[0, 1], [0, 1], [0, 0]], **SUM), -LN2),
    "all are forced": (problem(ENTROPY + " + exp(x)", A_ub=[[1, 1, 1]], b_ub=[0]), 1),
    "rows are forced": (problem(ENTROPY, A_ub=[[1, 1, 1], [-1, -1, -1]], b_ub=[1, -1]), -LN3),
    "upper bounds are forced": (
        problem("(1 - x)*log(1 - x) + exp(y) + z*log(z)", bounds=[0, 1], A_ub=[[-1, -1, 0]], b_ub=[-2]),
        math.e - 1 / math.e,
    ),
    "a form is 0": (problem(ENTROPY + " + (1 - x - y - z)*log(1 - x - y - z)", **SUM), -LN3),
    "other singular terms": (
        problem("x*log(x) + y*log(y) - z*log(1/z) + z*(log(z/x) - 1) - sqrt(z*x) + z^z", **NO_Z),
        1 - LN2,
    ),
    "logarithms imply bounds": (problem(ENTROPY, **FREE, **SUM), -LN3),
    "a logarithm implies a row": (problem("-log(x) - log(y) - log(z) - log(4 - x - y - z)", **FREE), 0),
    "powers imply bounds": (problem("x - sqrt(x - 1) + 2/sqrt(y) + y + (2 - z)^(3/2) - z", **FREE), 7 / 4),
    "implied, and then forced": (problem("x*log(x) + y*log(y) - sqrt(-z)", **SUM), -LN2),
}


@pytest.mark.parametrize(("given", "value"), CASES.values(), ids=CASES)
def test_the_optimal_value(given, value):
    assert float(solved(given).objective) == pytest.approx(value, abs=1e-8)


def test_the_entropy_with_a_forced_zero_is_audited_and_replayed(tmp_path):
    result = exactipm.audit(
        ROOT / "tests" / "faults" / "entropy_forced_zero.json", gap="2^-12", trace=tmp_path / "t"
    )
    low, high = result.objective_bounds
    assert result.ok and low < LN2 < high and result.x[2] == 0
    assert verify(tmp_path / "t")


def test_a_trace_keeps_the_implied_rows(tmp_path):
    result = exactipm.audit(CASES["a logarithm implies a row"][0], gap="2^-4", trace=tmp_path / "t")
    assert result.ok and result.y == []
    assert "where the objective is defined" in verify(tmp_path / "t").message


def test_the_dual_of_a_forced_row_has_its_sign():
    # The row can only be loosened, and then x grows and f falls at the rate 2.
    (y,) = solved(problem("exp(x) - 3*x + y^4 - y + z", A_ub=[[1, 1, 1]], b_ub=[0])).y
    assert float(y) == pytest.approx(-2)


def test_a_ray_may_keep_an_entropy_at_zero():
    result = exactipm.solve(problem("x*log(x) + y*log(y) - z", A_ub=[[1, 1, 0]], b_ub=[0]))
    assert result.status == "unbounded"
    assert verify(result.certificate)


@pytest.mark.parametrize(
    "term", ["-log(z)", "1/z", "z*log(z) - log(z)", "x*log(x/z)", "z/z", "z*log(-1)", "z*exp(1/z)"]
)
def test_no_other_term_gets_a_value_at_zero(term):
    with pytest.raises(exactipm.InputError, match="undefined"):
        exactipm.solve(problem(f"exp(x) + {term}", bounds=[[0, 1], [0, 1], [0, 0]]))


def test_a_divisor_does_not_choose_a_side():
    """Its minimum over x > 0 is 2, but the objective is unbounded where x < 0."""
    with pytest.raises(exactipm.InputError, match="add constraints"):
        exactipm.solve(problem("1/x + x + y^2 + z^2", bounds=[[-1, 5], [0, 1], [0, 1]]))


def test_a_certificate_cannot_force_or_imply_what_is_not_so():
    forced = solved(problem(ENTROPY, **NO_Z)).certificate
    loosened = forced["problem"] | {"row_lower": ["1", "1"], "row_upper": ["1", "2"]}
    implied = solved(problem("-sqrt(x - 1) + x + y + z")).certificate
    smooth = implied["problem"] | {"expression": "x^4 + y + z"}
    for data, reason in [
        (forced | {"problem": loosened}, "does not force"),
        (forced | {"forcing": [["1", "0"]]}, "does not force"),
        ({key: v for key, v in forced.items() if key != "forcing"}, "not strictly feasible"),
        (implied | {"problem": smooth}, "does not imply"),
        ({key: v for key, v in implied.items() if key != "implied"}, "do not prove"),
    ]:
        outcome = verify(data)
        assert outcome.status == "failed" and reason in outcome.message
