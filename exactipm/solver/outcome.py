"""What a run ended with, in the solver's own numbers. `Result` and the displays are views of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.auditor import Ledger, Tally
from proofs_checks.audit.run_view import Summary
from proofs_checks.convex.certificate import ASSUMED
from proofs_checks.exact.size import BitLength


@dataclass(frozen=True)
class Course:
    """How an answer was found. `method` is None where the iterates were found in floating point, and
    `size` where a limit came before the system was set up."""

    method: str | None = None
    arithmetic: str | None = None
    pairs: int | None = None
    size: BitLength | None = None
    iterations: int = 0
    bound: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    history: Sequence[Summary] = ()
    restarts: int = 0
    stopped: str | None = None  # why the method gave up, on a problem that proved to have no solution


@dataclass(frozen=True)
class Outcome:
    """`reason` says why there is no certificate. There is no `problem` if a limit came while it was read,
    and no `ledger` in a plain solve."""

    problem: Problem | None
    certificate: Certificate | None
    reason: str = ""
    course: Course = field(default_factory=Course)
    ledger: Ledger | None = None
    hint: str | None = None

    @property
    def status(self) -> str:
        return "limit" if self.certificate is None else self.certificate.status

    def exact(self, key: str) -> Any:
        """A field of the certificate, or None."""
        return getattr(self.certificate, key, None)

    @property
    def convexity(self) -> str | None:
        return getattr(self.exact("convexity"), "word", None)

    @property
    def condition(self) -> str | None:
        return ASSUMED if self.convexity == "assumed" else None

    @property
    def columns(self) -> list[str]:
        return [] if self.problem is None else list(self.problem.columns)

    @property
    def rows(self) -> list[str]:
        return list(self.problem.rows) if isinstance(self.problem, Program) else []

    @property
    def tallies(self) -> list[Tally]:
        return list(self.ledger.tallies.values()) if self.ledger else []

    @property
    def measured(self) -> dict[str, dict[str, Any]]:
        return self.ledger.measured if self.ledger else {}

    def verdicts(self, word: Any) -> list[str]:
        """The first verdict of each claim that ever "failed", or that ever stayed "undecided"."""
        return list(map(str, self.ledger.verdicts(word))) if self.ledger else []
