"""A problem with the way back: from an answer's vectors to the objects that the problem was stated in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from exactipm.formats import expressions, values
from exactipm.formats.expressions import Relation
from exactipm.models.polynomial import Polynomial
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import ONE, excerpt, fraction

Answer = Sequence[Fraction] | None


class Forms:
    """A linear polynomial, or a dict or numpy array of them, for each of a library's objects.

    Objects are told apart by identity, since `==` on them builds a constraint.
    """

    def __init__(self) -> None:
        self._known: dict[int, tuple[Any, Any]] = {}

    def __setitem__(self, thing: Any, form: Any) -> None:
        self._known[id(thing)] = thing, form  # holding the object keeps its id from being used again

    def get(self, thing: Any) -> Any:
        return self._known.get(id(thing), (None, None))[1]

    def items(self) -> Iterable[tuple[Any, Any]]:
        return self._known.values()

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle or a deep copy is about no object of the caller's."""
        return Forms, ()


class Model:
    def __init__(
        self,
        problem: Problem,
        floats: str = "exact",
        variables: Forms | None = None,
        constraints: Forms | None = None,
    ) -> None:
        self.problem, self.floats = problem, floats
        self.variables, self.constraints = variables or Forms(), constraints or Forms()

    @cached_property
    def _columns(self) -> dict[str, int]:
        return {name: j for j, name in enumerate(self.problem.columns)}

    @cached_property
    def _rows(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(getattr(self.problem, "rows", ()))}

    def value(self, variable: Any, x: Answer) -> Any:
        if (form := self.variables.get(variable)) is None:
            name = str(variable) if expressions.is_variable(variable) else variable
            form = Polynomial.variable(_index(name, self._columns, "variable"))
        return None if x is None else _at(form, x)

    def dual(self, constraint: Any, y: Answer, reduced_costs: Answer) -> Any:
        if values.is_sympy(constraint) and isinstance(self.problem, Program):
            return self._of_relation(self.problem, constraint, y, reduced_costs)
        if (form := self.constraints.get(constraint)) is None:
            form = Polynomial.variable(_index(constraint, self._rows, "constraint"))
        return None if y is None else _at(form, y)

    def _of_relation(self, p: Program, relation: Any, y: Answer, reduced_costs: Answer) -> Fraction | None:
        """The rate at which the optimum changes with the right side of a relation that is a row or a bound.

        Rows that are written as the relation is come first, then multiples of it, then a bound.
        """
        wanted = entries, low, up = expressions.linear(relation, self._columns, self.floats)
        if not entries:
            raise InputError(f"the relation {excerpt(relation)} has no variable left in it to know it by")
        rows, j = list(zip(p.A.rows, p.row_lower, p.row_upper)), min(entries)
        found = {i: ONE for i, row in enumerate(rows) if row == wanted}
        found = found or {i: ratio for i, row in enumerate(rows) if (ratio := _ratio(row, wanted))}
        if not found:
            if not (ratio := _ratio(({j: ONE}, p.lower[j], p.upper[j]), wanted)):
                raise InputError(f"the relation {excerpt(relation)} is no row or bound of the problem")
            found, y = {j: ratio}, reduced_costs
        if y is None:
            return None
        duals = (y[k] * fraction(ratio) for k, ratio in found.items())
        # The sign tells which side of a range a dual belongs to.
        return sum((v for v in duals if (low if v * p.sign > 0 else up) is not None), Fraction(0))


def _ratio(row: Relation, relation: Relation) -> fmpq | None:
    """The multiple of the relation that the row is, if it has each side that the relation has."""
    entries, wanted = row[0], relation[0]
    if entries.keys() != wanted.keys():
        return None
    ratio = entries[min(wanted)] / wanted[min(wanted)]
    pairs = [(entries[j], v) for j, v in wanted.items()]
    pairs += zip(row[1:] if ratio > 0 else row[:0:-1], relation[1:])
    return ratio if all(v is None or own == ratio * v for own, v in pairs) else None


def _index(name: Any, known: dict[str, int], kind: str) -> int:
    if not isinstance(name, str):
        raise InputError(f"this {type(name).__name__} is not a {kind} of the problem that was solved")
    if name not in known:
        raise InputError(f"the problem has no {kind} named {excerpt(name)}")
    return known[name]


def _at(form: Any, point: Sequence[Fraction]) -> Any:
    """The form's values, in its own shape."""
    if isinstance(form, Polynomial):
        return sum(
            (fraction(v) * (point[key[0]] if key else 1) for key, v in form.terms.items()), Fraction(0)
        )
    if isinstance(form, dict):
        return {key: _at(entry, point) for key, entry in form.items()}
    found = form.copy()
    found.flat = [_at(entry, point) for entry in form.flat]
    return found[()]
