from fractions import Fraction

import pulp
import pytest

import exactipm
from exactipm.plugins.pulp import ExactIPM

F = Fraction


def small(category=pulp.LpContinuous):
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x = problem.add_variable("x", F(1, 7), None, category)
    problem += F(1, 3) * x + F(1, 11)
    problem += F(2, 3) * x <= F(5, 7)
    return problem, x


def test_fractions_stay_exact():
    problem, x = small()
    result = exactipm.solve(problem)
    assert (result.objective, result.value(x), result.dual("_C1")) == (
        F(5, 14) + F(1, 11),
        F(15, 14),
        F(1, 2),
    )
    assert (result.problem.name, x.varValue) == ("small", None)


def test_integers_and_sos_are_refused():
    problem, x = small(pulp.LpInteger)
    with pytest.raises(exactipm.InputError, match="'x': an integer"):
        exactipm.solve(problem)
    with pytest.raises(pulp.PulpSolverError, match="'x': an integer"):
        problem.solve(ExactIPM(msg=False))
    assert (problem.solve(ExactIPM(mip=False, msg=False)), x.varValue) == (pulp.LpStatusOptimal, 15 / 14)
    problem.sos1["set"] = {x: 1}
    with pytest.raises(exactipm.InputError, match="SOS"):
        exactipm.solve(problem)


def test_the_solvers_statuses():
    (problem, x), solver = small(), ExactIPM(msg=False)
    assert (problem.solve(solver), solver.result.value(x)) == (pulp.LpStatusOptimal, F(15, 14))
    assert (problem.solve(ExactIPM(msg=False, timeLimit=0)), x.varValue) == (pulp.LpStatusNotSolved, None)
    problem.objective = None
    assert problem.solve(solver) == pulp.LpStatusOptimal
    problem.setObjective(problem.add_variable("free"))
    assert problem.solve(solver) == pulp.LpStatusUnbounded
    problem += x >= 2
    assert (problem.solve(solver), problem.sol_status) == (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible)
    assert solver.result.value(x) is None
