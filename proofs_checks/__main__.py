"""python -m proofs_checks FILE: recheck a trace or a certificate with the trusted base alone."""

from __future__ import annotations

import argparse
import io
import sys

from proofs_checks.exact.errors import InputError
from proofs_checks.verification import verify


def main() -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(
        prog="python -m proofs_checks", description="Recheck a trace or a certificate."
    )
    parser.add_argument("file", help="a trace or a certificate")
    try:
        outcome = verify(parser.parse_args().file)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 3
    print(outcome)
    return outcome.exit_status


if __name__ == "__main__":
    sys.exit(main())
