"""The result of `linprog`: scipy's fields, with exact values."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from fractions import Fraction
from html import escape
from typing import Any, SupportsIndex

from flint import fmpq

from exactipm.formats.notices import warn_caller
from exactipm.formats.objects import vector
from exactipm.results.display import aligned, number
from exactipm.results.result import Result
from exactipm.solver.reductions import answers
from exactipm.solver.steps import Step, fractions
from proofs_checks.answers.certificate import objective
from proofs_checks.answers.problem import Program
from proofs_checks.exact.numbers import fraction

_STATUS = {"optimal": 0, "limit": 1, "infeasible": 2, "unbounded": 3}
_MESSAGES = {
    "optimal": "Optimization terminated successfully.",
    "infeasible": "The problem is infeasible: result.farkas proves it.",
    "unbounded": "The problem is unbounded: result.ray proves it.",
}
_GROUPS = ("ineqlin", "eqlin", "lower", "upper")
_SHOWN = 8


def _shown(value: Any) -> str:
    if isinstance(value, Fraction):
        return number(fmpq(value.numerator, value.denominator), 50)
    if not isinstance(value, list):
        return repr(value) if isinstance(value, Result) else str(value)
    entries = [_shown(v).partition(" ≈ ")[0] for v in value[:_SHOWN]]
    return f"[{', '.join(entries)}{f', … {len(value) - _SHOWN} more' if value[_SHOWN:] else ''}]"


class _Entries(list[Any]):
    """A list in the place of one of scipy's arrays. Both take `* 2`, and mean different things by it."""

    def __mul__(self, times: SupportsIndex) -> list[Any]:
        repeated = super().__mul__(times)
        warn_caller("* repeats a list; use numpy.array(...) to multiply its entries exactly", UserWarning)
        return repeated

    __rmul__ = __mul__


def _approximated(value: Any) -> Any:
    import numpy
    from scipy.optimize import OptimizeResult

    if isinstance(value, LinprogResult):
        return OptimizeResult({key: _approximated(v) for key, v in value.items() if key != "result"})
    if isinstance(value, list):
        return numpy.array(value, dtype=float)
    return float(value) if isinstance(value, Fraction) else value


class LinprogResult(dict[str, Any]):
    """A dictionary whose keys are also attributes."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return [*self, "to_scipy"]

    def to_scipy(self) -> Any:
        """scipy's own `OptimizeResult`, with every number rounded to a float and every list an array."""
        return _approximated(self)

    def _rows(self) -> Iterator[tuple[str, str]]:
        for key, value in self.items():
            if isinstance(value, LinprogResult):
                yield from ((f"{key}.{inner}", text) for inner, text in value._rows())
            else:
                yield key, _shown(value)

    def __repr__(self) -> str:
        return "\n".join(aligned(list(self._rows()), left=2))

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    def _repr_html_(self) -> str:
        cell = '<td style="text-align:left">{}</td>'.format
        rows = (f"<tr>{cell(escape(key))}{cell(escape(text))}</tr>" for key, text in self._rows())
        return f"<table>{''.join(rows)}</table>"


def _rooms(low: Sequence[fmpq | None], high: Sequence[fmpq | None]) -> list[Fraction | float]:
    return [float("inf") if a is None or b is None else fraction(b - a) for a, b in zip(low, high)]


def _point(p: Program, x: Sequence[fmpq]) -> LinprogResult:
    rooms, split = _rooms(p.A.times(x), p.row_upper), p.m - len(p.equalities)
    return LinprogResult(
        fun=fraction(objective(p, x)),
        x=_Entries(fractions(x)),
        slack=_Entries(rooms[:split]),
        con=_Entries(rooms[split:]),
    )


def outcome(p: Program, result: Result) -> LinprogResult:
    message = _MESSAGES.get(result.status) or f"Stopped early: {result.reason}."
    found = LinprogResult(
        message=f"{message} {result.hint}" if result.hint else message,
        success=result.status == "optimal",
        status=_STATUS[result.status],
        **dict.fromkeys(("fun", "x", "slack", "con")),
        nit=result.iterations,
        crossover_nit=0,
        **{group: LinprogResult(residual=None, marginals=None) for group in _GROUPS},
        result=result,
    )
    if found.success:
        x, y, costs = vector(result.x, "x"), result.y or [], result.reduced_costs or []
        found.update(_point(p, x))
        split, zero = len(found.slack), Fraction(0)
        residuals = found.slack, found.con, _rooms(p.lower, x), _rooms(x, p.upper)
        marginals = y[:split], y[split:], [max(v, zero) for v in costs], [min(v, zero) for v in costs]
        for group, residual, rates in zip(_GROUPS, residuals, marginals):
            found[group].update(residual=_Entries(residual), marginals=_Entries(rates))
    return found


def estimate(p: Program, step: Step) -> LinprogResult:
    """The point that an iterate stands for. It need not be feasible."""
    x = answers.estimate(step._run, step._point) or [fmpq(0)] * p.n
    return LinprogResult(
        message="", success=False, status=0, **_point(p, x), nit=step.iteration, phase=1, complete=False
    )
