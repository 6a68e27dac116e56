"""Measurements for limit claims. They describe a finite run, and no verdict rests on them."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.number import bare
from proofs_checks.audit.record import Point
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.step_view import StepView
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import decimal, floor_log2
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.rank import has_independent_columns

_EXACT_RANK_SIZE = 300  # above this many basic variables, only independence is worth proving


def figure(value: Any) -> str:
    """A measured number as decimal text, since it can be far outside the range of a float."""
    return decimal(arb(bare(value)).mid().fmpq(), 6)


def least_constant(ratios: Sequence[Any]) -> dict[str, Any]:
    """The least constant that bounds each step's ratio, and the last ratio."""
    middles = [arb(bare(ratio)).mid() for ratio in ratios]
    return {"least_constant": figure(max(middles)), "at_last_step": figure(middles[-1])}


def longer_run(gap: fmpq) -> str:
    """The option that takes a run well beyond this gap."""
    return f"--gap 2^-{max(200, -floor_log2(gap) // 50 * 100 + 100) if gap > 0 else 200}"


def _drops(values: Sequence[fmpq]) -> list[arb]:
    return [arb(a / b - 1).log1p() for a, b in pairwise(values)]


def observed_order(values: Sequence[fmpq]) -> float | None:
    """ln(v₊/v)/ln(v/v₋) at the last three values, if they fall."""
    if len(values) < 3 or not 0 < values[-1] < values[-2] < values[-3]:
        return None
    with at_precision(64):
        earlier, later = _drops(values[-3:])
        return round(min(float(later / earlier), 1e9), 3)  # finite, so that JSON can hold it


def has_phases(run: Any) -> bool:
    """Whether the method is superlinear only in a second phase, which its steps note."""
    return run.method.superlinear and bool(run.steps) and "phase" in run.steps[-1].choices


def _is_before_fast_steps(run: Any) -> bool:
    """Whether a method with two phases has yet to take two long steps in a row in its second. The order of
    other steps says nothing about the method's."""
    return has_phases(run) and any(
        step.choices.get("phase") != 2 or 2 * step.alpha <= 1 for step in run.steps[-2:]
    )


def convergence(run: RunView) -> dict[str, Any]:
    """The observed Q-order of the gap, and a word for it. A run that is too short says what to ask for."""
    gaps = run.record.recorded_gaps
    positive = [g for g in gaps if g > 0]
    rate = "finite" if len(positive) < len(gaps) else ""
    measured: dict[str, Any] = {}
    if not rate and _is_before_fast_steps(run.record):
        order, measured = None, {"unmet": "the run does not end in the long steps of phase 2"}
    elif (order := observed_order(positive)) is not None:
        with at_precision(64):
            drops, measured = _drops(positive[-7:]), {"last_gap_ratio": figure(positive[-1] / positive[-2])}
            if not rate and drops[-1] > 4 and order > 1.2 and drops[-1] > 2 * drops[0]:
                rate = "superlinear"
            elif not rate and all(0.9 < d / drops[-1] < 1.1 for d in drops[-3:]):
                rate = "linear"
    advice = {} if rate else {"ask_for": longer_run(gaps[-1])}
    return {"order": order, "convergence": rate or "too early to tell"} | measured | advice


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
