"""exactipm generate."""

from __future__ import annotations

import argparse
import textwrap

from exactipm.formats import write
from exactipm.formats.files import check_outputs
from exactipm.solver.options import whole_number
from exactipm.workbench.families import FAMILIES, generate

_SIZE = 3  # by default, in a family that starts so low


def add_family(parser: argparse.ArgumentParser) -> None:
    """The FAMILY argument, with the list of families at the end of the help."""
    lines = ["families:"]
    for name, family in FAMILIES.items():
        bits = "no BITS" if family.bits is None else f"BITS {family.bits} by default"
        text = f"{family.description} (SIZE {family.sizes[0]} to {family.sizes[-1]}; {bits})"
        lines += textwrap.wrap(text, 79, initial_indent=f"  {name:22}", subsequent_indent=" " * 24)
    parser.epilog = "\n".join(lines)
    parser.add_argument("family", metavar="FAMILY", choices=FAMILIES, help="one of the families below")


def configure(parser: argparse.ArgumentParser) -> None:
    add_family(parser)
    add = parser.add_argument
    add(
        "--size",
        help=f"the family's measure of size, as listed below; by default {_SIZE}, or the family's least",
    )
    add("--bits", help="the bit length of the numbers that the data is made from")
    add("--seed", default="0", help="for the families that draw their data; 0 by default")
    add(
        "--out",
        default="-",
        metavar="FILE",
        help="a .json, .mps, .qps or .lp file; by default JSON is printed",
    )


def run(arguments: argparse.Namespace) -> int:
    least = max(_SIZE, FAMILIES[arguments.family].sizes[0])
    size = least if arguments.size is None else whole_number("--size", arguments.size)
    bits = None if arguments.bits is None else whole_number("--bits", arguments.bits)
    seed = whole_number("--seed", arguments.seed)
    check_outputs([arguments.out])
    write(generate(arguments.family, size, bits=bits, seed=seed), arguments.out)
    return 0
