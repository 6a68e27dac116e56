"""Logs as NumPy .npz archives. Nothing is unpickled, and sizes are checked before anything is allocated."""

from __future__ import annotations

import io
import lzma
import math
import zipfile
import zlib
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from exactipm.workbench.compare.objects import from_python
from exactipm.workbench.compare.records import NAMES, Log, column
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


def read_archive(data: bytes, source: str) -> Log:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
            used = {key: member for key, member in members.items() if key.lower() in NAMES or column(key)}
            if not used:
                raise InputError("the archive has no arrays x and s")
            size = sum(member.file_size for member in used.values())
            enforce("file_bytes", size, "its size after decompression")
            arrays = {}
            for key, member in used.items():
                with archive.open(member) as file:
                    arrays[key] = _array(file.read(member.file_size), key)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except (*_DAMAGE, *_BAD_HEADER) as error:
        raise InputError(f"{source}: the archive is truncated or damaged ({error})") from None
    return from_python(arrays, source)
