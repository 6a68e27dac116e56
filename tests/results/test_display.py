import io
import sys
from dataclasses import replace
from fractions import Fraction

import pytest

import exactipm
from exactipm.results import display
from exactipm.results.measurements import _WORDS, sentences
from proofs_checks import NotApplicable, at_most, claim, sqrt
from proofs_checks.convex.certificate import ConvexCertificate, Convexity
from proofs_checks.exact.text import legible

LP = {"c": [1, 2], "A_eq": [[1, 1]], "b_eq": [3]}


@claim("my." + "long." * 12 + "claim", source="Somebody, Else, " + "a very long source " * 6)
def false(step):
    return at_most(step.alpha, 0, "a label that goes on " * 5)


@claim("my.tie")
def undecidable(step):
    return at_most(sqrt(step.g + 2) * sqrt(step.g + 3), sqrt((step.g + 2) * (step.g + 3)))


@claim("my.idle")
def idle(step):
    raise NotApplicable("it never applies")


@pytest.mark.parametrize(
    ("options", "start"),
    [
        ({}, "Everything held on this run"),
        ({"claims": [idle]}, "Everything held that applied"),
        ({"claims": [false]}, "FAILED: 1 of"),
        ({"claims": [false], "max_iterations": 1}, "FAILED: 1 of"),
        ({"claims": [undecidable], "max_iterations": 1}, "UNDECIDED: 1 of"),
        ({"max_iterations": 1}, "INCOMPLETE"),
    ],
)
def test_the_ledger_fits_80_columns_and_its_last_line_is_a_pass_only_if_the_result_is(options, start):
    problem = LP | {"name": "a long name " * 9, "variables": ["x" * 200, "y"], "b_eq": [Fraction(1, 7**30)]}
    result = exactipm.audit(problem, **options)
    lines = str(result).splitlines()
    assert max(map(len, lines)) <= 80 and lines[-1].startswith(start)
    assert ("held" in lines[-1]) == result.ok and str(result).count("L = ") == 1


def test_an_assumption_opens_and_closes_the_ledger():
    outcome = exactipm.audit(LP)._outcome
    assumed = ConvexCertificate("optimal", outcome.exact("objective"), convexity=Convexity(False))
    lines = display.text(replace(outcome, certificate=assumed)).splitlines()
    assert lines[0].startswith("CONDITIONAL") and lines[-1].startswith("CONDITIONAL")


def test_the_duals_are_shown_by_their_rows():
    words = " ".join(str(exactipm.solve("example:bakery")).split())
    assert (
        "duals y of the rows, nonzero entries: flour 4573/22690" in words and "rolls -387923/113450" in words
    )


@pytest.mark.parametrize("encoding", ["cp1252", "ascii"])
def test_a_result_prints_in_any_encoding(monkeypatch, encoding):
    result = exactipm.audit(LP | {"variables": ["变量", "y"], "b_eq": ["1/3"]}, claims=[false])
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), encoding))
    print(result, repr(result), flush=True)
    assert b"1/3 ~ 0.333" in raw.getvalue() and rb"\u53d8" in raw.getvalue()


def test_symbols_are_spelled_out_only_where_the_encoding_lacks_them():
    assert legible("σ ≤ Γ·xᵢ² é", "cp1252") == "sigma <= Gamma·x_i² é"


@pytest.mark.parametrize(
    ("method", "problem"),
    [("predictor-corrector", LP), ("zhang-tapia", LP), ("tapia-zhang-ye", LP), ("g-pdpr", LP)],
)
def test_every_measurement_of_the_reports_has_its_own_words(method, problem):
    measured = exactipm.audit(problem, method=method).measured
    assert len(measured) > 1 and {key for found in measured.values() for key in found} <= set(_WORDS)


def test_a_users_measurement_is_a_sentence_in_the_users_words():
    @claim("my.measure", kind="limit")
    def measure(run):
        return {"order": 7, "mean_step": "0.5", "it is fast": True}

    shown = " ".join(str(exactipm.audit(LP, claims=[measure])).split())
    assert (
        "my.measure (measured, not proved): The order is 7. The mean step is 0.5. It is fast: yes." in shown
    )
    assert list(sentences({"sigma": None, "new_key": [1, 2]})) == ["The new key is 1, 2."]
