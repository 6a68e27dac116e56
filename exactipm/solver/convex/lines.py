"""Where on a line an objective may curve the wrong way, by bisection with Taylor series in balls.

It only proposes points. Whoever examines them decides.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from math import prod

from flint import arb, arb_series, fmpq

from exactipm.solver.budget import Clock
from proofs_checks.convex.expression import Node
from proofs_checks.exact.numbers import ZERO, floor_log2, power_of_two, shortened
from proofs_checks.exact.precision import at_precision

_ORDER = 6  # of the Taylor remainder
_Slope = tuple[fmpq, arb] | None  # a t, and φ′ there


class Line:
    """φ(t) = f(x + td)."""

    def __init__(self, root: Node, x: Sequence[fmpq], d: Sequence[fmpq], precision: int) -> None:
        self._root, self._precision = root, precision
        self._affine = {
            node: [
                sum((w * v[j] for j, w in node.linear.items()), c) for v, c in ((x, node.constant), (d, ZERO))
            ]
            for node in (root, *(term for node in root.nodes() if node.op != "sum" for term, _ in node.terms))
            if node.op in ("variable", "sum")
        }

    def _series(self, node: Node, t: arb, known: dict[Node, arb_series]) -> arb_series:
        if node in known:
            return known[node]
        if node.op in ("variable", "sum"):
            value, slope = self._affine[node]
            found = arb_series([value + slope * t, slope], prec=_ORDER + 1)
            for term, w in node.nonlinear:
                found += self._series(term, t, known) * arb(w)
        elif node.op == "product":
            found = prod(_power(self._series(base, t, known), p) for base, p in node.terms)
        else:
            inner = self._series(node.argument, t, known)
            found = inner.exp() if node.op == "exp" else inner.log()
        return known.setdefault(node, found)

    def _taylor(self, t: arb) -> list[arb]:
        """The coefficients at every point of the ball. They are NaN where φ is not known to be smooth."""
        try:
            series = self._series(self._root, t, {})
        except (ValueError, ZeroDivisionError):
            return [arb.nan()] * (_ORDER + 1)
        return [series[k] for k in range(_ORDER + 1)]

    def suspects(self, low: fmpq, high: fmpq, pieces: int, clock: Clock) -> Iterator[Sequence[fmpq]]:
        """In 0 < low < t < high, each t with φ″ < 0 or φ unknown, and each pair between which φ′ falls."""
        pending: deque[tuple[fmpq, fmpq, _Slope, _Slope, fmpq]] = deque([(low, high, None, None, ZERO)])
        for _ in range(pieces):
            if not pending:
                return
            clock.check()
            a, b, left, right, t = pending.popleft()
            if not a < t < b:
                t = (a + b) / 2 if b <= 4 * a else power_of_two((floor_log2(a) + floor_log2(b) + 1) // 2)
            with at_precision(self._precision + 3 * t.height_bits()):
                at, piece = self._taylor(arb(t)), arb(a).union(arb(b))
                over, h = self._taylor(piece), piece - t
                bend, dip = arb(0), t - at[3] / (4 * at[4])  # Newton's step towards the least φ″
                for k in range(_ORDER, 1, -1):
                    bend = bend * h + k * (k - 1) * (over if k == _ORDER else at)[k]
            if at[2] < 0 or not at[0].is_finite():
                yield [t]
            if left is not None and left[1] > at[1]:
                yield [left[0], t]
            if right is not None and at[1] > right[1]:
                yield [t, right[0]]
            # Where even the point's own curvature has no sign, smaller pieces would not give it one.
            if not (over[2] >= 0 or bend >= 0) and (at[2] > 0 or not bend.is_finite()):
                is_dip = (
                    at[4] > 0 and a < dip < b and 2 * at[2] * at[4] < at[3] * at[3]
                )  # φ″ falls by much there
                cut = shortened(dip.mid().fmpq(), self._precision) if is_dip else ZERO
                pending += [(a, t, left, (t, at[1]), cut), (t, b, (t, at[1]), right, cut)]


def _power(base: arb_series, p: fmpq) -> arb_series:
    if p.denominator != 1:
        return (base.log() * arb(p)).exp()
    return base ** int(p) if p > 0 else base.inv() ** -int(p)
