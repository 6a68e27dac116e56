import math
import pickle
from fractions import Fraction

import pyomo.environ as pyo
import pyomo.kernel
import pytest
from pyomo.gdp import Disjunction

import exactipm
import exactipm.plugins.pyomo

F = Fraction


def small():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["a", "b"], bounds=(0, 4))
    m.row = pyo.Constraint(expr=m.x["a"] + 3 * m.x["b"] <= 5)
    m.goal = pyo.Objective(expr=2 * m.x["a"] + m.x["b"], sense=pyo.maximize)
    return m


def test_fractions_parameters_and_fixed_variables_are_exact():
    m = pyo.ConcreteModel()
    m.p, m.none = pyo.Param(initialize=7, mutable=True), pyo.Param(initialize=math.inf, mutable=True)
    m.x = pyo.Var([1, 2], within=pyo.NonNegativeReals, bounds=(-math.inf, m.none))
    m.x[2].setlb(1 / m.p)
    m.n, m.unused = pyo.Var(within=pyo.Integers), pyo.Var(within=pyo.Binary)
    m.n.fix(3)
    m.part = pyo.Block()
    m.part.cost = pyo.Expression(expr=m.x[1] / m.p + F(1, 3) * m.n * m.x[2] + abs(-1 / m.p) + m.p**-2)
    m.part.rows = pyo.Constraint([1, 2], rule=lambda _, i: (F(i, 3), m.x[1] * i**2, m.none))
    m.off = pyo.Constraint(expr=m.x[1] ** 3 <= -1)
    m.off.deactivate()
    m.goal = pyo.Objective(expr=m.part.cost + pyo.Expr_if(m.p >= 1, m.part.cost, m.x[1] ** 4))
    result = exactipm.solve(m)
    assert (result.value(m.x), result.value(m.n)) == ({1: F(1, 3), 2: F(1, 7)}, 3)
    assert result.objective == 2 * (F(1, 21) + F(2, 7) + F(1, 49))
    assert result.dual(m.part.rows) == {1: F(2, 7), 2: 0}
    assert (result.columns, result.rows) == (["x[1]", "x[2]"], ["part.rows[1]", "part.rows[2]"])
    assert m.x[1].value is None
    with pytest.raises(exactipm.InputError, match="not a constraint of the problem"):
        result.dual(m.off)
    assert pickle.loads(pickle.dumps(result)).value("x[1]") == F(1, 3)


def test_a_deeply_nested_expression():
    m = small()
    m.half, level = pyo.Param(initialize=1, mutable=True), m.x["a"]
    for _ in range(3000):
        level = m.half * (level + 1)
    m.deep = pyo.Constraint(expr=level <= 3001)
    assert exactipm.solve(m).value(m.x["a"]) == 1


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        (lambda m: pyo.Objective(expr=m.x["a"]), r"several active objectives \(goal, extra\)"),
        (lambda m: pyo.Constraint(expr=m.x["a"] * m.x["b"] <= 1), "'extra': a quadratic constraint"),
        (lambda m: pyo.Constraint(expr=pyo.log(m.x["a"]) <= 1), "'extra': log of a variable"),
        (lambda m: pyo.Constraint(expr=1 / m.x["a"] <= 1), "division by a variable"),
        (lambda m: pyo.Constraint(expr=m.x["a"] ** 0.5 <= 1), "pow of a variable"),
        (lambda m: pyo.Constraint(expr=m.n <= 1), "'n': an integer"),
        (lambda m: pyo.Constraint(expr=m.x["a"] <= m.p), "'p' has no value"),
        (lambda m: pyo.Constraint(expr=(m.x["b"], m.x["a"], 1)), "a variable in its bound"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "SOSConstraint 'extra'"),
        (lambda m: Disjunction(expr=[[m.x["a"] <= 1], [m.x["a"] >= 2]]), "Disjunct"),
    ],
)
def test_refusals(extra, message):
    m = small()
    m.n, m.p = pyo.Var(within=pyo.Integers), pyo.Param(mutable=True)
    m.extra = extra(m)
    with pytest.raises(exactipm.InputError, match=message):
        exactipm.solve(m)


@pytest.mark.parametrize(
    ("model", "message"), [(pyo.AbstractModel, "abstract"), (pyomo.kernel.block, "kernel")]
)
def test_other_kinds_of_model(model, message):
    with pytest.raises(exactipm.InputError, match=message):
        exactipm.solve(model())


def test_the_solver_loads_its_solution_now_or_later():
    m, solver = small(), pyo.SolverFactory("exactipm")
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    m.idle = pyo.Var(initialize=7)
    results = solver.solve(m, load_solutions=False, symbolic_solver_labels=True)
    assert (m.x["a"].value, results.problem.lower_bound) == (None, 25 / 3)
    m.solutions.load_from(results)
    assert (m.x["b"].value, m.dual[m.row], m.rc[m.x["a"]]) == (1 / 3, 1 / 3, 5 / 3)
    assert m.idle.value == 7
    assert solver.result.value(m.x) == {"a": 4, "b": F(1, 3)}


def test_the_solvers_statuses():
    m, ends = small(), pyo.TerminationCondition

    def end(**options):
        return pyo.SolverFactory("exactipm").solve(m, **options).solver.termination_condition

    assert end(options={"max_iterations": 0}) == ends.maxIterations
    assert end(timelimit=0) == ends.maxTimeLimit
    m.never = pyo.Constraint(expr=pyo.Constraint.Infeasible)
    assert end() == ends.infeasible
    m.never.deactivate()
    m.x["a"].setub(None)
    m.x["b"].setlb(None)
    assert end() == ends.unbounded
    assert m.x["a"].value is None
