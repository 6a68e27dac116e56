"""The parser of the command line, and the examples that its help ends with."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Mapping
from importlib import import_module

from exactipm import __version__

_TRACE = "audit example:standard --trace run.jsonl"
EXAMPLES = {
    "audit": ["audit example:bakery", "audit example:polygon --method zhang-tapia --trace run.jsonl"],
    "solve": ["solve example:bakery", "solve example:portfolio --certificate proof.json --json"],
    "verify": ["solve example:bakery --certificate proof.json", "verify proof.json --problem example:bakery"],
    "claims": ["claims ytz.lemma2", "audit example:bakery --claim ytz.lemma2"],
    "convert": ["convert example:bakery bakery.lp"],
    "generate": ["generate klee-minty --size 4 --out cube.mps"],
    "sweep": ["sweep klee-minty --sizes 2-4 --bits 1,2 --out table.csv", "report table.csv --out table.html"],
    "hunt": ["hunt ytz.lemma2 --examples 20"],
    "compare": [_TRACE, "export run.jsonl log.csv", "compare example:standard log.csv"],
    "export": [_TRACE, "export run.jsonl log.csv --digits 30"],
    "report": [_TRACE, "report run.jsonl --out run.html"],
}
_BUNDLED = (
    "Wherever a problem is read, example:NAME is one that comes with the package, such as example:bakery. "
    "`exactipm solve example:` names them all."
)
_STATUSES = (
    "Exit status: 0 answered, and nothing failed; 1 a claim, trace or certificate failed; 2 bad input, or "
    "output that cannot be written; 3 a limit or an interrupt ended the run, or a claim stayed undecided."
)


def _filled(text: str) -> str:
    return textwrap.fill(text, 78, break_on_hyphens=False)


class _Parser(argparse.ArgumentParser):
    examples: tuple[str, ...] = ("audit example:bakery", "audit --help")

    def format_help(self) -> str:
        self.formatter_class, self.color = argparse.RawDescriptionHelpFormatter, False
        examples = "".join(f"  exactipm {line}\n" for line in self.examples)
        return f"{super().format_help()}\nexample:\n{examples}\n{_filled(_BUNDLED)}\n\n{_filled(_STATUSES)}\n"


def parser_for(commands: Mapping[str, str], called: str | None) -> argparse.ArgumentParser:
    """Only the command that is called has its module loaded."""
    about = "Primal-dual interior-point methods in exact arithmetic, with every lemma checked."
    parser = _Parser(prog="exactipm", description=_filled(about), allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"exactipm {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True, help="each has its own --help")
    for name, summary in commands.items():
        subparser = subparsers.add_parser(
            name, help=summary, description=_filled(summary), allow_abbrev=False
        )
        if name == called:
            module = import_module(f"exactipm.cli.{name}")
            module.configure(subparser)
            subparser.examples = tuple(EXAMPLES[name])
            subparser.set_defaults(run=module.run)
    return parser
