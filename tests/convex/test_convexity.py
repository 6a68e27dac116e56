"""What the composition rules prove, what they never may, and what is refused."""

import random
from dataclasses import replace

import pytest
from flint import arb, ctx, fmpq
from support import ROOT

import exactipm
from exactipm.formats.objects import as_problem
from proofs_checks import verify
from proofs_checks.convex.composition import Composition
from proofs_checks.convex.derivatives import Evaluation, TooLarge
from proofs_checks.convex.parser import minimized
from proofs_checks.exact.errors import InputError, NotMonotoneError
from proofs_checks.exact.scalars import Undecided

SIMPLEX = {"A_eq": [[1, 1, 1]], "b_eq": [1]}
FREE, BOX = {"bounds": [[None, None]] * 3}, {"bounds": [[0, 1]] * 3}
FAULTS = ROOT / "tests" / "faults"
THIRDS = [fmpq(1, 3)] * 3


def problem(text, **keys):
    return as_problem({"kind": "convex", "variables": list("xyz"), "objective": text, **keys})


def proved(text, **keys):
    return Composition(problem(text, **keys), THIRDS).proves()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *(
            (text, {})
            for text in (
                "x*log(x) + 3*y*(log(y) - 1) + z*log(z/3)",
                "(2*x + y + 1)*log(4*x + 2*y + 2)",
                "x*log(x) + log(x + 1)*(x + 1) - log(y)",
                "x*log(x/y) - x + y",
                "x*log(x) - x*log(y)",
                "x*(log(x) - log(y + z))",
                "x*log(x) + y*log(y) - (x + y)*log(x + y)",
                "x*log(x)/log(2)",
                "x*(log(x) + x)",
                "x^(3/2) + y^3 + 1/z + x^-2 + 1/sqrt(y)",
                "-log(x) - sqrt(y + 1) - z^(1/3) - log(log(1 + x))",
                "-sqrt(x*y) - (2*x*y*z)^(1/3) - log(x*y)",
                "1/(x*y) + exp(z)/x",
                "(x - y)^2/z + (x^2 + y^2)/(1 + z) + x^3/y^2",
                "(x^3 + y^3)^(1/3)",
                "x*exp(x) + 2^y + z^z + E*exp(x^2)",
            )
        ),
        ("log(exp(x) + 2*exp(y - z) + 1)", FREE),
        ("(x - y)^4 + (x^2 + z^2)^2 + sqrt(x^2 + (y - 1)^2 + 1) + (x^4 + y^4)^(1/4)", FREE),
        ("x^2 - x*y + y^2 + sqrt(x^2 - x*z + z^2 + 1)", FREE),
        ("-x*y - y*z - x*z + exp(x)", SIMPLEX),
        ("x*log(x) + (1 - x)*log(1 - x) - log(1 - y^2) - sqrt(1 - z^2) + 1/(2 - x)", BOX),
        ("-(x - 1)^3 - 1/(y - 1)", BOX),
        ("log(x) + sqrt(y) - z^2", {"sense": "max"}),
        ("-x/(1 + x) + y^4 - 4*y^3 + 6*y^2 + exp(z) - z^2/2", {}),
        ("(x - y)^4 - (x - y)^3 + (x - y)^2 + 1/(z^2 - z + 1) + 2*z^2", FREE),
        ("x*log(x) - x^2/2 + exp(-y)*(y + 3) - log(1 + z - z^3)", BOX),
    ],
)
def test_the_usual_convex_functions_are_proved(text, keys):
    assert proved(text, **keys)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        *(
            (text, {})
            for text in ("x*y", "x*log(y)", "x*log(x/y^2)", "-x*log(x)", "x/y", "x^2/y^2", "-x*y^(1/2)")
        ),
        *((text, {}) for text in ("sqrt(x)", "log(1 + x^2)", "(x^2 + y^2)^(1/3)", "x*exp(-x)", "exp(-x^2)")),
        *((text, {}) for text in ("(x^2 - 1)^2", "(1 - x)*log(1 - x)", "x^2*log(1/2)", "0*log(x - 1) + x^2")),
        *(
            (text, FREE)
            for text in ("x^3", "1/x", "x^-2", "x^(3/2)", "x/x", "x^2/y", "x*exp(x)", "sqrt(x)^2")
        ),
        ("-x*y - y*z - x*z", {}),
        *((text, {}) for text in ("x^4 - 4*x^3 + 5.999999*x^2", "exp(x) - 0.5001*x^2", "x^2 - x^3/10^12")),
        *(
            (text, BOX)
            for text in ("x*log(x) - 0.5001*x^2", "x^2 - sqrt((x - 1/2)^2)", "1/(4*x^2 - 4*x + 1)")
        ),
        ("x^2", {"sense": "max"}),
    ],
)
def test_what_is_not_convex_or_not_defined_is_not_proved(text, keys):
    assert not proved(text, **keys)


def random_text(chance, depth):
    if depth == 0:
        return chance.choice(
            ["x", "y", "z", "x", "(x + y)", "(1 - x)", "(x - y)", "(-z)", "(2*x + 1)", "2", "E"]
        )
    a, b = (random_text(chance, chance.randrange(depth)) for _ in "ab")
    power = chance.choice(["2", "3", "4", "-1", "-2", "(1/2)", "(1/3)", "(2/3)", "(3/2)", "(-1/2)"])
    shapes = [
        "{a} + {b}",
        "{a} - {b}",
        "{a}*{b}",
        "{a}/{b}",
        "{a}^{p}",
        "{a}^{p}",
        "-{a}",
        "log{a}",
        "exp{a}",
    ]
    return "(" + chance.choice([*shapes, "{a}*log({a}/{b})"]).format(a=f"({a})", b=f"({b})", p=power) + ")"


@pytest.mark.parametrize(("keys", "low", "high"), [({}, 0, 6), (BOX, 0, 1), (FREE, -3, 3)])
def test_whatever_is_proved_is_defined_and_convex_at_random_points(keys, low, high):
    chance, count = random.Random(high), 0
    for _ in range(600):
        text = random_text(chance, 4)
        try:
            if not Composition(p := problem(text, **keys), [fmpq(1, 3), fmpq(1, 5), fmpq(1, 7)]).proves():
                continue
        except InputError:
            continue
        count += 1
        for _ in range(6):
            a, b = ([low + (high - low) * fmpq(chance.randint(1, 1008), 1009) for _ in "xyz"] for _ in "ab")
            points = (a, [(u + v) / 2 for u, v in zip(a, b)], b)
            try:
                with ctx.workprec(200):
                    left, middle, right = (arb(Evaluation(x).of(minimized(p)).value) for x in points)
                    assert not 2 * middle > left + right, text
            except (TooLarge, Undecided):
                continue
    assert count > 60


def test_the_rows_can_prove_a_sign_and_the_certificate_shows_how():
    result = exactipm.solve(problem("x*log(x) + (1 - x)*log(1 - x) + y^2 + z^2", **SIMPLEX), gap="2^-20")
    certificate = result.certificate
    assert result.convexity == "proved"
    assert verify(certificate)
    assert "do not prove" in verify(certificate | {"range_multipliers": []}).message


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("-x^2 - y^2", SIMPLEX),
        ("log(x) + y", SIMPLEX),
        ("exp(x) + y^2", {"sense": "max", **SIMPLEX}),
        ("(x^2 - 1)^2 + y^2 + z^2", {"bounds": [[-1, 9], [0, 1], [0, 1]]}),  # convex all along the path
        ("x^3 + y + z", {"bounds": [["-1/1000", 1], [0, 1], [0, 1]]}),
        ("x^2 - exp(-1000000*(x - 9/10)^2)", SIMPLEX),
        ("(x - 1)^2 - x^3/1000000 + y + z", {}),
        ("(x - 1)^2 - x^3/10^300 + y + z", {}),  # far out
        ("x^2 + y^2 + z^2 - exp(y/1e10)/1e89", FREE),  # just short of the limit on digits
        ("exp(x) + exp(y) + (1 + 1e-12)*x*y + z", BOX),  # at a vertex
        ("x^2 + y^2 + z^2 + sqrt(z)/10^80", SIMPLEX),  # very near a face
        ("x^4 - 4e9*x^3 + 5.99999e18*x^2 + y + z", {}),  # in a narrow window
        ("x^2 + y^2 + z^2 + exp(-1e12*(x^2 - 0.6*x + y^2 - 1.4*y + 0.58))/1e9", BOX),  # a bump off every axis
        ("x^2 + y^2 + z^2 - sqrt((x^2 - 1/2)^2)/1e9", BOX),  # a kink
        ("x^2 + y^2 + z^2 - sqrt((y - 0.077)^2)/1e11", FREE),
        ("x^4 + 16*y^4 + 24.01*x^2*y^2 + z^2", FREE),  # in a narrow cone
    ],
)
def test_negative_curvature_is_refused_with_a_feasible_direction(text, keys):
    p = problem(text, **keys)
    with pytest.raises(NotMonotoneError, match="direction d = ") as caught:
        exactipm.solve(p)
    d = caught.value.witness
    assert any(d)
    assert not any(p.A.times([fmpq(v.numerator, v.denominator) for v in d]))


@pytest.mark.parametrize(
    "text", ["log(-x)", "-log(x - 2)", "1/(x - 9/10)^2", "1/(x - y)", "-log(4/5 - x^2)", "1/(2*x^2 - 1)^2"]
)
def test_an_objective_undefined_anywhere_in_the_interior_is_refused(text):
    with pytest.raises(InputError, match="undefined"):
        exactipm.solve(problem(text, **SIMPLEX))


def test_assumed_convexity_is_said_everywhere_and_cannot_be_passed_off_as_proved(tmp_path):
    result = exactipm.audit(problem("x^4 + y^4 + x^2*y^2 + z", **SIMPLEX), gap="2^-6", trace=tmp_path / "t")
    assert result.ok
    assert result.convexity == result.to_json()["convexity"] == "assumed"
    for text in (
        str(result),
        repr(result),
        verify(result.certificate).message,
        verify(tmp_path / "t").message,
    ):
        assert "assumed" in text
    assert verify(result.certificate | {"convexity": "proved"}).exit_status == 1


@pytest.mark.parametrize("convexity", ["proved", "assumed"])
def test_a_stationary_point_of_a_concave_objective_is_no_certificate(convexity):
    p = problem("exp(x) + exp(y) + exp(z)", **SIMPLEX)
    certificate = exactipm.solve(p, gap="2^-30").certificate | {"convexity": convexity}
    assert verify(certificate)
    certificate["problem"]["expression"] = f"-({p.expression})"
    assert verify(certificate, replace(p, expression=f"-({p.expression})")).exit_status == 1


def test_a_cubic_with_a_tiny_leading_term_is_refused():
    with pytest.raises(NotMonotoneError):
        exactipm.solve(FAULTS / "assumed_unbounded.json")


def test_assumed_bounds_that_a_feasible_point_beats_fail():
    outcome = verify(FAULTS / "assumed_certificate.json")
    assert outcome.status == "failed"
    assert "is better" in outcome.message and outcome.message.startswith(f"({outcome.condition})")
