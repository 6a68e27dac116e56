"""The space that a hunt searches: small problems, each with a method and its parameters.

A case is a function of named integer choices. Changing one choice changes one thing, such as an entry, a
parameter or whether a column is there, and 0 is the simplest value of each.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from random import Random
from typing import Any, TypeVar

from flint import fmpq

from exactipm import planting as planted
from exactipm.solver.driver import Job
from exactipm.solver.options import Options, option_number
from proofs_checks.answers.problem import Complementarity, Numbers, Problem, Start
from proofs_checks.audit.method import Method, Parameter
from proofs_checks.audit.number import bare
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import METHODS, find_method, suits
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ZERO, lower

T = TypeVar("T")

KINDS = ("lp", "qp", "lcp")
_MOST_COLUMNS = 6
# A numeric parameter takes its default, or any of these that its method allows,
_VALUES = (
    *(fmpq(p, 100) for p in (1, 5, 10, 20, 25, 30, 40, 45, 49, 50, 60, 75, 90, 99)),
    *map(fmpq, (1, 2, 3, 4, 10, 100)),
)
# or a place this far along its range, or with only a condition one of these multiples of its default.
_SHARES = tuple(fmpq(p, 100) for p in (0, 100, 50, 25, 75, 10, 90, 1, 99))
_FACTORS = tuple(fmpq(p, 10) for p in (5, 20, 1, 100, 9, 11))
_ZETAS = (None, None, 1, 2, 4, 10, 30, 100, 1000)
_KAPPA = "kappa"  # a parameter of this name is told the κ of a problem that is not monotone
_KAPPAS = tuple(fmpq(p, 4) for p in (0, 1, 2, 4, 8, 24, 100))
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

    def job(self, claims: Iterable[Claim], *, only: bool = False) -> Job:
        options = Options.of(self.parameters, method=self.method, max_iterations=self.max_iterations)
        return Job(self.problem, options, claims, only=only)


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


def _through_a_point(choices: Choices, kind: str, method: Method, kappa: fmpq) -> Problem:
    """A problem built around its start, whose products xᵢsᵢ range from lopsided to nearly equal. For a method
    that needs no feasible start, the equations go through another point."""
    columns = choices.subset("column", _MOST_COLUMNS, 2)
    n, reach = len(columns), choices.one_of("reach", (2, 5, 30))
    base, widest = choices.one_of("base", (1, 3, 10, 30, 300)), choices.one_of("widest x", (1, 1, 4, 100))
    x = tuple(fmpq(choices.integer(("x", j), 1, widest)) for j in columns)
    s = tuple((base + choices.integer(("product", j), 0, 9)) / v for j, v in zip(columns, x))
    away = 0 if method.system == "feasible" else choices.one_of("away", (0, 4, 4, 4, 8, 100))

    def moved(name: str, values: Numbers) -> Numbers:
        shares = (choices.integer((name, j), -min(away, 5), away) if away else 0 for j in columns)
        return tuple(v * (1 + fmpq(share, 4)) for v, share in zip(values, shares))

    def table(name: str, rows: Iterable[int]) -> list[list[int]]:
        return [[choices.integer((name, i, j), -reach, reach) for j in columns] for i in rows]

    u, v = moved("away x", x), moved("away s", s)
    given = None if (u, v) == (x, s) else s
    G = [] if kind == "lp" else table("G", choices.subset("factor", n, int(kind == "qp")))
    if kind == "lcp":
        K = table("K", columns)
        skew = [[K[i][j] if i > j else -K[j][i] if i < j else 0 for j in range(n)] for i in range(n)]
        # Rows of a monotone matrix, scaled by 1 or by 1 + 4κ, make a P*(κ) one.
        scales = [1 + 4 * kappa * choices.integer(("scaled", j), 0, 1) if kappa else 1 for j in columns]
        M = Matrix.dense(([d * a for a in row] for d, row in zip(scales, planted.monotone(G, skew))), n)
        return Complementarity.lcp(M, tuple(a - b for a, b in zip(v, M.times(u))), Start(x, s=given))
    A = Matrix.dense(table("A", choices.subset("row", _MOST_COLUMNS - 1, 1)[: n - 1]), n)
    y = (fmpq(0),) * A.nrows
    return planted.program_through(A, Matrix.dense(planted.gram(G, n), n), u, y, v, Start(x, y, given))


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


def _values(parameter: Parameter, default: Any) -> Sequence[Any]:
    """What a parameter may take in place of its default, the simplest first. With no declared range or condition
    that is nothing, for a method is not at fault on values that it never promised to take."""
    if parameter.options or isinstance(default, str):
        return parameter.options
    if ends := parameter.drawn or parameter.between:
        low, high = (lower(bare(end)) for end in ends)
        values = [*(v for v in _VALUES if low <= v <= high), *(low + (high - low) * v for v in _SHARES)]
    else:
        values = [*_VALUES, *(default * v for v in _FACTORS)] if parameter.test else []
    return list(dict.fromkeys(values))


def _parameters(
    choices: Choices, problem: Problem, method: Method, fixed: Mapping[str, str]
) -> dict[str, str]:
    """Choose each parameter as the run asks for it, among the values that are allowed there."""
    chosen = dict(fixed)

    def draw(name: str, parameter: Parameter, default: Any, allowed: Callable[[Any], bool]) -> Any:
        if not choices.integer(("set", name), 0, 2):
            return default
        if not (others := [v for v in _values(parameter, default) if v != default and allowed(v)]):
            return default
        chosen[name] = str(value := choices.one_of(("value", name), others))
        return value

    if method.system == "infeasible" and problem.start is None and "zeta" not in fixed:
        chosen |= {"zeta": str(zeta)} if (zeta := choices.one_of("zeta", _ZETAS)) else {}
    if method.parameters.keys() - chosen:
        Job(problem, Options.of(chosen, method=method, draw=draw))
    return chosen


def _kappa(choices: Choices, method: Method, fixed: Mapping[str, str]) -> fmpq:
    """The κ of a P*(κ) problem: the user's if the method is given one, or else one that it could be given."""
    if _KAPPA in fixed:
        return max(ZERO, option_number(_KAPPA, fixed[_KAPPA]))
    parameter = method.parameters.get(_KAPPA)
    ends = parameter and (parameter.drawn or parameter.between)
    return choices.one_of(_KAPPA, [v for v in _KAPPAS if not (ends and v) or ends[0] <= v <= ends[1]])


class Space:
    """The cases for one claim, narrowed by the user's method, parameters and kinds of problem. A claim that names
    no method is about the user's own, if there are any."""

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
        pool = [wanted] if wanted else [each for each in own or METHODS.values() if suits(claim, each)]
        for match in filter(None, map(_TAG.fullmatch, claim.methods or map(str, pool))):
            name, needed = find_method(match[1], own), {match[2]: match[3]} if match[2] else {}
            if wanted in (None, name) and all(parameters.get(key, v) == v for key, v in needed.items()):
                self._methods.append((name, needed | dict(parameters)))
        if not self._methods:
            about = " and ".join(claim.methods) or "other methods"
            raise InputError(f"{claim.id} is about {about}, which the options rule out")
        if "lp" not in self._kinds:
            self._methods = [(name, fixed) for name, fixed in self._methods if not name.lp_only]
            if not self._methods:
                raise InputError(f"the methods left to hunt {claim.id} with are for LP only")

    def case(self, choices: Choices) -> Case:
        """Raises `InputError` where the method refuses the problem, or a combination of parameters."""
        method, fixed = choices.one_of("method", self._methods)
        kind = "lp" if method.lp_only else choices.one_of("kind", self._kinds)
        if choices.integer("family", 0, 2) == 2:
            problem = _around_a_solution(choices, kind)
        else:
            kappa = _kappa(choices, method, fixed) if kind == "lcp" and not method.monotone else ZERO
            if kappa and _KAPPA in method.parameters:
                fixed = {_KAPPA: str(kappa)} | fixed
            problem = _through_a_point(choices, kind, method, kappa)
        if problem.kind not in self._kinds:
            raise InputError(f"the problem drawn is not of kind {kind}")
        if "zeta" in fixed:
            problem = replace(problem, start=None)
        iterations = choices.one_of("iterations", self._iterations)
        return Case(problem, method, _parameters(choices, problem, method, fixed), iterations)
