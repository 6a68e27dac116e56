"""The command line. Each command is a module with `configure(parser)` and `run(arguments) -> exit status`.

Exit status: 0 answered and nothing failed; 1 a claim, trace or certificate failed; 2 bad input or usage; 3 a
limit was reached or a claim stayed undecided.
"""

from __future__ import annotations

import argparse
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Any

from exactipm import __version__

COMMANDS = {
    "audit": "solve, deciding every claim at every step; print the ledger and the answer",
    "solve": "the same exact answer and checked certificate, without the per-step claims",
    "verify": "recheck a trace or a certificate with the trusted base alone",
    "claims": "list or explain the claims, or run the symbolic proofs",
    "convert": "write a problem as MPS, LP or JSON",
    "generate": "write a problem from a family",
    "sweep": "run methods over a family's sizes and bit lengths, and fit the growth of the iterations",
    "hunt": "search for a counterexample to a claim",
    "compare": "measure another solver's iterates against the exact Newton steps",
    "export": "write a trace as CSV or .npz, correctly rounded",
    "report": "draw a trace or a sweep as one HTML page",
}


def _parser(command: str | None) -> argparse.ArgumentParser:
    """Only the command that is called has its module loaded."""
    parser = argparse.ArgumentParser(
        prog="exactipm",
        description="Primal-dual interior-point methods in exact arithmetic, with every lemma checked.",
        epilog="Exit status: 0 answered; 1 a claim, trace or certificate failed; 2 bad input; "
        "3 a limit was reached or a claim stayed undecided.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"exactipm {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == command:
            module = import_module(f"exactipm.cli.{name}")
            module.configure(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _warn(message: Any, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _run(arguments: argparse.Namespace) -> int:
    from proofs_checks.exact.errors import CheckError, Error

    try:
        status = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except CheckError as error:
        print(f"failed: {error}", file=sys.stderr)
        return 1
    except Error as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 3
    except MemoryError:
        print("error: out of memory", file=sys.stderr)
        return 3
    except BrokenPipeError:  # the reader has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + 13
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:  # the process is ours
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, signal.default_int_handler)
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the factors are sparse, and idle threads spin
    arguments = _parser(words[0] if words else None).parse_args(words)
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = _warn
        return _run(arguments)
