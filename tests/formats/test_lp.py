import pytest
from flint import fmpq

from exactipm.formats import FormatWarning
from proofs_checks.exact.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


def lp(objective="x + y", rows="", tail=""):
    """The objective is line 2, the rows start on line 4, and the tail follows them."""
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{tail}\nEnd\n"


def test_same_problem_as_in_mps(parse, samples):
    assert parse(samples["lp"]) == parse(samples["mps"])


@pytest.mark.parametrize(
    ("objective", "terms", "constant"),
    [
        ("3x+2y-x", {"x": 2, "y": 2}, 0),
        ("cost : - 2 + 3 * x - -y + .5", {"x": 3, "y": 1}, fmpq(-3, 2)),
        ("7/2 x + 2e1y + 1e+1 e1", {"x": fmpq(7, 2), "y": 20, "e1": 10}, 0),
        ("3d1 + 2e + 1D1 x", {"d1": 3, "e": 2, "x": 10}, 0),
        ("x[1,2] + 2 y(a,b).c + größe", {"x[1,2]": 1, "y(a,b).c": 2, "größe": 1}, 0),
        ("x +\n end\n + 2 bin \\ a note", {"x": 1, "end": 1, "bin": 2}, 0),
        ("obj:", {}, 0),
    ],
)
def test_objectives(parse, objective, terms, constant):
    p = parse(lp(objective))
    assert (dict(zip(p.columns, p.c)), p.constant) == (terms, constant)


@pytest.mark.parametrize(
    "objective",
    ["[2x^2+6x*y]/2", "- [ -2 x * x - 4 x * y - 2 y * x ] / 2", "[ x ^ 2 ]/2 + [x^2 + 6 x*y]/2.0"],
)
def test_the_bracket_is_halved(parse, objective):
    assert parse(lp(objective)).Q.tolist() == [[2, 3], [3, 0]]


@pytest.mark.parametrize(
    ("row", "entries", "sides"),
    [
        *[(f"x {sign} 1", [1, 0], (1, None)) for sign in (">", ">=", "=>")],
        *[(f"x {sign} -1", [1, 0], (None, -1)) for sign in ("<", "<=", "=<")],
        ("2 x - 3 + y >= 4", [2, 1], (7, None)),
        ("x + y\n - x\n =\n 1.5D+1", [0, 1], (15, 15)),
        ("-1 <= x + 1 <= 3", [1, 0], (-2, 2)),
        ("3 >= x - y", [1, -1], (None, 3)),
        ("end: x >= -inf", [1, 0], (None, None)),
        ("1-a: 0 >= 2", [0, 0], (2, None)),
        ("empty: <= 2", [0, 0], (None, 2)),
    ],
)
def test_rows(parse, row, entries, sides):
    p = parse(lp(rows=row))
    assert (p.A.tolist(), p.row_lower + p.row_upper) == ([entries], sides)


@pytest.mark.parametrize(
    ("line", "bounds"),
    [
        ("x FREE", (None, None)),
        ("x = 2", (2, 2)),
        ("-Infinity <= x <= -3", (None, -3)),
        ("4 >= x >= 1", (1, 4)),
        ("-1 <= x\n x <= 1e20", (-1, None)),
        ("3 <= x <= 2", (3, 2)),
        ("x free\nBinaries\n x", (0, 1)),
        ("x <= 9\nGeneral\n x y\nsemi\nsos", (0, 9)),
    ],
)
def test_bounds(parse, line, bounds):
    p = parse(lp(tail=f"Bounds\n {line}"), relax=True)
    assert (p.lower[0], p.upper[0]) == bounds


def test_keywords_as_names_and_beside_data(parse):
    p = parse("MAX st + bin\ns.t. a: st <= 1 b: bin <= 2\nbin + st <= 3\nbounds\nbin <= 4\nst free\nEND")
    assert (p.rows, p.row_upper, p.lower, p.upper) == (("a", "b", "r3"), (1, 2, 3), (None, 0), (None, 4))


@pytest.mark.parametrize(
    ("text", "message", "field", "value"),
    [
        (lp(tail="Bounds\n x <= -1"), "line 6.*stays 0", "lower", (0, 0)),
        (lp(tail="Bounds\n z <= 1"), "line 6.*becomes a column", "n", 3),
        (lp(tail="Bounds\n x <= 0\nBinary\n x"), "line 8.*tighter", "upper", (0, None)),
        (lp(tail="Bounds:\n x >= -1"), "line 5.*colon", "m", 1),
        (lp(rows="a: x >= 1\n a: y >= 1"), "line 5.*again", "rows", ("a", "r2")),
        (lp("x/2"), "line 2.*one name", "columns", ("x/2",)),
        (lp("1.5D+1 x"), "line 2.*one number", "c", (15,)),
        (lp("x + 3e1"), "line 2.*one number", "constant", 30),
        (lp() + "x >= 1", "line 7.*follows End", "m", 0),
    ],
)
def test_warnings_say_which_reading_was_taken(parse, text, message, field, value):
    with pytest.warns(FormatWarning, match=message):
        assert getattr(parse(text, relax=True), field) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp("[ x^2 ]"), "line 2.*/ 2"),
        (lp("[ x^2 ] / 4"), "line 2.*divided by 2"),
        (lp("[ x^3 ] / 2"), "line 2.*power"),
        (lp("[ x ] / 2"), "line 2.*square"),
        (lp("x^2"), "line 2.*inside"),
        (lp("x²"), "line 2.*found"),
        (lp("x − y"), "line 2.*found"),
        (lp("x y"), "line 2.*'y'"),
        (lp("2d+3y"), "line 2.*number or a sum"),
        (lp("x + nan"), "line 2.*nan"),
        (lp("1e99999999999 x"), "line 2.*limit"),
        (lp(rows="x + [ x*y ] <= 1"), "line 4.*quadratic rows"),
        (lp(rows="x >= 2 + y\n - x <= 3"), "line 4.*one number"),
        (lp(rows="x >= y"), "line 4.*on the left"),
        (lp(rows="x <= 1,5\n - y <= 3"), "line 4.*decimal point"),
        (lp(rows="1 <= x >= 0"), "line 4.*same way"),
        (lp(rows="x = 1 -> y <= 2"), "line 4.*indicator"),
        (lp(rows="x + y"), "line 4.*section ends"),
        (lp(tail="General\n x"), "line 6.*--relax"),
        (lp(tail="SOS\n s: S1:: x:1"), "line 5.*SOS"),
        (lp(tail="Semi-Continuous\n x"), "line 5.*semi-continuous"),
        (lp(rows="x >= 1").replace("End", ""), "line 4.*truncated"),
        ("/* plan */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", "line 2.*lp_solve"),
        ("min: x;\nx >= 1;", "line 1.*lp_solve"),
    ],
)
def test_refusals_name_the_line_and_the_cause(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
