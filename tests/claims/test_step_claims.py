"""Every step claim holds on a real step, and fails once the step is doctored."""

from dataclasses import replace

import pytest
from claims.doctoring import HAIR, LCP, LP, ROWS, bumped, first_step, lp, on_step, redone, setup, stretched
from flint import fmpq

from proofs_checks.audit.record import CENTERING, Point
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.vectors import Vector

PC, PC_LCP = setup(LP, "predictor-corrector"), setup(LCP, "predictor-corrector")
ZT, JPTZ = setup(LP, "zhang-tapia"), setup(LCP, "zhang-tapia")
TZY, SHORT, LONG, POTENTIAL = (
    setup(LP, name) for name in ("tapia-zhang-ye", "short-step", "long-step", "potential")
)
ON_UPPER_EDGE = lp(ROWS, [1, 1, 1, 1], [4, 1, 1, 2])
ZT_EDGE, JPTZ_EDGE = (setup(ON_UPPER_EDGE, "zhang-tapia", Gamma=2, variant=v) for v in ("zt", "jptz"))


# These keep the direction, so that they are wrong in certified arithmetic too.
def slightly_longer(step):
    return redone(step, step.alpha * (1 + fmpq(1, 2**24)))


def slightly_shorter(step):
    return redone(step, step.alpha * (1 - fmpq(1, 2**24)))


def tiny(step):
    return redone(step, fmpq(1, 10**9))


def past_a_zero_gap(step):
    return redone(step, 100)


def stored_off_the_equations(step):
    return replace(step, after=Point(bumped(step.after.x, HAIR), step.after.s))


def stored_short_of_the_step(step):
    return replace(step, after=slightly_shorter(step).after)


def stored_with_a_hair_more_gap(step):
    """A certified direction's residual moves the gap too, by less than its error times g."""
    return replace(step, after=redone(step, step.alpha - HAIR - step.direction.error).after)


def called_centering(step):
    return replace(step, kind=CENTERING)


def infeasible_direction(step):
    return redone(step, dx=bumped(step.direction.dx, HAIR))


KEEP_THE_TRUE_DIRECTION = {
    slightly_longer,
    slightly_shorter,
    tiny,
    past_a_zero_gap,
    stored_off_the_equations,
    stored_short_of_the_step,
    stored_with_a_hair_more_gap,
    called_centering,
}


def scaled(step, factor):
    return redone(step, dx=step.direction.dx * factor, ds=step.direction.ds * factor)


def scaled_by_a_hair(step):
    return scaled(step, 1 + HAIR)


def huge_direction(step):
    return scaled(step, 1000)


def huge_parts(step):
    return replace(step, parts=tuple(stretched(part, 1000) for part in step.parts))


def opposite_halves(step):
    return redone(step, ds=-step.direction.dx)


def large_sigma(step):
    return redone(step, sigma=fmpq(9, 10))


def small_sigma(step):
    return redone(step, sigma=step.direction.sigma / 2)


def relative(step, p, q, alpha=None):
    """The direction with X⁻¹Δx = p and S⁻¹Δs = q."""
    return redone(step, alpha, dx=step.before.x * Vector.of(p), ds=step.before.s * Vector.of(q))


def all_products_vanish_together(step):
    return relative(step, [-1] * 4, [0] * 4)


def first_product_soars(step):
    return relative(step, [100, 0, 0, 0], [0] * 4)


def second_product_soars(step):
    return relative(step, [0, 100, 0, 0], [0] * 4)


def first_product_plunges(step):
    return relative(step, [-10, 0, 0, 0], [fmpq(1, 1000), 0, 0, 0])


def first_product_dips_and_returns(step):
    """Both ends of the step have the same products."""
    return relative(step, [-2, 0, 0, 0], [-2, 0, 0, 0], alpha=1)


def sigma_on_a_forbidden_point(step):
    """σ is untouched, but now equals −pᴺ₁/pᶜ₁, with ω as it was."""
    newton, centering = step.parts
    dx = bumped(newton.dx, -newton.dx[0] - centering.dx[0] * step.direction.sigma)
    return replace(step, parts=(replace(newton, dx=dx), centering))


TABLE = [
    ("core.feasible", PC, stored_off_the_equations),
    ("core.feasible", PC, past_a_zero_gap),
    ("core.feasible", PC, infeasible_direction),
    ("core.newton", PC, infeasible_direction),
    ("core.newton", PC, scaled_by_a_hair),
    ("core.newton", ZT, huge_parts),
    ("core.monotone", PC, infeasible_direction),
    ("core.monotone", PC_LCP, opposite_halves),
    ("core.gap", PC, scaled_by_a_hair),
    ("core.gap", PC_LCP, scaled_by_a_hair),
    ("core.rounding", PC, stored_short_of_the_step),
    ("core.rounding", PC_LCP, stored_short_of_the_step),
    ("core.rounding", PC, stored_with_a_hair_more_gap),
    ("core.rounding", PC, slightly_longer),
    ("core.rounding", ZT, tiny),
    ("core.rounding", POTENTIAL, tiny),
    *(("core.method", job, slightly_shorter) for job in (PC, ZT, JPTZ, TZY, SHORT, LONG, POTENTIAL)),
    *(("core.method", job, large_sigma) for job in (PC, ZT, TZY, LONG)),
    ("core.method", setup(LP, "algorithm-1"), slightly_longer),
    ("core.method", PC, called_centering),
    ("ytz.lemma1", PC, slightly_longer),
    ("ytz.lemma1", PC_LCP, slightly_longer),
    ("ytz.lemma1", PC, past_a_zero_gap),
    ("ytz.corrector", PC, tiny),
    ("ytz.corrector", PC_LCP, tiny),
    ("ytz.corrector.as-printed", PC, tiny),
    ("ytz.product", PC, huge_direction),
    ("ytz.mty-step", setup(LP, "predictor-corrector", step="mty"), slightly_shorter),
    ("ytz.mty-step.as-printed", PC, tiny),
    ("ytz.lemma2", setup(LP, "predictor-corrector", step="bound"), slightly_shorter),
    (
        "ytz.eq5",
        setup(lp([[1, 5, 0, 0], [0, 0, 1, -9]], [1] * 4, [1] * 4), "predictor-corrector", beta="2/5"),
        tiny,
    ),
    *(
        row
        for report, job, edge in (("zt", ZT, ZT_EDGE), ("jptz", JPTZ, JPTZ_EDGE))
        for row in (
            (f"{report}.neighbourhood", edge, slightly_longer),
            (f"{report}.neighbourhood", job, past_a_zero_gap),
            (f"{report}.neighbourhood", job, first_product_dips_and_returns),
            (f"{report}.lemma3.1", job, all_products_vanish_together),
            (f"{report}.lemma3.2", edge, first_product_soars),
        )
    ),
    ("zt.lemma3.2.as-printed", ZT_EDGE, first_product_plunges),
    ("jptz.lemma3.2.as-printed", JPTZ_EDGE, first_product_plunges),
    ("zt.lemma3.3", ZT, scaled_by_a_hair),
    ("zt.lemma3.3", ZT, first_product_dips_and_returns),
    ("zt.lemma3.4", ZT, tiny),
    ("zt.lemma4.1", ZT, huge_parts),
    ("zt.eq6.1", ZT, tiny),
    ("zt.eq6.1", ZT, huge_direction),
    ("zt.theorem6.1", ZT, tiny),
    *(
        (id, job, doctor)
        for id, job in (("zt.lemma8.1", ZT), ("jptz.centering", JPTZ))
        for doctor in (large_sigma, small_sigma, sigma_on_a_forbidden_point)
    ),
    ("jptz.lemma3.3", JPTZ, huge_parts),
    ("jptz.lemma4.1", JPTZ, first_product_plunges),
    (
        "jptz.lemma4.1.as-printed",
        setup(ON_UPPER_EDGE, "zhang-tapia", variant="jptz", sigma_bar="1/100"),
        first_product_plunges,
    ),
    ("jptz.lemma4.2", JPTZ_EDGE, second_product_soars),
    ("jptz.lemma4.3", JPTZ_EDGE, huge_direction),
    ("jptz.lemma4.4", JPTZ, huge_direction),
    ("jptz.theorem4.1", JPTZ, tiny),
    ("tzy.proposition2.1", TZY, stored_off_the_equations),
    ("tzy.lemma3.1", TZY, scaled_by_a_hair),
    ("tzy.lemma3.1", setup(LP | {"start": None}, "tapia-zhang-ye"), infeasible_direction),
    ("tzy.proposition2.1", setup(LP, "algorithm-1", cap="yes"), stored_off_the_equations),
    ("tzy.conditions", TZY, tiny),
    ("tzy.conditions", TZY, past_a_zero_gap),
    ("tzy.conditions", setup(LP, "tapia-zhang-ye", rho="1/400"), large_sigma),
    ("short.neighbourhood", SHORT, past_a_zero_gap),
    ("long.step", LONG, tiny),
    ("long.step", setup(LP, "long-step", gamma="4/5", sigma="1/20"), slightly_longer),
    ("long.step", LONG, past_a_zero_gap),
    ("potential.decrease", POTENTIAL, tiny),
    ("potential.decrease", POTENTIAL, past_a_zero_gap),
]

FAILING = {id for id, _, _ in TABLE}


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
@pytest.mark.parametrize(("id", "job", "doctor"), TABLE)
def test_holds_on_a_real_step_and_fails_on_a_doctored_one(id, job, doctor, arithmetic):
    run, step = first_step(job(arithmetic), CATALOGUE[id])
    verdict = on_step(id, run, step)
    assert verdict.outcome == "held", str(verdict)
    if arithmetic == "exact" or doctor in KEEP_THE_TRUE_DIRECTION:
        verdict = on_step(id, run, doctor(step))
        assert verdict.outcome == "failed", str(verdict)


@pytest.mark.parametrize("doctor", [infeasible_direction, huge_direction, large_sigma])
def test_a_wrong_direction_has_no_enclosure_that_passes(doctor):
    run, step = first_step(PC("certified"), CATALOGUE["core.newton"])
    assert on_step("core.newton", run, doctor(step)).outcome == "failed"


def test_lemma1_says_nothing_of_a_step_that_is_not_a_predictor():
    """It looks only at the two ends, which is enough for σ = 0 alone."""
    run, step = first_step(PC(), CATALOGUE["ytz.corrector"])
    assert on_step("ytz.lemma1", run, replace(step, kind="predictor")).outcome == "not_applicable"


@pytest.mark.parametrize(
    ("id", "job", "reason"),
    [
        ("ytz.corrector", setup(LP, "predictor-corrector", beta="3/10"), "β ≤ 1/(2+√2)"),
        ("ytz.mty-step", setup(LP, "predictor-corrector", beta="1/5"), "β ≥ 1/4"),
        ("ytz.lemma2", setup(LP, "predictor-corrector", step="mty"), "step rule"),
        ("ytz.product", PC_LCP, "an LP"),
        ("ytz.corrector.as-printed", PC_LCP, "an LP"),
        ("zt.lemma8.1", setup(lp([[1, 0]], [1, 1], [1, 1]), "zhang-tapia"), "ω > 0"),
        ("jptz.theorem4.1", setup(LCP, "zhang-tapia", sigma_bar="0.99999"), "σ̄ + b/(4γn) < 1"),
        ("tzy.lemma3.1", setup(LCP, "algorithm-1", cap="yes"), "an LP"),
        ("mw.eq25", setup(LP, "pdpr", sigma_bar="1/2"), "σ = 0"),
    ],
)
def test_an_unmet_hypothesis_is_named(id, job, reason):
    verdict = on_step(id, *first_step(job(), CATALOGUE[id]))
    assert verdict.outcome == "not_applicable"
    assert reason in verdict.reason
