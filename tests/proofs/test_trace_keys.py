"""`verify` reads everything: no key of a saved file can be added, removed or changed unnoticed."""

import copy
import json
import lzma
from fractions import Fraction

import pytest
from audit import papers
from claims.doctoring import LCP, LP
from support import ROOT

import exactipm
from proofs_checks import verify
from proofs_checks.answers.fields import Fields
from proofs_checks.answers.lines import objects
from proofs_checks.exact.errors import CheckError
from proofs_checks.verification import _verify

SAMPLES, FAULTS = ROOT / "tests" / "samples", ROOT / "tests" / "faults"
RELEASED = sorted((SAMPLES / "traces-v1").iterdir())
LOADED = [papers.irrational, papers.split]


@pytest.mark.parametrize("path", RELEASED, ids=lambda path: path.name.split(".")[0])
def test_a_trace_of_version_1_still_verifies(path):
    outcome = verify(path)
    assert outcome.status == ("incomplete" if "-pure" in path.name else "verified"), outcome.message


@pytest.mark.parametrize("path", sorted((SAMPLES / "traces-v2").iterdir()), ids=lambda path: path.name[:-9])
def test_a_trace_of_version_2_still_verifies(path):
    outcome = verify(path, load=LOADED)
    assert outcome.status == ("incomplete" if "-cut" in path.name else "verified"), outcome.message
    assert not outcome.unchecked


def status(lines):
    try:
        head, *rest = (Fields(line, "a line") for line in lines)
        outcome = _verify(head, iter(rest), None, LOADED)
        return "unchecked" if outcome.unchecked else outcome.status
    except (CheckError, exactipm.InputError) as error:
        assert "raised" not in str(error)
        return "failed"


def keys(value, path=()):
    """Each key at any depth. Of a list of objects, the first will do."""
    if isinstance(value, list) and value and isinstance(value[0], dict):
        yield from keys(value[0], (*path, 0))
    elif isinstance(value, dict):
        yield (*path, "added")
        for key, inner in value.items():
            yield (*path, key)
            yield from keys(inner, (*path, key))


def other(value):
    if isinstance(value, list):
        return [other(value[0]), *value[1:]] if value else [0]
    if isinstance(value, str):
        return (
            str(Fraction(value) * Fraction(9, 8) + Fraction(1, 7))
            if value.lstrip("-")[:1].isdigit()
            else value + "x"
        )
    return {bool: lambda: not value, int: lambda: value + 1, dict: dict}.get(
        type(value), lambda: "1/1" + "0" * 999
    )()


def edits(lines, chosen):
    for k in chosen:
        for *path, key in keys(lines[k]):
            for edit in ("add", "add null") if key == "added" else ("remove", "change", "null"):
                place = line = copy.deepcopy(lines[k])
                for part in path:
                    place = place[part]
                old = place.pop(key, 1)
                if edit != "remove":
                    place[key] = None if "null" in edit else other(old)
                if line != lines[k]:
                    yield (edit, *path, key), [*lines[:k], line, *lines[k + 1 :]]


def is_still_true(edit, lines):
    """A name or a reason is only text, and a file that claims less is no less true."""
    (how, *path, key), is_certificate = edit, len(lines) == 1
    if how != "change":
        optional = key in ("partition", "vertex") and (is_certificate or path == ["certificate"])
        return (
            optional
            if how == "remove"
            else (how, key, path) == ("null", "gap", []) and "result" not in lines[-1].values()
        )
    if is_certificate:  # in these samples the first lower side is slack, or y is 0 there
        return key in ("name", "columns", "rows", "lower", "row_lower")
    if "certificate" in lines[-1]:
        return key == "ray"  # a longer ray is one too
    # No step depends on the constant, and the first one tests few of the parameters.
    return (
        key in ("name", "columns", "rows", "reason", "constant")
        or (path, key) == ([], "gap")
        or path == ["parameters"]
    )


def saved(name):
    return [line.data for line in objects(SAMPLES / name)]


def written(tmp_path, problem, **options):
    exactipm.audit(problem, trace=tmp_path / "t", **options)
    return [line.data for line in objects(tmp_path / "t")]


def unnoticed(lines, chosen, honest):
    assert status(lines) == honest
    passed = (edit for edit, edited in edits(lines, chosen) if status(edited) == honest)
    return [edit for edit in passed if not is_still_true(edit, lines)]


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.json")), ids=lambda path: path.name)
def test_each_key_of_a_saved_certificate(path):
    assert unnoticed(saved(path), [0], "verified") == []


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.jsonl*")), ids=lambda path: path.name)
def test_each_key_of_the_first_lines_of_a_saved_trace(path):
    assert unnoticed(saved(path)[:3], [0, 1, 2], "incomplete") == []


@pytest.mark.parametrize("name", ["algorithm-1-callable", "predictor-corrector-unbounded"])
def test_each_key_of_a_saved_result(name):
    assert (
        unnoticed(
            saved(f"traces-v1/{name}.jsonl.xz"), [-1 % len(saved(f"traces-v1/{name}.jsonl.xz"))], "verified"
        )
        == []
    )


@pytest.mark.parametrize(
    ("problem", "method"),
    [(LP | {"start": None}, "mehrotra"), (LP, "homogeneous"), (LP, papers.irrational), (LCP, papers.split)],
    ids=["mehrotra", "homogeneous", "irrational", "split"],
)
def test_each_key_of_version_2(tmp_path, problem, method):
    lines = written(tmp_path, problem, method=method, max_iterations=1)
    assert lines[0]["version"] == 2 and unnoticed(lines, range(len(lines)), "incomplete") == []


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("trace_gap_never_reached.jsonl", "before the gap that the header asks for"),
        ("trace_false_restart.jsonl", "starts over, but nothing stalled"),
        ("trace_steps_cut.jsonl", "before the end of an iteration"),
        ("trace_huge_scale.jsonl", "a scale factor is far longer"),
        ("certificate_false_bounds.json", "has no place"),
    ],
)
def test_a_false_file_fails(name, cause):
    outcome = verify(FAULTS / name)
    assert outcome.status == "failed" and cause in outcome.message


def test_whole_iterations_cannot_be_cut_from_the_end():
    *lines, result = saved("traces-v1/zhang-tapia-exact.jsonl.xz")
    assert status([*lines[:4], result | {"steps": 2, "iterations": 2}]) == "failed"


def test_the_message_says_what_is_proved_and_what_is_not():
    early, theory, restarted = (
        verify(SAMPLES / "traces-v1" / f"predictor-corrector-{name}.jsonl.xz").message
        for name in ("exact", "bound-theory", "restart")
    )
    assert "the optimal value" in early and "starts over" in restarted and "starts over" not in early
    assert "do not prove that so few iterations suffice" in restarted and "so few" not in theory


def test_an_assumed_convexity_leads_the_outcome():
    problem = {
        "kind": "convex",
        "variables": ["x", "y"],
        "objective": "x^4 + y^4 + x^2*y^2",
        "A_eq": [[1, 1]],
    }
    outcome = verify(exactipm.solve(problem | {"b_eq": [2]}, gap="2^-10").certificate)
    assert outcome.condition and str(outcome).startswith("verified ONLY IF the objective is convex")


def test_nothing_may_follow_the_result(tmp_path):
    text = lzma.decompress((SAMPLES / "traces-v1" / "algorithm-1-callable.jsonl.xz").read_bytes())
    (tmp_path / "t").write_bytes(text + b'{"status": "optimal", "objective": "-1')
    with pytest.raises(exactipm.InputError, match="not valid JSON"):
        verify(tmp_path / "t")
    (tmp_path / "t").write_bytes(text + json.dumps({"kind": "start"}).encode())
    assert "after the result" in verify(tmp_path / "t").message
