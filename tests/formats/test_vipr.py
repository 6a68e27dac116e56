"""VIPR files, confirmed by a checker that is written from the format's specification alone."""

import random
from fractions import Fraction

import pytest

import exactipm
from exactipm.formats.vipr import is_vipr, vipr_text

SIGNS = {"G": 1, "E": 0, "L": -1}


def check(text):
    """What the file proves, "infeas" or the range of the optimum, for a derivation by linear combinations."""
    lines = text.splitlines()
    while lines[0].startswith("%"):
        lines.pop(0)
    words = iter(" ".join(lines).split())

    def after(*keywords):
        assert [next(words) for _ in keywords] == list(keywords)
        return next(words)

    def sparse(size):
        count = next(words)
        if count == "OBJ":
            return objective
        pairs = {int(next(words)): Fraction(next(words)) for _ in range(int(count))}
        assert len(pairs) == int(count) and all(0 <= k < size for k in pairs)
        return {k: v for k, v in pairs.items() if v}

    def constraint():
        names.append(next(words))
        return SIGNS[next(words)], Fraction(next(words)), sparse(n)

    def holds(sign, side, value):
        return value == side or sign * (value - side) > 0

    def is_absurd(sign, side, row):
        return not row and not holds(sign, side, 0)

    def dominates(a, b):
        return is_absurd(*a) or (a[2] == b[2] and a[0] in (0, b[0]) and holds(b[0], b[1], a[1]))

    def at(row, x):
        return sum(v * x.get(j, 0) for j, v in row.items())

    n, names = int(after("VER", "1.1", "VAR")), []
    assert len({next(words) for _ in range(n)}) == n
    direction = {"min": 1, "max": -1}[after("INT", "0", "OBJ")]
    objective = sparse(n)
    m, bounds = int(after("CON")), int(next(words))
    known = [constraint() for _ in range(m)]
    assert all(len(row) == 1 for _, _, row in known[:bounds])
    claim = after("RTP")
    if claim == "range":
        claim = Fraction(next(words)), Fraction(next(words))
    solutions = [next(words) and sparse(n) for _ in range(int(after("SOL")))]
    assert all(holds(sign, side, at(row, x)) for x in solutions for sign, side, row in known)
    for _ in range(int(after("DER"))):
        stated = constraint()
        assert (next(words), next(words)) == ("{", "lin")
        terms = [(v, *known[k]) for k, v in sparse(len(known)).items()]
        assert after("}") == "-1"
        signs = {sign if v > 0 else -sign for v, sign, _, _ in terms} - {0}
        assert len(signs) <= 1
        total = {j: t for j in range(n) if (t := sum(v * row.get(j, 0) for v, _, _, row in terms))}
        assert dominates((sum(signs), sum(v * side for v, _, side, _ in terms), total), stated)
        known.append(stated)
    assert next(words, None) is None and len(set(names)) == len(names)
    if claim == "infeas":
        assert is_absurd(*known[-1])
    else:
        proved, attained = claim[::direction]
        assert dominates(known[-1], (direction, proved, objective))
        assert any(holds(-direction, attained, at(objective, x)) for x in solutions)
    return claim


def text_of(problem):
    result = exactipm.solve(problem)
    return vipr_text(result.problem, result._outcome.certificate)


def random_lp(seed):
    """Every kind of column and row: free, one-sided, ranged, fixed, now and then crossed or empty."""
    rng = random.Random(seed)
    n, m = rng.randint(1, 4), rng.randint(0, 4)

    def sides():
        low = Fraction(rng.randint(-9, 3), rng.randint(1, 3))
        kinds = [(None, None), (low, None), (None, -low), (low, low + 7), (low, low), (low, low - 1)]
        return rng.choices(kinds, [3, 6, 6, 12, 3, 1])[0]

    rows = [sides() for _ in range(m)]
    return {
        "sense": rng.choice(["min", "max"]),
        "c": [Fraction(rng.randint(-3, 3), 7) for _ in range(n)],
        "constant": rng.choice([0, Fraction(15, 2)]),
        "A": [[rng.choice([0, 0, 1, -2, Fraction(1, 3)]) for _ in range(n)] for _ in range(m)],
        "row_lower": [low for low, _ in rows],
        "row_upper": [high for _, high in rows],
        "bounds": [sides() for _ in range(n)],
        "variables": rng.sample(["x", "a b", "a_b", "%c", "OBJ", "größe", "{", "l\nm", "7"], n),
        "rows": rng.sample(["x_lower", "x", "r 1", "r_1", "DER", "conclusion", "}"], m),
    }


def test_random_lps():
    seen = set()
    for seed in range(60):
        problem = random_lp(seed)
        result = exactipm.solve(problem)
        seen.add((result.status, problem["sense"]))
        if result.status != "unbounded":
            text = vipr_text(result.problem, result._outcome.certificate)
            value = result.status == "optimal" and result.objective - problem["constant"]
            assert check(text) == ("infeas" if result.status == "infeasible" else (value, value))
            assert text.isascii()
    assert len(seen) == 6


PLAN = {"sense": "max", "c": [3, 2], "constant": 5, "A_ub": [[1, 1]], "b_ub": [4], "bounds": [0, 3]}


def test_the_file_states_the_problem_and_what_becomes_of_the_constant():
    text = text_of(PLAN)
    assert "the constant 5 is left out" in text and "The optimal value is 16: 11" in text
    assert "OBJ max\n2  0 3  1 2\nCON 5 4\nx1_lower G 0 1  0 1\nx1_upper L 3 1  0 1\n" in text
    assert "r1 L 4 2  0 1  1 1\nRTP range 11 11\n" in text


@pytest.mark.parametrize(
    ("old", "new"),
    [("range 11 11", "range 10 10"), ("range 11 11", "range 12 12"), ("r1 L 4", "r1 L 5"), ("r1 L", "r1 G")],
)
def test_the_checker_can_fail(old, new):
    changed = text_of(PLAN).replace(old, new)
    with pytest.raises(AssertionError):
        check(changed)


@pytest.mark.parametrize(
    ("problem", "name"),
    [
        ({"c": [1], "Q": [[1]]}, "a QP"),
        ({"M": [[1]], "q": [1]}, "an LCP"),
        ({"objective": "exp(x)", "variables": ["x"]}, "a convex program"),
    ],
)
def test_other_kinds_are_refused_by_name(problem, name, tmp_path):
    with pytest.raises(exactipm.InputError, match=f"only LPs, and this is {name}"):
        exactipm.solve(problem, certificate=tmp_path / "p.vipr")


def test_a_problem_with_no_constraint_gets_a_trivial_one():
    text = text_of({"c": [0], "bounds": [None, None]})
    assert check(text) == (0, 0) and "CON 1 0" in text


def test_the_certificate_option_writes_it(tmp_path):
    exactipm.solve(PLAN, certificate=tmp_path / "plan.vipr")
    assert check((tmp_path / "plan.vipr").read_text()) == (11, 11)


def test_an_unbounded_lp_has_its_answer_and_no_file(tmp_path):
    with pytest.warns(UserWarning, match="cannot state that an LP is unbounded"):
        assert exactipm.solve({"c": [-1]}, certificate=tmp_path / "p.vipr").status == "unbounded"
    assert not list(tmp_path.iterdir())


def test_names_of_files():
    assert is_vipr("a.VIPR") and is_vipr("a.vipr.gz") and not is_vipr("a.vipr.json")
