"""The verdicts on all steps of a log. What the solver does in one step decides how another may be read."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from flint import fmpq

from exactipm.workbench.compare import gondzio, homogeneous, inexact, proximal
from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.fit import Fit, Transition
from exactipm.workbench.compare.newton import Projection
from exactipm.workbench.compare.verdicts import (
    FAMILIES,
    ILL_CONDITIONED,
    Judge,
    Verdict,
    guarded,
    keeps_linear_equations,
)
from proofs_checks.exact.numbers import ZERO, decimal

REPEATED = "too small: the iterate is repeated"
_SPAN = "it may span several steps, as when a solver returns its best point so far and not its last"
_NO_SLACKS = "no Newton step fits, but the solver's own slacks may differ from those that x gives; log them"
_OUTLINE = (
    "it has the form of a homogeneous self-dual step, but its Δτ is not the one that the embedding gives"
)
_PATIENCE = 8  # divergent steps after which no new family is looked for
_CLOSE = fmpq(1, 100)  # a fit with a larger error is no evidence of its family
_DISTINCT = 1000  # how much better than any misuse of Mehrotra's terms a homogeneous outline must fit


def negative_entry(point: Point) -> str | None:
    """Names an entry that is below zero by more than rounding explains."""
    for values, noises, names in zip(point.vectors[:2], point.noise, point.names):
        for value, noise, name in zip(values, noises, names):
            if value < -noise:
                return f"{name} is negative ({decimal(value, 3)})"
    return None


def _family(verdict: Verdict) -> str:
    return verdict.fit.model.family if verdict.fit and verdict.outcome != "divergent" else ""


def _cause(fit: Fit, fault: str | None) -> str:
    if fault is not None and fit.spare > 2:
        return f"the step is right except that {fault}"
    names = [name for names in fit.step.before.names[:2] for name in names]
    if keeps_linear_equations(fit.step.tightened()):
        cause = (
            "the step keeps the linear equations but not the linearized complementarity: it is wrong, "
            "or it has a correction that is outside the model"
        )
    else:
        cause = "the step breaks the linear equations"
    return f"{cause}; the closest fit is furthest off in {names[fit.errors.index(fit.error)]}"


class _Run:
    """A family has many parameters, so it counts only in a log of which some step is evidence of it."""

    def __init__(self, steps: Sequence[Transition | Verdict]) -> None:
        self.verdicts: list[Verdict] = []
        self._evidence: dict[str, Fit] = {}
        is_scant = len(steps) == 1 and isinstance(steps[0], Transition) and steps[0].equations.n <= 2
        self._families = () if is_scant else tuple(FAMILIES)
        self._learnt = 0  # the step that gave the first evidence of the latest family
        for k, step in enumerate(steps):
            is_lost = sum(verdict.outcome == "divergent" for verdict in self.verdicts) >= _PATIENCE
            judge = self._judge(k, self._evidence if is_lost else self._families)
            self.verdicts.append(step if isinstance(step, Verdict) else judge(step))
            self._confirm_from_start(k, steps[0])
            self._note(k)
        for k, (step, verdict) in enumerate(zip(steps, self.verdicts)):
            is_unfounded = _family(verdict) not in ("", *self._evidence)
            if isinstance(step, Verdict) or not (
                is_unfounded or (k < self._learnt and verdict.outcome != "explained")
            ):
                continue
            if not (is_unfounded and self._may_be_embedded(verdict)):
                self.verdicts[k] = self._judge(k, self._evidence)(step)
        for k, verdict in enumerate(self.verdicts):
            if verdict.fit and (verdict.outcome == "divergent" or verdict.reason == ILL_CONDITIONED):
                self.verdicts[k] = self._settled(k, verdict, verdict.fit)
                self._note(k)

    def _confirm_from_start(self, k: int, first: Transition | Verdict) -> None:
        """From a central start, a homogeneous step with no corrector is a plain one too. Its κ can still confirm
        that of the second step."""
        fit = self.verdicts[k].fit
        if k == 1 and fit and _family(self.verdicts[k]) == homogeneous.FAMILY and not fit.is_evidence:
            seed = None if isinstance(first, Verdict) else next(guarded(homogeneous.fits(first, fit)), None)
            if seed and not seed.refuted:
                self.verdicts[k] = Judge([], [homogeneous.FAMILY], (), {homogeneous.FAMILY: seed})(fit.step)

    def _may_be_embedded(self, verdict: Verdict) -> bool:
        """Whether the problem is too small to give evidence of an embedding, and nothing speaks against one."""
        fit, is_unseen = verdict.fit, all(v.outcome != "explained" for v in self.verdicts)
        return bool(
            fit
            and _family(verdict) == homogeneous.FAMILY
            and fit.spare <= 0
            and any(fit.step.infeasible)
            and is_unseen
        )

    def _note(self, k: int) -> None:
        family, fit = _family(self.verdicts[k]), self.verdicts[k].fit
        if family not in ("", *self._evidence) and fit and fit.is_evidence and fit.error < _CLOSE:
            self._evidence[family], self._learnt = fit, k

    def _judge(self, k: int, families: Collection[str]) -> Judge:
        earlier = [(v.outcome, v.fit) for v in self.verdicts[:k] if v.fit and v.outcome != "divergent"]
        habits = [fit for outcome, fit in earlier if outcome == "explained" and fit.spare > 0]
        last = self._evidence | {fit.model.family: fit for _, fit in earlier}
        last.update((_family(v), v.fit) for v in self.verdicts if v.fit and _family(v) == gondzio.FAMILY)
        return Judge(habits, tuple(self._evidence), families, last)

    def _embedded(self, fit: Fit) -> Verdict | None:
        """For a step that has only the form of a homogeneous one."""
        step, is_known = fit.step, homogeneous.FAMILY in self._evidence
        is_unseen = step.equations.n > 4 and not any(v.outcome == "explained" for v in self.verdicts)
        if fit.model.family == proximal.FAMILY or not (is_known or is_unseen):
            return None
        if (outline := homogeneous.outline(step)).refuted or outline.spare <= 0:
            return None
        if is_known:
            return Verdict("divergent", _OUTLINE, fit)
        if outline.misfit * _DISTINCT > step.fit(step.misused()).misfit:
            return None
        return Verdict("inconclusive", f"outside the model: {_OUTLINE}")

    def _settled(self, k: int, verdict: Verdict, fit: Fit) -> Verdict:
        """Tell an inexact solve from a divergence, and find the cause of the latter."""
        judge = self._judge(k, self._families)
        near = self.verdicts[max(0, k - 1) : k + 2]
        beside = max((v.fit.error for v in near if v.fit and v is not verdict), default=ZERO)
        if verdict.outcome != "divergent":
            if beside and inexact.is_sudden(fit, beside) and (fault := inexact.fault(fit)):
                return Verdict("divergent", _cause(fit, fault), fit)
            tolerance = inexact.explaining_tolerance(judge, fit)
            reason = inexact.reason(fit, tolerance)
            return Verdict("inconclusive", reason, fit, tolerance) if tolerance else verdict
        if not (fault := inexact.fault(fit)) and (found := inexact.inexact_fit(judge, fit, beside)):
            strictly = found.step.within(fit.step.tolerance).refit(found)
            if found.model == fit.model or not (fault := inexact.fault(strictly)):
                tolerance = inexact.explaining_tolerance(judge, found)
                return Verdict("inconclusive", inexact.reason(fit, tolerance), found, tolerance)
        return (not fault and self._embedded(fit)) or verdict._replace(reason=_cause(fit, fault))

    def may_span(self, k: int) -> bool:
        """Whether a divergent step may be several. A solver that returns its best point so far repeats one,
        and then skips some; in an embedding that point is often the start, which need not be logged twice."""
        verdict, reasons = self.verdicts[k], [verdict.reason for verdict in self.verdicts]
        if verdict.outcome != "divergent" or not verdict.fit or not inexact.nearly_linear(verdict.fit.step):
            return False
        if k:
            resumed = [v for v, reason in zip(self.verdicts[1:], reasons) if reason == REPEATED]
            return reasons[k - 1] == REPEATED and all(v.outcome != "explained" for v in resumed)
        if homogeneous.FAMILY not in self._evidence or any(
            v.outcome == "divergent" for v in self.verdicts[1:]
        ):
            return False
        outline = homogeneous.outline(verdict.fit.step, is_signed=False)
        return outline.refuted or outline.spare <= 0


def verdicts(
    points: Sequence[Point], project: Projection | None, tolerance: fmpq, bits: int, lacks_slacks: bool
) -> Iterator[Verdict]:
    steps: list[Transition | Verdict] = []
    for before, after in pairwise(points):
        if before.vectors == after.vectors:
            steps.append(Verdict("inconclusive", REPEATED))
        elif min(*before.x, *before.s) <= 0:
            steps.append(Verdict("inconclusive", "it starts from a point that is not positive"))
        else:
            steps.append(Transition(before, after, project, tolerance, bits))
    run = _Run(steps)
    for k, after in enumerate(points[1:]):
        verdict = Verdict("inconclusive", _SPAN) if run.may_span(k) else run.verdicts[k]
        if negative := negative_entry(after):
            verdict = verdict._replace(outcome="divergent", reason=negative, explained_at=None)
        yield (
            Verdict("inconclusive", _NO_SLACKS)
            if lacks_slacks and verdict.outcome == "divergent"
            else verdict
        )
