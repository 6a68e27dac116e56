from decimal import Context, Decimal

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import decimal, floor_log2, parse
from proofs_checks.exact.vectors import Operator, Vector

rationals = st.builds(fmpq, st.integers(), st.integers(1, 10**6) | st.just(3**2000))


@settings(max_examples=300)
@given(st.integers(), st.integers(1), st.integers(1, 25))
def test_decimals_are_correctly_rounded(p, q, digits):
    assert Decimal(decimal(fmpq(p, q), digits)) == Context(prec=digits).divide(p, q)


def test_numbers_far_outside_a_float_or_pythons_text_limit():
    assert decimal(parse("1.25e-4000"), 2) == "1.2e-4000"
    assert parse("1" + "0" * 5000 + "/3") == fmpq(10) ** 5000 / 3


@given(rationals.filter(bool))
def test_floor_log2(value):
    assert fmpq(2) ** floor_log2(value) <= abs(value) < fmpq(2) ** (floor_log2(value) + 1)


@given(st.lists(st.tuples(rationals, rationals), min_size=1, max_size=5), rationals)
def test_vectors_agree_with_entrywise_rationals(pairs, t):
    a, b = (Vector.of(column) for column in zip(*pairs))
    assert list(a * t - b + t) == [u * t - v + t for u, v in pairs]
    assert a.dot(b) == sum(u * v for u, v in pairs) == (a * b).sum()
    assert (a + b - b).reduced().den == a.den and (a + b - b).bits == a.bits
    assert list(Operator(Matrix.dense([list(a), [0] * len(a)], len(a)))(b)) == [a.dot(b), 0]


def test_vectors_of_different_lengths_do_not_mix():
    assert Vector.of([1]) != Vector.of([1, 1])
    with pytest.raises(ValueError, match="lengths"):
        Vector.of([1]) + Vector.of([1, 1])
