"""Every run claim holds on a real run, and fails once the run is doctored."""

from dataclasses import replace

import pytest
from claims.doctoring import HAIR, LCP, LP, bumped, finished, on_run, setup
from flint import fmpq

from proofs_checks.audit.conditions import all_of
from proofs_checks.audit.core import within_bound
from proofs_checks.audit.record import Point
from proofs_checks.exact.numbers import power_of_two
from proofs_checks.exact.precision import Rung

PC, TZY = setup(LP, "predictor-corrector"), setup(LP, "tapia-zhang-ye")
THEORY = setup(LP, "predictor-corrector", stop="theory")


def first_iteration_gains_nothing(run):
    run.history = [replace(s, g=run.start.g) if s.iteration == 1 else s for s in run.history]


def stalls(run, iterations):
    last = run.history[-1]
    run.history = [replace(last, iteration=k + 1, g=fmpq(1)) for k in range(iterations)]


def bound_used_up(run):
    stalls(run, run.bound)


def ends_where_it_began(run):
    run.point = run.start


def solution_off_by_a_hair(run):
    z = run.solution
    run.solution = Point(bumped(z.x, HAIR, at=list(z.x).index(0)), z.s)


def solution_is_the_last_iterate(run):
    run.solution = run.point


def solution_far_from_the_iterates(run):
    z = run.solution
    run.solution = Point(z.x * 100, z.s)


def ran_past_the_threshold(run):
    run.stops[-2] = True


def no_vertex(run):
    run.vertex = None


def stopped_above_the_threshold(run):
    run.point = run.start


def solution_is_the_origin_of_the_embedding(run):
    zeros = run.solution.x * 0
    run.solution = Point(zeros, run.system.q)


TABLE = [
    ("core.finite-termination", PC, solution_off_by_a_hair),
    ("core.finite-termination", PC, solution_is_the_last_iterate),
    ("core.finite-termination", PC, ran_past_the_threshold),
    ("core.finite-termination", THEORY, no_vertex),
    ("core.finite-termination", THEORY, stopped_above_the_threshold),
    (
        "core.finite-termination",
        setup(LP | {"start": None}, "predictor-corrector"),
        solution_is_the_origin_of_the_embedding,
    ),
    ("ytz.complexity", PC, first_iteration_gains_nothing),
    ("zt.complexity", setup(LP, "zhang-tapia"), first_iteration_gains_nothing),
    ("jptz.complexity", setup(LCP, "zhang-tapia"), first_iteration_gains_nothing),
    ("short.complexity", setup(LP, "short-step"), first_iteration_gains_nothing),
    ("long.complexity", setup(LP, "long-step"), first_iteration_gains_nothing),
    ("potential.complexity", setup(LP, "potential"), ends_where_it_began),
    ("potential.complexity", setup(LP, "potential"), bound_used_up),
    ("tzy.lemma2.1", TZY, solution_far_from_the_iterates),
    ("tzy.lemma3.2", TZY, solution_off_by_a_hair),
    ("tzy.lemma3.3", TZY, solution_off_by_a_hair),
    (
        "tzy.lemma3.3",
        setup(LP | {"start": None}, "algorithm-1", cap="yes", tau="9/10"),
        solution_off_by_a_hair,
    ),
]

FAILING = {id for id, _, _ in TABLE}


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
@pytest.mark.parametrize(("id", "job", "doctor"), TABLE)
def test_holds_on_a_real_run_and_fails_on_a_doctored_one(id, job, doctor, arithmetic):
    run, _ = finished(job(arithmetic))
    assert on_run(id, run) == {"held"}
    doctor(run)
    assert on_run(id, run) == {"failed"}


@pytest.mark.parametrize(
    ("spare", "reaches", "truth"), [(1, False, True), (0, False, False), (0, True, True), (-1, True, False)]
)
def test_the_bound_is_kept_to_the_iteration(spare, reaches, truth):
    run, _ = finished(PC())
    stalls(run, run.bound - spare)
    if reaches:
        run.history[-1] = replace(run.history[-1], g=power_of_two(-run.system.size.L))
    assert all_of(within_bound(run.view(Rung(128)))).truth is truth


@pytest.mark.parametrize("id", ["core.finite-termination", "tzy.lemma2.1", "tzy.lemma3.2"])
def test_a_run_that_was_cut_short_proves_nothing_about_the_solution(id):
    run, _ = finished(setup(LP, "tapia-zhang-ye", max_iterations=2)())
    assert on_run(id, run) == {"not_applicable"}
