"""python -m proofs_checks FILE: recheck a trace or a certificate with the trusted base alone."""

import sys


def _verify() -> int:
    import argparse

    from proofs_checks.console.verdict import STRICT, report
    from proofs_checks.verification import verify

    parser = argparse.ArgumentParser(
        prog="python -m proofs_checks",
        description="Recheck a trace or a certificate.",
        epilog="example: python -m proofs_checks proof.json",
    )
    parser.add_argument("file", help="a trace or a certificate; - is standard input")
    parser.add_argument("--strict", action="store_true", help=STRICT)
    arguments = parser.parse_args()
    return report(verify(arguments.file), strict=arguments.strict)


def main() -> int:
    try:
        from proofs_checks.console import as_process

        return as_process(_verify)
    except KeyboardInterrupt:
        return 3


if __name__ == "__main__":
    sys.exit(main())
