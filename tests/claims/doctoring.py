"""Real steps and runs, and ways to falsify their records."""

import ast
import inspect
import textwrap
from dataclasses import replace
from fractions import Fraction

from flint import fmpq

from exactipm.api import complete, make_job
from exactipm.formats.objects import as_problem
from exactipm.solver.options import Options
from proofs_checks.audit.auditor import Auditor, Ledger
from proofs_checks.audit.record import Point
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.vectors import Vector

HAIR = fmpq(1, 10**90)


def lp(A, x, s):
    """The standard-form LP that starts at (x, s)."""
    b = [sum(Fraction(a) * v for a, v in zip(row, x)) for row in A]
    return {"kind": "lp", "c": s, "A_eq": A, "b_eq": b, "start": {"x": x, "y": [0] * len(A)}}


def lcp(M, x, s):
    q = [v - sum(a * b for a, b in zip(row, x)) for row, v in zip(M, s)]
    return {"kind": "lcp", "M": M, "q": q, "start": {"x": x}}


ROWS = [[1, 2, -1, 3], [2, -1, 3, 1]]
LP = lp(ROWS, [1, 2, 3, 1], [11, 5, 3, 10])  # nondegenerate, and starts within N(1/4)
LCP = lcp([[2, 1, 0, 0], [-1, 1, 3, 0], [0, -3, 1, 1], [0, 0, 1, 2]], [1, 2, 3, 1], [11, 5, 3, 10])


def setup(problem, method, **parameters):
    """What makes a job, in either arithmetic."""

    def job(arithmetic="exact"):
        given = {"guard_bits": 32} | parameters
        options = {key: given.pop(key) for key in ("stop", "gap", "max_iterations") if key in given}
        options = Options.of(given, method=method, arithmetic=arithmetic, **options)
        return make_job(as_problem(problem), options, [])

    return job


def next_step(job, wanted):
    """The first step that is wanted, not yet recorded."""
    for _ in range(1000):
        if wanted(step := job._engine.take()):
            return step
        job.run.record(step)
    raise AssertionError("the run has no such step")


def first_step(job, claim):
    """The run, and the first step that the claim is about, not yet recorded."""
    step = next_step(job, lambda step: step.kind in claim.steps or not set(claim.steps) - {"*"})
    sharper = job._engine.sharpened(step)
    while on_step(claim.id, job.run, step).outcome == "undecided":
        step = next(sharper)
    return job.run, step


def finished(job):
    """The run at its end, and its steps as the Python interface shows them."""
    steps = []
    complete(job, steps.append)
    return job.run, steps


def on_step(id, run, step):
    (verdict,) = Auditor(run, [CATALOGUE[id]], Ledger()).examine(step)
    return verdict


def on_run(id, run):
    """The outcomes of a run claim, or the measurement of a limit claim."""
    ledger = Ledger()
    verdicts = Auditor(run, [CATALOGUE[id]], ledger).finish()
    return ledger.measured.get(id) or {verdict.outcome for verdict in verdicts}


def bumped(vector, by, at=0):
    return Vector.of(v + by * (i == at) for i, v in enumerate(vector))


def redone(step, alpha=None, **changes):
    """The step with another length or direction. It stores the point that it really reaches."""
    d, alpha = replace(step.direction, **changes), step.alpha if alpha is None else fmpq(alpha)
    after = Point(d.point.x + d.dx * alpha, d.point.s + d.ds * alpha)
    return replace(step, direction=d, alpha=alpha, after=after)


def stretched(direction, factor):
    return replace(direction, dx=direction.dx * factor, ds=direction.ds * factor)


def mutate(monkeypatch, function, old, new):
    """Change the text of a function, a claim or a method, for everything that has imported it."""
    function = inspect.unwrap(getattr(function, "function", None) or getattr(function, "func", function))
    source = textwrap.dedent(inspect.getsource(function))
    assert source.count(old) == 1
    (definition,) = (tree := ast.parse(source.replace(old, new))).body
    definition.decorator_list = []
    code = compile(tree, function.__code__.co_filename, "exec")
    (changed,) = (constant for constant in code.co_consts if inspect.iscode(constant))
    monkeypatch.setattr(function, "__code__", changed)
