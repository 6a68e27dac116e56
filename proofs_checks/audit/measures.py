"""Measurements for limit claims. They describe a finite run, and no verdict rests on them."""

from __future__ import annotations

from typing import Any

from flint import arb

from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.number import bare
from proofs_checks.audit.record import Point
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.step_view import StepView
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import decimal
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.rank import has_independent_columns

_EXACT_RANK_SIZE = 300  # above this many basic variables, only independence is worth proving


def figure(value: Any) -> str:
    """A measured number as decimal text, since it can be far outside the range of a float."""
    return decimal(arb(bare(value)).mid().fmpq(), 6)


def convergence(run: RunView) -> dict[str, Any]:
    """The observed Q-order, ln(g₊/g)/ln(g/g₋) at the last three gaps, and a word for it."""
    gaps = run.record.recorded_gaps
    positive = [g for g in gaps if g > 0]
    rate = "finite" if len(positive) < len(gaps) else ""
    if len(positive) < 3 or not positive[-1] < positive[-2] < positive[-3]:
        return {"order": None, "convergence": rate or "too early to tell"}
    with at_precision(64):
        drops = [arb(a / b - 1).log1p() for a, b in zip(positive[-7:], positive[-7:][1:])]
        order = min(float(drops[-1] / drops[-2]), 1e9)  # finite, so that JSON can hold it
        if not rate and drops[-1] > 4 and order > 1.2 and drops[-1] > 2 * drops[0]:
            rate = "superlinear"
        elif not rate and all(0.9 < d / drops[-1] < 1.1 for d in drops[-3:]):
            rate = "linear"
        last_ratio = figure(positive[-1] / positive[-2])
    return {
        "order": round(order, 3),
        "convergence": rate or "too early to tell",
        "last_gap_ratio": last_ratio,
    }


def is_strictly_complementary(solution: Point) -> bool:
    return bool((solution.x + solution.s).min() > 0)


def hypotheses_at_solution(run: RunView) -> dict[str, bool | None]:
    return _at_solution(run.record)


@once
def _at_solution(run: Any) -> dict[str, bool | None]:
    """Strict complementarity and nondegeneracy of the exact solution; None where that is not known.

    A strictly complementary solution is nondegenerate if M is nonsingular on its positive variables. An
    embedding adds freedom of its own, by τ and by each split pair, which only `nondegenerate_as_iterated` counts.
    """
    if run.solution is None:
        return {"strictly_complementary": None, "nondegenerate": None, "nondegenerate_as_iterated": None}
    strict = is_strictly_complementary(run.solution)
    u, _ = run.system.swap(run.solution.x, run.solution.s)
    basic = {i for i, v in enumerate(u.num) if v} - {run.system.homogenizer}
    basic -= {j for i, j in run.system.twins if i in basic}
    moving = [*sorted(basic), *range(run.n, run.n + run.system.free)]
    block = run.system.M.select(moving, moving)
    unique = strict and has_independent_columns(block, quickly=len(basic) > _EXACT_RANK_SIZE)
    as_iterated = unique and len(basic) == sum(map(bool, u.num))
    return {
        "strictly_complementary": strict,
        "nondegenerate": unique,
        "nondegenerate_as_iterated": as_iterated,
    }


def last_step(run: RunView) -> StepView:
    """The last step that began an iteration and did not end exactly at a solution."""
    for k, step in reversed(list(enumerate(run.record.steps))):
        if step.kind == run.record.method.kinds[0] and step.after.g > 0:
            return run.steps[k]
    raise NotApplicable("the run has no step to measure")
