"""exactipm solve, and the part of it that audit shares."""

from __future__ import annotations

import argparse
import json
import math
import sys
import time
from dataclasses import replace

from exactipm.attempt import Attempt
from exactipm.cli.common import add_method_options, add_problem, method_options, parameters, read_problem
from exactipm.cli.progress import Progress
from exactipm.formats.files import check_outputs
from exactipm.loading import load
from exactipm.results.result import Result
from exactipm.solver.driver import Job
from exactipm.solver.options import Options
from exactipm.solver.steps import Step
from proofs_checks.console import say, supervisor
from proofs_checks.exact.errors import InputError

_PATIENCE = 50  # times as long as it took to draft the last words, before they are drafted again


def configure(parser: argparse.ArgumentParser) -> None:
    add_problem(parser)
    add_method_options(parser)
    add, printed = parser.add_argument, "; - prints it, and sends the result to standard error"
    add("--trace", metavar="OUT", help="write every step as JSON Lines; .gz compresses" + printed)
    add(
        "--certificate",
        metavar="OUT",
        help="write the answer with its proof, for verify; NAME.vipr is an LP's proof in the VIPR format"
        + printed,
    )
    add("--vertex", action="store_true", help="give an optimal vertex of an LP, not a point inside a face")
    add("--strict", action="store_true", help="exit with 3 if the answer rests on assumed convexity")
    add("--json", action="store_true", help="print the whole result as JSON")


class _Printer:
    """It also keeps the supervisor told of the result so far, in case this process is killed."""

    def __init__(self, attempt: Attempt, as_json: bool, aside: bool) -> None:
        self._attempt, self._as_json, self._aside = attempt, as_json, aside
        self._due, self._failed = 0.0, 0
        attempt.on_answer = self.draft

    def _text(self, result: Result) -> str:
        return f"{json.dumps(result.to_json(), default=str) if self._as_json else result}\n"

    def draft(self) -> None:
        if supervisor.is_watching():
            text = self._text(result := self._attempt.so_far(supervisor.REASON))
            message = "" if result.status == "limit" else f"limit: {supervisor.REASON}\n"
            words = ("", text + message) if self._aside else (text, message)
            supervisor.last_words(*words, 1 if result.failures else 3)

    def draft_if_due(self) -> None:
        """A claim's first failure is always due."""
        start, job = time.monotonic(), self._attempt.job
        failed = 0 if job is None else len(job.ledger.verdicts("failed"))
        if start >= self._due or failed > self._failed:
            self.draft()
            self._due, self._failed = start + min(_PATIENCE * (time.monotonic() - start), 60), failed

    def show(self, result: Result) -> None:
        text = self._text(result)
        supervisor.last_words(status=1 if result.failures else 3)
        supervisor.set_deadline(math.inf)  # a slow reader takes none of the run's time
        print(text, end="", file=sys.stderr if self._aside else sys.stdout, flush=True)


def run(arguments: argparse.Namespace, *, audited: bool = False) -> int:
    given = {name: getattr(arguments, name) for name in ("trace", "certificate", "vertex", "strict")}
    options = Options.of(parameters(arguments), **method_options(arguments), **given)
    supervisor.set_deadline(options.clock.deadline, options.clock.reason)
    saved = [arguments.trace, arguments.certificate]
    if (aside := "-" in saved) and arguments.json:
        raise InputError("--json needs standard output for itself; give the other output a file")
    check_outputs(saved if aside else ["-", *saved])
    attempt = Attempt(options, [arguments.file, *arguments.load], audited=audited)
    printer, progress, interrupted = _Printer(attempt, arguments.json, aside), Progress(), False

    def set_up() -> Job:
        printer.draft()
        loaded = load(arguments.load)
        extra = (
            list(dict.fromkeys([*map(loaded.claim, arguments.claim), *loaded.claims])) if audited else None
        )
        chosen = replace(options, method=loaded.method(arguments.method))
        return attempt.set_up(read_problem(arguments.file, arguments), chosen, extra)

    def on_step(step: Step) -> None:
        progress(step)
        printer.draft_if_due()

    try:
        result = attempt.run(set_up, on_step, warn=False)
    except KeyboardInterrupt:
        result, interrupted = attempt.stopped(supervisor.INTERRUPTED), True
    finally:
        progress.clear()
    printer.show(result)
    for failure in result.unsaved:
        say("error", failure)
    return 3 if result.exit_status == 2 and (interrupted or options.clock.is_up) else result.exit_status
