"""Each inequality that a report's claim decides can fail: a real run reports it once it is tightened enough.

An inequality is known by its claim, its place in the source and its words. A first run finds the least room that
it has. A second takes a little more than that off its bound, and leaves the claim's other conditions alone.
"""

import ast
import re
import sys
from dataclasses import replace
from pathlib import Path

from claims.doctoring import LCP, LP, ROWS, lp
from flint import fmpq
from support import DATA

from exactipm.formats.objects import as_problem
from exactipm.solver.driver import Job
from exactipm.solver.options import Options
from proofs_checks import reports
from proofs_checks.audit import conditions
from proofs_checks.audit.conditions import Condition, members
from proofs_checks.catalogue import CATALOGUE

FOLDER = Path(reports.__file__).parent
CLAIMS = [
    claim
    for claim in CATALOGUE.values()
    if claim.default and claim.kind != "limit" and claim.function.__module__.startswith(reports.__name__)
]
CENTRAL = lp(ROWS, [1] * 4, [1] * 4)
RUNS = [
    (LP, "predictor-corrector", {"max_iterations": 2}),
    (LP, "zhang-tapia", {"max_iterations": 2}),
    (CENTRAL, "zhang-tapia", {"max_iterations": 1}),
    (LCP, "zhang-tapia", {"max_iterations": 2}),
    (lp([[1, 2]], [1, 1], [1, 1]), "tapia-zhang-ye", {"rho": 1}),
    *((LP, method, {"max_iterations": 2}) for method in ("short-step", "long-step", "potential")),
    (lp([[1, 2]], [1, 1], [fmpq(1, 50)] * 2), "g-pdpr", {}),
    (DATA / "maximum-entropy.json", "g-pdpr", {"max_iterations": 1}),
]
# These are a method's own conditions, which only core.method and core.rounding decide.
OF_METHODS = {"in_band", "may_enter", "_keeps", "membership"}


def in_the_source():
    """Every place where a report's function yields or returns an inequality."""
    for path in FOLDER.rglob("*.py"):
        for function in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(function, ast.FunctionDef) and function.name not in OF_METHODS:
                for node in ast.walk(function):
                    call = node.value if isinstance(node, ast.Yield | ast.Return) else None
                    name = getattr(call.func, "id", "") if isinstance(call, ast.Call) else ""
                    if (
                        name in ("at_most", "at_least", "below", "above")
                        and "as_printed" not in function.name
                    ):
                        yield str(path), call.lineno


def mark_places(monkeypatch):
    compare = conditions._compare

    def marking(left, relation, right, what):
        found, caller = compare(left, relation, right, what), sys._getframe(2)
        if relation != "=" and found is not conditions.VACUOUS:
            words = re.sub(r"iteration \d+", "", what)
            found.__dict__["place"] = caller.f_code.co_filename, caller.f_lineno, words
        return found

    monkeypatch.setattr(conditions, "_compare", marking)


def wrapped(claim, id, change):
    """The claim, with `change` applied to each of its inequalities."""

    def function(subject):
        for condition in members(claim.function(subject)):
            yield change(condition) if "place" in vars(condition) else condition

    return replace(claim, id=id, function=function)


def watching(claim, rooms):
    def note(condition):
        if condition.known:
            key = claim.id, condition.place
            rooms[key] = min(rooms.get(key, condition.room), condition.room)
        return condition

    return wrapped(claim, claim.id, note)


def tightened(id, place, by):
    def tighten(c):
        shift = -by if c.relation in "≤<" else by
        return Condition(c._left, c.relation, c._right + shift, "tightened") if c.place == place else c

    return wrapped(CATALOGUE[id], f"{id}:{place}", tighten)


def tallies(problem, method, given, claims):
    limit, parameters = given.get("max_iterations"), {k: v for k, v in given.items() if k != "max_iterations"}
    job = Job(
        as_problem(problem), Options.of(parameters, method=method, max_iterations=limit), claims, only=True
    )
    for _ in job:
        pass
    return job.ledger.tallies.values()


def test_each_inequality_fails_on_a_real_run_once_it_is_tightened(monkeypatch):
    mark_places(monkeypatch)
    refuted = set()
    for run in RUNS:
        rooms = {}
        for tally in tallies(*run, [watching(claim, rooms) for claim in CLAIMS]):
            assert not tally.counts["failed"] and not tally.counts["undecided"], tally.claim.id
        new = {key: room for key, room in rooms.items() if key not in refuted}
        changed = [tightened(*key, room * fmpq(101, 100) or fmpq(1, 2**40)) for key, room in new.items()]
        for tally in tallies(*run, changed):
            assert tally.counts["failed"], tally.claim.id
            assert tally.first["failed"].condition.what == "tightened"
        refuted |= set(new)
    assert set(in_the_source()) <= {place[:2] for _, place in refuted}
    equations = {"tzy.lemma3.2", "tzy.lemma3.3", "mw.lemma2.1", "mw.lemma3.5", "mw.lemma3.6"}
    assert {id for id, _ in refuted} == {claim.id for claim in CLAIMS} - equations
