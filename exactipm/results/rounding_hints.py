"""Hints for a problem that is infeasible, or not convex, only by a rounding error in its numbers.

A hint is text beside an answer or a refusal, and decides nothing. It is given only once a problem within
rounding error of the stated one has been shown, exactly, to be free of the fault.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeVar

from flint import fmpq, fmpz

from exactipm.formats.objects import number, vector
from proofs_checks.answers.monotone import convexifier, require_monotone
from proofs_checks.answers.problem import Problem, Program
from proofs_checks.exact.errors import NotMonotoneError
from proofs_checks.exact.matrix import Matrix, Row, dot
from proofs_checks.exact.numbers import ONE, ZERO, decimal, floor_log2, parse, power_of_two

if TYPE_CHECKING:
    from exactipm.results.result import Result

P = TypeVar("P", bound=Problem)

_DOUBLE = power_of_two(-46)  # the relative error that a few dozen operations on doubles leave
_SINGLE = power_of_two(-20)
_LONG = 12  # significant digits: nobody types so many, and PuLP rounds to this many
_MARGIN = 2**10  # for the guess, before any solve, of how large the variables are
_EXACTLY = "Give the numbers exactly, such as 1/3 or 1/10"


def _digits(text: str) -> int:
    return len(text.partition("e")[0].replace(".", "").strip("-0"))


def _doubt(value: fmpq | None) -> fmpq:
    """The relative error that a number may carry, going by its form. Whole and short numbers have none."""
    if not value or value.denominator == 1 or value.height_bits() > 1000:
        return ZERO
    is_binary = not value.denominator & (value.denominator - 1)
    bits = abs(value.numerator).bit_length()
    if is_binary and bits <= 53 and (bits >= 40 or _DOUBLE / 2**12 <= abs(value) <= _DOUBLE):
        return _DOUBLE  # a full double, or the few bits that a cancellation such as 0.3 − 0.2 − 0.1 leaves
    if bits < 18 or fmpz(10) ** value.denominator.bit_length() % value.denominator:
        return ZERO
    digits = _digits(text := decimal(value, 60))
    if digits < _LONG:
        return ZERO
    if is_binary and bits <= 24:
        return _SINGLE
    if digits > 21:
        return ZERO
    leading = parse(text.partition("e")[0].replace(".", "").strip("-0"))
    return max(1 / (2 * leading), _DOUBLE)  # half a unit in the last place


def _error(value: fmpq | None, scale: fmpq = ZERO) -> fmpq:
    """The absolute error. What is left of a cancellation among numbers of size `scale` is all error."""
    if value is None or not (doubt := _doubt(value)):
        return ZERO
    is_noise = abs(value) <= _DOUBLE * scale and _digits(repr(float(value))) >= _LONG
    return abs(value) if is_noise else abs(value) * doubt


def _mapped(problem: P, change: Callable[[fmpq], fmpq]) -> P:
    def mapped(value: Any) -> Any:
        if isinstance(value, Matrix):
            return Matrix.of(({j: change(v) for j, v in row.items()} for row in value.rows), value.ncols)
        return tuple(None if v is None else change(v) for v in value)

    keys = "c Q A row_lower row_upper lower upper" if isinstance(problem, Program) else "M N h"
    return replace(problem, **{key: mapped(getattr(problem, key)) for key in keys.split()})


def _reread(value: fmpq, floats: str) -> fmpq:
    """What the float behind a number would have given."""
    if not (doubt := _doubt(value)):
        return value
    near = float(value)
    if doubt == _SINGLE:
        import numpy

        return number(numpy.float32(near), floats=floats)
    return number(near, floats=floats)


def _mending_mode(problem: P, is_sound: Callable[[P], bool]) -> str | None:
    """A value of `floats=` under which the problem is sound."""
    tried = [problem]
    for floats in ("decimal", "fraction"):
        other = _mapped(problem, lambda value: _reread(value, floats))  # noqa: B023
        if other not in tried and is_sound(other):
            return floats
        tried.append(other)
    return None


def _advice(floats: str | None) -> str:
    if floats is None:
        return 'For floats from Python, neither floats="decimal" nor floats="fraction" is enough here.'
    return f'For floats from Python, floats="{floats}" is enough here.'


def _is_monotone(problem: Problem) -> bool:
    try:
        convexifier(problem) if isinstance(problem, Program) else require_monotone(problem)
    except NotMonotoneError:
        return False
    return True


def _sizes(*matrices: Matrix) -> Iterator[fmpq]:
    return (abs(v) for matrix in matrices for row in matrix.rows for v in row.values())


def _shifts(M: Matrix, doubt: fmpq) -> list[fmpq]:
    """A diagonal that outweighs any change of the entries of M by their errors."""
    largest = max(_sizes(M), default=ZERO)
    entries = ([*row.values(), *column.values()] for row, column in zip(M.rows, M.T.rows))
    return [sum((max(abs(v) * doubt, _error(v, largest)) for v in both), ZERO) for both in entries]


def explained(problem: Problem, error: NotMonotoneError) -> NotMonotoneError:
    """The refusal, with what to do added if the problem misses being monotone only by a rounding error."""
    if problem.kind == "convex":
        return error
    M, other = (problem.Q, problem.A) if isinstance(problem, Program) else (problem.M, problem.N)
    doubt = max(map(_doubt, _sizes(M, other)), default=ZERO)
    if not doubt or not M.nonzeros:
        return error
    shifts = _shifts(M, doubt)
    if problem.kind == "hlcp":
        shifts = [max(shifts) / max(_sizes(other), default=ONE)] * problem.n
    step = f"1e{floor_log2(max(shifts)) * 30103 // 100000 + 2}"  # leaves room for the user's own rounding
    nearby: Problem
    if isinstance(problem, Program):
        nearby = replace(problem, Q=M + Matrix.diagonal([problem.sign * v for v in shifts]))
        name = "Q misses being semidefinite"
        remedy = f"add {step} to" if problem.sign > 0 else f"subtract {step} from"
        remedy += " the diagonal of Q"
    else:
        nearby = replace(problem, M=M + -other @ Matrix.diagonal(shifts))
        name = f"{'M' if problem.kind == 'lcp' else 'The pair'} misses being monotone"
        remedy = f"add {step} to the diagonal of M" if problem.kind == "lcp" else f"subtract {step}·N from M"
    if not _is_monotone(nearby):
        return error
    advice = _advice(_mending_mode(problem, _is_monotone))
    hint = f"{name} only by a rounding error. {_EXACTLY}, or {remedy}. {advice}"
    return NotMonotoneError(f"{error}. {hint}", error.witness)


def _constraints_alone(problem: Problem) -> Program:
    if isinstance(problem, Program):
        return _program(problem.A.rows, problem.row_lower, problem.row_upper, problem.lower, problem.upper)
    n = 2 * problem.n
    return _program(problem.M.beside(problem.N).rows, problem.h, problem.h, [ZERO] * n, [None] * n)


def _program(rows: Sequence[Row], *sides: Iterable[fmpq | None]) -> Program:
    row_lower, row_upper, lower, upper = map(tuple, sides)
    n = len(lower)
    names = [tuple(f"{letter}{k}" for k in range(count)) for letter, count in (("x", n), ("r", len(rows)))]
    zeros, A = Matrix.zeros(n, n), Matrix(tuple(rows), n)
    return Program("min", (ZERO,) * n, zeros, A, row_lower, row_upper, lower, upper, names[0], names[1])


def _widened(p: Program) -> Program:
    """Every side moved outwards by its error."""
    scales = [max(map(abs, row.values()), default=ONE) for row in p.A.rows]

    def moved(sides: Sequence[fmpq | None], sign: int, scales: Sequence[fmpq]) -> list[fmpq | None]:
        return [None if v is None else v + sign * _error(v, scale) for v, scale in zip(sides, scales)]

    ones = [ONE] * p.n
    rows = moved(p.row_lower, -1, scales), moved(p.row_upper, 1, scales)
    return _program(p.A.rows, *rows, moved(p.lower, -1, ones), moved(p.upper, 1, ones))


def _errors(row: Row) -> Row:
    largest = max(map(abs, row.values()), default=ZERO)
    return {j: error for j, v in row.items() if (error := _error(v, largest))}


def _may_be_rounding(p: Program, wide: Program, y: Sequence[fmpq]) -> bool:
    """Whether the contradiction that y gives is small enough. This spares most problems another solve."""
    lower, upper = wide.lower + wide.row_lower, wide.upper + wide.row_upper
    if any(low is not None and high is not None and low > high for low, high in zip(lower, upper)):
        return False
    multipliers = [*(-v for v in p.A.T.times(y)), *y]
    terms = [(v, low if v > 0 else high) for v, low, high in zip(multipliers, lower, upper) if v]
    if any(side is None for _, side in terms):
        return False  # the proof rests on more than the rows and bounds
    gap = sum((v * side for v, side in terms), ZERO)
    sizes = [ONE, *(abs(side) for side in p.lower + p.upper if side is not None)]
    for row, low, high in zip(p.A.rows, p.row_lower, p.row_upper):
        sizes += [abs(side) / max(map(abs, row.values())) for side in (low, high) if side and row]
    leeway = sum((abs(v) * sum(_errors(row).values(), ZERO) for v, row in zip(y, p.A.rows) if v), ZERO)
    return bool(gap <= _MARGIN * max(sizes) * leeway)


def _is_nearly_feasible(wide: Program, solve: Callable[[Program], Result]) -> bool:
    """Find the least t by which the rows must give, each in proportion to the errors of its entries. The
    duals y weigh the rows that cause it, and t is compared with what their errors can add up to at x."""
    n, rows, errors = wide.n, [], []
    for row, low, high in zip(wide.A.rows, wide.row_lower, wide.row_upper):
        own = _errors(row)
        weight = power_of_two(floor_log2(sum(own.values(), ZERO) / _DOUBLE)) if own else ZERO
        parts = (
            [(row | {n: weight}, low, None), (row | {n: -weight}, None, high)] if own else [(row, low, high)]
        )
        for part in parts:
            if part[1] is not None or part[2] is not None:
                rows.append(part)
                errors.append(own)
    entries, lows, highs = zip(*rows) if rows else ((), (), ())
    elastic = _program(entries, lows, highs, (*wide.lower, ZERO), (*wide.upper, None))
    result = solve(replace(elastic, c=(ZERO,) * n + (ONE,)))
    if result.status != "optimal":
        return False
    x, y = vector(result.x, "x"), vector(result.y, "y")
    return bool(x[n] <= dot(map(abs, y), Matrix(tuple(errors), n).times([abs(v) for v in x[:n]])))


def infeasibility_hint(
    problem: Problem, farkas: Sequence[Any] | None, solve: Callable[[Program], Result]
) -> str | None:
    """What to do about an infeasible problem, if a rounding error is all that makes it so.

    `solve` is called on at most three LPs of the problem's size, and only if the Farkas vector gives no
    more than a tiny contradiction. It may stop at a limit.
    """
    if farkas is None or len(farkas) != (p := _constraints_alone(problem)).m:
        return None
    wide = _widened(p)
    if not _may_be_rounding(p, wide, vector(farkas, "farkas")):
        return None
    floats = _mending_mode(p, lambda other: solve(other).status == "optimal")
    if floats is None and not _is_nearly_feasible(wide, solve):
        return None
    remedy = _EXACTLY + ("" if floats else ", or loosen the rows a little")
    return f"It is infeasible only by a rounding error, as when 0.1 + 0.2 is not 0.3. {remedy}. {_advice(floats)}"
