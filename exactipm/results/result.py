"""The result of `solve` and `audit`: exact values in the user's own variables, and the ledger."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from exactipm.results.steps import fractions
from proofs_checks.answers.certificate import Certificate
from proofs_checks.answers.fields import texts
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.audit.auditor import Ledger
from proofs_checks.audit.embedding import input_size
from proofs_checks.audit.run import Summary
from proofs_checks.audit.system import BitLength
from proofs_checks.exact.numbers import decimal, fraction


@dataclass(frozen=True)
class Course:
    """How an answer was found. `method` is None where the iterates were found in floating point."""

    method: str | None
    arithmetic: str | None
    pairs: int
    size: BitLength
    iterations: int
    bound: int | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict)
    history: Sequence[Summary] = ()
    restarts: int = 0


class Result:
    """`status` is "optimal", "infeasible", "unbounded" or "limit". All but the last come with a certificate
    that has been checked exactly. Numbers are Fractions, and None where the status has none."""

    def __init__(
        self,
        problem: Problem,
        certificate: Certificate | None,
        reason: str,
        course: Course,
        ledger: Ledger | None,
    ) -> None:
        self.problem = problem
        self._certificate, self._course, self._ledger = certificate, course, ledger
        self.status: str = "limit" if certificate is None else certificate.status
        self.reason = reason if certificate is None else None
        self.method, self.arithmetic = course.method, course.arithmetic
        self.iterations, self.iteration_bound = course.iterations, course.bound
        self.L, self.L_H = course.size

    def _exact(self, key: str) -> Any:
        return getattr(self._certificate, key, None)

    def _vector(self, key: str) -> list[Fraction] | None:
        return None if self._exact(key) is None else fractions(self._exact(key))

    @cached_property
    def objective(self) -> Fraction | None:
        """The optimal value in the problem's sense, constant included; 0 for a solved LCP. For a convex
        program, it is the one of `objective_bounds` that x is sure to attain."""
        return None if self._exact("objective") is None else fraction(self._exact("objective"))

    @cached_property
    def objective_bounds(self) -> list[Fraction] | None:
        """For a convex program, [low, high] around both the optimal value and the value at x."""
        return self._vector("bounds")

    @property
    def convexity(self) -> str | None:
        """For a convex program's optimum, "proved", or "assumed" if the bounds hold only on that condition."""
        return getattr(self._exact("convexity"), "word", None)

    @cached_property
    def x(self) -> list[Fraction] | None:
        """An optimal point or, if the problem is unbounded, a feasible one, in the order of `columns`."""
        return self._vector("x")

    @cached_property
    def y(self) -> list[Fraction] | None:
        """The rows' duals: the rate at which the optimal value changes with each row's active side."""
        return self._vector("y")

    @cached_property
    def reduced_costs(self) -> list[Fraction] | None:
        """∇f(x) − Aᵀy."""
        return self._vector("reduced_costs")

    @cached_property
    def s(self) -> list[Fraction] | None:
        """The other half of an LCP's solution."""
        return self._vector("s")

    @cached_property
    def farkas(self) -> list[Fraction] | None:
        """Multipliers of the rows that add up to a contradiction."""
        return self._vector("farkas")

    @cached_property
    def ray(self) -> list[Fraction] | None:
        """A direction from x along which the objective improves without end."""
        return self._vector("ray")

    @property
    def columns(self) -> list[str]:
        return list(self.problem.columns)

    @property
    def rows(self) -> list[str]:
        return list(self.problem.rows) if isinstance(self.problem, Program) else []

    @cached_property
    def partition(self) -> dict[str, list[str]] | None:
        """The optimal partition, where a strictly complementary solution proves it. The columns in "B" and
        the "slack_rows" are off their bounds at some optimum; "N" and the "tight_rows" are at none."""
        if self._exact("partition") is None:
            return None
        inside, n = set(self._exact("partition")), self.problem.n
        return {
            "B": [name for j, name in enumerate(self.columns) if j in inside],
            "N": [name for j, name in enumerate(self.columns) if j not in inside],
            "slack_rows": [name for i, name in enumerate(self.rows) if n + i in inside],
            "tight_rows": [name for i, name in enumerate(self.rows) if n + i not in inside],
        }

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The certificate as a JSON object, problem included. `proofs_checks.verify` takes it as it is."""
        if self._certificate is None:
            return None
        return self._certificate.with_problem(self.problem)

    @property
    def claims(self) -> dict[str, dict[str, int]]:
        """For each step and run claim, how often it held, failed, stayed undecided or was not applicable."""
        return self._ledger.counts if self._ledger else {}

    @property
    def measured(self) -> dict[str, dict[str, Any]]:
        """For each limit claim, what the run showed. None of this is a proof."""
        return self._ledger.measured if self._ledger else {}

    @property
    def slack(self) -> dict[str, Fraction]:
        """For each claim that has any, about how much room it had at its tightest, relative to its sides."""
        tallies = self._ledger.tallies.values() if self._ledger else ()
        return {tally.claim.id: fraction(tally.slack) for tally in tallies if tally.slack is not None}

    @property
    def order(self) -> float | None:
        """The observed Q-order of convergence at the end of an audited run."""
        return self.measured.get("core.order", {}).get("order")

    @property
    def failures(self) -> list[str]:
        """The first failure of each claim that failed: the claim, the step and both sides."""
        return list(map(str, self._ledger.verdicts("failed"))) if self._ledger else []

    @property
    def undecided(self) -> list[str]:
        return list(map(str, self._ledger.verdicts("undecided"))) if self._ledger else []

    @property
    def bits(self) -> list[dict[str, int]]:
        """The bit lengths at each step."""
        return [summary.bits for summary in self._course.history]

    @property
    def exit_status(self) -> int:
        return 1 if self.failures else 3 if self.status == "limit" or self.undecided else 0

    @property
    def ok(self) -> bool:
        """Whether there is an answer, and no claim failed or stayed undecided."""
        return self.exit_status == 0

    def raise_for_claims(self) -> None:
        """Raise AssertionError, with both sides of each failure, unless the result is `ok`. For use in tests."""
        if not self.ok:
            raise AssertionError("\n".join([*self.failures, *self.undecided, *filter(None, [self.reason])]))

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints. Every exact number is a string."""
        objective, course = self._exact("objective"), self._course
        data: dict[str, Any] = {
            "status": self.status,
            "objective": None if objective is None else str(objective),
        }
        if self.problem.kind == "convex":
            bounds = self._exact("bounds")
            data |= {
                "objective_bounds": None if bounds is None else texts(bounds),
                "convexity": self.convexity,
            }
        for key in ("x", "y", "reduced_costs", "s", "farkas", "ray"):
            data[key] = None if self._exact(key) is None else texts(self._exact(key))
        data |= {
            "columns": self.columns,
            "rows": self.rows,
            "partition": self.partition,
            "reason": self.reason,
        }
        data |= {"method": self.method, "arithmetic": self.arithmetic}
        data["parameters"] = {
            key: str(v) if isinstance(v, fmpq) else v for key, v in course.parameters.items()
        }
        data |= {"n": course.pairs, "iterations": self.iterations, "iteration_bound": self.iteration_bound}
        data["restarts"] = course.restarts
        data |= {"L": self.L, "L_H": self.L_H, "input": input_size(self.problem)._asdict(), "bits": self.bits}
        data |= {"claims": self.claims, "measured": self.measured}
        tallies = self._ledger.tallies.items() if self._ledger else ()
        data["slack"] = {id: decimal(tally.slack, 3) for id, tally in tallies if tally.slack is not None}
        return data | {"failures": self.failures, "undecided": self.undecided}

    def __str__(self) -> str:
        from exactipm.results.display import text

        return text(self)

    def __repr__(self) -> str:
        from exactipm.results.display import headline

        return f"<exactipm result: {headline(self, longest=60)}>"

    def _repr_html_(self) -> str:
        from exactipm.results.display import html

        return html(self)
