"""A Pyomo model as a program. Its trees are evaluated here, since Pyomo's own forms are computed in floats."""

from __future__ import annotations

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr as tree
from pyomo.core.base.component import ActiveComponent

from exactipm.formats import values
from exactipm.models.builder import Builder, place, unsupported
from exactipm.models.model import Model
from exactipm.models.polynomial import Polynomial
from proofs_checks.exact.errors import InputError

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


def read(model: Any, floats: str) -> Model:
    """A fixed variable is a number. A dual is the rate at which the optimum changes with the active side."""
    if not model.parent_component().is_constructed():
        raise InputError("the Pyomo model is abstract; pass what its create_instance returns")
    for component in model.component_objects(active=True):
        if _changes_the_problem(component):
            raise unsupported(f"the {component.ctype.__name__} {component.name!r}")
    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    if len(objectives) > 1:
        names = ", ".join(objective.name for objective in objectives[:5])
        raise InputError(f"the model has several active objectives ({names}); deactivate all but one")
    return _Reader(floats).read(model, objectives)


def _changes_the_problem(component: Any) -> bool:
    """Whether it is, say, an SOSConstraint, a Disjunction, or a derivative that has not been discretized."""
    if isinstance(component, ActiveComponent) and component.ctype not in _UNDERSTOOD:
        return any(part.active for part in (component.values() if component.is_indexed() else [component]))
    return component.ctype.__name__ in ("DerivativeVar", "Integral")


class _Reader(Builder):
    def __init__(self, floats: str) -> None:
        super().__init__(floats)
        self._named: dict[int, Polynomial] = {}

    def read(self, model: Any, objectives: list[Any]) -> Model:
        for variable in model.component_data_objects(pyo.Var, active=True):
            if variable.value is not None if variable.fixed else variable.is_continuous():
                self._variable(variable)  # the others are refused only where they are used
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            with place("the constraint", constraint.name):
                self.constraints[constraint] = self._constraint(constraint)
        with place("the objective"):
            objective = Polynomial.sum(self._polynomial(each.expr) for each in objectives)
        for kind, forms in ((pyo.Var, self.variables), (pyo.Constraint, self.constraints)):
            for component in model.component_objects(kind):
                if component.is_indexed():
                    found = {index: forms.get(part) for index, part in component.items()}
                    forms[component] = {index: form for index, form in found.items() if form is not None}
        maximized = any(each.sense == pyo.maximize for each in objectives)
        return self.model(
            "max" if maximized else "min", objective, "" if model.name == "unknown" else model.name
        )

    def _constraint(self, constraint: Any) -> Polynomial:
        try:
            lower, body, upper = constraint.to_bounded_expression()
        except ValueError:
            raise unsupported("a range with a variable in its bound") from None
        return self.row(constraint.name, self._side(lower), self._polynomial(body), self._side(upper))

    def _variable(self, variable: Any) -> Polynomial:
        if (form := self.variables.get(variable)) is None:
            with place("the variable", variable.name):
                if variable.fixed:
                    form = self.number(_value(variable))
                elif variable.is_continuous():
                    form = self.column(variable.name, self._side(variable.lower), self._side(variable.upper))
                else:
                    raise unsupported("an integer or binary variable")
            self.variables[variable] = form
        return form

    def _side(self, side: Any) -> Any:
        """Only here can a value be infinite. A variable's is the tighter of its domain's and its own."""
        if side is None:
            return None
        if isinstance(side, tree.MaxExpression | tree.MinExpression):
            sides = [self._side(each) for each in side.args]
            if finite := [each.constant for each in sides if isinstance(each, Polynomial)]:
                absent = -math.inf if isinstance(side, tree.MaxExpression) else math.inf
                if -absent not in sides:
                    return Polynomial.number((max if absent < 0 else min)(finite))
        value = _value(side)
        return value if value in (math.inf, -math.inf) else self._polynomial(side)

    def _polynomial(self, expression: Any) -> Polynomial:
        """The tree is folded without recursion, since a loop over periods can nest it thousands deep."""
        pending: list[tuple[Any, int | None]] = [(expression, None)]
        found: list[Polynomial] = []
        while pending:
            node, count = pending.pop()
            if count is not None:
                start = len(found) - count
                found[start:] = [self._operation(node, found[start:])]
            elif not hasattr(node, "is_expression_type") or not node.is_expression_type():
                is_variable = hasattr(node, "is_variable_type") and node.is_variable_type()
                found.append(self._variable(node) if is_variable else self.number(_value(node)))
            elif id(node) in self._named:
                found.append(self._named[id(node)])
            elif isinstance(node, tree.Expr_ifExpression) and pyo.is_fixed(node.arg(0)):
                pending.append((node.arg(1 if _value(node.arg(0)) else 2), None))
            else:
                pending += [(node, len(node.args)), *((each, None) for each in reversed(node.args))]
        return found[0]

    def _operation(self, node: Any, parts: list[Polynomial]) -> Polynomial:
        if node.is_named_expression_type():
            return self._named.setdefault(id(node), parts[0])
        if isinstance(node, tree.SumExpression):
            return Polynomial.sum(parts)
        if isinstance(node, tree.NegationExpression):
            return -parts[0]
        if isinstance(node, tree.ProductExpression):
            return parts[0] * parts[1]
        if isinstance(node, tree.DivisionExpression):
            return parts[0] / parts[1]
        if (
            isinstance(node, tree.PowExpression)
            and not parts[1].degree
            and parts[1].constant.denominator == 1
        ):
            return parts[0] ** int(parts[1].constant)
        if any(part.degree for part in parts):
            raise unsupported(f"{node.getname()} of a variable")
        numbers = [part.constant for part in parts]
        if isinstance(node, tree.AbsExpression):
            return Polynomial.number(abs(numbers[0]))
        if isinstance(node, tree.MaxExpression | tree.MinExpression):
            return Polynomial.number((max if isinstance(node, tree.MaxExpression) else min)(numbers))
        return self.number(_value(node))  # such as exp of a parameter, which is a float in Pyomo too


def _value(node: Any) -> Any:
    if not hasattr(node, "is_expression_type"):
        return node
    try:
        value = node(exception=False)
    except (ArithmeticError, ValueError, TypeError):
        value = None
    if value is None:
        raise InputError(f"{values.described(str(node))} has no value")
    return value
