import inspect
import json
from dataclasses import replace
from functools import partial
from itertools import islice

import pytest
from sympy import I, Rational, Symbol, log, nan, oo, pi, sqrt, zoo

from exactipm.cli import main
from proofs_checks import symbolic
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.symbolic import PROOFS
from proofs_checks.symbolic.kernel import ROOT2, AtMost, Equal, above, between, positives, reals, summed

BY_NAME = {proof.name: proof for proof in PROOFS}
LESS, MORE = Rational(999, 1000), Rational(1001, 1000)

# For each constant of each statement, values that make the statement false or break its argument.
DOCTORED = {
    "product-norm": {"constant": [LESS * ROOT2 / 4]},
    "right-side-norm": {"factor": [LESS]},
    "quartic-reduction": {"power": [1]},
    "corrector-threshold": {"threshold": [Rational(2928, 10000), Rational(2929, 10000)]},
    "mty-threshold": {"threshold": [LESS / 4, MORE / 4]},
    "zt-equation3.21": {"room": [MORE]},
    "jptz-rate": {"threshold": [Rational(767, 768), Rational(769, 770)]},
    "tzy-proposition2.1": {"factor": [2 * LESS]},
    "tzy-lemma3.1": {"weight": [2]},
    "tzy-lemma3.2": {"product": [1]},
    "tzy-lemma3.3": {"weight": [0]},
    "short-step-neighbourhood": {"beta": [Rational(3, 4)], "cut": [Rational(1, 2)]},
    "long-step-length": {"constant": [6]},
    "logarithm-bounds": {"divisor": [2 * MORE]},
    "potential-decrease": {"tau": [Rational(1, 10)], "decrease": [Rational(1, 4)]},
    "potential-slope": {"sigma": [Rational(1, 2)]},
}


def test_everything_is_proved(capsys):
    assert main(["claims", "--prove", "--json"]) == 0
    outcomes = json.loads(capsys.readouterr().out)
    assert [outcome["name"] for outcome in outcomes] == list(BY_NAME)
    for outcome in outcomes:
        assert outcome["proved"] and outcome["scope"].startswith(("these facts only", "expanded for"))
        assert outcome["claims"] and set(outcome["claims"]) <= set(CATALOGUE)
        assert outcome["statement"] == "; ".join(outcome["facts"])


def shown(capsys, monkeypatch, facts):
    monkeypatch.setattr(symbolic, "PROOFS", [replace(BY_NAME["product-norm"], facts=facts)])
    return main(["claims", "--prove"]), capsys.readouterr().out


def test_the_output_is_the_facts_that_were_checked_and_no_title(capsys, monkeypatch):
    whole, last = BY_NAME["product-norm"].facts, "N^2 + P^2 ≤ R^2/8 for 0<R, 0<P<R/4, 0<N<P"
    status, out = shown(capsys, monkeypatch, whole)
    assert status == 0 and out.count("checked: ") == 3 and f"checked: {last}" in out

    def retitled():
        """‖δ‖ ≤ 1"""
        return islice(whole(), 1)

    status, out = shown(capsys, monkeypatch, retitled)
    assert status == 0 and out.count("checked: ") == 1
    assert not any(words in out for words in (last, "‖δ‖", "all n", "proved"))

    status, out = shown(capsys, monkeypatch, partial(whole, constant=Rational(1, 4)))
    assert status == 1 and "NOT PROVED: N^2 + P^2 ≤ R^2/16" in out


def test_a_fact_with_two_symbols_of_one_name_is_not_shown():
    with pytest.raises(ValueError, match="one name"):
        str(AtMost(between("t", 0, 1), above("t", 1)))


def test_every_constant_of_every_proof_is_doctored():
    constants = {proof.name: set(inspect.signature(proof.facts).parameters) for proof in PROOFS}
    assert constants == {name: set(changes) for name, changes in DOCTORED.items()}


@pytest.mark.parametrize(
    ("name", "constant", "value"),
    [(name, c, v) for name, changes in DOCTORED.items() for c, values in changes.items() for v in values],
    ids=str,
)
def test_a_doctored_statement_is_not_proved(name, constant, value):
    proof = BY_NAME[name]
    assert not replace(proof, facts=partial(proof.facts, **{constant: value})).decide().proved


def test_a_proof_without_facts_proves_nothing():
    assert not replace(PROOFS[0], facts=list).decide().proved


(a, b), (u, v), z = positives("a b"), reals("u v"), Symbol("z")


@pytest.mark.parametrize(
    "fact",
    [
        Equal((1 + ROOT2) ** 2, 3 + 2 * ROOT2),
        Equal(1 / (2 + ROOT2), 1 - ROOT2 / 2),
        AtMost(Rational(1393, 985), ROOT2, strict=True),
        AtMost(ROOT2, Rational(577, 408), strict=True),
        AtMost(2 * u * v, u**2 + v**2, [(1, u - v)]),
        AtMost(between("t", a, a + b), a + b, strict=True),
    ],
)
def test_the_kernel_accepts(fact):
    assert fact.holds()


@pytest.mark.parametrize(
    "fact",
    [
        Equal(ROOT2, Rational(665857, 470832)),
        Equal(sqrt(u**2), u),
        Equal(0.1 * a, 0.1 * a),
        Equal(0, ((1 + ROOT2) ** 2 - 3 - 2 * ROOT2) / ((2 + ROOT2) ** 2 - 6 - 4 * ROOT2)),
        AtMost(Rational(577, 408), ROOT2),
        AtMost(0, u),
        AtMost(0, u * v),
        AtMost(0, z**2),
        AtMost(0, 1 / (a - b)),
        AtMost(0, -1 / a),
        AtMost(above("t", 1), 10**30),
        AtMost(0, above("t", 0.1)),
        AtMost(0, above("t", 0), [(1, above("w", 1))]),
        AtMost(a, a, strict=True),
        AtMost(0, u**2, strict=True),
        AtMost(u**2, 0, [(-1, u)]),
        AtMost(u**2, 0, [(1, I * u)]),
        AtMost(0, log(a)),
        AtMost(0, sqrt(a) - 1),
        AtMost(0, 3 - pi),
        *(AtMost(0, value) for value in (nan, oo, zoo, I)),
    ],
)
def test_the_kernel_refuses(fact):
    assert not fact.holds()


@pytest.mark.parametrize(
    "total", [lambda n, sum_: sum_ + 1, lambda n, sum_: sum_ + n, lambda n, sum_: sum_**2]
)
def test_a_wrong_sum_fails_the_induction(total):
    assert not all(fact.holds() for fact in summed(u, total, u))
