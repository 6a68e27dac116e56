"""From a problem to the system that is iterated on, and its start.

A solver only chooses the `Recipe`. The construction is here so that a replay can rebuild the system from
the problem, and so tie every step of a trace to it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

from flint import fmpq, fmpq_mat

from proofs_checks.answers.monotone import Echelon, convexifier, require_monotone, solved_form
from proofs_checks.answers.problem import Complementarity, Problem, Program
from proofs_checks.audit.elimination import Tableau
from proofs_checks.audit.record import Point, point_at
from proofs_checks.audit.standard import homogeneous_system, standard_form, standard_system
from proofs_checks.audit.system import System
from proofs_checks.exact.errors import InputError, NotMonotoneError
from proofs_checks.exact.limits import require_room
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.memo import once
from proofs_checks.exact.numbers import ONE, ZERO, power_of_two
from proofs_checks.exact.size import BitLength, bit_length, lcp_bit_length
from proofs_checks.exact.vectors import Vector

OWN_VARIABLES = ("none", "standard", "infeasible", "homogeneous")
EMBEDDINGS = ("self-dual", "artificial", *OWN_VARIABLES)


class Origin(NamedTuple):
    """What a pair's variable u stands for: sign·u is part of a column, or of a row's or a bound's dual."""

    role: Literal["column", "row", "bound"]
    at: int
    sign: int


@dataclass(frozen=True)
class Conditions:
    """A problem's optimality conditions as the monotone LCP v = Mu + q, with the swaps of `System`.

    For a program, M = [[Q, −Aᵀ], [A, 0]] and q = (c, −b) of min cᵀu + uᵀQu/2 with Au ≥ b, u ≥ 0. The
    program's x is `offset` plus the signed column variables. After an elimination, `back` maps (u, 1) to the u
    before it, and `origins` only tell the primal variables from the dual ones.
    """

    M: Matrix
    q: Sequence[fmpq]
    swapped: frozenset[int] = frozenset()
    origins: tuple[Origin, ...] = ()
    offset: tuple[fmpq, ...] = ()
    back: Matrix | None = None

    @cached_property
    def twins(self) -> tuple[tuple[int, int], ...]:
        """The two halves of each free variable, and the two sides of each two-sided row."""
        return tuple(
            (i, i + 1) for i, (a, b) in enumerate(zip(self.origins, self.origins[1:])) if a[:2] == b[:2]
        )


@once
def conditions(problem: Problem) -> Conditions:
    """Raises `NotMonotoneError` if the problem is not convex or monotone."""
    if isinstance(problem, Program):
        return _inequality_form(problem)
    require_monotone(problem)
    return Conditions(*solved_form(problem))


def eliminated(problem: Problem, pivots: tuple[tuple[int, int], ...]) -> Conditions:
    """The conditions without the equality rows and the free variables that these pivots remove."""
    form, known = conditions(problem), conditions(problem).__dict__.setdefault("eliminated", {})
    if pivots and pivots not in known:
        tableau = Tableau(form.M, form.q, form.twins)
        for i, j in pivots:
            tableau.eliminate(i, j)
        (rows, back), n = tableau.matrices(), len(tableau.rows)
        origins = tuple(form.origins[tableau.places[i]] for i in sorted(tableau.rows))
        q = [row.get(n, ZERO) for row in rows.rows]
        known[pivots] = Conditions(rows.select(range(n), range(n)), q, origins=origins, back=back)
    return known.get(pivots, form)


def _inequality_form(p: Program) -> Conditions:
    Q, c, W = p.Q if p.sign > 0 else -p.Q, [p.sign * v for v in p.c], convexifier(p)
    if W.nonzeros:
        Q = Q + p.A.T @ W + W.T @ p.A
        c = [a - b for a, b in zip(c, W.T.times([low or ZERO for low in p.row_lower]))]
    offset = [low if low is not None else up or ZERO for low, up in zip(p.lower, p.upper)]
    origins: list[Origin] = []
    halves: list[list[tuple[int, int]]] = []
    for j, (low, up) in enumerate(zip(p.lower, p.upper)):
        signs = ([] if low == up else [1]) if low is not None else [-1] if up is not None else [1, -1]
        halves.append([(len(origins) + k, sign) for k, sign in enumerate(signs)])
        origins += [Origin("column", j, sign) for sign in signs]

    def substituted(row: Row, sign: int) -> Row:
        return {k: v if half == sign else -v for j, v in row.items() for k, half in halves[j]}

    slope, activity = Q.times(offset), p.A.times(offset)
    rows = [substituted(Q.rows[j], sign) for _, j, sign in origins]
    q = [sign * (c[j] + slope[j]) for _, j, sign in origins]

    def constrain(origin: Origin, row: Row, room: fmpq) -> None:
        for k, v in row.items():
            rows[k][len(rows)] = -v
        origins.append(origin)
        rows.append(row)
        q.append(room)

    for i, row in enumerate(p.A.rows):
        for sign, side in ((1, p.row_lower[i]), (-1, p.row_upper[i])):
            if side is not None:
                constrain(Origin("row", i, sign), substituted(row, sign), sign * (activity[i] - side))
    for j, (low, up) in enumerate(zip(p.lower, p.upper)):
        if low is not None and up is not None and low != up:
            constrain(Origin("bound", j, -1), {halves[j][0][0]: -ONE}, up - low)
    return Conditions(Matrix(tuple(rows), len(rows)), q, origins=tuple(origins), offset=tuple(offset))


@once
def input_size(problem: Problem) -> BitLength:
    """L and L_H of the user's own data: of its optimality conditions, before any scaling or embedding."""
    if isinstance(problem, Complementarity):
        rows = zip(problem.M.rows, problem.N.rows, problem.h)
        return bit_length(((*a.values(), *b.values(), h) for a, b, h in rows), problem.n)
    form = conditions(problem)
    return lcp_bit_length(form.M.rows, form.q)


@dataclass(frozen=True)
class Recipe:
    """A solver's free choices. `scale` has the exponent of a power of two for each variable, τ included.

    From the problem's start, "none" eliminates y and "standard" keeps it, and so stays sparse. An "infeasible"
    system begins at the problem's start, or else at `start`, or else at x = s = ρe. An embedding is of
    the conditions that are left after the `pivots`.
    """

    embedding: str  # one of EMBEDDINGS
    scale: tuple[int, ...] = ()
    rho: fmpq = ONE
    omega: fmpq = ONE
    start: Point | None = None
    pivots: tuple[tuple[int, int], ...] = ()


def embed(problem: Problem, recipe: Recipe, *, monotone: bool = True) -> tuple[System, Point]:
    """The system and its start. Unless `monotone`, an LCP in its own variables need not be that."""
    if recipe.embedding in OWN_VARIABLES and (recipe.scale or recipe.omega != 1 or recipe.pivots):
        raise InputError("only an embedding has scale factors or pivots")
    if recipe.start is not None and (recipe.embedding != "infeasible" or problem.start is not None):
        raise InputError("only an infeasible start can be the solver's choice")
    if recipe.embedding not in ("artificial", "infeasible") and (recipe.rho, recipe.omega) != (1, 1):
        raise InputError("this system has no ρ or ω")
    if recipe.embedding in ("none", "standard"):
        return _from_start(problem, recipe, monotone)
    if recipe.embedding in OWN_VARIABLES:
        return _from_anywhere(problem, recipe, monotone)
    if recipe.embedding == "self-dual" and problem.kind != "lp":
        raise InputError("the self-dual embedding is for LP only")
    form = eliminated(problem, recipe.pivots)
    n = len(form.q)
    if len(recipe.scale) != n + (recipe.embedding == "self-dual") or min(recipe.rho, recipe.omega) <= 0:
        raise InputError("the embedding's scale factors do not fit the problem")
    if (widest := max(map(abs, recipe.scale), default=0)) > 1024 and widest > 8 * input_size(problem).L:
        raise InputError("a scale factor is far longer than the problem's data")
    d = [power_of_two(exponent) for exponent in recipe.scale]
    rows = [{j: d_i * v * d[j] for j, v in row.items()} for d_i, row in zip(d, form.M.rows)]
    q = [d_i * v for d_i, v in zip(d, form.q)]

    def add_pair(column: Sequence[fmpq]) -> None:
        """Border M by a column and its negated transpose, which keeps it monotone."""
        for row, v in zip(rows, column):
            if v:
                row[len(rows)] = v
        rows.append({j: -v for j, v in enumerate(column) if v})

    if recipe.embedding == "self-dual":  # Roos, Terlaky and Vial: τ takes the place of q
        add_pair([d[n] * v for v in q])
        q = [ZERO] * (n + 1)
    rho, omega = recipe.rho, recipe.omega
    r = [omega - sum(row.values(), v / rho) for row, v in zip(rows, q)]
    add_pair(r)
    size = len(rows)
    system = System(
        Matrix(tuple(rows), size),
        Vector.of([*q, rho * sum(r, omega)]),
        homogenizer=n if recipe.embedding == "self-dual" else None,
        twins=form.twins,
        border=size - n,
        primal=sum(o.role == "column" for o in form.origins) if form.origins and not recipe.pivots else None,
    )
    return system, Point(Vector.of([rho] * size), Vector.of([rho * omega] * size))


def _pairs_system(problem: Complementarity, monotone: bool) -> System:
    try:
        form = conditions(problem)
    except NotMonotoneError:
        if monotone or problem.kind != "lcp":
            raise
        return System(problem.M, -Vector.of(problem.h), monotone=False)
    return System(form.M, Vector.of(form.q), form.swapped)


def _given_point(problem: Problem, system: System) -> Point:
    """The problem's start, with s from the equations unless it is given."""
    start = problem.start
    assert start is not None
    if isinstance(problem, Program):
        require_standard_start(problem, needs_y=start.s is None)
    elif start.s is None and problem.kind != "lcp":
        raise InputError("the start of a horizontal LCP needs both x and s")
    x, y = (
        Vector.of(start.x),
        Vector.of(start.y or [ZERO] * problem.m) if isinstance(problem, Program) else None,
    )
    return point_at(system, x, y) if start.s is None else Point(x, Vector.of(start.s), y)


def _require_positive(point: Point, failing: str) -> None:
    for name, vector in (("x", point.x), ("s", point.s)):
        for j, v in enumerate(vector):
            if v <= 0:
                raise InputError(f"the start is not {failing}: entry {j + 1} of {name} is {v}, not positive")


def _from_start(problem: Problem, recipe: Recipe, monotone: bool) -> tuple[System, Point]:
    """The user's own pairs, at the user's strictly feasible start."""
    if problem.start is None:
        raise InputError("the problem has no start")
    if problem.n == 0:
        raise InputError("a problem with no variables has no interior to start from")
    if isinstance(problem, Program):
        require_standard_start(problem)
        point = _given_point(problem, system := standard_system(problem))
        require_equations("Ax = b", problem.A.times(problem.start.x), problem.row_lower)
        require_equations("s = c + Qx − Aᵀy", list(point_at(system, point.x, point.y).s), list(point.s))
        if recipe.embedding == "none":
            M, q, swapped = solved_form(_without_multipliers(problem, problem.start.x))
            system, point = System(M, Vector.of(q), swapped), Point(point.x, point.s)
    elif recipe.embedding == "standard":
        raise InputError("only a program has a standard form")
    else:
        point = _given_point(problem, system := _pairs_system(problem, monotone))
        require_equations("Mx + Ns = h", problem.M.beside(problem.N).times([*point.x, *point.s]), problem.h)
    _require_positive(point, "strictly feasible")
    return system, point


def _from_anywhere(problem: Problem, recipe: Recipe, monotone: bool) -> tuple[System, Point]:
    """The standard form or the LCP, or an LP's homogeneous system, from a start that need not be feasible."""
    if isinstance(problem, Program):
        convexifier(problem)  # so that a refusal speaks of the user's own variables
        system = standard_system(standard_form(problem).program)
    else:
        system = _pairs_system(problem, monotone)
    if recipe.rho <= 0 or (recipe.rho != 1 and (problem.start or recipe.start)):
        raise InputError("zeta must be positive, and is for a problem with no start")
    ones, zeros = Vector.of([recipe.rho] * system.n), Vector.of([ZERO] * system.free)
    point = recipe.start or Point(ones, ones, zeros if isinstance(problem, Program) else None)
    if problem.start is not None:
        point = _given_point(problem, system)
    if (point.n, len(point.s), len(point.y or ())) != (system.n, system.n, system.free):
        raise InputError("the start does not fit the standard form")
    if recipe.embedding == "homogeneous":
        if problem.kind != "lp":
            raise InputError("the homogeneous system is for LP only")
        one = Vector.of([ONE])
        system, point = homogeneous_system(system), Point(point.x.joined(one), point.s.joined(one), point.y)
    if system.n == 0:
        raise InputError("every variable is fixed, so there is no interior to iterate in; use `solve`")
    _require_positive(point, "interior")
    u, v = system.swap(point.x, point.s)
    first = (system.times(u, point.y) + system.q - system.padded(v)).reduced()
    return replace(system, first_residual=first), replace(point, nu=(ONE, ONE))


def require_equations(name: str, left: Sequence[fmpq], right: Sequence[fmpq | None]) -> None:
    for i, (a, b) in enumerate(zip(left, right)):
        if a != b:
            raise InputError(f"the start is not feasible: row {i + 1} of {name} gives {a}, not {b}")


def require_standard_start(p: Program, *, needs_y: bool = True) -> None:
    """Refuse a start on a program that is not in standard form, or one that lacks y."""
    if not p.is_standard:
        raise InputError(
            "a start needs standard form: only equality rows, and x ≥ 0 as the only bounds; "
            "`convert --standard-form` writes it"
        )
    if needs_y and p.m and (p.start is None or p.start.y is None):
        raise InputError("the start needs y as well as x")


def _without_multipliers(p: Program, x: Sequence[fmpq]) -> Complementarity:
    """The equations Ax = b and Z(s − sign·(c + Qx)) = 0, where the rows of Z span the null space of A."""
    echelon = Echelon.of(p.A)
    R, Z = echelon.R, echelon.kernel
    M = Matrix(R.rows + (Z @ (-p.Q if p.sign > 0 else p.Q)).rows, p.n)
    N = Matrix(Matrix.zeros(R.nrows, p.n).rows + Z.rows, p.n)
    return Complementarity(M, N, (*R.times(x), *(p.sign * v for v in Z.times(p.c))))


class Multipliers:
    """Recovers y from (x, s) in a run on a program's own standard form. Dependent rows keep their start."""

    def __init__(self, program: Program, start: Point) -> None:
        self.program, self._start = program, start
        self.rows, self.columns = Echelon.of(program.A.T).pivots, Echelon.of(program.A).pivots
        require_room(len(self.rows), len(self.rows), eliminated=True)
        self._inverse = program.A.select(self.rows, self.columns).T.to_flint().inv()

    def dy(self, dx: Vector, ds: Vector) -> list[fmpq]:
        """Δy with AᵀΔy = QΔx − sign·Δs."""
        p, curvature = self.program, self.program.Q.times(list(dx))
        right = [curvature[j] - p.sign * ds[j] for j in self.columns]
        dy = dict(zip(self.rows, (self._inverse * fmpq_mat(len(right), 1, right)).entries()))
        return [dy.get(i, ZERO) for i in range(p.m)]

    def y(self, point: Point) -> list[fmpq]:
        """y with Aᵀy = c + Qx − sign·s."""
        first = self.program.start.y or ()  # type: ignore[union-attr]
        return [a + b for a, b in zip(first, self.dy(point.x - self._start.x, point.s - self._start.s))]
