"""Nothing in a certificate goes unread."""

import pytest
from support import DATA

import exactipm
from proofs_checks import verify


def outcome(saved):
    try:
        return verify(saved).status
    except exactipm.InputError:
        return "refused"


def at_a_vertex():
    return exactipm.solve({"c": [1, 1], "A_eq": [[1, 1]], "b_eq": [2]}, vertex=True).certificate


@pytest.fixture(scope="module", params=["vertex", "infeasible", "unbounded", "not-strict"])
def saved(request):
    name = request.param
    return at_a_vertex() if name == "vertex" else exactipm.solve(DATA / f"{name}.json").certificate


KEYS = "objective x s y reduced_costs farkas ray partition strict_x strict_y vertex remark"


@pytest.mark.parametrize("value", [None, False, 0, "", [], {}, ["7"], [[]], "true"], ids=repr)
def test_no_other_value_of_any_key_passes(saved, value):
    assert outcome(saved) == "verified"
    for key in [*KEYS.split(), "format", "version", "status"]:
        if key not in saved or str(saved[key]) != str(value):
            assert outcome(saved | {key: value}) != "verified", key


def test_a_second_solution_needs_the_partition_that_it_proves():
    saved = at_a_vertex()
    assert "strict_x" in saved
    del saved["partition"]
    assert outcome(saved) == "failed"
