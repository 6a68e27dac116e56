"""From each stored iterate, the package takes the step that the textbook version takes."""

from fractions import Fraction as F
from functools import partial

import pytest
from claims.doctoring import LCP, LP, ROWS, lp, mutate
from methods import by_the_book as book
from methods.checking import PC, ZT
from mpmath import mp, mpf

import exactipm
from proofs_checks.audit.trace import REPORTED
from proofs_checks.reports.zt.sigma import Centering

CONVEX = {
    "kind": "convex",
    "variables": ["a", "b", "c"],
    "objective": "exp(a) + b^4 + 3*c",
    "A_eq": [[1, 1, 1]],
    "b_eq": [1],
    "start": {"x": ["1/4", "1/2", "1/4"], "y": [-1]},
}
# x₁ = s₁ = 0 at its solution, so the tests of phase 2 are missed and γ grows.
NOT_STRICT = {"kind": "lcp", "M": [[1]], "q": [0], "start": {"x": ["1/2"]}}
SKEWED = lp(ROWS, [1, 1, 1, 1], [4, 1, 1, 2])

BAND = {"gamma": F(1, 4), "Gamma": 2, "sigma_bar": F(1, 2)}
SEARCH = {"c": F(2, 5), "beta": 3, "tau": F(99, 100)}
PHASES = SEARCH | {"nu": F(1, 2), "eta": F(1, 16), "gamma": F(1, 16)}
BOOK = {
    PC: book.PredictorCorrector,
    ZT: book.ZhangTapia,
    "tapia-zhang-ye": book.tapia_zhang_ye,
    "short-step": book.short_step,
    "long-step": book.long_step,
    "potential": book.potential,
    "algorithm-1": book.algorithm_1,
    "pdpr": book.Pdpr,
    "pda": partial(book.TwoPhases, False),
    "g-pdpr": partial(book.TwoPhases, True),
}
CROSS_TERMS = (ZT, SKEWED, {"variant": "zt", "rho_u": 1} | BAND, 5)
CASES = [
    *((PC, LP, {"step": rule}, 6) for rule in ("largest", "bound", "mty")),
    (PC, LCP, {"beta": F(1, 5)}, 6),
    CROSS_TERMS,
    (ZT, LP, {"variant": "zt", "rho_u": 32, "widening": F(1, 2)} | BAND, 5),
    (ZT, LCP, {"variant": "jptz", "rho_u": 2} | BAND, 5),
    ("tapia-zhang-ye", SKEWED, {"rho": F(1, 10)} | BAND, 5),
    ("short-step", LP, {}, 2),
    ("long-step", SKEWED, {"sigma": F(1, 10), "gamma": F(2, 5)}, 4),
    ("potential", SKEWED, {}, 3),
    *(("algorithm-1", LP, {"sigma": F(1, 2), "tau": F(4, 5), "cap": cap}, 4) for cap in ("no", "yes")),
    ("pdpr", SKEWED, SEARCH | {"q": 5}, 5),
    ("pdpr", CONVEX, SEARCH | {"q": 4, "sigma_bar": F(1, 3), "sigma_power": 2}, 5),
    ("pda", CONVEX, PHASES | {"q": F(16, 5)}, 30),
    ("g-pdpr", CONVEX, PHASES | {"q": F(31, 10), "holder": F(4, 5), "sigma_bar": F(1, 4)}, 30),
    ("g-pdpr", NOT_STRICT, PHASES | {"q": F(9, 8)}, 12),
]


def real(value):
    if isinstance(value, list):
        return [real(v) for v in value]
    return mpf(F(value).numerator) / F(value).denominator


def program(problem):
    if problem is CONVEX:
        return book.Program(
            problem["A_eq"],
            lambda x: [mp.exp(x[0]), 4 * x[1] ** 3, 3],
            lambda x: [[mp.exp(x[0]), 0, 0], [0, 12 * x[1] ** 2, 0], [0, 0, 0]],
        )
    if problem["kind"] == "lp":
        return book.Program(problem["A_eq"], lambda x: problem["c"], lambda x: [[0] * len(x)] * len(x))
    M, q = problem["M"], problem["q"]
    return book.Program([], lambda x: [mp.fdot(row, x) + v for row, v in zip(M, q)], lambda x: M)


def near(ours, theirs, what):
    assert all(abs(a - b) <= 1e-7 * abs(b) for a, b in zip(real(ours), theirs, strict=True)), what


@mp.workdps(60)
def compare(method, problem, parameters, count):
    rule = BOOK[method](**{key: v if isinstance(v, str) else real(v) for key, v in parameters.items()})
    steps = exactipm.iterate(problem, method=method, gap="2^-90", **parameters)
    taken = [step for _, step in zip(range(count), steps)]
    assert len(taken) > 1 and "centering" not in {step.kind for step in taken}
    for step in taken:
        z = book.Point(program(problem), real(step.before.x), real(step.before.y or []))
        if method == ZT:
            lowest, room = rule.sigmas(z)
            assert lowest <= real(step.sigma) <= lowest + room, "σ"
        sigma, alpha = rule(z, real(step.sigma)) if method == ZT else rule(z)
        near([step.sigma, step.alpha], [sigma, alpha], "σ and α")
        new = book.Direction(z, sigma).at(alpha)
        near(step.x + step.s, new.x + new.s, "the new iterate")
    if hasattr(rule, "phases"):
        assert [step.choices["phase"] for step in taken] == rule.phases
        assert 2 in rule.phases or rule.gamma > real(parameters["gamma"])
        near([taken[-1].choices["gamma"]], [rule.gamma], "γ")


@pytest.mark.parametrize(("method", "problem", "parameters", "count"), CASES)
def test_the_steps_agree(method, problem, parameters, count):
    compare(method, problem, parameters, count)


def test_every_method_of_the_reports_is_compared():
    assert {method for method, *_ in CASES} == set(REPORTED)


def test_dropping_the_cross_terms_of_omega_is_seen(monkeypatch):
    mutate(monkeypatch, Centering.omega, "for b in both", "for b in [a]")
    with pytest.raises(AssertionError, match="σ"):
        compare(*CROSS_TERMS)
