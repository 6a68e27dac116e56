"""The statements about limits and unnamed constants, which a run only measures. z is (x, s), and S is the
solution set."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any

from flint import arb

from proofs_checks.audit.conditions import NotApplicable
from proofs_checks.audit.measures import (
    convergence,
    figure,
    hypotheses_at_solution,
    least_constant,
    longer_run,
    observed_order,
)
from proofs_checks.audit.number import Number, bare
from proofs_checks.audit.record import CENTERING
from proofs_checks.audit.run_view import RunView
from proofs_checks.audit.step_view import StepView
from proofs_checks.audit.vector import Numbers, maximum, minimum, numbers
from proofs_checks.exact.vectors import Vector
from proofs_checks.reports.common import LP, SOLVED
from proofs_checks.reports.face import optimal_face
from proofs_checks.reports.tzy.lemmas import ALGORITHM_1, tzy

limit = partial(tzy, kind="limit", each_step=True)


def _z(iterate: Any) -> Vector:
    return iterate.point.x.joined(iterate.point.s)


def _dz(step: StepView) -> Numbers:
    return numbers([*step.dx, *step.ds])


def _steps(run: RunView) -> Iterator[StepView]:
    if not run.iterations:
        raise NotApplicable("no iteration was taken")
    return (step for step in run.steps if step.kind != CENTERING)


def _moves(run: RunView) -> list[tuple[Number, Number]]:
    """g and α‖Δz‖ for each step, up to the first whose enclosure is too wide to tell its move."""
    moves = []
    for step in _steps(run):
        if arb(bare(move := step.alpha * _dz(step).norm())).rel_accuracy_bits() < 4:
            break
        moves.append((step.g, move))
    if not moves:
        raise NotApplicable("no move is known closely enough; ask for --arithmetic exact")
    return moves


def _sigma_rate(run: RunView) -> Any:
    """The mean factor by which σ has fallen in an iteration, since it was last at its largest."""
    sigmas = [summary.sigma for summary in run.record.history if summary.kind != CENTERING]
    if not sigmas:
        raise NotApplicable("no iteration was taken")
    falls = sigmas[::-1].index(max(sigmas))
    return 0 if not sigmas[-1] else (arb(sigmas[-1] / max(sigmas)).log() / falls).exp() if falls else 1


def _without_c3(run: RunView) -> dict[str, str]:
    """What to say of a run in which σ has not begun to fall."""
    if _sigma_rate(run) != 1:
        return {}
    if (rho := run.parameters.get("rho")) is None:
        return {"unmet": "σ does not fall, so C3 is not met"}
    begins = min(bare(run.parameters["sigma_bar"] / rho), run.record.point.g)
    return {"unmet": "σ has not begun to fall, as C3 needs", "ask_for": longer_run(begins)}


def _require_c3(run: RunView) -> None:
    if said := _without_c3(run):
        raise NotApplicable("; ask for ".join(said.values()))


@limit("tzy.proposition2.1.ii", source="Tapia, Zhang, Ye, Proposition 2.1 (ii)", hypotheses=[LP, SOLVED])
def proposition2_1_ii(run: RunView) -> dict[str, Any]:
    """dist(z, S) → 0, and by the bound after (3.12) it is at most βg for some β. The last distance is reported,
    and the least β that fits the iterates whose projection on the affine hull of S lies in S."""
    face = optimal_face(run.record)
    found = [(d, step.point.g) for step in _steps(run) if (d := face.distance(_z(step))) is not None]
    if not found:
        raise NotApplicable(f"no iterate is near enough to S; ask for {longer_run(run.record.point.g)}")
    return {"distance": figure(found[-1][0])} | least_constant([distance / g for distance, g in found])


@limit("tzy.theorem3.1", source="Tapia, Zhang, Ye, Theorem 3.1", hypotheses=[LP, SOLVED])
def theorem3_1(run: RunView) -> dict[str, Any]:
    """|z₊ᵢ − z*ᵢ| ≤ (1 + zᵢβ′)‖z − z*‖ + zᵢβ″σ for some constants. They are those of the proof's bound on a full
    step, |zᵢ + Δzᵢ − z*ᵢ| ≤ zᵢ(β′‖z − z*‖ + β″σ), and the least β′ = β″ that fits that bound is reported."""
    star, ratios, growth = _z(run.solution), [], []
    for step in _steps(run):
        z, away = Numbers(_z(step)), Numbers(_z(step) - star)
        ratios.append((abs(away + _dz(step)) / z).max() / (away.norm() + step.sigma))
        growth.append(abs(Numbers(_z(step.after) - star)).max() / away.norm())
    return least_constant(ratios) | {"deterioration": figure(maximum(*growth))}


@limit("tzy.theorem3.2", source="Tapia, Zhang, Ye, Theorem 3.2")
def theorem3_2(run: RunView) -> dict[str, Any]:
    """‖Δz‖ ≤ β′g + β″σ for some constants. The least β′ = β″ that fits is reported."""
    return least_constant([_dz(step).norm() / (step.g + step.sigma) for step in _steps(run)])


@limit("tzy.theorem4.1", source="Tapia, Zhang, Ye, Theorem 4.1 (i), (iii)", hypotheses=[LP, SOLVED])
def theorem4_1(run: RunView) -> dict[str, Any]:
    """The iterates converge into the relative interior of S, given C2: f_min/μ stays away from 0, C4: σ → 0 at
    least R-linearly, and C6: α/α̂ stays away from 0."""
    large = [i for i, v in enumerate(_z(run.solution).num) if v]
    taus, least, centrality = [], [], []
    for step in _steps(run):
        taus.append(step.alpha * step.inverse_alpha_hat)
        least.append(Numbers(_z(step.after)).select(large).min())
        centrality.append(step.f_min / step.mu)
    measured = {
        "last_move": figure(Numbers(_z(step.after) - _z(step)).norm()),
        "least_large_component": figure(minimum(*least)),
        "least_centrality": figure(minimum(*centrality)),
        "sigma": figure(step.sigma),
        "sigma_root_rate": figure(_sigma_rate(run)),
        "least_alpha_over_alpha_hat": figure(minimum(*taus)),
    }
    return measured | _without_c3(run) | hypotheses_at_solution(run)


@limit("tzy.theorem4.1.ii", source="Tapia, Zhang, Ye, Theorem 4.1 (ii)")
def theorem4_1_ii(run: RunView) -> dict[str, Any]:
    """Given C2 and C3: σ → 0, the iterates converge or their limit points form a continuum, since the moves tend
    to 0. The last move is reported, and the length of the path in the last quarter of the steps, which stays
    away from 0 if there is a continuum."""
    _require_c3(run)
    moves = [move for _, move in _moves(run)]
    return {"last_move": figure(moves[-1]), "late_path": figure(sum(moves[3 * len(moves) // 4 :]))}


@limit("tzy.theorem4.1.iv", source="Tapia, Zhang, Ye, Theorem 4.1 (iv)")
def theorem4_1_iv(run: RunView) -> dict[str, Any]:
    """Given C2, C5: σ = O(g), and C6, the iterates converge as fast as the gap, in the R-sense: the path that is
    left from an iterate is at most a constant times its gap. The least constant that fits is reported, and the
    order of the moves beside that of the gap."""
    _require_c3(run)
    moves, left, ratios = _moves(run), Number(bare(0)), []
    for g, move in reversed(moves):
        ratios.append((left := left + move) / g)
    order = observed_order([arb(bare(move)).mid().fmpq() for _, move in moves])
    return least_constant(ratios[::-1]) | {"order_of_moves": order} | convergence(run)


@tzy(
    "tzy.analytic-center",
    source="Tapia, Zhang, Ye, §5",
    kind="limit",
    methods=(*ALGORITHM_1, "predictor-corrector"),
    hypotheses=[LP, SOLVED],
)
def distance_to_center(run: RunView) -> dict[str, Any]:
    """The distance from the last iterate to the analytic center of the optimal face. The report conjectures
    that it need not tend to 0 for its method, and cites that it does for the predictor-corrector."""
    face = optimal_face(run.record)
    center = numbers(face.center())
    distance = (center - _z(run.point)).norm()
    return {
        "distance": figure(distance),
        "relative_distance": figure(distance / center.norm()),
        "gap": figure(run.point.g),
        "face_dimension": face.dimension,
    }
