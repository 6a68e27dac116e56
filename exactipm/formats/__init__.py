"""Problem files: MPS and QPS, the CPLEX LP format, and JSON."""

from __future__ import annotations

import os
from dataclasses import replace

from exactipm.formats.detect import by_content, by_name, checked, compression
from exactipm.formats.notices import FormatWarning, Report
from exactipm.formats.text import Source, read_text, source_name
from proofs_checks.answers.problem import Complementarity, Problem, Program
from proofs_checks.exact.errors import InputError

__all__ = ["FormatWarning", "read", "write"]


def read(
    source: Source, *, relax: bool = False, format: str | None = None, sense: str | None = None
) -> Problem:
    """Read a problem exactly from a path, from "-" (standard input) or from an open file.

    The path "example:NAME" is one of the problems that come with the package.

    `format` is "mps", "qps", "lp" or "json"; by default the content decides, then the extension.
    `relax` drops integrality instead of refusing it. `sense` is "min" or "max", and overrides the file's.
    A file that cannot be read raises `InputError`, and one on which readers disagree gives a
    `FormatWarning` that says which reading was taken.
    """
    format = checked(format)
    if sense not in (None, "min", "max"):
        raise InputError(f'the sense must be "min" or "max", not {sense!r}')
    if isinstance(source, str) and source.startswith("example:") and not os.path.exists(source):
        from exactipm.formats.examples import example_path

        source = example_path(source.removeprefix("example:"))
    text = read_text(source)
    report = Report(source_name(source))
    if not text or text.isspace():
        raise report.error(None, "the file is empty")
    format = format or by_content(text) or by_name(report.source)
    problem: Problem
    if format == "mps":
        from exactipm.formats.mps_reader import read_mps

        problem = read_mps(text, report, relax)
    elif format == "lp":
        from exactipm.formats.lp_reader import read_lp

        problem = read_lp(text, report, relax)
    elif format == "json":
        from exactipm.formats.json_reader import read_json

        problem = read_json(text, report)
    else:
        raise report.error(
            None,
            "the format is not recognized: MPS starts with NAME or ROWS, the LP format with Minimize or "
            "Maximize, and JSON with {",
        )
    if sense is not None:
        if not isinstance(problem, Program):
            raise report.error(None, "a complementarity problem has no objective, so it takes no sense")
        problem = replace(problem, sense="max" if sense == "max" else "min")
        report.forget("sense")
    if isinstance(source, str | os.PathLike) and source != "-":
        vars(problem)["_file"] = os.path.abspath(source)  # so that no output of a run replaces it
    report.issue()
    return problem


def write(problem: Problem, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a file that reads back to an equal problem. The path "-" is standard output.

    The format is the extension's unless `format` names one, and JSON by default on standard output.
    A further .gz, .bz2 or .xz compresses. Only JSON holds LCPs, convex objectives and starting points.
    """
    from exactipm.formats.files import write_output

    name = os.fsdecode(path)
    report = Report("standard output" if path == "-" else name)
    if not isinstance(problem, Program | Complementarity):
        raise report.error(None, f"expected a problem to write, not a {type(problem).__name__}")
    format = checked(format) or ("json" if path == "-" else by_name(name))
    if format is None:
        raise report.error(None, "the name does not tell the format; end it in .mps, .qps, .lp or .json")
    if format != "json" and problem.kind == "convex":
        from proofs_checks.convex.quadratic import quadratic_program

        problem = quadratic_program(problem) or problem
    if format == "json":
        from exactipm.formats.json_writer import json_text

        text = json_text(problem, report)
    elif isinstance(problem, Program) and problem.expression is None:
        from exactipm.formats.lp_writer import lp_text
        from exactipm.formats.mps_writer import mps_text

        text = (mps_text if format == "mps" else lp_text)(problem, report)
        if problem.start is not None:
            report.warn(None, "start", "the starting point is left out, because only JSON holds one")
    else:
        raise report.error(None, f"a problem of kind {problem.kind} can be written only as JSON")
    write_output(path, text, compression(name))
    report.issue()
