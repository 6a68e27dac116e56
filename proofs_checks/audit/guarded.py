"""What a user's claim sees: the same quantities as the catalogue's, in numbers that cannot mislead.

A bare ball compares False both ways, takes a float without a word, and refuses a Fraction. The catalogue is
written around that. A claim from anywhere else gets `Number`s instead, which do none of the three.
"""

from __future__ import annotations

import difflib
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NoReturn

from flint import arb, fmpq

from proofs_checks.audit.conditions import Condition, NotApplicable, all_of
from proofs_checks.audit.record import Point
from proofs_checks.audit.run import Run, Summary
from proofs_checks.audit.views import PointView, StepView
from proofs_checks.exact.arrays import Array
from proofs_checks.exact.errors import Error, InputError
from proofs_checks.exact.numbers import show
from proofs_checks.exact.scalars import Number, Scalar, Undecided, scalar
from proofs_checks.exact.vectors import Vector


class Numbers(Array):
    """An array whose entries, sums and extremes are `Number`s."""

    __slots__ = ()

    def __iter__(self) -> Iterator[Scalar]:
        return map(Number, self.items)

    def __getitem__(self, i: Any) -> Any:
        return Numbers(self.items[i]) if isinstance(i, slice) else Number(self.items[i])

    def __pow__(self, exponent: int) -> Array:
        return self.map(lambda value: value**exponent)

    def map(self, function: Callable[[Scalar], Scalar]) -> Array:
        return Numbers(scalar(function(value)) for value in self)

    def _has_no_truth(self, *_: Any) -> NoReturn:
        raise TypeError("an array has no truth value; use at_most(a, b), equal(a, b) or its min() and max()")

    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _has_no_truth


def _forwarded(name: str) -> Callable[..., Any]:
    return lambda self, *others: guarded(getattr(Array(self.items), name)(*others))


for _name in ("add", "sub", "mul", "truediv", "radd", "rsub", "rmul", "rtruediv", "neg", "abs"):
    setattr(Numbers, f"__{_name}__", _forwarded(f"__{_name}__"))
for _name in ("select", "sum", "dot", "norm", "min", "max"):
    setattr(Numbers, _name, _forwarded(_name))


class Subject:
    """A step, an iterate or a run, whose attributes are guarded in their turn."""

    def __init__(self, subject: Any) -> None:
        self._subject = subject

    def __getattr__(self, name: str) -> Any:
        try:
            return guarded(getattr(self._subject, name))
        except AttributeError:
            kinds = ((StepView, "a step"), (Run, "a run"), (Summary, "a step's summary"))
            what = next((word for kind, word in kinds if isinstance(self._subject, kind)), "an iterate")
            near = difflib.get_close_matches(name, dir(self._subject), n=1)
            hint = f"; did you mean {near[0]}?" if near else ""
            raise AttributeError(f"{what} has no {name}{hint}") from None


def guarded(value: Any) -> Any:
    if isinstance(value, fmpq | arb):
        return Number(value)
    if isinstance(value, Array | Vector):
        return Numbers(map(scalar, value))
    if isinstance(value, PointView | Point | Run | Summary):
        return Subject(value)
    if isinstance(value, list):
        return [guarded(item) for item in value]
    if isinstance(value, dict):
        return {key: guarded(item) for key, item in value.items()}
    if isinstance(getattr(value, "__self__", None), PointView):  # a method, such as gap_at
        return lambda *numbers: guarded(value(*map(scalar, numbers)))
    return value


def conjunction(found: Any) -> Condition:
    if isinstance(found, Condition):
        return found
    return all_of(found if isinstance(found, Iterable) and not isinstance(found, str | Array) else [found])


def measurements(found: Any) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, list | tuple | Array):
            return [plain(item) for item in value]
        return show(scalar(value)).lstrip("≈") if isinstance(value, Number | fmpq | arb) else value

    if not isinstance(found, Mapping):
        raise TypeError("a limit claim returns a dict of measurements")
    return {key: plain(value) for key, value in found.items()}


def call(function: Callable[[Any], Any], subject: Any, finish: Callable[[Any], Any], name: str) -> Any:
    """Run a user's function on the guarded subject. A mistake in it becomes an `InputError` with its line."""
    try:
        return finish(function(guarded(subject)))
    except (Error, NotApplicable, Undecided, ZeroDivisionError):
        raise
    except Exception as error:
        place = ""
        if code := getattr(function, "__code__", None):
            frames = traceback.extract_tb(error.__traceback__)
            lines = [code.co_firstlineno, *(f.lineno for f in frames if f.filename == code.co_filename)]
            place = f"{code.co_filename}, line {lines[-1]}: "
        problem = f"{type(error).__name__}: {error}"
        if isinstance(error, AssertionError):
            problem = "AssertionError; in place of `assert a <= b`, write `yield at_most(a, b)`"
        raise InputError(f"{place}{name} raised {problem}") from error
