"""Objectives of degree at most 2, as text, are answered exactly whichever way they are run."""

import json
from fractions import Fraction

import pytest
from support import ROOT

import exactipm
import proofs_checks
from exactipm.formats.objects import as_problem
from proofs_checks.convex.quadratic import quadratic_program

F = Fraction
SAMPLES = ROOT / "tests" / "samples"
PROBLEM = {
    "variables": ["x", "y"],
    "objective": "(x - 1/3)^2 + (y + 1)^2 + x*y/7 + 2",
    "A_ub": [[5, 1]],
    "b_ub": [1],
}
VALUE = F(2, 15) ** 2 + 3


def assert_exact(result, problem=PROBLEM):
    assert (result.objective, result.x, result.y) == (VALUE, [F(1, 5), 0], [F(-4, 75)])
    assert (result.objective_bounds, result.convexity, result.ok) == ([VALUE, VALUE], "proved", True)
    assert result.reduced_costs == [0, 2 + F(1, 35) + F(4, 75)]
    assert result.problem == as_problem(problem)
    assert proofs_checks.verify(result.certificate, result.problem)


@pytest.mark.parametrize("options", [{}, {"gap": "2^-10"}, {"max_iterations": 500}, {"stop": "theory"}])
def test_a_solve(options):
    result = exactipm.solve(PROBLEM, **options)
    assert_exact(result)
    assert result.to_json()["objective_bounds"] == result.certificate["objective_bounds"] == [str(VALUE)] * 2


@pytest.mark.parametrize(
    ("options", "method"),
    [({"nu": "1/3"}, "g-pdpr"), ({"method": "pda"}, "pda"), ({"method": "zhang-tapia"}, "zhang-tapia")],
)
def test_an_audit_and_its_trace(options, method, tmp_path):
    result = exactipm.audit(PROBLEM, gap="1/8", trace=tmp_path / "t.jsonl", **options)
    assert_exact(result)
    assert (result.method, result.claims["core.newton"]["held"] > 0) == (method, True)
    assert proofs_checks.verify(tmp_path / "t.jsonl", result.problem)


def test_an_audit_with_no_interior():
    problem = PROBLEM | {"objective": "x", "A_ub": [[1, -1], [-1, 1]], "b_ub": [0, 0], "bounds": (None, None)}
    assert exactipm.audit(problem).status == "unbounded"
    result = exactipm.audit(problem | {"objective": "(x - y + 1)^2"}, gap=1)
    assert (result.objective, result.ok) == (1, True)


@pytest.mark.parametrize("run", [exactipm.solve, exactipm.audit])
def test_the_other_statuses(run):
    for changes, status in [
        ({"b_ub": [-1]}, "infeasible"),
        ({"objective": "x^2 - 2*x*y + y^2 - x", "A_ub": [[0, 0]]}, "unbounded"),
    ]:
        result = run(PROBLEM | changes)
        assert (result.status, result.objective_bounds) == (status, None)
        assert proofs_checks.verify(result.certificate)
    assert run(PROBLEM, max_iterations=1).status == "limit"
    with pytest.raises(exactipm.InputError, match="convex"):
        run(PROBLEM | {"objective": "x*y"})


def test_a_linear_objective_has_a_vertex():
    result = exactipm.solve(PROBLEM | {"objective": "5*x + y", "sense": "max"}, vertex=True)
    assert result.x in ([F(1, 5), 0], [0, 1])
    assert proofs_checks.verify(result.certificate)


def test_higher_terms_may_cancel():
    cancelling = as_problem(PROBLEM | {"objective": "x*(x + y)*(x + 2) - x^3 - y*x^2 + (y^2 + 1)^2 - y^4"})
    plain = as_problem(PROBLEM | {"objective": "2*x^2 + 2*x*y + 2*y^2 + 1"})
    assert quadratic_program(cancelling) == quadratic_program(plain) is not None


@pytest.mark.parametrize("objective", ["x^3/x", "sqrt(x)^2", "x + 1/0^0/log(1)", "x + E", "x^3", "x*2^(1/2)"])
def test_what_only_looks_like_such_a_polynomial(objective):
    assert quadratic_program(as_problem(PROBLEM | {"objective": objective})) is None


@pytest.mark.parametrize(
    "changes",
    [{"objective_bounds": ["0", "4"]}, {"convexity": "assumed"}, {"y": ["0"]}, {"x": ["1/6", "0"]}],
    ids=lambda changes: next(iter(changes)),
)
def test_a_changed_certificate_fails(changes):
    assert proofs_checks.verify(exactipm.solve(PROBLEM).certificate | changes).status == "failed"


def test_a_certificate_is_about_the_expression():
    certificate = json.dumps(exactipm.solve(PROBLEM).certificate)
    for other in ("+ 3", "+ 2 + x^3", "+ 2 + 0/y"):
        assert proofs_checks.verify(json.loads(certificate.replace("+ 2", other))).status == "failed"


@pytest.mark.parametrize("name", ["polynomial-certificate-v1.json", "polynomial-trace-v1.jsonl"])
def test_the_intervals_of_the_first_release_verify(name):
    assert proofs_checks.verify(SAMPLES / name, as_problem(PROBLEM))
