"""The objective's text: what it means, what is refused, and its derivatives against sympy's."""

import json
import random

import mpmath
import pytest
import sympy
from flint import arb, ctx, fmpq
from support import ROOT

import exactipm
from proofs_checks import verify
from proofs_checks.convex.derivatives import Evaluation
from proofs_checks.convex.parser import Objective, parse_objective, quoted
from proofs_checks.exact.errors import InputError

POINT = (fmpq(2, 3), fmpq(5, 4))
SEEDS = ({0: fmpq(1)}, {1: fmpq(1)})
x, y = sympy.symbols("x y")


def value(text, names="xy"):
    return Evaluation(POINT).of(parse_objective(text, names)).value


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", fmpq(-4, 9)),
        ("2**3**2", 512),
        ("2^-1 * x", fmpq(1, 3)),
        ("1/2/x", fmpq(3, 4)),
        ("x - -y - 1", fmpq(11, 12)),
        ("0.1 + 1e-1 + .1 +\n 1.", fmpq(13, 10)),
        ("sqrt((x - 1)^2)", fmpq(1, 3)),
        ("((x - 1)^2)^(3/2)", fmpq(1, 27)),
        ("sqrt(x*y)^2 + (-2*x)^3", fmpq(5, 6) - fmpq(64, 27)),
    ],
)
def test_precedence_and_exact_values(text, expected):
    assert value(text) == expected


@pytest.mark.parametrize("name", ["E", "I", "S", "N", "pi", "gamma", "lambda", "log", "x[1]", "β"])
def test_a_variable_may_have_any_name(name):
    assert value(f"3*{name} + log(1) + y", [name, "y"]) == fmpq(13, 4)


@pytest.mark.parametrize("name", ["x", "2", "y+1", "a b", "x_{1}", "`", "a``b`", "", "log(y)", "1e3", "a\nb"])
def test_any_other_name_can_be_quoted(name):
    assert value(f"3*{quoted(name)} + y", [name, "y"]) == fmpq(13, 4)


@pytest.mark.parametrize(
    "f",
    [
        x * sympy.log(x / y) + sympy.E * y,
        sympy.log(sympy.exp(x * y) + 2**x),
        sympy.sqrt(x**2 + y**4) / (1 + x) ** 3,
        x**y - (x + y) ** sympy.Rational(-2, 3),
    ],
    ids=str,
)
def test_derivatives_agree_with_sympy(f):
    at = {x: sympy.Rational(2, 3), y: sympy.Rational(5, 4)}
    with ctx.workprec(300), mpmath.workdps(100):
        jet = Evaluation(POINT, SEEDS, second=True).of(parse_objective(str(f), "xy"))
        pairs = [(jet.value, f), *((jet.gradient[i], f.diff(u)) for i, u in enumerate((x, y)))]
        pairs += [
            (jet.hessian[i, j], f.diff(u, v)) for i, u in enumerate((x, y)) for j, v in enumerate((x, y))
        ]
        for ours, theirs in pairs:
            assert abs(ours - arb(str(theirs.subs(at).evalf(80)))) < fmpq(1, 10**70)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "x +",
        "(x",
        "x)",
        "2x",
        "x y",
        "z",
        "sin(x)",
        "log x",
        "log(x, 2)",
        "x.real",
        "x/0",
        "x; y",
        "`x",
        "`E`",
        "`log`(x)",
        "x if y else 1",
    ],
)
def test_other_text_is_refused(text):
    with pytest.raises(InputError):
        parse_objective(text, "xy")


EXCESSIVE = {
    "tower": "x**(9**9**9)",
    "exponent": "x^1000000",
    "decimal exponent": "1e99999999999*x",
    "long constant": "(10^9999)^9999*x",
    "long product": "x" + "*(7e9999)^90" * 3,
    "nested powers": "((x + 1)^9999 + 1)^9999",
    "merged powers": "x^9999*x^9999",
    "parentheses": "(" * 100_000 + "x" + ")" * 100_000,
    "signs": "-" * 100_000 + "x",
    "calls": "exp(" * 1000 + "x" + ")" * 1000,
    "value": "exp(exp(exp(exp(exp(x + 1)))))",
}


@pytest.mark.parametrize("text", EXCESSIVE.values(), ids=EXCESSIVE)
def test_excess_is_refused_in_a_problem(text):
    with pytest.raises(InputError, match="EXACTIPM_MAX"):
        exactipm.solve({"kind": "convex", "variables": ["x"], "objective": text})


@pytest.mark.parametrize("sample", ["convex-trace-v1.jsonl", "convex-certificate-v1.json"])
@pytest.mark.parametrize("text", EXCESSIVE.values(), ids=EXCESSIVE)
def test_excess_is_refused_in_a_trace_and_a_certificate(text, sample, tmp_path):
    head, *rest = (ROOT / "tests" / "samples" / sample).read_text(encoding="utf-8").splitlines()
    data = json.loads(head)
    data["problem"]["expression"] = text
    (tmp_path / sample).write_text("\n".join([json.dumps(data), *rest, ""]), encoding="utf-8")
    with pytest.raises(InputError, match="EXACTIPM_MAX"):
        verify(tmp_path / sample)


def test_the_limits_can_be_raised(monkeypatch):
    monkeypatch.setenv("EXACTIPM_MAX_EXPONENT", "20000")
    assert value("x^20000") == fmpq(2, 3) ** 20000


def test_fuzzed_text_gives_an_expression_or_our_error():
    chance, parsed = random.Random(7), 0
    pieces = [
        *"xyxy0129+-*/^()(). eE",
        "**",
        "log(",
        "exp(",
        "sqrt(",
        "1e9999",
        "9999",
        "(1/2)",
        "[",
        "'",
        "²",
        "\0",
        "٣",
    ]
    for _ in range(3000):
        if chance.random() < 0.5:
            tokens = chance.choices(pieces, k=chance.randint(1, 9))
        else:
            tokens = list("x*log(x/y)+sqrt(2)*(y-1)^4-exp(-x)**2/0.5")
            for _ in range(chance.randint(1, 3)):
                tokens[chance.randrange(len(tokens))] = chance.choice(pieces)
        try:
            found = parse_objective("".join(tokens), "xy")
        except InputError:
            continue
        assert isinstance(found, Objective)
        parsed += 1
    assert 50 < parsed < 2500
