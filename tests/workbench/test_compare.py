import json
from fractions import Fraction

import numpy as np
import pytest
from workbench import float_solver as solver

import exactipm
from exactipm import InputError, compare
from exactipm.cli import main

TINY = {"c": [1, 2], "A_eq": [[1, 1]], "b_eq": [1]}


def verdicts(comparison):
    return [step.verdict for step in comparison.steps]


def without_y(log):
    return [{"x": iterate["x"], "s": iterate["s"]} for iterate in log]


@pytest.mark.parametrize("i", range(3))
@pytest.mark.parametrize("j", range(3))
def test_a_correct_solver_raises_no_alarm_down_to_rounding(i, j):
    """Every pair of an algebra, a method and a kind of problem."""
    algebra = ["normal", "augmented", "full"][i]
    method = [{}, {"damped": True}, {"mehrotra": True, "separate": True}][j]
    kind = [{"degenerate": True}, {"quadratic": True}, {"feasible": True}][(i + j) % 3]
    problem, start = solver.program(7, 3, 1, **kind)
    log = solver.run(problem, start, algebra=algebra, **method)
    comparison = compare(problem, without_y(log) if algebra == "full" else log, distance=False)
    assert comparison.first_divergence is None
    assert verdicts(comparison)[:4] == ["explained"] * 4
    assert all(step.error <= comparison.tolerance for step in comparison.steps if step.verdict == "explained")


@pytest.mark.parametrize("n", [2, 3, 4])
@pytest.mark.parametrize("mehrotra", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_two_step_lengths_raise_no_alarm_on_a_tiny_problem(n, mehrotra, seed):
    problem, start = solver.program(n, 1, seed, feasible=bool(seed))
    log = solver.run(problem, start, separate=True, mehrotra=mehrotra, steps=8)
    assert compare(problem, log, distance=False).first_divergence is None


@pytest.mark.parametrize("bug", ["sign", "stale", "component", "x", "s"])
@pytest.mark.parametrize("size", [(3, 1), (4, 2), (10, 4)])
@pytest.mark.parametrize("feasible", [False, True])
def test_a_planted_bug_is_located(bug, size, feasible):
    problem, start = solver.program(*size, 2, feasible=feasible)
    log = solver.run(problem, start, bug=bug, at=3, steps=3)
    has_y = feasible == (size[0] == 4)
    assert compare(problem, log if has_y else without_y(log), distance=False).first_divergence == 3


def test_large_entries_do_not_hide_a_perturbed_small_one():
    problem, start = solver.program(12, 5, 55, quadratic=True, feasible=True)
    log = solver.run(problem, start, bug="x", steps=3, separate=True)
    assert log[3]["x"][-1] < log[2]["x"][-1] / 19
    assert compare(problem, log, distance=False).first_divergence == 3


def test_a_solution_at_the_origin_raises_no_alarm():
    problem, start = solver.program(3, 1, 665, quadratic=True, degenerate=True)
    comparison = compare(problem, solver.run(problem, start, algebra="full"))
    assert (comparison.solution["x"], comparison.first_divergence) == ([0, 0, 0], None)


def test_two_variables_show_a_perturbation_but_prove_no_direction():
    problem, start = solver.program(2, 1, 0, feasible=True)
    comparison = compare(problem, solver.run(problem, start, bug="x", at=2, steps=2))
    assert comparison.first_divergence == 2
    assert comparison.steps[0].reason.startswith("too few equations")


def test_the_tolerance_decides_what_is_a_divergence():
    problem, start = solver.program(6, 2, 0)
    log = solver.run(problem, start, bug="x", steps=3)
    assert [compare(problem, log, tolerance=t).first_divergence for t in ("1e-6", "1e-3")] == [3, None]
    for tolerance in (0, -1, 2, "much"):
        with pytest.raises(InputError, match="tolerance"):
            compare(problem, log, tolerance=tolerance)


def exact_step(problem, x, s, sigma, primal, dual):
    d = exactipm.newton_direction(problem, x, s, sigma=sigma)
    after = {"x": [a + primal * b for a, b in zip(x, d.dx)], "s": [a + dual * b for a, b in zip(s, d.ds)]}
    return [{"x": x, "s": s}, after]


@pytest.mark.parametrize(
    "problem",
    [
        {"sense": "max", "c": [1, -2, 0, 1], "A_eq": [[1, 1, 1, 2], [2, 2, 2, 4]], "b_eq": [3, 6]},
        {"c": [1, -2], "A_ub": [[1, 1], [1, 3]], "b_ub": [3, 6]},
        {"c": [1, -2, 0, 1], "Q": np.eye(4) + 1},
        {"M": np.eye(4) + np.tri(4), "q": [1, -2, 0, 1]},
        {"M": np.eye(4) + np.tri(4), "N": -2 * np.eye(4), "h": [1, -2, 0, 1]},
    ],
)
def test_the_fit_recovers_the_parameters(problem):
    parameters = Fraction(3, 10), Fraction(1, 5), Fraction(1, 7)
    (step,) = compare(problem, exact_step(problem, [1, 2, 3, 1], [2, 1, 5, 3], *parameters)).steps
    assert (step.verdict, step.model) == ("explained", "newton")
    assert (step.sigma, step.alpha_primal, step.alpha_dual) == pytest.approx(parameters, abs=1e-9)


def test_the_measures_of_one_iterate_are_exact():
    comparison = compare(TINY, [{"x": [0.1, 2], "s": [1, 3], "y": ["1/2"]}])
    (iterate,) = comparison.iterates
    assert (comparison.first_divergence, comparison.steps) == (None, [])
    assert (iterate.primal_residual, iterate.dual_residual) == (1 + Fraction(0.1), Fraction(3, 2))
    assert (iterate.gap, iterate.distance, iterate.least_distance) == (6 + Fraction(0.1), 2, 2)
    assert iterate.centrality == pytest.approx(2**0.5 * 5.9 / 6.1)
    assert comparison.solution == {"status": "optimal", "x": [1, 0], "s": [0, 1], "unique": True}


def test_many_solutions_and_none_are_named():
    log = [{"x": [1, 1], "s": [1, 1]}]
    assert "one of many" in str(compare(TINY | {"c": [1, 1]}, log))
    infeasible = compare(TINY | {"b_eq": [-1]}, log)
    assert (infeasible.solution["status"], infeasible.iterates[0].distance) == ("infeasible", None)


def test_steps_lost_in_rounding_are_not_called_explained():
    problem, start = solver.program(6, 2, 0)
    log = solver.run(problem, start)
    assert verdicts(compare(problem, log))[-1] == "inconclusive"
    assert compare(problem, [log[1], log[1]]).steps[0].reason.startswith("too small")
    short = exact_step(problem, *([Fraction(v) for v in u] for u in start[:2]), 0, *[Fraction(1, 10**9)] * 2)
    assert compare(problem, short).steps[0].reason.startswith("too small")


@pytest.mark.parametrize("style", ["%.3e", "%.6f", "%g", "%.40f", np.float32])
def test_a_coarse_log_raises_no_alarm(style):
    problem, start = solver.program(6, 2, 0)
    write = style if callable(style) else style.__mod__
    log = [
        {key: [write(v) for v in values] for key, values in i.items()}
        for i in solver.run(problem, start, steps=14)
    ]
    assert compare(problem, log, distance=False).first_divergence is None


def test_iterates_that_are_not_positive():
    problem = {"M": np.eye(3), "q": [1, 2, -1]}
    overshoot = compare(problem, exact_step(problem, [1, 2, 3], [2, 4, 2], 0, 3, 3) * 2)
    assert (overshoot.first_divergence, overshoot.iterates[1].positive) == (1, False)
    assert "negative" in overshoot.reason
    assert overshoot.steps[1].verdict == "inconclusive"
    assert compare(TINY, [{"x": [1, -1], "s": [1, 1]}]).first_divergence == 0
    assert compare(TINY, [{"x": [0, 0], "s": [0, 0]}] * 2).iterates[0].centrality is None


def test_a_central_point_does_not_explain_every_move():
    problem = {"c": [1] * 4, "A_eq": [[1, 2, 3, 4]], "b_eq": [10]}
    log = exact_step(problem, [1] * 4, [1] * 4, Fraction(1, 2), 1, 1)
    assert compare(problem, log).steps[0].reason == "other σ and α give the same step"
    log[1]["x"] = [a + Fraction(b, 100) for a, b in zip(log[1]["x"], [2, -1, 0, 0])]
    assert "outside the model" in compare(problem, log).reason


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (TINY | {"bounds": [0, 1]}, "not in standard form"),
        ({"c": [1, 2], "A": [[1, 1]], "row_lower": [0], "row_upper": [1]}, "two sides"),
        ({"c": [1, 2], "A_ub": [[1, 1]], "b_ub": [1]}, "slacks"),
        ({"variables": ["u", "v"], "objective": "u**2"}, "convex"),
    ],
)
def test_other_forms_are_refused(problem, cause):
    with pytest.raises(InputError, match=cause):
        compare(problem, [{"x": [1, 1], "s": [1, 1]}])


@pytest.mark.parametrize(("bug", "index"), [(None, None), ("stale", 3)])
def test_the_command(tmp_path, capsys, bug, index):
    problem, start = solver.program(5, 2, 0)
    log = solver.run(problem, start, bug=bug, steps=4)
    (tmp_path / "p.json").write_text(json.dumps(problem, default=np.ndarray.tolist))
    np.savez(tmp_path / "log.npz", **{key: [iterate[key] for iterate in log] for key in "xsy"})
    words = ["compare", str(tmp_path / "p.json"), str(tmp_path / "log.npz")]
    assert main([*words, "--json"]) == bool(bug)
    printed = json.loads(capsys.readouterr().out)
    assert printed["first_divergence"] == index
    assert Fraction(printed["iterates"][0]["gap"]) == sum(
        Fraction(a) * Fraction(b) for a, b in zip(*start[:2])
    )
    assert float(printed["steps"][0]["sigma"]) == pytest.approx(0.2)
    assert main(words) == bool(bug)
    assert ("first divergence at iterate 3" if bug else "4 of 4 steps explained") in capsys.readouterr().out
    assert main(["compare", "-", "-"]) == main([*words[:2], str(tmp_path / "absent")]) == 2


def test_little_explained_is_no_pass(tmp_path, capsys):
    problem, start = solver.program(5, 2, 0)
    log = solver.run(problem, start, steps=2)
    (tmp_path / "p.json").write_text(json.dumps(problem, default=np.ndarray.tolist))
    for keys, count, status in (("xsy", 3, 0), ("xsy", 1, 3), ("x", 3, 3)):
        np.savez(tmp_path / "log.npz", **{key: [iterate[key] for iterate in log[:count]] for key in keys})
        words = ["compare", str(tmp_path / "p.json"), str(tmp_path / "log.npz"), "--no-distance"]
        assert (main(words), main([*words, "--strict"])) == (0, status)
        last = capsys.readouterr().out.splitlines()[-1]
        assert last.startswith("inconclusive: " if status else "no divergence: ")
