"""A quick look for a feasible point that beats a bound. Finding none proves nothing."""

from __future__ import annotations

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress

from flint import arb, fmpq

from proofs_checks.answers.problem import Numbers, Program
from proofs_checks.convex.derivatives import Evaluation, TooLarge, Undefined
from proofs_checks.convex.parser import minimized
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ZERO, power_of_two
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided

_DIRECTIONS, _FORMS = 8, 8  # the most that are followed
_SCALES = (-32, -16, -8, -4, -2, -1, 0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 64, 128, 256, 1024, 16384)


def _directions(basis: Matrix) -> Iterator[list[fmpq]]:
    chance = random.Random(0)
    mixed = (basis.T.times([fmpq(chance.randint(-4, 4)) for _ in basis.rows]) for _ in range(_DIRECTIONS))
    for d in (
        *basis.select(range(min(basis.nrows, _DIRECTIONS))).tolist(),
        *(mixed if basis.nrows > 1 else ()),
    ):
        yield from (d, [-v for v in d])


def _lengths(p: Program, x: Numbers, d: Sequence[fmpq]) -> list[fmpq]:
    """Feasible steps at all scales, towards the boundary, and to where an affine term vanishes."""
    moves = zip([*x, *p.A.times(x)], [*d, *p.A.times(d)], p.lower + p.row_lower, p.upper + p.row_upper)
    ends = [(side - v) / w for v, w, low, up in moves if w and (side := up if w > 0 else low) is not None]
    lengths = [power_of_two(k) for k in _SCALES]
    for node in [node for node in minimized(p).root.forms() if not node.nonlinear][:_FORMS]:
        if slope := sum((w * d[j] for j, w in node.linear.items()), ZERO):
            lengths.append(-sum((w * x[j] for j, w in node.linear.items()), node.constant) / slope)
    if not ends:
        return [t for t in lengths if t > 0]
    reach = min(ends)
    shares = [*(fmpq(k, 8) for k in range(1, 8)), 1 - power_of_two(-8), 1 - power_of_two(-64)]
    return [t for t in lengths if 0 < t < reach] + [reach * share for share in shares]


def better_point(p: Program, x: Numbers, basis: Matrix, bound: fmpq) -> list[fmpq] | None:
    """A feasible point where sign·f is below the bound. The rows of `basis` keep every equality."""
    for d in _directions(basis):
        for t in _lengths(p, x, d):
            point = [v + t * w for v, w in zip(x, d)]
            with at_precision(256), suppress(Undecided, Undefined, TooLarge):
                if Evaluation([arb(v) for v in point]).of(minimized(p)).value < bound:
                    return point
    return None
