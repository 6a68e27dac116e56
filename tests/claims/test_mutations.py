"""A wrong constant, in a lemma or in a method, is reported by a real run: no method leans on its own audit."""

import runpy

import pytest
from claims.doctoring import LCP, LP, mutate
from support import DATA, ROOT

import exactipm
from exactipm.workbench.hunt import hunt
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.reports import band, textbook
from proofs_checks.reports.mw import algorithms, local
from proofs_checks.reports.ytz import algorithm as ytz
from proofs_checks.reports.zt import algorithm as zt

FAULTS = ROOT / "tests" / "faults"
QUARTIC = DATA / "quartic.json"
EARLY = {"max_iterations": 4}
PDA = {"method": "pda", "max_iterations": 30}
FOURFOLD = (band.guaranteed_step, "return 1 /", "return 4 /")


@pytest.mark.parametrize(
    ("id", "change", "problem", "options"),
    [
        ("zt.lemma3.4", FOURFOLD, LP, {"method": "zhang-tapia"} | EARLY),
        ("tzy.conditions", FOURFOLD, LP, {"method": "tapia-zhang-ye"} | EARLY),
        ("ytz.lemma2", ("ytz.lemma2", "w = delta(step)", "w = delta(step) / 4"), LP, EARLY),
        ("ytz.mty-step", (ytz.mty_theta, "return 1 /", "return 2 /"), LP, EARLY),
        ("ytz.complexity", (ytz.least_theta, "n / 4", "n / 4000"), LP, EARLY),
        ("zt.theorem6.1", (zt.zt_rate, "/ (16 * Gamma * n)", "* 60"), LP, {"method": "zhang-tapia"} | EARLY),
        ("jptz.theorem4.1", (zt.jptz_rate, "* b / n", "* 19 / 10"), LCP, {"method": "zhang-tapia"} | EARLY),
        (
            "long.step",
            (textbook.least_long_step, "sqrt(8)", "800"),
            LP,
            {"method": "long-step", "gamma": "4/5", "sigma": "1/20"} | EARLY,
        ),
        *(
            (id, change, problem, PDA)
            for id, change in (
                ("mw.theorem4.5", ("mw.theorem4.5", "fmpq(31, 9)", "fmpq(1, 1000)")),
                ("mw.theorem4.5", (algorithms.Local.missed, "fmpq(31, 9)", "fmpq(1, 1000)")),
            )
            for problem in (LP, QUARTIC)
        ),
        ("mw.theorem4.5", ("mw.theorem4.5", "fmpq(41, 48)", "fmpq(1, 2)"), LP, PDA),
        ("mw.theorem4.5", ("mw.theorem4.5", "tau = 2 * gamma", "tau = gamma / 10**9"), LP, PDA),
        ("mw.lemma4.3", ("mw.lemma4.3", "alpha := 1 - E", "alpha := 1 - E / 1000"), LP, PDA),
        ("mw.lemma4.3", (local.gamma_bar, "(2 * step.n + 1) * C5", "C5 / 100"), QUARTIC, PDA),
        ("mw.lemma4.3", (algorithms.Local.membership, "self.delta *", "100 * self.delta *"), LP, PDA),
        ("mw.lemma4.4", ("mw.lemma4.4", "[2]", "[2] / 1000"), LP, PDA),
        ("mw.lemma4.4", (algorithms.Local.missed, "<= self.E(d)", "<= self.E(d) / 10**12"), LP, PDA),
    ],
)
def test_a_real_run_reports_the_change(id, change, problem, options, monkeypatch):
    where, old, new = change
    mutate(monkeypatch, CATALOGUE[where] if isinstance(where, str) else where, old, new)
    assert exactipm.audit(problem, **options).claims[id]["failed"]


def test_a_hunt_refutes_an_overstated_step_bound(monkeypatch):
    mutate(monkeypatch, *FOURFOLD)
    assert hunt(CATALOGUE["zt.lemma3.4"], examples=20).counts["failed"]


def test_a_step_that_is_the_bound_of_lemma_2_shows_as_a_tie():
    """A claim about the rounded θ then misses, and is told that only rounding is the cause."""
    plain = runpy.run_path(str(FAULTS / "lemma2_plain.py"))["l"]
    result = exactipm.audit(FAULTS / "tie.json", claims=[plain])
    (row,) = (line.split() for line in str(result).splitlines() if line.startswith("ytz.lemma2"))
    assert row[1:4] == [str(result.iterations), "0", "0"]
    (failure,) = result.failures
    assert failure.startswith("my.lemma2 failed at step 1") and "ONLY ROUNDING" in failure
