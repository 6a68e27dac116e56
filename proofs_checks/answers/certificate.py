"""Certificates of optimality, infeasibility and unboundedness, checked against the user's own problem."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import Any, Literal, NamedTuple

from flint import fmpq, fmpz

from proofs_checks.answers.fields import Fields, texts
from proofs_checks.answers.monotone import convexifier, require_monotone
from proofs_checks.answers.problem import Complementarity, Numbers, Problem, Program
from proofs_checks.answers.problem_json import problem_json
from proofs_checks.exact.errors import CheckError, InputError, NotMonotoneError, require
from proofs_checks.exact.matrix import dot, over_one_denominator
from proofs_checks.exact.numbers import ZERO, excerpt
from proofs_checks.exact.rank import has_independent_columns

FORMAT, VERSION = "exactipm-certificate", 1

_VECTORS = ("x", "s", "y", "reduced_costs", "farkas", "ray", "strict_x", "strict_y")


@dataclass(frozen=True)
class Certificate:
    """An answer with its proof. Duals are in the problem's sense: reduced_costs = c + Qx − Aᵀy.

    `partition` lists the columns, then the rows (numbered on from the columns), that are off their bounds
    at some optimum; all the others are at a bound at every optimum. For an LCP it lists the pairs with
    xᵢ > 0. It is proved by a strictly complementary solution: x and y, unless `strict_x` and `strict_y` give
    another one (for an LCP, another x and s).
    """

    status: Literal["optimal", "infeasible", "unbounded"]
    objective: fmpq | None = None
    x: Numbers | None = None
    s: Numbers | None = None
    y: Numbers | None = None
    reduced_costs: Numbers | None = None
    farkas: Numbers | None = None
    ray: Numbers | None = None
    partition: tuple[int, ...] | None = None
    strict_x: Numbers | None = None
    strict_y: Numbers | None = None
    vertex: bool = False

    def to_json(self) -> dict[str, Any]:
        data: dict[str, Any] = {"format": FORMAT, "version": VERSION, "status": self.status}
        if self.objective is not None:
            data["objective"] = str(self.objective)
        data |= {key: texts(getattr(self, key)) for key in _VECTORS if getattr(self, key) is not None}
        if self.partition is not None:
            data["partition"] = list(self.partition)
        return data | ({"vertex": True} if self.vertex else {})

    def with_problem(self, problem: Problem) -> dict[str, Any]:
        """The JSON object that is saved. A start has no part in the proof, so it is left out."""
        stated = {key: value for key, value in problem_json(problem).items() if key != "start"}
        return self.to_json() | {"problem": stated}

    @classmethod
    def from_json(cls, data: Fields, others: Collection[str] = ()) -> Certificate:
        """Every key is read, and `check` then checks its value. The caller reads "problem" and `others`."""
        data.require_format(FORMAT, VERSION)
        if (status := data.get("status", str)) not in ("optimal", "infeasible", "unbounded"):
            raise InputError(f"{data.where} has the unknown status {excerpt(status)}")
        found = cls(
            status,
            data.number("objective") if "objective" in data else None,
            partition=tuple(data.list_of("partition", int)) if "partition" in data else None,
            vertex="vertex" in data and data.get("vertex", bool),
            **{key: data.numbers(key) for key in _VECTORS if key in data},
        )
        read = {"format", "version", "problem", *others, *found.stated()}
        for key, value in data.data.items():
            require(value is not None, f"{excerpt(key)} is null, which states nothing")
            require(key in read, f"{excerpt(key)}: {excerpt(value)} has no place in a certificate")
        return found

    def stated(self) -> list[str]:
        """The fields that claim something. An empty list does, and so does the number 0."""
        return [key for key, value in vars(self).items() if value is not None and value is not False]

    def check(self, problem: Problem) -> None:
        """Raise `CheckError` unless everything in the certificate is true of the problem."""
        require(problem.kind != "convex", "the certificate is not one for a convex program")
        if isinstance(problem, Program):
            check, *keys = _FOR_PROGRAMS[self.status]
        else:
            require(self.status != "unbounded", "a complementarity problem cannot be unbounded")
            check, *keys = _FOR_LCPS[self.status]
        for key in self.stated():
            require(key in ("status", *keys), f'"{key}" has no place in this certificate')
        unused = self.partition is None and (self.strict_x, self.strict_y) != (None, None)
        require(not unused, '"strict_x" and "strict_y" only prove a partition, and none is stated')
        check(problem, self)


def _sized(values: Numbers | None, size: int, name: str) -> Numbers:
    if values is None or len(values) != size:
        raise CheckError(f'the certificate needs "{name}" with {size} entries')
    return values


def _constraints(p: Program, *values: Sequence[fmpq]) -> Iterator[tuple[Any, ...]]:
    """(name, lower side, upper side, *values) for each column and then each row."""
    return zip(
        map(partial(_name, p), range(p.n + p.m)), p.lower + p.row_lower, p.upper + p.row_upper, *values
    )


def _positions(p: Program, x: Numbers, tops: Sequence[fmpz], den: fmpz) -> list[tuple[bool, bool]]:
    """Checks that x = tops/den is feasible. For each column and row, whether it is at each of its sides."""
    positions = []
    rows = (
        (low and low * den, up and up * den, v)
        for low, up, v in zip(p.row_lower, p.row_upper, p.A.times_integers(tops))
    )
    for k, (low, up, v) in enumerate(chain(zip(p.lower, p.upper, x), rows)):
        at_lower, at_upper = low is not None and low == v, up is not None and up == v
        if not ((low is None or at_lower or low < v) and (up is None or at_upper or v < up)):
            raise CheckError(f"x is not feasible in {_name(p, k)}")
        positions.append((at_lower, at_upper))
    return positions


def _name(p: Program, k: int) -> str:
    return f"column {p.columns[k]}" if k < p.n else f"row {p.rows[k - p.n]}"


def gradient(p: Program, x: Sequence[fmpq]) -> list[fmpq]:
    return [a + b for a, b in zip(p.c, p.Q.times(x))]


def objective(p: Program, x: Sequence[fmpq]) -> fmpq:
    return p.constant + dot(p.c, x) + dot(x, p.Q.times(x)) / 2


class Optimum(NamedTuple):
    """What follows from an optimal pair. It gives a partition only if it is strictly complementary."""

    objective: fmpq
    reduced_costs: Numbers
    partition: tuple[int, ...] | None


def optimum_at(p: Program, x: Numbers, y: Numbers) -> Optimum:
    """Checks the optimality conditions. Sums are taken over one denominator, since a long gcd is slow."""
    known = p.__dict__.get("_optimum")  # tuples cannot change, and a solver asks just before the check does
    if known is not None and known[0] is x and known[1] is y and type(x) is type(y) is tuple:
        return known[2]
    (xs, x_den), (ys, y_den) = over_one_denominator(x), over_one_denominator(y)
    positions, Qx, Ay = _positions(p, x, xs, x_den), p.Q.times_integers(xs), p.A.combination(ys)
    den = x_den.lcm(y_den) if p.Q.nonzeros else y_den
    x_factor, y_factor = den // x_den, den // y_den
    if p.Q.nonzeros:
        Ay = [a * y_factor - q * x_factor for a, q in zip(Ay, Qx)]
    costs = tuple(c - a / den if a else c for c, a in zip(p.c, Ay))
    inside, strict, sign = [], True, p.sign
    for k, ((at_lower, at_upper), dual) in enumerate(zip(positions, chain(costs, y))):
        if dual:
            if not (at_lower if (dual > 0) == (sign > 0) else at_upper):
                raise CheckError(f"{_name(p, k)} has a dual value, but is not at that bound")
        elif not (at_lower or at_upper):
            inside.append(k)
        else:
            strict &= at_lower and at_upper
    linear, quadratic = (sum((a * v for a, v in zip(w, xs) if a and v), ZERO) for w in (p.c, Qx))
    value = p.constant + (linear + quadratic / (2 * x_den)) / x_den
    found = Optimum(value, costs, tuple(inside) if strict else None)
    p.__dict__["_optimum"] = (x, y, found)
    return found


def reduced_costs(p: Program, x: Numbers, y: Numbers) -> Numbers:
    return optimum_at(p, x, y).reduced_costs


def partition_at(p: Program, x: Numbers, y: Numbers) -> tuple[int, ...] | None:
    return optimum_at(p, x, y).partition


def is_vertex(p: Program, x: Numbers) -> bool:
    """Whether the constraints that are tight at x fix it."""
    tight = list(map(any, _positions(p, x, *over_one_denominator(x))))
    block = p.A.select((i for i in range(p.m) if tight[p.n + i]), (j for j in range(p.n) if not tight[j]))
    return bool(has_independent_columns(block))


def _optimal(p: Program, c: Certificate) -> None:
    try:
        convexifier(p)
    except NotMonotoneError:
        raise CheckError("the objective is not convex, so the optimality conditions prove nothing") from None
    x, y = _sized(c.x, p.n, "x"), _sized(c.y, p.m, "y")
    value, costs, partition = optimum_at(p, x, y)
    require(c.objective == value, "the objective is not the value at x")
    require(c.reduced_costs == costs, "the reduced costs are not c + Qx − Aᵀy")
    if c.strict_x is not None or c.strict_y is not None:
        partition = partition_at(p, _sized(c.strict_x, p.n, "strict_x"), _sized(c.strict_y, p.m, "strict_y"))
    require(
        c.partition in (None, partition), "the partition is not that of a strictly complementary solution"
    )
    require(not c.vertex or is_vertex(p, x), "x is not a vertex")


def _infeasible(p: Program, c: Certificate) -> None:
    """With z = −Aᵀy, every x has zᵀx + yᵀAx = 0, while the bounds keep that sum above zero."""
    y = _sized(c.farkas, p.m, "farkas")
    if any(low is not None and up is not None and low > up for _, low, up in _constraints(p)):
        require(not any(y), "bounds that cross need no Farkas vector, so it must be zero")
        return
    least = ZERO
    for name, low, up, multiplier in _constraints(p, [*(-v for v in p.A.T.times(y)), *y]):
        if multiplier:
            side = low if multiplier > 0 else up
            require(side is not None, f"the Farkas vector needs a bound that {name} does not have")
            least += multiplier * side
    require(least > 0, "the Farkas vector gives no contradiction")


def _unbounded(p: Program, c: Certificate) -> None:
    x, d = _sized(c.x, p.n, "x"), _sized(c.ray, p.n, "ray")
    _positions(p, x, *over_one_denominator(x))
    for name, low, up, v in _constraints(p, [*d, *p.A.times(d)]):
        require((low is None or v >= 0) and (up is None or v <= 0), f"the ray leaves the bounds of {name}")
    require(p.sign * dot(d, p.Q.times(d)) <= 0, "the objective curves back along the ray")
    require(p.sign * dot(gradient(p, x), d) < 0, "the objective does not improve along the ray")


def pairs_partition(p: Complementarity, x: Numbers, s: Numbers) -> tuple[int, ...] | None:
    """Checks a solution. Returns the pairs with xᵢ > 0 if it is strictly complementary."""
    for i, (a, b, h) in enumerate(zip(p.M.times(x), p.N.times(s), p.h)):
        require(a + b == h, f"x and s do not satisfy equation {i + 1}")
        require(min(x[i], s[i]) == 0, f"pair {i + 1} is not nonnegative and complementary")
    return tuple(i for i, v in enumerate(x) if v) if all(a or b for a, b in zip(x, s)) else None


def _solved(p: Complementarity, c: Certificate) -> None:
    partition = pairs_partition(p, _sized(c.x, p.n, "x"), _sized(c.s, p.n, "s"))
    require(c.objective == 0, "the objective of a solved complementarity problem is 0")
    if c.strict_x is not None or c.strict_y is not None:
        partition = pairs_partition(
            p, _sized(c.strict_x, p.n, "strict_x"), _sized(c.strict_y, p.n, "strict_y")
        )
    if c.partition is not None:
        require(c.partition == partition, "the partition is not that of a strictly complementary solution")
        try:
            require_monotone(p)
        except NotMonotoneError:
            raise CheckError("the problem is not monotone, so one solution proves no partition") from None


def _unsolvable(p: Complementarity, c: Certificate) -> None:
    """zᵀ(Mx + Ns) ≤ 0 < zᵀh for all x, s ≥ 0."""
    z = _sized(c.farkas, p.n, "farkas")
    require(all(v <= 0 for v in p.M.T.times(z) + p.N.T.times(z)), "the Farkas vector fails Mᵀz ≤ 0, Nᵀz ≤ 0")
    require(dot(z, p.h) > 0, "the Farkas vector gives no contradiction")


_PARTITION = ("partition", "strict_x", "strict_y")
_FOR_PROGRAMS: dict[str, tuple[Any, ...]] = {
    "optimal": (_optimal, "objective", "x", "y", "reduced_costs", "vertex", *_PARTITION),
    "infeasible": (_infeasible, "farkas"),
    "unbounded": (_unbounded, "x", "ray"),
}
_FOR_LCPS: dict[str, tuple[Any, ...]] = {
    "optimal": (_solved, "objective", "x", "s", *_PARTITION),
    "infeasible": (_unsolvable, "farkas"),
}
