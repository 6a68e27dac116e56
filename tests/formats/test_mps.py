import pytest
from flint import fmpq

from exactipm.formats import FormatWarning
from proofs_checks.exact.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


def mps(tail="", rows=" L r", columns=" x obj 1 r 2\n y r 3", head="NAME t"):
    """With the default parts, the tail starts on line 8."""
    return f"{head}\nROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\n{tail}\nENDATA\n"


def card(code="", name="", key="", value="", second_key="", second_value=""):
    return f" {code:2} {name:8}  {key:8}  {value:>12}   {second_key:8}  {second_value:>12}".rstrip()


def test_every_part_of_a_problem(parse, samples):
    p = parse(samples["mps"])
    assert (p.name, p.sense, p.columns, p.rows) == (
        "PLAN",
        "max",
        ("bread", "cake"),
        ("oven", "staff", "mix"),
    )
    assert (p.c, p.constant) == ((fmpq(3, 2), 4), 7)
    assert p.A.tolist() == [[2, fmpq(1, 10)], [0, 3], [1, -2]]
    assert p.Q.tolist() == [[-2, fmpq(1, 2)], [fmpq(1, 2), -1]]
    assert (p.row_lower, p.row_upper) == ((None, 6, 0), (40, 36, 0))
    assert (p.lower, p.upper) == ((0, None), (12, None))


@pytest.mark.parametrize(
    ("text", "value"),
    [("1.5D+1", 15), ("7/2", "7/2"), ("-.5", "-1/2"), ("+3.", 3), ("1e-3", "1/1000"), ("1e25", 10**25)],
)
def test_numbers_are_exact(parse, text, value):
    assert parse(mps(columns=f" x obj {text}")).c == (fmpq(value),)


@pytest.mark.parametrize(
    "text", ["nan", "inf", "1_0", "1,5", "--1", ".-5", "-", ".", "1/0", "١", "1e99999999999"]
)
def test_bad_numbers_are_refused_with_the_line(parse, text):
    with pytest.raises(InputError, match="line 6"):
        parse(mps(columns=f" x obj {text}"))


def test_zeros_are_not_stored(parse):
    assert parse(mps(columns=" x r 0.0\n y r 1")).A.rows == ({1: 1},)


@pytest.mark.parametrize(
    ("kind", "R", "sides"),
    [
        *[("G", R, (5, 7)) for R in (2, -2)],
        *[("L", R, (3, 5)) for R in (2, -2)],
        ("E", 2, (5, 7)),
        ("E", -2, (3, 5)),
        ("L", 0, (5, 5)),
        ("E", "-1e30", (None, 5)),
    ],
)
def test_ranges(parse, kind, R, sides):
    p = parse(mps(f"RANGES\n s r {R}\nRHS\n s r 5", rows=f" {kind} r"))
    assert p.row_lower + p.row_upper == sides


@pytest.mark.parametrize(
    ("lines", "bounds"),
    [
        (" UP b x 0", (0, 0)),
        (" UP x 4", (0, 4)),
        (" UP b x 1e20", (0, None)),
        (" UP b x 99999999999999999999", (0, 10**20 - 1)),
        (" LO b x -Infinity\n UP b x +inf", (None, None)),
        (" UP b x -1\n LO b x -3", (-3, -1)),
        (" LO b x 0\n UP b x -1", (0, -1)),
        (" fx b x 2 $ fixed", (2, 2)),
        (" MI b x", (None, None)),
        (" MI x\n UP x -2", (None, -2)),
        (" FR b x 0", (None, None)),
        (" FR x 0", (None, None)),
        (" PL b x", (0, None)),
        (" BV b x", (0, 1)),
        (" LI b x 2\n UI b x 5", (2, 5)),
    ],
)
def test_bounds(parse, lines, bounds):
    p = parse(mps(f"BOUNDS\n{lines}"), relax=True)
    assert (p.lower[0], p.upper[0]) == bounds


@pytest.mark.parametrize("head", ["NAME t\nOBJSENSE MAX", "OBJSENSE\n  maximize\nNAME t", "objsense\nMAX"])
def test_sense(parse, head):
    assert parse(mps(head=head)).sense == "max"


def test_objname_picks_the_objective(parse):
    p = parse(mps(rows=" N other", columns=" x obj 1 other 2", head="NAME\nOBJNAME\n other"))
    assert (p.c, p.m) == ((2,), 0)


def test_quadratic_sections_agree(parse):
    tails = ["QUADOBJ\n x x 2\n y x 1", "QSECTION obj\n x x 2 y 1", "QMATRIX\n x x 2\n x y 1\n y x 1"]
    assert [parse(mps(tail)).Q.tolist() for tail in tails] == [[[2, 1], [1, 0]]] * 3


def test_names_like_sections_comments_and_each_other(parse):
    columns = " RHS $r 1 $ note\nBOUNDS $r 2\n * a remark\n obj obj 3 $r 4 * note\n*x obj 9"
    p = parse(mps("RHS\nRHS $r 5", rows=" L $r $ note", columns=columns))
    assert (p.columns, p.c, p.A.tolist(), p.row_upper) == (
        ("RHS", "BOUNDS", "obj"),
        (0, 0, 3),
        [[1, 2, 4]],
        (5,),
    )


def test_fixed_layout_with_spaces_blank_fields_and_card_numbers(parse):
    lines = [
        *("ROWS", card("N", "cost", "$ euros"), "  L row 1", card("G", "row 2").ljust(72) + "00000030"),
        *("COLUMNS", card("", "col a", "cost", "1", "row 1", "2"), card("", "", "row 2", "3", "$ a b c")),
        card("", "col b", "row 1", "0.1234567890123456"),
        *(
            "RHS",
            card("", "", "row 1", "4"),
            "BOUNDS",
            card("UP", "set 1", "col a", "5"),
            card("FR", "", "col b"),
        ),
        "ENDATA",
    ]
    p = parse("\n".join(lines))
    assert (p.columns, p.rows) == (("col a", "col b"), ("row 1", "row 2"))
    assert p.A.tolist() == [[2, fmpq(1234567890123456, 10**16)], [3, 0]]
    assert (p.row_upper, p.lower, p.upper) == ((4, None), (0, None), (5, None))


def test_blank_names_in_a_file_separated_by_tabs(parse):
    p = parse(mps("RHS\n\tr\t4", columns="\tx\tobj\t1\n\tr\t2"))
    assert (p.c, p.A.tolist(), p.row_upper) == ((1,), [[2]], (4,))


def test_a_set_name_with_a_space_is_not_taken_for_data(parse):
    rows = ["ROWS", card("N", "obj"), card("L", "B"), card("L", "C"), "COLUMNS"]
    columns = [card("", "1", "B", "1"), card("", "2", "C", "1")]
    p = parse("\n".join([*rows, *columns, "RHS", card("", "B 1", "C", "7"), "ENDATA"]))
    assert p.row_upper == (0, 7)
    p = parse("\n".join([*rows, *columns, "BOUNDS", card("FR", "B 1", "2"), "ENDATA"]))
    assert p.lower == (0, None)


MARKED = " M 'MARKER' 'INTORG'\n x obj 1\n M 'MARKER' 'INTEND'\n y obj 1"


@pytest.mark.parametrize(
    ("text", "message", "field", "value"),
    [
        (mps("BOUNDS\n UP b x -2"), "line 9.*-infinity", "lower", (None, 0)),
        (mps("BOUNDS\n UP b x 2\n UP b x 3"), "line 10.*last one", "upper", (3, None)),
        (mps("BOUNDS\n UP b x 2\n UP c y 3"), "line 10.*first BOUNDS set", "upper", (2, None)),
        (mps("RHS\n a r 1\n b r 2"), "line 10.*first RHS set", "row_upper", (1,)),
        (mps("RHS\n a r 1\n a r 1"), "line 10.*once", "row_upper", (1,)),
        (mps("RHS\n a r 1e22"), "line 9.*infinite", "row_upper", (None,)),
        (mps("RANGES\n a r 1\n b r 2"), "line 10.*first RANGES set", "row_lower", (-1,)),
        (mps("RANGES\n a obj 1"), "line 9.*ignored", "row_lower", (None,)),
        (mps(rows=" N r"), "line 4.*N row", "m", 0),
        (mps(columns=" x obj 1\n x obj 2 obj 3"), "line 7.*summed.*1 more", "c", (6,)),
        (mps(columns=" x r 1\n y r 1\n x obj 2"), "line 8.*joined", "c", (2, 0)),
        (mps(columns=MARKED), r"line 7.*\[0, 1\]", "upper", (1, None)),
        (mps("QUADOBJ\n x x 1\n x x -1"), "line 10.*summed", "kind", "lp"),
        (mps() + "QUADOBJ\n x x 1\n", "line 10.*ENDATA", "kind", "lp"),
        ("*SENSE:Maximize\n" + mps(), "line 1.*OBJSENSE", "sense", "min"),
    ],
)
def test_warnings_say_which_reading_was_taken(parse, text, message, field, value):
    with pytest.warns(FormatWarning, match=message):
        assert getattr(parse(text, relax=True), field) == value


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mps(columns=MARKED), "line 6.*--relax"),
        (mps("BOUNDS\n BV b x"), "line 9.*--relax"),
        (mps("BOUNDS\n SC b x 1"), "line 9.*semi-continuous"),
        (mps("BOUNDS\n XX b x 1"), "line 9.*bound type"),
        (mps("BOUNDS\n UP b z 1"), "line 9.*'z' is not declared"),
        (mps("BOUNDS\n UP b x"), "line 9.*number"),
        (mps("BOUNDS\n LO b x 1e30"), "line 9.*infinity"),
        (mps("RHS\n a r -inf"), "line 9.*infinity"),
        (mps("RHS\n a r 1\n a r 2"), "line 10.*two different"),
        (mps("RHS\n a q 1"), "line 9.*'q' is not declared"),
        (mps("SOS\n S1 s\n x 1"), "line 8.*SOS"),
        (mps("CSECTION k 0 QUAD\n x"), "line 8.*cones"),
        (mps("QCMATRIX r\n x x 1"), "line 8.*quadratic rows"),
        (mps("QSECTION r\n x x 1"), "line 8.*quadratic rows"),
        (mps("QUADOBJ\n x y 1\n y x 1"), "line 9.*both triangles"),
        (mps("QMATRIX\n x y 1"), "line 9.*mirror"),
        (mps("QUADOBJ\n x x 1\nQMATRIX\n y y 1"), "already"),
        (mps("BOUDNS\n UP b x 1"), "line 8.*known section"),
        (mps(rows=" L obj"), "line 4.*twice"),
        (mps(rows=" X r"), "line 4.*row type"),
        (mps(columns=" x obj 1 q 2"), "line 6.*'q' is not declared"),
        (mps(columns=" x obj 1 r"), "line 6"),
        (mps(columns=" x obj 1 r 2 r 3"), "line 6"),
        (mps(head="OBJSENSE\n UP"), "line 1.*MIN or MAX"),
        (mps(head="OBJNAME r"), "line 1.*not an N row"),
        (mps().replace("ENDATA", ""), "line 7.*truncated"),
    ],
)
def test_refusals_name_the_line_and_the_cause(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
