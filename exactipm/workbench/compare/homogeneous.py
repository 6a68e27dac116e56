"""Steps in the homogeneous self-dual embedding, seen in a log that is divided by τ.

Take τ = 1 before the step, and let g be the primal objective less the dual one. The embedding adds the
equation τ·g(z/τ) + κ = 0 and the pair τκ. If its direction is (Δz, Δτ), the log moves along d = Δz − Δτ·z, by
1/(1/α + Δτ). That d is a Newton direction of the problem itself, for the right side

    (ηr, σμ̂e − XSe − ω·Δxᵃ∘Δsᵃ) + Δτ·(r, −2XSe),    μ̂ = (xᵀs + κ)/(n + 1),

and the added equation gives Δτ from κ. So κ is the only parameter that is hidden.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from flint import fmpq

from exactipm.workbench.compare.equations import Values, Vectors, minus, plus
from exactipm.workbench.compare.fit import CORRECTORS, LONGEST, Fit, Form, Model, Term, Transition
from exactipm.workbench.compare.newton import Right, combined
from exactipm.workbench.compare.precision import shortened
from exactipm.workbench.compare.search import Array, descend, doubles, rationals, squares, weighted
from proofs_checks.exact.matrix import dot
from proofs_checks.exact.numbers import ONE, ZERO

FAMILY = "homogeneous"
_GRID = np.logspace(-5, 5, 81)  # κ/μ
_TRIES = 3  # models that are fitted in rationals
_DOUBT = 1000  # how much closer a fitted weight must bring a model that does not fit
_MODELS = [Model(corrector, damped, False, FAMILY) for corrector in CORRECTORS for damped in (True, False)]


def _basis(step: Transition) -> tuple[list[Right], list[Vectors]]:
    """Six right sides that span every such step, and the directions of the first two.

    They are r, −XSe, μe, and the three parts of −Δxᵃ∘Δsᵃ, where the affine direction is N + Δτᵃ·T.
    """
    rights = [step.right(1), step.right(0, step.affine_right.products), step.centering()]
    N, residual = step.affine, step.solve(rights[0])
    products = Vectors(*map(minus, N, residual))
    T = Vectors(*map(plus, N, products, step.before.vectors))
    parts = plus(step.product(N.x, T.s), step.product(T.x, N.s)), step.product(T.x, T.s)
    return [*rights, step.correction, *(step.right(0, [-v for v in p]) for p in parts)], [residual, products]


def _factors(
    model: Model, n: int, gap: Any, slopes: Any, kappa: Any
) -> dict[str, tuple[list[Any], Any, Any]]:
    """For the fixed part and each term: its factors of the six right sides, its Δτ and its Δκ.

    `slopes` are the changes of g along the six directions. They, g and κ are in units of μ, and are rationals
    or arrays of doubles.
    """
    zero = 0 * kappa

    def part(eta: int, own: list[Any], pair: Any) -> tuple[list[Any], Any, Any]:
        """`pair` is the right side of κΔτ + τΔκ."""
        change = eta * (gap + kappa + slopes[0]) + sum(a * b for a, b in zip(own, slopes[1:])) + pair
        tau = change / (kappa - gap - slopes[0] - 2 * slopes[1])
        return [eta + tau, own[0] + 2 * tau, *(v + zero for v in own[1:])], tau, pair - kappa * tau

    mean = (n + kappa) / (n + 1)
    _, t, kappa_affine = part(1, [1, 0, 0, 0, 0], -kappa)
    second, whole = [1, t, t * t], int(model.corrector == "whole")
    parts = {
        "fixed": part(1, [1, 0, *(whole * v for v in second)], -kappa - whole * t * kappa_affine),
        "sigma": part(-model.damped, [0, mean, 0, 0, 0], mean),
    }
    return parts | (
        {"omega": part(0, [0, 0, *second], -t * kappa_affine)} if model.corrector == "weighted" else {}
    )


class _Embedding:
    def __init__(self, step: Transition) -> None:
        self._step, e, z = step, step.equations, step.before.vectors
        assert e.program is not None
        self._rights, moves = _basis(step)
        moves += map(step.solve, self._rights[2:])
        b, c, curved = e.h[: e.m], e.h[e.m :], [e.program.sign * v for v in e.program.Q.times(e.variables(z))]

        def along(d: Vectors, gradient: Values) -> fmpq:
            return shortened(
                (dot(gradient, e.variables(d)) - dot(b, e.multipliers(d))) / step.mu, 2 * step.bits
            )

        self._gap = along(z, plus(c, curved))
        self._slopes = [along(move, plus(c, curved, curved)) for move in moves]
        self._reduced: Any = np.linalg.qr(
            weighted(step, [*step.columns(False), *(r.rows for r in self._rights)]), "r"
        )

    def _parts(self, model: Model, kappa: fmpq) -> dict[str, tuple[list[fmpq], fmpq, fmpq]]:
        return _factors(model, self._step.equations.n, self._gap, self._slopes, kappa)

    def _form(self, model: Model, hidden: Values) -> Form:
        rights = {
            name: combined(zip((shortened(v, 2 * self._step.bits) for v in factors), self._rights))
            for name, (factors, _, _) in self._parts(model, hidden[0]).items()
        }
        return Form(
            model, rights.pop("fixed"), {name: Term(right) for name, right in rights.items()}, hidden=1
        )

    def _misses(self, model: Model, trials: Array) -> Array:
        parts = _factors(model, self._step.equations.n, float(self._gap), doubles(self._slopes), trials[0])
        fixed, *terms = ((self._reduced[:, 1:] @ np.array(factors)).T for factors, _, _ in parts.values())
        columns = np.nan_to_num(np.stack([self._reduced[:, 0] + 0 * fixed, *terms], axis=2))
        basis = np.linalg.qr(columns)[0]
        return (fixed - np.einsum("kij,klj,kl->ki", basis, basis, fixed)).T

    def proposals(self, model: Model, expected: fmpq | None) -> list[tuple[float, Array]]:
        """The values of κ/μ that fit best among their neighbours, with their sums of squares."""
        misses = partial(self._misses, model)
        values = squares(misses(_GRID[None, :]))
        padded = np.pad(values, 1, constant_values=np.inf)
        dips = sorted(
            np.flatnonzero((values <= padded[:-2]) & (values <= padded[2:])), key=values.__getitem__
        )
        starts = [float(expected)] if expected is not None and expected > 0 else [1.0]
        return [descend(misses, np.array([start]), [0]) for start in (*starts, *_GRID[dips[:3]])]

    def fit(self, model: Model, start: Array, expected: fmpq | None) -> Fit:
        step = self._step
        fit, (kappa,) = step.refined(partial(self._form, model), rationals(start), [0])
        factors, parts = {"fixed": ONE, **fit.factors}, self._parts(model, kappa)
        d_tau, d_kappa = (
            sum((factors[name] * part[k] for name, part in parts.items()), ZERO) for k in (1, 2)
        )
        inverse = 1 / fit.primal - d_tau
        if inverse * LONGEST < 1:
            return replace(fit, refuted=True, is_evidence=False)
        # Without a corrector, κ can stand in for any wrong share of the residual; only its sequel confirms it.
        follows = expected is not None and abs(kappa - expected) <= kappa / 1000
        return replace(
            fit,
            shown={"alpha_primal": 1 / inverse, "alpha_dual": 1 / inverse, "kappa": kappa * step.mu},
            is_evidence=follows or (fit.parameters["omega"] > fmpq(1, 100) and fit.spare > 0),
            memory=shortened((kappa * inverse + d_kappa) * fit.primal * step.mu, step.bits),
        )


def _usual(model: Model) -> Model:
    return model._replace(corrector="whole") if model.corrector else model


def fits(step: Transition, last: Fit | None) -> Iterator[Fit]:
    """The models that the search cannot rule out, the simplest first, or else the closest."""
    if step.equations.program is None:
        return
    embedding = _Embedding(step)
    expected = (
        last.memory / step.mu
        if last and last.memory and last.step.after.vectors == step.before.vectors
        else None
    )
    rejected, left = [], _TRIES
    for model in sorted(_MODELS, key=lambda model: not last or model != _usual(last.model)):
        found = embedding.proposals(model, expected)
        good = {f"{start[0]:.2e}": start for value, start in found if value <= len(step.allowance.fixed)}
        for start in list(good.values())[:2]:
            yield embedding.fit(model, start, expected)
        if good and not (left := left - 1):
            return
        rejected += [
            (value * (_DOUBT if model.corrector == "weighted" else 1), model, start) for value, start in found
        ]
    if left == _TRIES and rejected:
        yield embedding.fit(*min(rejected, key=lambda entry: entry[0])[1:], expected)


def outline(step: Transition, *, is_signed: bool = True) -> Fit:
    """The best fit with any Δτ, any Δτᵃ and any share of the residual. If `is_signed`, σ and ω are not negative."""
    residual, products, *others = _basis(step)[0]
    terms = {"residual": Term.free(residual)} | {
        name: Term(right) if is_signed and name != "mixed" else Term.free(right)
        for name, right in zip(("sigma", "omega", "mixed", "square"), others)
    }
    model = Model("weighted", True, False, FAMILY)
    both = (step.fit(Form(model, combined([(sign, products)]), terms), lenient=True) for sign in (ONE, -ONE))
    return min(both, key=lambda fit: fit.misfit)
