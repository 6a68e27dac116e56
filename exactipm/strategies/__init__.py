"""Hypothesis strategies for problems with a known answer, and for points near the central path.

    @given(lps(solution="degenerate"))
    def test_my_solver(planted):
        assert my_solver(planted.problem) == planted.objective

Values are constructed, never filtered, and shrink to small integers. The options are:

- `solution`: "nondegenerate" (one primal and one dual solution, strictly complementary), "degenerate"
  (strictly complementary, with many primal or many dual solutions), "not-strictly-complementary" (solvable,
  but no solution is strictly complementary), "infeasible", "unbounded", or "any" that the rest allows.
- `start`: the problem carries a strictly feasible start, which need not be near the central path.
- `general`: a program has either sense, a constant, ranges, free, fixed and bounded variables, dependent
  and empty rows, and a Q that may be semidefinite only on the null space of the equalities. Otherwise it is
  in standard form with independent rows.
- `min_size`, `max_size`: the number of variables or pairs, at least 2. `max_size` defaults to 6, or to
  `min_size` if that is larger.
- `max_entry`: the largest integer drawn. The data is derived from sums of products of these, so it is larger.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

from hypothesis import strategies as st

from exactipm.planting import SOLVABLE, Planted, Source, describe, horizontal, plant_lcp, plant_program
from exactipm.strategies._general import generalize
from exactipm.strategies._neighbourhoods import Neighbourhood, Point, problem_at
from proofs_checks.answers.problem import Problem
from proofs_checks.exact.errors import InputError

__all__ = ["Planted", "describe", "hlcps", "lcps", "lps", "points", "qps", "started_problems"]

T = TypeVar("T")
_Number = Fraction | int | float | str


def lps(
    *,
    solution: str = "any",
    start: bool = False,
    general: bool = False,
    min_size: int = 2,
    max_size: int | None = None,
    max_entry: int = 5,
) -> st.SearchStrategy[Planted]:
    """Linear programs. A solvable one always has a strictly complementary solution."""
    solutions = _solutions(solution, start, ["nondegenerate", "degenerate", "infeasible", "unbounded"])
    return _sized(_programs(solutions, False, start, general), min_size, max_size, max_entry)


def qps(
    *,
    solution: str = "any",
    start: bool = False,
    general: bool = False,
    min_size: int = 2,
    max_size: int | None = None,
    max_entry: int = 5,
) -> st.SearchStrategy[Planted]:
    """Convex quadratic programs with Q ≠ 0. A nondegenerate solution need not be a vertex."""
    solutions = _solutions(solution, start, [*SOLVABLE, "infeasible", "unbounded"])
    return _sized(_programs(solutions, True, start, general), min_size, max_size, max_entry)


def lcps(
    *,
    solution: str = "any",
    start: bool = False,
    min_size: int = 2,
    max_size: int | None = None,
    max_entry: int = 5,
) -> st.SearchStrategy[Planted]:
    """Monotone linear complementarity problems s = Mx + q."""
    return _sized(_lcps(solution, start), min_size, max_size, max_entry)


def hlcps(
    *,
    solution: str = "any",
    start: bool = False,
    min_size: int = 2,
    max_size: int | None = None,
    max_entry: int = 5,
) -> st.SearchStrategy[Planted]:
    """Monotone horizontal problems Mx + Ns = h with N ≠ −I. M and N may both be singular."""
    lcp = _lcps(solution, start)
    return _sized(lambda source, n: horizontal(source, lcp(source, n)), min_size, max_size, max_entry)


def points(
    *,
    beta: _Number | None = None,
    gamma: _Number | None = None,
    Gamma: _Number | None = None,
    edge: bool | None = None,
    min_size: int = 2,
    max_size: int | None = None,
) -> st.SearchStrategy[Point]:
    """Pairs (x, s) of tuples of positive Fractions, whose entries span up to six orders of magnitude or so.

    They lie in N(β) = {‖Xs/μ − e‖₂ ≤ β} given `beta`, or have γ ≤ xᵢsᵢ/μ ≤ Γ given `gamma` and perhaps
    `Gamma`; given none they are just positive. With `edge=True` they are on the edge or at least 98% of the
    way to it from the central path, with False strictly inside, and with None either. For rational β > 0
    the edge of N(β) has no rational point unless n ≥ 4, so smaller points only come near it.
    """
    region = _neighbourhood(beta, gamma, Gamma, edge)
    return _sized(lambda source, n: region.point(source.draw, n), min_size, max_size, 1)


def started_problems(
    *,
    kind: str = "lp",
    beta: _Number | None = None,
    gamma: _Number | None = None,
    Gamma: _Number | None = None,
    edge: bool | None = None,
    min_size: int = 2,
    max_size: int | None = None,
    max_entry: int = 5,
) -> st.SearchStrategy[Problem]:
    """Problems of kind "lp", "qp" or "lcp" whose strictly feasible `start` is one of `points`.

    They are solvable, but no solution is planted. `describe(problem)` shows the data.
    """
    if kind not in ("lp", "qp", "lcp"):
        raise InputError(f'kind must be "lp", "qp" or "lcp", not {kind!r}')
    region = _neighbourhood(beta, gamma, Gamma, edge)
    return _sized(
        lambda source, n: problem_at(source, kind, region.point(source.draw, n)),
        min_size,
        max_size,
        max_entry,
    )


def _sized(
    build: Callable[[Source, int], T], min_size: int, max_size: int | None, max_entry: int
) -> st.SearchStrategy[T]:
    _at_least("min_size", min_size, 2)
    largest = max(6, min_size) if max_size is None else max_size
    _at_least("max_size", largest, min_size)
    _at_least("max_entry", max_entry, 1)

    @st.composite
    def values(draw: st.DrawFn) -> T:
        source = Source(lambda low, high: draw(st.integers(low, high)), max_entry)
        return build(source, source.draw(min_size, largest))

    return values()


def _at_least(name: str, value: int, least: int) -> None:
    if not isinstance(value, int) or value < least:
        raise InputError(f"{name} must be an integer of at least {least}, not {value!r}")


def _solutions(solution: str, start: bool, possible: Sequence[str]) -> Sequence[str]:
    allowed = [name for name in possible if name in SOLVABLE or not start]
    if solution != "any" and solution not in allowed:
        subject = "these problems with a start" if start else "these problems"
        raise InputError(f"for {subject}, solution must be {', '.join(allowed)} or any, not {solution!r}")
    return allowed if solution == "any" else [solution]


def _programs(
    solutions: Sequence[str], quadratic: bool, start: bool, general: bool
) -> Callable[[Source, int], Planted]:
    if start and general:
        raise InputError("a start needs standard form, so start and general cannot both be true")

    def build(source: Source, n: int) -> Planted:
        solution = source.choice(solutions)
        fixed = source.draw(0, 1) if general and n > 2 else 0
        m = source.draw(1, n - fixed - 1)
        standard = plant_program(source, solution, m, n - fixed, quadratic=quadratic, start=start)
        return generalize(source, standard, fixed) if general else standard.planted()

    return build


def _lcps(solution: str, start: bool) -> Callable[[Source, int], Planted]:
    solutions = _solutions(solution, start, [*SOLVABLE, "infeasible"])
    return lambda source, n: plant_lcp(source, source.choice(solutions), n, start=start)


def _rational(name: str, value: _Number | None) -> Fraction | None:
    if value is None:
        return None
    try:
        return Fraction(value if isinstance(value, int | float | Fraction) else str(value))
    except (ValueError, ArithmeticError):
        raise InputError(f"{name} must be a rational number, not {value!r}") from None


def _neighbourhood(
    beta: _Number | None, gamma: _Number | None, Gamma: _Number | None, edge: bool | None
) -> Neighbourhood:
    radius, low, high = _rational("beta", beta), _rational("gamma", gamma), _rational("Gamma", Gamma)
    if radius is not None and (low is not None or high is not None):
        raise InputError("give either beta, or gamma and Gamma")
    if high is not None and low is None:
        raise InputError("Gamma needs gamma too")
    if edge and radius is None and low is None:
        raise InputError("edge=True needs a neighbourhood: give beta or gamma")
    for name, value in (("beta", radius), ("gamma", low)):
        if value is not None and not 0 < value < 1:
            raise InputError(f"{name} must lie strictly between 0 and 1, not {value}")
    if high is not None and high <= 1:
        raise InputError(f"Gamma must be above 1, not {high}")
    return Neighbourhood(radius, low, high, edge)
