"""Auditing one case."""

from __future__ import annotations

import math
from typing import Any

from exactipm import __version__
from exactipm.attempt import Attempt
from exactipm.workbench.logarithms import log10
from exactipm.workbench.sweep.plan import Case
from exactipm.workbench.sweep.rows import COLUMNS, OUT_OF_TIME, Row
from proofs_checks.audit.embedding import conditions, input_size
from proofs_checks.exact.errors import CheckError, InputError
from proofs_checks.exact.numbers import power_of_two
from proofs_checks.exact.precision import exclusive


def measure(case: Case) -> Row:
    if case.key.version != __version__:
        raise InputError(f"a worker has exactipm {__version__}, but this sweep is of {case.key.version}")
    try:
        with exclusive():  # one run at a time in a process, so that none spends its time limit waiting
            return _row(case)
    except InputError as error:
        raise InputError(f"{case.key}: {error}") from None
    except CheckError as error:
        raise CheckError(f"{case.key}: {error}") from None


def _row(case: Case) -> Row:
    options = case.options
    attempt = Attempt(options, audited=True)
    result = attempt.run(lambda: case.job(options))
    reason = result.reason or ""
    out_of_time = reason.startswith("the time limit")
    notes = [*result.failures[:1], *result.undecided[:1], OUT_OF_TIME if out_of_time else reason]

    def count(outcome: str) -> int:
        return sum(counts[outcome] for counts in result.claims.values())

    def longest(part: str) -> int | None:
        return max((bits[part] for bits in result.bits), default=None)

    cells: dict[str, Any] = dict.fromkeys(COLUMNS) | case.key._asdict()
    cells |= {"status": result.status, "failed": count("failed"), "undecided": count("undecided")}
    if (job := attempt.job) is not None:
        run = job.run
        cells |= {
            "input_n": len(conditions(job.problem).q) if run.system.monotone else run.n,
            "input_L": input_size(job.problem).L,
        }
        cells |= {"n": run.n, "L": result.L, "L_H": result.L_H}
    if job is not None and not out_of_time:  # then how far it got says more about the machine than the method
        target, last = power_of_two(-run.system.size.L), log10(run.point.g)
        if earlier := result.iterations - run.iterations:
            notes.append(f"{earlier} iterations came before a restart")
        cells |= {
            "iterations": result.iterations,
            "iterations_to_L": next((k for k, gap in enumerate(run.recorded_gaps) if gap <= target), None),
            "bound": result.iteration_bound,
            "gap_bits": None if last is None else round(-last * math.log2(10), 1),
            "start_bits": run.start.bits,
            "iterate_bits": longest("iterate"),
            "direction_bits": longest("direction"),
            "order": result.order,
            "held": count("held"),
        }
    cells["note"] = "; ".join(filter(None, notes))
    return Row(**cells)
