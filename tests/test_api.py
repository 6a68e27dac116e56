from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import given
from hypothesis import strategies as st

import exactipm
from exactipm import strategies
from proofs_checks import verify

LARGER = {"min_size": 8, "max_size": 14}


@given(
    st.one_of(
        strategies.lps(general=True, **LARGER),
        strategies.qps(general=True, **LARGER),
        strategies.lcps(min_size=13, max_size=16),
    )
)
def test_a_plain_solve_gives_the_planted_answer(planted):
    result = exactipm.solve(planted.problem)
    assert (result.status, result.objective, result.claims) == (planted.status, planted.objective, {})
    assert verify(result.certificate, planted.problem)
    assert result.partition is not None or planted.problem.kind != "lp" or result.status != "optimal"


@pytest.mark.parametrize(("slope", "status"), [(1, "optimal"), (-1, "unbounded"), (None, "infeasible")])
def test_a_large_qp_whose_artificial_variable_stays_positive(tmp_path, slope, status):
    n = 320
    Q = {"shape": [n, n], "entries": [[j, j, 1] for j in range(1, n)]}
    problem = {
        "c": [slope or 0] + [-1] * (n - 1),
        "Q": Q,
        "A_ub": [[0, 1, 1] + [0] * (n - 3)],
        "b_ub": [5 if slope else -1],
    }
    assert exactipm.solve(problem).status == exactipm.audit(problem, trace=tmp_path / "t").status == status
    assert verify(tmp_path / "t")


@pytest.mark.parametrize(
    ("problem", "status", "objective"),
    [
        ({"c": [1, 2]}, "optimal", 0),
        ({"c": [1], "bounds": [[2, 2]]}, "optimal", 2),
        ({"c": [1], "Q": [[2]], "bounds": [[2, 2]]}, "optimal", 6),
        ({"c": [1], "bounds": [[3, 2]]}, "infeasible", None),
        ({"c": [0], "A_eq": [[0]], "b_eq": [1]}, "infeasible", None),
        ({"c": [1, 1], "A_eq": [[1, 1], [2, 2], [0, 0]], "b_eq": [1, 2, 0]}, "optimal", 1),
        ({"c": [1, -1], "A_ub": [[1, 1]], "b_ub": [0]}, "optimal", 0),
        ({"c": [-1, -1], "A_ub": [[1, -1], [-1, 1]], "b_ub": [-1, -1]}, "infeasible", None),
        ({"M": [[0]], "q": [0]}, "optimal", 0),
    ],
)
def test_odd_shapes_just_work(problem, status, objective):
    result = exactipm.audit(problem)
    assert (result.ok, result.status, result.objective) == (True, status, objective)


def test_a_float_is_its_binary_value_unless_asked_otherwise():
    problem = {"c": [0.1], "bounds": [[1, 2]]}
    assert exactipm.solve(problem).objective == Fraction(0.1)
    assert exactipm.solve(problem, floats="decimal").objective == Fraction(1, 10)


def test_iterate_is_lazy_and_its_steps_are_newton_steps():
    steps = list(islice(exactipm.iterate("example:standard", gap="2^-1000000"), 5))
    assert [step.kind for step in steps] == ["centering", "predictor", "corrector", "predictor", "corrector"]
    for step in steps:
        old = step.before
        for x, s, dx, ds in zip(old.x, old.s, step.dx, step.ds):
            assert s * dx + x * ds == step.sigma * old.mu - x * s
        assert step.s[0] == 2 - step.y[0] - 2 * step.y[1] and step.error == 0


def test_more_guard_bits_keep_the_iterates_closer_to_the_ideal_ones():
    for step in islice(exactipm.iterate("example:bakery", guard_bits=300), 4):
        for x, dx, stored in zip(step.before.x, step.dx, step.x):
            assert abs(stored / (x + step.alpha * dx) - 1) < Fraction(1, 2**300)


@pytest.mark.parametrize("run", [exactipm.solve, exactipm.audit])
@pytest.mark.parametrize("limit", [{"max_iterations": 1}, {"time_limit": 0}])
def test_a_limit_gives_no_answer(tmp_path, run, limit):
    result = run(exactipm.generate("transportation", 4), certificate=tmp_path / "c", **limit)
    assert (result.status, result.objective, result.x, result.exit_status) == ("limit", None, None, 3)
    assert "limit" in result.reason and not (tmp_path / "c").exists()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"start": {"x": [3, 0], "y": [0]}}, "entry 2 of x is 0"),
        ({"start": {"x": [1, 2], "y": [0]}}, "row 1 of Ax = b gives 5, not 3"),
        ({"start": {"x": [1, 1], "y": [5]}}, "entry 1 of s is -4"),
        ({"start": {"x": [1, 1], "y": [0]}, "bounds": [0, 9]}, "standard form"),
    ],
)
def test_a_bad_start_is_refused_with_the_cause(change, cause):
    with pytest.raises(exactipm.InputError, match=cause):
        exactipm.iterate({"c": [1, 3], "A_eq": [[1, 2]], "b_eq": [3]} | change)


def test_a_result_displays_with_names_as_text_and_numbers_of_any_length():
    result = exactipm.audit({"c": [1], "bounds": [[Fraction(1, 7**6000), None]], "variables": ["<b>\x1b[2J"]})
    assert "\x1b" not in str(result) and "<b>\\x1b" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_() and len(repr(result)) < 100
    assert len(result.to_json()["objective"]) > 5000
