"""Starts on and near the neighbourhood's edge, far outside it, and the ties that exact arithmetic meets."""

from fractions import Fraction

import pytest
from claims.doctoring import lcp, lp
from hypothesis import given, settings
from hypothesis import strategies as st
from methods.checking import ARITHMETICS, PC, ZT, audited, label

import exactipm
from exactipm.strategies import started_problems

pytestmark = pytest.mark.parametrize("arithmetic", ARITHMETICS)

ANY, LP = ("lp", "qp", "lcp"), ("lp",)
BAND = {"gamma": "1/4", "Gamma": 2}
METHODS = (PC, ZT, "tapia-zhang-ye", "short-step", "long-step", "potential", "algorithm-1")


@pytest.mark.parametrize(
    ("options", "region", "kinds"),
    [
        *(({"method": PC, "step": step}, {"beta": "1/4"}, ANY) for step in ("largest", "bound", "mty")),
        ({"method": PC, "beta": "29/100"}, {"beta": "29/100"}, ANY),
        ({"method": PC, "beta": "1/20"}, {"beta": "1/20"}, LP),
        ({"method": ZT, "variant": "zt"} | BAND, BAND, LP),
        ({"method": ZT, "variant": "jptz"} | BAND, BAND, ANY),
        ({"method": ZT, "widening": "1/4"} | BAND, BAND, ANY),
        ({"method": "tapia-zhang-ye"} | BAND, BAND, LP),
        ({"method": "short-step"}, {"beta": "7/20"}, LP),
        ({"method": "long-step"}, {"gamma": "1/10"}, LP),
    ],
    ids=label,
)
@settings(max_examples=3)
@given(data=st.data())
def test_from_the_edge(options, region, kinds, arithmetic, data):
    problem = data.draw(started_problems(kind=data.draw(st.sampled_from(kinds)), edge=True, **region))
    options = options | {"arithmetic": arithmetic}
    assert next(exactipm.iterate(problem, **options)).kind != "centering"
    assert audited(problem, **options).objective == exactipm.solve(problem).objective


@pytest.mark.parametrize("step", ["largest", "bound", "mty"])
@pytest.mark.parametrize("entry", [Fraction(-1, 2), Fraction(-1, 10), Fraction(-1, 10**12)])
def test_where_the_largest_step_is_the_bound_of_lemma_2(entry, step, arithmetic):
    """The start is on the edge of N(1/4), and δ points the same way as Xs/μ − e."""
    problem = lp([[1, 0, entry, 0], [0, 1, 0, entry]], [1] * 4, [9, 9, 7, 7])
    first = next(exactipm.iterate(problem, step=step, arithmetic="exact"))
    delta = [dx * ds / 8 for dx, ds in zip(first.dx, first.ds)]
    assert delta[0] == delta[1] == -delta[2] == -delta[3] > 0
    result = audited(problem, step=step, arithmetic=arithmetic)
    for id in ("ytz.lemma2", "ytz.eq5"):
        assert result.claims[id]["held"] == (0 if step == "mty" else result.iterations)


@pytest.mark.parametrize("options", [{"method": "tapia-zhang-ye", "rho": "1/10"}, {"method": ZT}], ids=label)
def test_a_step_that_ends_on_the_edge_is_still_stored_in_few_bits(options, arithmetic):
    problem = lp([[1, -1, 0, -1]], [3, 1, 1, 1], [1] * 4)
    steps = exactipm.iterate(
        problem, arithmetic=arithmetic, sigma_bar="1/10", max_iterations=6, **BAND, **options
    )
    assert max(step.bits["iterate"] for step in steps) < 300


@pytest.mark.parametrize(
    "options",
    [{"method": PC, "step": step} for step in ("largest", "bound", "mty")]
    + [{"method": ZT, "variant": v} for v in ("zt", "jptz")],
    ids=label,
)
def test_where_newtons_step_solves_the_problem(options, arithmetic):
    """Here δ = 0 and ω = 0."""
    result = audited(lp([[3, 0]], [1, 3], [3, 1]), arithmetic=arithmetic, **options)
    assert (result.iterations, result.x, result.objective) == (1, [1, 0], 3)
    assert result.measured["core.order"]["convergence"] == "finite"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("rows", "objective"), [([[2]], 15), ([], 0)])
def test_one_variable(rows, objective, method, arithmetic):
    assert audited(lp(rows, [3], [5]), method=method, arithmetic=arithmetic).objective == objective


@pytest.mark.parametrize("method", [PC, ZT, "algorithm-1"])
@pytest.mark.parametrize(("s", "x_star"), [(1, Fraction(5, 2)), (6, 0), (9, 0)])
def test_one_pair(s, x_star, method, arithmetic):
    assert audited(lcp([[2]], [3], [s]), method=method, arithmetic=arithmetic).x == [x_star]


@pytest.mark.parametrize(
    "options", [{"method": method} for method in METHODS] + [{"method": ZT} | BAND], ids=label
)
def test_a_very_badly_centered_start(options, arithmetic):
    tiny = Fraction(1, 10**9)
    problem = lp([[1, 2, -1, 3], [2, -1, 3, 1]], [tiny, 2, 3, 1], [tiny, 5, 3, 1000])
    assert (
        audited(problem, arithmetic=arithmetic, **options).objective
        == exactipm.solve(problem | {"start": None}).objective
    )
