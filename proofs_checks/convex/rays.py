"""The limit of an objective along a ray, where the limits of its parts settle it."""

from __future__ import annotations

from collections.abc import Sequence

from flint import arb, fmpq

from proofs_checks.convex.expression import Node, Objective
from proofs_checks.convex.vanishing import pruned
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ZERO
from proofs_checks.exact.powers import power
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided, is_positive


def _infinity(positive: bool) -> arb:
    return arb.pos_inf() if positive else arb.neg_inf()


def _known(value: arb) -> arb:
    """A finite ball, or ±∞."""
    if not (value.is_finite() or value == arb.pos_inf() or value == arb.neg_inf()):
        raise Undecided("the limit is indeterminate")
    return value


def _limit(node: Node, x: Sequence[fmpq], d: Sequence[fmpq]) -> arb:
    if node.op in ("variable", "sum"):
        slope = sum((w * d[j] for j, w in node.linear.items()), ZERO)
        value = sum((w * x[j] for j, w in node.linear.items()), node.constant)
        parts = [_infinity(slope > 0) if slope else arb(value)]
        for term, w in node.nonlinear:
            part = _limit(term, x, d)
            parts.append(part * w if part.is_finite() else _infinity((part > 0) == (w > 0)))
        return _known(sum(parts, arb(0)))
    if node.op == "product":
        finite, infinite = arb(1), False
        for base, p in node.terms:
            value = _limit(base, x, d)
            if value.is_finite():
                finite *= power(value, p)
            else:
                finite *= power(arb(1 if value > 0 else -1), p) if p > 0 else 0
                infinite |= p > 0
        if infinite and not (finite > 0 or finite < 0):
            raise Undecided("the limit is indeterminate")
        return _infinity(finite > 0) if infinite else _known(finite)
    value = _limit(node.argument, x, d)
    if not value.is_finite():
        return value if value > 0 else _known(arb(0) if node.op == "exp" else arb.nan())
    return _known(value.exp() if node.op == "exp" else value.log())


def falls_without_end(objective: Objective, x: Sequence[fmpq], d: Sequence[fmpq]) -> bool:
    """Whether it is proved that f(x + td) is defined for all large t, and tends to −∞."""

    def is_zero(form: Row, constant: fmpq) -> bool:
        return not any(sum((w * v[j] for j, w in form.items()), c) for v, c in ((x, constant), (d, ZERO)))

    objective = pruned(objective, is_zero)
    try:
        with at_precision(256):
            for requirement in objective.domain:
                value = _limit(requirement.node, x, d)
                if not is_positive(abs(value) if requirement.need == "nonzero" else value):
                    return False
            return bool(_limit(objective.root, x, d) == arb.neg_inf())
    except (Undecided, ZeroDivisionError):
        return False
