"""The one place that turns a source into text, however it was compressed and encoded."""

from __future__ import annotations

import codecs
import io
import os
import sys
import zlib
from typing import IO, Any

from exactipm.formats.notices import Report
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_CHUNK = 1 << 20
_LAYERS = 3  # a download may be compressed twice; an archive may also unpack to itself for ever
_MARKS = (  # UTF-32 comes first, because one of its marks starts like one of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_ARCHIVES = {b"PK\x03\x04": "zip", b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z", b"\x1f\x9d": "compress"}


def source_name(source: Source) -> str:
    """What messages call the source."""
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else os.fsdecode(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) and name else "the open file"


def read_bytes(source: Source) -> bytes:
    """The content, with gzip, bzip2 or xz undone. A file that is open as text comes as UTF-8."""
    try:
        data = stored_bytes(source)
        for _ in range(_LAYERS):
            if (unpacked := _unpacked(data)) is None:
                break
            data = unpacked
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source_name(source)}: cannot be read: {cause}") from None
    return data


def read_text(source: Source) -> str:
    """The content as text, without a byte-order mark and with "\\n" at the ends of lines."""
    report = Report(source_name(source))
    text = _decoded(read_bytes(source), report).lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        raise report.error(text.count("\n", 0, at) + 1, "a zero byte: the file is damaged, or is not text")
    report.issue()
    return text


def stored_bytes(source: Source) -> bytes:
    if source == "-":
        if sys.stdin is None:
            raise InputError("it is closed")
        return _drained(getattr(sys.stdin, "buffer", sys.stdin), "its size")
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            enforce("file_bytes", os.fstat(file.fileno()).st_size, "its size")
            return _drained(file, "its size")
    if not hasattr(source, "read"):
        raise InputError(f"expected a path or an open file, not {type(source).__name__}")
    return _drained(source, "its size")


def _drained(file: Any, what: str) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        chunks.append(chunk.encode("utf-8", "surrogateescape") if isinstance(chunk, str) else chunk)
        size += len(chunks[-1])
        enforce("file_bytes", size, what)
    return b"".join(chunks)


def _unpacked(data: bytes) -> bytes | None:
    """The data with one layer of compression undone, or None if it has none."""
    damage: tuple[type[Exception], ...] = (EOFError, OSError, zlib.error)
    file: io.BufferedIOBase
    if data.startswith(b"\x1f\x8b"):
        import gzip

        kind, file = "gzip", gzip.GzipFile(fileobj=io.BytesIO(data))
    elif data.startswith(b"BZh") and data[3:4].isdigit():
        import bz2

        kind, file = "bzip2", bz2.BZ2File(io.BytesIO(data))
    elif data.startswith(b"\xfd7zXZ\0"):
        import lzma

        kind, file = "xz", lzma.LZMAFile(io.BytesIO(data))  # noqa: SIM115
        damage += (lzma.LZMAError,)
    else:
        for magic, kind in (*_ARCHIVES.items(), (b"ustar", "tar")):
            if data.startswith(magic, 257 if kind == "tar" else 0) and (kind != "tar" or b"\0" in data[:257]):
                raise InputError(f"it is a {kind} archive; unpack it first (gzip, bzip2 and xz are read)")
        return None
    try:
        with file:
            return _drained(file, "its size after decompression")
    except damage as error:
        raise InputError(f"the {kind} data is truncated or damaged ({error})") from None


def _encoding(data: bytes) -> str | None:
    """The encoding shown by a byte-order mark, or by where the zero bytes of ASCII characters fall."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = [head[k::4].count(0) for k in range(4)]
    if 16 * sum(zeros) < len(head) or not any(zeros) or not any(head):
        return None
    if min(zeros[2:]) >= len(head) // 4 - 1 > zeros[0] or min(zeros[:2]) >= len(head) // 4 - 1 > zeros[3]:
        return "utf-32-le" if zeros[3] > zeros[0] else "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    return "utf-16-le" if odd > 8 * even else "utf-16-be" if even > 8 * odd else None


def _decoded(data: bytes, report: Report) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        if encoding:
            raise report.error(line, f"the {encoding.upper()} text is truncated or damaged") from None
    report.warn(line, "code page", "the text is not UTF-8, so it is read as Windows-1252")
    # The five bytes that Windows-1252 leaves out keep their Latin-1 meaning, so distinct names stay distinct.
    table = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}
    return data.decode("latin-1").translate(table)
