"""Certified arithmetic against exact arithmetic, and beyond the reach of doubles."""

from contextlib import nullcontext, suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import exactipm
from exactipm import strategies
from exactipm.solver import engine
from exactipm.solver.budget import Clock
from exactipm.solver.driver import Job
from exactipm.solver.linalg.doubles import dyadic, long_doubles
from exactipm.solver.linalg.newton import NewtonSolver
from exactipm.solver.linalg.precise import LongFactorization
from exactipm.solver.linalg.refinement import Refinement
from exactipm.solver.options import Options
from proofs_checks import verify
from proofs_checks.audit.number import bare
from proofs_checks.audit.record import Direction
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.precision import Rung
from proofs_checks.exact.products import Operator
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector

PROBLEMS = strategies.lps(general=True) | strategies.qps(general=True) | strategies.lcps(start=True)
METHODS = st.sampled_from(["predictor-corrector", "zhang-tapia"])
AS_PRINTED = [claim for claim in CATALOGUE.values() if not claim.default]


def certified_steps(problem, method, steps=5):
    """Each step with its job, before it is recorded, and the same step with exact directions."""
    job = Job(problem, Options(method=method, arithmetic="certified"), AS_PRINTED)
    for _ in range(steps):
        if job.run.point.g:
            step = job._engine.take()
            direction, *parts = (job._engine.solver.refine(d, None) for d in (step.direction, *step.parts))
            yield job, step, replace(step, direction=direction, parts=tuple(parts))
            job.run.record(step)


@given(PROBLEMS, METHODS, st.sampled_from([fmpq(1), fmpq(1), fmpq(11, 10), fmpq(1, 50)]))
def test_certified_and_exact_never_give_opposite_verdicts(planted, method, stretch):
    for job, *steps in certified_steps(planted.problem, method):
        rough, exact = (job._auditor.examine(replace(step, alpha=step.alpha * stretch)) for step in steps)
        assert len(rough) == len(exact) >= 6
        for a, b in zip(rough, exact):
            assert {a.outcome, b.outcome} != {"held", "failed"}, (str(a), str(b))


@given(PROBLEMS, METHODS, st.sampled_from([0, 1, 2**10, 2**25, 2**45]))
def test_the_norms_of_a_rough_direction_enclose_the_true_ones(planted, method, noise):
    for job, step, exact in certified_steps(planted.problem, method, 3):
        system, d = job.run.system, step.direction
        du = system.swap(d.dx, d.ds)[0] + d.point.least * fmpq(noise, 2**40)
        dx, ds = system.swap(du, system.times(du))
        rough = job.run.step_view(replace(step, direction=replace(d, dx=dx, ds=ds)), Rung(128))
        true = job.run.step_view(exact, Rung(128, exact=True))
        names = ["dx_ds", "pi_norm_squared", "f_dot_pi", "least_new"] + ["new_deviation_squared"] * bool(
            true.g_new
        )
        for name in names:
            with suppress(Undecided) if noise > 2**10 else nullcontext():  # a ball around μ may contain 0
                ball, value = bare(getattr(rough, name)), bare(getattr(true, name))
                assert not (ball < value or ball > value), name


def test_the_long_factorization_reaches_the_accuracy_asked():
    run = Job(exactipm.generate("transportation", 6), Options(), []).run
    blank = NewtonSolver(run.system, Clock()).refine(
        Direction(run.system, run.point, fmpq(0), *[Vector.of(())] * 2), 8
    )
    du = blank.dx + LongFactorization(run.system, run.point, 512, Clock()).solve(blank.residual, 400)
    assert Direction(run.system, run.point, fmpq(0), du, run.system.times(du)).error < fmpq(1, 2**400)


@pytest.mark.parametrize("method", ["predictor-corrector", "long-step"])
def test_a_deep_run_goes_on_after_doubles_give_out(tmp_path, method):
    problem, gap = exactipm.generate("transportation", 4), "2^-1500" if method != "long-step" else "2^-150"
    result = exactipm.audit(problem, method=method, arithmetic="certified", gap=gap, trace=tmp_path / "t")
    assert result.ok and result.objective == exactipm.solve(problem).objective
    assert verify(tmp_path / "t").claims == result.claims


def test_a_sparse_problem_is_certified_by_default_and_stays_short():
    result = exactipm.audit(exactipm.generate("sparse-lp", 150))
    assert result.ok and result.arithmetic == "certified"
    assert max(bits["direction"] for bits in result.bits) < 400


@pytest.mark.parametrize("run", [exactipm.solve, lambda p: exactipm.audit(p, arithmetic="certified")])
def test_entries_beyond_the_range_of_doubles(run):
    n, huge = 7, 10**400
    rows = [[huge if j == i else int(j > i) for j in range(n)] for i in range(n)]
    result = run({"c": [-1] * n, "A_ub": rows, "b_ub": [huge + n - 1 - i for i in range(n)]})
    assert result.ok and result.x == [Fraction(1)] * n


@pytest.mark.parametrize("method", ["zhang-tapia", "tapia-zhang-ye", "long-step", "predictor-corrector"])
def test_entries_that_never_move_need_no_exact_direction(monkeypatch, method):
    monkeypatch.setattr(engine, "_LARGEST_EXACT", 0)
    with_empty_row_and_column = {
        "c": [-1, -3, 0],
        "A_ub": [[1, 1, 0], [0, 0, 0], [1, 5, 0]],
        "b_ub": [4, 0, 7],
    }
    result = exactipm.audit(with_empty_row_and_column, method=method, arithmetic="certified")
    assert result.ok and result.objective == Fraction(-11, 2)


@pytest.mark.parametrize(("bits", "arithmetic"), [(4, "exact"), (200, "certified")])
def test_auto_looks_at_the_length_of_the_data(bits, arithmetic):
    result = exactipm.audit(exactipm.generate("random-qp", 10, bits=bits))
    assert result.ok and result.arithmetic == arithmetic and result.iterations < 100
    assert result.partition is not None


def test_one_exact_residual_confirms_a_direction(monkeypatch):
    if np.finfo(np.longdouble).nmant < 63:
        pytest.skip("a long double is only a double here")
    job, rounds = Job(exactipm.generate("transportation", 20), Options(max_iterations=8), []), []
    improved = NewtonSolver._improved
    monkeypatch.setattr(NewtonSolver, "_improved", lambda *given: rounds.append(1) or improved(*given))
    assert len(list(job)) == len(rounds) == 16


@given(st.lists(st.integers(-(2**300), 2**300), min_size=1, max_size=6), st.integers(1, 2**200))
def test_long_doubles_and_back(tops, den):
    values = long_doubles(vector := Vector(tops, den))
    head = values.astype(float)
    back = dyadic([head, (values - head).astype(float)], 400)
    assert all(
        abs(a - b) <= abs(a) * fmpq(*(4 * np.finfo(np.longdouble).eps).as_integer_ratio())
        for a, b in zip(vector, back)
    )


@given(
    st.lists(st.lists(st.integers(-2, 2), min_size=5, max_size=5), min_size=5, max_size=5),
    st.permutations(range(5)),
)
def test_a_product_is_right_whatever_the_twins(rows, order):
    M, x = Matrix.dense(rows, 5), [fmpq(3**k, 7) for k in range(5)]
    assert list(Operator(M, [tuple(order[:2]), tuple(order[2:4])])(Vector.of(x))) == M.times(x)


def test_blas_has_one_thread_and_then_the_callers_again(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen, solve = set(), Refinement.solve
    monkeypatch.setattr(Refinement, "solve", lambda *given: seen.update(threads()) or solve(*given))
    with threadpool_limits(2, "blas"):
        before = threads()
        exactipm.audit("example:bakery", arithmetic="certified", max_iterations=1)
        assert seen == {1} and threads() == before
