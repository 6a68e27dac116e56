"""Expressions and linear relations, from sympy or from text.

A sympy tree is written node by node in the grammar of objectives, with every name quoted as it needs. What
the grammar does not have is refused, so the text means what the tree does, whatever its symbols are called.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from flint import fmpq

from exactipm.formats import values
from proofs_checks.convex.parser import parse_objective, quoted
from proofs_checks.convex.quadratic import polynomial
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO, excerpt

Relation = tuple[Row, fmpq | None, fmpq | None]  # the coefficients, the lower side and the upper side

_SUM, _PRODUCT, _POWER, _ATOM = range(4)  # how tightly a text holds together
_RELATION = re.compile(r"`[^`]*`|([<>=!]=?|[≤≥≠])")
_SIGNS = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "==", "=": "=="}


def is_variable(node: Any) -> bool:
    return any(
        values.is_instance(node, "sympy", kind) for kind in ("Symbol", "Indexed")
    ) or values.is_instance(node, "sympy.matrices.expressions.matexpr", "MatrixElement")


def scalar(value: Any) -> Any:
    """The expression in a sympy polynomial, or in a matrix of one entry such as xᵀQx. Else the value itself."""
    if values.is_instance(value, "sympy", "Poly"):
        return value.as_expr()
    is_matrix = any(values.is_instance(value, "sympy", kind) for kind in ("MatrixBase", "MatrixExpr"))
    return value[0, 0].doit() if is_matrix and value.shape == (1, 1) else value


def variables(trees: Iterable[Any]) -> dict[str, Any]:
    """The variables of the sympy trees among these values, by name."""
    found: dict[str, Any] = {}
    pending, seen = [tree for tree in trees if values.is_sympy(tree)], set()
    while pending:
        if id(node := pending.pop()) in seen:
            continue
        seen.add(id(node))
        if not is_variable(node):
            pending += node.args
        elif found.setdefault(name := str(node), node) != node:
            raise InputError(f"two different symbols have the same name, {excerpt(name)}")
    return found


def require_continuous(name: str, variable: Any) -> None:
    if variable.is_integer or variable.is_real is False or variable.is_irrational:
        kind = "an integer" if variable.is_integer else "irrational" if variable.is_real else "not real"
        raise InputError(f"the symbol {excerpt(name)} is {kind}, but variables must be continuous and real")


def text(tree: Any, floats: str) -> str:
    return _written(tree, floats, 0)[0]


def _written(node: Any, floats: str, depth: int) -> tuple[str, int]:
    import sympy

    enforce("depth", depth, "the nesting of the expression")

    def inner(part: Any, least: int) -> str:
        found, level = _written(part, floats, depth + 1)
        return found if level >= least else f"({found})"

    if is_variable(node):
        if not node.is_Symbol and not _has_plain_indices(node):
            raise InputError(
                f"{excerpt(node)} is not one variable: it must be a name with numbers as indices"
            )
        return quoted(str(node)), _ATOM
    if isinstance(node, sympy.Rational | sympy.Float):
        value = values.exact(node, floats)
        return str(value), _SUM if value < 0 else _ATOM if value.denominator == 1 else _PRODUCT
    if node is sympy.E:
        return "exp(1)", _ATOM
    if type(node) is sympy.UnevaluatedExpr:
        return _written(node.args[0], floats, depth + 1)
    if type(node) is sympy.Add:
        terms = [inner(term, _SUM) for term in sorted(node.args, key=lambda term: term.is_Number)]
        return terms[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in terms[1:]), _SUM
    if type(node) is sympy.Mul:
        scale, above, below = ONE, [], []
        for factor in node.args:
            if isinstance(factor, sympy.Rational | sympy.Float):
                scale *= values.exact(factor, floats)
            elif type(factor) is sympy.Pow and factor.exp is sympy.S.NegativeOne:
                below.append(inner(factor.base, _POWER))
            else:
                above.append(inner(factor, _POWER))
        above = [str(abs(scale.numerator))] * (abs(scale.numerator) != 1 or not above) + above
        below = [str(scale.denominator)] * (scale.denominator != 1) + below
        return "-" * (scale < 0) + "/".join(["*".join(above), *below]), _SUM if scale < 0 else _PRODUCT
    if type(node) is sympy.Pow:
        return f"{inner(node.base, _ATOM)}**{inner(node.exp, _ATOM)}", _POWER
    if type(node) is sympy.exp or type(node) is sympy.log:
        calls = [f"{type(node).__name__}({inner(argument, _SUM)})" for argument in node.args]
        return "/".join(calls), _ATOM if len(calls) == 1 else _PRODUCT  # a second argument is log's base
    what = f"the constant {node}" if node.is_Atom and node.is_number else type(node).__name__
    if isinstance(node, sympy.core.function.AppliedUndef):
        what = f"the undefined function {what}"
    hint = "; call its doit() first" if isinstance(node, sympy.Sum | sympy.Product | sympy.Derivative) else ""
    raise InputError(
        f"{what} is not supported: an expression is made of rational numbers, floats, E, symbols, "
        f"+ - * / **, exp and log{hint}"
    )


def _has_plain_indices(node: Any) -> bool:
    """Whether it is x[0] or X[0, 1], and not x[i], which may be the same variable as either."""
    base, *indices = node.args
    return all(index.is_Integer for index in indices) and hasattr(base, "name")


def _sides(relation: Any, floats: str) -> tuple[str, str, str]:
    """The left side, one of <= >= ==, and the right side."""
    if isinstance(relation, str):
        signs = [match for match in _RELATION.finditer(relation) if match[1]]
        if len(signs) != 1:
            raise InputError(f"{excerpt(relation)} must have exactly one of <=, >= and ==")
        left, sign, right = relation[: signs[0].start()], signs[0][1], relation[signs[0].end() :]
    elif relation is False:
        raise InputError(
            "it is Python's False, which == gives for sympy expressions; write sympy.Eq(left, right)"
        )
    elif relation is True or values.is_instance(relation, "sympy.logic.boolalg", "BooleanAtom"):
        left, sign, right = "0", "<=", "1" if relation else "-1"
    elif values.is_instance(relation, "sympy", "Rel"):
        left, sign, right = text(relation.lhs, floats), relation.rel_op, text(relation.rhs, floats)
    else:
        raise InputError(f"expected one relation, such as x + y <= 1, not {values.described(relation)}")
    if sign not in _SIGNS:
        raise InputError(
            f"{excerpt(relation)} has {sign}, but a constraint must be closed: use <=, >= or an equation"
        )
    return left, _SIGNS[sign], right


def linear(relation: Any, columns: Mapping[str, int], floats: str) -> Relation:
    """The row left − right, with its constant as the side. A relation that is simply true has no sides."""
    left, sign, right = _sides(relation, floats)
    names = list(columns if isinstance(relation, str) else variables([relation]))
    if unknown := [name for name in names if name not in columns]:
        raise InputError(f"{excerpt(unknown[0])} is not among the variables")
    row: Row = {}
    side = ZERO
    for part, weight in ((left, ONE), (right, -ONE)):
        try:
            terms = polynomial(parse_objective(part, names))
        except InputError as error:
            raise InputError(str(error).replace("the objective", excerpt(part.strip()))) from None
        if terms is None or any(len(monomial) > 1 for monomial in terms):
            raise InputError(
                f"{excerpt(relation, 60)} is not linear with rational coefficients, as a constraint must be"
            )
        side -= weight * terms.get((), ZERO)
        for monomial, value in terms.items():
            for j in (columns[names[k]] for k in monomial):
                row[j] = row.get(j, ZERO) + weight * value
    row = {j: value for j, value in row.items() if value}
    lower, upper = None if sign == "<=" else side, None if sign == ">=" else side
    is_void = not row and (lower or ZERO) <= 0 <= (upper or ZERO)
    return (row, None, None) if is_void else (row, lower, upper)
