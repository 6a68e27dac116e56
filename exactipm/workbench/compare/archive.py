"""NumPy .npz archives. Nothing is unpickled, and sizes are checked before anything is allocated."""

from __future__ import annotations

import io
import lzma
import math
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from exactipm.workbench.compare.objects import from_python
from exactipm.workbench.compare.records import NAMES, Log, column, vector_name
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, OverflowError)
_BAD_HEADER = (ValueError, TypeError, SyntaxError, TokenError)


def _array(data: bytes, name: str) -> Any:
    file = io.BytesIO(data)
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, is_fortran, dtype = read_header(file)
    if dtype.hasobject:
        raise InputError(f"{name} holds pickled objects, which are never loaded; save numbers or text")
    if dtype.kind not in "fiuUS" or len(shape) not in (1, 2):
        raise InputError(f"{name} must be a matrix of real numbers or text, not {dtype} of shape {shape}")
    enforce("dimension", max(shape), f"the size of {name}")
    if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
        raise InputError(f"{name} is truncated or damaged: its data does not fill the shape {shape}")
    array = np.frombuffer(data, dtype, offset=file.tell()).reshape(shape, order="F" if is_fortran else "C")
    return array.astype(str) if dtype.kind == "S" else array


def read_arrays(
    data: bytes, source: str, needed: Callable[[str], bool], wanted: Callable[[str], bool]
) -> dict[str, Any]:
    """The arrays that are needed, and those that are wanted and can be read."""
    arrays = {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
            used = {key: member for key, member in members.items() if needed(key) or wanted(key)}
            size = sum(member.file_size for member in used.values())
            enforce("file_bytes", size, "its size after decompression")
            for key, member in used.items():
                with archive.open(member) as file, suppress(*() if needed(key) else (InputError,)):
                    arrays[key] = _array(file.read(member.file_size), key)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (*_DAMAGE, *_BAD_HEADER) as error:
        raise InputError(f"{source}: the archive is truncated or damaged ({error})") from None
    return arrays


def read_archive(data: bytes, source: str) -> Log:
    def name(key: str) -> str | None:
        return vector_name(key) or (column(key) or (None,))[0]

    arrays = read_arrays(data, source, lambda key: name(key) in NAMES, lambda key: name(key) is not None)
    if not any(name(key) in NAMES for key in arrays):
        raise InputError(f"{source}: the archive has no arrays x and s")
    return from_python(arrays, source)
