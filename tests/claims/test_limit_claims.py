"""Every limit claim measures what it says: each figure is computed again here, in Fractions."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from math import dist, hypot, log

import pytest
from claims.doctoring import LP, ROWS, finished, lp, on_run, redone, setup, stretched
from flint import fmpq, fmpq_mat

import exactipm
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.numbers import fraction

PC, ZT, TZY = (setup(LP, name) for name in ("predictor-corrector", "zhang-tapia", "tapia-zhang-ye"))
FALLING = setup(LP, "tapia-zhang-ye", rho=1)
JPTZ = setup(LP, "zhang-tapia", variant="jptz")
# The optimal face is x₁ + 2x₂ = 12, whose center is (6, 3), with s = (0, 0, 1).
FLAT = lp([[1, 2, 1]], [1, 5, 1], [1, 2, 2])
CENTER = (6, 3, 0, 0, 0, 1)


def z(iterate):
    return iterate.x + iterate.s


def solution():
    result = exactipm.solve(LP)
    return result.x + result.reduced_costs


def last(steps):
    return [step for step in steps if step.kind != "corrector"][-1]


def relative_steps(at):
    """(p, q) of the Newton step and of the centering step, by the normal equations."""

    def matrix(rows):
        return fmpq_mat([[fmpq(*Fraction(v).as_integer_ratio()) for v in row] for row in rows])

    f, A = [x * s for x, s in zip(at.x, at.s)], matrix(ROWS)
    AD = matrix([[a * x / s for a, x, s in zip(row, at.x, at.s)] for row in ROWS])
    for right in ([-v for v in f], [at.mu] * at.n):
        ds = A.transpose() * (AD * A.transpose()).solve(A * matrix([[r / s] for r, s in zip(right, at.s)]))
        q = [fraction(v) / s for v, s in zip(ds.entries(), at.s)]
        yield [r / v - b for r, v, b in zip(right, f, q)], q


def order(steps):
    gaps = list({step.iteration: step.gap for step in steps}.values())
    earlier, later = (log(b / a) for a, b in pairwise(gaps[-3:]))
    return round(later / earlier, 3)


def tau(step):
    return step.alpha * max(-d / v for d, v in zip(step.dx + step.ds, z(step.before)))


def omega(steps):
    both = list(relative_steps(last(steps).before))
    return max(abs(a * b) for p, _ in both for _, q in both for a, b in zip(p, q))


def f_ratio(steps):
    step = last(steps)
    return max(x * s / (a * b) for x, s, a, b in zip(step.x, step.s, step.before.x, step.before.s))


def pattern(steps):
    at = last(steps).before
    (pN, qN), (pC, qC) = relative_steps(at)
    errors = []
    for i, star in enumerate(solution()[: at.n]):
        ratio = at.mu / (at.x[i] * at.s[i])
        wanted = (0, -1, 0, ratio) if star else (-1, 0, ratio, 0)
        errors += [abs(a - b) for a, b in zip((pN[i], qN[i], pC[i], qC[i]), wanted)]
    return max(errors)


def norm(a, b):
    return hypot(*(u - v for u, v in zip(a, b)))


def full_step_constant(steps):
    star = solution()
    return max(
        abs(old + move - limit) / old / (norm(z(step.before), star) + step.sigma)
        for step in steps
        for move, old, limit in zip(step.dx + step.ds, z(step.before), star)
    )


def distance_over_gap(steps):
    """From FLAT's solutions: x₁ + 2x₂ = 12, x₃ = 0 and s = (0, 0, 1)."""

    def distance(at):
        return hypot((at.x[0] + 2 * at.x[1] - 12) / 5**0.5, at.x[2], at.s[0], at.s[1], at.s[2] - 1)

    return max(distance(step.before) / step.before.gap for step in steps)


def moves(steps):
    return [step.alpha * hypot(*step.dx, *step.ds) for step in steps]


def path_over_gap(steps):
    return max(sum(moves(steps[k:])) / step.before.gap for k, step in enumerate(steps))


def sigma_rate(steps):
    falling = [step.sigma for step in steps if step.sigma < steps[0].sigma]
    return (falling[-1] / steps[0].sigma) ** (1 / len(falling))


def sigma_ends_higher(run):
    run.history[-1] = replace(run.history[-1], sigma=run.history[-2].sigma)


def solution_elsewhere(run):
    run.solution = replace(run.solution, s=run.solution.s * 2)


def direction_size(steps):
    return max(hypot(*step.dx, *step.ds) / (step.before.gap + step.sigma) for step in steps)


def least_large(steps):
    star = solution()
    return min(v for step in steps for v, limit in zip(z(step), star) if limit)


def gaps_halve(run):
    run.history = [replace(s, g=run.start.g / 2**s.iteration) for s in run.history]


def half_steps(run):
    run.steps = [redone(step, step.alpha / 2) for step in run.steps]


def overlong_steps(run):
    run.steps = [redone(step, step.alpha * 50) for step in run.steps]


def doubled_directions(run):
    run.steps = [
        replace(
            step, direction=stretched(step.direction, 2), parts=tuple(stretched(d, 2) for d in step.parts)
        )
        for step in run.steps
    ]


def ends_where_it_began(run):
    run.point = run.start


TABLE = [
    ("core.order", PC, "order", order, gaps_halve),
    ("ytz.superlinear", PC, "one_minus_theta", lambda steps: 1 - last(steps).alpha, half_steps),
    ("ytz.superlinear", PC, "largest_f_ratio", f_ratio, half_steps),
    (
        "ytz.quadratic",
        PC,
        "one_minus_theta_over_gap",
        lambda steps: (1 - last(steps).alpha) / last(steps).before.gap,
        half_steps,
    ),
    ("zt.lemma7.1", ZT, "distance_from_pattern", pattern, doubled_directions),
    (
        "zt.theorem7.1",
        ZT,
        "one_minus_tau_over_gap",
        lambda steps: (1 - tau(steps[-1])) / steps[-1].before.gap,
        half_steps,
    ),
    ("zt.theorem7.1", ZT, "order", order, gaps_halve),
    ("zt.theorem8.1", ZT, "omega", omega, doubled_directions),
    ("zt.theorem8.1", ZT, "one_minus_alpha_over_alpha_hat", lambda steps: 1 - tau(steps[-1]), half_steps),
    ("jptz.theorem5.2", JPTZ, "omega", omega, doubled_directions),
    ("jptz.theorem5.2", JPTZ, "largest_f_ratio", f_ratio, half_steps),
    (
        "tzy.proposition2.1.ii",
        setup(FLAT, "tapia-zhang-ye"),
        "least_constant",
        distance_over_gap,
        solution_elsewhere,
    ),
    ("tzy.theorem3.1", TZY, "least_constant", full_step_constant, doubled_directions),
    ("tzy.theorem4.1", FALLING, "sigma_root_rate", sigma_rate, sigma_ends_higher),
    (
        "tzy.theorem4.1.ii",
        FALLING,
        "late_path",
        lambda steps: sum(moves(steps)[3 * len(steps) // 4 :]),
        half_steps,
    ),
    ("tzy.theorem4.1.iv", FALLING, "least_constant", path_over_gap, half_steps),
    ("tzy.theorem3.2", TZY, "least_constant", direction_size, doubled_directions),
    ("tzy.theorem4.1", TZY, "least_alpha_over_alpha_hat", lambda steps: min(map(tau, steps)), half_steps),
    ("tzy.theorem4.1", TZY, "last_move", lambda steps: norm(z(steps[-1]), z(steps[-1].before)), half_steps),
    ("tzy.theorem4.1", TZY, "least_large_component", least_large, overlong_steps),
    (
        "tzy.analytic-center",
        setup(FLAT, "tapia-zhang-ye", rho="1/100", gamma="1/100"),
        "distance",
        lambda steps: dist(z(steps[-1]), CENTER),
        ends_where_it_began,
    ),
]

FAILING = {id for id, *_ in TABLE}


@pytest.mark.parametrize(("id", "job", "key", "expected", "doctor"), TABLE)
def test_is_right_on_a_real_run_and_moves_on_a_doctored_one(id, job, key, expected, doctor):
    run, steps = finished(job())
    wanted = pytest.approx(float(expected(steps)), rel=1e-4, abs=0)
    assert float(on_run(id, run)[key]) == wanted
    doctor(run)
    assert float(on_run(id, run)[key]) != wanted


def test_a_constant_sigma_has_no_rate_and_the_run_that_is_asked_for_has():
    measured = exactipm.audit(LP, method="tapia-zhang-ye", rho=2**80).measured
    assert (measured["tzy.theorem4.1"]["sigma_root_rate"], measured["tzy.theorem4.1"]["ask_for"]) == (
        "1",
        "--gap 2^-200",
    )
    assert measured["tzy.theorem4.1.iv"]["not_applicable"].endswith("ask for --gap 2^-200")
    longer = exactipm.audit(LP, method="tapia-zhang-ye", rho=2**80, gap="2^-200").measured
    assert float(longer["tzy.theorem4.1"]["sigma_root_rate"]) < 1 / 100
    assert longer["tzy.theorem4.1.iv"]["order_of_moves"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize(("problem", "nondegenerate"), [(LP, True), (FLAT, False)])
def test_the_hypotheses_at_the_solution_are_reported(problem, nondegenerate):
    measured = exactipm.audit(problem).measured["ytz.quadratic"]
    assert (measured["strictly_complementary"], measured["nondegenerate"]) == (True, nondegenerate)


@pytest.mark.parametrize("method", ["predictor-corrector", "zhang-tapia", "tapia-zhang-ye"])
def test_a_limit_claim_is_never_counted_as_held(method):
    result = exactipm.audit(LP, method=method)
    assert {CATALOGUE[id].kind for id in result.measured} == {"limit"}
    assert {CATALOGUE[id].kind for id in result.claims} == {"step", "run"}
