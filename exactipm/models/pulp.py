"""A PuLP problem as a program."""

from __future__ import annotations

from typing import Any

import pulp

from exactipm.models.builder import Builder, place, unsupported
from exactipm.models.model import Model
from exactipm.models.polynomial import Polynomial


def constraints(problem: Any) -> dict[str, Any]:
    """By name. The constraints that PuLP names itself do not know their names, so the list will not do."""
    return problem._constraints if hasattr(problem, "_constraints") else problem.constraints


def read(problem: Any, floats: str, *, relax: bool = False) -> Model:
    """Duals have the signs of PuLP's HiGHS route, which minimizes the negative of a maximized objective."""
    if problem.sos1 or problem.sos2:
        raise unsupported("a special ordered set (SOS)")
    builder, maximized = Builder(floats), problem.sense == pulp.LpMaximize
    for variable in problem.variables():
        with place("the variable", variable.name):
            if variable.cat != pulp.LpContinuous and not relax:
                raise unsupported("an integer or binary variable")
            builder.variables[variable] = builder.column(variable.name, variable.lowBound, variable.upBound)

    def affine(expression: Any) -> Polynomial:
        terms = (builder.number(value) * builder.variables.get(key) for key, value in expression.items())
        return Polynomial.sum(terms) + builder.number(expression.constant)

    for name, constraint in constraints(problem).items():
        with place("the constraint", name):
            lower = None if constraint.sense == pulp.LpConstraintLE else 0
            upper = None if constraint.sense == pulp.LpConstraintGE else 0
            dual = builder.row(name, lower, affine(constraint), upper)
        earlier = builder.constraints.get(constraint) or Polynomial({})  # it may have been added twice
        builder.constraints[constraint] = earlier - dual if maximized else earlier + dual
    with place("the objective"):
        objective = affine(pulp.LpAffineExpression(problem.objective))
    return builder.model("max" if maximized else "min", objective, problem.name)
