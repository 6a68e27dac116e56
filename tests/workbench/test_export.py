import csv
import decimal
import json
from fractions import Fraction

import numpy as np
import pytest

import exactipm
from exactipm import InputError, compare, export
from exactipm.cli import main

LP = {"c": [1, 2, 3, 5], "A_eq": [[1, 1, 2, 1], [1, -1, 0, 3]], "b_eq": [5, 3]}
STARTED = LP | {"start": {"x": [1, 1, 1, 1], "y": [-1, "1/3"]}}


def traced(folder, problem=STARTED, **options):
    exactipm.audit(problem, trace=folder / "run.jsonl", **options)
    return folder / "run.jsonl"


def iterates(trace):
    return [line for line in map(json.loads, trace.read_text().splitlines()[1:]) if "s" in line]


@pytest.mark.parametrize("digits", [1, 5, 17, 60])
def test_csv_is_correctly_rounded(tmp_path, digits):
    trace = traced(tmp_path)
    assert main(["export", str(trace), str(tmp_path / "run.csv"), "--digits", str(digits)]) == 0
    rows = list(csv.DictReader((tmp_path / "run.csv").read_text().splitlines()))
    context = decimal.Context(prec=digits, rounding=decimal.ROUND_HALF_EVEN)
    for row, line in zip(rows, iterates(trace), strict=True):
        for name in "xsy":
            for j, value in enumerate(map(Fraction, line[name]), 1):
                assert decimal.Decimal(row[f"{name}{j}"]) == context.divide(
                    value.numerator, value.denominator
                )
    assert compare(LP, tmp_path / "run.csv").first_divergence is None


def test_npz_has_the_nearest_doubles_or_text(tmp_path):
    trace, out = traced(tmp_path), tmp_path / "run.npz"
    export(trace, out)
    with np.load(out) as arrays:
        assert arrays["s"].tolist() == [[float(Fraction(v)) for v in line["s"]] for line in iterates(trace)]
    assert compare(LP, out).first_divergence is None
    export(trace, out, digits=30)
    with np.load(out) as arrays:
        assert arrays["y"][0, 1] == "3." + "3" * 29 + "e-01"
    assert compare(LP, out).first_divergence is None


def test_an_underflow_is_reported(tmp_path):
    trace = traced(tmp_path, gap="2^-1200")
    with pytest.warns(UserWarning, match="underflows"):
        export(trace, tmp_path / "run.npz")
    assert compare(LP, tmp_path / "run.npz").first_divergence is None


@pytest.mark.parametrize("method", ["predictor-corrector", "zhang-tapia", "long-step"])
def test_the_fit_finds_a_trace_s_own_parameters(tmp_path, method):
    trace = traced(tmp_path, method=method)
    comparison = compare(LP, trace)
    assert comparison.first_divergence is None
    fitted = [pair for pair in zip(comparison.steps, iterates(trace)[1:]) if not pair[0].reason]
    assert len(fitted) > 3
    for step, line in fitted:
        assert step.alpha_primal * (1 - step.sigma) == pytest.approx(
            Fraction(line["alpha"]) * (1 - Fraction(line["sigma"])), abs=1e-5
        )


def test_an_embedded_run_is_compared_with_its_own_system(tmp_path):
    trace, out = traced(tmp_path, LP), tmp_path / "run.csv.gz"
    export(trace, out)
    for comparison in (compare(trace, out), compare(LP, trace)):
        assert comparison.first_divergence is None
        assert comparison.steps[0].verdict == "explained"
    with pytest.raises(InputError, match="give its trace as the problem"):
        compare(LP, out)
    with pytest.raises(InputError, match="different problem"):
        compare(LP | {"b_eq": [5, 4]}, trace)


def test_refusals_leave_files_alone(tmp_path):
    trace, out = traced(tmp_path), tmp_path / "out.csv"
    text = trace.read_text()
    out.write_text("x1,s1\n1,1\n")
    (tmp_path / "link.csv").symlink_to(trace)
    (tmp_path / "cut.jsonl").write_text(text[:-20])
    (tmp_path / "gap.jsonl").write_text("\n".join(line for k, line in enumerate(text.split("\n")) if k != 3))
    for arguments, cause in [
        ((trace, tmp_path / "link.csv"), "is the input file"),
        ((trace, tmp_path / "out.txt"), "end it in .csv or .npz"),
        ((out, tmp_path / "other.csv"), "not an exactipm trace"),
        ((tmp_path / "cut.jsonl", out), "line .* is not valid JSON"),
        ((tmp_path / "gap.jsonl", out), "step 2 is missing"),
    ]:
        with pytest.raises(InputError, match=cause):
            export(*arguments)
    for digits in (0, -1, 1.5, 10**9):
        with pytest.raises(InputError, match="digits"):
            export(trace, out, digits=digits)
    assert (trace.read_text(), out.read_text()) == (text, "x1,s1\n1,1\n")
