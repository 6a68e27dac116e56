import json
import re
from fractions import Fraction

import numpy as np
import pytest
from support import ROOT

import exactipm
from exactipm.results.rounding_hints import infeasibility_hint

GRAM = ROOT / "tests" / "faults" / "float_gram.json"
TRANSPORT = {"c": [1, 2, 3, 1], "A_eq": [[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1]]}


def refusal(problem):
    with pytest.raises(exactipm.NotMonotoneError) as caught:
        exactipm.solve(problem)
    return str(caught.value)


def hint(problem):
    result = exactipm.solve(problem)
    assert result.status == "infeasible"
    return result.hint


def test_a_gram_matrix_of_floats_is_refused_with_a_remedy_that_works():
    message = refusal(GRAM)
    assert "only by a rounding error" in message and "floats=" in message
    assert -1e-14 < float(re.search(r"dᵀQd = (\S+)", message)[1]) < 0
    data = json.loads(GRAM.read_text())
    data["Q"] += float(re.search(r"add (\S+) to the diagonal", message)[1]) * np.eye(5)
    assert exactipm.solve(data).status == "optimal"


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_random_gram_matrices(dtype):
    B = np.random.default_rng(0).normal(size=(3, 14)).astype(dtype)
    Q, c = (B.T @ B + (B.T @ B).T) / 2, [1] * 14
    assert "add 1e-" in refusal({"c": c, "Q": Q})
    assert "subtract 1e-" in refusal({"c": c, "Q": -Q, "sense": "max"})
    assert "M misses being monotone" in refusal({"q": c, "M": Q})
    assert "The pair misses" in refusal({"h": c, "M": Q, "N": -2 * np.eye(14)})
    assert "rounding" not in refusal({"c": c, "Q": Q - 1e5 * np.finfo(dtype).eps * np.eye(14)})


@pytest.mark.parametrize(
    ("Q", "mode"), [([[0.01, 0.1], [0.1, 1]], "decimal"), ([[1 / 3, 1], [1, 3]], "fraction")]
)
def test_the_mode_that_is_named_mends_q(Q, mode):
    assert f'floats="{mode}" is enough' in refusal({"c": [1, 1], "Q": Q})
    assert exactipm.solve({"c": [1, 1], "Q": Q}, floats=mode).objective == 0


@pytest.mark.parametrize(
    "Q", [[[10**20, 0], [0, -1]], [[1e8 / 3, 0], [0, -1e-9]], [[1, 1], [1, 1 - Fraction(1, 3**40)]]]
)
def test_no_rounding_is_blamed_for_numbers_that_are_meant(Q):
    assert "rounding" not in refusal({"c": [1, 1], "Q": Q})


@pytest.mark.parametrize(
    ("problem", "mode"),
    [
        (TRANSPORT | {"b_eq": [0.1, 0.2, 0.15, 0.15]}, "decimal"),
        (TRANSPORT | {"b_eq": np.float32([0.1, 0.6, 0.3, 0.4])}, "decimal"),
        (TRANSPORT | {"b_eq": [1 / 3, 2 / 3, 0.5, 0.5]}, "fraction"),
        (TRANSPORT | {"b_eq": ["0.333333333333", "0.333333333333", "0.666666666667", 0]}, None),
        ({"c": [1, 1], "A_eq": [[0.1, 0.2]], "b_eq": [0.3], "bounds": [1, 1]}, "decimal"),
        ({"c": [1, 1], "A_eq": [[1, -1], [0.1 + 0.2, -0.3]], "b_eq": [0, 0], "bounds": [7e5, None]}, None),
        ({"c": [1], "bounds": [0.1 + 0.2, 0.3]}, None),
        ({"c": [1], "A_ub": [[1]], "b_ub": [0.3 - 0.2 - 0.1]}, None),
        ({"M": [[0, 1, -1], [-1, 0, 0], [1, 0, 0]], "q": [0, 0.3, -0.1 - 0.2]}, None),
    ],
)
def test_infeasible_by_rounding(problem, mode):
    text = hint(problem)
    assert "only by a rounding error" in text and "floats=" in text
    if mode:
        assert f'floats="{mode}" is enough' in text
        assert exactipm.solve(problem, floats=mode).status == "optimal"


@pytest.mark.parametrize(
    "problem",
    [
        TRANSPORT | {"b_eq": [0.1, 0.2, 0.15, 0.15 + 1e-11]},
        TRANSPORT | {"b_eq": [10**20, 1, 10**20, 0]},
        {"c": [1], "bounds": [0.4, 0.3]},
        {"c": [1], "A_ub": [[1]], "b_ub": [-1e-30]},
        {"c": [1, 1], "A_ub": [[0.1, -0.1], [-0.1, 0.1]], "b_ub": [0, -0.1]},
    ],
)
def test_a_plain_contradiction_gets_no_hint_and_costs_no_solve(problem):
    result = exactipm.solve(problem)
    assert result.status == "infeasible"
    assert infeasibility_hint(result.problem, result.farkas, solve=None) is None


def test_a_loose_bound_does_not_pass_a_real_gap_off_as_rounding():
    assert (
        hint({"c": [1, 1], "A_ub": [[-0.1, 0]], "b_ub": [-0.1000001], "bounds": [[0, 1], [0, 1e12]]}) is None
    )


def test_an_audit_gives_the_hint_in_text_and_json():
    result = exactipm.audit(TRANSPORT | {"b_eq": [0.1, 0.2, 0.15, 0.15]})
    assert 'floats="decimal"' in str(result) and result.to_json()["hint"] == result.hint
