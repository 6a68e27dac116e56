from decimal import Context, Decimal
from operator import add, mul, sub

import pytest
from flint import fmpq
from hypothesis import given, settings
from hypothesis import strategies as st

from proofs_checks.audit.system import System
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import decimal, floor_log2, parse
from proofs_checks.exact.products import Operator
from proofs_checks.exact.size import lcp_bit_length
from proofs_checks.exact.vectors import Vector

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
    with pytest.raises(ValueError, match="2 columns"):
        Operator(Matrix.dense([[1, 1]], 2))(Vector.of([1]))


@given(st.lists(rationals, min_size=1, max_size=4), st.lists(st.tuples(st.sampled_from("*+-~"), rationals)))
def test_a_vector_that_is_worked_out_late_has_the_same_entries(entries, operations):
    first = vector = Vector.of(entries)
    expected = entries
    for sign, t in operations:
        operation = {"*": mul, "+": add, "-": sub, "~": lambda v, _: -v}[sign]
        vector, expected = operation(vector, t), [operation(v, t) for v in expected]
    assert list(first + vector) == list(map(add, entries, expected))
    assert list(vector) == expected and vector == Vector.of(expected) and vector.min() == min(expected)


@given(
    st.lists(
        st.lists(st.sampled_from([0, 1, 1, 1, -1, 2]), min_size=14, max_size=14), min_size=14, max_size=14
    ),
    st.permutations(range(14)),
    st.sampled_from([fmpq(1), fmpq(1, 3**400)]),
)
def test_a_product_is_right_where_entries_repeat(rows, order, unit):
    rows[3:] = [[v * (j == i) for j, v in enumerate(row)] for i, row in enumerate(rows[3:])]
    M = Matrix.dense(([v * unit for v in row] for row in rows), 14)
    x = [fmpq(7**k, 11) for k in range(14)]
    for twins in ([], [tuple(order[:2]), tuple(order[2:4])]):
        assert list(Operator(M, twins)(Vector.of(x))) == M.times(x)


@given(st.lists(st.lists(rationals | st.just(fmpq(0)), min_size=4, max_size=4), min_size=3, max_size=3))
def test_a_systems_bit_length_is_that_of_its_equations(rows):
    M, q = Matrix.dense((row[:3] for row in rows), 3), [row[3] for row in rows]
    assert System(M, Vector.of(q)).size == lcp_bit_length(M.rows, q)
