"""Homogeneous, proximal and Gondzio steps, and inexact solves: each is recognized, and hides no bug."""

import numpy as np
import pytest
from workbench import float_solver as solver
from workbench import real_solvers

import exactipm

PROBLEM, START = solver.program(8, 3, 1)


def compare(log, problem=PROBLEM, **options):
    return exactipm.compare(problem, log, distance=False, **options)


def models(comparison):
    return [step.model if step.verdict == "explained" else step.verdict for step in comparison.steps]


@pytest.mark.parametrize("keys", ["xsy", "xs"])
def test_a_homogeneous_step_shows_the_solver_s_own_parameters(keys):
    log = solver.run_homogeneous(PROBLEM, mehrotra=False, steps=3)
    comparison = compare([{key: iterate[key] for key in keys} for iterate in log])
    assert models(comparison)[1:] == ["homogeneous newton"] * 2
    assert [step.sigma for step in comparison.steps[1:]] == pytest.approx([0.2] * 2)


@pytest.mark.parametrize(
    ("bug", "cause"),
    [("sign", "complementarity"), ("stale", "linear"), ("x", "x8 alone"), ("gap", "Δτ")],
)
def test_a_bug_in_a_homogeneous_solver_is_located(bug, cause):
    comparison = compare(solver.run_homogeneous(PROBLEM, bug=bug, at=2, steps=2))
    assert models(comparison) == ["homogeneous mehrotra", "divergent"]
    assert comparison.steps[0].kappa == pytest.approx(1)
    assert cause in comparison.reason


def test_a_wrong_share_of_the_residual_does_not_pass_for_an_embedding():
    log = solver.run(PROBLEM, START, bug="share", at=1, steps=3)
    assert models(compare(log)) == ["divergent", "newton", "newton"]


def test_a_fit_with_nothing_to_spare_explains_nothing():
    problem, _ = solver.program(2, 1, 3)
    comparison = compare(solver.run_homogeneous(problem, steps=3), problem)
    assert comparison.verdict == "inconclusive"
    assert "as many free parameters" in str(comparison)


def test_regularization_is_measured():
    options = {"mehrotra": True, "separate": True, "rho": 1e-3, "delta": 1e-2, "steps": 3}
    comparison = compare(solver.run(PROBLEM, START, bug="s", at=3, **options))
    assert models(comparison) == ["proximal mehrotra"] * 2 + ["divergent"]
    assert (comparison.steps[1].rho, comparison.steps[1].delta) == pytest.approx((1e-3, 1e-2))


@pytest.mark.parametrize(("trial", "bug"), [((1, 0.1), "stale"), ((1.3, 0.12), None)])
def test_gondzio_s_correctors_are_counted(trial, bug):
    problem, start = solver.program(12, 5, 1)
    log = solver.run(problem, start, mehrotra=True, correctors=2, trial=trial, bug=bug, at=3, steps=3)
    comparison = compare(log, problem)
    assert models(comparison)[1:] == ["gondzio mehrotra", "divergent" if bug else "gondzio mehrotra"]
    assert comparison.steps[1].correctors == 2


@pytest.mark.parametrize("method", [{"algebra": 1e-3}, {"noise": 1e-5, "mehrotra": True}])
def test_an_inexact_solve_is_explained_at_the_tolerance_that_is_named(method):
    problem, start = solver.program(24, 12, 1) if "algebra" in method else (PROBLEM, START)
    log = solver.run(problem, start, steps=2, **method)
    comparison = compare(log, problem, strict=True)
    assert (comparison.first_divergence, comparison.exit_status) == (None, 3)
    inexact = [step for step in comparison.steps if step.explained_at]
    assert inexact and all(step.reason.startswith("inexact solve") for step in inexact)
    looser = compare(log, problem, tolerance=max(step.explained_at for step in inexact))
    assert [step.verdict for step in looser.steps] == ["explained"] * 2


def test_noise_in_one_step_of_an_accurate_run_is_a_divergence():
    log = solver.run(PROBLEM, START, mehrotra=True, steps=2)
    log[2]["x"] = log[2]["x"] * (1 + 1e-4 * np.cos(np.arange(8)))
    assert compare(log).first_divergence == 2


@pytest.mark.parametrize(
    ("routine", "package", "quadratic", "model"),
    [
        ("scipy_legacy", "scipy", False, "homogeneous mehrotra"),
        ("cvxopt_lp", "cvxopt", False, "homogeneous mehrotra"),
        ("cvxopt_qp", "cvxopt", True, "mehrotra"),
        ("clarabel", "clarabel", True, "homogeneous mehrotra"),
        ("piqp", "piqp", True, "proximal mehrotra"),
        ("ecos", "ecos", False, "homogeneous mehrotra"),
    ],
)
def test_a_public_solver_in_its_own_form(routine, package, quadratic, model):
    pytest.importorskip(package)
    problem, log = getattr(real_solvers, routine)(real_solvers.random_data(6, 0, quadratic=quadratic), 3)
    comparison = exactipm.compare(problem, log)
    assert (comparison.first_divergence, comparison.steps[1].model) == (None, model)
    assert comparison.verdict == "explained" or routine == "ecos"
    assert comparison.iterates[-1].distance < comparison.iterates[0].distance
