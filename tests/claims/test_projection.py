"""Tapia, Zhang and Ye's matrices are evaluated rightly, in the user's standard form and in the embedding's."""

import pytest
from claims.doctoring import LP, ROWS, lp, mutate, next_step, on_step, setup
from flint import fmpq_mat

import exactipm
from exactipm.solver.reductions import recipes
from proofs_checks.audit.number import bare
from proofs_checks.exact.precision import Rung, on
from proofs_checks.reports.tzy import projection

EMBEDDED = LP | {"start": None}
# A dependent row, and a column of zeros, whose row of P has the norm 1 exactly.
TIED = lp([[*row, 0] for row in (*ROWS, ROWS[0])], [1, 2, 3, 1, 2], [11, 5, 3, 10, 5])
FAILING = {"tzy.lemma3.4"}


def late_step(problem, arithmetic="exact"):
    job = setup(problem, "tapia-zhang-ye", rho=1)(arithmetic)
    return job.run, next_step(job, lambda step: step.before.g * 2**40 < 1)


@pytest.mark.parametrize("problem", [LP, EMBEDDED])
def test_the_balls_hold_the_exact_diagonal_of_the_projection(problem):
    run, step = late_step(problem)
    x, s = projection.in_standard_form(run, step.before.x, step.before.s)
    n, M = len(x), run.system.M.to_flint().tolist()
    A = fmpq_mat(
        ROWS if problem is LP else [[*row, *(-(i == j) for j in range(run.n))] for i, row in enumerate(M)]
    )
    D = fmpq_mat(n, n, [x[i] / s[i] * (i == j) for i in range(n) for j in range(n)])
    complement = D * A.transpose() * (A * D * A.transpose()).inv() * A
    with on(rung := Rung(128)):
        found = projection.evaluated(run.step_view(step, rung))
    with on(Rung(4096)):
        for ball in map(bare, (*found.below_diagonal, *found.below_norm)):
            assert ball.rel_accuracy_bits() > 64 and any(ball.contains(complement[i, i]) for i in range(n))


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
@pytest.mark.parametrize("problem", [TIED, EMBEDDED, lp([], [1, 2], [3, 2])])
def test_the_lemmas_hold_near_the_solution(problem, arithmetic):
    run, step = late_step(problem, arithmetic)
    assert {on_step(id, run, step).outcome for id in ("tzy.lemma3.1", "tzy.lemma3.4")} == {"held"}


def test_they_hold_where_the_system_keeps_y(monkeypatch):
    monkeypatch.setattr(recipes, "_DENSE", 0)
    result = exactipm.audit(TIED, method="tapia-zhang-ye", rho=1)
    assert result.ok and {result.claims[f"tzy.lemma3.{k}"]["held"] for k in (1, 3, 4)} == {result.iterations}


@pytest.mark.parametrize("id", ["tzy.lemma3.1", "tzy.lemma3.4"])
def test_they_fail_for_a_matrix_that_is_no_projection(id, monkeypatch):
    mutate(monkeypatch, projection._times_G, "yield near +", "yield near * 3 +")
    assert on_step(id, *late_step(EMBEDDED)).outcome == "failed"
