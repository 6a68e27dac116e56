"""Problems built around a known answer: draw the solution, then derive the data.

All choices come from a `Draw`, so Hypothesis and a seeded generator can drive the same code. Where every
draw is as near to zero as its range allows, the problem is the simplest of its category.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from operator import mul
from typing import Any, Literal, TypeVar

from flint import fmpq, fmpz_mat

from proofs_checks.answers.problem import Complementarity, Numbers, Problem, Program, Start
from proofs_checks.exact.matrix import Matrix, dot
from proofs_checks.exact.numbers import ZERO, fraction

Draw = Callable[[int, int], int]  # an integer between the two arguments, both included
Table = list[list[int]]
T = TypeVar("T")

SOLVABLE = ("nondegenerate", "degenerate", "not-strictly-complementary")

# The role of a complementary pair at the planted solution.
SLACK = "slack"  # x = 0 < s
POSITIVE = "positive"  # s = 0 < x, and x cannot move by itself
FLAT = "flat"  # s = 0 < x, and moving x gives more solutions
ZEROS = "zeros"  # x = s = 0 in every solution


@dataclass(frozen=True, repr=False)
class Planted:
    """A problem with its answer. `solution` is the category; x, y and s are None unless it is solvable.

    For a program, c + Qx = Aᵀy + s in the problem's own sense. In a minimization a multiplier is positive
    only on an active lower side and negative only on an active upper side; a maximization reverses that.
    A complementarity problem has no y.
    """

    problem: Problem
    solution: str
    x: tuple[Fraction, ...] | None = None
    y: tuple[Fraction, ...] | None = None
    s: tuple[Fraction, ...] | None = None

    @property
    def status(self) -> str:
        """One of "optimal", "infeasible" and "unbounded"."""
        return "optimal" if self.solution in SOLVABLE else self.solution

    @property
    def objective(self) -> Fraction | None:
        """The optimal value, which is 0 for a solvable complementarity problem."""
        if self.x is None:
            return None
        if isinstance(self.problem, Complementarity):
            return Fraction(0)
        p, x = self.problem, numbers(self.x)
        return fraction(p.constant + dot(p.c, x) + dot(x, p.Q.times(x)) / 2)

    def __repr__(self) -> str:
        answer = _fields(objective=self.objective, x=self.x, y=self.y, s=self.s)
        return f"Planted({self.solution} {describe(self.problem)}{', ' if answer else ''}{answer})"


def describe(problem: Problem) -> str:
    """All the data of a small problem, on one line."""
    data: dict[str, Any]
    if isinstance(problem, Program):
        p = problem
        data = {"sense": p.sense, "constant": p.constant or None, "c": p.c}
        data |= {"Q": p.Q if p.Q.nonzeros else None, "A": p.A}
        sides = {"row_lower": p.row_lower, "row_upper": p.row_upper, "lower": p.lower, "upper": p.upper}
        data |= {"b": p.row_lower} if p.is_standard else sides
    elif problem.kind == "lcp":
        data = {"M": problem.M, "q": [-v for v in problem.h]}
    else:
        data = {"M": problem.M, "N": problem.N, "h": problem.h}
    if problem.start is not None:
        data |= {"start_x": problem.start.x, "start_y": problem.start.y, "start_s": problem.start.s}
    return f"{problem.kind}({_fields(**data)})"


def _fields(**values: Any) -> str:
    return ", ".join(f"{name}={_text(value)}" for name, value in values.items() if value is not None)


def _text(value: Any) -> str:
    value = value.tolist() if isinstance(value, Matrix) else value
    return f"[{', '.join(map(_text, value))}]" if isinstance(value, list | tuple) else str(value)


def numbers(values: Iterable[Any]) -> Numbers:
    """Integers or rationals of any type, as a problem stores them."""
    return tuple(fmpq(v.numerator, v.denominator) for v in values)


def fractions(values: Iterable[Any]) -> tuple[Fraction, ...]:
    return tuple(map(fraction, numbers(values)))


def program(
    c: Sequence[Any],
    A: Matrix,
    row_lower: Sequence[Any] | None,
    row_upper: Sequence[Any] | None,
    *,
    Q: Matrix | None = None,
    sense: Literal["min", "max"] = "min",
    start: Start | None = None,
) -> Program:
    """A program over x ≥ 0 with numbered names. A side of None is absent from every row."""
    n, absent = len(c), (None,) * A.nrows
    return Program(
        sense=sense,
        c=numbers(c),
        Q=Matrix.zeros(n, n) if Q is None else Q,
        A=A,
        row_lower=absent if row_lower is None else numbers(row_lower),
        row_upper=absent if row_upper is None else numbers(row_upper),
        lower=(ZERO,) * n,
        upper=(None,) * n,
        columns=tuple(f"x{j + 1}" for j in range(n)),
        rows=tuple(f"r{i + 1}" for i in range(A.nrows)),
        start=start,
    )


def program_through(
    A: Matrix, Q: Matrix, x: Numbers, y: Numbers, s: Numbers, start: Start | None = None
) -> Program:
    """The standard-form program whose primal and dual equations (x, y, s) satisfies."""
    b = A.times(x)
    c = [price + slack - curve for price, slack, curve in zip(A.T.times(y), s, Q.times(x))]
    return program(c, A, b, b, Q=Q, start=start)


@dataclass(frozen=True)
class Source:
    """Draws of vectors and matrices whose entries are at most `max_entry` in size."""

    draw: Draw
    max_entry: int

    def entry(self) -> int:
        return self.draw(-self.max_entry, self.max_entry)

    def positive(self) -> int:
        return self.draw(1, self.max_entry)

    def choice(self, options: Sequence[T]) -> T:
        return options[self.draw(0, len(options) - 1)]

    def vector(self, n: int) -> list[int]:
        return [self.entry() for _ in range(n)]

    def table(self, m: int, n: int) -> Table:
        return [self.vector(n) for _ in range(m)]

    def order(self, n: int) -> list[int]:
        """A permutation of range(n)."""
        left = list(range(n))
        return [left.pop(self.draw(0, len(left) - 1)) for _ in range(n)]

    def nonsingular(self, n: int) -> Table:
        """A drawn matrix plus the least multiple of I that makes it nonsingular, which is at most nI."""
        table = self.table(n, n)
        while n and fmpz_mat(table).rank() < n:
            for i in range(n):
                table[i][i] += 1
        return table

    def mixer(self, n: int) -> Table:
        """A nonsingular matrix of small entries, to hide the structure of equations."""
        return Source(self.draw, 1).nonsingular(n)

    def factor(self, n: int, independent: Sequence[int], least: int = 0) -> Table:
        """A matrix of n columns, with at least `least` rows, in which the given columns are independent."""
        rows = self.table(self.draw(max(len(independent), least), n), n)
        for row, block in zip(rows, self.nonsingular(len(independent))):
            for j, v in zip(independent, block):
                row[j] = v
        return rows

    def skew(self, n: int) -> Table:
        below = [self.vector(i) for i in range(n)]
        return [[*below[i], 0, *(-below[j][i] for j in range(i + 1, n))] for i in range(n)]


def inner(u: Iterable[int], v: Iterable[int]) -> int:
    return sum(map(mul, u, v))


def _product(left: Table, right: Table) -> Table:
    return [[int(v) for v in row] for row in (fmpz_mat(left) * fmpz_mat(right)).tolist()]


def gram(G: Table, n: int) -> Table:
    """GᵀG for a matrix of n columns and any number of rows."""
    return _product([list(column) for column in zip(*G)], G) if G else [[0] * n for _ in range(n)]


def _having(roles: Sequence[str], *wanted: str) -> list[int]:
    return [j for j, role in enumerate(roles) if role in wanted]


def _permuted(table: Table, rows: Iterable[int], columns: Sequence[int]) -> Matrix:
    return Matrix.dense(table, len(columns)).select(rows, columns)


def _values(source: Source, roles: Sequence[str], moves: Sequence[int], *wanted: str) -> list[int]:
    """Positive where the role is wanted, by enough to stay positive after the move; zero elsewhere."""
    return [source.positive() + max(0, -move) if role in wanted else 0 for role, move in zip(roles, moves)]


def _program_roles(source: Source, solution: str, m: int, n: int, quadratic: bool) -> list[str]:
    """Roles of the m basic variables, the first of them positive, and then of the nonbasic ones."""
    options = [SLACK, POSITIVE] if quadratic else [SLACK]
    options += {"degenerate": [FLAT], "not-strictly-complementary": [ZEROS]}.get(solution, [])
    basic, nonbasic = [POSITIVE] * m, [source.choice(options) for _ in range(n - m)]
    if solution == "degenerate":
        if SLACK in nonbasic:
            basic[1:] = [source.choice([POSITIVE, SLACK]) for _ in range(m - 1)]
        if SLACK not in basic:
            nonbasic[0] = FLAT
    elif solution == "not-strictly-complementary":
        nonbasic[0] = ZEROS
    elif solution == "unbounded":
        nonbasic[0] = FLAT
    return basic + nonbasic


@dataclass(frozen=True)
class Standard:
    """A standard-form program, with the vectors that prove its category.

    Solvable: (x, y, s) is a solution. Infeasible: Aᵀy + s = 0, s ≥ 0 and bᵀy > 0. Unbounded: x is feasible,
    and the objective falls linearly along `ray`, which is zero in the other categories.
    """

    problem: Program
    solution: str
    x: Numbers
    y: Numbers
    s: Numbers
    ray: Numbers

    def planted(self) -> Planted:
        answer = (self.x, self.y, self.s) if self.solution in SOLVABLE else ()
        return Planted(self.problem, self.solution, *map(fractions, answer))


def plant_program(
    source: Source, solution: str, m: int, n: int, *, quadratic: bool = False, start: bool = False
) -> Standard:
    """An LP or convex QP in standard form with 0 < m < n independent rows.

    It is built as a tableau: A = T[I F] with T nonsingular, and Q = GᵀG. Raising the nonbasic variable j
    moves x along zⱼ = eⱼ − Fⱼ, and the images Gzⱼ are drawn first. They are zero for FLAT variables and
    independent for POSITIVE and ZEROS ones. All solutions share Gx and are complementary to one another,
    so only FLAT variables move x within the solution set, and only basic SLACK variables move y.

    A start needs a solvable category, and "not-strictly-complementary" needs a QP.
    """
    roles = _program_roles(source, solution, m, n, quadratic)
    tableau = [[int(i == j) for j in range(m)] + source.vector(n - m) for i in range(m)]
    nonbasic = range(m, n)
    for i in _having(roles[:m], SLACK):
        tableau[i][m:] = [tableau[i][j] if roles[j] == SLACK else 0 for j in nonbasic]
    if solution == "infeasible":
        tableau[0] = [abs(v) for v in tableau[0]]
    elif solution == "unbounded":
        for row in tableau:
            row[m] = -abs(row[m])

    G: Table = []
    if quadratic:
        G = source.factor(n, [j for j in nonbasic if roles[j] in (POSITIVE, ZEROS)], least=1)
        G[0][0] = G[0][0] or 1
    images = [[0 if roles[j] == FLAT else row[j] for j in nonbasic] for row in G]
    dx, ds = _tableau_moves(source, roles, tableau, images) if start else ([0] * n, [0] * n)
    if quadratic:
        carried = _product([row[:m] for row in G], tableau)
        G = [row[:m] + [a + b for a, b in zip(row[m:], image)] for row, image in zip(carried, images)]

    x, s = _values(source, roles, dx, POSITIVE, FLAT), _values(source, roles, ds, SLACK)
    y, ray = source.vector(m), [0] * n
    if solution == "infeasible":
        x[0] = -source.positive() - inner(tableau[0][1:], x[1:])
    elif solution == "unbounded":
        s[m] = -source.positive()
        ray[: m + 1] = [*(-row[m] for row in tableau), 1]

    mixer, order, hessian = source.mixer(m), source.order(n), gram(G, n)
    A, Q = _permuted(_product(mixer, tableau), range(m), order), _permuted(hessian, order, order)

    def placed(v: Sequence[int]) -> Numbers:
        return numbers(v[j] for j in order)

    def multipliers(prices: Sequence[int]) -> Numbers:
        """The y for which Aᵀy has these entries on the basis."""
        return tuple(fmpz_mat(mixer).transpose().solve(fmpz_mat(m, 1, prices)).entries())

    interior = None
    if start:
        dy = multipliers([inner(hessian[i], dx) - ds[i] for i in range(m)])
        interior = Start(placed([a + b for a, b in zip(x, dx)]), tuple(a + b for a, b in zip(y, dy)))
    problem = program_through(A, Q, placed(x), numbers(y), placed(s), interior)
    if solution == "infeasible":
        farkas = multipliers([-v for v in tableau[0][:m]])
        return Standard(problem, solution, placed(x), farkas, placed(tableau[0]), placed(ray))
    return Standard(problem, solution, placed(x), numbers(y), placed(s), placed(ray))


def _tableau_moves(
    source: Source, roles: Sequence[str], tableau: Table, images: Table
) -> tuple[list[int], list[int]]:
    """Feasible moves of x and s that raise every zero of the solution, adjusting the tableau to allow it.

    The nonbasic x and the basic s move freely. One SLACK column and the first row move by exactly 1, so
    their entries can absorb what the other variables lack.
    """
    m, n = len(tableau), len(roles)
    dx = [source.positive() for _ in range(m, n)]
    ds = [1] + [source.positive() for _ in range(m - 1)]
    for i in _having(roles[:m], SLACK):
        pivot = roles.index(SLACK, m)
        dx[pivot - m] = 1
        tableau[i][pivot] -= max(0, 1 + inner(tableau[i][m:], dx))
    curvature = [inner(row, dx) for row in gram(images, n - m)]
    for j in range(m, n):
        move = curvature[j - m] + inner((row[j] for row in tableau), ds)
        lack = 0 if roles[j] == SLACK else max(0, 1 - move)
        tableau[0][j] += lack
        ds.append(move + lack)
    return [-inner(row[m:], dx) for row in tableau] + dx, ds


def monotone(G: Table, K: Table) -> Table:
    """GᵀG + K for a skew-symmetric K."""
    return [[a + b for a, b in zip(*rows)] for rows in zip(gram(G, len(K)), K)]


def _combine(G: Table, K: Table, j: int, weights: Sequence[int]) -> None:
    """Make column j of G, and column and row j of the skew K, this combination of the others."""
    for row in G:
        row[j] = inner(row, weights)
    for i, row in enumerate(K):
        if i != j:
            row[j] = inner(row, weights)
            K[j][i] = -row[j]


def _add_skew(K: Table, i: int, j: int, amount: int) -> None:
    K[i][j] += amount
    K[j][i] -= amount


def plant_lcp(source: Source, solution: str, n: int, *, start: bool = False) -> Planted:
    """A monotone LCP of n ≥ 2 pairs, with M = GᵀG + K and K skew-symmetric.

    All solutions share Gx and are complementary to one another. The POSITIVE and ZEROS columns of G are
    independent, so without FLAT pairs the solution is unique. A FLAT column of M is a combination of the
    POSITIVE ones except in SLACK rows, which have room to move. A start needs a solvable category.
    """
    if solution == "infeasible":
        return _infeasible_lcp(source, n)
    needed = {"degenerate": [FLAT], "not-strictly-complementary": [ZEROS]}.get(solution, [])
    roles = ([SLACK] if start else []) + needed
    roles += [source.choice([POSITIVE, SLACK, *needed]) for _ in range(n - len(roles))]
    G, K = source.factor(n, _having(roles, POSITIVE, ZEROS)), source.skew(n)
    for j in _having(roles, FLAT):
        _combine(G, K, j, [source.draw(-1, 1) if role == POSITIVE else 0 for role in roles])
    for j in _having(roles, FLAT):
        for i in _having(roles, SLACK):
            _add_skew(K, i, j, source.entry())
    M, dx = monotone(G, K), [0] * n
    if start:
        # The first pair is SLACK and its x moves by 1, so its column can lift every zero of s.
        dx = [1] + [source.positive() for _ in range(n - 1)]
        for i in _having(roles, POSITIVE, FLAT, ZEROS):
            _add_skew(M, i, 0, max(0, 1 - inner(M[i], dx)))
    x = _values(source, roles, dx, POSITIVE, FLAT)
    s = _values(source, roles, [inner(row, dx) for row in M], SLACK)
    order = source.order(n)
    problem = Complementarity.lcp(
        _permuted(M, order, order),
        numbers(s[i] - inner(M[i], x) for i in order),
        Start(numbers(x[j] + dx[j] for j in order)) if start else None,
    )
    return Planted(problem, solution, fractions(x[j] for j in order), None, fractions(s[j] for j in order))


def _infeasible_lcp(source: Source, n: int) -> Planted:
    """Built around a vector u ≥ 0 with Mᵀu ≤ 0 and qᵀu < 0, so that uᵀ(Mx + q) < 0 for all x ≥ 0."""
    u = [1] + [source.draw(0, 2) for _ in range(n - 1)]
    G, K, q = source.factor(n, []), source.skew(n), source.vector(n)
    _combine(G, K, 0, [0] + [-v for v in u[1:]])
    for i in range(n):
        if not u[i]:
            _add_skew(K, i, 0, source.draw(0, source.max_entry))
    q[0] = -source.positive() - inner(q[1:], u[1:])
    order = source.order(n)
    M = _permuted(monotone(G, K), order, order)
    return Planted(Complementarity.lcp(M, numbers(q[i] for i in order)), "infeasible")


def horizontal(source: Source, planted: Planted) -> Planted:
    """A planted LCP as a horizontal one: some pairs change sides, and the equations are mixed."""
    lcp = planted.problem
    assert isinstance(lcp, Complementarity)
    n = lcp.n
    swaps = [source.draw(0, 1) for _ in range(n)]

    def swapped(x: Sequence[T], s: Sequence[T]) -> tuple[tuple[T, ...], tuple[T, ...]]:
        pairs = list(zip(x, s, swaps))
        return tuple(b if swap else a for a, b, swap in pairs), tuple(
            a if swap else b for a, b, swap in pairs
        )

    mixer = Matrix.dense(source.mixer(n), n)
    M, N = (Matrix(columns, n).T for columns in swapped(lcp.M.T.rows, lcp.N.T.rows))
    if mixer @ N == lcp.N:  # it would still be a standard LCP
        mixer = -mixer
    start = None
    if lcp.start is not None:
        x0, s0 = swapped(lcp.start.x, [a - b for a, b in zip(lcp.M.times(lcp.start.x), lcp.h)])
        start = Start(x0, s=s0)
    problem = Complementarity(mixer @ M, mixer @ N, tuple(mixer.times(lcp.h)), start)
    if planted.x is None or planted.s is None:
        return Planted(problem, planted.solution)
    x, s = swapped(planted.x, planted.s)
    return Planted(problem, planted.solution, x, None, s)
