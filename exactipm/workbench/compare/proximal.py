"""Steps of a regularized or proximal method.

Each primal row gains δ·(its multiplier − that of a centre), and each dual row loses ρ·(its variable − that of
a centre). The linear rows alone give δ and ρ. The step is then an ordinary one of the changed system.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import product

import numpy as np

from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.equations import Equations, Values, Vectors, minus, times
from exactipm.workbench.compare.fit import CORRECTORS, Fit, Form, Model, Term, Transition
from exactipm.workbench.compare.newton import Right
from exactipm.workbench.compare.search import rationals
from proofs_checks.exact.numbers import ONE, ZERO

FAMILY = "proximal"
_NEGLIGIBLE = ONE / 10**4  # a sum of squares
_PASSES, _SETTLED = 10, 1e-3  # of Ruiz's equilibration


@lru_cache(maxsize=1)
def _equilibrated(e: Equations) -> Values:
    """What the identity becomes when Ruiz's equilibration of the KKT matrix is undone."""
    block = e.blocks[0 if e.sides is None else 3]
    rows, columns, sizes = (
        np.array([(i, e.m + j, abs(float(v))) for i, j, v in block.entries()]).reshape(-1, 3).T
    )
    rows, columns, scale = rows.astype(int), columns.astype(int), np.ones(len(e.h))
    for _ in range(_PASSES):
        norms = np.zeros(len(scale))
        for places in (rows, columns):
            np.maximum.at(norms, places, sizes * scale[rows] * scale[columns])
        factors = np.where(norms < 1e-4, 1, np.minimum(norms, 1e4)) ** -0.5
        scale *= factors
        if abs(factors - 1).max() <= _SETTLED:
            break
    return rationals(scale**-2)


def _linear_fit(step: Transition, weights: Values, centres: Sequence[Point]) -> tuple[Fit, Values]:
    """The fit of the linear rows, and how far the point is from the centres in each."""
    e, zeros = step.equations, [ZERO] * step.equations.n

    def spread(dual: Vectors, primal: Vectors) -> Values:
        return times(weights, [*e.multipliers(dual), *(-v for v in e.variables(primal))])

    def block(values: Values, is_primal: bool) -> Term:
        right = Right([-v if (i < e.m) == is_primal else ZERO for i, v in enumerate(values)], zeros)
        return Term(right, usual=ZERO)

    offset = spread(*(Vectors(*map(minus, step.before.vectors, centre.vectors)) for centre in centres))
    change = spread(step.change, step.change)
    terms = {"delta": block(change, True), "rho": block(change, False)}
    terms |= {"dual centre": block(offset, True), "primal centre": block(offset, False)}
    return step.fit(Form(Model("", False, True), step.right(1), terms), rows=slice(len(e.h))), offset


def _is_consistent(fit: Fit, offset: Values) -> bool:
    """Whether each centre pulls as strongly as its δ or ρ says."""
    m, factors = fit.step.equations.m, fit.factors
    pulls = (
        (offset[:m], factors["dual centre"], factors["delta"] * fit.dual),
        (offset[m:], factors["primal centre"], factors["rho"] * fit.primal),
    )
    return all(not any(block) or 4 * abs(pull - size) < size for block, pull, size in pulls)


def fits(step: Transition, last: Fit | None) -> Iterator[Fit]:
    """A centre is the point itself, or stays where it was in the last such step."""
    e = step.equations
    if e.program is None or step.project is not None:
        return
    old = last.memory if last and last.memory else (step.before, step.before)
    centres = list(product(*([step.before] + [c] * (c is not step.before) for c in old)))
    trials = [
        (*_linear_fit(step, weights, pair), weights, pair)
        for weights in ([ONE] * len(e.h), _equilibrated(e))
        for pair in centres
    ]
    usable = [trial for trial in trials if not trial[0].refuted and _is_consistent(*trial[:2])]
    for linear, offset, weights, pair in sorted(usable, key=lambda trial: max(trial[0].misfit, _NEGLIGIBLE))[
        :2
    ]:
        delta, rho = linear.factors["delta"] * linear.dual, linear.factors["rho"] * linear.primal
        sizes = [delta] * e.m + [rho] * (len(e.h) - e.m)
        changed = step.regularized(times(sizes, weights), minus(step.residual, times(sizes, offset)))
        slopes = {name: Term.free(linear.form.terms[name].right) for name in ("delta", "rho")}
        for corrector, separate in product(CORRECTORS, (False, True)) if delta or rho else ():
            fit = changed.fit(changed.form(Model(corrector, False, separate, FAMILY))._replace(hidden=2))
            shown = {"rho": rho, "delta": delta}
            yield replace(fit, shown=shown, is_evidence=fit.spare > 0, memory=pair, slopes=slopes.copy)
