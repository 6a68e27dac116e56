"""The space that a hunt searches: small problems, each with a method and its parameters.

A case is a function of named integer choices. Changing one choice changes one thing, such as an entry, a
parameter or whether a column is there, and 0 is the simplest value of each.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from random import Random
from typing import Any, TypeVar

from flint import fmpq

from exactipm import planting as planted
from exactipm.api import make_job
from exactipm.solver.driver import Job
from exactipm.solver.options import Options
from proofs_checks.answers.problem import Complementarity, Problem, Start
from proofs_checks.audit.method import Method, Parameter
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import find_method, methods_with
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix

T = TypeVar("T")

KINDS = ("lp", "qp", "lcp")
_MOST_COLUMNS = 6
# A numeric parameter takes its default, or any of these that its method allows.
_VALUES = (
    *(fmpq(p, 100) for p in (1, 5, 10, 20, 25, 30, 40, 45, 49, 50, 60, 75, 90, 99)),
    *map(fmpq, (1, 2, 3, 4, 10, 100)),
)
# The start is where a search has control, so most runs for a step claim are short.
_ITERATIONS = {"step": (1, 1, 1, 1, 1, 2, 2, 3, 5, 20), "run": (200,)}
_TAG = re.compile(r"(\S+)(?: \((\w+)=(\S+)\))?")


@dataclass(frozen=True)
class Case:
    """The arguments of one audit."""

    problem: Problem
    method: Method
    parameters: Mapping[str, str]
    max_iterations: int

    def job(self, claims: Iterable[Claim]) -> Job:
        options = Options.of(self.parameters, method=self.method, max_iterations=self.max_iterations)
        return make_job(self.problem, options, claims)


class Choices:
    """Named integers. One that is not given is drawn from `random`, or without that is the simplest."""

    def __init__(self, given: Mapping[Hashable, int], random: Random | None) -> None:
        self._given, self._random = given, random
        self.made: dict[Hashable, int] = {}

    def integer(self, name: Hashable, low: int, high: int) -> int:
        if name in self._given or self._random is None:
            self.made[name] = min(max(self._given.get(name, 0), low), high)
        else:
            self.made[name] = self._random.randint(low, high)
        return self.made[name]

    def one_of(self, name: Hashable, options: Sequence[T]) -> T:
        return options[self.integer(name, 0, len(options) - 1)]

    def subset(self, name: str, size: int, least: int) -> list[int]:
        chosen = [i for i in range(size) if self.integer((name, i), 0, 1)]
        spare = [i for i in range(size) if i not in chosen]
        return sorted(chosen + spare[: max(0, least - len(chosen))])


def _through_a_point(choices: Choices, kind: str) -> Problem:
    """A problem built around its start, whose products xᵢsᵢ range from lopsided to nearly equal."""
    columns = choices.subset("column", _MOST_COLUMNS, 2)
    n, reach = len(columns), choices.one_of("reach", (2, 5, 30))
    base, widest = choices.one_of("base", (1, 3, 10, 30, 300)), choices.one_of("widest x", (1, 1, 4, 100))
    x = tuple(fmpq(choices.integer(("x", j), 1, widest)) for j in columns)
    s = tuple((base + choices.integer(("product", j), 0, 9)) / v for j, v in zip(columns, x))

    def table(name: str, rows: Iterable[int]) -> list[list[int]]:
        return [[choices.integer((name, i, j), -reach, reach) for j in columns] for i in rows]

    G = [] if kind == "lp" else table("G", choices.subset("factor", n, int(kind == "qp")))
    if kind == "lcp":
        K = table("K", columns)
        skew = [[K[i][j] if i > j else -K[j][i] if i < j else 0 for j in range(n)] for i in range(n)]
        M = Matrix.dense(planted.monotone(G, skew), n)
        return Complementarity.lcp(M, tuple(a - b for a, b in zip(s, M.times(x))), Start(x))
    A = Matrix.dense(table("A", choices.subset("row", _MOST_COLUMNS - 1, 1)[: n - 1]), n)
    y = (fmpq(0),) * A.nrows
    return planted.program_through(A, Matrix.dense(planted.gram(G, n), n), x, y, s, Start(x, y))


def _around_a_solution(choices: Choices, kind: str) -> Problem:
    """A problem of any category, degenerate and unsolvable ones too, and maybe without a start."""
    start, n = not choices.integer("no start", 0, 1), choices.integer("size", 2, _MOST_COLUMNS - 1)
    categories = list(planted.SOLVABLE[: 2 if kind == "lp" else None])
    categories += [] if start else ["infeasible"] if kind == "lcp" else ["infeasible", "unbounded"]
    category, position = choices.one_of("category", categories), count()
    source = planted.Source(lambda low, high: choices.integer(("draw", next(position)), low, high), 4)
    if kind == "lcp":
        return planted.plant_lcp(source, category, n, start=start).problem
    m = choices.integer("rows", 1, n - 1)
    return planted.plant_program(source, category, m, n, quadratic=kind == "qp", start=start).problem


def _parameters(
    choices: Choices, problem: Problem, method: Method, fixed: Mapping[str, str]
) -> dict[str, str]:
    """Choose each parameter as the run asks for it, among the values that are allowed there."""
    chosen = dict(fixed)

    def draw(name: str, parameter: Parameter, default: Any, allowed: Callable[[Any], bool]) -> Any:
        others = [value for value in parameter.options or _VALUES if value != default and allowed(value)]
        if not (others and choices.integer(("set", name), 0, 2)):
            return default
        chosen[name] = str(value := choices.one_of(("value", name), others))
        return value

    make_job(problem, Options.of(fixed, method=method, draw=draw), None)
    return chosen


class Space:
    """The cases for one claim, narrowed by the user's method, parameters and kinds of problem."""

    def __init__(
        self,
        claim: Claim,
        own: Sequence[Method],
        method: str | None,
        parameters: Mapping[str, str],
        kinds: Sequence[str],
    ) -> None:
        if not kinds or not set(kinds) <= set(KINDS):
            raise InputError(f"the kinds of problem are {', '.join(KINDS)}")
        self._kinds, self._iterations = [kind for kind in KINDS if kind in kinds], _ITERATIONS[claim.kind]
        self._methods: list[tuple[Method, dict[str, str]]] = []
        wanted = None if method is None else find_method(method, own)
        for match in filter(None, map(_TAG.fullmatch, claim.methods or methods_with(own))):
            name, needed = find_method(match[1], own), {match[2]: match[3]} if match[2] else {}
            if wanted in (None, name) and all(parameters.get(key, v) == v for key, v in needed.items()):
                self._methods.append((name, needed | dict(parameters)))
        if not self._methods:
            raise InputError(f"{claim.id} is about {' and '.join(claim.methods)}, which the options rule out")
        if "lp" not in self._kinds:
            self._methods = [(name, fixed) for name, fixed in self._methods if not name.lp_only]
            if not self._methods:
                raise InputError(f"the methods left to hunt {claim.id} with are for LP only")

    def case(self, choices: Choices) -> Case:
        """Raises `InputError` where the method refuses the problem, or a combination of parameters."""
        method, fixed = choices.one_of("method", self._methods)
        kind = "lp" if method.lp_only else choices.one_of("kind", self._kinds)
        build = choices.one_of("family", (_through_a_point, _through_a_point, _around_a_solution))
        problem, iterations = build(choices, kind), choices.one_of("iterations", self._iterations)
        if problem.kind not in self._kinds:
            raise InputError(f"the problem drawn is not of kind {kind}")
        return Case(problem, method, _parameters(choices, problem, method, fixed), iterations)
