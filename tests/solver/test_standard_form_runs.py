"""`mehrotra`, `homogeneous` and feasible starts: the runs on a program's own standard form."""

import csv
import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from support import SHARED, needs_shared

import exactipm
from exactipm import strategies
from exactipm.cli import main
from exactipm.formats.objects import as_problem
from exactipm.solver.driver import Job
from exactipm.solver.options import Options
from proofs_checks import verify
from proofs_checks.audit.standard import standard_form

METHODS = ["homogeneous", "mehrotra"]
ARITHMETICS = st.sampled_from(["exact", "certified"])
EVERY_KIND_OF_BOUND = """Maximize
 obj: 3 low + 2 up - free + 5 fixed + box
Subject To
 most: low + up + free + box <= 10
 least: low - 2 free >= -3
 same: up + free - fixed = 1
 range: 1 <= low + box <= 6
Bounds
 low >= 1
 -inf <= up <= 4
 free free
 fixed = 2
 -1 <= box <= 3
End
"""


def answer(problem, **options):
    result = exactipm.audit(problem, **options)
    result.raise_for_claims()
    return result.status, result.objective


def dense(values):
    return np.array([[float(v) for v in row] for row in values])


@needs_shared
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_homogeneous_takes_the_steps_of_scipy():
    problem = exactipm.read(SHARED / "netlib" / "afiro.mps.gz")
    p, theirs = standard_form(problem).program, []
    c, b = dense([p.c])[0], dense([p.row_lower])[0]
    options = {"presolve": False, "tol": 1e-12, "maxiter": 9}
    linprog(
        c,
        None,
        None,
        dense(p.A.tolist()),
        b,
        method="interior-point",
        options=options,
        callback=lambda r: theirs.append(r.x),
    )
    ours = dense(step.x for step in exactipm.iterate(problem, method="homogeneous"))
    assert len(ours) >= 8
    for x, expected in zip(ours[:8], theirs[1:9], strict=True):
        assert np.linalg.norm(x[:-1] / x[-1] - expected) <= 1e-8 * np.linalg.norm(expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("solution", ["any", "infeasible", "unbounded"])
@settings(max_examples=3)
@given(data=st.data(), arithmetic=ARITHMETICS)
def test_planted_lps_with_traces_that_verify(tmp_path_factory, method, solution, data, arithmetic):
    planted = data.draw(strategies.lps(solution=solution, general=True, max_size=5))
    trace = tmp_path_factory.mktemp("run") / "trace.jsonl"
    found = answer(planted.problem, method=method, arithmetic=arithmetic, trace=trace)
    assert found == (planted.status, planted.objective) and verify(trace).status == "verified"


@settings(max_examples=6)
@given(
    strategies.qps(general=True, max_size=5) | strategies.lcps(max_size=5) | strategies.hlcps(max_size=5),
    ARITHMETICS,
)
def test_mehrotra_on_qps_and_lcps(planted, arithmetic):
    found = answer(planted.problem, method="mehrotra", arithmetic=arithmetic)
    assert found == (planted.status, planted.objective)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("total", "expected"), [(7, ("optimal", 7)), (8, ("infeasible", None))])
@pytest.mark.parametrize("copies", [1, 35])
def test_dependent_rows(method, total, expected, copies):
    """35 copies are enough for the sparse factorization."""
    A = np.kron(np.identity(copies, int), [[1, 1, 0], [0, 1, 1], [1, 2, 1]])
    problem = {
        "c": [Fraction(k, copies) for k in (1, 3, 1)] * copies,
        "A_eq": A,
        "b_eq": [3, 4, total] * copies,
    }
    assert answer(problem, method=method) == expected


def test_mehrotra_stops_when_it_diverges():
    job = Job(as_problem({"c": [1, 1], "A_ub": [[1, 2], [-1, -2]], "b_ub": [1, -2]}), Options("mehrotra"), [])
    assert len(list(job)) < 15 and "it diverges" in job.stopped and job.certificate.status == "infeasible"


@pytest.mark.parametrize("method", METHODS)
def test_export_is_in_the_variables_of_the_converted_problem(tmp_path, method):
    source, converted, trace, log = (
        str(tmp_path / name) for name in ("p.lp", "s.json", "t.jsonl", "log.csv")
    )
    (tmp_path / "p.lp").write_text(EVERY_KIND_OF_BOUND)
    assert main(["convert", source, converted, "--standard-form"]) == 0
    p = exactipm.read(converted)
    result = exactipm.audit(exactipm.read(source), method=method, trace=trace)
    assert p.is_standard and result.ok and result.objective == exactipm.solve(p).objective
    exactipm.export(trace, log)
    with open(log, newline="") as file:
        rows = list(csv.DictReader(file))
    steps = list(exactipm.iterate(p, method=method))
    assert len(steps) == len(rows) - 1 >= 3
    for step, row in zip(steps, rows[1:]):
        for name in "xsy":
            ours = [float(v) for v in getattr(step, name)]
            assert [float(row[f"{name}{j + 1}"]) for j in range(len(ours))] == pytest.approx(ours, rel=1e-15)
    x = dense([steps[-1].x])[0]
    x = x[: p.n] / (x[-1] if method == "homogeneous" else 1)
    assert dense(p.A.tolist()) @ x == pytest.approx(dense([p.row_lower])[0], abs=1e-6)


def chain(n, quadratic):
    """Rows x₂ᵢ + x₂ᵢ₊₁ + x₂ᵢ₊₂ = 3, with the central start x = s = e."""
    m = (n - 1) // 2
    y = [i % 5 - 2 for i in range(m)]
    c = [1 - quadratic] * n
    for i in range(m):
        for j in range(2 * i, 2 * i + 3):
            c[j] += y[i]
    A = {"shape": [m, n], "entries": [[i, 2 * i + k, 1] for i in range(m) for k in range(3)]}
    Q = {"Q": {"shape": [n, n], "entries": [[j, j, 1] for j in range(n)]}} if quadratic else {}
    c[::7] = [v + Fraction(1, 8) for v in c[::7]]
    return {"c": c, "A_eq": A, "b_eq": [3] * m, "start": {"x": [1] * n, "y": y}} | Q


@pytest.mark.parametrize("quadratic", [False, True])
def test_a_feasible_start_stays_sparse(tmp_path, quadratic):
    problem, trace = chain(103, quadratic), tmp_path / "t.jsonl"
    found = answer(problem, trace=trace)
    system = json.loads(trace.read_text().partition("\n")[0])["system"]
    assert system["embedding"] == "standard" and len(system["M"]["entries"]) <= 4 * 103
    assert found == ("optimal", exactipm.solve(problem | {"start": None}).objective)
    assert verify(trace).status == "verified"


def ones(n):
    costs = [1, *[Fraction(9, 8)] * (n - 1)]
    A = {"shape": [1, n], "entries": [[0, j, 1] for j in range(n)]}
    return {"c": costs, "A_eq": A, "b_eq": [n], "start": {"x": [1] * n, "y": [0]}}


def test_rounding_by_theory_from_a_sparse_start():
    assert answer(ones(101), stop="theory") == ("optimal", 101)


def test_one_row_of_20000_ones():
    """Eliminating y would leave 20,000 rows, and inverting anything of that size is out of reach."""
    job = Job(as_problem(ones(20_000)), Options(max_iterations=1), [])
    assert [step.kind for step in job] == ["predictor", "corrector"]
    assert job.run.system.M.nonzeros == 40_000
    assert not job.ledger.verdicts("failed") and not job.ledger.verdicts("undecided")
