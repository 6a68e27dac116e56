"""Steps with Gondzio's multiple centrality correctors.

A corrector looks at the products v at a trial length min(1, stretch·α̂ + reach), where α̂ leads to the
boundary. It adds to the right side what moves each into [low·σμ, high·σμ], but maybe no less than −high·σμ.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, product
from typing import Any, NamedTuple

import numpy as np

from exactipm.workbench.compare.equations import Values, times
from exactipm.workbench.compare.fit import Fit, Form, Model, Transition
from exactipm.workbench.compare.newton import Right
from exactipm.workbench.compare.precision import cut
from exactipm.workbench.compare.search import Array, descend, doubles, rationals, squares, weighted
from proofs_checks.exact.matrix import Matrix

FAMILY = "gondzio"
_MOST = 8  # correctors
_USUAL = [(1, 0.1), (1, 0.2), (1, 0.3), (1.08, 0.08), (1.5, 0.1), (1.5, 0.3), (2, 0.1)]  # stretch and reach
_REACHES = 0.05, 0.15, 0.25, 0.35, 0.5, 1.0
_BOXES = (0.1, 10.0), (0.2, 5.0), (0.5, 2.0), (0.01, 100.0)
_FAMILIAR = 4  # how much the last step's rule is favoured
_FREEDOMS = [0], [0, 2], [0, 1, 2], [0, 1, 2, 3, 4]  # of σ, stretch, reach, low and high
_STARTS, _TRIES = 5, 3  # proposals that are improved in doubles, and that are fitted in rationals


class Rule(NamedTuple):
    """Whether the first direction has Mehrotra's term, the trial has two lengths, and a correction a floor."""

    mehrotra: bool
    separate: bool
    floor: bool


class _Frame(NamedTuple):
    """A step's data as columns of doubles or of rationals, with the products in units of μ. `solve` takes the
    products' right sides, and gives Δx/x. `affine` is that of the affine direction."""

    products: Array
    affine: Array
    solve: Callable[[Array], Array]

    def rights(self, rule: Rule, parameters: Any) -> Iterator[Array]:
        """The products' right side before the correctors and after each, for each column of parameters."""
        (sigma, stretch, reach, low, high), f = parameters, self.products
        added = sigma + f * self.affine * (1 + self.affine) * int(rule.mehrotra)
        while True:
            yield added - f
            p = self.affine + self.solve(added)
            q = added / f - 1 - p
            nearness = [np.maximum((-d).max(axis=0), stretch / 1024) for d in (p, q)]
            if not rule.separate:
                nearness = [np.maximum(*nearness)] * 2
            primal, dual = (np.minimum(1, stretch / v + reach) for v in nearness)
            v = f * (1 + primal * p) * (1 + dual * q)
            t = np.minimum(np.maximum(v, low * sigma), high * sigma) - v
            added = added + (np.maximum(t, -high * sigma) if rule.floor else t)


def _frames(step: Transition) -> tuple[_Frame, _Frame]:
    """In rationals, and in doubles."""
    from scipy.sparse import csc_matrix
    from scipy.sparse.linalg import splu

    x, newton = step.before.x, step.newton

    def sparse(M: Matrix) -> Any:
        rows, columns, values = zip((0, 0, 0), *M.entries())
        return csc_matrix((doubles(values), (rows, columns)), shape=(M.nrows, M.ncols))

    def column(values: Values) -> Array:
        return np.array(cut(values, step.bits), dtype=object)[:, None]

    def exactly(added: Array) -> Array:
        move = step.solve(step.right(0, cut(added[:, 0] * step.mu, step.bits)))
        return column([d / v for d, v in zip(move.x, x)])

    products = column([v / step.mu for v in times(x, step.before.s)])
    affine = column([d / v for d, v in zip(step.affine.x, x)])
    lu, R, xs, mu = splu(sparse(newton.matrix)), sparse(newton.R), doubles(x)[:, None], float(step.mu)

    def roughly(added: Array) -> Array:
        return lu.solve(-(R @ (mu * added / xs)))[: len(x)] / xs

    return _Frame(products, affine, exactly), _Frame(products.astype(float), affine.astype(float), roughly)


def _sigmas(frame: _Frame) -> set[float]:
    """Mehrotra's choices of σ, and some constant ones."""
    p, q = frame.affine, -1 - frame.affine
    a, b = (1 / max(1, (-d).max()) for d in (p, q))
    falls = [(frame.products * (1 + u * p) * (1 + v * q)).mean() for u, v in ((a, b), (min(a, b),) * 2)]
    return {0.03, 0.1, 0.2, 0.4, *(max(fall, 1e-6) ** power for fall in falls for power in (2, 3))}


class _Search:
    def __init__(self, step: Transition, last: Fit | None) -> None:
        self._earlier: list[tuple[Rule, Array]] = last.memory[:_STARTS] if last else []
        self._step, self._rows = step, len(step.residual)
        self._exact, self._rough = _frames(step)
        columns = weighted(step, [*step.columns(True), step.right(1).rows, step.centering().rows])
        self._lengths, self._residual, self._weights = (
            np.linalg.qr(columns[:, :2])[0],
            columns[:, [2]],
            columns[:, [3]],
        )

    def _misses(self, products: Array) -> Array:
        right = self._residual + self._weights * np.pad(products, ((self._rows, 0), (0, 0)))
        return right - self._lengths @ (self._lengths.T @ right)

    def _after(self, rule: Rule, count: int, trials: Array) -> Array:
        return self._misses(next(islice(self._rough.rights(rule, trials), count, None)))

    def starts(self) -> list[tuple[Rule, int, Array]]:
        """The usual settings, and those of other such steps, that come closest."""
        step = self._step
        fraction = float(
            max(-d / v for d, v in zip([*step.change.x, *step.change.s], [*step.before.x, *step.before.s]))
        )
        settings: list[tuple[float, ...]] = [
            (a * share, b, *_BOXES[0]) for a, b in _USUAL for share in {1, fraction} if share > 0
        ]
        settings += [(1, reach, *box) for reach in _REACHES for box in _BOXES]
        sigmas, habit = _sigmas(self._rough), self._earlier[0][0] if self._earlier else None
        settings = [tuple(known[1:]) for _, known in self._earlier] + settings
        for _, known in self._earlier[:1]:
            settings += [(1, reach, *known[3:]) for reach in _REACHES]
            sigmas.add(known[0])
        trials = np.array([(sigma, *setting) for setting in settings for sigma in sorted(sigmas)]).T
        found = []
        for rule in map(Rule._make, product((True, False), repeat=3)):
            best = np.inf
            for count, products in enumerate(islice(self._rough.rights(rule, trials), 1, _MOST + 1), 1):
                values = np.maximum(squares(self._misses(products)), 1e-3)
                for k in np.argsort(values, kind="stable")[:2]:
                    rank = values[k] * 1.5**count / (_FAMILIAR if rule == habit else 1)
                    found.append((rank, rule, count, trials[:, k]))
                if values.min() > 4 * best:
                    break
                best = min(best, values.min())
        return [
            entry[1:] for entry in sorted(found, key=lambda entry: entry[0])[: _STARTS * (2 if habit else 1)]
        ]

    def proposal(self, rule: Rule, count: int, start: Array, free: list[int]) -> tuple[float, Array]:
        return descend(partial(self._after, rule, count), start, free)

    def fit(self, rule: Rule, count: int, start: Array, free: list[int], separate: bool) -> Fit:
        step, model = self._step, Model("whole" if rule.mehrotra else "", False, separate, FAMILY)

        def form(hidden: Values) -> Form:
            rights = self._exact.rights(rule, [np.array([v], dtype=object) for v in hidden])
            products = cut(next(islice(rights, count, None))[:, 0] * step.mu, step.bits)
            return Form(model, Right(step.residual, products), {}, hidden=len(free))

        fit, hidden = step.refined(form, rationals(start), free)
        first, *_, final = islice(self._rough.rights(rule, start[:, None]), count + 1)
        # Only the corrected products say anything about the corrector's own parameters.
        spare = min(fit.spare, int(np.count_nonzero(final - first)) - len(free) + 1)
        fit = replace(fit, form=fit.form._replace(hidden=len(free) + fit.spare - spare), spare=spare)
        shown = {"sigma": hidden[0], "correctors": rationals([count])[0]}
        return replace(
            fit, shown=shown, is_evidence=spare > 0, memory=[(rule, doubles(hidden)), *self._earlier]
        )


def fits(step: Transition, last: Fit | None) -> Iterator[Fit]:
    """With as few of the parameters fitted as will do."""
    if last is None:
        slip, linear = (
            step.fit(step.misused()),
            step.fit(step.form(Model("", False, True)), rows=slice(len(step.residual))),
        )
        if linear.refuted or (slip.spare > 0 and not slip.refuted):
            return
    closest = []
    search, left = _Search(step, last), _TRIES
    for free, (rule, count, start) in product(_FREEDOMS, search.starts()):
        value, found = search.proposal(rule, count, start, free)
        if value <= len(step.allowance.fixed):
            yield from (search.fit(rule, count, found, free, separate) for separate in (False, True))
            if not (left := left - 1):
                return
        elif len(free) == 1:
            closest.append((value, (rule, count, found, free)))
    if closest and last is not None:
        yield search.fit(*min(closest, key=lambda entry: entry[0])[1], True)
