"""scipy's own tests of `linprog`, from the installed scipy, with exactipm's in its place.

They compare floats, so they see each result through `to_scipy()`. docs/linprog.md explains the differences.
"""

import os
import warnings

import pytest
from support import ROOT

import exactipm

with warnings.catch_warnings():
    warnings.simplefilter("ignore", pytest.PytestUnknownMarkWarning)
    suite = pytest.importorskip("scipy.optimize.tests.test_linprog")

DIFFERENT = {
    "test_bug_17380": "integer variables are refused",
    "test_deprecation": "no method name is deprecated",
    "test_highs_status_message": "messages have no HiGHS status",
    "test_crossover": "crossover_nit is 0",
}
# As binary fractions, their data are infeasible.
ROUNDED = {"test_enzo_example_b", "test_bug_6690", "test_bug_8174_2"}
# Under the older methods' names, these ask for what those methods' own presolve returns.
OLDER = {
    "test_zero_column_2",
    "test_bug_8973_2",
    "test_unbounded_no_nontrivial_constraints_1",
    "test_unbounded_no_nontrivial_constraints_2",
}
SLOW = {"test_sparse_constraints", "test_marginals"}


@pytest.fixture(autouse=True)
def _ours_in_its_place(request, monkeypatch):
    name = request.node.originalname
    if name in DIFFERENT:
        request.applymarker(pytest.mark.xfail(reason=DIFFERENT[name], strict=True))
    if name in OLDER and request.instance.method == "interior-point":
        request.applymarker(pytest.mark.xfail(reason="the presolve differs"))
    if name in SLOW and not os.environ.get("EXACTIPM_SLOW_TESTS"):
        pytest.skip("set EXACTIPM_SLOW_TESTS=1 to run it")
    floats = {"floats": "fraction"} if name in ROUNDED else {}

    def linprog(*arguments, callback=None, **keywords):
        rounded = callback and (lambda estimate: callback(estimate.to_scipy()))
        return exactipm.linprog(*arguments, callback=rounded, **keywords, **floats).to_scipy()

    monkeypatch.setattr(suite, "linprog", linprog)


class TestHiGHS(suite.TestLinprogHiGHSSimplexDual):
    test_callback = suite.LinprogCommonTests.test_callback  # HiGHS refuses a callback, and we take one
    test_crossover = None


class TestHiGHSInteriorPoint:
    method, options = "highs-ipm", {}
    test_crossover = suite.LinprogHiGHSTests.test_crossover


if os.environ.get("EXACTIPM_SLOW_TESTS"):

    class TestInteriorPoint(suite.LinprogCommonTests):
        method, options = "interior-point", {}


globals().update({name: test for name, test in vars(suite).items() if name.startswith("test_")})


def test_every_difference_is_documented():
    page = (ROOT / "docs" / "linprog.md").read_text(encoding="utf-8")
    assert all(f"`{name}`" in page for name in (*DIFFERENT, *ROUNDED, *OLDER, "test_callback"))
