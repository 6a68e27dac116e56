"""Signs and second derivatives of terms that depend on x through one linear form, t.

Each test says True only for what it has proved. The work is bounded, and is the same in every process.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

from flint import fmpq, fmpq_poly

from proofs_checks.convex.expression import Node, add, multiply, number, rebuilt
from proofs_checks.convex.ranges import End, Infinite, Intervals, Range, scaled
from proofs_checks.exact.matrix import Row
from proofs_checks.exact.numbers import ONE, ZERO

_PIECES, _DEPTH = 200, 12  # of a bisection
_NODES, _DEGREE, _BITS = 200, 64, 4096  # of a term that is worth trying
_T = fmpq_poly([0, 1])


def only_form(node: Node) -> Node | None:
    """The linear form, with a first coefficient of 1, if the node is a function of one."""
    forms = {
        add((Node("variable", index=j), w / row[min(row)]) for j, w in row.items())
        for row in (part.linear for part in (node, *node.forms()))
        if row
    }
    return forms.pop() if len(forms) == 1 else None


def in_terms_of(node: Node, form: Node) -> Node:
    """The node as a function of t, for which the form's first variable stands."""
    first = min(form.linear)

    @cache
    def new(part: Node) -> Node:
        if part.op == "variable":
            return part if part.index == first else number(ZERO)
        return rebuilt(part, [(new(term), w) for term, w in part.terms])

    return new(node)


def derivative(node: Node) -> Node:
    """It is right wherever the node is defined and no base of a fractional power is 0."""

    @cache
    def slope(part: Node) -> Node:
        if part.op == "variable" or not part.varies:
            return number(fmpq(part.varies))
        if part.op == "sum":
            return add((slope(term), w) for term, w in part.terms)
        if part.op == "product":  # `multiply` merges base^p with base^−1 before it divides by anything
            return add(
                (multiply([(part, ONE), (base, -ONE), (slope(base), ONE)]), p) for base, p in part.terms
            )
        outer = (part, ONE) if part.op == "exp" else (part.argument, -ONE)
        return multiply([outer, (slope(part.argument), ONE)])

    return slope(node)


def is_small(node: Node) -> bool:
    return len(node.nodes()) <= _NODES


def _ratio(node: Node) -> tuple[fmpq_poly, fmpq_poly]:
    """Numerator and denominator of a rational node. Raises `OverflowError` if they are long."""
    if node.op == "variable":
        return _T, fmpq_poly([1])
    top, bottom = fmpq_poly([node.constant if node.op == "sum" else 1]), fmpq_poly([1])
    for term, w in node.terms:
        a, b = _ratio(term)
        if node.op == "sum":
            top, bottom = top * b + w * a * bottom, bottom * b
        else:
            (a, b), p = (a, b) if w > 0 else (b, a), abs(int(w))
            top, bottom = top * a**p, bottom * b**p
        if bottom == 0:
            raise OverflowError
        common = top.gcd(bottom)
        top, bottom = top // common, bottom // common
        if any(v.degree() > _DEGREE or v.numer().height_bits() > _BITS for v in (top, bottom)):
            raise OverflowError
    return top, bottom


def _has_no_sign_change(P: fmpq_poly, low: End, high: End) -> bool:
    """Whether P, with the piece mapped onto s > 0, has no negative coefficient, as in Descartes' rule."""
    if isinstance(low, Infinite):
        if isinstance(high, Infinite):
            return P.degree() <= 0 and P[0] >= 0
        mapped = P(high - _T)
    elif isinstance(high, Infinite):
        mapped = P(low + _T)
    else:
        mapped = fmpq_poly(P(low + (high - low) * _T).coeffs()[::-1])(_T + 1)
    return all(v >= 0 for v in mapped.coeffs())


def _middle(low: End, high: End) -> fmpq:
    if isinstance(low, Infinite):
        return ZERO if isinstance(high, Infinite) or high > 0 else 2 * high - 1
    if isinstance(high, Infinite):
        return ZERO if low < 0 else 2 * low + 1
    return ZERO if low < 0 < high else (low + high) / 2


def _everywhere(holds: Callable[[End, End], bool], span: Range) -> bool:
    """Whether bisection finds pieces that cover the span, with the test true on each and at each cut."""
    pending = [(*span, 0)]
    for _ in range(_PIECES):
        low, high, depth = pending.pop()
        if not holds(low, high):
            middle = _middle(low, high)
            if depth == _DEPTH or not holds(middle, middle):
                return False
            pending += [(low, middle, depth + 1), (middle, high, depth + 1)]
        if not pending:
            return True
    return False


def _polynomial_is_nonnegative(P: fmpq_poly, span: Range, *, strictly: bool) -> bool:
    if P == 0:
        return not strictly
    if not strictly:  # squares do not change the sign
        odd, factors = P.factor_squarefree()
        P = fmpq_poly([odd])
        for factor, power in factors:
            P *= factor ** (power % 2)

    def holds(low: End, high: End) -> bool:
        if low == high:
            return P(low) > 0
        return _has_no_sign_change(P, low, high)

    return _everywhere(holds, span)


def is_nonnegative(node: Node, span: Range, *, strictly: bool = False) -> bool:
    """Whether a function of t is nonnegative, or positive, wherever it is defined inside the open span."""
    if not is_small(node):
        return False
    if node.is_rational and node.power <= _DEGREE:
        try:
            top, bottom = _ratio(node)
        except OverflowError:
            return False
        return _polynomial_is_nonnegative(top * bottom, span, strictly=strictly)

    def holds(low: End, high: End) -> bool:
        least = Intervals(partial(_linear, (low, high))).of(node)[0]
        return least > 0 or (least == 0 and not strictly)

    return _everywhere(holds, span)


def _linear(piece: Range, row: Row) -> Range:
    (weight,) = row.values()
    return scaled(piece, weight)
