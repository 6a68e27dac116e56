"""A user's own claims: what works, and what each usual mistake is told."""

import json
import math
from fractions import Fraction

import pytest
from claims.doctoring import LCP, LP

import exactipm
from exactipm import InputError
from exactipm.cli import main
from proofs_checks import (
    Hypothesis,
    above,
    any_of,
    at_least,
    at_most,
    claim,
    equal,
    exp,
    is_positive,
    log,
    maximum,
    minimum,
    ratio,
    sqrt,
)


def audited(function, problem=LP, arithmetic="exact", **options):
    return exactipm.audit(problem, claims=[claim("my.claim", **options)(function)], arithmetic=arithmetic)


def outcomes(result):
    return {outcome for outcome, count in result.claims["my.claim"].items() if count}


TRUE = {
    "fractions": lambda step: at_most(Fraction(1, 2) * step.mu + ratio(1, 2) * step.mu, step.f_max),
    "vectors": lambda step: equal(step.s * step.dx + step.x * step.ds, step.sigma * step.mu - step.f),
    "entries": lambda step: [equal(x * s, f) for x, s, f in zip(step.x, step.s, step.f)],
    "builtins": lambda step: equal(min(step.f) + sum(step.f[1:]), step.f_min + step.g - step.f[0]),
    "powers": lambda step: equal((step.f**2).sum() / step.mu**2 - step.n, step.deviation_squared),
    "functions": lambda step: at_most(exp(step.f.map(log).sum() / step.n), 2 * sqrt(step.mu**2)),
    "extremes": lambda step: at_most(minimum(*step.x) * Fraction(1, 2), maximum(step.x.norm(), 0)),
    "methods": lambda step: equal(step.gap_at(Fraction(0)), step.g),
    "the run": lambda step: at_most(step.after.g, step.run.gaps[0] * (1 + step.parameters["beta"])),
    "signs": lambda step: any_of(above(step.g, 0), equal(int(is_positive(step.pi[0])), 2)),
}


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_holds(name, arithmetic):
    assert outcomes(audited(TRUE[name], LCP, arithmetic)) == {"held"}


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
def test_a_branch_on_overlapping_balls_is_never_guessed(arithmetic):
    """An LP's products sum to 0 exactly. A bare ball around that would deny being ≥ 0, and skip the branch."""

    def branching(step):
        yield at_least(step.g, 0)
        if step.pi.sum() >= 0:
            yield at_most(step.g, 0)

    assert outcomes(audited(branching, arithmetic=arithmetic)) == {"failed"}
    zero_sum = Hypothesis("the products sum to 0", lambda step: step.pi.sum() == 0)
    assert outcomes(audited(lambda step: at_most(step.g, 0), LP, arithmetic, hypotheses=zero_sum)) == {
        "failed"
    }


@pytest.mark.parametrize(
    "function",
    [
        lambda step: equal(sqrt(2 * step.g**2), sqrt(2) * step.g),
        lambda step: at_least(sqrt(step.pi.sum() - ratio(1, 10**200)), 0),
        lambda step: at_most(step.g / (step.g - step.g), 1),
    ],
    ids=["an irrational tie", "the root of a negative number", "a division by zero"],
)
def test_what_cannot_be_decided_does_not_hold(function):
    result = audited(function)
    assert outcomes(result) == {"undecided"}
    assert result.exit_status == 3
    with pytest.raises(AssertionError, match="undecided at step 1"):
        result.raise_for_claims()


def test_a_failure_is_raised_with_both_sides():
    result = audited(lambda step: at_most(step.g, 7, "the gap"), steps="predictor")
    with pytest.raises(AssertionError, match=r"my\.claim failed at step 1: the gap: 40 ≤ 7"):
        result.raise_for_claims()


def test_run_and_limit_claims():
    def falls(run):
        yield from (at_most(b, a) for a, b in zip(run.gaps, run.gaps[1:]))
        yield at_most(sum(summary.alpha for summary in run.history), 2 * run.iterations)
        yield equal(run.solution.x * run.solution.s, 0)

    assert outcomes(audited(falls, kind="run")) == {"held"}
    result = audited(lambda run: {"third": run.start.g / 3, "x": run.start.x, "n": run.n}, kind="limit")
    assert result.measured["my.claim"] == {"third": "40/3", "x": ["1", "2", "3", "1"], "n": 4}


def asserts(step):
    assert step.g < 0


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda step: step.alpha <= 1, r"at_most\(a, b\).*not the bool"),
        (lambda step: None, r"at_most\(a, b\).*not nothing"),
        (lambda step: step.pi, r"at_most\(a, b\)"),
        (lambda step: any_of(True), r"at_most\(a, b\)"),
        (asserts, "in place of `assert"),
        (lambda step: at_most(step.alpha, 0.5), r"ratio\(1, 2\)"),
        (lambda step: at_most(step.pi.max() * 0.5, step.g), "not with the float 0.5"),
        (lambda step: at_most(step.pi * 0.5, step.g), "not with the float 0.5"),
        (lambda step: at_most(0, 1) if step.pi.max() < 0.5 else None, "not with the float 0.5"),
        (lambda step: at_most(math.sqrt(step.g), 9), "sqrt, log and exp of proofs_checks"),
        (lambda step: at_most(step.g**0.5, 9), "not with the float 0.5"),
        (lambda step: step.dx > 0, "an array has no truth value"),
        (lambda step: at_most(0, 1) and at_most(1, 0), "may be undecided"),
        (lambda step: at_most(step.alpah, 1), "a step has no alpah; did you mean alpha"),
    ],
)
def test_a_usual_mistake_is_explained_with_its_place(function, message):
    with pytest.raises(InputError, match=rf"test_own_claims\.py, line \d+: the claim my\.claim .*{message}"):
        audited(function)


@pytest.fixture
def run_file(tmp_path, capsys):
    def run(text):
        (tmp_path / "p.json").write_text(json.dumps(LP, default=str))
        (tmp_path / "mine.py").write_text("from proofs_checks import *\n" + text)
        status = main(["audit", str(tmp_path / "p.json"), "--claims-file", str(tmp_path / "mine.py")])
        return status, "".join(capsys.readouterr())

    return run


BODY = "def f(step):\n    return at_most(step.alpha, 1)\n"


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ('@claim("my.f")\n' + BODY, 0, "my.f"),
        ('@claim("my.f")\n' + BODY.replace("1", "0"), 1, "my.f failed at step 1"),
        ('@claim("my.f")\n' + BODY.replace("1", "1.0"), 2, "mine.py, line 4"),
        ("@claim\n" + BODY, 2, "needs an ID"),
        (BODY, 2, "defines no claim"),
        ("def f(:", 2, "SyntaxError"),
        ("raise SystemExit(0)", 2, "SystemExit"),
        ('@claim("core.gap")\n' + BODY, 2, "two different claims"),
        ('@claim("my.f", steps="predicter")\n' + BODY, 2, "kind of step 'predicter'"),
        ('@claim("my.f", methods="ytz")\n' + BODY, 2, "method 'ytz'"),
        ('@claim("my.f", hypotheses=[len])\n' + BODY, 2, "must be a Hypothesis"),
    ],
)
def test_a_claims_file(run_file, text, status, message):
    found, output = run_file(text)
    assert found == status
    assert message in output
