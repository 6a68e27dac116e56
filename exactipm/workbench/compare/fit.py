"""Fitting one logged step to a kind of Newton step.

With u = 1/α_p and v = 1/α_d, the Newton equations are linear in u, v, σ and the corrector's weight ω:

    u·PΔx + v·(RΔs + WΔy) = r, or (1 − σ)r if the residual is damped
    u·SΔx + v·XΔs = σμe − XSe − ω·Δxᵃ∘Δsᵃ

Here Δ is the difference of two logged iterates, and (Δxᵃ, Δsᵃ) is the Newton direction for σ = 0. Rounding
disturbs these equations only slightly even where it changes their solution entirely, so they decide whether
a step is wrong. The distance to the exact direction decides whether it is right.
"""

from __future__ import annotations

import copy
import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

from flint import fmpq

from exactipm.workbench.compare import least_squares
from exactipm.workbench.compare.allowance import Point, allowance, scales
from exactipm.workbench.compare.equations import Values, largest, minus, plus
from exactipm.workbench.compare.newton import Move, Newton, Projection, Right
from exactipm.workbench.compare.precision import shortened
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ONE, ZERO

_LONGEST = 1024  # a step length; without a bound, any move from the central path is σ = 1 and α = ∞
_PASSES = 4  # the allowances depend on the step lengths, so the fit is repeated until those settle
_PROBES = 4
_TIGHTER = 128


class Model(NamedTuple):
    """`corrector` is Mehrotra's second-order term: absent, whole, or with a fitted weight."""

    corrector: Literal["", "whole", "weighted"]
    damped: bool
    separate: bool

    @property
    def name(self) -> str:
        base = {"": "newton", "whole": "mehrotra", "weighted": "weighted mehrotra"}[self.corrector]
        return f"damped {base}" if self.damped else base


@dataclass(frozen=True)
class Fit:
    """`spare` counts the equations beyond the parameters. `determined` is false if other parameters do too."""

    model: Model
    primal: fmpq
    dual: fmpq
    sigma: fmpq
    omega: fmpq
    refuted: bool
    determined: bool
    spare: int


class Transition:
    """Two consecutive iterates, of which the first is positive."""

    def __init__(
        self,
        before: Point,
        after: Point,
        newton: Newton,
        project: Projection | None,
        tolerance: fmpq,
        bits: int,
    ) -> None:
        self.before, self.after, self._newton, self._bits = before, after, newton, bits
        e, x, s = before.equations, before.x, before.s
        self.dx, self.ds, dy = map(minus, after.vectors, before.vectors)
        primal, dual = e.P.times(self.dx), plus(e.R.times(self.ds), e.W.times(dy))
        self._is_coupled = any(primal[e.m :])
        if project is not None:
            primal, dual = project(primal)[0], project(dual)[0]
        self._rows = len(e.h)
        self._primal = primal + [a * b for a, b in zip(s, self.dx)]
        self._dual = dual + [a * b for a, b in zip(x, self.ds)]
        self._products, self._mu = [-a * b for a, b in zip(x, s)], dot(x, s) / e.n
        self._tolerance, self._is_projected = tolerance, project is not None
        self._allowance = allowance(before, after, tolerance, tolerance, self._is_projected)

    def tightened(self) -> Transition:
        """The same step with a small part of the tolerance. An equation adds up the tolerances of all its
        entries, so with the whole of it a small entry can be far off."""
        tight, part = copy.copy(self), self._tolerance / _TIGHTER
        tight._allowance = allowance(self.before, self.after, part, self._tolerance, self._is_projected)
        return tight

    def _equations(self, model: Model) -> int:
        """How many equations a direction that keeps the linear ones still has to meet. Besides the products,
        a residual fixes a step length, and so does a row that ties Δx to Δs."""
        e = self.before.equations
        off = [abs(r) > 2 * room for r, room in zip(self.before.residual, self._allowance.fixed)]
        dual = any(off[e.m :]) + (model.separate and self._is_coupled)
        return e.n + any(off[: e.m]) + min(dual, e.n - len(e.independent))

    def _solve(self, *rights: Right) -> list[Move]:
        return self._newton.enclosed(self.before.x, self.before.s, rights, self._bits)

    @cached_property
    def _parts(self) -> list[Move]:
        """The directions for σ = 0, for each unit of σ, and for the residual alone."""
        n, r = len(self.dx), self.before.residual
        centering = Right([ZERO] * self._rows, [self._mu] * n)
        return self._solve(Right(r, self._products), centering, Right(r, [ZERO] * n))

    @cached_property
    def _second_order(self) -> list[fmpq]:
        return [shortened(a * b, self._bits) for a, b in zip(*self._parts[0])]

    @cached_property
    def _correction(self) -> Move:
        return self._solve(Right([ZERO] * self._rows, [-v for v in self._second_order]))[0]

    @cached_property
    def _second_order_noise(self) -> list[fmpq]:
        """How far the solver's Δxᵃ∘Δsᵃ may be from ours: the response to rounding of several fixed signs."""
        affine, point, fixed = self._parts[0], self.before, self._allowance.fixed
        size = 1 + largest([d / v for d, v in zip(affine.dx + affine.ds, [*point.x, *point.s])])
        probes = []
        for k in range(_PROBES):
            signs = hashlib.shake_128(bytes([k])).digest(len(fixed))
            noise = [shortened(v * size, 8) * (1 if sign % 2 else -1) for v, sign in zip(fixed, signs)]
            probes.append(Right(noise[: self._rows], noise[self._rows :]))
        ex, es = ([4 * largest(v) for v in zip(*part)] for part in zip(*self._solve(*probes)))
        return [abs(dx) * b + abs(ds) * a + a * b for dx, ds, a, b in zip(*affine, ex, es)]

    def _settled(
        self, columns: list[list[fmpq]], right: Values, fixed: Values, least: Values, lengths: int
    ) -> least_squares.Solution:
        """Fit the rows that `fixed` covers. The first `lengths` parameters are u, or u and v."""
        count, used = len(columns), len(fixed)
        # One loose row for each parameter draws it towards 1, the lengths first, where the step leaves it open.
        columns = [
            [*column[:used], *(fmpq(i == j) for i in range(count))] for j, column in enumerate(columns)
        ]
        p = [ONE] * count
        for _ in range(_PASSES):
            sizes = list(map(abs, p))
            u, v = sizes[0], sizes[lengths - 1]
            room = [u * a + v * b + c for a, b, c in zip(self._allowance.primal, self._allowance.dual, fixed)]
            room += [(16 if j < lengths else 2**24) * max(ONE, size) for j, size in enumerate(sizes)]
            solution = least_squares.solve(columns, [*right[:used], *[ONE] * count], room, least)
            p = [shortened(value, self._bits) for value in solution.parameters]
            if all(abs(abs(p[j]) - sizes[j]) <= sizes[j] / 4 for j in range(lengths)):
                break
        return solution._replace(parameters=p)

    def _is_in_span(self, second_order: list[list[fmpq]]) -> bool:
        """Whether one step length and any factors of the residual, of μe and of these products fit."""
        rows, n = self._rows, len(self.dx)
        columns = [plus(self._primal, self._dual), [*self.before.residual, *[ZERO] * n]]
        columns += [[ZERO] * rows + column for column in ([self._mu] * n, *second_order)]
        right, least = [ZERO] * rows + self._products, [fmpq(-(2**40))] * len(columns)
        return not self._settled(columns, right, self._allowance.fixed, least, 1).refuted

    def is_self_dual(self, *, distinctly: bool) -> bool:
        """Whether this has the form of a corrected step in a homogeneous embedding, divided by τ.

        There the affine direction takes its parts for the residual and for −XSe in an unknown ratio, so the
        second-order term is a combination of three products. `distinctly` asks for more than a mere misuse
        of signs or factors in Mehrotra's step would give, and for an equation to spare.
        """
        affine, _, residual = self._parts
        pairs = (affine, affine), (affine, residual), (residual, residual)
        products = [
            [shortened(a * d + b * c, self._bits) for a, b, c, d in zip(*first, *second)]
            for first, second in pairs
        ]
        if distinctly and (self._equations(Model("", False, False)) <= 6 or self._is_in_span(products[:1])):
            return False
        return self._is_in_span(products)

    def fit(self, model: Model, *, lenient: bool = False, linear_only: bool = False) -> Fit:
        """`lenient` allows for rounding in the solver's second-order term, which costs another solve."""
        rows, n, r = self._rows, len(self.dx), self.before.residual
        lengths = [self._primal, self._dual] if model.separate else [plus(self._primal, self._dual)]
        columns = [*lengths, [*(r if model.damped else [ZERO] * rows), *[-self._mu] * n]]
        right = [
            *r,
            *(minus(self._products, self._second_order) if model.corrector == "whole" else self._products),
        ]
        if model.corrector == "weighted":
            columns.append([ZERO] * rows + self._second_order)
        fixed = self._allowance.fixed
        if lenient and model.corrector:
            fixed = plus(fixed, [ZERO] * rows + self._second_order_noise)
        least = [fmpq(1, _LONGEST)] * len(lengths) + [ZERO] * (len(columns) - len(lengths))
        solution = self._settled(columns, right, fixed[:rows] if linear_only else fixed, least, len(lengths))
        p, count = solution.parameters, len(columns)
        return Fit(
            model,
            primal=1 / p[0],
            dual=1 / p[len(lengths) - 1],
            sigma=p[len(lengths)],
            omega=p[-1] if model.corrector == "weighted" else fmpq(bool(model.corrector)),
            refuted=solution.refuted,
            determined=all(var < max(ONE, value * value) / 16 for var, value in zip(solution.variances, p)),
            spare=self._equations(model) - count,
        )

    def _relative(self, values: Values) -> list[fmpq]:
        old, new = [*self.before.x, *self.before.s], [*self.after.x, *self.after.s]
        return [abs(v) / scale for v, scale in zip(values, scales(old, new))]

    @cached_property
    def size(self) -> fmpq:
        """The largest relative change of an entry."""
        return max(self._relative(self.dx + self.ds))

    def errors(self, fit: Fit) -> list[fmpq]:
        """For each entry of x and then s, its relative distance from where the exact direction leads."""
        affine, centering, residual = self._parts
        terms = [(ONE, affine), (fit.sigma, centering)]
        terms += [(-fit.sigma, residual)] if fit.model.damped else []
        terms += [(fit.omega, self._correction)] if fit.omega else []
        exact = [
            length * sum((weight * move[part][j] for weight, move in terms), ZERO)
            for part, length in enumerate((fit.primal, fit.dual))
            for j in range(len(self.dx))
        ]
        return self._relative(minus(self.dx + self.ds, exact))
