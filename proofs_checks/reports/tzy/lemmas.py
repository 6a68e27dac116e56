"""The lemmas and theorems. The report writes y for s and z for (x, s). z* is the exact solution that rounding
found."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from proofs_checks.audit.conditions import (
    Condition,
    NotApplicable,
    above,
    at_least,
    at_most,
    equal,
)
from proofs_checks.audit.measures import (
    figure,
    hypotheses_at_solution,
    is_strictly_complementary,
)
from proofs_checks.audit.number import bare
from proofs_checks.audit.record import CENTERING, Point
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.statement import Hypothesis, claim
from proofs_checks.audit.step_view import LinearStep, StepView
from proofs_checks.audit.vector import Numbers, exp, log, maximum, minimum, numbers
from proofs_checks.audit.views import IterateView
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.vectors import Vector
from proofs_checks.reports.band import (
    step_bounds,
)
from proofs_checks.reports.common import IN_NEIGHBOURHOOD, LP, SOLVED
from proofs_checks.reports.tzy.algorithm import tapia_zhang_ye
from proofs_checks.reports.tzy.center import analytic_center

tzy = partial(claim, methods=tapia_zhang_ye)

STANDARD_FORM = Hypothesis(
    "the run is on the user's own standard form, from their start",
    lambda step: step.run.record.multipliers is not None,
)


def _at_most(variables: int) -> Hypothesis:
    text = f"there are at most {variables} variables, since its matrices are dense and exact"
    return Hypothesis(text, lambda step: bool(step.n <= variables))


def _D_minus_G(step: StepView, columns: Matrix) -> list[Vector]:
    """The rows of (D − G)X⁻¹·columns, for D = XS⁻¹ and G = DAᵀ(ADAᵀ)⁻¹AD.

    ADAᵀ has very long entries, so it is left uneliminated: U solves SU + XAᵀΛ = columns and AU = 0.
    """
    multipliers, n = step.run.record.multipliers, step.n
    A = multipliers.program.A.select(multipliers.rows)
    X, S = Matrix.diagonal(list(step.point.x)), Matrix.diagonal(list(step.point.s))
    whole = Matrix(S.beside(X @ A.T).rows + A.rows, n + A.nrows)
    sides = Matrix(columns.rows + Matrix.zeros(A.nrows, columns.ncols).rows, columns.ncols)
    solution, den = whole.to_flint().solve(sides.to_flint()).numer_denom()
    return [Vector(row, den) for row in solution.tolist()[:n]]


def projected(step: StepView, w: Vector) -> tuple[Vector, Vector]:
    """(X·H_p·w, S·H_d·w), where H_p = X⁻¹(D − G)X⁻¹ and H_d = X⁻¹GX⁻¹ are rational."""
    rows = _D_minus_G(step, Matrix.dense(([v] for v in w.num), 1))
    for_x = Vector((row.num[0] for row in rows), rows[0].den * w.den)
    return for_x, (w - step.point.s * for_x) * Vector.of(1 / v for v in step.point.x)


def exact_direction(step: LinearStep) -> tuple[Vector, Vector]:
    """The recorded direction, or for an enclosed one the true direction by Lemma 3.1, which is checked."""
    d = step.direction
    return projected(step, d.right_side) if step.error else (d.dx, d.ds)


def _solution(run: RunView) -> Point:
    return run.record.solution


@tzy("tzy.proposition2.1", source="Tapia, Zhang, Ye, Proposition 2.1")
def proposition2_1(step: StepView) -> Iterator[Condition]:
    """xᵀs⁰ + sᵀx⁰ = g + g₀ ≤ 2g₀, so the iterates are bounded."""
    z, start = step.after, step.run.start
    cross = z.x.dot(start.s) + z.s.dot(start.x)
    yield equal(cross, z.g + start.g, "xᵀs⁰ + sᵀx⁰")
    yield at_most(cross, 2 * start.g, "xᵀs⁰ + sᵀx⁰")


@tzy("tzy.lemma2.1", source="Tapia, Zhang, Ye, Lemma 2.1", kind="run", each_step=True, hypotheses=[SOLVED])
def lemma2_1(step: StepView) -> Iterator[Condition]:
    """x ≥ (γ/n)·x* and s ≥ (γ/n)·s*. That is the inequality of Güler and Ye by which every limit point is
    strictly complementary."""
    z, share = _solution(step.run), step.parameters["gamma"] / step.n
    yield at_least(step.after.x, share * Numbers(z.x), "x")
    yield at_least(step.after.s, share * Numbers(z.s), "s")


@tzy("tzy.lemma3.1", source="Tapia, Zhang, Ye, Lemma 3.1", hypotheses=[STANDARD_FORM, _at_most(100)])
def lemma3_1(step: LinearStep) -> Iterator[Condition]:
    """Δx = X·H_p·r and Δs = S·H_d·r for the right side r."""
    d, system = step.direction, step.run.system
    dx, ds = projected(step, d.right_side)
    if not step.error:
        yield equal(d.dx, dx, "Δx")
        yield equal(d.ds, ds, "Δs")
        return
    # The true direction is the only solution of the Newton system.
    du, dv = system.swap(dx, ds)
    yield equal(dv, system.times(du), "the linearized equations")
    yield equal(d.point.s * dx + d.point.x * ds, d.right_side, "SΔx + XΔs")


@tzy("tzy.lemma3.2", source="Tapia, Zhang, Ye, Lemma 3.2", kind="run", each_step=True, hypotheses=[SOLVED])
def lemma3_2(step: StepView) -> Condition:
    """S(x − x*) + X(s − s*) − XSe = (X − X*)(S − S*)e."""
    x, s, z = step.point.x, step.point.s, _solution(step.run)
    return equal(s * (x - z.x) + x * (s - z.s) - x * s, (x - z.x) * (s - z.s))


@tzy(
    "tzy.lemma3.3",
    source="Tapia, Zhang, Ye, Lemma 3.3",
    kind="run",
    each_step=True,
    hypotheses=[STANDARD_FORM, _at_most(100), SOLVED],
)
def lemma3_3(step: LinearStep) -> Iterator[Condition]:
    """z₊ − z* = (X·H_p·w, S·H_d·w) with w = (X − X*)(S − S*)e + (1−α)XSe + ασμe."""
    x, s, z, alpha = step.point.x, step.point.s, _solution(step.run), step.record.alpha
    dx, ds = exact_direction(step)
    for_x, for_s = projected(
        step, (x - z.x) * (s - z.s) + x * s * (1 - alpha) + bare(alpha * step.sigma * step.mu)
    )
    yield equal(x + dx * alpha - z.x, for_x, "x₊ − x*")
    yield equal(s + ds * alpha - z.s, for_s, "s₊ − s*")


@tzy("tzy.lemma3.4", source="Tapia, Zhang, Ye, Lemma 3.4", hypotheses=[STANDARD_FORM, _at_most(40)])
def lemma3_4(step: StepView) -> Iterator[Condition]:
    """The rows of the projection P = D^(−1/2)(D − G)D^(−1/2) have ‖Pᵢ‖² = Pᵢᵢ ≤ 1."""
    rows = _D_minus_G(step, Matrix.diagonal(list(step.point.x)))
    inverse_d = Vector.of(s / x for x, s in zip(step.point.x, step.point.s))
    diagonal = Vector((row.num[i] for i, row in enumerate(rows)), rows[0].den)
    yield equal(Vector.of((row * row).dot(inverse_d) for row in rows), diagonal, "Dᵢᵢ‖Pᵢ‖²")
    yield at_most((diagonal * inverse_d).max(), 1, "the largest Pᵢᵢ")


@tzy("tzy.conditions", source="Tapia, Zhang, Ye, Proposition 4.1", hypotheses=[IN_NEIGHBOURHOOD])
def conditions(step: StepView) -> Iterator[Condition]:
    """C2: f_min/μ ≥ γ after the step. C5: σ ≤ ρg. And (4.5), the step bound of zt.lemma3.4."""
    yield above(step.g_new, 0, "g(α)")
    yield at_least(step.f_new.min() * step.n / step.g_new, step.parameters["gamma"], "f_min(α)/μ(α)")
    yield at_most(step.sigma, step.parameters["rho"] * step.g, "σ")
    yield from step_bounds(step)


def _z(point: IterateView) -> Numbers:
    return Numbers(point.point.x.joined(point.point.s))


def _z_star(run: RunView) -> Numbers:
    return Numbers(_solution(run).x.joined(_solution(run).s))


def _steps(run: RunView) -> Iterator[StepView]:
    if not run.iterations:
        raise NotApplicable("no iteration was taken")
    for step in run.steps:
        if step.kind != CENTERING:
            yield step


@tzy(
    "tzy.theorem3.1",
    source="Tapia, Zhang, Ye, Theorem 3.1",
    kind="limit",
    each_step=True,
    hypotheses=[SOLVED],
)
def theorem3_1(run: RunView) -> dict[str, Any]:
    """|z₊ᵢ − z*ᵢ| ≤ (1 + zᵢβ′)‖z − z*‖ + zᵢβ″σ for some constants. The least β′ = β″ that fits is reported."""
    star, least = _z_star(run), maximum(0)
    for step in _steps(run):
        z, distance = _z(step), (_z(step) - star).norm()
        least = maximum(least, ((abs(_z(step.after) - star) - distance) / z).max() / (distance + step.sigma))
    return {"least_constant": figure(least)}


@tzy("tzy.theorem3.2", source="Tapia, Zhang, Ye, Theorem 3.2", kind="limit", each_step=True)
def theorem3_2(run: RunView) -> dict[str, Any]:
    """‖Δz‖ ≤ β′g + β″σ for some constants. The least β′ = β″ that fits is reported."""
    ratios = [numbers([*step.dx, *step.ds]).norm() / (step.g + step.sigma) for step in _steps(run)]
    return {"least_constant": figure(maximum(*ratios))}


@tzy(
    "tzy.theorem4.1",
    source="Tapia, Zhang, Ye, Theorem 4.1",
    kind="limit",
    each_step=True,
    hypotheses=[SOLVED],
)
def theorem4_1(run: RunView) -> dict[str, Any]:
    """The iterates converge into the relative interior of the solution set, given C3: σ → 0, C4: at least
    R-linearly, and C6: α/α̂ stays away from 0."""
    star = _z_star(run)
    large = [i for i, v in enumerate(star) if v > 0]
    taus, least = [], []
    for step in _steps(run):
        taus.append(step.alpha * step.inverse_alpha_hat)
        least.append(_z(step.after).select(large).min())
    measured = {
        "last_move": figure((_z(step.after) - _z(step)).norm()),
        "least_large_component": figure(minimum(*least)),
        "sigma": figure(step.sigma),
        "sigma_root_rate": figure(exp(log(step.sigma) / run.iterations)),
        "least_alpha_over_alpha_hat": figure(minimum(*taus)),
    }
    return measured | hypotheses_at_solution(run)


@claim(
    "tzy.analytic-center",
    source="Tapia, Zhang, Ye, §5",
    kind="limit",
    methods=(tapia_zhang_ye, "predictor-corrector"),
    hypotheses=[LP, SOLVED],
)
def distance_to_center(run: RunView) -> dict[str, Any]:
    """The distance from the last iterate to the analytic center of the optimal face. The report conjectures
    that it need not tend to 0 for its method, and cites that it does for the predictor-corrector."""
    if not is_strictly_complementary(_solution(run)):
        raise NotApplicable("it needs a strictly complementary solution")
    center, dimension = analytic_center(run.system, _solution(run))
    distance = (_z(run.point) - center).norm()
    return {
        "distance": figure(distance),
        "relative_distance": figure(distance / numbers(center).norm()),
        "gap": figure(run.point.g),
        "face_dimension": dimension,
    }
