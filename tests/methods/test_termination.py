"""Rounding by theory, pure arithmetic, and the observed order of convergence."""

from itertools import pairwise

import pytest
from claims.doctoring import LCP, LP, lcp
from hypothesis import given, settings
from hypothesis import strategies as st
from methods.checking import ARITHMETICS, PC, ZT, audited, label, solves
from support import ROOT

import exactipm
from exactipm.strategies import hlcps, lcps, lps, qps


@pytest.mark.parametrize("method", [PC, ZT])
@pytest.mark.parametrize(
    ("family", "form"),
    [
        *(
            (lps, {"solution": s, "start": start})
            for s in ("nondegenerate", "degenerate")
            for start in (True, False)
        ),
        (lps, {"solution": "infeasible"}),
        (lps, {"solution": "unbounded"}),
        (lps, {"general": True}),
        *((family, {"start": start}) for family in (qps, lcps, hlcps) for start in (True, False)),
    ],
    ids=label,
)
@settings(max_examples=2)
@given(data=st.data())
def test_rounding_by_theory(family, form, method, data):
    planted = data.draw(family(max_size=4 if family is lps else 3, max_entry=2, **form))
    solves(planted, method=method, stop="theory", arithmetic=data.draw(st.sampled_from(ARITHMETICS)))


@pytest.mark.parametrize("method", ["tapia-zhang-ye", "short-step", "long-step", "potential", "algorithm-1"])
@settings(max_examples=2)
@given(planted=lps(solution="degenerate", start=True, max_size=3, max_entry=2))
def test_the_other_methods_reach_the_threshold_too(method, planted):
    result = solves(planted, method=method, stop="theory")
    *_, last = exactipm.iterate(planted.problem, method=method, stop="theory")
    assert last.gap * 4**result.L_H < 1 <= last.before.gap * 4**result.L_H


@pytest.mark.parametrize(
    ("problem", "method"),
    [(LP, method) for method in (PC, ZT, "tapia-zhang-ye", "short-step", "long-step", "potential")]
    + [(LCP, PC), (LCP, ZT)],
)
def test_pure_arithmetic_never_rounds_and_stops_at_its_budget(problem, method):
    options = {"method": method, "arithmetic": "pure", "max_bits": 5000}
    result, steps = exactipm.audit(problem, **options), list(exactipm.iterate(problem, **options))
    assert (result.status, result.exit_status, result.failures, result.undecided) == ("limit", 3, [], [])
    assert "max_bits" in result.reason
    assert result.claims["core.rounding"]["held"] == len(steps) >= 2
    for step in steps:
        assert step.x == [x + step.alpha * dx for x, dx in zip(step.before.x, step.dx)]
        assert step.s == [s + step.alpha * ds for s, ds in zip(step.before.s, step.ds)]
    assert all(a["iterate"] < b["iterate"] for a, b in pairwise(result.bits))


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize("method", [PC, ZT])
@settings(max_examples=4)
@given(planted=lps(solution="nondegenerate", start=True, min_size=3))
def test_the_order_is_about_two_on_a_nondegenerate_lp(method, arithmetic, planted):
    measured = solves(planted, method=method, arithmetic=arithmetic, gap="2^-200").measured["core.order"]
    assert measured["nondegenerate"]
    # On special data the second-order term vanishes, and then a step lands on the solution.
    if measured["convergence"] != "finite":
        assert measured["convergence"] == "superlinear"
        assert measured["order"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("method", [PC, ZT])
def test_convergence_is_merely_linear_without_strict_complementarity(method):
    """The only solution has x₁ = s₁ = 0. So small a problem rounds too soon to show a rate, hence the gap."""
    result = audited(lcp([[1, 0], [0, 1]], [1, 2], [1, 1]), method=method, gap="2^-30")
    assert (result.x, result.s) == ([0, 1], [0, 0])
    assert result.order == pytest.approx(1, abs=0.05)
    assert "merely linear" in str(result)
    assert "not strictly complementary" in str(result)


def test_a_crawl_is_stopped_early_with_advice_that_works():
    path = ROOT / "tests" / "faults" / "tzy_crawls.json"
    result = exactipm.audit(path, method="tapia-zhang-ye")
    assert (result.status, result.failures) == ("limit", []) and result.iterations < 200
    assert "it has stalled" in result.reason and "a larger rho" in result.reason
    assert audited(path, method="tapia-zhang-ye", rho="2^200").objective == exactipm.solve(path).objective
