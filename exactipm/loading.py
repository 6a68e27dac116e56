"""Loading a user's methods and claims. Such a file is a Python program, and it is run as one."""

from __future__ import annotations

import os
import sys
import traceback
import types
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from proofs_checks.audit.method import Method
from proofs_checks.audit.record import CENTERING
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import CATALOGUE, METHODS, defined_in, find_claim, find_method, methods_with
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt
from proofs_checks.exact.scalars import Undecided

Sources = tuple[tuple[str, bytes], ...]  # each file's name and text, which any process can load again


@dataclass(frozen=True)
class Loaded:
    """What the files define at their top level."""

    methods: tuple[Method, ...] = ()
    claims: tuple[Claim, ...] = ()
    sources: Sources = ()

    def method(self, name: str | None) -> Method | None:
        """With no name, it is the files' method if they have just one."""
        if name is None:
            return self.methods[0] if len(self.methods) == 1 else None
        return find_method(name, self.methods)

    def claim(self, id: str) -> Claim:
        return next((claim for claim in self.claims if claim.id == id), None) or find_claim(id)

    def __iter__(self) -> Any:
        return iter((*self.methods, *self.claims))


def _source(path: str | os.PathLike[str]) -> tuple[str, bytes]:
    try:
        with open(path, "rb") as file:
            return os.fspath(path), file.read()
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: cannot be read: {error.strerror}") from None


def _run(name: str, text: bytes) -> types.ModuleType:
    module, folder = (
        types.ModuleType(f"exactipm_loaded_{len(sys.modules)}"),
        os.path.dirname(os.path.abspath(name)),
    )
    module.__file__ = name
    sys.modules[module.__name__] = module  # dataclasses look their module up
    sys.path.append(folder)  # so that it can import the files beside it
    try:
        exec(compile(text, name, "exec"), module.__dict__)
    except (Exception, SystemExit, Undecided) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == name
        ]
        place = f"{name}, line {lines[-1]}" if lines else name
        raise InputError(f"{place}: {type(error).__name__}: {error}") from None
    finally:
        sys.path.remove(folder)
    return module


def _origin(found: Any) -> Any:
    """A definition is the same one when a file is both loaded and imported."""
    code = getattr(found.function, "__code__", None)
    return (
        id(found)
        if code is None
        else (os.path.realpath(code.co_filename), code.co_firstlineno, str(getattr(found, "id", found)))
    )


def from_sources(sources: Sources) -> Loaded:
    methods: dict[Any, Method] = {}
    claims: dict[Any, tuple[str, Claim]] = {}
    for name, text in sources:
        module = _run(name, text)
        own = [found for found in defined_in(module, Method) if METHODS.get(found.name) is not found]
        stated = [claim for claim in defined_in(module, Claim) if CATALOGUE.get(claim.id) is not claim]
        if not own and not stated:
            raise InputError(
                f"{name} defines no claim or method; put @proofs_checks.claim(ID) or @proofs_checks.method(NAME) "
                "above a function"
            )
        methods |= {_origin(found): found for found in own}
        claims |= {_origin(claim): (name, claim) for claim in stated}
    known = methods_with(methods.values())
    for name, claim in claims.values():
        _check_names(name, claim, known)
    return Loaded(tuple(methods.values()), tuple(claim for _, claim in claims.values()), sources)


loaded_once = lru_cache(4)(from_sources)  # for a worker, which gets the same sources with each task


def load(paths: Iterable[str | os.PathLike[str]]) -> Loaded:
    return from_sources(tuple(map(_source, paths)))


def _check_names(file: str, claim: Claim, methods: dict[str, Method]) -> None:
    """A misspelt method or kind of step would make the claim silently apply nowhere."""
    kinds = sorted({CENTERING, "*"}.union(*(found.kinds + found.uncounted for found in methods.values())))
    tags = set(methods)
    for name, found in methods.items():
        tags |= {f"{name} ({key}={word})" for key, p in found.parameters.items() for word in p.options}
    for what, given, known in (("method", claim.methods, sorted(tags)), ("kind of step", claim.steps, kinds)):
        for name in given:
            if name not in known:
                raise InputError(
                    f"{file}: the claim {claim.id} names the {what} {excerpt(name)}, "
                    f"which is none of {', '.join(known)}"
                )
