"""Rational points in a neighbourhood of the central path, and problems that start at them."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from math import isqrt, lcm

from exactipm.planting import Draw, Source, gram, inner, monotone, numbers, program_through
from proofs_checks.answers.problem import Complementarity, Problem, Start
from proofs_checks.exact.matrix import Matrix

Point = tuple[tuple[Fraction, ...], tuple[Fraction, ...]]

_WIDEST = Fraction(1, 1000)  # the least xᵢsᵢ/μ where no neighbourhood is asked for


@dataclass(frozen=True)
class Neighbourhood:
    """N(β) if beta is given, else γ ≤ xᵢsᵢ/μ ≤ Γ. A point is drawn as its offset Xs/μ − e."""

    beta: Fraction | None
    gamma: Fraction | None
    Gamma: Fraction | None
    edge: bool | None

    def offset(self, draw: Draw, n: int) -> list[Fraction]:
        edge = bool(draw(0, 1)) if self.edge is None else self.edge
        if not edge:
            share = Fraction(draw(0, 15), 16)
        else:
            share = 1 - Fraction(1, 10 ** draw(2, 6)) if draw(0, 2) == 2 else Fraction(1)
        reach = 3 ** draw(0, 3)
        raw = [draw(-reach, reach) for _ in range(n)]
        way = [n * v - sum(raw) for v in raw] if len(set(raw)) > 1 else [-1, 1] + [0] * (n - 2)
        if self.beta is not None:
            unit = _unit(way) if edge and n >= 4 else _almost_unit(way, 10 ** draw(3, 6) if edge else 10)
            return [share * self.beta * v for v in unit]
        length = (1 - (self.gamma or _WIDEST)) / -min(way)
        if self.Gamma is not None:
            length = min(length, (self.Gamma - 1) / max(way))
        return [share * length * v for v in way]

    def point(self, draw: Draw, n: int) -> Point:
        ratios = [1 + v for v in self.offset(draw, n)]
        spread = draw(0, 3)
        x = tuple(draw(1, 9) * Fraction(10) ** draw(-spread, spread) for _ in range(n))
        mu = min(lcm(*(v.denominator for v in ratios)), 1000) * Fraction(10) ** draw(-spread, spread)
        return x, tuple(mu * ratio / v for ratio, v in zip(ratios, x))


def _almost_unit(way: list[int], resolution: int) -> list[Fraction]:
    """A multiple of the vector whose norm is below 1 by at most 1/resolution."""
    norm = Fraction(isqrt(inner(way, way) * resolution**2) + 1, resolution)
    return [v / norm for v in way]


def _unit(way: list[int]) -> list[Fraction]:
    """A rational unit vector of sum zero, in roughly this direction.

    It is a reflection of (1, 1, −1, −1, 0, …)/2. No such vector has fewer than four entries, because
    neither 2a² nor 2(a² + ab + b²) is the square of a nonzero rational.
    """
    base = [1, 1, -1, -1] + [0] * (len(way) - 4)
    if inner(base, way) > 0:
        base = [-v for v in base]
    norm = isqrt(inner(way, way))
    normal = [norm * b - 2 * v for b, v in zip(base, way)]
    weight = Fraction(inner(base, normal), inner(normal, normal))
    return [Fraction(b, 2) - weight * v for b, v in zip(base, normal)]


def problem_at(source: Source, kind: str, point: Point) -> Problem:
    """An LP, convex QP or monotone LCP for which the point is strictly feasible.

    The Newton direction depends on the data as scaled by the point. So the data is either left as drawn,
    which is badly scaled at a lopsided point, or divided by x, which is well scaled there.
    """
    x, s = map(numbers, point)
    n = len(x)
    scale = Matrix.diagonal([1 / v for v in x] if source.draw(0, 1) else [1] * n)
    if kind == "lcp":
        M = scale @ Matrix.dense(monotone(source.factor(n, []), source.skew(n)), n) @ scale
        return Complementarity.lcp(M, tuple(a - b for a, b in zip(s, M.times(x))), Start(x))
    m = source.draw(1, n - 1)
    rows = [row + source.vector(n - m) for row in source.nonsingular(m)]
    A = Matrix.dense(rows, n).select(range(m), source.order(n)) @ scale
    G = source.factor(n, [source.draw(0, n - 1)]) if kind == "qp" else []
    y = numbers(source.vector(m))
    return program_through(A, scale @ Matrix.dense(gram(G, n), n) @ scale, x, y, s, Start(x, y))
