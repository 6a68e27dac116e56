"""Telling an inexact solve from a fault, in a step that the tolerance does not explain.

A solve that stops early, or is regularized, misses the linear equations a little and in no simple pattern. It
meets the products, since one of Δx and Δs is computed from them, unless they hold a corrector that comes from
another inexact solve. A fault misses by a lot, or in one entry, or in one step of an accurate run.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from flint import fmpq

from exactipm.workbench.compare import proximal
from exactipm.workbench.compare.equations import largest
from exactipm.workbench.compare.fit import Fit, Form, Model, Term, Transition
from exactipm.workbench.compare.newton import Right
from exactipm.workbench.compare.precision import shortened
from exactipm.workbench.compare.search import doubles, weighted
from exactipm.workbench.compare.verdicts import Judge, keeps_linear_equations
from proofs_checks.exact.numbers import ONE, ZERO, decimal, floor_log2

LOOSEST = fmpq(1, 10)  # of tolerances
_OF_STEP, _OF_POINT = fmpq(1, 100), fmpq(1, 10**6)  # a small miss, beside the terms of either
_BETTER = 1000  # a fault must lower the sum of squares by this factor
_SUDDEN = 1000  # an error this many times those of the steps beside it
_SUSPECTS = 3


def _entries(fit: Fit, form: Form) -> Iterator[tuple[str, Right, fmpq]]:
    """The entries whose change would best account for the misses: name, column, and the least that counts."""
    step, rows = fit.step, len(fit.step.residual)
    room, ranked = step.room(), []
    try:
        fitted = [*step.columns(fit.model.separate), *(term.right.rows for term in form.terms.values())]
        basis, misses = np.linalg.qr(weighted(step, fitted))[0], weighted(step, [fit.misses])[:, 0]
        misses -= basis @ (basis.T @ misses)
        for k, (block, names) in enumerate(zip(step.equations.blocks, step.before.names)):
            for j, name in enumerate(names):
                column = block.T.rows[j] | ({rows + j: step.before.vectors[1 - k][j]} if k < 2 else {})
                places, values = list(column), doubles(v / (room[i] or ONE) for i, v in column.items())
                least = 2 * step.tolerance * abs(step.after.vectors[k][j]) + 4 * step.after.noise[k][j]
                new = values @ values * (1 + 1e-12) - np.square(values @ basis[places]).sum()
                ranked.append(((values @ misses[places]) ** 2 / (new or 1), name, column, least))
    except (OverflowError, np.linalg.LinAlgError):
        return
    for _, name, column, least in sorted(ranked, key=lambda entry: -entry[0])[:_SUSPECTS]:
        entries = [column.get(i, ZERO) for i in range(len(room))]
        if step.project is not None:
            entries[:rows] = step.project(entries[:rows])[0]
        yield name, Right(entries[:rows], entries[rows:]), least


def fault(fit: Fit) -> str | None:
    """A simple mistake that accounts for all that the fit misses."""
    step, m, form = fit.step, fit.step.equations.m, fit.form.extended(fit.slopes())

    def with_free(*rights: Right) -> list[fmpq]:
        """The factors of these further terms, if they make all the difference."""
        other = step.fit(form.extended({str(k): Term.free(right) for k, right in enumerate(rights)}))
        is_better = (form.hidden or not other.refuted) and other.misfit * _BETTER < fit.misfit
        return [other.factors[str(k)] for k in range(len(rights))] if is_better else []

    for name, column, least in _entries(fit, form):
        if (factors := with_free(column)) and abs(factors[0]) > least:
            return f"{name} alone is off"
    zeros = [ZERO] * len(step.before.x)
    blocks = [
        Right([r * int((i < m) == side) for i, r in enumerate(step.residual)], zeros)
        for side in (True, False)
    ]
    large = [
        right for right in blocks if any(abs(r) > _BETTER * a for r, a in zip(right.linear, step.room()))
    ]
    if large and min(m, len(step.residual) - m) != 1 and largest(with_free(*large)) > 100 * step.tolerance:
        return "it removes a wrong share of a residual"
    if fit.spare > 2 and largest(with_free(step.centering(), step.correction)) > 100 * step.tolerance:
        return "σ or the weight of the corrector is out of range"
    return None


def _linear_misses(step: Transition, *others: Fit) -> list[fmpq] | None:
    """For each linear row, the largest miss of the logged change in its block. None if one is not small."""
    e, rows = step.equations, slice(len(step.residual))
    fits = [*others, *(step.fit(step.form(Model("", damped, True)), rows=rows) for damped in (False, True))]
    sizes, rounding = e.sizes(step.change), step.room()
    misses: list[fmpq] = []
    for block, length in ((slice(e.m), "primal"), (slice(e.m, len(e.h)), "dual")):
        miss = min(largest(fit.misses[block]) * getattr(fit, length) for fit in fits)
        small = _OF_STEP * largest(sizes[block]) + _OF_POINT * largest(step.before.terms[block])
        if miss > small + largest(rounding[block]):
            return None
        misses += [shortened(miss, 8)] * len(sizes[block])
    return misses


def nearly_linear(step: Transition) -> bool:
    """Whether each residual shrinks in proportion, but for a small miss."""
    return _linear_misses(step) is not None


def is_sudden(fit: Fit, beside: fmpq) -> bool:
    return fit.error > _SUDDEN * beside


def inexact_fit(judge: Judge, closest: Fit, beside: fmpq) -> Fit | None:
    """The fit of a step that is right but for an inexact solve. `beside` is the larger error of its neighbours."""
    if (misses := _linear_misses(closest.step, closest)) is None:
        return None
    tight, sudden = closest.step.tightened(), is_sudden(closest, beside)
    loose = (tight if sudden else closest.step).loosened(
        [4 * v / min(closest.primal, closest.dual, ONE) for v in misses]
    )
    fits = [loose.refit(closest)]
    if not judge.admits(fits[0]) and closest.model.family != proximal.FAMILY:
        fits += judge.fits(loose)
    fits = [fit for fit in fits if fit.spare > 2 * sudden]
    admitted = list(filter(judge.admits, fits))
    if not (admitted or sudden):
        admitted = list(
            filter(judge.admits, (fit.step.refit(fit, lenient=True) for fit in fits if fit.model.corrector))
        )
    if admitted:
        best = judge.closest(admitted)
        return replace(best, step=best.step.within(closest.step.tolerance))
    if sudden or not fits:
        return None
    best = judge.closest([closest, *fits])
    # An LCP's solver often takes Δs from the linear equations. Any other leaves some of its error in them.
    is_typical = closest.step.equations.program is None or not keeps_linear_equations(tight)
    return best if best.error <= (LOOSEST if is_typical else _OF_STEP / 10) else None


def explaining_tolerance(judge: Judge, fit: Fit) -> fmpq | None:
    """About the least of 1, 2 or 5 times a power of ten at which the step is explained."""
    step, power = fit.step, floor_log2(fit.step.tolerance) * 31 // 100 - 1
    ladder = (digit * fmpq(10) ** k for k in range(power, 0) for digit in (1, 2, 5))
    for tolerance in (t for t in ladder if max(step.tolerance, fit.error / 8) < t <= LOOSEST):
        other = step.within(tolerance)
        if not (again := other.refit(fit)).refuted and judge.explains(other.sharpened(again)):
            return tolerance
    return None


def reason(fit: Fit, tolerance: fmpq | None) -> str:
    point = fit.step.after
    logged = zip([*point.errors.x, *point.errors.s], [*point.x, *point.s])
    cause = (
        "too few digits" if any(16 * e > fit.step.tolerance * abs(v) for e, v in logged) else "inexact solve"
    )
    if tolerance is None:
        return f"{cause}: the equations are nearly met, but the step is too sensitive for any tolerance"
    return f"{cause}: explained at tolerance {decimal(tolerance, 1)}"
