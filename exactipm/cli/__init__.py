"""The command line. Each command is a module with `configure(parser)` and `run(arguments) -> exit status`.

This file imports next to nothing, so that Ctrl-C is answered from the start.
"""

import gc
import os
import signal
import sys

COMMANDS = {
    "audit": "solve, deciding every claim at every step; print the ledger and the answer",
    "solve": "the same exact answer and checked certificate, without the per-step claims",
    "verify": "recheck a trace or a certificate with the trusted base alone",
    "claims": "list or explain the claims, or check their proofs",
    "convert": "write a problem as MPS, LP or JSON",
    "generate": "write a problem from a family",
    "sweep": "run methods over a family's sizes and bit lengths, and fit the growth of the iterations",
    "hunt": "search for a counterexample to a claim",
    "compare": "measure another solver's iterates against the exact Newton steps",
    "export": "write a trace as CSV or .npz, correctly rounded",
    "report": "draw a trace or a sweep as one HTML page",
}


def _run(words: list[str]) -> int:
    from exactipm.cli.parser import parser_for

    arguments = parser_for(COMMANDS, words[0] if words else None).parse_args(words)
    return arguments.run(arguments)


def main(argv: list[str] | tuple[str, ...] | None = None) -> int:
    """Run a command, and return its exit status. Without `argv` the command takes over the process."""
    if argv is None and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        try:  # noqa: SIM105
            signal.signal(signal.SIGINT, lambda *_: os._exit(3))  # until there is something to lose
        except ValueError:  # not in the main thread
            pass
    from proofs_checks.console import as_process, guarded

    if argv is not None:
        return guarded(lambda: _run(list(argv)))
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the factors are sparse, and idle threads spin
    gc.set_threshold(200_000, 50, 50)  # imports and large problems make many objects and few cycles
    only_ours = not any(word.startswith(("--load", "--claims-file")) for word in sys.argv)
    if only_ours and sys.argv[1:2] in (["solve"], ["audit"]):
        from exactipm.cli.startup import defer_unused_modules

        defer_unused_modules()
    status = as_process(lambda: _run(sys.argv[1:]))
    if only_ours:
        gc.freeze()  # spares the last collection, which a user's program needs for the files that it left open
    return status
