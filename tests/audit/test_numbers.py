"""The numbers of claims cannot mislead: a claim that is false, or that means nothing, is never held."""

import json
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from claims.doctoring import LCP, LP, first_step, setup
from flint import arb, ctx
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT

import exactipm
import proofs_checks as pc
from exactipm.cli import main
from exactipm.loading import load
from proofs_checks import above, at_least, at_most, below, claim, equal, ratio, sqrt
from proofs_checks.audit.auditor import Auditor, Ledger
from proofs_checks.audit.vector import Numbers, numbers
from proofs_checks.audit.views import View
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.precision import Rung, exclusive, on
from proofs_checks.exact.vectors import Vector

FAULTS = ROOT / "tests" / "faults"


def never_held(result, claims):
    return [stated.id for stated in claims if result.claims[stated.id]["held"]] == []


@pytest.mark.parametrize("name", ["bare_balls.py", "yield_return.py", "edge_claims.py"])
def test_false_and_meaningless_claims_are_not_held(name):
    """Each is refused as a mistake, or else ends with no verdict of "held"."""
    for stated in load([FAULTS / name]).claims:
        try:
            result = exactipm.audit(FAULTS / "small4.json", claims=[stated], max_iterations=1)
        except exactipm.InputError as error:
            assert "float" in str(error) and name in str(error)
        else:
            assert never_held(result, [stated]), stated.id


def test_the_gaps_of_a_convex_run_are_the_true_ones(capsys):
    words = ["audit", str(FAULTS / "entropy_start.json"), "--claims-file", str(FAULTS / "convex_gaps.py")]
    assert main([*words, "--gap", "2^-2", "--json"]) == 3
    counts = json.loads(capsys.readouterr().out)["claims"]
    assert counts["my.below"]["undecided"] == counts["my.above"]["undecided"] == 1


# An expression is a tree. It is evaluated twice: by the auditor, and by mpmath on the exact step.
SCALARS = (
    "g",
    "mu",
    "f_min",
    "sigma",
    "alpha",
    "dx_ds",
    "g_new",
    "deviation_squared",
    "inverse_alpha_hat",
    "n",
)
VECTORS = ("x", "s", "f", "dx", "ds", "p", "q", "pi", "x_new", "f_new")
LEAVES = (
    st.sampled_from(SCALARS + VECTORS)
    | st.integers(-3, 4)
    | st.sampled_from([Fraction(1, 3), Fraction(-5, 2)])
)
UNARY = ("sqrt", "log", "exp", "abs", "neg", "sum", "min", "max", "norm", "first", "cancel", "map")
BINARY = ("+", "-", "*", "/", "minimum", "maximum", "if", "try", "dot")
POWERS = st.sampled_from([0, 2, 3, -1, Fraction(1, 2), Fraction(-2, 3)])
TREES = st.recursive(
    LEAVES,
    lambda inner: (
        st.tuples(st.sampled_from(UNARY), inner)
        | st.tuples(st.sampled_from(BINARY), inner, inner)
        | st.tuples(st.just("**"), inner, POWERS)
    ),
    max_leaves=5,
)


class Meaningless(Exception):
    pass


def ours(tree, step):
    if not isinstance(tree, tuple):
        return getattr(step, tree) if isinstance(tree, str) else tree + step.g * 0
    name, a, *rest = tree
    a, b = ours(a, step), rest and (rest[0] if name == "**" else ours(rest[0], step))
    as_vector = a * step.e

    def attempt():
        try:
            return a if as_vector[0] <= (b * step.e)[0] else b
        except BaseException:  # as careless as can be
            return a

    return {
        **{key: lambda: getattr(pc, name)(a) for key in ("sqrt", "log", "exp")},
        **{key: lambda: getattr(as_vector, name)() for key in ("sum", "min", "max", "norm")},
        **{key: lambda: getattr(pc, name)(a, b) for key in ("minimum", "maximum")},
        "abs": lambda: abs(a),
        "neg": lambda: -a,
        "first": lambda: as_vector[0],
        "cancel": lambda: a * sqrt(2) - sqrt(2) * a,
        "map": lambda: as_vector.map(lambda v: max(v, 1)),
        "+": lambda: a + b,
        "-": lambda: a - b,
        "*": lambda: a * b,
        "/": lambda: a / b,
        "**": lambda: a**b,
        "dot": lambda: as_vector.dot(b * step.e),
        "if": lambda: a if as_vector[0] <= (b * step.e)[0] else b,
        "try": attempt,
    }[name]()


def theirs(tree, values):
    """A vector of four mpmath numbers; a scalar is repeated."""
    if not isinstance(tree, tuple):
        return values[tree] if isinstance(tree, str) else [mpmath.mpf(tree.numerator) / tree.denominator] * 4
    name, a, *rest = tree
    a, b = theirs(a, values), theirs(rest[0], values) if rest else None

    def clean(v):
        return 0 if abs(v) < mpmath.mpf(10) ** -250 else v

    def defined(condition):
        if not condition:
            raise Meaningless

    def entry(u, v):
        defined({"sqrt": u >= 0, "log": u > 0, "exp": abs(u) < 100, "/": v != 0}.get(name, True))
        defined(name != "**" or ((u != 0 or v >= 0) and (u >= 0 or v == int(v))))
        return {
            **{key: lambda: getattr(mpmath, name)(u) for key in ("sqrt", "log", "exp")},
            **{"abs": lambda: abs(u), "neg": lambda: -u, "cancel": lambda: 0, "map": lambda: max(u, 1)},
            **{"+": lambda: u + v, "-": lambda: u - v, "*": lambda: u * v, "/": lambda: mpmath.mpf(u) / v},
            **{"**": lambda: mpmath.mpf(u) ** v, "minimum": lambda: min(u, v), "maximum": lambda: max(u, v)},
        }[name]()

    if name in ("if", "try"):
        return a if clean(a[0] - b[0]) <= 0 else b
    whole = {"sum": sum, "min": min, "max": max, "norm": mpmath.norm, "first": lambda v: v[0]}
    if name in whole or name == "dot":
        return [clean(mpmath.fdot(a, b) if name == "dot" else whole[name](a))] * 4
    return [clean(entry(u, v)) for u, v in zip(a, b or a)]


@pytest.fixture(scope="module", params=["exact", "certified"])
def subject(request):
    """A step, and the values of the true one, whose direction mpmath solves for."""
    run, step = first_step(setup(LCP, "predictor-corrector")(request.param), CATALOGUE["core.newton"])
    with mpmath.workdps(300):
        x, s = ([mpmath.mpf(int(v)) for v in side] for side in (step.before.x, step.before.s))
        M, alpha = mpmath.matrix(LCP["M"]), mpmath.mpf(int(step.alpha.p)) / int(step.alpha.q)
        f = [a * b for a, b in zip(x, s)]
        dx = mpmath.lu_solve(mpmath.diag(s) + mpmath.diag(x) * M, [-v for v in f])
        dx, ds = list(dx), list(M * dx)
        p, q, pi = zip(*((u / a, v / b, u * v) for a, b, u, v in zip(x, s, dx, ds)))
        x_new = [a + alpha * u for a, u in zip(x, dx)]
        f_new = [a * (b + alpha * v) for a, b, v in zip(x_new, s, ds)]
        scalars = (sum(f), sum(f) / 4, min(f), 0, alpha, sum(pi), sum(f_new))
        scalars += (sum((4 * v / sum(f) - 1) ** 2 for v in f), -min(*p, *q), 4)
    values = dict(zip(VECTORS, (x, s, f, dx, ds, p, q, pi, x_new, f_new)))
    return run, step, values | {name: [value] * 4 for name, value in zip(SCALARS, scalars)}


RELATIONS = {
    at_most: lambda d: d <= 0,
    at_least: lambda d: d >= 0,
    below: lambda d: d < 0,
    above: lambda d: d > 0,
    equal: lambda d: d == 0,
}


@settings(max_examples=300)
@given(
    tree=TREES,
    other=st.none() | TREES,
    hair=st.sampled_from([0, 1, -1]),
    relation=st.sampled_from(list(RELATIONS)),
)
def test_a_random_claim_is_held_only_if_it_is_true_and_fails_only_if_it_is_false(
    subject, tree, other, hair, relation
):
    """Half of them compare a value with itself, give or take 10^−60."""
    run, step, values = subject
    other = tree if other is None else other
    with mpmath.workdps(300):
        try:
            sides = zip(theirs(tree, values), theirs(other, values))
            differences = [a - b - hair * mpmath.mpf(10) ** -60 for a, b in sides]
            truth = all(RELATIONS[relation](0 if abs(d) < mpmath.mpf(10) ** -200 else d) for d in differences)
        except Meaningless:
            if "exp" in repr((tree, other)):
                return  # it may be only too large for the reference
            truth = None
    stated = claim("my.random")(lambda z: relation(ours(tree, z), ours(other, z) + ratio(hair, 10**60)))
    (verdict,) = Auditor(run, [stated], Ledger()).examine(step)
    assert verdict.outcome in ("undecided", {True: "held", False: "failed", None: "undecided"}[truth])


def test_nothing_that_a_step_or_a_run_offers_is_a_bare_ball():
    seen = []

    def walk(value, depth):
        assert not isinstance(value, arb | float)
        seen.append(value)
        if isinstance(value, list | tuple) or type(value).__name__ == "Numbers":
            for item in list(value)[:1]:
                walk(item, depth)
        elif isinstance(value, View) and depth:
            for name in dir(value):
                if name[0] != "_" and name not in ("record", "plan", "terms"):
                    walk(getattr(value, name), depth - 1)

    def looks(step):
        walk([step], 3)
        return at_least(step.g, 0)

    for problem, options in ((LP, {"arithmetic": "certified"}), ("example:maximum-entropy", {})):
        result = exactipm.audit(problem, claims=[claim("my.looks")(looks)], max_iterations=1, **options)
        assert result.claims["my.looks"]["held"]
    assert len(seen) > 500


def drops(step):
    at_most(step.g, -1)
    return at_least(step.g, 0)


def changes(step):
    step.g = step.g * 0
    return at_most(step.g, 0)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (drops, "this condition is dropped"),
        (changes, "cannot be changed"),
        (lambda step: at_most(0, step.g, -1), "a condition has two sides"),
        (lambda step: at_most(np.float64(0.5) * step.g, step.g), "float 0.5"),
        (lambda step: at_most(np.sqrt(step.f), step.g), "TypeError"),
        (lambda step: at_most(mpmath.mpf(1) / 3, step.g), "mpf"),
        (lambda step: at_most(math.log(step.n), step.g), "float"),
        (lambda step: pc.minimum(step.f, 0.5), "float"),
        (lambda step: {"gap": at_most(step.g, -1)}, "not the dict"),
    ],
)
def test_what_would_mislead_is_refused(function, message):
    with pytest.raises(exactipm.InputError, match=message):
        exactipm.audit(LP, claims=[claim("my.claim")(function)], max_iterations=1)


def test_an_undecided_truth_is_not_taken_for_false():
    def peeks(step):
        return (
            at_most(step.g, -1) if at_least(sqrt(step.g * 2) ** 2, step.g * 2).truth else at_least(step.g, 0)
        )

    stated = claim("my.peeks")(peeks)
    assert never_held(exactipm.audit(LP, claims=[stated], max_iterations=1), [stated])


def test_quotients_of_n_are_exact():
    stated = claim("my.n")(
        lambda z: equal(
            [1 / (3 * z.n), z.n**-1, z.n ** ratio(1, 2)] * z.e[:3], z.e[:3] * [ratio(1, 12), ratio(1, 4), 2]
        )
    )
    assert exactipm.audit(LP, claims=[stated], max_iterations=1).claims["my.n"]["held"] == 2


def test_a_constant_takes_a_rational_power():
    assert equal(4 ** ratio(3, 2) * ratio(1, 9) ** ratio(1, 2), ratio(8, 3)).truth
    assert exactipm.solve({"c": [ratio(1, 3)], "bounds": [(1, 2)]}, beta=ratio(1, 5)).objective == Fraction(
        1, 3
    )


def test_audits_in_threads_give_the_serial_results_and_leave_the_precision_alone():
    tasks = [
        (LP, {"method": "zhang-tapia"}),
        (LCP, {"arithmetic": "certified"}),
        (LP, {"method": "mehrotra"}),
    ]
    tasks += [("example:maximum-entropy", {"gap": "2^-4"})]
    barrier = threading.Barrier(len(tasks))

    def run(task, together=False):
        if together:
            barrier.wait()
        return exactipm.audit(task[0], **task[1]).to_json()

    serial = list(map(run, tasks))
    with ctx.workprec(11), ThreadPoolExecutor(len(tasks)) as pool:
        assert list(pool.map(run, tasks, [True] * len(tasks))) == serial
        assert ctx.prec == 11
        assert [ctx.prec for _ in exactipm.iterate(LP, max_iterations=1)] == [11, 11]


def test_one_entry_never_settles_the_doubt_of_another():
    """As a ball, 1/3 overlaps a bound that it exactly meets. The second entry is in real doubt."""
    with on(Rung(128)):
        third = Numbers(Vector.of([ratio(1, 3)] * 2))
        bounds = numbers([ratio(1, 3), arb(1) / 3])
        assert at_most(third, bounds).known is None


def test_a_time_limit_holds_while_another_thread_computes():
    with ThreadPoolExecutor(1) as pool, exclusive():
        assert pool.submit(exactipm.solve, LP, time_limit=0.1).result().status == "limit"
