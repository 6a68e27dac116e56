"""One LP and one QP in each of the four libraries, against the libraries' own floating-point routes."""

import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import cvxpy as cp
import numpy as np
import pulp
import pyomo.environ as pyo
import pytest
import sympy

import exactipm
import proofs_checks
from exactipm.plugins import cvxpy as for_cvxpy
from exactipm.plugins import pulp as for_pulp
from exactipm.plugins import pyomo as for_pyomo

F = Fraction
NAMES = ["wood", "hours", "blend", "spare"]


def statement(x, y, z, *, quadratic, sense, equal=lambda a, b: a == b):
    """The objective and the constraints, for x, y ≥ 0 and a free z."""
    profit = 3 * x + 5 * y + 0.1 * z + 7.5
    if quadratic:
        profit = profit - (x - y) ** 2 / 30 - z**2 / 70
    rows = [x / 3 + 2 * y <= 14, -3 * x - y - z >= -40, equal(x + y - z, 2), x - y >= -100]
    return profit if sense == "max" else -profit, dict(zip(NAMES, rows))


def in_cvxpy(**kind):
    variables = [cp.Variable(name=name, nonneg=name != "z") for name in "xyz"]
    objective, rows = statement(*variables, **kind)
    goal = (cp.Maximize if kind["sense"] == "max" else cp.Minimize)(objective)
    problem = cp.Problem(goal, [row.set_label(name) for name, row in rows.items()])

    def solve(solver):
        problem.solve(solver=solver)
        return [problem.value, *(v.value for v in variables), *(row.dual_value for row in rows.values())]

    return SimpleNamespace(
        problem=problem,
        variables=variables,
        rows=list(rows.values()),
        by_floats=lambda: solve(cp.CLARABEL),
        by_plugin=lambda: solve(for_cvxpy.ExactIPM()),
    )


def in_pyomo(**kind):
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = pyo.Var(bounds=(0, None)), pyo.Var(within=pyo.NonNegativeReals), pyo.Var()
    variables = [model.x, model.y, model.z]
    objective, relations = statement(*variables, **kind)
    model.goal = pyo.Objective(expr=objective, sense=pyo.maximize if kind["sense"] == "max" else pyo.minimize)
    for name, relation in relations.items():
        model.add_component(name, pyo.Constraint(expr=relation))
    model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    rows = list(map(model.component, NAMES))

    def solve(name):
        pyo.assert_optimal_termination(pyo.SolverFactory(name).solve(model))
        return [model.goal(), *(v.value for v in variables), *(model.dual[row] for row in rows)]

    return SimpleNamespace(
        problem=model,
        variables=variables,
        rows=rows,
        by_floats=lambda: solve("highs"),
        by_plugin=lambda: solve(for_pyomo.ExactIPM.name),
    )


def in_pulp(**kind):
    problem = pulp.LpProblem("shop", pulp.LpMaximize if kind["sense"] == "max" else pulp.LpMinimize)
    variables = [problem.add_variable(name, None if name == "z" else 0) for name in "xyz"]
    objective, rows = statement(*variables, **kind)
    problem += objective
    for name, row in rows.items():
        problem += row, name

    def solve(solver):
        assert problem.solve(solver(msg=False)) == pulp.LpStatusOptimal
        found = [problem.objective.value(), *(v.varValue for v in variables), *(r.pi for r in rows.values())]
        return found + [v.dj for v in variables] + [row.slack for row in rows.values()]

    return SimpleNamespace(
        problem=problem,
        variables=variables,
        rows=list(rows.values()),
        by_floats=lambda: solve(pulp.HiGHS),
        by_plugin=lambda: solve(for_pulp.ExactIPM),
    )


def in_sympy(**kind):
    variables = [*sympy.symbols("x y", nonnegative=True), sympy.Symbol("z")]
    objective, rows = statement(*variables, equal=sympy.Eq, **kind)
    problem = {"objective": objective, "constraints": rows, "sense": kind["sense"]}
    # sympy has no floating-point route, and its duals have Pyomo's signs.
    return SimpleNamespace(
        problem=problem, variables=variables, rows=list(rows.values()), by_floats=in_pyomo(**kind).by_floats
    )


def by_hand(quadratic, sense):
    """The optimum from the optimality conditions, in which wood, hours and blend are tight."""
    x, y, z, *multipliers = unknowns = sympy.symbols("x y z u v w")
    objective, rows = statement(x, y, z, quadratic=quadratic, sense=sense, equal=sympy.Eq)
    objective = sympy.nsimplify(objective, rational=True)
    lagrangian = objective - sum(m * (row.lhs - row.rhs) for m, row in zip(multipliers, rows.values()))
    (point,) = sympy.linsolve([lagrangian.diff(v) for v in unknowns], unknowns)
    return F(objective.subs(zip(unknowns, point))), list(map(F, point[:3])), [*map(F, point[3:]), 0]


CASES = [
    pytest.param(library, quadratic, sense, id=f"{library.__name__}-{'qp' if quadratic else 'lp'}-{sense}")
    for library in (in_cvxpy, in_pyomo, in_pulp, in_sympy)
    for quadratic in (False, True)
    for sense in ("min", "max")
    if not (quadratic and library is in_pulp)  # PuLP cannot state one
]


@pytest.mark.parametrize(("library", "quadratic", "sense"), CASES)
def test_the_same_optimum_and_the_librarys_duals(library, quadratic, sense):
    stated = library(quadratic=quadratic, sense=sense)
    result = exactipm.solve(stated.problem, floats="fraction")
    objective, x, y = by_hand(quadratic, sense)
    assert (result.objective, list(map(result.value, stated.variables))) == (objective, x)
    assert (list(map(result.value, "xyz")), result.rows) == (x, NAMES)
    assert list(map(result.dual, NAMES)) == y
    assert proofs_checks.verify(result.certificate, result.problem)
    duals, reference = list(map(result.dual, stated.rows)), stated.by_floats()
    assert list(map(abs, duals)) == list(map(abs, y))
    np.testing.assert_allclose(np.array([objective, *x, *duals], float), reference[:8], atol=1e-4)
    if library is not in_sympy:
        np.testing.assert_allclose(stated.by_plugin(), reference, atol=1e-4)


@pytest.mark.parametrize("library", [in_cvxpy, in_pyomo, in_pulp, in_sympy])
def test_audit_iterate_and_write_take_a_model(library, tmp_path):
    stated, (objective, x, _) = library(quadratic=False, sense="max"), by_hand(False, "max")
    result = exactipm.audit(stated.problem, floats="fraction", gap=1)
    assert (result.ok, result.objective, result.value(stated.variables[0])) == (True, objective, x[0])
    assert next(exactipm.iterate(stated.problem, floats="fraction")).number == 1
    exactipm.write(stated.problem, tmp_path / "p.json", floats="fraction")
    saved = exactipm.read(tmp_path / "p.json")
    assert (saved, saved.rows, sorted(saved.columns)) == (result.problem, tuple(NAMES), list("xyz"))
    exactipm.write(stated.problem, tmp_path / "p.lp", floats="fraction")
    assert exactipm.solve(tmp_path / "p.lp").objective == objective


def test_a_float_stays_binary_by_default():
    result = exactipm.solve(in_pulp(quadratic=False, sense="max").problem)
    assert 0 < abs(result.objective - by_hand(False, "max")[0]) < 1e-12


def test_no_library_is_imported_until_it_is_used():
    code = (
        "import sys, exactipm; exactipm.solve({'c': [1]}).value('x1');"
        "print(sorted({'cvxpy', 'pyomo', 'pulp', 'sympy'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
