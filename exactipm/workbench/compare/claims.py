"""Claims decided on a log's iterates.

A claim sees only what the log holds. A number that was rounded to be logged is a ball that contains the
solver's own. A fitted σ, α or direction proves nothing, so a claim that asks for one is undecided.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, NamedTuple

from flint import fmpq

from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.equations import Values
from proofs_checks.audit.auditor import Ledger, Tally, Verdict, verdict_on
from proofs_checks.audit.calling import doubt
from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.method import Method
from proofs_checks.audit.number import Count, Number, around
from proofs_checks.audit.record import CENTERING
from proofs_checks.audit.run import Settings, climb, decide
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Claim
from proofs_checks.audit.step_view import LinearStep
from proofs_checks.audit.vector import Numbers, numbers
from proofs_checks.audit.views import IterateView, View
from proofs_checks.exact.numbers import power_of_two
from proofs_checks.exact.precision import Rung, ladder
from proofs_checks.exact.scalars import Undecided

# What the views of a real run have. Any other name is the claim's own mistake.
_KNOWN = {
    name
    for kind in (*LinearStep.__mro__, RunView)
    for name in (*vars(kind), *getattr(kind, "__annotations__", ()))
    if not name.startswith("__")
}


class Context(NamedTuple):
    """`kinds` has the kind of each step, where it is known. `embedded` has τ and κ, as pairs of a value and its
    error, if claims are about a homogeneous method and the log has them."""

    points: Sequence[Point]
    has_y: bool
    kinds: Mapping[int, str | None]
    method: Method | None
    parameters: Mapping[str, Any] | None
    embedded: Sequence[Sequence[tuple[fmpq, fmpq]]] | None


def _absent(name: str) -> BaseException:
    return doubt(f"it needs {name}, which the log's iterates do not prove", undefined=True)


def _balls(values: Values, errors: Values) -> Numbers:
    return numbers([around(value, error) for value, error in zip(values, errors)])


class _Logged(View):
    _context: Context

    def __init__(self, context: Context, rung: Rung, **known: Any) -> None:
        self.__dict__.update(_context=context, rung=rung, **known)

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name in _KNOWN:
                raise _absent("the method's own record" if name[0] == "_" or name == "record" else name)
            return super().__getattr__(name)

    @property
    def run(self) -> Any:
        return _Run(self._context, self.rung)

    @property
    def parameters(self) -> Mapping[str, Any]:
        if self._context.parameters is None:
            raise doubt("it needs the parameters of a method; name one", undefined=True)
        return self._context.parameters

    @property
    def is_lp(self) -> bool:
        return self._context.points[0].equations.problem.kind == "lp"

    @property
    def tolerance(self) -> Number:
        return Number(power_of_two(-Settings.guard_bits))


class _Iterate(_Logged, IterateView):
    _index: int

    def _pairs(self, k: int) -> Numbers:
        point, method, embedded = (
            self._context.points[self._index],
            self._context.method,
            self._context.embedded,
        )
        vector = _balls(point.vectors[k], point.errors[k])
        if method is None or method.system != "homogeneous":
            return vector
        if embedded is None:
            raise _absent("τ and κ")
        scalars = [around(*pair) for pair in embedded[self._index]]
        return numbers([*(vector * scalars[0]), scalars[k]])

    x = cached_property(lambda self: self._pairs(0))
    s = cached_property(lambda self: self._pairs(1))
    n = property(lambda self: Count(len(self.x)))

    def _rows(self, is_primal: bool) -> Numbers:
        point, method = self._context.points[self._index], self._context.method
        e = point.equations
        if (method and method.system == "homogeneous") or not (
            is_primal or self._context.has_y or not e.A.nrows
        ):
            raise _absent("a residual")
        rows = slice(e.m) if is_primal else slice(e.m, None)
        return _balls(point.residual[rows], e.sizes(point.errors)[rows]) * (1 if e.program else -1)

    primal_residual = cached_property(lambda self: self._rows(True))
    dual_residual = cached_property(lambda self: self._rows(False))


class _Step(_Iterate):
    """From the iterate at `_index` to the next, which is both the point that it reaches and the stored one."""

    _noun = "a step"
    after = cached_property(lambda self: _Iterate(self._context, self.rung, _index=self._index + 1))
    new = property(lambda self: self.after)
    x_new = property(lambda self: self.after.x)
    s_new = property(lambda self: self.after.s)
    f_new = property(lambda self: self.after.f)
    g_new = property(lambda self: self.after.g)
    mu_new = property(lambda self: self.after.mu)
    least_new = property(lambda self: self.after.least)
    new_deviation_squared = property(lambda self: self.after.deviation_squared)


class _Run(_Logged):
    _noun = "a run"
    start = property(lambda self: _Iterate(self._context, self.rung, _index=0))
    point = property(lambda self: _Iterate(self._context, self.rung, _index=len(self._context.points) - 1))
    n = property(lambda self: self.start.n)
    problem = property(lambda self: self._context.points[0].equations.problem)
    steps = property(lambda self: [_step(self._context, k, self.rung) for k in self._context.kinds])

    @property
    def _ends(self) -> list[int]:
        """The indices of the start and of the end of each iteration."""
        method, kinds = self._context.method, self._context.kinds
        inner = (*method.kinds[:-1], *method.uncounted, CENTERING) if method else ()
        return [0, *(k for k, kind in kinds.items() if kind not in inner)]

    gaps = property(lambda self: [_Iterate(self._context, self.rung, _index=k).g for k in self._ends])
    iterations = property(lambda self: Count(len(self._ends) - 1))


def _step(context: Context, k: int, rung: Rung) -> _Step:
    return _Step(context, rung, _index=k - 1, **({"kind": kind} if (kind := context.kinds[k]) else {}))


def _on_step(claim: Claim, context: Context, k: int, rung: Rung) -> Any:
    if context.kinds[k] is None and claim.steps and "*" not in claim.steps:
        raise _absent("the kind of the step")
    return claim(_step(context, k, rung))


def decided(claims: Sequence[Claim], context: Context, bits: int) -> Ledger:
    """A verdict's `step` is the index of the iterate that the step reaches."""
    ledger, method, rungs = Ledger(), context.method, list(ladder(bits))
    for claim in claims:

        def on_run(rung: Rung, claim: Claim = claim) -> Any:
            return claim(_Run(context, rung))

        if claim.kind == "limit":
            try:
                ledger.measured[claim.id] = dict(climb(rungs, on_run))
            except (NotApplicable, Undecided) as reason:
                ledger.measured[claim.id] = {"not_applicable": str(reason)}
            continue
        ledger.tallies[claim.id] = tally = Tally(claim)
        if (
            method
            and claim.methods
            and not any(method.is_named_by(t, context.parameters or {}) for t in claim.methods)
        ):
            tally.add(
                Verdict(claim, "not_applicable", None, reason=f"it is about {' and '.join(claim.methods)}")
            )
        elif claim.kind == "run" and not claim.each_step:
            tally.add(verdict_on(claim, None, partial(decide, rungs, on_run)))
        else:
            for k, kind in context.kinds.items():
                if (
                    kind is None
                    or kind in claim.steps
                    or "*" in claim.steps
                    or not (claim.steps or kind == CENTERING)
                ):
                    tally.add(
                        verdict_on(claim, k, partial(decide, rungs, partial(_on_step, claim, context, k)))
                    )
    return ledger
