"""A log beside the exact run of a method from the same start."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

from flint import fmpq

from exactipm.attempt import make_job
from exactipm.solver.options import Options
from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.equations import Equations, Values, Vectors, largest, plus
from exactipm.workbench.compare.newton import Newton, Projection, Right
from exactipm.workbench.compare.verdicts import Verdict
from proofs_checks.answers.certificate import gradient
from proofs_checks.answers.problem import Problem, Program, Start
from proofs_checks.audit.method import Method
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import require_room
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.numbers import ONE, ZERO, decimal, power_of_two

_LEAP = (
    2**20
)  # more than one step multiplies a difference, even one that goes 0.99995 of the way to the boundary
_SAME = fmpq(1, 10**6)  # a fitted κ this near 1 is the usual start


class Drift(NamedTuple):
    """The largest relative difference of an entry from the exact run's, and the exact step that led there."""

    size: fmpq
    entry: str
    kind: str | None


@dataclass(frozen=True)
class Beside:
    """`drifts` has the iterates that the exact run reached, by index. `leap` is the first whose drift is beyond
    the tolerance and beyond what rounding explains."""

    drifts: dict[int, Drift]
    leap: int | None
    parameters: Mapping[str, Any]
    notes: list[str]


def _without_variables(e: Equations) -> Program:
    """The standard form in the slacks alone, on which Newton's method takes the same steps."""
    p, (P, _, _, F), rows = e.program, e.blocks, range(e.m)
    assert p is not None
    require_room(e.m, p.n + e.n, eliminated=True)
    system = F.select(rows).beside(P.select(rows)).beside(Matrix.dense(([v] for v in e.h[: e.m]), 1))
    reduced, rank = system.to_flint().rref()
    solved = reduced.tolist()[:rank]
    if rank < p.n or not all(solved[j][j] for j in range(p.n)):
        raise InputError(
            "the constraints leave a line of x free, so the problem has no standard form in its slacks"
        )
    T = -Matrix.dense((row[p.n : -1] for row in solved[: p.n]), e.n)
    A, b = (
        Matrix.dense((row[p.n : -1] for row in solved[p.n :]), e.n),
        tuple(row[-1] for row in solved[p.n :]),
    )
    return replace(
        p,
        c=tuple(T.T.times(gradient(p, [row[-1] for row in solved[: p.n]]))),
        Q=T.T @ p.Q @ T,
        A=A,
        row_lower=b,
        row_upper=b,
        lower=(ZERO,) * e.n,
        upper=(None,) * e.n,
        columns=tuple(f"s{j + 1}" for j in range(e.n)),
        rows=tuple(f"r{i + 1}" for i in range(len(b))),
        start=None,
    )


def _feasible(e: Equations, z: Vectors, method: Method, tolerance: fmpq) -> tuple[Vectors, fmpq]:
    """The nearby point that meets the equations exactly, and how far it is."""
    if not any(residual := e.residual(z)):
        return z, ZERO
    move = Newton(e, z.x, z.s).exact(Right(residual, [ZERO] * e.n))
    if (distance := largest([d / v for d, v in zip([*move.x, *move.s], [*z.x, *z.s])])) > tolerance:
        raise InputError(
            f"{method.name} needs a feasible start, and the log's is off by {decimal(distance, 2)} of an entry; "
            "mehrotra and homogeneous start anywhere"
        )
    return Vectors(*map(plus, z, move)), distance


def _started(
    first: Point, method: Method, kappa: fmpq, tolerance: fmpq, bits: int
) -> tuple[Problem, list[str]]:
    """The problem with the log's start. A homogeneous run starts at κ = 1, so b and x are divided by `kappa`."""
    e, z, notes = first.equations, first.vectors, []
    if min(*z.x, *z.s) <= 0:
        raise InputError(f"{method.name} cannot start from the log's first iterate, which is not positive")
    if e.sides is not None:
        e, z = Equations(_without_variables(e)), Vectors(z.x, z.s)
        z = z._replace(y=Projection(e, bits)(e.residual(z))[1] if e.independent else [ZERO] * e.m)
    if method.system == "feasible":
        z, distance = _feasible(e, z, method, tolerance)
        notes += [
            f"the exact run starts {decimal(distance, 2)} away, where the equations hold exactly"
        ] * bool(distance)
    p = e.problem
    if not isinstance(p, Program):
        return replace(p, start=Start(tuple(z.x), s=tuple(z.s))), notes
    b = tuple((v or ZERO) / kappa for v in p.row_lower)
    start = Start(tuple(v / kappa for v in z.x), tuple(z.y), tuple(z.s))
    return replace(p, row_lower=b, row_upper=b, start=start), notes


def _drift(point: Point, exact: Values, kind: str | None) -> Drift:
    sizes = [abs(a - b) / (max(abs(a), abs(b)) or ONE) for a, b in zip([*point.x, *point.s], exact)]
    return Drift(max(sizes), [*point.names[0], *point.names[1]][sizes.index(max(sizes))], kind)


def _leap(
    points: Sequence[Point], drifts: Mapping[int, Drift], verdicts: Sequence[Verdict], tolerance: fmpq
) -> int | None:
    is_modelled = True  # whether a fit's error is the solver's, and not the model's
    for (_, old), (k, new) in pairwise(drifts.items()):
        point, verdict = points[k], verdicts[k - 1]
        logged = zip([*point.errors.x, *point.errors.s], [*point.x, *point.s])
        rounding = largest([e / v for e, v in logged if v])
        own = verdict.fit.error if is_modelled and verdict.fit and verdict.outcome != "divergent" else ZERO
        if new.size > max(tolerance, _LEAP * max(old.size, point.unit), 1024 * rounding, 64 * own):
            return k
        is_modelled = is_modelled and verdict.outcome != "divergent" and own <= 1024 * new.size
    return None


def run_beside(
    points: Sequence[Point],
    verdicts: Sequence[Verdict],
    method: Method,
    parameters: Mapping[str, Any],
    kappa: fmpq | None,
    tolerance: fmpq,
    bits: int,
) -> Beside:
    """A log may hold every step of the method, or only the ends of its iterations. Repeats are passed over."""
    moving = [0, *(k for k in range(1, len(points)) if points[k].vectors != points[k - 1].vectors)]
    is_embedded, notes = method.system == "homogeneous", []
    if is_embedded and kappa is None:
        fit = verdicts[moving[1] - 1].fit if moving[1:] else None
        if fit and abs(fit.parameters.get("kappa", ONE) - 1) > _SAME:
            kappa = fit.parameters["kappa"]
            notes.append(f"the log has no κ, so the exact run starts from the fitted one, {decimal(kappa)}")
    scale = kappa if is_embedded and kappa else ONE
    problem, remarks = _started(points[0], method, scale, tolerance, bits)
    options = Options.of({"guard_bits": bits, **parameters}, method=method, gap=power_of_two(-4096))
    job, n = make_job(problem, options, None), len(points[0].x)

    def pairs() -> Values:
        x, s = list(job.run.point.x), list(job.run.point.s)
        tau = (x[n] or ONE) if is_embedded else ONE
        return [*(scale * v / tau for v in x[:n]), *(v / tau for v in s[:n])]

    steps, drifts, by_iteration = iter(job), {0: _drift(points[0], pairs(), None)}, None
    for k in moving[1:]:
        found = []
        for step in steps:
            found.append((_drift(points[k], pairs(), step.kind), step.kind == method.kinds[-1]))
            if (
                by_iteration is False
                or found[-1][1]
                or (by_iteration is None and found[0][0].size <= _LEAP * points[k].unit + tolerance)
            ):
                break
        if not found:
            notes.append(
                f"the exact run ends before iterate {k}" + ("" if job.certificate else f": {job.reason}")
            )
            break
        by_iteration = len(found) > 1 if by_iteration is None else by_iteration
        drifts[k] = found[-1][0]._replace(kind=None) if len(found) > 1 else found[-1][0]
    notes += [f"each logged step is set beside a whole iteration of {method.name}"] * bool(by_iteration)
    return Beside(
        drifts, _leap(points, drifts, verdicts, tolerance), job.run.shown_parameters, remarks + notes
    )


def with_method(verdicts: Sequence[Verdict], beside: Beside, name: str, tolerance: fmpq) -> list[Verdict]:
    """A step that stays with the exact run is explained, whether or not a model fits it."""
    revised, is_outside = list(verdicts), False
    for (_, old), (k, new) in pairwise(beside.drifts.items()):
        verdict = verdicts[k - 1]
        if k == beside.leap:
            if is_outside and verdict.outcome == "inconclusive":
                revised[k - 1] = Verdict(
                    "divergent", f"it is not the step of {name}, most of all in {new.entry}"
                )
            break
        if verdict.outcome == "explained" or verdict.reason.startswith("too small"):
            continue
        if max(old.size, new.size) <= tolerance:
            is_outside = is_outside or verdict.outcome == "divergent" or verdict.explained_at is not None
            revised[k - 1] = Verdict("explained", f"it is the step of {name}", follows=(name, new.size))
        elif is_outside and verdict.outcome == "divergent" and " is negative" not in verdict.reason:
            revised[k - 1] = Verdict(
                "inconclusive", f"no model fits {name}, and the log has drifted from its exact run"
            )
    return revised
