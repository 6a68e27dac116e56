import json

import pytest
from flint import fmpq, fmpz

from exactipm.formats import FormatWarning
from proofs_checks.answers.problem import Start
from proofs_checks.exact.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")


def test_same_problem_as_in_mps(parse, samples):
    assert parse(samples["json"]) == parse(samples["mps"])


def test_numbers_are_read_as_typed(parse):
    p = parse(f'{{"c": [0.1, "2/3", 1e400, {"9" * 5000}], "bounds": [-Infinity, 1e30]}}')
    assert p.c == (fmpq(1, 10), fmpq(2, 3), fmpz(10) ** 400, fmpz(10) ** 5000 - 1)
    assert (p.lower[3], p.upper[3]) == (None, 10**30)


def test_inequalities_come_before_equalities(parse):
    p = parse('{"c": [1], "A_eq": [[2]], "b_eq": [3], "A_ub": [[4]], "b_ub": [5]}')
    assert (p.A.tolist(), p.row_lower, p.row_upper) == ([[4], [2]], (None, 3), (5, 3))


def test_unused_keys_may_be_empty(parse):
    empty = {"Q": [[]], "A_ub": [[]], "b_ub": [], "A_eq": None, "M": [], "start": {"x": [], "y": []}}
    p = parse(json.dumps({"kind": "lp", "c": [1, 2], "bounds": []} | empty))
    assert (p.m, p.lower, p.start) == (0, (0, 0), None)


@pytest.mark.parametrize(
    ("kind", "data"),
    [
        ("lp", {"c": [1], "A_eq": [[1]], "b_eq": [2], "start": {"x": [2], "y": [0]}}),
        ("qp", {"Q": {"shape": [1, 1], "entries": [[0, 0, 2]]}, "start": {"x": [2]}}),
        ("lcp", {"M": [[1]], "q": [-1], "start": {"x": [2]}}),
        ("hlcp", {"M": [[1]], "N": [[-2]], "h": [0], "start": {"x": [2], "s": [1]}}),
        ("convex", {"variables": ["t"], "objective": "t*log(t)", "bounds": [[1, 3]], "start": {"x": [2]}}),
    ],
)
def test_the_kind_is_inferred(parse, kind, data):
    p = parse(json.dumps(data))
    assert p.kind == kind
    assert p == parse(json.dumps(data | {"kind": kind}))
    assert p.start == Start(**{key: tuple(value) for key, value in data["start"].items()})


def test_a_lopsided_q_keeps_its_objective(parse):
    with pytest.warns(FormatWarning, match="not symmetric"):
        assert parse('{"Q": [[2, 3], [0, 2]]}').Q.tolist() == [[2, fmpq(3, 2)], [fmpq(3, 2), 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"c": [1], "a_ub": []}', "unknown key 'a_ub'; did you mean 'A_ub'"),
        ('{"c": [1], "bound": []}', "did you mean 'bounds'"),
        ('{"c": [1], "q": [[1]]}', "q: .*did you mean 'Q'"),
        ('{"c": [1], "start": {"z": [1]}}', "start: unknown key"),
        ('{"c": [1],\n"start": {"c": 1},\n"c": [2]}', "line 3: the key 'c' is given twice"),
        ('{"c": [1,\n2', "line 2.*truncated"),
        ('{"c": [1,\n]}', "line [12]: invalid JSON.*comma"),
        ('// a plan\n{"c": [1]}', "line 1.*no comments"),
        ("[1]", "is an object"),
        ("{}", "not a problem"),
        ('{"kind": "sdp"}', "kind: must be"),
        ('{"kind": "lp"}', 'needs the key "c"'),
        ('{"kind": "lp", "c": [1], "Q": [[1]]}', "Q: .*qp"),
        ('{"c": [1], "sense": "up"}', "sense: must be"),
        ('{"c": [1, NaN]}', r"c\[1\]: 'NaN'"),
        ('{"c": [true]}', r"c\[0\]: .*true"),
        ('{"c": [Infinity]}', r"c\[0\]: .*infinite"),
        ('{"c": [[1, 2], [3, 4]]}', "c: expected a vector"),
        ('{"c": [1], "A_ub": [[1]], "b_ub": [null]}', r"b_ub\[0\]: .*null"),
        ('{"c": [1], "A_ub": [[1]]}', "b_ub: has 0 entries, but A_ub has 1 rows"),
        ('{"c": [1], "b_eq": [1]}', "b_eq: has 1 entries, but A_eq has 0 rows"),
        ('{"c": [1], "A_ub": [[1, 2]], "b_ub": [1]}', "A_ub: has 2 columns"),
        ('{"c": [1], "A_ub": [1], "b_ub": [1]}', r"A_ub\[0\]: expected a row"),
        ('{"c": [1], "A_eq": [[1], [1, 2]], "b_eq": [1, 1]}', r"A_eq\[1\]: has 2 entries"),
        ('{"c": [1, 2, 3], "bounds": [[0, 1], [0, 1]]}', "bounds: has 2 pairs"),
        ('{"c": [1], "bounds": [["inf", null]]}', r"bounds\[0\]\[0\]"),
        ('{"c": [1, 2], "variables": ["a", "a"]}', r"variables\[1\]: .*twice"),
        ('{"c": [1], "start": {"x": [1, 2]}}', r"start\.x: has 2"),
        ('{"M": [[1, 2]], "q": [1]}', "M: has 2 columns"),
        ('{"objective": "x"}', '"variables"'),
        ('{"Q": {"shape": [1, 1], "entries": [[0, 1, 1]]}}', "outside the shape"),
        ('{"Q": {"shape": [1, 1], "entries": [[0, 0, 1], [0, 0, 1]]}}', "twice"),
        ('{"Q": {"shape": [1e12, 1e12], "entries": []}}', "EXACTIPM_MAX_DIMENSION"),
        ('{"c": [1e99999999999]}', "EXACTIPM_MAX_EXPONENT"),
        pytest.param('{"c": [' + "1" * 1_000_001 + "]}", "EXACTIPM_MAX_DIGITS", id="digits"),
        pytest.param('{"c":\n' + "[" * 100_000, "line 2.*EXACTIPM_MAX_DEPTH", id="depth"),
    ],
)
def test_refusals_name_the_place_and_the_cause(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
