"""Fitting one logged step to a form of Newton step.

With u = 1/α_p and v = 1/α_d, every form is linear in u, v and the factors c₁, c₂, … of its terms:

    u·(P Δx + F Δv, SΔx) + v·(RΔs + WΔy, XΔs) = fixed + c₁·term₁ + c₂·term₂ + …

Here Δ is the difference of two logged iterates, and each term is a right side of the Newton system. Rounding
disturbs these equations only slightly even where it changes their solution entirely, so they decide whether
a step is wrong. The distance to the exact direction decides whether it is right.
"""

from __future__ import annotations

import copy
import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

from flint import fmpq

from exactipm.workbench.compare import least_squares
from exactipm.workbench.compare.allowance import FALL, Allowance, Point, allowance, scales
from exactipm.workbench.compare.equations import Equations, Values, Vectors, largest, minus, plus, times
from exactipm.workbench.compare.newton import Newton, Projection, Right, combined
from exactipm.workbench.compare.precision import cut
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ONE, ZERO, power_of_two

LONGEST = 1024  # a step length; without a bound, any move from the central path is σ = 1 and α = ∞
CORRECTORS: tuple[Literal["", "whole", "weighted"], ...] = ("", "whole", "weighted")
_PASSES = 4  # the allowances depend on the step lengths, so the fit is repeated until those settle
_HOPELESS = fmpq(1, 10**6)  # squared misses beyond which the search in doubles has not come near
_PROBES = 4
_TIGHTER = 128


class Model(NamedTuple):
    """`corrector` is Mehrotra's second-order term: absent, whole, or with a fitted weight. `family` is what
    the step has beyond that: "homogeneous", "proximal" or "gondzio"."""

    corrector: Literal["", "whole", "weighted"]
    damped: bool
    separate: bool
    family: str = ""

    @property
    def name(self) -> str:
        base = {"": "newton", "whole": "mehrotra", "weighted": "weighted mehrotra"}[self.corrector]
        if self.family == "homogeneous":  # where damping is the rule
            return f"{'' if self.damped else 'undamped '}homogeneous {base}"
        return " ".join(filter(None, ("damped" * self.damped, self.family, base)))


class Term(NamedTuple):
    """A right side whose factor is fitted. Where the step leaves it open, it is drawn towards `usual`."""

    right: Right
    least: fmpq = ZERO
    usual: fmpq = ONE
    room: fmpq = power_of_two(24)

    @classmethod
    def free(cls, right: Right) -> Term:
        return cls(right, -power_of_two(60), ZERO, power_of_two(60))


class Form(NamedTuple):
    """The right sides of a model. `hidden` counts the parameters that were fitted to make them."""

    model: Model
    fixed: Right
    terms: Mapping[str, Term]
    hidden: int = 0

    def total(self, factors: Mapping[str, fmpq]) -> Right:
        return combined([(ONE, self.fixed), *((factors[k], term.right) for k, term in self.terms.items())])

    def extended(self, terms: Mapping[str, Term]) -> Form:
        return self._replace(terms={**self.terms, **terms})


@dataclass(frozen=True)
class Fit:
    """`spare` counts the equations beyond the parameters. `determined` is false if other parameters do too.

    `shown` has what is reported in place of, or besides, the lengths and factors. `is_evidence` says that the
    step could not be of its family by chance, and `memory` is what the fit of the next step starts from.
    `slopes` gives the terms that a small change of each hidden parameter adds.
    """

    step: Transition
    form: Form
    primal: fmpq
    dual: fmpq
    factors: Mapping[str, fmpq]
    refuted: bool
    determined: bool
    spare: int
    misfit: fmpq
    shown: Mapping[str, fmpq] = field(default_factory=dict)
    is_evidence: bool = True
    memory: Any = None
    slopes: Callable[[], Mapping[str, Term]] = dict

    @property
    def model(self) -> Model:
        return self.form.model

    @property
    def parameters(self) -> dict[str, fmpq]:
        fitted = {
            "alpha_primal": self.primal,
            "alpha_dual": self.dual,
            "omega": fmpq(bool(self.model.corrector)),
        }
        return {**fitted, **self.factors, **self.shown}

    @cached_property
    def right(self) -> Right:
        return self.form.total(self.factors)

    @cached_property
    def misses(self) -> list[fmpq]:
        """By how much the logged step misses each equation."""
        left = zip(*self.step.columns(True), self.right.rows)
        return [a / self.primal + b / self.dual - c for a, b, c in left]

    @cached_property
    def errors(self) -> list[fmpq]:
        """For each entry of x and then s, its relative distance from where the exact direction leads."""
        move, change = self.step.solve(self.right), self.step.change
        exact = [*(self.primal * v for v in move.x), *(self.dual * v for v in move.s)]
        return self.step.relative(minus([*change.x, *change.s], exact))

    @cached_property
    def error(self) -> fmpq:
        return max(self.errors)


class Transition:
    """Two consecutive iterates, of which the first is positive."""

    def __init__(
        self, before: Point, after: Point, project: Projection | None, tolerance: fmpq, bits: int
    ) -> None:
        self.before, self.after, self.project, self.bits = before, after, project, bits
        self.change = Vectors(*map(minus, after.vectors, before.vectors))
        self.mu, self.tolerance = dot(before.x, before.s) / len(before.x), tolerance
        self.allowance = allowance(before, after, tolerance, tolerance, project is not None)
        self._scales = scales([*before.x, *before.s], [*after.x, *after.s])
        self._set(before.equations, before.residual)

    def _set(self, equations: Equations, residual: Values) -> None:
        self.equations, self.residual, (x, s, *_) = equations, residual, self.before.vectors
        primal, dual = equations.primal(self.change), equations.dual(self.change)
        self._is_coupled = any(primal[equations.m :])
        if self.project is not None:
            primal, dual = self.project(primal)[0], self.project(dual)[0]
        self._primal, self._dual = primal + times(s, self.change.x), dual + times(x, self.change.s)
        self._known: dict[str, Any] = {}

    def regularized(self, weights: Values, residual: Values) -> Transition:
        """The same step, in a Newton system with these weights on its diagonal and this residual."""
        other = copy.copy(self)
        other._set(self.equations.regularized(weights), residual)
        return other

    def within(self, tolerance: fmpq, feasibility: fmpq | None = None) -> Transition:
        """The same step with another tolerance."""
        other, is_projected = copy.copy(self), self.project is not None
        other.tolerance = tolerance
        other.allowance = allowance(
            self.before, self.after, tolerance, feasibility or tolerance, is_projected
        )
        return other

    def loosened(self, misses: Values) -> Transition:
        """The same step, where the linear rows may miss by this much more."""
        other, (primal, dual, fixed) = copy.copy(self), self.allowance
        other.allowance = Allowance(primal, dual, plus(fixed, [*misses, *[ZERO] * len(self.before.x)]))
        other._known = {
            key: self._known[key] for key in ("newton", "affine", "correction") if key in self._known
        }
        return other

    def tightened(self) -> Transition:
        """The same step with a small part of the tolerance. An equation adds up the tolerances of all its
        entries, so with the whole of it a small entry can be far off."""
        return self._once(
            f"tight {self.tolerance}", lambda: self.within(self.tolerance / _TIGHTER, self.tolerance)
        )

    def _once(self, key: str, compute: Callable[[], Any]) -> Any:
        """A value that copies with other tolerances share."""
        if key not in self._known:
            self._known[key] = compute()
        return self._known[key]

    @property
    def newton(self) -> Newton:
        return self._once("newton", lambda: Newton(self.equations, self.before.x, self.before.s))

    def solve(self, right: Right) -> Vectors:
        return self.newton.enclosed(right, self.bits)

    def right(self, residual: fmpq | int = 0, products: Values | None = None) -> Right:
        """So many times the residual, with these products."""
        return Right([residual * r for r in self.residual], products or [ZERO] * len(self.before.x))

    def product(self, u: Values, v: Values) -> list[fmpq]:
        return cut(times(u, v), self.bits)

    @property
    def affine_right(self) -> Right:
        return Right(self.residual, [-v for v in times(self.before.x, self.before.s)])

    @property
    def affine(self) -> Vectors:
        """The direction for σ = 0."""
        return self._once("affine", lambda: self.solve(self.affine_right))

    @property
    def correction(self) -> Right:
        """−Δxᵃ∘Δsᵃ."""
        return self._once("correction", lambda: self.right(0, [-v for v in self.product(*self.affine[:2])]))

    def centering(self, damped: bool = False) -> Right:
        """What each unit of σ adds."""
        return self.right(-damped, [self.mu] * len(self.before.x))

    def form(self, model: Model) -> Form:
        """(r, −XSe) + σ·(0, μe) − ω·(0, Δxᵃ∘Δsᵃ), where a damped step has only (1 − σ)r."""
        fixed, terms = self.affine_right, {"sigma": Term(self.centering(model.damped))}
        if model.corrector == "whole":
            fixed = Right(fixed.linear, plus(fixed.products, self.correction.products))
        elif model.corrector:
            terms["omega"] = Term(self.correction)
        return Form(model, fixed, terms)

    def misused(self) -> Form:
        """Mehrotra's step with any factors, as a slip in an ordinary solver may have."""
        rights = enumerate((self.right(1), self.centering(), self.correction))
        return Form(
            Model("weighted", False, False), self.affine_right, {str(k): Term.free(r) for k, r in rights}
        )

    def columns(self, separate: bool) -> list[list[fmpq]]:
        """What u and v multiply, or u alone."""
        return [self._primal, self._dual] if separate else [plus(self._primal, self._dual)]

    def room(self, u: fmpq = ONE, v: fmpq = ONE) -> list[fmpq]:
        return [u * a + v * b + c for a, b, c in zip(*self.allowance)]

    @property
    def infeasible(self) -> tuple[bool, bool]:
        """Whether the primal rows, and the dual ones, have a residual that the step must show."""
        off = [abs(r) > 2 * room for r, room in zip(self.residual, self.allowance.fixed)]
        return any(off[: self.equations.m]), any(off[self.equations.m :])

    def _equations(self, model: Model) -> int:
        """How many equations a direction that keeps the linear ones still has to meet. Besides the products,
        a residual fixes a step length, and so does a row that ties Δx to Δs."""
        e, (primal, dual) = self.before.equations, self.infeasible
        free = len(e.h) - e.m - len(e.independent)
        ties = min(primal, e.m - len(e.independent_variables)) + min(
            dual + (model.separate and self._is_coupled), free
        )
        return e.n + (ties if model.separate else min(ties, 1))

    def _response(self, noise: Values) -> list[list[fmpq]]:
        """How far Δx and Δs move if each equation is off by so much, judged from several fixed signs."""
        rows, probes = len(self.residual), []
        for k in range(_PROBES):
            signs = hashlib.shake_128(bytes([k])).digest(len(noise))
            signed = cut((v if sign % 2 else -v for v, sign in zip(noise, signs)), 8)
            probes.append(self.solve(Right(signed[:rows], signed[rows:]))[:2])
        return [[largest(v) for v in zip(*part)] for part in zip(*probes)]

    def _second_order_noise(self) -> list[fmpq]:
        """How far the solver's Δxᵃ∘Δsᵃ may be from ours."""
        dx, ds = self.affine[:2]
        size = 4 + 4 * largest([d / v for d, v in zip([*dx, *ds], [*self.before.x, *self.before.s])])
        ex, es = self._response([v * size for v in self.allowance.fixed])
        return [ZERO] * len(self.residual) + [
            abs(p) * b + abs(q) * a + a * b for p, q, a, b in zip(dx, ds, ex, es)
        ]

    def fit(self, form: Form, *, lenient: bool = False, rows: slice = slice(None)) -> Fit:
        """`lenient` allows for rounding in the solver's second-order term, which costs more solves."""
        lengths, terms = self.columns(form.model.separate), form.terms.values()
        count, size = len(lengths), len(lengths) + len(terms)
        columns = [*lengths, *([-v for v in term.right.rows] for term in terms)]
        columns = _with_priors([column[rows] for column in columns])
        p = usual = [ONE] * count + [term.usual for term in terms]
        least = [fmpq(1, LONGEST)] * count + [term.least for term in terms]
        loose = [fmpq(16)] * count + [term.room for term in terms]
        for _ in range(_PASSES):
            sizes = list(map(abs, p))
            room = self.room(sizes[0], sizes[count - 1])
            if lenient and form.model.corrector:
                room = plus(room, self._once("noise", self._second_order_noise))
            room = room[rows] + [a * max(ONE, b) for a, b in zip(loose, sizes)]
            solution = least_squares.solve(columns, [*form.fixed.rows[rows], *usual], room, least)
            p = cut(solution.parameters, self.bits)
            if all(abs(abs(p[j]) - sizes[j]) <= sizes[j] / 4 for j in range(count)):
                break
        return Fit(
            self,
            form,
            primal=1 / p[0],
            dual=1 / p[count - 1],
            factors=dict(zip(form.terms, p[count:])),
            refuted=solution.refuted,
            determined=all(var < max(ONE, value * value) / 16 for var, value in zip(solution.variances, p)),
            spare=self._equations(form.model) - size - form.hidden,
            misfit=solution.misfit,
        )

    def refit(self, fit: Fit, *, lenient: bool = False) -> Fit:
        """The same form, with what its family says about it, under this step's allowance."""
        again = self.fit(fit.form, lenient=lenient)
        return replace(
            again, shown=fit.shown, is_evidence=fit.is_evidence, memory=fit.memory, slopes=fit.slopes
        )

    def refined(
        self, form_at: Callable[[Values], Form], hidden: Values, free: Sequence[int]
    ) -> tuple[Fit, Values]:
        """Fit a form that depends on positive parameters in no linear way. If the values given do not explain
        the step, those that are `free` are improved by the Gauss-Newton method."""
        nudge = power_of_two(-self.bits // 2)

        def slopes(fit: Fit, at: Values) -> dict[str, Term]:
            moved = (
                form_at([v * (1 + nudge * (j == k)) for j, v in enumerate(at)]).total(fit.factors)
                for k in free
            )
            rights = (combined([(1 / nudge, right), (-1 / nudge, fit.right)]) for right in moved)
            return {f"hidden {k}": Term(right, fmpq(-1, 2), ZERO, ONE) for k, right in zip(free, rights)}

        fit = self.fit(form_at(hidden))
        for _ in range(_PASSES):
            if fit.misfit * self.tolerance**2 > _HOPELESS or (
                not fit.refuted and fit.error <= self.tolerance
            ):
                break
            shifts = self.fit(fit.form.extended(slopes(fit, hidden))).factors
            trial = cut((v * (1 + shifts.get(f"hidden {j}", 0)) for j, v in enumerate(hidden)), self.bits)
            if 2 * (better := self.fit(form_at(trial))).misfit > fit.misfit:
                break
            fit, hidden = better, trial
        return replace(fit, slopes=partial(slopes, fit, hidden)), hidden

    @property
    def size(self) -> fmpq:
        """The largest relative change of an entry."""
        changes = [*self.change.x, *self.change.s]
        return self._once("size", lambda: largest([d / size for d, size in zip(changes, self._scales)]))

    def _lenient_scales(self) -> list[fmpq]:
        """As far as rounding accounts for a difference, it is relative to the old entry."""
        point = self.before
        rounding = [4 * point.unit * largest(point.terms)] * len(self.residual) + [ZERO] * len(point.x)
        ex, es = self._once("rounding", lambda: self._response(rounding))
        bounds = zip(self._scales, [*point.x, *point.s], ex + es)
        return [max(size, min(old, moved / self.tolerance)) for size, old, moved in bounds]

    def relative(self, differences: Values) -> list[fmpq]:
        """Differences in x and then s, on the scale of the tolerance."""
        errors = [abs(d) / size for d, size in zip(differences, self._scales)]
        if self.tolerance < max(errors) <= FALL * self.tolerance:
            return [abs(d) / size for d, size in zip(differences, self._lenient_scales())]
        return errors

    def sharpened(self, fit: Fit) -> Fit:
        """The fit, or one with a smaller error. Parameters that best meet the equations need not come closest
        to the iterate."""
        if not self.tolerance < fit.error <= FALL * self.tolerance:
            return fit
        (dx, ds, *_), zeros, terms = self.change, [ZERO] * len(self.before.x), fit.form.terms
        lengths = [[*dx, *zeros], [*zeros, *ds]] if fit.model.separate else [[*dx, *ds]]
        fixed, *moves = (
            [*d.x, *d.s] for d in map(self.solve, [fit.form.fixed, *(t.right for t in terms.values())])
        )
        start = [*(1 / fit.primal, 1 / fit.dual)[: len(lengths)], *fit.factors.values()]
        columns = _with_priors([*lengths, *([-v for v in move] for move in moves)])
        room = [self.tolerance * size for size in self._lenient_scales()] + [ONE / 64] * len(start)
        least = [fmpq(1, LONGEST)] * len(lengths) + [term.least for term in terms.values()]
        p = cut(least_squares.solve(columns, fixed + start, room, least).parameters, self.bits)
        factors = dict(zip(terms, p[len(lengths) :]))
        other = replace(fit, primal=1 / p[0], dual=1 / p[len(lengths) - 1], factors=factors)
        return other if other.error < fit.error and factors.get("omega", ONE) <= 1 else fit


def _with_priors(columns: Sequence[Values]) -> list[list[fmpq]]:
    """One more row for each parameter, which draws it towards some value where the step leaves it open."""
    return [[*column, *(fmpq(i == j) for i in range(len(columns)))] for j, column in enumerate(columns)]
