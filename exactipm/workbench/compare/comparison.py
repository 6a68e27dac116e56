"""The result of `compare`, as Python objects, JSON and text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactipm.results.display import aligned
from proofs_checks.exact.numbers import decimal

_MEASURED = ("centrality", "sigma", "alpha_primal", "alpha_dual", "corrector_weight", "error")
_UNIQUENESS = {
    True: "distance: in the max norm, to the only solution (x, s)",
    False: "distance: in the max norm, to one of many solutions, so it need not tend to 0",
    None: "distance: in the max norm, to a solution that may not be the only one, so it need not tend to 0",
}


@dataclass(frozen=True)
class LoggedIterate:
    """The measures of one iterate. Residuals and distances are in the max norm."""

    index: int
    positive: bool
    primal_residual: Fraction
    dual_residual: Fraction | None
    gap: Fraction
    centrality: Fraction | None
    distance: Fraction | None
    least_distance: Fraction | None


@dataclass(frozen=True)
class LoggedStep:
    """The step that reaches the iterate `index`. `verdict` is "explained", "divergent" or "inconclusive"."""

    index: int
    verdict: str
    reason: str
    model: str | None = None
    sigma: Fraction | None = None
    alpha_primal: Fraction | None = None
    alpha_dual: Fraction | None = None
    corrector_weight: Fraction | None = None
    error: Fraction | None = None


def _text(value: Fraction | None, digits: int | None = 3) -> str:
    if value is None:
        return "-"
    exact = fmpq(value.numerator, value.denominator)
    return str(exact) if digits is None else decimal(exact, digits)


def _json(row: LoggedIterate | LoggedStep, measured: tuple[str, ...]) -> dict[str, Any]:
    return {
        key: _text(value, 12 if key in measured else None) if isinstance(value, Fraction) else value
        for key, value in vars(row).items()
    }


@dataclass(frozen=True, repr=False)
class Comparison:
    """`first_divergence` is the index, from 0, of the first iterate that no Newton step explains, or None."""

    first_divergence: int | None
    reason: str | None
    tolerance: Fraction
    iterates: list[LoggedIterate]
    steps: list[LoggedStep]
    solution: dict[str, Any] | None
    log: dict[str, Any]

    @property
    def exit_status(self) -> int:
        return int(self.first_divergence is not None)

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints. Exact numbers are fractions, and measured ones 12-digit decimals, as strings."""
        measured = _MEASURED if self.log["has_y"] else (*_MEASURED, "dual_residual")
        solution = self.solution and {
            key: [_text(v, None) for v in value] if isinstance(value, list) else value
            for key, value in self.solution.items()
        }
        return {
            "first_divergence": self.first_divergence,
            "reason": self.reason,
            "tolerance": _text(self.tolerance, None),
            "log": self.log,
            "solution": solution,
            "iterates": [_json(iterate, measured) for iterate in self.iterates],
            "steps": [_json(step, measured) for step in self.steps],
        }

    def _headline(self) -> str:
        if self.first_divergence is not None:
            return f"first divergence at iterate {self.first_divergence}: {self.reason}"
        if not self.steps:
            return "no divergence: a log of one iterate has no step to judge"
        explained = sum(step.verdict == "explained" for step in self.steps)
        return f"no divergence: {explained} of {len(self.steps)} steps explained" + (
            f", {len(self.steps) - explained} inconclusive" if explained < len(self.steps) else ""
        )

    def _lines(self) -> Iterator[str]:
        rows = [["iterate", "primal res.", "dual res.", "gap", "centrality", "distance"]]
        for i in self.iterates:
            values = i.primal_residual, i.dual_residual, i.gap, i.centrality, i.distance
            rows.append([str(i.index), *map(_text, values)])
        yield from aligned(rows, left=1)
        if self.solution is not None:
            status = self.solution["status"]
            yield _UNIQUENESS[self.solution["unique"]] if status == "optimal" else f"no distance: {status}"
        rows = [["step to", "verdict", "model", "sigma", "primal step", "dual step", "error"]]
        notes: dict[str, list[str]] = {}
        for s in self.steps:
            sigma = None if s.sigma is None else round(s.sigma, 9)
            fitted = (_text(v, 6) for v in (sigma, s.alpha_primal, s.alpha_dual))
            rows.append([str(s.index), s.verdict, s.model or "-", *fitted, _text(s.error, 2)])
            if s.reason and s.verdict != "divergent":
                notes.setdefault(s.reason, []).append(str(s.index))
        if self.steps:
            yield from ("", *aligned(rows, left=3))
        yield from (f"{', '.join(indices)}: {note}" for note, indices in notes.items())
        digits = f", logged to {self.log['digits']} digits" if self.log["digits"] else ""
        yield ""
        yield f"tolerance {_text(self.tolerance)}, allowing for {self.log['bits']}-bit arithmetic{digits}"
        yield self._headline()

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        return f"<exactipm comparison: {self._headline()}>"
