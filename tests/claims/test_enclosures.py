"""What claims compute with: balls contain the true values, and an overlap never counts as held."""

from fractions import Fraction

import pytest
from claims.doctoring import LCP, LP, first_step, redone, setup
from flint import arb, fmpq
from hypothesis import assume, given
from hypothesis import strategies as st

from proofs_checks import (
    NotApplicable,
    above,
    all_of,
    any_of,
    at_least,
    at_most,
    below,
    equal,
    maximum,
    minimum,
)
from proofs_checks.audit.number import bare, number
from proofs_checks.audit.quadratics import Quadratics, inverse_root
from proofs_checks.audit.vector import Numbers, numbers
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.numbers import lower, upper
from proofs_checks.exact.precision import Rung, on
from proofs_checks.exact.scalars import Undecided
from proofs_checks.exact.vectors import Vector
from proofs_checks.reports import band as wide
from proofs_checks.reports.ytz import algorithm as ytz

SMALL = st.integers(-6, 6).map(fmpq)
QUANTITIES = {
    "predictor-corrector": [ytz.delta, ytz.largest_w],
    "zhang-tapia": [wide.inverse_alpha_gamma, wide.inverse_alpha_Gamma, wide.guaranteed_step, wide.pi_norm],
}
VIEWED = ("dx", "ds", "pi", "p", "q", "x_new", "s_new", "f_new", "g_new", "dx_ds", "inverse_alpha_hat")
SUMMED = ("pi_norm_squared", "f_dot_pi", "new_deviation_squared", "least_new")


def contains(ball, value):
    ball, value = bare(ball), bare(value)
    return not arb(ball).is_finite() or (lower(ball) <= upper(value) and lower(value) <= upper(ball))


@pytest.mark.parametrize("method", QUANTITIES)
@pytest.mark.parametrize("problem", [LP, LCP], ids=["lp", "lcp"])
@given(noise=st.lists(SMALL, min_size=4, max_size=4), bits=st.integers(8, 30))
def test_a_rough_direction_encloses_the_true_one(problem, method, noise, bits):
    job = setup(problem, method)
    run, step = first_step(job(), CATALOGUE["core.newton"])
    du = Vector.of(v / 2**bits for v in noise)
    dx, ds = run.system.swap(du, run.system.times(du))
    rough = redone(step, dx=step.direction.dx + dx, ds=step.direction.ds + ds)
    with on(Rung(256, exact=True)):
        true, enclosed = (
            run.step_view(step, Rung(256, exact=True)),
            job("certified").run.step_view(rough, Rung(256)),
        )
        pairs = [(getattr(enclosed, name), getattr(true, name)) for name in VIEWED + SUMMED]
        pairs += [(quantity(enclosed), quantity(true)) for quantity in QUANTITIES[method]]
        for ball, value in pairs:
            assert all(map(contains, ball, value)) if isinstance(ball, Numbers) else contains(ball, value)
        deviation = true.f_new * (run.n / true.g_new) - 1
        assert [getattr(true, name) for name in SUMMED] == [
            true.pi.dot(true.pi),
            true.f.dot(true.pi),
            deviation.dot(deviation),
            min(*true.x_new, *true.s_new),
        ]


@given(c=st.integers(1, 6).map(fmpq), b=SMALL, d=SMALL, radius=st.sampled_from([0, 2**-20, 0.25]))
def test_the_first_root_of_a_quadratic(c, b, d, radius):
    c, b, d = map(int, (c, b, d))
    roots = [
        (-b + sign * (b * b - 4 * c * d) ** 0.5) / (2 * c) for sign in (1, -1)
    ]  # of the reversed quadratic
    expected = max([0, *(w for w in roots if not isinstance(w, complex))])
    exact = inverse_root(*map(number, (c, b, d)))
    assert float(bare(exact)) == pytest.approx(expected)
    assert contains(inverse_root(*(arb(v, radius) for v in (c, b, d))), exact)


@given(c=st.integers(0, 6).map(fmpq), b=SMALL, d=SMALL, a=st.integers(1, 8))
def test_a_quadratic_is_nonnegative_on_an_interval_exactly_when_its_least_value_is(c, b, d, a):
    a = fmpq(a, 2)
    places = [a, *([-b / (2 * d)] if d > 0 and 0 < -b / (2 * d) < a else [])]
    found = all_of(Quadratics(numbers([c]), numbers([b]), numbers([d])).nonnegative_up_to(a, ""))
    assert found.truth is all(c + b * t + d * t * t >= 0 for t in places)


@given(st.lists(st.tuples(SMALL, st.integers(-3, 3)), min_size=1, max_size=5))
def test_extremes_of_overlapping_balls_contain_the_true_ones(entries):
    balls, values = [arb(int(mid), 3) for mid, _ in entries], [mid + off for mid, off in entries]
    assume(len(set(values)) > 1)
    assert contains(Array(balls).min(), min(values)) and contains(minimum(*balls), min(values))
    assert contains(Array(balls).max(), max(values)) and contains(maximum(*balls), max(values))


@pytest.mark.parametrize("relation", [at_most, at_least, below, above, equal])
def test_a_ball_that_does_not_tell_is_undecided(relation):
    with pytest.raises(Undecided):
        relation(arb("nan"), 1)
    ball = arb(1, 0.5)
    assert relation(ball, 1).truth is None
    assert relation(Array([ball, ball]), Fraction(1)).truth is None
    assert all_of([at_most(0, 1), relation(ball, 1)]).truth is None
    assert any_of(at_most(1, 0), relation(ball, 1)).truth is None


@pytest.mark.parametrize("interruption", [NotApplicable, Undecided, ZeroDivisionError])
def test_a_failure_stands_whatever_comes_after_it(interruption):
    def conditions(first):
        yield first
        raise interruption

    assert all_of(conditions(at_most(1, 0))).truth is False
    with pytest.raises(interruption):
        all_of(conditions(at_most(0, 1)))
