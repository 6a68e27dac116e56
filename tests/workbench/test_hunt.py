"""exactipm hunt."""

import json
import os
import shlex
import subprocess
import sys
from fractions import Fraction

import pytest

from exactipm.cli import main
from exactipm.workbench.hunt import hunt
from proofs_checks import at_most, claim
from proofs_checks.catalogue import CATALOGUE

FALSE = [id for id in CATALOGUE if id.endswith(".as-printed")]
TRUE = [id for id, claim in CATALOGUE.items() if claim.kind != "limit" and id not in FALSE]
CLAIMS = """
from proofs_checks import *

@claim("my.third", steps="predictor")
def third(step):
    return at_most(abs(step.pi), step.mu / 3)

@claim("my.quick", kind="run", methods="zhang-tapia")
def quick(run):
    return at_most(run.iterations, 5)

@claim("my.never", hypotheses=Hypothesis("n > 99", lambda step: step.n > 99))
def never(step):
    return at_most(1, 0)

@claim("my.tie", steps="corrector")
def tie(step):
    return equal(sqrt(2) * step.alpha, sqrt(2))
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(capsys):
    def run(*words):
        capsys.readouterr()
        status = main(list(words))
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words else out + err

    return run


@pytest.fixture
def own(folder):
    (folder / "my claims.py").write_text(CLAIMS)
    return "--claims-file", "my claims.py"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("id", FALSE)
def test_it_rediscovers_each_erratum_with_a_command_that_fails(id, seed, command):
    status, report = command("hunt", id, "--seed", str(seed), "--json")
    assert (status, report["outcome"], os.listdir()) == (1, "failed", ["witness.json"])
    status, result = command(*shlex.split(report["command"])[1:], "--json")
    assert status == 1
    assert result["failures"] == [report["verdict"]]
    assert len(result["columns"]) <= 4


@pytest.mark.parametrize("id", TRUE)
def test_it_runs_on_every_claim_and_refutes_no_true_one(id):
    examples = 12 if CATALOGUE[id].kind == "step" else 2
    counts = hunt(CATALOGUE[id], examples=examples).counts
    assert counts["held"] + counts["not_applicable"] == examples


def test_slack_steers_it_to_what_sampling_does_not_find():
    """The first claim is the second with no slack to steer by. Both fail only near a corner of the space."""
    options = {"examples": 500, "method": "short-step", "kinds": ["lp"], "seed": 0}
    blind = claim("my.blind", steps="*")(
        lambda step: at_most(int(step.run.start.x.min() > 92 and step.n > 3), 0)
    )
    steered = claim("my.steered", steps="*")(
        lambda step: at_most(step.run.start.x.min() * min(step.n, 4), 92 * 4)
    )
    assert hunt(blind, **options).outcome == "held"
    assert hunt(steered, **options).outcome == "failed"


def test_it_shrinks_to_the_least_size_that_fails():
    found = hunt(
        claim("my.small")(lambda step: at_most(step.run.problem.n, 3)), kinds=["qp"], seed=1
    ).example.case
    assert (found.problem.kind, found.parameters, found.max_iterations) == ("qp", {}, 1)
    assert found.problem.n == 4


def test_a_true_claim_gives_its_tightest_case(command):
    words = ("hunt", "ytz.product", "--examples", "60", "--kind", "lp", "--set", "beta=1/5")
    status, text = command(*words)
    assert (status, os.listdir()) == (0, [])
    assert "which is no proof" in text
    status, report = command(*words, "--json", "--out", "tight.json")
    assert (status, report["examples"]["held"], report["parameters"]["beta"]) == (0, 60, "1/5")
    _, result = command(*shlex.split(report["command"])[1:], "--json")
    assert result["slack"]["ytz.product"] == report["slack"]
    _, first = command("hunt", "ytz.product", "--examples", "1", *words[4:], "--json")
    assert 0 <= Fraction(report["slack"]) < Fraction(first["slack"])


@pytest.mark.parametrize("id", ["my.third", "my.quick"])
def test_a_claim_from_a_file(id, own, command):
    status, text = command("hunt", id, *own, "--out", "my witness.json")
    assert status == 1
    status, ledger = command(*shlex.split(text.splitlines()[-1])[1:])
    assert status == 1
    assert f"FAILED: {id} failed" in ledger


def test_a_claim_that_never_applies_is_not_said_to_hold(own, command):
    status, text = command("hunt", "my.never", *own, "--examples", "5", "--out", "none.json")
    assert (status, os.listdir()) == (0, ["my claims.py"])
    assert "never applicable" in text
    assert "n > 99" in text


def test_an_undecided_claim_is_not_said_to_hold(own, command):
    status, text = command("hunt", "my.tie", *own, "--examples", "20", "--method", "predictor-corrector")
    assert status == 3
    assert "stayed undecided" in text


def test_a_seed_fixes_the_hunt_across_processes(folder):
    def output(seed, hash_seed):
        words = [sys.executable, "-m", "exactipm", "hunt", "ytz.mty-step.as-printed", "--seed", seed]
        done = subprocess.run(words, capture_output=True, env=os.environ | {"PYTHONHASHSEED": hash_seed})
        assert (done.returncode, os.listdir()) == (1, ["witness.json"])
        return done.stdout, (folder / "witness.json").read_bytes()

    assert output("7", "1") == output("7", "2") != output("8", "1")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ytz.quadratic", "limit claim"),
        ("ytz.lemma22", "did you mean ytz.lemma2"),
        ("ytz.lemma2 --examples 0", "at least one"),
        ("ytz.lemma2 --examples many", "--examples"),
        ("ytz.lemma2 --seed 1.5", "--seed"),
        ("ytz.lemma2 --method simplex", "no method"),
        ("ytz.lemma2 --method long-step", "is about predictor-corrector"),
        ("zt.lemma3.1 --set variant=jptz", "rule out"),
        ("ytz.lemma2 --set beta=2", "0 < β < 1/2"),
        ("ytz.lemma2 --set gamma=1/2", "no parameter"),
        ("ytz.lemma2 --set beta", "NAME=VALUE"),
        ("ytz.lemma2 --set guard_bits=2", "guard_bits"),
        ("long.step --kind qp", "LP only"),
        ("ytz.lemma2 --out missing/w.json", "cannot be written"),
        ("ytz.lemma2 --claims-file missing.py", "cannot be read"),
    ],
)
def test_bad_input_is_refused(words, message, command):
    status, text = command("hunt", *words.split())
    assert (status, os.listdir()) == (2, [])
    assert message in text


def test_the_claims_file_is_not_overwritten(own, command, folder):
    assert command("hunt", "my.third", *own, "--out", own[1])[0] == 2
    assert (folder / own[1]).read_text() == CLAIMS
