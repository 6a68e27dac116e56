import json
import random
from dataclasses import replace

import pytest
from flint import fmpq

from exactipm import FormatWarning, read, write
from exactipm.formats.objects import as_problem
from exactipm.formats.text import read_bytes
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.matrix import Matrix

pytestmark = pytest.mark.filterwarnings("ignore::exactipm.formats.FormatWarning")
FORMATS = ("mps", "lp", "json")
NAMES = [
    "x",
    "a b",
    "a_b",
    "1",
    "e1",
    "end",
    "RHS",
    "RHS1",
    "obj",
    "$",
    "*",
    "é",
    "x[1]",
    "inflow",
    "a:b",
    "\\",
]
NAMES += ["free", "'MARKER'", "x/2", "st", "r;", "a\nb", "x_upper", "n" * 300, "NAME", "E", "BND1", "d2"]


def awkward(seed):
    """A program with hard names and numbers, and every kind of side."""
    rng = random.Random(seed)
    numbers = [0, 0, 1, -2, "1/3", "-22/7", "0.1", "1e-30", "1e20", "-1e30", "1e30", "0." + "3" * 21]
    numbers += [fmpq(1, 3) + fmpq(1, 10**40), fmpq(10**30) + fmpq(1, 3), fmpq(1, 2**70), fmpq(1, 3**50)]
    n, m = rng.randrange(5), rng.randrange(5)

    def some(size, extra=()):
        return rng.choices([*numbers, *extra], k=size)

    def matrix(rows):
        return {"shape": [rows, n], "entries": [[i, j, *some(1)] for i in range(rows) for j in range(n)]}

    sides = {key: some(m, [None] * 6) for key in ("row_lower", "row_upper")}
    return as_problem(
        {"kind": "qp", "sense": rng.choice(["min", "max"]), "c": some(n), "constant": some(1)[0]}
        | {"Q": matrix(n), "A": matrix(m), "bounds": [some(2, [None] * 6) for _ in range(n)], **sides}
        | {"variables": rng.sample(NAMES, n), "rows": rng.sample(NAMES, m), "name": rng.choice(NAMES)}
    )


def solvable(seed):
    """A bounded program in fractions, with a planted optimum; returns it and the optimal value."""
    rng = random.Random(seed)

    def some(size):
        return [fmpq(rng.randint(-9, 9), rng.choice([1, 2, 3, 7])) for _ in range(size)]

    x, (constant,), A, B = some(4), some(1), Matrix.dense([some(4) for _ in range(4)], 4), some(4)
    Q = Matrix.dense([[u * v * (seed % 2) for v in B] for u in B], 4)
    b, Qx, sign = A.times(x), Q.times(x), rng.choice([1, -1])
    reduced = [1, -1, 0, 5]
    c = [a + r - q for a, r, q in zip(A.T.times([1, -1, 2, 0]), reduced, Qx)]
    data = {"sense": "min" if sign > 0 else "max", "c": [sign * v for v in c], "constant": constant}
    data |= {"Q": (Q if sign > 0 else -Q).tolist(), "A": A.tolist()}
    data |= {"row_lower": [b[0], b[1] - 1, b[2], None], "row_upper": [None, b[1], b[2], None]}
    data |= {"bounds": [[x[0], None], [None, x[1]], [None, None], [x[3], x[3]]]}
    data |= {"variables": rng.sample(NAMES, 4), "rows": rng.sample(NAMES, 4)}
    return as_problem(data), constant + sign * sum((u + q / 2) * v for u, q, v in zip(c, Qx, x))


@pytest.mark.parametrize("format", FORMATS)
def test_any_program_reads_back_equal(format, tmp_path):
    for seed in range(200):
        problem = awkward(seed)
        write(problem, tmp_path / "out", format=format)
        assert read(tmp_path / "out") == problem, seed


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_highs_finds_the_same_optimum(format, tmp_path, highs):
    for seed in range(60):
        problem, value = solvable(seed)
        write(problem, tmp_path / f"out.{format}")
        assert highs(tmp_path / f"out.{format}") == ("optimal", pytest.approx(float(value), abs=1e-5)), seed


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", FORMATS)
def test_names_compression_and_standard_output(parse, samples, format, tmp_path, capsys):
    problem = parse(samples["mps"])
    write(problem, "-", format=format)
    text = capsys.readouterr().out
    copy = parse(text)
    assert (copy, copy.name, copy.columns, copy.rows) == (
        problem,
        problem.name,
        problem.columns,
        problem.rows,
    )
    for suffix in (".gz", ".BZ2", ".xz"):
        path = tmp_path / f"out.{format.upper()}{suffix}"
        write(problem, path)
        assert read_bytes(path) == text.encode() != path.read_bytes()


def test_rows_are_scaled_to_integers_and_roundings_are_announced(parse, capsys):
    problem = as_problem({"c": ["1/3", 1], "A_ub": [["2/3", "1/2"]], "b_ub": [1]})
    with pytest.warns(FormatWarning, match="no exact decimal"):
        write(problem, "-", format="lp")
    text = capsys.readouterr().out
    assert "r1: + 4 x1 + 3 x2 <= 6" in text
    with pytest.raises(InputError, match=r"line 1.*not a rounding"):
        parse(text.replace("stands for 1/3", "stands for 1/4"))


def test_json_is_plain_whenever_it_can_be(capsys):
    data = {
        "kind": "lp",
        "sense": "min",
        "c": ["1"],
        "A_ub": [["1/3"]],
        "b_ub": ["2"],
        "A_eq": [["1"]],
        "b_eq": ["0"],
    }
    write(as_problem(data), "-")
    assert json.loads(capsys.readouterr().out) == data


def test_a_large_sparse_matrix_is_written_sparse(tmp_path):
    problem = as_problem({"Q": {"shape": [3000, 3000], "entries": [[7, 7, 1]]}})
    write(problem, tmp_path / "out.json")
    assert (tmp_path / "out.json").stat().st_size < 100_000
    assert read(tmp_path / "out.json") == problem


@pytest.mark.parametrize(
    "data",
    [
        {"M": [[1]], "q": ["-1/3"], "start": {"x": [2]}},
        {"M": [[1]], "N": [[-2]], "h": [0], "start": {"x": [2], "s": [1]}},
        {
            "variables": ["x1"],
            "objective": "exp(x1)",
            "A_eq": [[1]],
            "b_eq": [1],
            "start": {"x": [1], "y": [0]},
        },
    ],
)
def test_other_kinds_go_only_to_json(data, tmp_path):
    problem = replace(as_problem(data), name="é")
    write(problem, tmp_path / "out.json")
    copy = read(tmp_path / "out.json")
    assert (copy, copy.start, copy.name) == (problem, problem.start, "é")
    for name, message in (("out.mps", "only as JSON"), ("out.txt", "does not tell the format")):
        with pytest.raises(InputError, match=message):
            write(problem, tmp_path / name)
