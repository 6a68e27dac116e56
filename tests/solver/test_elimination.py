"""Equality rows and free variables, eliminated exactly before a small problem is embedded."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import SHARED, needs_shared

import exactipm
from exactipm import strategies
from exactipm.solver.reductions import recipes
from exactipm.solver.reductions.recipes import choose_recipe
from proofs_checks import verify
from proofs_checks.audit.embedding import conditions, eliminated
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ONE
from proofs_checks.exact.semidefinite import negative_direction

FREE_AND_EQUAL = {
    "c": [-1, -3, 1, 2],
    "A_ub": [[1, 2, 0, 1], [3, 1, 1, 0]],
    "b_ub": [8, 9],
    "A_eq": [[1, 1, -1, -1]],
    "b_eq": [2],
    "bounds": [(0, None), (0, None), (None, None), (0, None)],
}


@given(strategies.lps(general=True) | strategies.qps(general=True), st.randoms())
def test_what_is_left_is_monotone_and_has_the_same_gap(planted, random):
    problem = planted.problem
    before, after = conditions(problem), eliminated(problem, choose_recipe(problem).pivots)
    if after.back is not None:
        u = [ONE * random.randint(-9, 9) for _ in after.q]
        first = after.back.times([*u, ONE])
        assert dot(u, after.M.times(u)) + dot(u, after.q) == dot(first, before.M.times(first)) + dot(
            first, before.q
        )
        assert negative_direction(after.M + after.M.T) is None


@pytest.mark.parametrize("pivots", [None, [[0, 0]], [[2, 99]], [[2]], [[2, "0"]], "reversed", "doubled"])
def test_a_replay_rebuilds_the_system_from_the_pivots(tmp_path, pivots):
    result = exactipm.audit(FREE_AND_EQUAL, trace=(trace := tmp_path / "t.jsonl"))
    assert result.ok and result.partition is not None
    first, rest = trace.read_text().split("\n", 1)
    system = (header := json.loads(first))["system"]
    assert header["version"] == 2 and system["n"] == 7
    changed = {"reversed": [[j + 1, i] for i, j in system["pivots"]], "doubled": system["pivots"] * 2}
    system["pivots"] = changed[pivots] if isinstance(pivots, str) else pivots or system["pivots"]
    trace.write_text(json.dumps(header) + "\n" + rest)
    try:
        status = verify(trace).status
    except exactipm.InputError:
        status = "failed"
    assert status == ("verified" if pivots is None else "failed")


def test_a_large_problem_keeps_its_twins():
    assert choose_recipe(exactipm.generate("transportation", 4)).pivots
    assert not choose_recipe(exactipm.generate("transportation", 20)).pivots


@needs_shared
def test_zhang_tapia_is_quadratic_on_kb2():
    result = exactipm.audit(exactipm.read(SHARED / "netlib" / "kb2.mps.gz"), method="zhang-tapia")
    assert result.ok and 1.9 < result.order < 2.1


def test_the_finer_scaling_of_a_large_lp_keeps_its_twins_and_its_partition(monkeypatch):
    problem = exactipm.generate("transportation", 20)
    scale, finer = choose_recipe(problem).scale, exactipm.audit(problem)
    assert all(scale[i] == scale[j] for i, j in conditions(problem).twins)
    monkeypatch.setattr(recipes, "_LARGE", 10**6)
    assert choose_recipe(problem).scale != scale
    assert finer.ok and finer.partition == exactipm.audit(problem).partition
