"""`problem.solve(ExactIPM())` for PuLP."""

from __future__ import annotations

from typing import Any

import pulp

from exactipm.formats.objects import number, vector
from exactipm.models.pulp import constraints, read
from exactipm.plugins import FLOATS, rounded, solved
from exactipm.results.result import Result
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import fraction

__all__ = ["ExactIPM"]

_STATUSES = {
    "optimal": pulp.LpStatusOptimal,
    "infeasible": pulp.LpStatusInfeasible,
    "unbounded": pulp.LpStatusUnbounded,
    "limit": pulp.LpStatusNotSolved,
}


class ExactIPM(pulp.LpSolver):
    """`mip=False` drops integrality, and further keywords are those of `exactipm.solve`.

    The problem receives floats, with the signs of PuLP's HiGHS route. `result` keeps the exact answer.
    """

    name = "ExactIPM"

    def __init__(self, mip: bool = True, msg: bool = True, timeLimit: Any = None, **options: Any) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = options
        self.result: Result | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> ExactIPM:
        return ExactIPM(self.mip, self.msg, self.timeLimit, **self.optionsDict)

    def actualSolve(self, lp: Any, **options: Any) -> int:
        options = {"time_limit": self.timeLimit, "floats": FLOATS} | self.optionsDict | options
        self.result = None
        try:
            model = read(lp, options["floats"], relax=not self.mip)
            result = self.result = solved(model, options, verbose=self.msg)
        except InputError as error:
            raise pulp.PulpSolverError(f"exactipm: {error}") from error
        variables, rows = lp.variables(), constraints(lp).values()
        for variable in variables:
            variable.varValue = variable.dj = None
        for row in rows:
            row.pi = row.slack = None
        if result.x is not None and result.reduced_costs is not None:
            p, x = model.problem, vector(result.x, "x")
            assert isinstance(p, Program)
            for variable, value, cost in zip(variables, result.x, result.reduced_costs):
                variable.varValue, variable.dj = rounded(value), rounded(p.sign * cost)
            for row, activity in zip(rows, p.A.times(x)):
                excess = fraction(activity + number(row.constant, floats=model.floats))
                row.pi = rounded(result.dual(row))
                row.slack = rounded(-excess if row.sense == pulp.LpConstraintLE else excess)
        lp.assignStatus(_STATUSES[result.status])
        return lp.status
