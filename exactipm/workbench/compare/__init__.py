"""Another solver's iterates, measured against the exact Newton steps."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from flint import arb, fmpq

from exactipm.api import listed_claims
from exactipm.solver.options import Options, option_number
from exactipm.workbench.compare import measures
from exactipm.workbench.compare.allowance import Point
from exactipm.workbench.compare.beside import Beside, run_beside, with_method
from exactipm.workbench.compare.claims import Context, decided
from exactipm.workbench.compare.comparison import Comparison, LoggedStep, Parting
from exactipm.workbench.compare.inexact import LOOSEST
from exactipm.workbench.compare.judgement import REPEATED, negative_entry, verdicts
from exactipm.workbench.compare.logs import read_log
from exactipm.workbench.compare.newton import Projection, newton_direction
from exactipm.workbench.compare.precision import Entry, Precision
from exactipm.workbench.compare.reading import Reading, read_as
from exactipm.workbench.compare.records import Log, Record
from exactipm.workbench.compare.solution import exact_solution
from exactipm.workbench.compare.subject import subject
from exactipm.workbench.compare.verdicts import Verdict
from proofs_checks.answers.problem import Problem
from proofs_checks.audit.auditor import Ledger
from proofs_checks.audit.method import Method
from proofs_checks.audit.statement import Claim
from proofs_checks.catalogue import find_method
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import ZERO, excerpt, floor_log2, fraction, power_of_two
from proofs_checks.exact.precision import exclusive

__all__ = ["compare", "newton_direction"]

_GROWTH = 64  # with the size of the system, the roundings that a stable solve may lose
_GUARD = 32  # bits of our own arithmetic beyond the log's precision and the tolerance


def _precision(log: Log, entries: Iterable[Entry]) -> Precision:
    if log.setting is None:
        return Precision(entries)
    return Precision(entries, max(0, log.setting.fields("parameters").get("guard_bits", int)))


def _point(reading: Reading, record: Record, precision: Precision, project: Projection | None) -> Point:
    e, z = reading.equations, reading.vectors(record)
    residual, y = (e.residual(z), z.y) if project is None else project(e.residual(z))
    unit = (_GROWTH + len(e.h)) * power_of_two(-precision.bits)
    z = z._replace(y=y or [ZERO] * e.A.nrows)
    return Point(e, z, residual, reading.errors(record, precision), reading.names, unit)


def _step(index: int, verdict: Verdict) -> LoggedStep:
    if verdict.follows:
        name, error = verdict.follows
        return LoggedStep(index, verdict.outcome, verdict.reason, name, error=measures.measured(error))
    if (fit := verdict.fit) is None:
        return LoggedStep(index, verdict.outcome, verdict.reason)
    found = fit.parameters
    values: dict[str, Any] = {
        name: measures.measured(found.get(name))
        for name in ("sigma", "alpha_primal", "alpha_dual", "kappa", "rho", "delta")
    }
    return LoggedStep(
        index,
        verdict.outcome,
        verdict.reason,
        fit.model.name,
        corrector_weight=measures.measured(found["omega"]),
        error=measures.measured(fit.error),
        explained_at=verdict.explained_at and fraction(verdict.explained_at),
        correctors=int(found["correctors"]) if "correctors" in found else None,
        **values,
    )


def _facts(form: str, precision: Precision, steps: list[LoggedStep], y_sign: int | None) -> dict[str, Any]:
    return {
        "has_y": y_sign is not None,
        "digits": precision.digits or None,
        "bits": precision.bits,
        "form": form,
        "y_sign": y_sign,
        "repeated": [step.index for step in steps if step.reason == REPEATED],
    }


def _repeats(steps: list[LoggedStep]) -> list[str]:
    indices = ", ".join(str(step.index) for step in steps if step.reason == REPEATED)
    return [f"repeated iterates, which count as no step: {indices}"] if indices else []


def _primal_only(problem: Problem, log: Log, tolerance: fmpq, distance: bool) -> Comparison:
    iterates, solution = measures.primal_iterates(problem, log, distance)
    xs = [record.vectors["x"] for record in log.records]
    steps = [
        LoggedStep(k, "inconclusive", REPEATED if old == new else "the log has only x")
        for k, (old, new) in enumerate(pairwise(xs), 1)
    ]
    facts = _facts("x alone", _precision(log, (entry for x in xs for entry in x)), steps, None)
    found = solution.described() if solution else None
    return Comparison(None, None, fraction(tolerance), iterates, steps, found, facts, _repeats(steps))


def _parting(method: Method, beside: Beside, tolerance: fmpq) -> Parting:
    sizes = {k: drift.size for k, drift in beside.drifts.items()}
    index = next((k for k, size in sizes.items() if size > tolerance), None)
    is_rounding = index is None or index != beside.leap
    rising = [size for k, size in sizes.items() if k and size and (index is None or k < index + is_rounding)]
    growth = None
    if len(rising) > 1:
        growth = (arb(rising[-1] / rising[0]).log() / (len(rising) - 1)).exp().mid().fmpq()
    entry = None if index is None else beside.drifts[index].entry
    return Parting(method.name, len(sizes) - 1, index, entry, is_rounding, measures.measured(growth))


def _kinds(
    log: Log, found: Sequence[Verdict], method: Method | None, beside: Beside | None
) -> dict[int, str | None]:
    """The kind of each step that goes anywhere, as far as a trace or the exact run tells."""
    kinds: dict[int, str | None] = {}
    for k, (record, verdict) in enumerate(zip(log.records[1:], found), 1):
        if verdict.reason == REPEATED:
            continue
        if record.line is not None:
            kinds[k] = record.line.get("kind", str)
        elif beside and k in beside.drifts:
            kinds[k] = beside.drifts[k].kind
        else:
            kinds[k] = method.kinds[0] if method and len(method.kinds) == 1 else None
    return kinds


def _with_multipliers(
    reading: Reading,
    log: Log,
    tolerance: fmpq,
    distance: bool,
    method: Method | None,
    parameters: Mapping[str, Any],
    claims: Sequence[Claim],
) -> Comparison:
    equations, has_y = reading.equations, bool(reading.places[2])
    precision = _precision(log, (entry for record in log.records for entry in reading.entries(record)))
    bits = max(precision.bits, -floor_log2(tolerance)) + _GUARD
    project = Projection(equations, bits) if not has_y and equations.independent else None
    points = [_point(reading, record, precision, project) for record in log.records]
    solution = exact_solution(equations) if distance else None
    is_guess = reading.lacks_slacks or (None in reading.places[0] and bool(negative_entry(points[0])))
    found = list(verdicts(points, project, tolerance, bits, is_guess))
    iterates = [measures.iterate(k, point, solution) for k, point in enumerate(points)]
    embedded, beside, ledger = [reading.embedded(record) or [] for record in log.records], None, None
    if method is not None:
        kappa = embedded[0][1].value / embedded[0][0].value if embedded[0] else None
        beside = run_beside(points, found, method, parameters, kappa, tolerance, bits)
        found = with_method(found, beside, method.name, tolerance)
        for k, drift in beside.drifts.items():
            iterates[k] = replace(iterates[k], drift=measures.measured(drift.size))
    if claims:
        if is_guess:
            raise InputError("claims need the solver's own slacks, which the log lacks")
        scalars = (
            [[(e.value, precision.error(e)) for e in pair] for pair in embedded] if embedded[0] else None
        )
        kinds, shown = _kinds(log, found, method, beside), beside.parameters if beside else None
        ledger = decided(claims, Context(points, has_y, kinds, method, shown, scalars), 4 * bits)
    steps = [_step(k, verdict) for k, verdict in enumerate(found, 1)]
    divergences = [(0, start)] if not is_guess and (start := negative_entry(points[0])) else []
    divergences += [(step.index, step.reason) for step in steps if step.verdict == "divergent"]
    index, reason = divergences[0] if divergences else (None, None)
    form = "standard" if equations.sides is None else "inequalities"
    return Comparison(
        first_divergence=index,
        reason=reason,
        tolerance=fraction(tolerance),
        iterates=iterates,
        steps=steps,
        solution=solution.described() if solution else None,
        log=_facts(form, precision, steps, reading.y_sign if has_y else None),
        notes=[*reading.notes(), *_repeats(steps), *(beside.notes if beside else ())],
        parting=_parting(method, beside, tolerance) if method and beside else None,
        _ledger=ledger or Ledger(),
    )


def compare(
    problem: Any,
    log: Any,
    *,
    tolerance: Any = "1e-6",
    distance: bool = True,
    floats: str = "exact",
    strict: bool = False,
    method: str | Method | None = None,
    claims: Iterable[str | Claim] | str | Claim = (),
    **parameters: Any,
) -> Comparison:
    """Measure a solver's iterates exactly, and find the first that no Newton step explains.

    `problem` is as for `solve`, or a trace, or a mapping of another solver's arguments, such as P, q, G, h, A
    and b. `log` is a CSV, JSON Lines or .npz file, a list of mappings or of a solver's results, or one mapping
    of arrays with a row for each iterate. `tolerance` is relative to each entry of an iterate.
    `distance=False` skips solving the problem. `floats` is about the problem: a float in the log always means
    its exact binary value. With `strict`, the `exit_status` of an inconclusive comparison is 3.

    `method` is run exactly from the log's start, with any further keywords as its parameters, and is set
    beside the log. `claims` are decided on the log's own iterates.
    """
    if not 0 < (limit := option_number("tolerance", tolerance)) <= LOOSEST:
        raise InputError("the tolerance must be above 0 and at most 0.1")
    if isinstance(problem, str) and isinstance(log, str) and problem == log == "-":
        raise InputError("the problem and the log cannot both be standard input")
    if parameters and method is None:
        raise InputError(
            f"{excerpt(min(parameters))} is no option of compare; a method's parameter needs the method"
        )
    chosen, asked = (
        None if method is None else find_method(method),
        list(dict.fromkeys(listed_claims(claims))),
    )
    if len({claim.id for claim in asked}) < len(asked):
        raise InputError("two different claims have the same ID; give each an ID of its own")
    logged = read_log(log)
    stated = subject(problem, logged, floats)
    with exclusive():
        if (reading := read_as(stated, logged)) is not None:
            given = {**parameters, **Options.of(parameters, floats).parameters}
            comparison = _with_multipliers(reading, logged, limit, distance, chosen, given, asked)
        elif chosen or asked:
            raise InputError("a method or a claim needs the multipliers too, and the log has only x")
        else:
            comparison = _primal_only(stated, logged, limit, distance)
    return replace(comparison, strict=strict)
