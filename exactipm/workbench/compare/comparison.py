"""The result of `compare`, as Python objects, JSON and text."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from flint import fmpq

from exactipm.results.display import aligned
from proofs_checks.audit.auditor import Ledger, Verdict
from proofs_checks.exact.numbers import decimal
from proofs_checks.exact.text import legible, printable

_MEASURED = (
    "centrality",
    "drift",
    "growth",
    "sigma",
    "alpha_primal",
    "alpha_dual",
    "corrector_weight",
    "error",
    "kappa",
    "rho",
    "delta",
)
_COMPARED = {"standard": "(x, s)", "inequalities": "(x, s, z)", "x alone": "x"}
_UNIQUENESS = {
    True: "the only solution {}",
    False: "one of many solutions, so it need not tend to 0",
    None: "a solution that may not be the only one, so it need not tend to 0",
}


@dataclass(frozen=True)
class LoggedIterate:
    """The measures of one iterate. Residuals and distances are in the max norm."""

    index: int
    positive: bool
    primal_residual: Fraction | None
    dual_residual: Fraction | None = None
    gap: Fraction | None = None
    centrality: Fraction | None = None
    distance: Fraction | None = None
    least_distance: Fraction | None = None
    drift: Fraction | None = None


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
    explained_at: Fraction | None = None
    kappa: Fraction | None = None
    rho: Fraction | None = None
    delta: Fraction | None = None
    correctors: int | None = None


@dataclass(frozen=True)
class Parting:
    """How a log leaves the exact run of a `method`, over the `steps` that both have.

    `index` is the first iterate whose drift is above the tolerance, if any, and `entry` is its furthest entry.
    `growth` is the mean factor by which a step multiplies the drift until then.
    """

    method: str
    steps: int
    index: int | None
    entry: str | None
    is_rounding: bool
    growth: Fraction | None

    def __str__(self) -> str:
        rate = (
            "" if self.growth is None else f"; a step multiplies the drift by about {_text(self.growth, 2)}"
        )
        run = f"the exact run of {self.method}"
        if self.index is None:
            return f"the log stays within the tolerance of {run} for {self.steps} steps{rate}"
        cause = "as rounding errors grow" if self.is_rounding else "by more than rounding explains"
        return f"the log parts from {run} at iterate {self.index}, in {self.entry}, {cause}{rate}"


def _text(value: Fraction | None, digits: int | None = 3) -> str:
    if value is None:
        return "-"
    exact = fmpq(value.numerator, value.denominator)
    return str(exact) if digits is None else decimal(exact, digits)


def _json(row: LoggedIterate | LoggedStep | Parting, measured: tuple[str, ...]) -> dict[str, Any]:
    return {
        key: _text(value, 12 if key in measured else None) if isinstance(value, Fraction) else value
        for key, value in vars(row).items()
    }


@dataclass(frozen=True, repr=False)
class Comparison:
    """`first_divergence` is the index, from 0, of the first iterate that no Newton step explains, or None.

    `notes` say how the log was read.
    """

    first_divergence: int | None
    reason: str | None
    tolerance: Fraction
    iterates: list[LoggedIterate]
    steps: list[LoggedStep]
    solution: dict[str, Any] | None
    log: dict[str, Any]
    notes: list[str] = field(default_factory=list)
    parting: Parting | None = None
    strict: bool = False
    _ledger: Ledger = field(default_factory=Ledger)

    @property
    def _counts(self) -> tuple[int, int]:
        """The steps that are explained, and those that go anywhere."""
        explained = sum(step.verdict == "explained" for step in self.steps)
        return explained, len(self.steps) - len(self.log["repeated"])

    @property
    def claims(self) -> dict[str, dict[str, int]]:
        """For each claim, how often it held, failed, was undecided and was not applicable."""
        return self._ledger.counts

    @property
    def failures(self) -> list[Verdict]:
        """The first failure of each claim that has one."""
        return self._ledger.verdicts("failed")

    @property
    def undecided(self) -> list[Verdict]:
        return self._ledger.verdicts("undecided")

    @property
    def measured(self) -> dict[str, dict[str, Any]]:
        return self._ledger.measured

    @property
    def verdict(self) -> str:
        """Either "divergent", or "explained" if more than half of the steps are, or else "inconclusive". A log
        that is not of the method named is at best inconclusive."""
        explained, steps = self._counts
        if self.first_divergence is not None:
            return "divergent"
        is_other = self.parting is not None and not self.parting.is_rounding
        return "explained" if 2 * explained > steps and not is_other else "inconclusive"

    @property
    def exit_status(self) -> int:
        if self.verdict == "divergent" or self.failures:
            return 1
        return 3 if self.undecided or (self.strict and self.verdict == "inconclusive") else 0

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints. Exact numbers are fractions, and measured ones 12-digit decimals, as strings."""
        measured = _MEASURED if self.log["has_y"] else (*_MEASURED, "dual_residual")
        solution = self.solution and {
            key: [_text(v, None) for v in value] if isinstance(value, list) else value
            for key, value in self.solution.items()
        }
        return {
            "verdict": self.verdict,
            "first_divergence": self.first_divergence,
            "reason": self.reason,
            "tolerance": _text(self.tolerance, None),
            "log": self.log,
            "notes": self.notes,
            "solution": solution,
            "parting": self.parting and _json(self.parting, measured),
            "claims": self.claims,
            "failures": list(map(str, self.failures)),
            "undecided": list(map(str, self.undecided)),
            "measured": self.measured,
            "iterates": [_json(iterate, measured) for iterate in self.iterates],
            "steps": [_json(step, measured) for step in self.steps],
        }

    def _steps_headline(self) -> str:
        explained, steps = self._counts
        if self.first_divergence is not None:
            return f"first divergence at iterate {self.first_divergence}: {self.reason}"
        if self.log["form"] == "x alone":
            return "inconclusive: the log has only x, so no step was judged"
        if not steps:
            return "inconclusive: a log of one iterate has no step to judge"
        if self.parting is not None and not self.parting.is_rounding:
            return (
                f"not a run of {self.parting.method}: it leaves the exact run at iterate {self.parting.index}"
            )
        parts = [f"{explained} of {steps} steps explained"]
        if inexact := [step.explained_at for step in self.steps if step.explained_at]:
            parts.append(f"{len(inexact)} more at tolerance {_text(max(inexact))}")
        if others := steps - explained - len(inexact):
            parts.append(f"{others} inconclusive")
        return ("no divergence: " if self.verdict == "explained" else "inconclusive: only ") + ", ".join(
            parts
        )

    def _headline(self) -> str:
        found = {"failed": self.failures, "undecided": self.undecided}
        claims = [
            f"{word}: {', '.join(v.claim.id for v in verdicts)}"
            for word, verdicts in found.items()
            if verdicts
        ]
        return "; ".join([*claims, self._steps_headline()])

    def _claim_lines(self) -> Iterator[str]:
        rows = [[id, *map(str, counts.values())] for id, counts in self.claims.items()]
        yield ""
        if rows:
            yield from aligned([["claim", "held", "failed", "undecided", "n/a"], *rows], left=1)
        yield from map(str, self.failures + self.undecided)
        for id, values in self.measured.items():
            yield f"{id}, measured: {', '.join(f'{key} {value}' for key, value in values.items())}"

    def _iterate_lines(self) -> Iterator[str]:
        rows = [["iterate", "primal res.", "dual res.", "gap", "centrality", "distance", "drift"]]
        for i in self.iterates:
            values = i.primal_residual, i.dual_residual, i.gap, i.centrality, i.distance, i.drift
            rows.append([str(i.index), *map(_text, values)])
        yield from aligned(rows if self.parting else [row[:-1] for row in rows], left=1)
        if self.solution is not None and self.solution["status"] != "optimal":
            yield f"no distance: {self.solution['status']}"
        elif self.solution is not None:
            target = _UNIQUENESS[self.solution["unique"]].format(_COMPARED[self.log["form"]])
            yield f"distance: in the max norm, to {target}"

    def _step_lines(self) -> Iterator[str]:
        rows = [["step to", "verdict", "model", "sigma", "primal step", "dual step", "error"]]
        notes: dict[str, list[str]] = {}
        for s in self.steps:
            sigma = None if s.sigma is None else round(s.sigma, 9)
            fitted = (_text(v, 6) for v in (sigma, s.alpha_primal, s.alpha_dual))
            rows.append([str(s.index), s.verdict, s.model or "-", *fitted, _text(s.error, 2)])
            if s.reason and s.verdict != "divergent":
                notes.setdefault(s.reason, []).append(str(s.index))
        yield from ("", *aligned(rows, left=3))
        yield from (f"{', '.join(indices)}: {note}" for note, indices in notes.items())

    def _lines(self) -> Iterator[str]:
        yield from self._iterate_lines()
        if self.steps and self.log["form"] != "x alone":
            yield from self._step_lines()
        if self.claims or self.measured:
            yield from self._claim_lines()
        digits = f", logged to {self.log['digits']} digits" if self.log["digits"] else ""
        yield ""
        yield from self.notes
        if self.parting is not None:
            yield str(self.parting)
        yield f"tolerance {_text(self.tolerance)}, allowing for {self.log['bits']}-bit arithmetic{digits}"
        yield self._headline()

    def __str__(self) -> str:
        return legible("\n".join(map(printable, self._lines())))

    def __repr__(self) -> str:
        return f"<exactipm comparison: {self._headline()}>"
