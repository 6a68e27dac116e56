"""An objective on a set where some of its arguments are always 0, with 0·log 0 = 0."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum

from flint import fmpq

from proofs_checks.answers.monotone import Echelon
from proofs_checks.answers.problem import Program
from proofs_checks.convex.expression import Node, Objective, number, rebuilt
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ZERO

IsZero = Callable[[Row, fmpq], bool]  # whether a linear form plus a constant is 0 on the whole set


class _Growth(IntEnum):
    """How a node behaves as the arguments go to 0. Any positive power of them outweighs a logarithm."""

    DEFINED = 0
    LOGARITHMIC = 1
    POLE = 2
    UNKNOWN = 3


def zero_on_equalities(p: Program) -> IsZero:
    """The test for the set where the equality rows hold and the fixed variables have their values."""
    fixed = {j: v for j, v in enumerate(p.lower) if v is not None and v == p.upper[j]}

    def joined(form: Row, constant: fmpq) -> Row:
        constant = sum((w * fixed[j] for j, w in form.items() if j in fixed), constant)
        return {j: w for j, w in form.items() if j not in fixed} | {p.n: constant}

    rows = (joined(p.A.rows[i], -(p.row_lower[i] or ZERO)) for i in p.equalities)
    echelon = Echelon.of(Matrix.of(rows, p.n + 1))
    by_pivot = dict(zip(echelon.pivots, echelon.R.rows))

    def is_zero(form: Row, constant: fmpq) -> bool:
        left = joined(form, constant)
        for pivot, w in list(left.items()):
            for j, v in by_pivot.get(pivot, {}).items():
                left[j] = left.get(j, ZERO) - w * v
        return not any(left.values())

    return is_zero


class _Pruning:
    def __init__(self, is_zero: IsZero) -> None:
        self._is_zero = is_zero
        self._known: dict[Node, tuple[Node, _Growth]] = {}
        self.removed: set[Node] = set()  # the nodes inside the products that became 0

    def vanishes(self, node: Node) -> bool:
        """For a node that is defined."""
        if node.op == "product":
            return any(p > 0 and self.vanishes(base) for base, p in node.terms)
        is_sum = node.op in ("variable", "sum") and self._is_zero(node.linear, node.constant)
        return is_sum and all(self.vanishes(term) for term, _ in node.nonlinear)

    def of(self, node: Node) -> tuple[Node, _Growth]:
        if node not in self._known:
            self._known[node] = self._new(node)
        return self._known[node]

    def _new(self, node: Node) -> tuple[Node, _Growth]:
        if not node.varies or node.op == "variable":
            return node, _Growth.DEFINED
        parts = [(*self.of(term), w) for term, w in node.terms]
        growth = max(part_growth for _, part_growth, _ in parts)
        if node.op == "product":
            powers = [p for base, part_growth, p in parts if not part_growth and self.vanishes(base)]
            has_root = any(p.denominator != 1 for p in powers)  # a smooth product keeps its gradient
            if any(part_growth and (p < 0 or p.denominator != 1) for _, part_growth, p in parts):
                growth = _Growth.UNKNOWN
            elif any(p < 0 for p in powers):
                growth = max(growth, _Growth.POLE)
            elif (powers and growth == _Growth.LOGARITHMIC) or (has_root and not growth):
                self.removed.update(node.nodes())
                return number(ZERO), _Growth.DEFINED
        elif node.op == "log" and (growth == _Growth.POLE or (not growth and self.vanishes(parts[0][0]))):
            growth = _Growth.LOGARITHMIC
        elif node.op != "sum" and growth:
            growth = _Growth.UNKNOWN
        if growth or all(new is old for (new, _, _), (old, _) in zip(parts, node.terms)):
            return node, growth
        return rebuilt(node, [(part, w) for part, _, w in parts]), growth


def pruned(objective: Objective, is_zero: IsZero) -> Objective:
    """The objective with 0 for each root of 0 and each 0·log(…), and without what only those required.

    If anything else is undefined on the set, every requirement stays, so that no evaluation succeeds.
    """
    pruning = _Pruning(is_zero)
    root, is_undefined = pruning.of(objective.root)
    met, unmet = [], []
    for requirement in objective.domain:
        node, growth = pruning.of(requirement.node)
        if not growth and not pruning.vanishes(node):
            met.append(replace(requirement, node=node))
        elif requirement.node not in pruning.removed and (growth or requirement.need != "nonnegative"):
            unmet.append(requirement)
    return objective if is_undefined or unmet else Objective(root, tuple(met))
