import gzip
import json
import random

import pytest
from support import DATA
from tampering import changed, nudged, number_paths

import exactipm
from proofs_checks import verify

SMALL = {"c": [1, 3], "A_eq": [[1, 2]], "b_eq": [3], "start": {"x": [1, 1], "y": [0]}}
OFF_CENTER = {
    "c": [1, 30],
    "Q": [[1, 0], [0, 0]],
    "A_eq": [[1, 2]],
    "b_eq": [3],
    "start": {"x": [1, 1], "y": [0]},
}
NEEDS_A_LARGER_RHO = {"M": [["1.0001", -1], [-1, 1]], "q": [-1, -1]}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "trace.jsonl"


def traced(path, problem, **options):
    exactipm.audit(problem, trace=path, **options)
    return [json.loads(line) for line in path.read_text().splitlines()]


def verdict(path, lines):
    path.write_text("".join(json.dumps(line) + "\n" for line in lines))
    return verify(path)


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (DATA / "bakery.mps", {}),
        (DATA / "bakery.mps", {"method": "tapia-zhang-ye", "vertex": True}),
        (DATA / "standard.json", {"stop": "theory"}),
        (DATA / "standard.json", {"method": "algorithm-1", "sigma": lambda it: 1 / (it.iteration + 2)}),
        (DATA / "portfolio.lp", {"method": "zhang-tapia"}),
        (DATA / "infeasible.json", {"method": "potential"}),
        (DATA / "unbounded.json", {"method": "long-step"}),
        (NEEDS_A_LARGER_RHO, {}),
    ],
)
def test_a_replay_gives_the_audits_ledger(path, problem, options, arithmetic):
    result = exactipm.audit(problem, trace=path, arithmetic=arithmetic, **options)
    outcome = verify(path, result.problem)
    assert result.ok and outcome.status == "verified" and outcome.claims == result.claims


def test_a_run_that_starts_over_says_so(path):
    kinds = [line.get("kind") for line in traced(path, NEEDS_A_LARGER_RHO)]
    assert kinds.count("start") > 1 and exactipm.solve(NEEDS_A_LARGER_RHO).x == [20000, 20001]


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (SMALL, {}),
        (OFF_CENTER, {}),
        (SMALL, {"method": "zhang-tapia"}),
        ({"c": [1], "A_ub": [[-1]], "b_ub": [-2]}, {}),
    ],
)
def test_any_number_changed_by_a_hair_fails(path, problem, options):
    lines = traced(path, problem, **options)
    for k in sorted({1, 2, 3, len(lines) // 2, len(lines) - 2, len(lines) - 1}):
        for place in number_paths(lines[k]):
            assert verdict(path, nudged(lines, (k, *place))).exit_status == 1, (k, place)


def test_the_system_and_the_problem_cannot_be_changed(path):
    lines = traced(path, DATA / "polygon.json")
    for place in number_paths({key: lines[0][key] for key in ("system", "problem")}):
        assert verdict(path, nudged(lines, (0, *place))).exit_status == 1, place
    assert not verdict(path, changed(lines, (0, "system", "L"), lambda L: L + 1))
    assert not verdict(path, changed(lines, (0, "parameters", "beta"), lambda _: "1/5"))
    assert not verdict(path, changed(lines, (0, "parameters", "guard_bits"), lambda _: 200))


def test_a_dropped_or_repeated_line_fails(path):
    lines = traced(path, SMALL)
    for k in range(1, len(lines) - 1):
        assert verdict(path, lines[:k] + lines[k + 1 :]).exit_status == 1, k
        assert verdict(path, lines[: k + 1] + lines[k:]).exit_status == 1, k


def test_renumbering_does_not_hide_a_dropped_iteration(path):
    lines = traced(path, DATA / "polygon.json")
    rest = [line | {"step": line["step"] - 2, "iteration": line["iteration"] - 1} for line in lines[4:-1]]
    outcome = verdict(path, lines[:2] + rest)
    assert outcome.status == "failed" and "core.newton failed at step 1" in outcome.message


def test_a_trace_is_tied_to_its_problem(path):
    traced(path, SMALL)
    assert verify(path, exactipm.read(DATA / "standard.json")).status == "failed"


def test_a_certified_direction_that_is_too_rough_fails(path):
    lines = traced(path, DATA / "bakery.mps", arithmetic="certified")
    assert not verdict(path, changed(lines, (0, "arithmetic"), lambda _: "exact"))
    assert "core.newton failed" in verdict(path, changed(lines, (3, "sigma"), lambda _: "1001/1000")).message


def test_a_limit_leaves_an_incomplete_trace(path):
    lines = traced(path, DATA / "bakery.mps", max_iterations=2)
    outcome = verify(path)
    assert len(lines) == 7 and lines[-1]["status"] == "limit"
    assert (outcome.status, outcome.exit_status) == ("incomplete", 3) and "4 steps" in outcome.message


@pytest.mark.parametrize("name", ["trace.jsonl", "trace.jsonl.gz"])
def test_a_trace_that_breaks_off_anywhere_is_incomplete(tmp_path, name):
    exactipm.audit(SMALL, trace=(path := tmp_path / name))
    whole = path.read_bytes()
    for share in (3, 5, 7, 9):
        path.write_bytes(whole[: len(whole) * share // 10])
        assert verify(path).status == "incomplete"


@pytest.mark.parametrize("name", ["trace.jsonl", "trace.jsonl.gz"])
def test_an_exact_run_gives_the_same_bytes(tmp_path, name):
    contents = []
    for folder in "ab":
        (tmp_path / folder).mkdir()
        exactipm.audit(DATA / "bakery.mps", trace=tmp_path / folder / name)
        contents.append((tmp_path / folder / name).read_bytes())
    assert contents[0] == contents[1]
    assert (gzip.decompress(contents[0]) if name.endswith(".gz") else contents[0]).startswith(b'{"format"')


def test_an_interrupted_run_keeps_the_good_trace_and_leaves_its_own_beside_it(path):
    def sigma(iterate):
        if iterate.iteration == 3:
            raise KeyboardInterrupt
        return "1/4"

    traced(path, SMALL)
    good = path.read_bytes()
    with pytest.warns(UserWarning, match="was kept"), pytest.raises(KeyboardInterrupt):
        exactipm.audit(SMALL, method="algorithm-1", sigma=sigma, trace=path)
    assert path.read_bytes() == good
    assert "3 steps replayed" in verify(f"{path}.partial").message


def test_with_a_start_the_trace_is_in_the_users_variables(path):
    from fractions import Fraction

    for line in traced(path, OFF_CENTER)[1:-1]:
        (x1, x2), (s1, s2), (y,) = ([Fraction(v) for v in line[key]] for key in "xsy")
        assert (x1 + 2 * x2, s1, s2) == (3, 1 + x1 - y, 30 - 2 * y)


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        ((2, "alpha"), "1e99999999999", "exponent"),
        ((0, "problem", "A", "shape", 0), 10**12, "limit"),
        ((0, "system", "scale", 0), 10**12, "limit"),
        ((0, "version"), 3, "newer"),
        ((2, "dx"), "x", '"dx"'),
    ],
)
def test_a_malformed_or_enormous_trace_is_refused(path, place, value, cause):
    lines = traced(path, DATA / "polygon.json")
    with pytest.raises(exactipm.InputError, match=cause):
        verdict(path, changed(lines, place, lambda _: value))


def _places(value, path=()):
    if path:
        yield path
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _places(inner, (*path, key))


@pytest.mark.parametrize("method", ["predictor-corrector", "zhang-tapia", "tapia-zhang-ye", "algorithm-1"])
@pytest.mark.parametrize("problem", [SMALL, DATA / "polygon.json"], ids=["start", "embedded"])
def test_damage_gives_a_verdict_or_our_own_error(path, problem, method):
    lines, draw = traced(path, problem, method=method, max_iterations=2), random.Random(0)
    junk = [None, "", "x", "0", "-1", "1/0", 0, -1, 7, 1.5, True, [], [[]], ["1"], {}, {"x": []}, "callable"]
    statuses = set()
    for place in draw.choices(list(_places(lines)), k=150):
        try:
            statuses.add(verdict(path, changed(lines, place, lambda _: draw.choice(junk))).status)
        except exactipm.InputError as error:
            assert "raised" not in str(error)
            statuses.add("refused")
    assert {"failed", "refused"} <= statuses and "verified" not in statuses
