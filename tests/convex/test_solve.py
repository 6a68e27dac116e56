"""Answers against closed forms, orders of convergence, and every way that a run can end."""

import json
import runpy
import subprocess
import sys
from fractions import Fraction
from itertools import pairwise

import mpmath
import pytest
import sympy
from mpmath import e, exp, log, mpf, sqrt
from support import DATA, ROOT, SHARED, needs_shared

import exactipm
from exactipm.cli import main
from proofs_checks import at_most, claim, verify
from proofs_checks.exact.numbers import fraction

METHODS = ("pda", "pdpr", "g-pdpr")
SUM, FREE = {"A_eq": [[1, 1]], "b_eq": [1]}, {"bounds": [[None, None]] * 2}


def problem(text, **keys):
    return {"kind": "convex", "variables": ["x", "y"], "objective": text, **keys}


def assert_encloses(result, value, bits):
    low, high = result.objective_bounds
    assert result.ok
    assert result.convexity == "proved"
    assert 0 <= high - low < Fraction(1, 2**bits)
    with mpmath.workprec(2000):
        assert mpf(low.numerator) / low.denominator <= value() <= mpf(high.numerator) / high.denominator
    p = result.problem
    activities = [sum(fraction(v) * result.x[j] for j, v in row.items()) for row in p.A.rows]
    for v, least, most in zip(result.x + activities, p.lower + p.row_lower, p.upper + p.row_upper):
        assert least is None or fraction(least) <= v
        assert most is None or v <= fraction(most)
    assert verify(result.certificate)


EXAMPLES = {
    "maximum-entropy": lambda: log(15) - 34 * log(2) / 15,
    "log-sum-exp": lambda: log(3 * exp((4 + log(2)) / 3) / 2 + exp(3)),
    "quartic": lambda: 3,
    "many-solutions": lambda: 2 * e,
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_enclose_their_closed_forms(name, method):
    bits = 20 if method == "pdpr" else 200  # it converges only linearly
    assert_encloses(
        exactipm.audit(DATA / f"{name}.json", method=method, gap=f"2^-{bits}"), EXAMPLES[name], bits
    )


CASES = {
    "no rows": (problem("x*log(x) + y*log(y)"), lambda: -2 / e),
    "a direction that is 0": (problem("x*log(x) + y*log(y)", **SUM), lambda: -log(2)),
    "constant on the feasible set": (problem("exp(x + y)", **SUM), lambda: e),
    "dependent rows": (problem("1/x + 4/y", A_eq=[[1, 1], [2, 2], [0, 0]], b_eq=[1, 2, 0]), lambda: 9),
    "a maximum under an inequality": (
        problem("sqrt(x*y)", sense="max", A_ub=[[1, 2]], b_ub=[4]),
        lambda: sqrt(2),
    ),
    "a norm on the boundary": (problem("sqrt((x - 3)^2 + (y + 1)^2)", **SUM), lambda: sqrt(5)),
    "an infinite Hessian at the solution": (problem("x^(3/2) + y^1.5 + 3*x", **SUM), lambda: 1),
    "two-sided and upper bounds": (
        problem("exp(-x) + y^4 - 2*y", bounds=[[-1, 2], [None, -1]]),
        lambda: 3 + exp(-2),
    ),
    "a ranged row": (
        problem("-log(x) - log(y)", A=[[1, 1]], row_lower=[1], row_upper=[3]),
        lambda: -2 * log(1.5),
    ),
    "free, solved from a row": (
        problem("exp(x) + y^2", bounds=[[None, None], [0, 1]], A_ub=[[-1, 1]], b_ub=[3]),
        lambda: exp(-3),
    ),
    "free, with a row": (problem("exp(x) + exp(y)", **FREE, **SUM), lambda: 2 * sqrt(e)),
    "unconstrained": (problem("exp(x + y) - 3*(x + y) + (y - 1000)^2", **FREE), lambda: 3 - 3 * log(3)),
    "all fixed": (problem("exp(x) + y^2", bounds=[[1, 1], [2, 2]]), lambda: e + 4),
    "one feasible point": (problem("exp(x) + y^2", A_eq=[[1, 0], [0, 1]], b_eq=[1, 2]), lambda: e + 4),
    "huge values": (problem("exp(x) + exp(y)", A_eq=[[1, 1]], b_eq=[600]), lambda: 2 * exp(300)),
}


@pytest.mark.parametrize(("given", "value"), CASES.values(), ids=CASES)
def test_general_constraints(given, value):
    assert_encloses(exactipm.audit(given, gap="2^-30"), value, 30)


LOOSE = {
    "1e7": problem("exp(x) - 2*x + y", bounds=[0, "1e7"]),
    "both sides": problem("exp(x) - 2*x + y^4", bounds=["-1e30", "1e30"]),
    "far from 0": problem("exp(x - 1e9) - 2*(x - 1e9) + y", bounds=[0, "1e30"]),
    "steep": problem("exp(1e7*x) - 2e7*x + y", bounds=[0, 1]),
    "a loose row": problem(
        "exp(x) - 2*x + y", A_ub=[[1, 1], [-1, 0]], b_ub=["1e9", 0], bounds=[[None, None], [0, None]]
    ),
    "an equality": problem("exp(x) - x - y", A_eq=[[1, -1]], b_eq=[0], bounds=[[0, "1e12"], [-1, "1e12"]]),
    "a term that underflows": problem("exp(x) - 2*x + exp(-y)", bounds=[0, "1e9"]),
}


@pytest.mark.parametrize(
    "given", [ROOT / "tests" / "faults" / "loose_bound.json", *LOOSE.values()], ids=["1e6", *LOOSE]
)
def test_a_loose_bound_does_no_harm(given):
    result = exactipm.solve(given, gap="2^-40", time_limit=60)
    assert_encloses(result, lambda: 2 - 2 * log(2), 40)
    assert result.iterations < 100


def test_a_loose_bound_does_not_lengthen_an_audit():
    tight, loose = (
        exactipm.audit({"variables": ["x"], "objective": "exp(x) - 2*x", "bounds": [0, up]}, gap="2^-30")
        for up in (100, "1e30")
    )
    assert_encloses(loose, lambda: 2 - 2 * log(2), 30)
    assert loose.iterations <= tight.iterations + 2


def test_an_optimum_with_very_many_digits_ends_at_once_with_the_reason():
    result = exactipm.solve(problem("exp(x) + y", bounds=["1e6", "2e6"]), time_limit=60)
    assert result.status == "limit"
    assert "digits" in result.reason


def test_a_sympy_objective_with_names_that_sympy_reserves():
    S, gamma = sympy.symbols("S gamma")
    given = {
        "kind": "convex",
        "objective": sympy.exp(S) + sympy.E * gamma**2 / 2,
        "A_eq": [[1, 1]],
        "b_eq": [2],
    }
    assert_encloses(exactipm.solve(given), lambda: 3 * e / 2, 100)


def test_a_start_is_kept_and_every_iterate_is_exactly_feasible():
    start = {"x": ["1/3", "2/3"], "y": [-2]}
    steps = list(exactipm.iterate(problem("x^4 + 2*y^4", **SUM, start=start)))
    assert (steps[0].before.x, steps[0].before.y) == ([Fraction(1, 3), Fraction(2, 3)], [-2])
    for step in steps:
        (x, y), (dual,) = step.x, step.y
        assert (x + y, sum(step.dx), step.sigma) == (1, 0, 0)
        assert step.s == [4 * x**3 - dual, 8 * y**3 - dual]
    assert steps[-1].bits["iterate"] > 2 * steps[0].bits["iterate"]


@pytest.mark.parametrize("nu", [Fraction(1, 2), Fraction(3, 4)])
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_order_is_one_plus_nu_less_a_margin_of_one_fiftieth(name, nu):
    result = exactipm.audit(DATA / f"{name}.json", nu=nu, gap="2^-300")
    assert result.ok
    assert result.order == result.measured["mw.theorem5.4"]["order"] >= 1 + nu - Fraction(1, 50)


def test_gamma_grows_tenfold_until_phase_two_lasts(tmp_path):
    # Until the gap is below about 2^-30, this solution looks as if it were not strictly complementary.
    given = problem("(x - 1/32768)^2 + exp(y) - 2*y")
    result = exactipm.audit(given, gap="2^-400", trace=tmp_path / "trace")
    choices = [step.choices for step in exactipm.iterate(given, gap="2^-400")]
    growth = [b["gamma"] / a["gamma"] for a, b in pairwise(choices) if "missed" in b]
    assert growth == [10] * result.measured["mw.theorem5.4"]["gamma_increases"] != []
    assert choices[-1]["phase"] == 2
    assert result.order >= 1.48
    assert_encloses(result, lambda: 2 - 2 * log(2), 400)
    assert '"missed"' in (tmp_path / "trace").read_text()
    assert verify(tmp_path / "trace")


def test_pda_approaches_its_start_outside_the_iteration_count():
    kinds = [step.kind for step in exactipm.iterate(DATA / "quartic.json", method="pda")]
    result = exactipm.audit(DATA / "quartic.json", method="pda")
    assert kinds == ["approach"] * (len(kinds) - result.iterations) + ["step"] * result.iterations
    assert f"{kinds.count('approach')} approach steps" in str(result)


def test_a_claim_of_your_own_sees_the_true_curved_step():
    @claim("my.curved")
    def curved(step):
        tiny = Fraction(1, 10**25)  # far below the error of the recorded s
        yield at_most(abs(step.gap_at(step.alpha) - step.g_new), tiny)
        yield at_most(abs(step.deviation_squared - step.f.dot(step.f) / step.mu**2 + step.n), tiny)
        yield at_most(abs(step.f_dot_pi - step.f.dot(step.pi)), tiny)

    result = exactipm.audit(DATA / "log-sum-exp.json", claims=[curved], gap="2^-20")
    assert result.claims["my.curved"]["held"] == result.iterations > 0


def test_the_entropy_benchmark_is_audited():
    given = runpy.run_path(str(ROOT / "benchmarks" / "entropy.py"))["entropy_problem"]()
    result = exactipm.audit(json.loads(json.dumps(given)), gap="2^-100")
    low, high = result.objective_bounds
    assert (result.problem.n, result.problem.m, result.ok) == (50, 10, True)
    assert high - low < Fraction(1, 2**100)


LINEAR = {
    "lp with a start": (
        {"c": [1, 2, 4], "A_eq": [[1, 1, 1]], "b_eq": [3], "start": {"x": [1, 1, 1], "y": [0]}},
        3,
    ),
    "lp with no interior": ({"c": [1, -1], "A_ub": [[1, 1], [-1, -1]], "b_ub": [2, -2]}, -2),
    "qp": ({"Q": [[2, 1], [1, 2]], "c": [-1, -4], "A_ub": [[1, 1]], "b_ub": [1]}, -3),
    "qp, not strictly complementary": ({"Q": [[2, 0], [0, 2]], "c": [0, -2]}, -1),
    "lcp": ({"M": [[1, 2], [-2, 1]], "q": [-1, 1]}, 0),
    "infeasible": ({"c": [1], "A_ub": [[1]], "b_ub": [-1]}, None),
}


# Each problem meets both kinds of arithmetic, and each method meets both on two problems.
@pytest.mark.parametrize(("turn", "arithmetic"), [(0, "exact"), (1, "certified")])
@pytest.mark.parametrize(("k", "name"), list(enumerate(LINEAR)))
def test_linear_problems_end_in_the_exact_answer(k, name, turn, arithmetic, tmp_path):
    (given, value), method = LINEAR[name], METHODS[(k + turn) % 3]
    result = exactipm.audit(given, method=method, arithmetic=arithmetic, trace=tmp_path / "trace")
    assert (result.ok, result.objective) == (True, value)
    assert verify(tmp_path / "trace")


@needs_shared
def test_afiro():
    result = exactipm.audit(SHARED / "netlib" / "afiro.mps.gz", method="g-pdpr")
    assert (result.ok, result.objective) == (True, Fraction(-406659, 875))
    assert result.claims["mw.lemma3.6"]["held"] == result.iterations


@pytest.mark.parametrize(
    ("given", "status"),
    [
        (problem("exp(x) + y", A_eq=[[1, 1]], b_eq=[-1]), "infeasible"),
        (problem("exp(x) + y", bounds=[[2, 1], [0, 1]]), "infeasible"),
        (problem("exp(-x) - y"), "unbounded"),
        (problem("log(x) - y", sense="max"), "unbounded"),
        (problem("(x - y)^4 - x", **FREE), "unbounded"),
    ],
)
def test_infeasible_and_unbounded_come_with_certificates(given, status, tmp_path):
    with pytest.warns(UserWarning, match="only the certificate"):
        result = exactipm.audit(given, trace=tmp_path / "trace")
    assert (result.status, result.objective_bounds) == (status, None)
    assert status in str(result)
    assert verify(tmp_path / "trace")


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (problem("1/x + y"), {}, "Assumption 3"),
        (problem("(x - y)^4"), {}, "Assumption 3"),
        (problem("sqrt((x - y)^2)", **SUM), {}, "Assumption 1"),
        (problem("exp(x)", **SUM, start={"x": [1, 1], "y": [-1]}), {}, "row 1"),
        (problem("exp(x)", **SUM, start={"x": [1, 0], "y": [-1]}), {}, "entry 2 of x"),
        (problem("exp(x)", **SUM, start={"x": [0.5, 0.5], "y": [0]}), {}, "entry 2 of s"),
        (problem("exp(x)", **SUM, start={"x": [0.5, 0.5]}), {}, "needs y"),
        (problem("exp(x)", **SUM), {"method": "predictor-corrector"}, "needs g-pdpr"),
        (problem("exp(x)", **SUM), {"stop": "theory"}, "stop=theory"),
        (problem("exp(x)", **SUM), {"q": "9/4"}, "q < n"),
        (problem("exp(x)", **SUM), {"method": "pdpr", "q": 2}, "q > n"),
        (problem("exp(x)", **SUM), {"nu": 1}, "ν < 1"),
        (problem("exp(x)", **SUM), {"nu": "3/4", "eta": "1/16"}, "η <"),
        (problem("exp(x)", **SUM), {"gamma": "1/17"}, "γ₀ ≥ η"),
        (problem("exp(x)", **SUM), {"tau": "1/4"}, "≥ 1/3"),
        (problem("exp(x)", **SUM), {"beta": 1}, "β > 1"),
        (problem("exp(x)", **SUM), {"c": 1}, "c < 1"),
    ],
)
def test_refusals_name_their_cause(given, options, message):
    with pytest.raises(exactipm.InputError, match=message):
        exactipm.solve(given, **options)


@pytest.mark.parametrize("options", [{"max_iterations": 3}, {"time_limit": 0}])
def test_a_limit_gives_no_bounds(options):
    result = exactipm.audit(DATA / "quartic.json", **options)
    assert (result.status, result.exit_status, result.to_json()["objective_bounds"]) == ("limit", 3, None)
    assert "limit" in str(result)


def test_an_optimum_at_a_kink_stalls_with_the_reason():
    result = exactipm.solve(problem("sqrt((x - 1/3)^2 + (y - 2/3)^2)", **SUM))
    assert result.status == "limit"
    assert "Assumption 1" in result.reason


@pytest.mark.parametrize("text", ["__import__('pathlib').Path('ran').touch()", "-x**2", "log(x - 2)"])
def test_the_command_line_exits_with_2(text, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.json").write_text(json.dumps(problem(text, **SUM)))
    assert main(["audit", "p.json"]) == 2
    assert capsys.readouterr().err.startswith("error: the objective")
    assert not (tmp_path / "ran").exists()


def test_the_command_line_prints_exact_bounds_without_loading_sympy():
    code = "import sys; from exactipm.cli import main; main(sys.argv[1:]); assert 'sympy' not in sys.modules"
    command = [sys.executable, "-c", code, "audit", DATA / "quartic.json", "--json", "--gap", "2^-200"]
    data = json.loads(subprocess.run(command, check=True, capture_output=True, cwd=ROOT).stdout)
    low, high = map(Fraction, data["objective_bounds"])
    assert low <= 3 <= high < low + Fraction(1, 2**200)
    assert (data["method"], sum(map(Fraction, data["x"]))) == ("g-pdpr", 3)


OFF_CENTER = {"objective": "x1*log(x1) + x2*log(x2)", "start": {"x": ["1/1000", "999/1000"], "y": [-7]}}
NOT_STRICT = {"objective": "x1*log(x1) + exp(x2)"}
SIMPLEX = {"variables": ["x1", "x2"], "A_eq": [[1, 1]], "b_eq": [1]}


def test_a_run_that_crawls_starts_over_from_the_central_path(tmp_path):
    result = exactipm.audit(SIMPLEX | OFF_CENTER, gap="2^-200", trace=tmp_path / "t")
    assert result.ok and result.to_json()["restarts"] == 1 and result.iterations < 100
    assert "started over from the central path" in str(result)
    assert verify(tmp_path / "t").claims == result.claims


def test_without_strict_complementarity_there_is_still_an_answer():
    audited, solved = (
        exactipm.audit(SIMPLEX | NOT_STRICT, gap="2^-24"),
        exactipm.solve(SIMPLEX | NOT_STRICT, gap="2^-200"),
    )
    assert audited.ok and audited.objective_bounds[0] <= 1 <= audited.objective_bounds[1]
    low, high = solved.objective_bounds
    assert (
        solved.method is None and low <= 1 <= high < low + Fraction(1, 2**200) and verify(solved.certificate)
    )
