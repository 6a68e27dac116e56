"""Which program wrote a file, going by its opening lines. Each leaves something unsaid in its own way."""

from __future__ import annotations

import re

_HEAD = 4096
_PULP_LP = re.compile(r"\s*+\\\* (?!Problem: |Source )[^\n]* \*\\\s*\nM(?:in|ax)imize\s*\n\S++(?<=:)")
_PULP_ROW = re.compile(r"(?m)^_C[0-9]+: ")
_GLPK_MPS = re.compile(r"(?m)^\* Non-zeros: .*\n\s*+\* Format: +(?:Free|Fixed) MPS")
QSOPT_HEADER = re.compile(r"(?i)\A((?:\s++|\\[^\n]*+)*+)prob(?:lem)?\s++(\S++)(?=\s++m(?:in|ax))")


def is_pulp_lp(text: str) -> bool:
    """PuLP puts spaces around every number and operator, and allows nearly anything in a name."""
    return bool(_PULP_LP.match(text, 0, _HEAD) or _PULP_ROW.search(text))


def is_glpk_mps(text: str) -> bool:
    """GLPK's MPS files have no sense, and give the objective's constant the other sign."""
    return bool(_GLPK_MPS.search(text, 0, _HEAD))


def is_highs_lp(text: str) -> bool:
    """HiGHS heads its lists bin, gen and semi even when they are empty."""
    return text.startswith("\\ File written by HiGHS")
