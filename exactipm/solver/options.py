"""The options of `solve`, `audit` and `iterate`, checked and made exact."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flint import fmpq

from exactipm.formats.files import Output
from exactipm.formats.objects import number
from exactipm.solver.budget import Clock
from proofs_checks.audit.method import Method
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.run import Draw, Settings
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce
from proofs_checks.exact.numbers import excerpt

Path = str | os.PathLike[str]

_POWER = re.compile(r"\s*(2|10)\s*(?:\^|\*\*)\s*\(?([+-]?\d{1,18})\)?\s*")
# `auto` takes exact directions, whose length is about the pairs times the bits of the data, up to these sizes.
EXACT_PAIRS, _EXACT_BITS = 80, 6400


def option_number(name: str, value: Any, floats: str = "decimal") -> fmpq:
    """A number as a problem has them, or a power such as 2^-200. A float is read as it was typed."""
    if isinstance(value, Number) and isinstance(bare(value), fmpq):
        return bare(value)
    if isinstance(value, str) and (match := _POWER.fullmatch(value)):
        enforce(
            "digits", abs(int(match[2])) // (3 if match[1] == "2" else 1), f"the length of {value.strip()}"
        )
        return fmpq(int(match[1])) ** int(match[2])
    try:
        return number(value, floats=floats)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def whole_number(name: str, value: Any) -> int:
    exact = option_number(name, value)
    if exact.denominator != 1 or exact < 0:
        raise InputError(f"{name} must be a whole number that is not negative, not {excerpt(value)}")
    return int(exact.numerator)


@dataclass(frozen=True)
class Options:
    """`clock` starts when the options are made, so that reading the problem counts against the time limit."""

    method: str | Method | None = None
    arithmetic: str = "auto"
    stop: str = "early"
    gap: fmpq | None = None
    max_iterations: int | None = None
    time_limit: float | None = None
    clock: Clock = field(default_factory=Clock, compare=False)
    trace: Output | None = None
    certificate: Output | None = None
    vertex: bool = False
    strict: bool = False
    guard_bits: int | None = None
    max_bits: int = 200_000
    parameters: Mapping[str, Any] = field(default_factory=dict)
    draw: Draw | None = None  # chooses the parameters that are not given, in a hunt

    @classmethod
    def of(cls, parameters: Mapping[str, Any], floats: str = "exact", **given: Any) -> Options:
        """From the user's values. `floats` says how a float among the method's parameters is read."""
        rest, given = dict(parameters), {key: value for key, value in given.items() if value is not None}
        given |= {key: rest.pop(key) for key in ("guard_bits", "max_bits") if key in rest}
        for key in given.keys() & {"max_iterations", "guard_bits", "max_bits"}:
            given[key] = whole_number(key, given[key])
        if "gap" in given:
            given["gap"] = option_number("gap", given["gap"], floats)
        if "time_limit" in given:
            if not 0 <= (seconds := option_number("time_limit", given["time_limit"])) < 10**12:
                raise InputError("the time limit must be between 0 and 10^12 seconds")
            given |= {"time_limit": float(seconds), "clock": Clock(float(seconds))}
        for key in given.keys() & {"trace", "certificate"}:
            if not isinstance(given[key], str | bytes | os.PathLike):
                raise InputError(f"{key} must be a path, not a value of type {type(given[key]).__name__}")
            name = os.fsdecode(given[key])
            given[key] = Output(os.path.join(os.curdir, name) if name == "-" != given[key] else name)
        for key, value in rest.items():
            is_name = isinstance(value, str) and value[:1].isalpha()
            is_rule = callable(value) and not hasattr(value, "is_number")  # a sympy number can be callable
            rest[key] = value if is_name or is_rule else option_number(key, value, floats)
        options = cls(**given, parameters=rest)
        if options.arithmetic not in ("auto", "exact", "certified", "pure"):
            raise InputError(
                f"arithmetic is one of auto, exact, certified, pure, not {excerpt(options.arithmetic)}"
            )
        options.settings(0)
        return options

    @property
    def asks_for_a_method(self) -> bool:
        """Whether any option is about how the iterates are found."""
        chosen = (self.method, self.gap, self.trace, self.guard_bits)
        return (
            any(v is not None for v in chosen)
            or bool(self.parameters)
            or (self.arithmetic, self.stop) != ("auto", "early")
        )

    def settings(self, pairs: int, bits: int = 0) -> Settings:
        """`bits` is the length of the longest number in the data."""
        is_small = pairs <= EXACT_PAIRS and pairs * bits <= _EXACT_BITS
        arithmetic = self.arithmetic if self.arithmetic != "auto" else "exact" if is_small else "certified"
        guard_bits = Settings.guard_bits if self.guard_bits is None else self.guard_bits
        return Settings(arithmetic, self.stop, self.gap, guard_bits)
