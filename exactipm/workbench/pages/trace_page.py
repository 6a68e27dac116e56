"""The page of a trace."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from flint import fmpq

from exactipm.results.display import closing, entries, number
from exactipm.results.measurements import SYMBOLS, sentences
from exactipm.solver.outcome import Outcome
from exactipm.workbench.pages import trace_plots as plots
from exactipm.workbench.pages.markup import banner, document, element, figure, grid, listed, paragraphs, table
from exactipm.workbench.pages.polytope import polytope
from exactipm.workbench.pages.replayed import Replayed
from proofs_checks.audit.auditor import OUTCOMES, Ledger
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.convex.certificate import ConvexCertificate
from proofs_checks.exact.numbers import decimal
from proofs_checks.replay import Replay

_ENTRIES = 20  # of each vector of the answer


def _setting(replay: Replay) -> list[str]:
    run = replay.run
    kind = "Convex program" if replay.problem.kind == "convex" else replay.problem.kind.upper()
    bound = (
        "" if run.bound is None else f" The method needs at most {run.bound} iterations for a gap of 2^-L."
    )
    return [
        f"{kind} in {replay.problem.n} variables. {run.method.name} in {run.settings.arithmetic} arithmetic "
        f"iterates on n = {run.n} pairs (x, s), whose equations take L = {run.system.size.L} bits.{bound}"
    ]


def _answer(replay: Replay) -> str:
    found = replay.certificate
    if found is None:
        return "There is no answer."
    if isinstance(found, ConvexCertificate):
        return f"The certificate was checked, and proves {found.conclusion()}."
    value = "" if found.objective is None else f", objective {number(found.objective, 60)}"
    return f"The certificate was checked: {found.status}{value}."


def _outcome(replayed: Replayed) -> Outcome:
    """It has a certificate only if the replay got as far as checking one."""
    if (replay := replayed.replay) is None:
        return Outcome(None, None)
    certificate = replay.certificate if replayed.broken is None else None
    return Outcome(replay.problem, certificate, ledger=replay.ledger)


def _vectors(outcome: Outcome) -> Iterator[str]:
    for title, shown, more in entries(outcome, _ENTRIES):
        rows = [[name, number(value, 30)] for name, value in shown]
        caption = f"And {more} more, which are in the trace's last line." if more else ""
        yield figure(title.removesuffix(":"), table([["name", "value"], *rows], 2) if rows else "", caption)


def _banner(replayed: Replayed) -> str:
    (status, reasons), replay = replayed.outcome, replayed.replay
    if replay is None or replayed.broken is not None:
        steps = sum(len(leg.samples) for leg in replayed.legs)
        note = (
            f"The replay stopped there. Only the {steps} steps before it are drawn, and no answer is proved."
        )
        return banner(1, "FAILED: this trace states something that is not true", [*reasons, note])
    held = sum(counts["held"] for counts in replay.ledger.counts.values())
    details = [
        f"{replay.iterations} iterations in {replay.steps} steps replayed; {held} verdicts held. {_answer(replay)}"
    ]
    if replay.unknown_claims:
        details.append(f"Not in the catalogue, so not rechecked: {', '.join(replay.unknown_claims)}.")
    headline = {
        "verified": "Verified",
        "failed": "FAILED: a claim does not hold",
        "undecided": "UNDECIDED: a claim could not be decided",
        "incomplete": "INCOMPLETE: this trace proves no answer",
    }[status]
    if status == "verified" and _outcome(replayed).condition:
        return banner(3, "CONDITIONAL: the steps are verified, but convexity is only assumed", details)
    return banner(replayed.exit_status, headline, [*reasons, *details])


def _ledger(ledger: Ledger) -> str:
    tallies = ledger.tallies.values()
    rows = [["claim", "statement and source", "held", "failed", "undecided", "n/a", "least slack"]]
    for tally in tallies:
        slack = "-" if tally.slack is None else decimal(tally.slack, 2)
        counts = (str(tally.counts[outcome]) for outcome in OUTCOMES)
        rows.append([tally.claim.id, f"{tally.claim.statement} [{tally.claim.source}]", *counts, slack])
    return table(rows, 2, [1 if t.counts["failed"] else 3 if t.counts["undecided"] else 0 for t in tallies])


def _sections(replayed: Replayed, replay: Replay) -> Iterator[str]:
    legs, figures, outcome = replayed.legs, [], _outcome(replayed)
    if vectors := list(_vectors(outcome)):
        yield element("h2", "The answer") + grid(vectors)
    yield element("h2", "The run") + paragraphs([SYMBOLS])
    if replayed.plane is not None:
        embedded = replay.run.recipe.embedding in ("self-dual", "artificial")
        figures.append(polytope(replayed.plane, [leg.path for leg in legs], outcome.certificate, embedded))
    if any(leg.samples for leg in legs):
        figures += [plots.gap(legs), plots.order(legs), plots.sigma(legs), plots.alpha(legs)]
        figures += [plots.bit_growth(legs), plots.decrease(legs), *plots.sigma_within_range(legs)]
    yield grid(figures)
    if slack := list(plots.slack(legs)):
        yield element("h2", "Slack along the run")
        yield paragraphs(
            ["The room in each claim's tightest inequality, relative to its larger side, by step."]
        )
        yield grid(slack, small=True)
    yield element("h2", "Ledger") + _ledger(replay.ledger)
    notes = [
        "A claim is n/a, not applicable, where its assumptions are not met. L_H is Hadamard's bit length, "
        "which is at most L and says when rounding must succeed."
    ]
    yield paragraphs(notes if replayed.broken else [*notes, closing(outcome)])
    if measured := replay.ledger.measured:
        yield element("h2", "Measured, not proved")
        yield paragraphs(["These statements are about limits, which no finite run can decide."])
        for id, found in measured.items():
            claim = CATALOGUE.get(id)
            yield element("h3", id if claim is None else f"{id} ({claim.source})")
            yield paragraphs([] if claim is None else [claim.statement])
            said = {} if id == "core.order" else measured.get("core.order", {})  # many claims repeat it
            new = {key: value for key, value in found.items() if said.get(key) != value}
            yield listed(sentences(new or found, own=claim is None))
    values = replay.run.parameters | {
        "guard_bits": replay.run.settings.guard_bits,
        "stop": replay.run.settings.stop,
    }
    rows = [[name, number(v, 30) if isinstance(v, fmpq) else str(v)] for name, v in values.items()]
    yield element("h2", "Parameters") + table([["name", "value"], *rows], 2)


def trace_page(path: str, loaded: Iterable[Any] = ()) -> tuple[str, int]:
    """The page, and the exit status that `verify` gives the trace."""
    replayed = Replayed(path, loaded)
    replay = replayed.replay
    name = (replay.problem.name if replay is not None else "") or "Trace"
    parts = [element("h1", name), _banner(replayed)]
    if replay is not None:
        parts.append(paragraphs(_setting(replay)))
        parts += _sections(replayed, replay)
    word = replayed.outcome[0]
    if word == "verified" and _outcome(replayed).condition:
        return document(f"CONDITIONAL: {name}", parts), 0
    return document(f"{word.upper()}: {name}", parts), replayed.exit_status
