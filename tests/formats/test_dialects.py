"""Files as other programs write them: each is read right, or gets a warning or refusal that names the cause."""

import shutil
import subprocess
import warnings
from fractions import Fraction

import pytest
from support import ROOT

from exactipm import FormatWarning, InputError, read, solve

pytestmark = pytest.mark.filterwarnings("error::exactipm.formats.FormatWarning")
FAULTS = ROOT / "tests" / "faults"
NAMES = [
    *("1_oats", "2nd", "1e5x", "2e", "e1", "E", "d2", "load_08:00", "a:b", ":a", "a*b", "x^2", "a<b", "a=b"),
    *(
        "x_('a',_'b')",
        "(1,_2)",
        "x(",
        "é",
        "€",
        "m²",
        "a\\b",
        "\\alpha",
        ".5x",
        "a;",
        "#1",
        "x.y",
        "a,b",
        "free",
    ),
    *("gen", "bin", "end", "End", "st", "bounds", "int", "semi", "sos", "max", "general", "Binary"),
]


def caught(reader, *arguments, **options):
    """The problem, and the text of its warnings."""
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        problem = reader(*arguments, relax=True, **options)
    return problem, " ".join(str(warning.message) for warning in seen)


def described(p):
    """The problem by its variables' names, whatever their order."""
    rows = [
        ({p.columns[j]: v for j, v in row.items()}, *ends)
        for row, *ends in zip(p.A.rows, p.row_lower, p.row_upper)
    ]
    return dict(zip(p.columns, zip(p.c, p.lower, p.upper))), rows


@pytest.mark.parametrize(
    ("name", "value", "warning"),
    [
        ("binary_named_gen.lp", 7, ""),
        ("digit_names.lp", 9, "line 3: a word such as '1_oats', '2_oats' is read as one name"),
        ("hyphen_names.lp", 12, "'x_1-2', 'x_1-3' is read as one name"),
        ("glpk_constant.lp", Fraction(35, 2), "line 5: the constant '7.5' in this comment is added"),
        ("qsopt_header.lp", Fraction(17, 21), ""),
        ("colon_name.lp", 12, "'load_08:00'.* is read as one name"),
        ("colon_in_brackets.lp", 12, ""),
        ("c_comment.lp", 11, ""),
    ],
)
def test_faults_that_are_read(name, value, warning):
    if warning:
        with pytest.warns(FormatWarning, match=warning):
            problem = read(FAULTS / name)
    else:
        problem = read(FAULTS / name, relax=True)
    assert solve(problem).objective == value


@pytest.mark.parametrize(
    ("name", "cause"),
    [("parentheses.lp", "line 4.*parentheses"), ("two_objectives.lp", "line 3.*several objectives")],
)
def test_faults_that_are_refused(name, cause):
    with pytest.raises(InputError, match=cause):
        read(FAULTS / name)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", NAMES)
def test_pulp(name, tmp_path):
    """Each name as every kind of variable, with and without coefficients, and on wrapped lines."""
    pulp = pytest.importorskip("pulp")
    kinds = [(0, None, "Continuous"), (None, None, "Continuous"), (-1, 4, "Integer"), (0, 1, "Binary")]
    for (low, high, kind), factor, label in [
        (k, f, l) for k in kinds for f, l in ((1, "r" * 75), (-3, name.lstrip("\\")))
    ]:
        model = pulp.LpProblem("plan", pulp.LpMaximize)
        x, z = pulp.LpVariable(name, low, high, kind), pulp.LpVariable("z", 0, 1, "Binary")
        model += factor * x + 2 * z, "o" * len(label)
        model += factor * x - z <= 6, label
        expected = {name: (factor, low, high), "z": (2, 0, 1)}, [({name: factor, "z": -1}, None, 6)]
        model.writeLP(tmp_path / "p.lp")
        model.writeMPS(tmp_path / "p.mps")
        for file in ("p.lp", "p.mps"):
            problem, _ = caught(read, tmp_path / file, sense="max")
            assert described(problem) == expected, (tmp_path / file).read_text()


@pytest.mark.parametrize("name", ["gen", "bin", "end", "st", "bounds", "semi", "free", "max", "e1", "a(1,2)"])
def test_highs_and_pyomo(name, tmp_path):
    highspy, pyomo = pytest.importorskip("highspy"), pytest.importorskip("pyomo.environ")
    highs = highspy.Highs()
    highs.silent()
    x, y = highs.addBinary(name=name), highs.addIntegral(-highs.inf, 4, name="y")
    highs.addConstr(1 <= x + y <= 4.5)
    highs.setObjective(3 * x + y + 7.5, highspy.ObjSense.kMaximize)
    model = pyomo.ConcreteModel()
    model.add_component(name, x := pyomo.Var(domain=pyomo.Binary))
    model.y = pyomo.Var(domain=pyomo.Integers, bounds=(None, 4))
    model.row = pyomo.Constraint(expr=(1, x + model.y, 4.5))
    model.goal = pyomo.Objective(expr=3 * x + model.y + 7.5, sense=pyomo.maximize)
    for suffix in ("lp", "mps"):
        highs.writeModel(str(tmp_path / f"h.{suffix}"))
        model.write(str(tmp_path / f"p.{suffix}"), io_options={"symbolic_solver_labels": True})
    assert [solve(read(path, relax=True)).objective for path in tmp_path.iterdir()] == [14] * 4


GLPK_MPS = """* Problem:    k
* Class:      LP
* Rows:       1
* Columns:    1
* Non-zeros:  1
* Format:     Free MPS
*
NAME k
ROWS
 N R0000000
 L c
COLUMNS
 x R0000000 2 c 1
RHS
 RHS1 R0000000 7.5 c 6
ENDATA
"""


def test_glpk_s_mps_has_no_sense_and_its_own_sign_of_the_constant(parse):
    problem, message = caught(parse, GLPK_MPS)
    assert problem.constant * 2 == 15 and "opposite sign" in message and "--sense max" in message
    assert "--sense" not in caught(parse, GLPK_MPS, sense="min")[1]


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
def test_glpsol(tmp_path):
    text = (
        GLPK_MPS.partition("*\nNAME")[2]
        .replace(" x ", " end ")
        .replace("ENDATA", "RANGES\n R c 9\nBOUNDS\n FR B end\nENDATA")
    )
    (tmp_path / "in.mps").write_text("NAME" + text)
    outputs = ["--wlp", "a.lp", "--wmps", "b.mps", "--wfreemps", "c.mps"]
    command = ["glpsol", "--freemps", "in.mps", *outputs]
    assert (
        b"obj =   1.500000000e+00"
        in subprocess.run([*command, "--nopresol"], cwd=tmp_path, capture_output=True).stdout
    )
    assert [solve(caught(read, tmp_path / name)[0]).objective for name in outputs[1::2]] == [1.5] * 3


def test_qsopt_leaves_its_own_defaults_unsaid(parse):
    text = "Problem\n max\nMaximize\n o:  1/3 x +  gen -  end\nSubject To\n c:   x +  gen >= -9 \t\\ RANGE (-9, 3)\n"
    text += "     x +  gen <= 3\nBounds\n x <= -3\n -2 <= end\nInteger\n gen end\nEnd\n"
    problem, message = caught(parse, text)
    assert (problem.name, problem.lower, problem.upper) == ("max", (None, 0, -2), (-3, 1, None))
    assert "line 9" in message and message.count("as in QSopt") == 2


def lp(objective, row="", tail="", head=""):
    return f"{head}Maximize\n{objective}\nSubject To\n{row}\n{tail}\nEnd\n"


PULP = "\\* plan *\\\n"


@pytest.mark.parametrize(
    ("text", "columns", "warning"),
    [
        (lp(" 3x + 2y", " 3x + 4y <= 4"), ("x", "y"), ""),
        (lp(" 1a + 2b", " 1a + 2b <= 4"), ("a", "b"), "not read as one name"),
        (lp(" 3 1a + 2b", " 1a + 2b <= 4"), ("1a", "2b"), "is read as one name"),
        (lp(" x+y", " x+y <= 4\n x-y <= 1"), ("x", "y"), ""),
        (lp(" 3 x + 2 y", " x-y <= 4\n x-2 <= 1"), ("x", "y"), ""),
        (lp("obj:x + y", "c1:x + y <= 4"), ("x", "y"), ""),
        (lp(" x( + 2 b", " y) + b <= 4"), ("x(", "b", "y)"), ""),
        (lp("st:\n+1 x", "c:\n+1 x\n<= 4"), ("x",), ""),
        (lp(" x // gain\n + y", " /* two\n lines */ x + y <= 4", head="/* plan */\n"), ("x", "y"), ""),
        (lp(" new-york + 2 la", " new-york + la <= 4"), ("new-york", "la"), "read as one name"),
        (lp(" 2 x(1-2) + y", " y <= 4"), ("x(1-2)", "y"), "read as one name"),
        (lp(" a:b + c", " a:b + c <= 4"), ("a:b", "c"), "read as one name"),
        (lp(" 2020-01 + 2020-02", " c: 2020-01 + 2020-02 <= 4"), ("2020-01", "2020-02"), "read as one name"),
        (lp(" a-b + c", " c <= 4", "Bounds\n a-b <= 1"), ("a-b", "c"), "read as one name"),
        (lp(" a-b + c", " c <= 4"), ("a", "b", "c"), "not read as one name"),
        (lp(" a+b + c", " a+b + c <= 4"), ("a", "b", "c"), "not read as one name"),
        (lp(" 1_a + c", " c <= 4"), ("_a", "c"), "not read as one name"),
        (lp("OBJ: x + y", "c: 2x + y <= 4", head=PULP), ("x", "y"), "not read as one name"),
        (lp("OBJ: y", "\\mu: y <= 4", head=PULP), ("y",), "read as a comment"),
        (lp("OBJ: 7 + y", "c: y <= 4", head=PULP), ("y",), "read as a constant"),
        (lp(" x", " abs(x - y) <= 4"), ("x", "abs(x", "y)"), "group nothing"),
        (lp(" \xe9 + e\u0301"), ("\xe9", "e\u0301"), "encoded differently"),
        (lp(" x", " 2(x) <= 4"), ("x", "(x)"), "group nothing"),
        (lp(" x \\* and *\\ + y"), ("x",), "end of its line"),
        (lp(" e + y", " 2e+3y <= 4"), ("e", "y"), "as its exponent"),
        (lp(" x + 1\n\\* constant term = 1 *\\"), ("x",), "ignored"),
        (lp(" x", tail="Bounds\n x <= 1e25"), ("x",), "read as infinite"),
        (lp(" gen + on", tail="Binaries\ngen\non"), ("gen", "on"), "as the variable, not"),
        (lp(" gen + on", tail="binary\ngen\non"), ("gen", "on"), "as a section, not"),
    ],
)
def test_words_with_two_readings(parse, text, columns, warning):
    problem, message = caught(parse, text)
    assert problem.columns == columns
    assert warning in message if warning else not message


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *[(lp(" x + y", row), "parentheses") for row in ("2 ( x + y ) <= 4", "2(x+y) <= 4", "-(x - y) <= 4")],
        (lp(" x + y", " 2 * (x + y) <= 4"), "parentheses"),
        (lp(" x\nMinimize\n y"), "several objectives"),
        (lp(" multi-objectives\n first: Priority=2\n x"), "several objectives"),
        (lp(" x – y"), "ASCII"),
        (lp(" x # gain"), "backslash"),
        (lp(" 3 1st + y"), "start with a digit"),
        (lp("OBJ: 3 7 + y", head=PULP), "cannot be a number"),
        (lp("OBJ: x^2 + x", head=PULP), "inside"),
        (lp(" 3 new york"), "spaces"),
        (lp(" 3 a:b + c", tail="General\n c"), "--relax"),
        (lp(" x /* never closed"), "truncated"),
    ],
)
def test_refusals_name_the_cause(parse, text, cause):
    with pytest.raises(InputError, match=cause):
        parse(text)
