"""exactipm hunt."""

import json
import multiprocessing
import os
import shlex
from fractions import Fraction
from random import Random

import pytest

from exactipm import InputError
from exactipm.cli import main
from exactipm.loading import load
from exactipm.workbench import cases
from exactipm.workbench import hunt as hunting
from exactipm.workbench.hunt import hunt
from proofs_checks import Parameter, at_most, claim, method, ratio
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
METHODS = """
from proofs_checks import *

@method("my.short", lp_only=True)
def short(z):
    mu = ratio(6, 7) * z.mu
    d = z.solve(mu - z.f)
    return z.move(d, z.to_boundary(d, ratio(1, 2)) * sqrt(ratio(1, 2)), mu=mu * sqrt(2))

@claim("my.kept", methods=short)
def kept(step):
    return at_least(step.after.state["mu"], step.state_new["mu"])

@method("my.reckless", kinds="leap")
def reckless(z):
    return z.move(z.solve(-z.f))

@claim("my.positive", methods=reckless)
def positive(step):
    return above(step.g, 0)

@claim("my.careful", methods=reckless, hypotheses=Hypothesis("α̂ > 1", lambda step: step.inverse_alpha_hat < 1))
def careful(step):
    return above(step.g, 0)

@claim("my.rare", methods=short)
def rare(step):
    return at_most(int(step.x.min() > 30 and step.n == 4), 0)

@claim("my.mistaken", methods=short)
def mistaken(step):
    return at_most(step.x.min(), 100 if step.x.min() < 60 else 0.5)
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


@pytest.fixture
def mine(folder):
    (folder / "mine.py").write_text(METHODS, encoding="utf-8")
    return "--load", "mine.py"


@pytest.fixture
def brief(monkeypatch):
    """One iteration an example, and no shrinking."""
    monkeypatch.setattr(cases, "_ITERATIONS", {"step": (1,)})
    monkeypatch.setattr(hunting, "_SHRINKS", {"step": 0})


@pytest.mark.parametrize("id", FALSE)
def test_it_rediscovers_each_erratum_with_a_command_that_fails(id, command):
    status, report = command("hunt", id, "--jobs", "1", "--json")
    assert (status, report["outcome"], os.listdir()) == (1, "failed", ["witness.json"])
    status, result = command(*shlex.split(report["command"])[1:], "--json")
    assert status == 1
    assert result["failures"] == [report["verdict"]]
    assert len(result["columns"]) <= 4


@pytest.mark.parametrize("id", TRUE)
def test_it_runs_on_every_claim_and_refutes_no_true_one(id, monkeypatch):
    monkeypatch.setattr(cases, "_ITERATIONS", {"step": (1, 2), "run": (6,)})
    examples = 3 if CATALOGUE[id].kind == "step" else 1
    counts = hunt(CATALOGUE[id], examples=examples).counts
    assert counts["held"] + counts["not_applicable"] == examples


def test_slack_steers_it_to_what_sampling_does_not_find(brief):
    """The first claim is the second with no slack to steer by. Both fail only near a corner of the space."""
    options = {"examples": 100, "method": "short-step", "kinds": ["lp"]}
    blind = claim("my.blind", steps="*")(lambda step: at_most(int(step.run.start.x.sum() > 380), 0))
    steered = claim("my.steered", steps="*")(lambda step: at_most(step.run.start.x.sum(), 380))
    assert hunt(blind, **options).example.outcome == "held"
    assert hunt(steered, **options).example.outcome == "failed"


def test_it_shrinks_to_the_least_size_that_fails():
    found = hunt(
        claim("my.small")(lambda step: at_most(step.run.problem.n, 3)), kinds=["qp"], seed=1
    ).example.case
    assert (found.problem.kind, found.parameters, found.max_iterations) == ("qp", {}, 1)
    assert found.problem.n == 4


def test_a_true_claim_gives_its_tightest_case(command):
    words = ("hunt", "ytz.product", "--examples", "12", "--kind", "lp", "--set", "beta=1/5")
    status, text = command(*words)
    assert (status, os.listdir()) == (0, [])
    assert "which is no proof" in text and "the sharpest constant seen: left ≤ C·right needs C ≥ 0." in text
    status, report = command(*words, "--json", "--out", "tight.json")
    assert (status, report["examples"]["held"], report["parameters"]["beta"]) == (0, 12, "1/5")
    _, result = command(*shlex.split(report["command"])[1:], "--json")
    assert result["slack"]["ytz.product"] == report["slack"]
    assert float(report["sharpest"]["constant"]) == pytest.approx(1 - float(report["slack"]), abs=1e-3)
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
    status, text = command("hunt", "my.tie", *own, "--examples", "3", "--method", "predictor-corrector")
    assert status == 3
    assert "stayed undecided" in text


def test_a_seed_fixes_the_hunt_whatever_the_workers(mine, monkeypatch):
    """The workers have other hash seeds, and load the file for themselves."""
    loaded, started, real = load(["mine.py"]), [], hunting.in_workers
    monkeypatch.setattr(hunting, "_WORTH_WORKERS", 0)
    monkeypatch.setattr(hunting, "_SHRINKS", {"step": 0})
    monkeypatch.setattr(hunting, "in_workers", lambda *given: started.append(given) or real(*given))

    def found(jobs):
        findings = hunt(loaded.claim("my.rare"), loaded=loaded, jobs=jobs, examples=150)
        return findings.counts, findings.example.case

    assert (alone := found(1)) == found(2) and len(started) == 1
    assert alone[0]["failed"] == 1 and alone[0]["held"] > 30  # so the failure came from a worker
    assert not multiprocessing.active_children()


def test_a_failure_that_only_rounding_causes_is_no_counterexample(mine, command):
    status, report = command("hunt", "my.kept", *mine, "--examples", "4", "--json")
    assert (status, report["outcome"], report["finding"]) == (3, "undecided", "rounding")
    assert (
        report["examples"]["failed"] == 0 < report["only_rounding"] and "ONLY ROUNDING" in report["verdict"]
    )
    assert os.listdir() == ["mine.py"]


def test_leaving_the_orthant_is_a_finding_unless_a_hypothesis_rules_it_out(mine, command):
    status, text = command("hunt", "my.positive", *mine)
    assert status == 1 and "my.reckless leaves the positive orthant" in text and "is false" not in text
    status, ledger = command(*shlex.split(text.splitlines()[-1])[1:])
    assert status == 1 and "core.feasible failed at step 1" in ledger
    assert command("hunt", "my.careful", *mine, "--examples", "10")[0] == 0


def test_a_core_claim_is_hunted_on_the_loaded_methods(mine, command):
    status, report = command("hunt", "core.feasible", *mine, "--json")
    assert (status, report["method"], report["finding"]) == (1, "my.reckless", "counterexample")
    assert command(*shlex.split(report["command"])[1:])[0] == 1


def test_a_mistake_that_the_search_reaches_has_its_line(mine, brief):
    loaded = load(["mine.py"])
    with pytest.raises(InputError, match=r"mine\.py, line \d+: the claim my\.mistaken .* float"):
        hunt(loaded.claim("my.mistaken"), loaded=loaded)


def drawn(own, count=60, **fixed):
    space = cases.Space(CATALOGUE["core.gap"], [own], None, fixed, ["lcp"])
    return [space.case(cases.Choices({}, Random(seed))) for seed in range(count)]


def test_parameters_are_drawn_only_from_what_is_declared():
    declared = {
        "fixed": 3,
        "ranged": ratio(1, 2000),
        "open": Parameter(1500, between=(1000, 2000)),
        "tested": Parameter(lambda z: 1 / (1000 * z.n), "small", lambda v, z: 1000 * z.n * v <= 1),
        "word": Parameter("a", options=("a", "b")),
    }
    own = method("my.m", parameters=declared, ranges={"ranged": (0, ratio(1, 1000))})(None)
    seen = {name: {case.parameters.get(name) for case in drawn(own, 40)} - {None} for name in declared}
    assert (seen["fixed"], seen["word"]) == (set(), {"b"})
    assert {"0", "1/1000"} < seen["ranged"] and max(map(Fraction, seen["ranged"])) == Fraction(1, 1000)
    assert len(seen["open"]) > 3 and all(1000 < Fraction(v) < 2000 for v in seen["open"])
    assert seen["tested"] and max(map(Fraction, seen["tested"])) < Fraction(1, 2000)


def test_an_infeasible_method_gets_infeasible_starts_and_zeta():
    own = method("my.m", system="infeasible")(None)
    every = drawn(own)
    residuals = {any(case.job([]).run.system.first_residual) for case in every if case.problem.start}
    assert residuals == {True, False} and len({case.parameters.get("zeta") for case in every}) > 2
    assert all(case.problem.start is None for case in drawn(own, 10, zeta="5"))


def test_a_method_that_takes_them_gets_problems_that_are_p_star_for_its_kappa():
    own, random = method("my.m", parameters={"kappa": 0}, monotone=False)(None), Random(0)
    others = [case for case in drawn(own) if not case.job([]).run.system.monotone]
    assert len(others) > 5
    for case in others:
        for _ in range(30):
            x = [ratio(random.randint(-9, 9)) for _ in range(case.problem.n)]
            products = [a * b for a, b in zip(x, case.problem.M.times(x))]
            assert (
                sum(products) + 4 * ratio(case.parameters["kappa"]) * sum(v for v in products if v > 0) >= 0
            )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("ytz.quadratic", "limit claim"),
        ("ytz.lemma22", "did you mean ytz.lemma2"),
        ("ytz.lemma2 --examples 0", "at least one"),
        ("ytz.lemma2 --examples many", "--examples"),
        ("ytz.lemma2 --jobs 0", "--jobs"),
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
def test_bad_input_is_refused(words, message, command, monkeypatch):
    monkeypatch.setattr(hunting, "_REFUSALS", 10)
    status, text = command("hunt", *words.split())
    assert (status, os.listdir()) == (2, [])
    assert message in text


def test_the_claims_file_is_not_overwritten(own, command, folder):
    assert command("hunt", "my.third", *own, "--out", own[1])[0] == 2
    assert (folder / own[1]).read_text() == CLAIMS
