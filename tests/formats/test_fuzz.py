"""Whatever the bytes, the outcome is a problem or an InputError."""

import bz2
import gzip
import json
import lzma
import random
import re

import pytest

from exactipm.formats import write
from proofs_checks.exact.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::exactipm.formats.FormatWarning")
ROUNDS = 700
WORDS = r"""NAME ROWS COLUMNS RHS RANGES BOUNDS QMATRIX QSECTION OBJNAME OBJSENSE ENDATA 'MARKER' 'INTORG'
N E UP MI BV FX st bounds bin end free inf -inf nan 1e30 -1 0 1/0 1e99999999999 2d1
* $ \ + - ^ [ ] / : <= >= = , { } " null é"""


def is_read(parse, data, **options):
    try:
        problem = parse(data, relax=True, **options)
    except InputError as error:
        assert str(error).startswith("the open file")
        return False
    write(problem, "-")
    return True


@pytest.mark.parametrize("format", ["mps", "lp", "json"])
def test_changed_words_and_lines(parse, samples, format):
    rng, outcomes = random.Random(format), set()
    for _ in range(ROUNDS):
        pieces = re.findall(rng.choice([r"\s+|\w+|.", r"\s+|\S+", r".*\n"]), samples[format])
        for _ in range(rng.randint(1, 3)):
            at, word = rng.randrange(len(pieces)), rng.choice(WORDS.split())
            new = rng.choice(
                ["", "\n", word, f" {word} ", f"\n{word}\n", " " * len(pieces[at]), rng.choice(pieces)]
            )
            pieces[at : at + rng.randrange(2)] = [new]
        outcomes.add(is_read(parse, "".join(pieces), format=format))
    assert outcomes == {True, False}


def test_changed_json_values(parse, samples):
    rng, outcomes = random.Random(0), set()
    bases = [
        json.loads(samples["json"]),
        {"M": [[1]], "N": [[1]], "h": [1]},
        {"objective": "t", "variables": ["t"]},
    ]
    keys = [*(key for base in bases for key in base), "q", "A_ub", "b_ub", "A_eq", "b_eq", "rows", "start"]

    def value(depth):
        if depth and rng.random() < 0.5:
            return [value(depth - 1) for _ in range(rng.randrange(4))]
        if depth and rng.random() < 0.3:
            return {key: value(depth - 1) for key in rng.choice([("shape", "entries"), "x", "xy", "s", ""])}
        return rng.choice([None, True, 0, 1, 2, -1.5, "", "inf", "lcp", "\ud800"])

    for _ in range(ROUNDS):
        outcomes.add(is_read(parse, json.dumps(rng.choice(bases) | {rng.choice(keys): value(3)})))
    assert outcomes == {True, False}


def test_changed_bytes(parse, samples):
    rng, outcomes = random.Random(0), set()
    files = [
        text.encode(encoding) for text in samples.values() for encoding in ("utf-8", "utf-16", "utf-32-be")
    ]
    files += [pack(files[0]) for pack in (gzip.compress, bz2.compress, lzma.compress)]
    for _ in range(ROUNDS):
        data = bytearray(rng.choice(files))
        data[rng.randrange(len(data))] = rng.randrange(256)
        outcomes.add(is_read(parse, bytes(data)))
    assert outcomes == {True, False}


@pytest.mark.parametrize("format", ["mps", "lp", "json"])
def test_every_truncation_is_refused(parse, samples, format):
    text = samples[format].rstrip()
    assert not any(is_read(parse, text[:size], format=format) for size in range(len(text)))
