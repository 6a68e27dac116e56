"""`verify`: recheck a saved trace or certificate."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Literal

from proofs_checks.answers import certificate
from proofs_checks.answers.fields import Fields
from proofs_checks.answers.lines import objects
from proofs_checks.answers.problem import Problem
from proofs_checks.answers.problem_json import read_problem
from proofs_checks.audit import trace
from proofs_checks.convex.certificate import ConvexCertificate, read_certificate
from proofs_checks.exact.errors import CheckError, InputError, require

Status = Literal["verified", "failed", "incomplete", "undecided"]


@dataclass(frozen=True)
class Verification:
    """The outcome of `verify`. It is true only if the status is "verified"."""

    status: Status
    message: str
    claims: dict[str, dict[str, int]] = field(default_factory=dict)

    @property
    def ok(self) -> bool:
        return self.status == "verified"

    @property
    def exit_status(self) -> int:
        return {"verified": 0, "failed": 1}.get(self.status, 3)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return f"{self.status}: {self.message}"


def verify(
    source: str | os.PathLike[str] | Mapping[str, Any], problem: Problem | None = None
) -> Verification:
    """Recheck a trace or a certificate, given as a file or, for a certificate, as its JSON object.

    Both carry their problem. With `problem`, that must also be the one given. A file that is not a trace or
    a certificate raises `InputError`.
    """
    if problem is not None and not isinstance(problem, Problem):
        raise InputError("the problem to verify against must be one that exactipm.read returns")
    try:
        if isinstance(source, Mapping):
            return _verify(Fields(dict(source), "the certificate"), iter(()), problem)
        with closing(objects(source)) as lines:
            return _verify(next(lines), lines, problem)
    except CheckError as error:
        return Verification("failed", str(error))


def _verify(head: Fields, lines: Iterator[Fields], problem: Problem | None) -> Verification:
    if head.data.get("format") not in (trace.FORMAT, certificate.FORMAT):
        raise InputError(f"{head.where} does not begin an exactipm trace or certificate")
    is_trace = head.data["format"] == trace.FORMAT
    head.require_format(head.data["format"], trace.VERSION if is_trace else certificate.VERSION)
    if is_trace:
        if problem is not None:  # the replay reads the problem itself
            _stated_problem(head, problem)
        return _verify_trace(head, lines)
    own = _stated_problem(head, problem)
    require(next(lines, None) is None, "there are lines after the certificate")
    found = read_certificate(head, own)
    found.check(own)
    return Verification("verified", f"the certificate proves {_answer(found)}")


def _stated_problem(head: Fields, given: Problem | None) -> Problem:
    own = read_problem(head.fields("problem"))
    require(given is None or own == given, "it is about a different problem from the one given")
    return own


def _answer(found: certificate.Certificate) -> str:
    if isinstance(found, ConvexCertificate):
        return found.conclusion()
    if found.objective is None:
        return f"that the problem is {found.status}"
    return f"the optimal value {found.objective}"


def _verify_trace(header: Fields, lines: Iterator[Fields]) -> Verification:
    from proofs_checks.replay import Replay  # the catalogue is not needed for a certificate

    replay = Replay(header, lines)
    for _ in replay:
        pass
    status, counts = replay.status, replay.ledger.counts
    if status == "failed" or status == "undecided":
        return Verification(status, "\n".join(map(str, replay.ledger.verdicts(status))), counts)
    summary = f"{replay.steps} steps replayed, {sum(c['held'] for c in counts.values())} verdicts held"
    if replay.unknown_claims:
        summary += f" (not in the catalogue, so not rechecked: {', '.join(replay.unknown_claims)})"
    if replay.certificate is None:
        return Verification(status, f"{summary}, but the trace stops early: {replay.reason}", counts)
    return Verification(
        status, f"{summary}, and the certificate proves {_answer(replay.certificate)}", counts
    )
