"""Each mw claim holds on a real step or run, and fails, or its measurement moves, on a doctored one."""

from dataclasses import replace

import pytest
from claims.doctoring import bumped, next_step, on_run, on_step
from flint import fmpq

import exactipm
from exactipm.api import complete, make_job
from exactipm.formats.objects import as_problem
from exactipm.solver.options import Options
from proofs_checks import verify
from proofs_checks.audit.conditions import at_least, at_most, holds
from proofs_checks.audit.number import Number
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.matrix import Matrix
from proofs_checks.exact.precision import Rung, on
from proofs_checks.exact.vectors import Vector
from proofs_checks.reports.mw import local

HAIR = fmpq(1, 10**90)
ROW = {"A_eq": [[1, 1, 1]], "b_eq": [3]}
# Both have many solutions, without which Lemma 3.6 says nothing.
LP = {"kind": "lp", "c": [1, 1, 2], **ROW, "start": {"x": ["3/2", 1, "1/2"], "y": [0]}}
QUARTIC = {"kind": "convex", "variables": list("xyz"), "objective": "(x + y - 4)^4 + z", **ROW}
ENTROPY = {"kind": "convex", "variables": list("xyz"), "objective": "x*log(x) + 2*y*log(y) + 9*z", **ROW}
SHARP, UNIQUE = (QUARTIC | {"objective": f} for f in ("(z + 1)^4", "(x - 4)^4 + (y - 4)^4 + 200*z"))
PROBLEMS = {"lp": LP, "quartic": QUARTIC, "entropy": ENTROPY}
LOCAL = ("mw.lemma4.3", "mw.lemma4.4", "mw.theorem4.5")


def job_for(name, method="g-pdpr", **parameters):
    options = Options.of(parameters, method=method, gap="2^-64")
    return make_job(as_problem((PROBLEMS | {"sharp": SHARP, "unique": UNIQUE})[name]), options, [])


def outcome(id, run, step):
    return on_step(id, run, step).outcome


def first(step):
    return True


def late(step):
    return step.choices["phase"] == 2 and step.before.g < fmpq(1, 2**40)


def missed(step):
    return "missed" in step.choices


def landing(step, **changes):
    return replace(step, after=replace(step.after, **changes))


def heading(step, **changes):
    return replace(step, direction=replace(step.direction, **changes))


def choosing(step, **changes):
    return replace(step, choices={**step.choices, **{key: fmpq(v) for key, v in changes.items()}})


def stretched(step, factor):
    return heading(step, dx=step.direction.dx * factor, ds=step.direction.ds * factor)


def against_monotonicity(step):
    return landing(step, s=bumped(step.after.s, HAIR, at=2))  # this entry of x has fallen


def off_the_equations(step):
    return landing(step, x=step.after.x * fmpq(1, 2), y=bumped(step.after.y, -100))


def needless_backtrack(step):
    return replace(choosing(step, backtracks=step.choices["backtracks"] + 1), alpha=step.alpha / 2)


def too_long(step):
    return replace(choosing(step, trial=50, backtracks=0), alpha=fmpq(50))


def near_the_boundary(step):
    return landing(step, x=bumped(step.after.x, step.after.x[2] * (HAIR - 1), at=2))


def passed_over(step):
    choices = {"phase": fmpq(2), "gamma": step.choices["gamma"] / 10, "backtracks": fmpq(0)}
    return replace(step, choices=choices | {"trial": step.choices["tried"]})


def falsely_missed(test):
    return lambda step: choosing(step, missed=test)


STEPS = [
    ("mw.lemma2.2", "lp", first, against_monotonicity),
    ("mw.lemma2.2", "entropy", first, off_the_equations),
    ("mw.eq25", "lp", first, lambda step: stretched(step, 3)),
    ("mw.slope", "lp", first, lambda step: heading(step, dx=bumped(step.direction.dx, HAIR))),
    ("mw.slope", "quartic", first, lambda step: stretched(step, 1 + HAIR)),
    ("mw.slope", "entropy", first, lambda step: stretched(step, fmpq(1001, 1000))),
    *(("mw.armijo", name, first, doctor) for name in PROBLEMS for doctor in (needless_backtrack, too_long)),
    *(("mw.theorem5.3", name, first, near_the_boundary) for name in ("lp", "entropy")),
    ("mw.lemma4.3", "quartic", late, falsely_missed(108)),
    ("mw.lemma4.4", "entropy", late, falsely_missed(109)),
    ("mw.theorem4.5", "lp", late, falsely_missed(110)),
    ("mw.lemma4.3", "lp", late, lambda step: stretched(step, fmpq(9, 10))),
    ("mw.lemma4.4", "lp", late, lambda step: stretched(step, fmpq(9, 10))),
    ("mw.theorem4.5", "lp", late, lambda step: stretched(step, fmpq(1, 2))),
]


@pytest.mark.parametrize(("id", "name", "wanted", "doctor"), STEPS)
def test_a_step_claim_fails_on_a_doctored_step(id, name, wanted, doctor):
    job = job_for(name)
    step = next_step(job, wanted)
    assert outcome(id, job.run, step) == "held"
    assert outcome(id, job.run, doctor(step)) == "failed"


@pytest.mark.parametrize(
    ("id", "doctor"),
    [
        ("core.feasible", lambda step: landing(step, x=bumped(step.after.x, HAIR))),
        ("core.feasible", lambda step: landing(step, s=bumped(step.after.s, HAIR))),
        ("core.feasible", lambda step: landing(step, s=step.after.s * 2)),
        ("core.newton", lambda step: stretched(step, 2)),
        ("core.newton", lambda step: heading(step, dy=bumped(step.direction.dy, 1))),
        ("core.rounding", lambda step: replace(step, alpha=step.alpha * fmpq(999, 1000))),
        ("core.method", lambda step: choosing(step, gamma=10)),
        ("core.method", lambda step: choosing(step, phase=1)),
        ("core.method", lambda step: replace(step, kind="approach")),
        (
            "core.method",
            lambda step: choosing(step, phase=1, gamma=fmpq(10, 16), missed=109, tried=step.alpha),
        ),
    ],
)
def test_the_core_claims_watch_a_curved_step(id, doctor):
    job = job_for("entropy")
    step = next_step(job, lambda step: step.choices["phase"] == 2)
    assert outcome(id, job.run, step) == "held"
    assert outcome(id, job.run, doctor(step)) == "failed"


def test_a_miss_is_an_event_unless_the_method_passes_over_it():
    problem = {
        "kind": "convex",
        "variables": ["x", "y"],
        "objective": "x^2 + y^2",
    }  # not strictly complementary
    job = make_job(as_problem(problem), Options(), [])
    step = next_step(job, missed)
    assert {outcome(id, job.run, step) for id in LOCAL} == {"not_applicable"}
    assert outcome("core.method", job.run, passed_over(step)) == "failed"


@pytest.mark.parametrize("name", ["quartic", "entropy"])
def test_the_bounds_on_a_curved_step_hold_all_along_it(name):
    job = job_for(name)
    step = next_step(job, lambda step: step.before.g < fmpq(1, 64))
    with on(rung := Rung(256)):
        view = job.run.step_view(step, rung)
        low, size, high = local.departure(view)
        for a in (fmpq(k, 8) for k in range(1, 8)):
            change = (view.x + view.dx * a) * view.s_at(a) - view.f * (1 - a)
            assert holds(
                [at_least(change, low * a), at_most(change, size * a), at_most(change.sum(), high * a)]
            )
        assert size < 100 * abs(change).max()


def test_lemma_4_1_fails_outside_its_neighbourhood(monkeypatch):
    job = job_for("lp")
    step = next_step(job, late)
    assert outcome("mw.lemma4.1", job.run, step) == "held"
    monkeypatch.setattr(local, "largest_delta", lambda step: Number(fmpq(100)))
    assert outcome("mw.lemma4.1", job.run, step) == "failed"


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
def test_the_local_lemmas_apply_before_phase_two(arithmetic):
    result = exactipm.audit(LP, method="pda", gamma=10**6, arithmetic=arithmetic)
    assert result.ok
    assert (
        min(result.claims[id]["held"] for id in LOCAL) > result.measured["mw.theorem5.4"]["phase_two_steps"]
    )


@pytest.mark.parametrize("name", ["lp", "entropy"])
@pytest.mark.parametrize("into_phase_two", [0, 3])
def test_no_order_is_shown_before_the_long_steps_of_phase_two(name, into_phase_two):
    steps = exactipm.iterate(PROBLEMS[name], method="g-pdpr", gap="2^-64")
    iterations = next(k for k, step in enumerate(steps) if step.choices["phase"] == 2) + into_phase_two
    result = exactipm.audit(PROBLEMS[name], method="g-pdpr", gap="2^-64", max_iterations=iterations)
    measured = result.measured["mw.theorem5.4"]
    assert (result.order, measured["order"], measured["ask_for"]) == (None, None, "--gap 2^-200")
    assert measured["phase_two_steps"] == into_phase_two
    assert "phase 2; for a longer run, ask for --gap 2^-200" in " ".join(str(result).split())


def test_the_local_lemmas_are_decided_where_a_full_step_solves_the_problem():
    result = exactipm.audit(QUARTIC | {"objective": "exp(x + y + z)"}, gap="2^-6")
    assert result.ok and all(result.claims[id]["held"] for id in LOCAL)


def test_a_run_on_an_lp_goes_on_until_phase_two_has_shown_its_order():
    """Its optimal face is clear while the method is still in phase 1. The long cost puts off rounding by theory."""
    result = exactipm.audit(LP | {"c": [1, 1, f"2.{1:060}"]}, method="g-pdpr", gamma=2**60)
    assert result.ok and result.order == pytest.approx(1.5, abs=0.02)
    assert min(result.claims[id]["held"] for id in LOCAL) > result.iterations / 4


@pytest.mark.parametrize(
    ("objective", "lemma"),
    [("x^2 + y*z + y^2 + z^2", "2.1"), (SHARP["objective"], "2.6"), (UNIQUE["objective"], "2.7")],
)
def test_a_sufficient_condition_for_assumption_5_is_found(objective, lemma):
    result = exactipm.audit(QUARTIC | {"objective": objective}, method="pdpr", gap="2^-64")
    assert result.ok and result.measured["mw.assumption5"]["proved_by"] == f"Lemma {lemma}"
    assert result.claims["mw.lemma2.1"]["held"] == (lemma == "2.1")
    assert lemma == "2.1" or 0 < float(result.measured[f"mw.lemma{lemma}"]["least_constant"]) < 1


@pytest.mark.parametrize(
    ("problem", "options", "order"),
    [
        (LP, {"sigma_bar": "1/2"}, 1.5),
        (ENTROPY, {"sigma_bar": "1/2"}, 1.5),
        (QUARTIC | {"objective": "(x - 1)^2 + (y - 2)^2 + z + z^(5/2)"}, {"holder": "1/2"}, 1.25),
    ],
)
def test_the_variants_of_section_6_converge_superlinearly_and_verify(problem, options, order, tmp_path):
    result = exactipm.audit(problem, method="g-pdpr", gap="2^-70", trace=tmp_path / "trace", **options)
    assert result.ok and result.order == pytest.approx(order, abs=0.02)
    assert verify(tmp_path / "trace")


def test_a_curved_step_must_have_the_methods_own_sigma():
    job = job_for("quartic", sigma_bar="1/2")
    step = next_step(job, first)
    assert step.direction.sigma > 0 and outcome("core.method", job.run, step) == "held"
    assert outcome("core.method", job.run, heading(step, sigma=fmpq(0))) == "failed"
    plain = job_for("quartic")
    assert outcome("core.method", plain.run, heading(next_step(plain, first), sigma=HAIR)) == "failed"


def larger_solution(run):
    run.solution = replace(run.solution, x=run.solution.x * 1000, s=run.solution.s * 1000)


def not_monotone(run):
    run.system = replace(
        run.system, M=Matrix.dense([[0, 1, 0], [0, 0, 0], [0, 0, 0]], 3), swapped=frozenset()
    )


def along_the_face(run):
    step = run.steps[3]
    run.steps[3] = heading(step, dx=step.direction.dx + Vector.of([HAIR, -HAIR, 0]))


def solution_off_the_equations(run):
    run.solution = replace(run.solution, s=bumped(run.solution.s, HAIR))


RUNS = [
    ("mw.lemma2.1", "lp", solution_off_the_equations),
    *((id, name, larger_solution) for id in ("mw.lemma3.2", "mw.lemma3.3") for name in ("lp", "quartic")),
    ("mw.lemma3.5", "lp", not_monotone),
    *(("mw.lemma3.6", name, along_the_face) for name in ("lp", "quartic")),
]


@pytest.mark.parametrize(("id", "name", "doctor"), RUNS)
def test_a_run_claim_fails_on_a_doctored_run(id, name, doctor):
    complete(job := job_for(name))
    assert on_run(id, job.run) - {"not_applicable"} == {"held"}
    doctor(job.run)
    assert "failed" in on_run(id, job.run)


def far_limit(run):
    run.point = run.start


def long_direction(run):
    run.steps[-1] = stretched(run.steps[-1], 10**20)


def slow_end(run):
    run.history[-1] = replace(run.history[-1], g=run.history[-2].g / 2)


def far_solution(run):
    run.solution = replace(run.solution, x=bumped(run.solution.x, 1, at=2))


LIMITS = [
    ("mw.lemma2.6", "sharp", far_solution, "least_constant", 1),
    ("mw.lemma2.7", "unique", far_solution, "least_constant", 1),
    ("mw.assumption5", "entropy", far_limit, "least_constant", 1),
    ("mw.theorem3.8", "lp", long_direction, "least_constant", 1),
    ("mw.lemma4.2", "lp", long_direction, "least_constant", 1),
    ("mw.theorem5.1", "entropy", slow_end, "last_gap", 1),
    ("mw.theorem5.4", "entropy", slow_end, "order", -1),
]


@pytest.mark.parametrize(("id", "name", "doctor", "key", "sign"), LIMITS)
def test_a_measurement_moves_on_a_doctored_run(id, name, doctor, key, sign):
    result = complete(job := job_for(name))
    assert id not in result.claims
    before = float(result.measured[id][key])
    doctor(job.run)
    assert (float(on_run(id, job.run)[key]) / before) ** sign > 10


FAILING = {row[0] for row in (*STEPS, *RUNS, *LIMITS)} | {"mw.lemma4.1"}


def test_every_mw_claim_is_doctored():
    assert {id for id in CATALOGUE if id.startswith("mw.")} == FAILING
