"""`verify`: recheck a saved trace or certificate."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, Literal

from proofs_checks.answers import certificate
from proofs_checks.answers.fields import Fields
from proofs_checks.answers.lines import objects
from proofs_checks.answers.problem import Problem
from proofs_checks.answers.problem_json import read_problem
from proofs_checks.convex.certificate import ConvexCertificate, read_certificate
from proofs_checks.convex.quadratic import quadratic_program
from proofs_checks.exact.errors import CheckError, InputError, require
from proofs_checks.exact.precision import exclusive
from proofs_checks.exact.text import legible, printable

Status = Literal["verified", "failed", "incomplete", "undecided"]
_TRACE = "exactipm-trace"


@dataclass(frozen=True)
class Verification:
    """The outcome of `verify`. It is true only if the status is "verified".

    `condition` is what the answer assumes, if anything. `unchecked` names the methods and claims of a trace
    whose code was not at hand. The message leads with both.
    """

    status: Status
    message: str
    claims: dict[str, dict[str, int]] = field(default_factory=dict)
    condition: str | None = None
    unchecked: tuple[str, ...] = ()

    @property
    def ok(self) -> bool:
        return self.status == "verified"

    @property
    def exit_status(self) -> int:
        return {"verified": 0, "failed": 1}.get(self.status, 3)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return legible(f"{self.status}{' ' if self.condition else ': '}{self.message}")


def verify(
    source: str | os.PathLike[str] | Mapping[str, Any],
    problem: Problem | None = None,
    *,
    load: Iterable[Any] = (),
) -> Verification:
    """Recheck a trace or a certificate, given as a file or, for a certificate, as its JSON object.

    Both carry their problem. With `problem`, that must also be the one given. `load` has your own methods and
    claims, since a trace carries no code. A file that is not a trace or a certificate raises `InputError`.
    """
    if problem is not None and not isinstance(problem, Problem):
        raise InputError("the problem to verify against must be one that exactipm.read returns")
    load = load if isinstance(load, Iterable) and not isinstance(load, str) else [load]
    try:
        if isinstance(source, Mapping):
            return _verify(Fields(dict(source), "the certificate"), iter(()), problem, load)
        with closing(objects(source)) as lines:
            return _verify(next(lines), lines, problem, load)
    except CheckError as error:
        return Verification("failed", str(error))


def _verify(
    head: Fields, lines: Iterator[Fields], problem: Problem | None, load: Iterable[Any]
) -> Verification:
    if head.data.get("format") == _TRACE:
        return _verify_trace(head, lines, problem, load)
    if head.data.get("format") != certificate.FORMAT:
        raise InputError(f"{head.where} does not begin an exactipm trace or certificate")
    head.require_format(certificate.FORMAT, certificate.VERSION)
    _require_given(own := read_problem(head.fields("problem")), problem)
    require(own.start is None, "a start has no place in a certificate")
    require(next(lines, None) is None, "there are lines after the certificate")
    with exclusive():
        found = read_certificate(head, own)
        try:
            found.check(own)
        except CheckError as error:
            return _outcome("failed", [str(error)], found)
    return _outcome("verified", [_proved(found)], found)


def _require_given(own: Problem, given: Problem | None) -> None:
    is_convex = given is not None and given.kind == "convex" != own.kind
    same = given is None or own == (quadratic_program(given) if is_convex else given)
    require(same, "it is about a different problem from the one given")


def _proved(found: certificate.Certificate) -> str:
    if isinstance(found, ConvexCertificate):
        return f"the certificate proves {found.conclusion()}"
    if found.objective is None:
        return f"the certificate proves that the problem is {found.status}"
    more = [", the optimal partition"] * (found.partition is not None) + [
        ", and that x is a vertex"
    ] * found.vertex
    return f"the certificate proves the optimal value {found.objective}{''.join(more)}"


def _outcome(status: Status, parts: list[str], found: Any, **fields: Any) -> Verification:
    condition = getattr(getattr(found, "convexity", None), "condition", None)
    only_if = "" if status == "failed" else "ONLY IF the objective is convex "
    lead = "" if condition is None else f"{only_if}({condition}): "
    return Verification(status, printable(lead + "; ".join(parts)), condition=condition, **fields)


def _verify_trace(
    header: Fields, lines: Iterator[Fields], problem: Problem | None, load: Iterable[Any]
) -> Verification:
    from proofs_checks.replay import Replay  # the catalogue is not needed for a certificate

    replay = Replay(header, lines, load)
    _require_given(replay.problem, problem)
    for _ in replay:
        pass
    status, counts, method = replay.status, replay.ledger.counts, replay.method
    unchecked = ([] if method.function else [method.name]) + replay.unknown_claims
    if status == "failed" or status == "undecided":
        verdicts = (printable(str(verdict)) for verdict in replay.ledger.verdicts(status))
        return Verification(status, "\n".join(verdicts), counts, unchecked=tuple(unchecked))
    parts = (
        [] if method.function else [f"the steps are NOT TIED TO A METHOD, since {method.name} needs --load"]
    )
    if replay.unknown_claims:
        parts.append(f"not rechecked, since they need --load: {', '.join(replay.unknown_claims)}")
    held, whose = sum(c["held"] for c in counts.values()), f" as {method.name}'s" if method.function else ""
    parts.append(f"{replay.steps} steps replayed{whose}, and {held} verdicts held")
    if replay.certificate is None:
        parts.append(f"the trace stops early: {replay.reason}")
    else:
        parts += [_proved(replay.certificate), *replay.remarks]
    return _outcome(status, parts, replay.certificate, claims=counts, unchecked=tuple(unchecked))
