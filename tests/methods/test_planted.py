"""Every method finds the planted answer of every category of problem, with all of its claims held."""

from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from methods.checking import ARITHMETICS, PC, ZT, label, solves
from support import SHARED, needs_shared

import exactipm
from exactipm.strategies import hlcps, lcps, lps, qps

FOR_ALL = [
    {"method": PC},
    {"method": PC, "step": "bound"},
    {"method": PC, "step": "mty"},
    {"method": PC, "beta": "9/20"},
    {"method": ZT, "variant": "jptz"},
    {"method": ZT, "widening": "1/2"},
    {"method": "algorithm-1", "sigma": lambda z: Fraction(1, 3 + z.iteration % 2), "tau": lambda z: "2/3"},
]
FOR_LP = [
    {"method": ZT, "variant": "zt"},
    {"method": "tapia-zhang-ye"},
    {"method": "short-step"},
    {"method": "long-step"},
    {"method": "potential"},
    {"method": "algorithm-1", "cap": "yes", "tau": "9/10"},
]
SOLVABLE = ("nondegenerate", "degenerate")
CATEGORIES = {
    lps: (*SOLVABLE, "infeasible", "unbounded"),
    qps: (*SOLVABLE, "not-strictly-complementary", "infeasible", "unbounded"),
    lcps: (*SOLVABLE, "not-strictly-complementary", "infeasible"),
    hlcps: (*SOLVABLE, "not-strictly-complementary", "infeasible"),
}


def forms(family, solution):
    """A strategy for each form that problems of the category can have."""
    options = [{}, *([{"general": True}] if family in (lps, qps) else [])]
    options += [] if solution in ("infeasible", "unbounded") else [{"start": True}]
    return [family(solution=solution, max_size=4, **form) for form in options]


def combinations():
    """Each method meets each category. The forms and the arithmetics take turns."""
    for family, solutions in CATEGORIES.items():
        for i, solution in enumerate(solutions):
            for k, options in enumerate(FOR_ALL + FOR_LP * (family is lps)):
                yield family, solution, options | {"arithmetic": ARITHMETICS[(i + k) % 2]}, i + k // 2


@pytest.mark.parametrize(("family", "solution", "options", "turn"), list(combinations()), ids=label)
@settings(max_examples=2)
@given(data=st.data())
def test_every_method_on_every_category(family, solution, options, turn, data):
    strategies = forms(family, solution)
    solves(data.draw(strategies[turn % len(strategies)]), **options)


@pytest.mark.parametrize("arithmetic", ARITHMETICS)
@pytest.mark.parametrize("method", [PC, ZT])
@pytest.mark.parametrize("family", CATEGORIES)
@settings(max_examples=3)
@given(data=st.data())
def test_the_superlinear_methods_on_larger_problems(family, method, arithmetic, data):
    form = data.draw(
        st.sampled_from([{}, {"start": True}, {"general": True} if family in (lps, qps) else {}])
    )
    solves(data.draw(family(min_size=4, max_size=7, **form)), method=method, arithmetic=arithmetic)


@needs_shared
@pytest.mark.parametrize(
    "method", [PC, ZT, "tapia-zhang-ye", "short-step", "long-step", "potential", "algorithm-1"]
)
def test_every_method_solves_afiro(method):
    arithmetic = "exact" if method == PC else "certified"
    result = exactipm.audit(SHARED / "netlib" / "afiro.mps.gz", method=method, arithmetic=arithmetic)
    result.raise_for_claims()
    assert result.objective == Fraction(-406659, 875)
    assert (result.iteration_bound is None) == (method in ("tapia-zhang-ye", "algorithm-1"))
    assert result.iterations <= (result.iteration_bound or result.iterations)
