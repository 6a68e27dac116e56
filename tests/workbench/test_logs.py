import bz2
import gzip
import io
import json
import lzma
import random
import warnings
import zipfile
from fractions import Fraction

import numpy as np
import pytest

from exactipm import InputError, compare
from exactipm.workbench.compare.logs import read_log

PROBLEM = {"c": [1, 2], "A_eq": [[1, 1]], "b_eq": [1]}
CSV = "k,x1,x2,s1,s2,y1\n0,0.5,0.5,1.25,2.25,-0.25\n1,0.75,0.25,0.625,1.625,0.375\n"
ARRAYS = {"x": [[0.5, 0.5], [0.75, 0.25]], "s": [[1.25, 2.25], [0.625, 1.625]], "y": [[-0.25], [0.375]]}
ROWS = [{key: rows[k] for key, rows in ARRAYS.items()} for k in range(2)]
LINES = "".join(json.dumps(row) + "\n" for row in ROWS)


def npz(**arrays):
    file = io.BytesIO()
    np.savez(file, **arrays)
    return file.getvalue()


def opened(data):
    return io.BytesIO(data.encode() if isinstance(data, str) else data)


def values(source):
    records = read_log(source).records
    return {key: [[Fraction(str(e.value)) for e in r.vectors[key]] for r in records] for key in "xsy"}


SAVED = {
    "plain": CSV,
    "no last line end": CSV.rstrip(),
    "byte-order mark": CSV.encode("utf-8-sig"),
    "utf-16": CSV.encode("utf-16"),
    "crlf": CSV.replace("\n", "\r\n"),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "tabs": CSV.replace(",", "\t"),
    "spaces": "# " + CSV.replace(",", "   "),
    "decimal commas": CSV.replace(",", ";").replace(".", ","),
    "quoted decimal commas": "".join(
        '"' + line.replace(",", '";"').replace(".", ",").replace(";", ",") + '"\n'
        for line in CSV.splitlines()
    ),
    "title": "Run 3: x1, x2, s1, s2\n\n" + CSV,
    "title in JSON": '{"solver": "mine"}\n' + CSV,
    "empty rows": CSV.replace("\n", "\n,,,,,\n\n"),
    "a cell of two lines": CSV.replace("\n1,", '\n"one\nstep",'),
    "markdown fence": f"```csv\n{CSV}```\n",
    "upper case": CSV.upper(),
    "from zero": CSV.replace("x1,x2,s1,s2,y1", "x[0],x[1],s_0,s_1,y0"),
    "json lines": LINES,
    "json lines with a title": "my run\n" + LINES.upper(),
    "json lines with a description": '{"solver": "mine"}\n' + LINES,
    "json list": json.dumps(ROWS, indent=1),
    "json arrays": json.dumps(ARRAYS, indent=1),
    "npz": npz(**ARRAYS, other=np.array([{}], dtype=object)),
    "npz of singles": npz(**{key.upper(): np.array(v, ">f4", order="F") for key, v in ARRAYS.items()}),
    "npz of text": npz(**{key: np.array(v).astype("S") for key, v in ARRAYS.items()}),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_log_reads_the_same_however_it_was_saved(name):
    assert values(opened(SAVED[name])) == ARRAYS


def test_a_legacy_code_page_and_standard_input(monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(opened(("Itérés\n" + CSV).encode("cp1252"))))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert values("-") == ARRAYS


def test_text_is_read_as_typed_and_a_float_exactly():
    assert values(opened("x1,s1,y1\n0.1,1/3,1\n"))["x"] == [[Fraction(1, 10)]]
    assert values(opened(npz(x=[0.1], s=[1], y=[1])))["x"] == [[Fraction(0.1)]]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "empty"),
        ("1,2,3,4\n", "no line names the columns"),
        ("x1,x2,s1,s2\n", "no iterates"),
        (CSV[:-12], "line 3: 5 cells.*truncated"),
        ("x1,x2,s1,s2\n0.123456,0.123456,0.123456,0.1", "line 2.*truncated"),
        (CSV.replace("0.75", "0,75"), "line 3: 7 cells.*semicolons"),
        (CSV.replace("0.75", "nan"), "line 3, x1.*not finite"),
        (CSV.replace("0.75", ""), "line 3, x1.*not a number"),
        (CSV.replace("0.75", "1e99999999999"), "EXACTIPM_MAX_EXPONENT"),
        (CSV.replace("\n0,", '\n"0,'), "line 2: a quotation mark is never closed"),
        (CSV.replace("x2", "x3"), "line 1.*no x2"),
        (CSV.replace("k", "X1"), "two columns x1"),
        (CSV.replace("k", "x3"), "line 2: x has 3 entries, but the problem has 2"),
        (CSV.replace(",", ";").replace("0.75", "0,75"), "line 3.*one decimal mark"),
        ("x1\tx2\ts1\ts2\n1,234\t1\t1\t1\n", "line 2.*thousands separator"),
        (LINES[:-9], "line 2 is not valid JSON"),
        (LINES.replace("[0.75, 0.25]", "[0.75]"), "line 2: x has 1 entries"),
        (LINES.replace('"s": [0.625', '"z": [0.625'), "line 2: the iterate has no s"),
        ('{"x": ' + "[" * 200 + "]" * 200 + "}", "EXACTIPM_MAX_DEPTH"),
        (npz(**ARRAYS)[:-30], "truncated or damaged"),
        (npz(x=np.array([[Fraction(1)] * 2]), s=[[1, 1]]), "pickled"),
        (npz(x=[[1j, 1]], s=[[1, 1]]), "real numbers"),
        (npz(x=ARRAYS["x"], s=[[1, 1]]), "x has 2, s has 1"),
        (npz(a=[1]), "no arrays x and s"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_refusals_name_the_place_and_the_cause(data, cause):
    with pytest.raises(InputError, match=cause):
        compare(PROBLEM, opened(data))


def test_limits_apply_to_an_archive(monkeypatch):
    header, file = io.BytesIO(), io.BytesIO()
    np.lib.format.write_array_header_1_0(
        header, {"descr": "<f8", "fortran_order": False, "shape": (2, 10**12)}
    )
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", header.getvalue() + bytes(10**5))
    with pytest.raises(InputError, match="EXACTIPM_MAX_DIMENSION"):
        read_log(opened(file.getvalue()))
    monkeypatch.setenv("EXACTIPM_MAX_FILE_BYTES", "10000")
    with pytest.raises(InputError, match="after decompression"):
        read_log(opened(file.getvalue()))


@pytest.mark.parametrize("name", ["plain", "decimal commas", "json lines", "json arrays", "npz", "utf-16"])
def test_damage_gives_a_comparison_or_our_own_error(name):
    draw, original, outcomes = random.Random(name), opened(SAVED[name]).getvalue(), set()
    pieces = [
        b"",
        b'"',
        b",",
        b";",
        b"\n",
        b"-",
        b"e9",
        b"0",
        b"[",
        b"}",
        b"null",
        b"x1",
        b"\xff",
        b"/0",
        b"#",
    ]
    for _ in range(80):
        data = original
        for _ in range(draw.randint(1, 2)):
            at = draw.randrange(len(data))
            data = data[:at] + draw.choice(pieces) + data[at + draw.randrange(3) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                outcomes.add(type(str(compare(PROBLEM, opened(data), distance=False))))
        except InputError:
            outcomes.add(InputError)
    assert outcomes == {str, InputError}
