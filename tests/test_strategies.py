"""Every label is checked from the problem's data alone: by exact algebra, or by HiGHS through scipy."""

from fractions import Fraction
from itertools import combinations
from math import sqrt

import numpy as np
import pytest
from flint import fmpq, fmpq_mat
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st
from scipy.linalg import null_space
from scipy.optimize import linprog

from exactipm.strategies import describe, hlcps, lcps, lps, points, qps, started_problems
from proofs_checks.answers.problem import Program
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix, dot

STRICT = ["nondegenerate", "degenerate"]
SOLVABLE = [*STRICT, "not-strictly-complementary"]
FORMS = {"standard": {}, "start": {"start": True}, "general": {"general": True}}


def exact(values):
    return [fmpq(v.numerator, v.denominator) for v in values]


def floats(rows):
    return np.array(rows.tolist() if isinstance(rows, Matrix) else rows, dtype=float)


def unit(j, n):
    return [int(k == j) for k in range(n)]


def rank(rows):
    return fmpq_mat(rows).rank() if rows else 0


def kernel(rows, n):
    """A basis of the null space, as the rows of a matrix."""
    basis, nullity = fmpq_mat(rows or [[0] * n]).numer_denom()[0].nullspace()
    return Matrix.dense(basis.transpose().tolist()[:nullity], n)


def semidefinite(S):
    minors = (c for k in range(1, S.nrows + 1) for c in combinations(range(S.nrows), k))
    return all(S.select(c, c).to_flint().det() >= 0 for c in minors)


def example(strategy, condition, tries=2000, shrink=False):
    phases = [Phase.generate, Phase.shrink] if shrink else [Phase.generate]
    return find(strategy, condition, settings=settings(max_examples=tries, phases=phases))


def constraints(p):
    """(normal, lower, upper) of every row and then of every bound."""
    normals = p.A.tolist() + [exact(unit(j, p.n)) for j in range(p.n)]
    return list(zip(normals, p.row_lower + p.lower, p.row_upper + p.upper))


def highs(p, cost, cone=False):
    """Minimize over the feasible set, or over the rays in a box along which the objective is linear."""
    rows, sides = [[0] * p.n], [0]
    for a, low, up in constraints(p):
        for sign, side in ((-1, low), (1, up)):
            if side is not None:
                rows.append([sign * v for v in a])
                sides.append(0 if cone else sign * side)
    if cone:
        flat = kernel([p.A.tolist()[i] for i in p.equalities], p.n) @ p.Q
        rows += flat.tolist() + (-flat).tolist()
        sides += [0] * (2 * flat.nrows)
    return linprog(floats(cost), floats(rows), floats(sides), bounds=(-1, 1) if cone else (None, None))


def check_program(planted):
    p = planted.problem
    Z = kernel([p.A.tolist()[i] for i in p.equalities], p.n)
    assert semidefinite(Z @ (p.Q if p.sense == "min" else -p.Q) @ Z.T)
    if planted.status != "optimal":
        assert planted.objective is None and planted.x is None
        feasible = highs(p, [0] * p.n)
        assert feasible.status == {"infeasible": 2, "unbounded": 0}[planted.status]
        if planted.status == "unbounded":
            assert highs(p, p.sign * (floats(p.c) + floats(p.Q) @ feasible.x), cone=True).fun < -1e-6
        return

    x, y, s = exact(planted.x), exact(planted.y), exact(planted.s)
    assert [a + b for a, b in zip(p.c, p.Q.times(x))] == [a + b for a, b in zip(p.A.T.times(y), s)]
    assert exact([planted.objective]) == [p.constant + dot(p.c, x) + dot(x, p.Q.times(x)) / 2]
    pressed, touched = [], []
    for (a, low, up), multiplier in zip(constraints(p), y + s):
        value = dot(a, x)
        assert (low is None or low <= value) and (up is None or value <= up)
        assert multiplier == 0 or value == (low if p.sign * multiplier > 0 else up)
        if value in (low, up):
            (pressed if multiplier or low == up else touched).append(a)
    if p.kind == "lp":
        best = p.sign * highs(p, [p.sign * v for v in p.c]).fun + float(p.constant)
        assert best == pytest.approx(float(planted.objective), abs=1e-6)

    # Other solutions keep the pressed constraints active and the reduced gradient unchanged.
    pinned = pressed + (Z @ p.Q).tolist()
    if planted.solution == "not-strictly-complementary":
        active = pressed + touched
        assert rank(pinned) == p.n and touched
        assert rank(active) == rank(pressed) + len(touched)  # so no other multipliers use the touched ones
    else:
        assert not touched
        unique = rank(pinned) == p.n and rank(pressed) == len(pressed)
        assert unique == (planted.solution == "nondegenerate")


def check_complementarity(planted):
    p, n = planted.problem, planted.problem.n
    E = p.M.beside(p.N)
    Z = kernel(E.tolist(), 2 * n)
    U, V = Z.select(range(n), range(n)), Z.select(range(n), range(n, 2 * n))
    assert Z.nrows == n and semidefinite(U @ V.T + V @ U.T)
    if planted.status == "infeasible":
        assert planted.objective is None
        assert linprog(np.zeros(2 * n), A_eq=floats(E), b_eq=floats(p.h)).status == 2
        return
    z = exact(planted.x + planted.s)
    assert E.times(z) == list(p.h) and min(z) >= 0 and dot(z[:n], z[n:]) == 0 == planted.objective
    # Other solutions are complementary to this one, and differ from it by a null vector of the form ΔxᵀΔs.
    pinned = (U @ V.T + V @ U.T).tolist() + [Z.T.tolist()[(j + n) % (2 * n)] for j in range(2 * n) if z[j]]
    strict = all(a + b > 0 for a, b in zip(z[:n], z[n:]))
    expected = {"nondegenerate": (True, True), "degenerate": (False, True)}.get(
        planted.solution, (True, False)
    )
    assert (rank(pinned) == n, strict) == expected


def starting_point(p):
    """The start's x and s, once they are known to be strictly feasible."""
    x = list(p.start.x)
    if isinstance(p, Program):
        assert p.is_standard and p.A.times(x) == list(p.row_lower) and rank(p.A.tolist()) == p.m
        s = [c + q - a for c, q, a in zip(p.c, p.Q.times(x), p.A.T.times(p.start.y))]
    else:
        s = [a - h for a, h in zip(p.M.times(x), p.h)] if p.kind == "lcp" else list(p.start.s)
        assert p.M.beside(p.N).times(x + s) == list(p.h)
    assert min(x + s) > 0
    return x, s


CASES = [
    pytest.param(strategy, solution, FORMS[form], id=f"{strategy.__name__}-{solution}-{form}")
    for strategy, solutions in [
        (lps, [*STRICT, "infeasible", "unbounded"]),
        (qps, [*SOLVABLE, "infeasible", "unbounded"]),
        (lcps, [*SOLVABLE, "infeasible"]),
        (hlcps, [*SOLVABLE, "infeasible"]),
    ]
    for solution in solutions
    for form in FORMS
    if (form != "start" or solution in SOLVABLE) and (form != "general" or strategy in (lps, qps))
]


@pytest.mark.parametrize(("strategy", "solution", "options"), CASES)
@given(data=st.data())
def test_labels_are_true(strategy, solution, options, data):
    planted = data.draw(strategy(solution=solution, **options))
    p = planted.problem
    assert (p.kind + "s", planted.solution) == (strategy.__name__, solution) and 2 <= p.n <= 6
    if isinstance(p, Program):
        assert p.is_standard or "general" in options
        check_program(planted)
    else:
        check_complementarity(planted)
    assert (p.start is not None) == ("start" in options)
    if p.start is not None:
        starting_point(p)


def test_general_programs_have_every_feature():
    seen = set()

    @settings(max_examples=150)
    @given(qps(general=True))
    def collect(planted):
        p = planted.problem
        equalities = [p.A.tolist()[i] for i in p.equalities]
        seen.update([planted.solution, p.sense])
        for name, lows, ups in (("row", p.row_lower, p.row_upper), ("column", p.lower, p.upper)):
            seen.update((name, low is None, up is None, low == up) for low, up in zip(lows, ups))
        features = {
            "constant": p.constant != 0,
            "empty": {} in p.A.rows,
            "dependent": rank(equalities) < sum(map(any, equalities)),
            "indefinite": not semidefinite(p.Q) and not semidefinite(-p.Q),
        }
        seen.update(name for name, present in features.items() if present)

    collect()
    sides = [(True, True, True), (True, False, False), (False, True, False)]
    sides += [(False, False, True), (False, False, False)]
    assert seen >= {(name, *side) for name in ("row", "column") for side in sides}
    assert seen >= {*SOLVABLE, "infeasible", "unbounded", "min", "max"}
    assert seen >= {"constant", "empty", "dependent", "indefinite"}


@given(lps(min_size=8, max_entry=1000), points(min_size=3, max_size=3))
def test_sizes(planted, point):
    assert planted.problem.n == 8 and len(point[0]) == len(point[1]) == 3 and min(point[0] + point[1]) > 0


def test_examples_shrink_to_small_integers_and_show_their_data():
    smallest = example(lps(), lambda planted: True, shrink=True)
    assert repr(smallest) == (
        "Planted(nondegenerate lp(sense=min, c=[0, 1], A=[[1, 0]], b=[1]), "
        "objective=0, x=[1, 0], y=[0], s=[0, 1])"
    )
    assert example(points(beta="1/4"), lambda point: True, shrink=True) == ((1, 1), (1, 1))
    started = example(started_problems(kind="lcp"), lambda p: True, shrink=True)
    assert describe(started) == "lcp(M=[[0, 0], [0, 0]], q=[1, 1], start_x=[1, 1])"


def ratios(x, s):
    products = [a * b for a, b in zip(exact(x), exact(s))]
    return [len(x) * f / sum(products) for f in products]


def depth(x, s, beta=None, gamma=None, Gamma=None):
    """The square of how far the point is from the central path towards the edge."""
    r = ratios(x, s)
    if beta:
        return sum((v - 1) ** 2 for v in r) / beta**2
    return max((1 - min(r)) / (1 - gamma), (max(r) - 1) / (Gamma - 1) if Gamma else 0) ** 2


REGIONS = [{"beta": fmpq(49, 50)}, {"gamma": fmpq(1, 4), "Gamma": fmpq(2)}, {"gamma": fmpq(1, 100)}]


@pytest.mark.parametrize("region", REGIONS, ids=str)
@pytest.mark.parametrize("edge", [True, False, None])
@given(data=st.data())
def test_points_and_starts_are_where_asked(region, edge, data):
    kind = data.draw(st.sampled_from(["lp", "qp", "lcp"]))
    p = data.draw(started_problems(kind=kind, edge=edge, **region))
    assert p.kind == kind and semidefinite(p.M + p.M.T if kind == "lcp" else p.Q)
    for x, s in (data.draw(points(edge=edge, **region)), starting_point(p)):
        found = depth(x, s, **region)
        assert min(x) > 0 and min(s) > 0 and found <= 1
        assert {True: found >= fmpq(49, 50) ** 2, False: found < 1, None: True}[edge]


@pytest.mark.parametrize("region", REGIONS, ids=str)
def test_points_reach_the_edge_exactly_and_are_lopsided(region):
    x, s = example(
        points(edge=True, **region), lambda z: depth(*z, **region) == 1 and max(z[0]) > 10**4 * min(z[0])
    )
    assert all(isinstance(v, Fraction) for v in x + s)


class Newton:
    """The scaled Newton system of a started LP in floats, which is enough to show a clear violation."""

    def __init__(self, p):
        self.x, self.s = (floats(v) for v in starting_point(p))
        self.A, self.f = floats(p.A), self.x * self.s
        self.mu = self.f.mean()

    def products(self, sigma):
        """ΔxᵢΔsᵢ, and the step to the boundary."""
        Z = null_space(self.A * np.sqrt(self.x / self.s))
        right = (sigma * self.mu - self.f) / np.sqrt(self.f)
        u = Z @ (Z.T @ right)
        fastest = (np.minimum(u, right - u) / np.sqrt(self.f)).min()
        return u * (right - u), -1 / fastest if fastest < 0 else np.inf

    def first_root(self, sigma, level):
        """The first positive α at which some fᵢ(α) is level × μ(α)."""
        rows = zip(self.products(sigma)[0], self.f)
        quadratics = (
            [pi, (sigma - level * (sigma - 1)) * self.mu - f, f - level * self.mu] for pi, f in rows
        )
        roots = [r.real for q in quadratics for r in np.roots(q) if r.imag == 0 and r.real > 0]
        return min(roots, default=np.inf)


def corrector_misses(p):
    newton = Newton(p)
    return np.linalg.norm(newton.products(1)[0]) / newton.mu > 0.46


def mty_bound_leaves(p):
    newton = Newton(p)
    delta = newton.products(0)[0] / newton.mu
    theta = 1 / sqrt(max(4, 8 * np.linalg.norm(delta)))
    return np.linalg.norm(newton.f / newton.mu - 1 + theta**2 / (1 - theta) * delta) > 0.03


def upper_root_is_beyond_the_boundary(p):
    newton = Newton(p)
    return newton.first_root(0.25, 2) > 1.1 * newton.products(0.25)[1]


def lower_root_is_below_the_unclipped_bound(p):
    newton = Newton(p)
    eta = -newton.products(0.25)[0].min() / newton.mu
    return eta > 1e-6 and newton.first_root(0.25, 0.25) < 0.9 * 0.75 * 0.25 / eta


@pytest.mark.parametrize(
    ("options", "violation"),
    [
        ({"beta": "9/10", "edge": True}, corrector_misses),
        ({"beta": "1/100", "max_size": 2}, mty_bound_leaves),
        ({"gamma": "1/4", "Gamma": 2, "edge": False}, upper_root_is_beyond_the_boundary),
        ({"gamma": "1/4", "Gamma": 2, "edge": False}, lower_root_is_below_the_unclipped_bound),
    ],
)
def test_started_problems_reach_the_failures_of_the_misprinted_statements(options, violation):
    assert violation(example(started_problems(**options), violation))


@pytest.mark.parametrize(
    ("strategy", "options", "message"),
    [
        (lps, {"solution": "not-strictly-complementary"}, "solution must be"),
        (lcps, {"solution": "unbounded"}, "solution must be"),
        (qps, {"solution": "infeasible", "start": True}, "with a start"),
        (lps, {"start": True, "general": True}, "standard form"),
        (lps, {"min_size": 1}, "min_size"),
        (hlcps, {"min_size": 4, "max_size": 3}, "max_size"),
        (qps, {"max_entry": 0}, "max_entry"),
        (points, {"beta": 1}, "between 0 and 1"),
        (points, {"beta": "wide"}, "rational"),
        (points, {"beta": "1/4", "gamma": "1/4"}, "either"),
        (points, {"Gamma": 2}, "needs gamma"),
        (points, {"gamma": "1/4", "Gamma": 1}, "above 1"),
        (points, {"edge": True}, "needs a neighbourhood"),
        (started_problems, {"kind": "convex"}, "kind"),
    ],
)
def test_impossible_options_are_refused_at_once(strategy, options, message):
    with pytest.raises(InputError, match=message):
        strategy(**options)
