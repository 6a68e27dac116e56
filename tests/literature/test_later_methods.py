"""The six later methods: their steps, their answers, and what each does with problems of its own kind."""

from fractions import Fraction
from itertools import islice
from random import Random

import numpy as np
import pytest
from claims.doctoring import LCP, LP, lp
from literature import textbook
from mpmath import mp, mpf

import exactipm
from exactipm import InputError
from exactipm.planting import Source, plant_lcp, plant_program
from exactipm.workbench.families import generate
from proofs_checks import verify

SIX = ("roos", "darvay", "ai-zhang", "kernel", "safeguarded-mehrotra", "arc-search")
NEAR_THE_EDGE = lp([[1, 2, -1, 3], [2, -1, 3, 1]], [1, 2, 3, 1], [11, 5, 3, 5])


def real(values):
    return textbook.each(lambda v: mpf(Fraction(v).numerator) / Fraction(v).denominator, values)


@pytest.mark.parametrize(
    ("name", "problem", "parameters", "steps"),
    [
        ("roos", LP | {"start": {"x": [20, 10, 40, 20], "s": [20, 41, 10, 19]}}, {}, 12),
        ("darvay", LP, {}, 12),
        ("ai-zhang", lp(LP["A_eq"], [1, 2, 3, 1], [11, 5, 3, 2]), {}, 12),
        ("kernel", LP, {"theta": "1/4", "tau": "1/8"}, 16),
        ("safeguarded-mehrotra", LP, {"gamma": "1/100"}, 3),
        ("safeguarded-mehrotra", lp([[1, -40, 1]], [1, 1, 1], [1, 1, 900]), {"gamma": "1/1000"}, 3),
        ("safeguarded-mehrotra", NEAR_THE_EDGE, {"gamma": "49/100"}, 5),
        ("arc-search", LP, {}, 6),
    ],
)
def test_it_agrees_step_by_step_with_a_textbook_version(name, problem, parameters, steps):
    ours = list(
        islice(exactipm.iterate(problem, method=name, guard_bits=90, gap="2^-90", **parameters), steps)
    )
    with mp.workdps(50):
        data = np.array(list(map(real, problem["A_eq"]))), real(problem["b_eq"]), real(problem["c"])
        start = real(problem["start"]["x"]), real(problem["start"].get("s", problem["c"]))
        theirs = getattr(textbook, name.replace("-", "_"))(*data, *start, *real(parameters.values()))
        errors = [max(abs(real(a.x + a.s) / np.concatenate(b) - 1)) for a, b in zip(ours, theirs)]
    assert len(errors) == steps and max(errors) < 1e-18


def planted(kind, category, start=False):
    source = Source(Random(1).randint, 2)
    if kind == "lcp":
        return plant_lcp(source, category, 2, start=start)
    return plant_program(
        source, category, 1, 2 + (category == "degenerate"), quadratic=kind == "qp", start=start
    )


@pytest.mark.parametrize(
    ("kind", "category", "start"),
    [
        ("lp", "degenerate", True),
        ("lp", "infeasible", False),
        ("lp", "unbounded", False),
        ("lcp", "nondegenerate", True),
    ],
)
@pytest.mark.parametrize("name", SIX)
def test_it_solves_a_planted_problem_with_its_claims_held(name, kind, category, start):
    result = exactipm.audit(planted(kind, category, start).problem, method=name)
    result.raise_for_claims()
    assert result.status == (category if not start else "optimal")
    assert any(counts["held"] for id, counts in result.claims.items() if id.startswith(name))
    assert max(bits["iterate"] for bits in result.bits) < 250


@pytest.mark.parametrize("name", SIX)
def test_certified_directions_decide_its_claims_and_its_trace_verifies(name, tmp_path):
    options = {"method": name, "arithmetic": "certified", "max_iterations": 3}
    result = exactipm.audit(LP | {"start": None}, trace=tmp_path / "t", **options)
    own = [counts for id, counts in result.claims.items() if id.startswith(name)]
    assert len(own) == 3 and all(counts["held"] == sum(counts.values()) == 3 for counts in own)
    assert verify(tmp_path / "t").claims == result.claims


def test_roos_stops_only_where_no_solution_is_within_zeta():
    problem = {"kind": "lp", "c": [1, 2], "A_eq": [[1, 1]], "b_eq": [40]}  # x* + s* = (40, 1)
    for zeta in (1, 8):  # the direction tells at once, and the iterate only later
        result = exactipm.audit(problem, method="roos", zeta=zeta, gap="1/1000")
        assert (result.status, result.failures, result.iterations > 0) == ("limit", [], zeta == 8)
        assert "needs a larger zeta" in result.reason
    assert exactipm.audit(problem, method="roos", zeta=40).objective == 40


def test_roos_centers_a_lopsided_infeasible_start():
    problem = {"kind": "lcp", "M": [[1, 1], [-1, 0]], "q": [-2, 1], "start": {"x": [50, 4], "s": [30, 5]}}
    assert next(exactipm.iterate(problem, method="roos")).kind == "centering"
    result = exactipm.audit(problem, method="roos")
    result.raise_for_claims()
    assert result.x == [1, 1]


def test_darvay_solves_csizmadia_s_problem_only_with_a_kappa_that_fits():
    problem = generate("csizmadia", 4)
    assert problem.M.tolist() == [[1, 0, 0, 0], [-1, 1, 0, 0], [-1, -1, 1, 0], [-1, -1, -1, 1]]
    assert next(exactipm.iterate(problem, method="darvay", kappa=1)).before.s == [1] * 4
    result = exactipm.audit(problem, method="darvay", kappa="3/4")
    result.raise_for_claims()
    assert result.x == [0] * 4 and result.claims["darvay.quadratic"]["held"] == result.iterations
    assert "M is not P*(κ) for κ = 0" in exactipm.audit(generate("csizmadia", 6), method="darvay").reason


def test_darvay_takes_the_least_kappa_where_every_direction_attains_it():
    problem = {"kind": "lcp", "M": [[0, 3], [-1, 0]], "q": [-2, 2], "start": {"x": [1, 1]}}
    result = exactipm.audit(problem, method="darvay", kappa="1/2")
    result.raise_for_claims()
    assert result.x == [2, Fraction(2, 3)]
    assert "raise kappa" in exactipm.audit(problem, method="darvay", kappa="49/100").reason


@pytest.mark.parametrize("M", [0, 1])
def test_darvay_s_claims_are_decided_where_they_are_sharp(M):
    problem = {"kind": "lcp", "M": [[M]], "q": [1 - M], "start": {"x": [1]}}
    result = exactipm.audit(problem, method="darvay", max_iterations=3)
    assert (
        result.claims["darvay.gap"]["held"] == result.claims["darvay.quadratic"]["held"] == result.iterations
    )
    assert float(result.slack["darvay.gap" if M else "darvay.quadratic"]) < 1e-9


@pytest.mark.parametrize(
    ("name", "parameter"),
    [("roos", "theta"), ("ai-zhang", "tau"), ("safeguarded-mehrotra", "gamma"), ("arc-search", "beta")],
)
def test_a_parameter_beyond_the_analysis_is_refused(name, parameter):
    with pytest.raises(InputError, match=f"{name} needs 0 < "):
        exactipm.audit(LCP, method=name, **{parameter: "1/2"})
