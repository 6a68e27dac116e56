"""Each sufficient condition for Assumption 5, where it is true and where it is false."""

import pytest
from flint import ctx, fmpq

from exactipm.formats.objects import as_problem
from proofs_checks.convex.assumption5 import has_weak_sharp_minimum, is_nondegenerate, is_quadratic, is_smooth
from proofs_checks.convex.form import StandardForm

SIMPLEX = [[1, 1, 1]]


def form_of(text, A=SIMPLEX, u=(1, 1, 1)):
    b = [sum(a * v for a, v in zip(row, u)) for row in A]
    return StandardForm(as_problem({"variables": list("xyz"), "objective": text, "A_eq": A, "b_eq": b}), ())


@pytest.mark.parametrize(
    ("text", "A", "u", "y", "quadratic", "sharp", "nondegenerate"),
    [
        ("x^4 + 9*y + 9*z", SIMPLEX, (1, 0, 0), [4], False, True, True),  # a vertex
        ("x^4 + y^4 + 9*z", SIMPLEX, (1, 1, 0), [4], False, False, True),  # inside an edge
        ("exp(x - 1) + exp(y - 1) + E*z^2 + 2*z", SIMPLEX, (1, 1, 0), [1], False, False, True),
        ("(x + y)^4 + 99*z", SIMPLEX, (1, 1, 0), [32], False, True, False),  # a whole edge
        ("exp(x + y - 2) + E*z^2 + 2*z", SIMPLEX, (1, 1, 0), [1], False, True, False),
        ("(x - 1)^4 + z", SIMPLEX, (1, 1, 0), [0], False, False, False),  # a flat minimum
        ("x*(x + 2*y) + y^2 + 9*z", SIMPLEX, (1, 1, 0), [4], True, True, False),
        ("E*y^2 + z", SIMPLEX, (1, 0, 0), [0], True, False, False),  # not strictly complementary
        (
            "x^4 + 9*y + 9*z",
            [[1, 1, 1], [0, 1, -1]],
            (1, 0, 0),
            [4, 0],
            False,
            True,
            False,
        ),  # y is not unique
        ("x^4 + 9*y + 9*z", SIMPLEX * 2, (1, 0, 0), [4, 0], False, True, True),  # a repeated row
        ("log(exp(x - 1)) + y + 2*z", SIMPLEX, (1, 1, 0), [1], None, None, False),  # linear, in disguise
    ],
)
def test_the_conditions_at_a_solution(text, A, u, y, quadratic, sharp, nondegenerate):
    form, u = form_of(text, A, u), [fmpq(v) for v in u]
    with ctx.workprec(128):
        s = list(form.slack(form.jet(u), [fmpq(v) for v in y]))
        s = [v if isinstance(v, fmpq) else v.fmpq() for v in s]
        assert min(s) >= 0 and not any(a * b for a, b in zip(u, s))
        assert is_quadratic(form, u) is quadratic
        assert has_weak_sharp_minimum(form, u, s) is sharp
        assert is_nondegenerate(form, u, s) is nondegenerate


@pytest.mark.parametrize(
    ("text", "smooth"),
    [("exp(x) + y^4", True), ("-log(x + 1) + 1/(2 + y)", True), ("x*log(x)", None), ("x^(3/2)", None)],
)
def test_smoothness_includes_the_boundary(text, smooth):
    assert is_smooth(form_of(text)) is smooth
