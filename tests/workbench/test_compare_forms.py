"""Problems and logs in the forms that solvers have."""

import io
import json
from fractions import Fraction

import numpy as np
import pytest
from workbench import float_solver as solver

from exactipm import InputError, compare

# Minimize c·x over x1 + x2 + x3 = 3, -1 ≤ x1 - x2 ≤ 2, x1 ≥ 0, x2 ≥ -1 and x3 ≤ 4.
c, A, b = np.array([1.0, 3, -1]), np.array([[1.0, 1, 1]]), np.array([3.0])
G = np.array([[1.0, -1, 0], [-1, 1, 0], [-1, 0, 0], [0, -1, 0], [0, 0, 1]])
h = np.array([2.0, 1, 0, 1, 4])
CONIC = {"c": c, "G": G, "h": h, "A": A, "b": b}
BOXED = {
    "c": c,
    "A": A,
    "b": b,
    "G": G[:1],
    "h_l": [-1],
    "h_u": [2],
    "x_l": [0, -1, -1e30],
    "x_u": [None, None, 4],
}
OURS = {
    "c": c,
    "A": [[1, 1, 1], [1, -1, 0]],
    "row_lower": [3, -1],
    "row_upper": [3, 2],
    "bounds": [[0, None], [-1, None], [None, 4]],
}


def conic_log(s):
    x, y, z = np.array([1, 0.5, 2]), np.ones(1), np.array([1.0, 2, 3, 1, 2])
    log = [{"x": x, "s": s, "y": y, "z": z}]
    for _ in range(2):
        K = np.block([[G.T * (z / s) @ G, A.T], [A, np.zeros((1, 1))]])
        target, primal = 0.3 * (s @ z) / 5 - s * z, h - G @ x - s
        right = -c - A.T @ y - G.T @ (z + (target - z * primal) / s)
        dx, dy = np.split(np.linalg.solve(K, [*right, *(b - A @ x)]), [3])
        ds = primal - G @ dx
        x, y, s, z = x + dx / 4, y + dy / 4, s + ds / 4, z + (target - z * ds) / s / 4
        log.append({"x": x, "s": s, "y": y, "z": z})
    return log


LOG, FEASIBLE = conic_log(np.array([1.0, 2, 2, 1, 3])), conic_log(h - G @ [1, 0.5, 2])


def split(iterate, names="sz"):
    parts = {"x": iterate["x"], "y": iterate["y"]}
    for name in names:
        v, absent = iterate[name], np.inf if name == "s" else 0
        parts |= {f"{name}_u": v[:1], f"{name}_l": v[1:2]}
        parts |= {f"{name}_lb": [*v[2:4], absent], f"{name}_ub": [absent, absent, v[4]]}
    return parts


def stacked(i):
    return {"x": i["x"], "s": [0, *i["s"]], "z": [*i["y"], *i["z"]]}


def table(log):
    names = [f"{key}{j + 1}" for key, values in log[0].items() for j in range(len(values))]
    rows = [[repr(float(v)) for values in iterate.values() for v in values] for iterate in log]
    return io.StringIO("".join(",".join(row) + "\n" for row in [names, *rows]))


def archive(arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return io.BytesIO(file.getvalue())


CONES = {"q": c, "A": np.vstack([A, G]), "b": [*b, *h], "cones": ["ZeroConeT(1)", {"NonnegativeConeT": 5}]}
FORMS = {
    "Gx + s = h": lambda: (CONIC, LOG),
    "as files": lambda: (archive(CONIC), archive({key: [i[key] for i in LOG] for key in "xsyz"})),
    "as text": lambda: (io.StringIO(json.dumps(CONIC, default=list)), table(LOG)),
    "cones": lambda: (CONES, list(map(stacked, LOG))),
    "two sides and bounds": lambda: (BOXED, table([split(i) for i in LOG])),
    "our own problem": lambda: (OURS, list(map(split, LOG))),
    "bounds before rows": lambda: (OURS, [i | {k: np.roll(i[k], 3) for k in "sz"} for i in LOG]),
    "a maximum": lambda: (OURS | {"sense": "max", "c": -c}, LOG),
    "no y": lambda: (CONIC, [{key: i[key] for key in "xsz"} for i in LOG]),
    "the other sign of y": lambda: (CONIC, [i | {"y": -i["y"]} for i in LOG]),
    "no slacks": lambda: (BOXED, [split(i, "z") for i in FEASIBLE]),
}


@pytest.mark.parametrize("name", FORMS)
def test_one_run_reads_the_same_in_every_form(name):
    comparison = compare(*FORMS[name]())
    assert [(step.verdict, step.model) for step in comparison.steps] == [("explained", "newton")] * 2
    assert (comparison.steps[1].sigma, comparison.steps[1].alpha_dual) == pytest.approx((0.3, 0.25))
    assert (comparison.solution["x"], comparison.solution["unique"]) == ([0, -1, 4], False)


def test_a_fault_is_named_as_the_log_names_it():
    log = [split(i) for i in LOG]
    log[2]["z_lb"][1] *= 1.001
    assert "z_bl2 alone" in compare(BOXED, log).reason


def test_slacks_that_are_not_the_solver_s_raise_no_alarm():
    comparison = compare(CONIC, [{key: i[key] for key in "xyz"} for i in LOG])
    assert (comparison.verdict, comparison.steps[0].reason[-8:]) == ("inconclusive", "log them")


def test_a_triangle_stands_for_a_symmetric_matrix():
    P, log = np.array([[2, 1, 0], [1, 2, 0], [0, 0, 1]]), [{"x": [1, 1, 1]}]
    assert compare(CONIC | {"P": np.triu(P)}, log).solution == compare(OURS | {"Q": P}, log).solution


def test_x_alone_gets_distances():
    comparison = compare(OURS, io.StringIO("x1,x2,x3\n1,1,5\n1,1,5\n0.5,-1,3.5\n"))
    assert [(i.primal_residual, i.distance) for i in comparison.iterates[1:]] == [(4, 2), (0, Fraction(1, 2))]
    assert (comparison.solution["unique"], comparison.log["repeated"]) == (True, [1])
    assert comparison.to_json()["iterates"][0]["gap"] is None
    assert str(comparison).splitlines()[-1].startswith("inconclusive")


PROBLEM, START = solver.program(6, 2, 0)
RUN = solver.run(PROBLEM, START, steps=4)


def test_a_flipped_y_is_recognized_and_hides_no_bug():
    log = solver.run(PROBLEM, START, bug="x", at=3, steps=3)
    comparison = compare(PROBLEM, [i | {"y": -i["y"]} for i in log], distance=False)
    assert (comparison.first_divergence, comparison.log["y_sign"]) == (3, -1)
    assert "the sign of y is flipped" in str(comparison)


def test_y_may_list_the_inequalities_first_as_scipy_does():
    rows, sides = np.array([[1.0, 2, 1], [-1, 1, -2], [3, 1, 1]]), np.array([9.0, -1, 6])
    standard = {
        "c": np.r_[1.0, 2, 3, 0, 0],
        "Q": np.zeros((5, 5)),
        "A_eq": np.c_[rows, np.eye(3, 2)],
        "b_eq": sides,
    }
    log = solver.run(standard, (np.arange(1.0, 6), np.ones(5), np.zeros(3)), steps=2)
    stated = {
        "c": [1, 2, 3],
        "A": [rows[2], rows[0], -rows[1]],
        "row_lower": [6, None, 1],
        "row_upper": [6, 9, None],
    }
    assert [step.verdict for step in compare(stated, log, distance=False).steps] == ["explained"] * 2


def test_repeats_count_as_no_step_and_excuse_only_the_jump_after_them():
    twice = compare(PROBLEM, [i for i in RUN[:3] for _ in range(2)], distance=False)
    assert twice.log["repeated"] == [1, 3, 5]
    assert str(twice).endswith("no divergence: 2 of 2 steps explained")
    assert "span several" in compare(PROBLEM, [RUN[k] for k in (0, 1, 1, 3)], distance=False).steps[2].reason
    assert compare(PROBLEM, [RUN[k] for k in (0, 1, 3)], distance=False).first_divergence == 2


@pytest.mark.parametrize("more", [{"tau": 0.99}, {"z": "the objective"}, {"z": [1.0] * 6}, {"kappa": None}])
def test_other_meanings_of_a_name_are_ignored(more):
    comparison = compare(PROBLEM, [i | more for i in RUN[:3]], distance=False)
    assert (comparison.verdict, comparison.notes) == ("explained", [])


@pytest.mark.parametrize(
    ("problem", "iterate", "cause"),
    [
        (CONIC | {"dims": {"l": 2, "q": [3]}}, LOG[0], "only linear inequalities"),
        (CONES | {"cones": ["SecondOrderConeT(6)"]}, LOG[0], "SecondOrderConeT"),
        (CONES | {"cones": ["ZeroConeT(1)"]}, LOG[0], "cover 1 rows, but A has 6"),
        (CONIC | {"h": h[:4]}, LOG[0], "h: has 4 entries, but 5"),
        (CONIC | {"G": G[:, :2]}, LOG[0], "G: has 2 columns"),
        (CONIC | {"q": c}, LOG[0], "means the same as c"),
        (CONIC | {"H": c}, LOG[0], "unknown key 'H'"),
        (CONIC, LOG[0] | {"z": [1, 1]}, "z has 2 .*needs a multiplier"),
        (CONIC, LOG[0] | {"z": [1, 1, 1, 1, np.nan]}, "z5.*not finite"),
        (CONIC, {"x": [1, 2]}, "x has 2 entries, but the problem has 3"),
    ],
)
def test_refusals_name_the_cause(problem, iterate, cause):
    with pytest.raises(InputError, match=cause):
        compare(problem, [iterate])
