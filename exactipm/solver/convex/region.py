"""Finding the region that a convex program is solved on, and a first point in it of moderate size."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from flint import arb, fmpq, fmpq_mat

from exactipm.solver.budget import Clock
from exactipm.solver.convex.polyhedron import Polyhedron, inside_bounds
from exactipm.solver.convex.rounding import in_null_space, places
from exactipm.solver.reductions.answers import SolveLP
from proofs_checks.answers.problem import Program
from proofs_checks.convex.derivatives import Evaluation, TooLarge, Undefined
from proofs_checks.convex.expression import Node
from proofs_checks.convex.form import StandardForm, free_variables
from proofs_checks.convex.ranges import Ranges
from proofs_checks.convex.region import Region, affine_arguments
from proofs_checks.exact.matrix import Matrix, Row
from proofs_checks.exact.numbers import ONE, ZERO
from proofs_checks.exact.precision import at_precision
from proofs_checks.exact.scalars import Undecided

_HUGE, _LARGE = 2**32, 1024  # an objective or a variable beyond this makes a moderate point worth looking for
_FEW = 50  # rows, up to which an exact projection costs less than an LP


class Interior(NamedTuple):
    """`u` is positive in the standard form of the region."""

    region: Region
    form: StandardForm
    polyhedron: Polyhedron
    u: list[fmpq]


def first_form(p: Program) -> StandardForm:
    """The standard form before it is known where the loose variables end up."""
    return StandardForm(p, (-ONE,) * len(free_variables(p).loose))


def find_interior(
    polyhedron: Polyhedron, problem: Program, solve_lp: SolveLP, clock: Clock
) -> Interior | None:
    """None if the problem is infeasible. Raises `Undefined` if no feasible point is in the domain."""
    implied = tuple(_missing(problem, polyhedron, clock))
    region = Region(Matrix(implied, problem.n + 1) if implied else None)
    while True:
        clock.check()
        p = region.of(problem)
        form, inner = first_form(p), polyhedron if p is problem else Polyhedron(p, solve_lp)
        if (u := _guess(form)) is not None:
            return Interior(region, form, inner, u)
        u, tight = inner.interior(form)
        if tight:
            region = replace(region, forcing=(*region.forcing, inner.forcing(form, tight)))
        elif u is not None:
            return Interior(region, form, inner, _moderate(form, inner, u))
        elif not implied or polyhedron.lowest({}).status == "infeasible":
            return None
        else:
            raise Undefined(
                "the objective is undefined at every feasible point: the constraints leave an argument of a "
                "logarithm or of a fractional power negative"
            )


def _missing(p: Program, polyhedron: Polyhedron, clock: Clock) -> Iterator[Row]:
    """The affine arguments that the stated constraints do not keep nonnegative."""
    ranges = Ranges(p, (), None)
    for argument in affine_arguments(p):
        clock.check()
        form, side = {j: w for j, w in argument.items() if j < p.n}, -argument.get(p.n, ZERO)
        if ranges.of_form(form, rows=False)[0] >= side:
            continue
        is_free = len(form) == 1 and p.lower[min(form)] is None and p.upper[min(form)] is None
        if p.m and not is_free:  # a free variable just gets the bound, which spares an LP for each
            value = polyhedron.lowest(form).objective
            if value is not None and value >= side:
                continue
        yield argument


def _guess(form: StandardForm) -> list[fmpq] | None:
    """The point near 0 that is well inside the bounds, moved onto the equations, if it will do.

    It spares the LPs, and keeps away from the middle of a loose box.
    """
    if form.m > _FEW:
        return None
    x = list(map(inside_bounds, form.problem.lower, form.problem.upper))
    u = [v if v > 0 else ONE for v in form.standard_point(x)]
    rows = form.independent
    A = form.A.select(rows)
    scaled = A @ Matrix.diagonal([v * v for v in u])  # each entry moves in proportion to its size
    excess = fmpq_mat(len(rows), 1, [v - form.b[i] for i, v in zip(rows, A.times(u))])
    moves = scaled.T.times((scaled @ A.T).to_flint().solve(excess).entries())
    if any(64 * move > 63 * v for move, v in zip(moves, u)):
        return None
    u = [v - move for move, v in zip(moves, u)]
    u = list(in_null_space(form, u, places(min([ONE, *u]), 8), u))
    return u if form.A.times(u) == form.b and abs(_value(form, u)) < _HUGE else None


def _gain(node: Node) -> fmpq:
    """The largest product of the coefficients on a way down to a variable."""
    weights = (_gain(term) * (abs(w) if node.op == "sum" else 1) for term, w in node.terms if term.varies)
    return max(weights, default=ONE)


def _value(form: StandardForm, u: Sequence[fmpq]) -> arb:
    try:
        with at_precision(256):
            return arb(Evaluation([arb(v) for v in form.user_point(u)]).of(form.objective).value)
    except (TooLarge, Undecided, Undefined):
        return arb.pos_inf()


def _moderate(form: StandardForm, polyhedron: Polyhedron, u: list[fmpq]) -> list[fmpq]:
    """The middle of a loose box can be where f has millions of digits. If so, go where the exponents are
    small, and then where the other affine terms and the variables are."""
    root, x = form.objective.root, form.user_point(u)
    if not u or (abs(value := _value(form, u)) < _HUGE and all(abs(v) <= _LARGE for v in x)):
        return u
    exponents = [node.argument for node in root.nodes() if node.op == "exp" and node.varies]
    gain = max([ONE, *map(_gain, exponents)])
    steep = [(node, 1) for node in exponents if not node.nonlinear]
    for node in (node for node in exponents if node.nonlinear):
        steep += ((inner, 2) for inner in (node, *node.forms()) if inner.linear)
    others = dict.fromkeys([*root.forms(), *(Node("variable", index=j) for j in range(len(x)))])
    margin = min([ONE, *u]) / gain / 2
    found = polyhedron.smallest(form, margin, [steep, [(node, 2) for node in others]])
    short = list(in_null_space(form, found, places(margin, 8), found))
    return u if value < _value(form, short) else short
