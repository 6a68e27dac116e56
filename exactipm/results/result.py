"""The result of `solve` and `audit`: exact values in the user's own variables, and the ledger."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property
from typing import Any

from flint import fmpq

from exactipm.models.model import Model
from exactipm.results import display
from exactipm.solver.outcome import Outcome
from exactipm.solver.steps import fractions
from proofs_checks.answers.fields import texts
from proofs_checks.audit.embedding import input_size
from proofs_checks.exact.numbers import decimal, fraction
from proofs_checks.exact.text import legible, printable


class Result:
    """`status` is "optimal", "infeasible", "unbounded" or "limit". All but the last come with a certificate
    that has been checked exactly. Numbers are Fractions, and None where the status has none.

    `unsaved` says why, for each of the trace and the certificate that could not be written.
    """

    def __init__(self, outcome: Outcome) -> None:
        problem, course = outcome.problem, outcome.course
        self.problem, self._outcome = problem, outcome
        self._exact, self._strict = self._outcome.exact, False
        self.status = self._outcome.status
        self.reason = outcome.reason if outcome.certificate is None else None
        self.method, self.arithmetic = course.method, course.arithmetic
        self.iterations, self.iteration_bound = course.iterations, course.bound
        self.L: int | None = None if course.size is None else course.size.L
        self.L_H: int | None = None if course.size is None else course.size.L_H
        self.unsaved: list[str] = []
        self._model = None if problem is None else Model(problem)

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
        return self._outcome.convexity

    @property
    def condition(self) -> str | None:
        """What the answer assumes without proof, in words, or None if it assumes nothing."""
        return self._outcome.condition

    @property
    def hint(self) -> str | None:
        """What to do about a problem that is infeasible only by a rounding error in its numbers."""
        return self._outcome.hint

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

    def value(self, variable: Any) -> Any:
        """The exact value of a variable: a column's name, a sympy symbol, or a variable of the model."""
        return self._model and self._model.value(variable, self.x)

    def dual(self, constraint: Any) -> Any:
        """The exact dual of a row's name, a sympy relation or a model's constraint, with its library's sign."""
        return self._model and self._model.dual(constraint, self.y, self.reduced_costs)

    @property
    def columns(self) -> list[str]:
        return self._outcome.columns

    @property
    def rows(self) -> list[str]:
        return self._outcome.rows

    @cached_property
    def partition(self) -> dict[str, list[str]] | None:
        """The optimal partition, where a strictly complementary solution proves it. The columns in "B" and
        the "slack_rows" are off their bounds at some optimum; "N" and the "tight_rows" are at none."""
        if self._exact("partition") is None:
            return None
        inside, n = set(self._exact("partition")), len(self.columns)
        return {
            "B": [name for j, name in enumerate(self.columns) if j in inside],
            "N": [name for j, name in enumerate(self.columns) if j not in inside],
            "slack_rows": [name for i, name in enumerate(self.rows) if n + i in inside],
            "tight_rows": [name for i, name in enumerate(self.rows) if n + i not in inside],
        }

    @property
    def certificate(self) -> dict[str, Any] | None:
        """The certificate as a JSON object, problem included. `proofs_checks.verify` takes it as it is."""
        found = self._outcome.certificate
        return None if found is None or self.problem is None else found.with_problem(self.problem)

    @property
    def claims(self) -> dict[str, dict[str, int]]:
        """For each step and run claim, how often it held, failed, stayed undecided or was not applicable."""
        return self._outcome.ledger.counts if self._outcome.ledger else {}

    @property
    def measured(self) -> dict[str, dict[str, Any]]:
        """For each limit claim, what the run showed. None of this is a proof."""
        return self._outcome.measured

    @property
    def slack(self) -> dict[str, Fraction]:
        """For each claim that has any, about how much room it had at its tightest, relative to its sides."""
        return {t.claim.id: fraction(t.slack) for t in self._outcome.tallies if t.slack is not None}

    @property
    def order(self) -> float | None:
        """The observed Q-order of convergence at the end of an audited run."""
        return self.measured.get("core.order", {}).get("order")

    @property
    def failures(self) -> list[str]:
        """The first failure of each claim that failed: the claim, the step and both sides."""
        return self._outcome.verdicts("failed")

    @property
    def undecided(self) -> list[str]:
        return self._outcome.verdicts("undecided")

    @property
    def bits(self) -> list[dict[str, int]]:
        """The bit lengths at each step."""
        return [summary.bits for summary in self._outcome.course.history]

    @property
    def _doubts(self) -> list[str]:
        return [*self.undecided, *filter(None, [self.reason, self.condition if self._strict else None])]

    @property
    def exit_status(self) -> int:
        return 1 if self.failures else 2 if self.unsaved else 0 if self.ok else 3

    @property
    def ok(self) -> bool:
        """Whether there is an answer, and no claim failed or stayed undecided. With `strict`, the answer
        must also assume nothing."""
        return self.status != "limit" and not (self.failures or self._doubts)

    def raise_for_claims(self) -> None:
        """Raise AssertionError, with both sides of each failure, unless the result is `ok`. For use in tests."""
        if not self.ok:
            raise AssertionError("\n".join([*self.failures, *self._doubts]))

    def to_json(self) -> dict[str, Any]:
        """What `--json` prints. Every exact number is a string."""
        objective, course = self._exact("objective"), self._outcome.course
        data: dict[str, Any] = {"condition": self.condition, "convexity": "assumed"} if self.condition else {}
        data |= {"status": self.status, "objective": None if objective is None else str(objective)}
        data["condition"] = self.condition
        if self.problem is not None and self.problem.kind == "convex":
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
            "hint": self.hint,
        }
        data |= {"method": self.method, "arithmetic": self.arithmetic}
        data["parameters"] = {
            key: str(v) if isinstance(v, fmpq) else v for key, v in course.parameters.items()
        }
        data |= {"n": course.pairs, "iterations": self.iterations, "iteration_bound": self.iteration_bound}
        data["restarts"] = course.restarts
        own = course.size  # an answer that took no run has no other size than the problem's
        if self.problem is not None and own is not None and course.method is not None:
            own = input_size(self.problem)
        data |= {"L": self.L, "L_H": self.L_H, "input": own and own._asdict(), "bits": self.bits}
        data |= {"claims": self.claims, "measured": self.measured}
        data["slack"] = {
            t.claim.id: decimal(t.slack, 3) for t in self._outcome.tallies if t.slack is not None
        }
        return data | {"failures": self.failures, "undecided": self.undecided}

    def __str__(self) -> str:
        return display.text(self._outcome)

    def __repr__(self) -> str:
        return legible(printable(f"<exactipm result: {display.headline(self._outcome, longest=60)}>"))

    def _repr_html_(self) -> str:
        return display.html(self._outcome)
