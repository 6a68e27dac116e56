import json
import math
import runpy
from fractions import Fraction

import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import ROOT
from sympy import Eq, Symbol, exp, log

import exactipm
import proofs_checks
from exactipm.formats.objects import as_problem, number
from proofs_checks.convex.derivatives import Evaluation
from proofs_checks.convex.parser import minimized

F = Fraction
x, y, z = sympy.symbols("x y z")


def test_the_reported_fault(capsys):
    last = runpy.run_path(str(ROOT / "tests" / "faults" / "sympy_names.py"))["r"]
    assert capsys.readouterr().out.startswith(f"optimal proved [{math.e}, {math.e}] 1.0 verified")
    assert (last.objective, last.value("x-y")) == (0, 3)


NAMES = ["E", "I", "pi", "log", "exp(y)", "a b", "x-y", "1", "1e3", "`", "a`b`", "y)+(y", "x[1]", "β'", "\n."]
OTHERS = [sympy.Dummy("y"), sympy.Dummy(), sympy.IndexedBase("y")[-1, 2], sympy.MatrixSymbol("M", 2, 2)[0, 1]]


@pytest.mark.parametrize("v", [*map(Symbol, NAMES), *OTHERS], ids=ascii)
def test_a_symbol_of_any_name_is_a_variable(v, tmp_path):
    problem = {"objective": (v - 3) ** 2 + (y - 1) ** 2, "constraints": [row := v + y <= 2]}
    result = exactipm.solve(problem, certificate=tmp_path / "proof.json")
    assert (result.objective, result.value(v), result.value(y), result.dual(row)) == (2, 2, 0, -2)
    exactipm.write(problem, tmp_path / "p.json")
    assert proofs_checks.verify(tmp_path / "proof.json", exactipm.read(tmp_path / "p.json"))
    assert as_problem({"objective": v, "variables": [v, y]}).columns == (str(v), "y")


def _nodes(parts):
    kinds = [sympy.Add, sympy.Mul, sympy.Pow]
    pairs = st.builds(
        lambda f, a, b, now: f(a, b, evaluate=now), st.sampled_from(kinds), parts, parts, st.booleans()
    )
    return pairs | st.builds(lambda f, a: f(a, evaluate=False), st.sampled_from([exp, log]), parts)


LEAVES = [
    Symbol("E"),
    Symbol("a-b"),
    sympy.E,
    *map(sympy.S, ["-1", "2", "-2", "1/2", "-2/3", "0.25", "-1.5"]),
]


@settings(max_examples=60)
@given(st.recursive(st.sampled_from(LEAVES), _nodes, max_leaves=5))
def test_the_text_has_the_value_of_the_tree(tree):
    point = {LEAVES[0]: F(3, 4), LEAVES[1]: F(5, 4)}

    def value(node):
        if not node.args:
            return float(point.get(node, node))
        how = {sympy.Add: lambda *a: sum(a), sympy.Mul: lambda *a: math.prod(a), sympy.Pow: math.pow}
        return (how | {exp: math.exp, log: math.log})[type(node)](*map(value, node.args))

    try:
        expected = value(tree)
        problem = as_problem({"objective": tree, "variables": list(point)})
        found = Evaluation(list(map(number, point.values())), [{}, {}], second=False).of(minimized(problem))
    except (ArithmeticError, ValueError, TypeError, KeyError, exactipm.InputError):
        assume(False)
    assert float(found.value) == pytest.approx(expected, rel=1e-9, abs=1e-12)


def test_floats_polynomials_and_matrices():
    problem = {"objective": x**2.0 - x / 3.0 + 0.1, "constraints": []}
    assert exactipm.solve(problem, floats="fraction").objective == F(1, 10) - F(1, 36)
    assert exactipm.solve(problem).value(x) == F(1 / 3) / 2
    v = sympy.Matrix([x - 1, y + 1])
    for objective in (v.T * v, sympy.ImmutableMatrix(v.T * v), sympy.Poly(v.dot(v))):
        assert exactipm.solve({"objective": objective, "constraints": []}).x == [1, -1]
    assert as_problem({"objective": log(x, 2, evaluate=False)}).expression == "log(x)/log(2)"


@pytest.mark.parametrize(
    ("objective", "constraints", "message"),
    [
        (x + sympy.pi, None, "the constant pi"),
        (x + sympy.I, None, "the constant I"),
        (x + sympy.oo, None, "the constant oo"),
        (sympy.Function("exp")(x), None, "the undefined function exp"),
        (sympy.Abs(x), None, "Abs"),
        (sympy.Sum(x * y, (y, 1, 3)), None, "Sum.*doit"),
        (x + Symbol("x", real=True), None, "the same name, 'x'"),
        (sympy.Dummy("d") + 2 * sympy.Dummy("d"), None, "the same name, '_d'"),
        (sympy.IndexedBase("x")[y], None, "not one variable"),
        (Symbol("n", integer=True), None, "'n' is an integer"),
        (x, [Symbol("x", real=True) <= 1], "the same name"),
        (x, [x >= 0, x * y <= 1], r"constraints\[1\].*not linear"),
        (x, [sympy.sqrt(2) * x <= 1], "rational coefficients"),
        (x, [x > 0], "must be closed"),
        (x, [sympy.Ne(x, 0)], "must be closed"),
        (x, [x + y == 1], "sympy.Eq"),
        (x, [(x >= 0) & (x <= 1)], "one relation"),
        (x, [x + 1], "one relation"),
        (x, ["0 <= x <= 1"], "exactly one"),
        (x, ["x <= w"], "'w' is not a variable"),
        (x, {"cap": "x^2/x <= 1"}, r"constraints\['cap'\].*not linear"),
    ],
)
def test_refusals(objective, constraints, message):
    with pytest.raises(exactipm.InputError, match=message):
        as_problem({"objective": objective, "constraints": constraints})


def test_variables_are_free_only_with_constraints():
    p, n = Symbol("p", positive=True), Symbol("n", nonpositive=True)
    f = (x + 1) ** 2 + (p + 1) ** 2
    assert exactipm.solve({"objective": f}).x == [0, 0]
    result = exactipm.solve({"objective": f + (n - 1) ** 2, "constraints": [p >= 0, z >= 1, z <= 1]})
    assert (result.columns, result.x, len(result.y)) == (list("npxz"), [0, 0, -1, 1], 3)
    assert exactipm.solve({"objective": f, "constraints": [], "bounds": (-0.5, 1)}).x == [0, -0.5]
    assert exactipm.solve({"objective": f, "constraints": [p <= -1]}).status == "infeasible"


def test_constraints_as_text(tmp_path):
    problem = {"variables": ["a", "b<c"], "objective": "a - `b<c`", "A_ub": [[0, 1]], "b_ub": [9]}
    problem["constraints"] = {"low": "2*a >= 1 + a/2", "tie": "`b<c` = 3*(a - 1)/4"}
    (tmp_path / "p.json").write_text(json.dumps(problem))
    result = exactipm.solve(tmp_path / "p.json")
    assert (result.x, result.rows, result.dual("low")) == ([F(2, 3), F(-1, 4)], ["r1", "low", "tie"], F(1, 6))


def test_a_relation_names_a_row_or_a_bound_of_any_problem():
    problem = {
        "variables": list("xyz"),
        "c": [-2, -1, 5],
        "A": [[1, 1, 0]],
        "row_lower": [1],
        "row_upper": [4],
    }
    result = exactipm.solve(problem | {"bounds": (0, 3)})
    relations = [x + y <= 4, -2 * x >= 2 * y - 8, x + y >= 1, x <= 3, x >= 0, z >= 0]
    assert (list(map(result.dual, relations)), result.value(y)) == ([-1, F(1, 2), 0, -1, 0, 5], 1)
    for wrong in (x + y <= 5, x - y <= 4, Eq(x + y, 4), Symbol("w") >= 0, sympy.true, "x", 0):
        with pytest.raises(exactipm.InputError):
            result.dual(wrong)
    with pytest.raises(exactipm.InputError, match="no variable named 'w'"):
        result.value(Symbol("w"))


def test_repeated_relations_share_one_dual():
    rows = [x <= 1, x <= 1, 2 * x <= 2]
    result = exactipm.solve({"objective": -x, "constraints": rows})
    assert result.dual(rows[0]) + 2 * result.dual(rows[2]) == -1
