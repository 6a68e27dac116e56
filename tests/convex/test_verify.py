"""Convex traces and certificates verify, are reproducible, and do not survive tampering."""

import copy
import json
import os
import subprocess
import sys
from fractions import Fraction

import pytest
from support import DATA, ROOT

import exactipm
from proofs_checks import verify
from proofs_checks.answers.lines import objects
from proofs_checks.replay import Replay

SAMPLES = ROOT / "tests" / "samples"
HAIR = Fraction(1, 10**90)


def problem(text, **keys):
    return {"kind": "convex", "variables": ["x", "y"], "objective": text, **keys}


@pytest.mark.parametrize("name", ["convex-trace-v1.jsonl", "convex-certificate-v1.json"])
def test_saved_files_of_version_1_verify(name):
    outcome = verify(SAMPLES / name)
    assert outcome.ok
    assert "assumed" not in outcome.message


def test_a_replay_has_the_interface_of_a_linear_one():
    lines = objects(SAMPLES / "convex-trace-v1.jsonl")
    replay = Replay(next(lines), lines)
    steps = list(replay)
    assert [row.g for row in replay.run.history] == [step.after.g for step, _ in steps]
    assert {verdict.outcome for _, verdicts in steps for verdict in verdicts} == {"held", "not_applicable"}
    assert {step.choices["phase"] for step, _ in steps} == {1, 2}


def test_another_process_writes_the_same_bytes(tmp_path):
    exactipm.audit(DATA / "log-sum-exp.json", trace=tmp_path / "here")
    command = [
        sys.executable,
        "-m",
        "exactipm",
        "audit",
        DATA / "log-sum-exp.json",
        "--trace",
        tmp_path / "there",
    ]
    subprocess.run(
        command, check=True, capture_output=True, cwd=ROOT, env=os.environ | {"PYTHONHASHSEED": "5"}
    )
    assert (tmp_path / "here").read_bytes() == (tmp_path / "there").read_bytes()


def numbers(value, path=()):
    """The path of every exact number."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers(item, (*path, key))
    elif isinstance(value, str) and value.lstrip("-").replace("/", "").isdigit():
        yield path


def changed(data, path, by):
    data = target = copy.deepcopy(data)
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = str(Fraction(target[path[-1]]) + by)
    return data


def status_of(lines, tmp_path):
    (tmp_path / "doctored").write_text("".join(json.dumps(line) + "\n" for line in lines))
    return verify(tmp_path / "doctored").exit_status


@pytest.mark.parametrize(
    "given",
    [
        problem("x*log(x) + exp(y)", A_eq=[[1, 2]], b_eq=[1]),
        problem("x*log(x) + exp(y) - 2*y"),
        problem("(x + 1)^4 + y^2", A_eq=[[1, 1]], b_eq=[1]),
    ],
    ids=["balls", "no rows", "exact"],
)
def test_no_number_of_a_trace_can_change_and_no_step_can_go(given, tmp_path):
    exactipm.audit(given, gap="2^-3", trace=tmp_path / "trace")
    lines = [json.loads(line) for line in (tmp_path / "trace").read_text().splitlines()]
    assert status_of(lines, tmp_path) == 0
    paths = [(k, *path) for k in (1, 2, -2) for path in numbers(lines[k])]
    paths += [(0, "system", *path) for path in numbers(lines[0]["system"])]
    # A certificate's y is a free choice, and one that is 10^-90 away proves the same bounds.
    paths += [(-1, *path) for path in numbers(lines[-1]) if path[:2] != ("certificate", "y")]
    paths = [path for path in paths if not {"c", "constant"} & set(path)]  # with these, the file is malformed
    assert len(paths) > 50
    assert [path for path in paths if status_of(changed(lines, path, HAIR), tmp_path) != 1] == []
    for k in (1, 2, len(lines) - 2):
        assert status_of(lines[:k] + lines[k + 1 :], tmp_path) == 1
    assert status_of(lines[:-1], tmp_path) == 3


@pytest.mark.parametrize("name", ["maximum-entropy", "quartic"])
def test_a_certificate_with_a_narrow_gap_feels_a_hair(name):
    certificate = exactipm.solve(DATA / f"{name}.json", gap="2^-400").certificate
    assert verify(certificate)
    for path in (("x", 0), ("y", 0), ("objective",), ("objective_bounds", 0), ("problem", "row_lower", 0)):
        assert verify(changed(certificate, path, HAIR)).exit_status == 1, path
    for by in (HAIR, -HAIR):
        moved = certificate
        for path in (("objective",), ("objective_bounds", 0), ("objective_bounds", 1)):
            moved = changed(moved, path, by)
        assert verify(moved).exit_status == 1


def test_free_variables_need_their_tangents():
    certificate = exactipm.solve(
        problem("exp(x) - 2*x + exp(y - x) - y", bounds=[[None, None]] * 2)
    ).certificate
    a, b, c, d = certificate["tangents"]
    assert verify(certificate)
    for tangents in ([], [a, b], [b, a, c, d], [a, b, c, c]):
        assert verify(certificate | {"tangents": tangents}).exit_status == 1


@pytest.mark.parametrize("text", ["exp(-x) + y", "exp(-x) + 1/(1 + y)", "y^2 - y", "-y + 0*log(5 - y)"])
def test_a_ray_must_lead_to_minus_infinity(text):
    certificate = exactipm.solve(problem("x^2 - y")).certificate
    assert verify(certificate)
    certificate["problem"]["expression"] = text
    assert verify(certificate).exit_status == 1


def test_no_key_of_a_certificate_goes_unread():
    optimal = exactipm.solve(
        problem("exp(x) + exp(y) - 2*y", bounds=[[None, None]] * 2, A_eq=[[1, 0]], b_eq=[1]), gap="2^-20"
    ).certificate
    infeasible = exactipm.solve(problem("exp(x)", A_eq=[[1, 1]], b_eq=[-1])).certificate
    assert verify(optimal) and verify(infeasible)
    tangent, other = optimal["tangents"]
    both = [
        {"ray": []},
        {"partition": []},
        {"forcing": []},
        {"forcing": [["0"]]},
        {"implied_y": []},
        {"implied_y": ["0"]},
        {"note": 1},
    ]
    false = [
        *(certificate | extra for certificate in (optimal, infeasible) for extra in both),
        *(
            infeasible | {key: value}
            for key, value in [("objective", "0"), ("range_multipliers", []), ("tangents", [])]
        ),
        optimal | {"convexity": "assumed", "range_multipliers": [["1"]]},
        optimal | {"y": ["5"]},  # its row only defines a free variable
        optimal | {"tangents": [tangent | {"y": ["5"]}, other]},
        optimal | {"tangents": [tangent | {"s": []}, other]},
    ]
    assert [data for data in false if verify(data).status != "failed"] == []
    assert verify(ROOT / "tests" / "faults" / "certificate_empty_partition.json").status == "failed"
