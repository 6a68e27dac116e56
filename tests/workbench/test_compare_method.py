"""A log beside the exact run of a method, and claims decided on a log."""

import json

import numpy as np
import pytest
from workbench import float_solver as solver
from workbench import real_solvers

import exactipm
from exactipm import InputError
from exactipm.cli import main
from proofs_checks import at_most, claim, equal, method, ratio, sqrt

PROBLEM, START = solver.program(6, 2, 0)
LOG = solver.run(PROBLEM, START, steps=3)
FEASIBLE, INSIDE = solver.program(5, 2, 1, feasible=True)


def compare(problem, log, **options):
    return exactipm.compare(problem, log, distance=False, **options)


def test_rounding_parts_a_homogeneous_solver_from_its_exact_run():
    log = solver.run_homogeneous(PROBLEM, steps=5)
    comparison = compare(PROBLEM, log, method="homogeneous", tau="0.95")
    assert (comparison.parting.index, comparison.parting.steps, comparison.exit_status) == (None, 5, 0)
    assert 0 < comparison.iterates[1].drift < 1e-13
    finer = compare(
        PROBLEM, log, method="homogeneous", tau="0.95", tolerance=2 * comparison.iterates[1].drift
    )
    assert finer.parting.index > 1 and finer.parting.is_rounding and finer.parting.growth > 1


def test_a_log_that_begins_later_starts_from_the_fitted_kappa():
    comparison = compare(
        PROBLEM, solver.run_homogeneous(PROBLEM, steps=3)[1:], method="homogeneous", tau="0.95"
    )
    assert comparison.parting.index is None
    assert "fitted" in comparison.notes[0]


def test_another_parameter_is_not_rounding_and_no_pass():
    comparison = compare(PROBLEM, solver.run_homogeneous(PROBLEM, steps=2), method="homogeneous", strict=True)
    assert (comparison.parting.index, comparison.parting.is_rounding, comparison.exit_status) == (1, False, 3)
    assert str(comparison).splitlines()[-1].startswith("not a run of homogeneous")


def test_a_solver_with_free_variables_and_its_own_slacks():
    pytest.importorskip("cvxopt")

    @method("cvxopt", system="infeasible")
    def own(z):
        affine = z.solve(-z.f, residual=1)
        sigma = (z.at(affine, z.to_boundary(affine)).mu / z.mu) ** 3
        d = z.solve(sigma * z.mu - z.f - affine.dx * affine.ds, residual=1)
        return z.move(d, z.to_boundary(d, ratio(99, 100)))

    data = real_solvers.random_data(4, 0, quadratic=True)
    assert compare(*real_solvers.cvxopt_qp(data, 2), method=own).iterates[2].drift < 1e-10


@method("roots")
def roots(z):
    return z.move(z.solve(sqrt(z.f * z.mu) / 2 - z.f), ratio(1, 4))


def written(problem, count, **options):
    steps = [step for step, _ in zip(exactipm.iterate(problem, guard_bits=80, **options), range(count))]
    return [{key: np.array(getattr(z, key), dtype=float) for key in "xsy"} for z in [steps[0].before, *steps]]


STARTED = FEASIBLE | {"start": {"x": INSIDE[0], "y": INSIDE[2]}}


def test_a_method_outside_every_model_explains_its_own_log():
    log = written(STARTED, 3, method=roots)[1:]
    log[2]["x"][0] *= 1.001
    comparison = compare(FEASIBLE, log, method=roots)
    assert (comparison.steps[0].verdict, comparison.steps[0].model) == ("explained", "roots")
    assert "where the equations hold exactly" in comparison.notes[0]
    assert comparison.first_divergence == 2


@pytest.mark.parametrize("stride", [1, 2])
def test_a_log_may_hold_steps_or_whole_iterations(stride):
    problem = {"c": [1] * 4, "A_eq": [[1, 2, 3, 4]], "b_eq": [10], "start": {"x": [1] * 4, "y": [0]}}
    comparison = compare(problem, written(problem, 4)[::stride], method="predictor-corrector")
    assert (comparison.parting.index, comparison.parting.steps) == (None, 4 // stride)
    assert comparison.first_divergence is None


@claim("gap.falls")
def falls(step):
    return at_most(step.g_new, step.g)


@claim("gap.collapses")
def collapses(step):
    return at_most(step.after.mu, step.mu / 100)


@claim("step.short")
def short(step):
    return at_most(step.alpha, 2)


@claim("run.short", kind="run")
def few(run):
    yield at_most(run.iterations, 3)
    yield at_most(run.point.primal_residual_norm, run.start.primal_residual_norm)


def test_claims_are_decided_only_on_what_the_log_holds():
    comparison = compare(PROBLEM, LOG, claims=[falls, collapses, short, few, "core.newton"])
    outcomes = {id: {k: v for k, v in counts.items() if v} for id, counts in comparison.claims.items()}
    assert outcomes == {
        "gap.falls": {"held": 3},
        "gap.collapses": {"failed": 3},
        "step.short": {"undecided": 3},
        "run.short": {"held": 1},
        "core.newton": {"undecided": 3},
    }
    assert (comparison.exit_status, comparison.failures[0].step) == (1, 1)
    assert str(comparison).splitlines()[-1].startswith("failed: gap.collapses; undecided: step.short")
    assert compare(PROBLEM, LOG[:2], claims=short).exit_status == 3


def test_a_rounded_number_proves_no_equality():
    same = claim("same")(lambda step: equal(step.x[0], step.x_new[0]))
    for write, outcome in ((float, "held"), ("%.5f".__mod__, "undecided")):
        log = [{"x": [write(0.5), write(v)], "s": [write(1), write(2)]} for v in (1, 2)]
        assert compare({"c": [1, 2]}, log, claims=[same]).claims["same"][outcome] == 1


def test_no_claim_of_the_catalogue_breaks_on_a_log():
    from proofs_checks.catalogue import CATALOGUE

    comparison = compare(PROBLEM, LOG[:2], claims=list(CATALOGUE))
    assert {*comparison.claims, *comparison.measured} == set(CATALOGUE)
    assert not any(counts["held"] for id, counts in comparison.claims.items() if id.startswith("core."))


@pytest.mark.parametrize(
    ("log", "options", "cause"),
    [
        (LOG[:1], {"method": "short-step"}, "needs a feasible start"),
        (LOG[:1], {"method": "mehrotra", "beta": 1}, "no parameter 'beta'"),
        (LOG[:1], {"tau": 1}, "needs the method"),
        ([{"x": START[0]}], {"claims": falls}, "only x"),
        ([LOG[0] | {"x": 0 * START[0]}], {"method": "mehrotra"}, "not positive"),
    ],
)
def test_refusals(log, options, cause):
    with pytest.raises(InputError, match=cause):
        compare(PROBLEM, log, **options)


def test_the_command_loads_a_method_and_its_claims(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "p.json").write_text(json.dumps(PROBLEM, default=np.ndarray.tolist))
    np.savez("log.npz", **{key: [iterate[key] for iterate in LOG] for key in "xsy"})
    (tmp_path / "mine.py").write_text(
        "from proofs_checks import at_most, claim, method, ratio\n"
        '@method("mine", system="infeasible", parameters={"sigma": ratio(1, 2)})\n'
        "def mine(z):\n"
        '    d = z.solve(z.parameters["sigma"] * z.mu - z.f, residual=1)\n'
        "    return z.move(d, z.to_boundary(d, ratio(19, 20)))\n"
        '@claim("floor", methods="mine")\n'
        "def floor(step):\n"
        '    return at_most(step.parameters["sigma"] * step.g / 2, step.g_new)\n'
    )
    words = "compare p.json log.npz --load mine.py --method mine --set sigma=1/5 --strict --json"
    assert main(words.split()) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["parting"]["index"], printed["claims"]["floor"]["held"]) == (None, 3)
    assert float(printed["iterates"][3]["drift"]) < 1e-12
