import bz2
import gzip
import io
import lzma
import re
import sys

import pytest

from exactipm.formats import FormatWarning, read
from exactipm.formats.text import read_bytes, read_text
from proofs_checks.exact.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")
FORMATS = ("mps", "lp", "json")
PACKERS = (gzip.compress, bz2.compress, lzma.compress)


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings(samples, encoding, mark):
    for text in (*samples.values(), "{}"):
        assert read_text(io.BytesIO((mark + text).encode(encoding))) == text


def test_a_legacy_code_page_is_read_with_a_warning():
    with pytest.warns(FormatWarning, match="line 2.*Windows-1252"):
        assert read_text(io.BytesIO(b"a\n\x80\xe9\x81")) == "a\n€é\x81"


@pytest.mark.parametrize("format", FORMATS)
def test_spacing_and_letter_case_do_not_matter(parse, samples, format):
    text = samples[format]
    variants = [text.replace("\n", end) for end in ("\r\n", "\r", "\n\n", " \n  ")] + [text.strip() + "\x1a"]
    if format != "json":
        variants += [re.sub(" +", "\t", text), text.upper(), text.lower()]
    for variant in variants:
        assert parse(variant) == parse(text)


@pytest.mark.parametrize("pack", PACKERS)
def test_compression_is_known_by_content(pack):
    data = b"some text\n" * 100
    assert read_bytes(io.BytesIO(pack(data))) == read_bytes(io.BytesIO(gzip.compress(pack(data)))) == data
    with pytest.raises(InputError, match="truncated"):
        read_bytes(io.BytesIO(pack(data)[:-9]))


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_the_size_limit_counts_after_decompression(pack, monkeypatch):
    monkeypatch.setenv("EXACTIPM_MAX_FILE_BYTES", "1000")
    assert len(read_bytes(io.BytesIO(pack(b" " * 1000)))) == 1000
    with pytest.raises(InputError, match="EXACTIPM_MAX_FILE_BYTES"):
        read_bytes(io.BytesIO(pack(b" " * 1001)))


@pytest.mark.parametrize("format", FORMATS)
def test_the_dimension_limit(parse, samples, format, monkeypatch):
    monkeypatch.setenv("EXACTIPM_MAX_DIMENSION", "2")
    with pytest.raises(InputError, match="EXACTIPM_MAX_DIMENSION"):
        parse(samples[format])


@pytest.mark.parametrize("format", FORMATS)
def test_every_kind_of_source(parse, samples, format, tmp_path, monkeypatch):
    text = samples[format]
    for name in ("plan", f"PLAN.{format.upper()}", "plan.lp"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        assert read(tmp_path / name) == read(str(tmp_path / name)) == parse(text)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(text.encode()))))
    assert read("-") == read(io.StringIO(text), format=format.upper()) == parse(text)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "empty"),
        (b"hello", "not recognized"),
        (b"PK\x03\x04", "zip"),
        (b"NAME a long enough title\nROWS\n\0", "line 3.*zero byte"),
        ("a\nb".encode("utf-16")[:-1], "line 2.*truncated"),
    ],
)
def test_content_that_is_no_problem(parse, data, message):
    with pytest.raises(InputError, match=message):
        parse(data)


def test_sources_that_cannot_be_read(tmp_path):
    closed = io.BytesIO()
    closed.close()
    for source in (tmp_path / "missing.mps", tmp_path, "a\0b", closed, 3):
        with pytest.raises(InputError, match="cannot be read"):
            read(source)
    with pytest.raises(InputError, match="format must be"):
        read(tmp_path, format="xml")
