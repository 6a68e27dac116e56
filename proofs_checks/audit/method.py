"""The `method` decorator: one function from the stored iterate to a step, and what it promises."""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from flint import arb, fmpq

from proofs_checks.audit.calling import call
from proofs_checks.audit.conditions import holds
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.record import CENTERING
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt, parse, shortened

SYSTEMS = ("feasible", "infeasible", "homogeneous")
CALLABLE = "callable"  # how a trace names a parameter that was given as a Python function
_RESERVED = ("guard_bits", "max_bits", "zeta")
_KIND = re.compile(r"[a-z][a-z0-9_-]*")


@dataclass(frozen=True)
class Parameter:
    """A parameter with a condition, or with a range for `hunt`.

    `default` is a number, a word, or a function of the start that gives one. A number must lie strictly
    `between` two others, if they are given, and `hunt` draws it from there. Or `test(value, start)` decides,
    which `needs` says in words. A word is one of the `options`.
    """

    default: Any
    needs: str = ""
    test: Callable[[Any, Any], Any] | None = None
    between: tuple[Any, Any] | None = None
    options: tuple[str, ...] = ()
    drawn: tuple[Any, Any] | None = None  # the closed range that `hunt` draws from, if not `between`
    takes_function: bool = False  # whether Python may give a function of the iterate in its place
    optional: bool = False  # whether a trace leaves it out while it has its default

    def default_at(self, start: Any, what: str) -> Any:
        default = self.default if callable(self.default) else lambda _: self.default
        return call(default, start, _exact, f"the default of {what}")

    def refusal(self, value: Any, start: Any, default: Any) -> str | None:
        """What the value would have to be, unless it is allowed."""
        if self.takes_function and (callable(value) or (isinstance(value, str) and value == CALLABLE)):
            return None
        if self.options or isinstance(default, str):
            if not isinstance(value, str) or value not in (self.options or [value]):
                return f"one of {', '.join(self.options)}" if self.options else "a word"
        elif not isinstance(value, fmpq):
            return self.needs or "a number"
        elif self.between is not None and not bare(self.between[0]) < value < bare(self.between[1]):
            return self.needs or "a number strictly between {} and {}".format(*self.between)
        test = self.test
        if test is not None and not call(lambda z: test(shown(value), z), start, holds, "a parameter's test"):
            return self.needs or "another value"
        return None


def shown(value: Any) -> Any:
    """A parameter as claims and methods see it."""
    return Number(value) if isinstance(value, fmpq) else value


def _exact(value: Any) -> Any:
    """An irrational default gives way to a rational just beside it, since a trace must record it."""
    if isinstance(value, str):
        return value if value[:1].isalpha() else parse(value)
    value = bare(value)
    return shortened(value.mid().fmpq(), 64) if isinstance(value, arb) else value


@dataclass(frozen=True)
class Method:
    """An interior-point method. Make one with `method`. Its `function` is None if only its name is known."""

    name: str
    function: Callable[[Any], Any] | None
    system: str
    kinds: tuple[str, ...]
    parameters: Mapping[str, Parameter]
    neighbourhood: Callable[[Any], Any] | None = None
    keeps: Callable[[Any], Any] | None = None
    rate: Callable[[Any], Any] | None = None
    bound: Callable[[Any], Any] | None = None
    monotone: bool = True
    lp_only: bool = False
    superlinear: bool = False
    start: str | None = None
    uncounted: tuple[str, ...] = ()
    convex: bool = False
    source: str = ""
    summary: str = ""
    advice: str = ""

    def __call__(self, z: Any) -> Any:
        """Its step, so that another method can build on it."""
        assert self.function is not None
        return self.function(z)

    def __str__(self) -> str:
        return self.name

    def is_named_by(self, tag: str, parameters: Mapping[str, Any]) -> bool:
        """A claim names a method as "NAME", or as "NAME (parameter=word)"."""
        words = (
            f"{self.name} ({key}={value})" for key, value in parameters.items() if isinstance(value, str)
        )
        return tag == self.name or tag in words


def _words(value: str | Iterable[str]) -> tuple[str, ...]:
    return (value,) if isinstance(value, str) else tuple(value)


def require_kinds(name: str, kinds: tuple[str, ...]) -> None:
    """Refuse kinds of step that a trace could not tell apart."""
    for kind in kinds:
        if not isinstance(kind, str) or not _KIND.fullmatch(kind) or kind in (CENTERING, "start", "result"):
            raise InputError(
                f"{name} cannot call a kind of step {excerpt(kind)}; use another lower-case word"
            )
    if not kinds or len(set(kinds)) < len(kinds):
        raise InputError(f"the kinds of step of {name} must be one or more different words")


def method(
    name: str,
    system: str = "feasible",
    kinds: str | Iterable[str] = ("step",),
    parameters: Mapping[str, Any] | None = None,
    *,
    ranges: Mapping[str, tuple[Any, Any]] | None = None,
    neighbourhood: Callable[[Any], Any] | None = None,
    keeps: Callable[[Any], Any] | None = None,
    rate: Callable[[Any], Any] | None = None,
    bound: Callable[[Any], Any] | None = None,
    monotone: bool = True,
    lp_only: bool = False,
    superlinear: bool = False,
    start: str | None = None,
    uncounted: str | Iterable[str] = (),
    convex: bool = False,
    source: str = "",
    advice: str = "",
) -> Callable[[Callable[[Any], Any]], Method]:
    """Turn a function from the stored iterate z to `z.move(...)` into a method. docs/writing.md has the options."""
    if not isinstance(name, str) or not name.isprintable() or name.split() != [name] or "," in name:
        raise InputError('a method needs a name without spaces or commas, as in @method("my.method")')
    if system not in SYSTEMS:
        raise InputError(f"the system of {name} is one of {', '.join(SYSTEMS)}, not {excerpt(system)}")
    if start not in (None, "least-squares") or (start and system != "infeasible"):
        raise InputError(f'the start of {name} can only be "least-squares", with system="infeasible"')
    require_kinds(name, _words(kinds))
    require_kinds(name, _words(kinds) + _words(uncounted))
    declared = {key: v if isinstance(v, Parameter) else Parameter(v) for key, v in (parameters or {}).items()}
    for key, ends in (ranges or {}).items():
        if key not in declared or not (isinstance(ends, tuple | list) and len(ends) == 2):
            raise InputError(
                f"a range of {name} is a pair (low, high), under the name of one of its parameters"
            )
        declared[key] = replace(declared[key], drawn=(_exact(ends[0]), _exact(ends[1])))
    for key in declared:
        if not isinstance(key, str) or not key.isidentifier() or key in _RESERVED:
            raise InputError(f"{name} cannot have a parameter called {excerpt(key)}")
    functions = {"neighbourhood": neighbourhood, "keeps": keeps, "rate": rate, "bound": bound}
    for key, function in functions.items():
        if function is not None and not callable(function):
            raise InputError(f"the {key} of {name} must be a function")

    def decorate(function: Callable[[Any], Any]) -> Method:
        return Method(
            name,
            function,
            system,
            _words(kinds),
            declared,
            **functions,
            monotone=monotone,
            lp_only=lp_only or system == "homogeneous",
            superlinear=superlinear,
            start=start,
            uncounted=_words(uncounted),
            convex=convex,
            source=source,
            summary=" ".join((inspect.getdoc(function) or "").split("\n\n")[0].split()),
            advice=advice,
        )

    return decorate
