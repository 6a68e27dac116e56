"""The sections of an MPS file, and the fields of a line in the fixed layout."""

from __future__ import annotations

import re
from typing import NamedTuple

from proofs_checks.exact.errors import InputError

OPENING = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
UNSUPPORTED = {
    "SOS": "special ordered sets (SOS)",
    "SETS": "special ordered sets (SOS)",
    "CSECTION": "cones (CSECTION)",
    "QCMATRIX": "quadratic rows (QCMATRIX)",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints (GENCONS)",
    "PWLOBJ": "piecewise-linear objectives (PWLOBJ)",
    "LAZYCONS": "lazy constraints (LAZYCONS)",
    "USERCUTS": "user cuts (USERCUTS)",
}
KEYWORDS = (
    *OPENING,
    *("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QSECTION", "QMATRIX", "ENDATA"),
    *UNSUPPORTED,
)
_INITIALS = "".join({keyword[0] for keyword in KEYWORDS})
_CANDIDATE = re.compile(rf"(?ai)\n([ \t]*+)(?=[{_INITIALS}])({'|'.join(KEYWORDS)})(?!\S)([^\n]*)")


class Section(NamedTuple):
    keyword: str
    argument: str  # the rest of the header's line
    line: int  # the header's number
    lines: list[str]


def _is_header(keyword: str, indent: str, argument: str, current: str) -> bool:
    """Tell a header from data that starts with the same word, as for a column or a set named RHS."""
    words = argument.split()
    if not current or (current in OPENING and keyword in OPENING and (words or not indent)):
        return True
    if not words:
        return not indent or current != "OBJNAME" or keyword == "ROWS"
    if indent:
        return False
    if len(words) == 1 or keyword == "CSECTION" or current in OPENING:
        return True
    return words[0][0] in "$*" and words[1][0] not in "+-.0123456789"


def sections(text: str) -> list[Section]:
    """The first section has no keyword and holds what precedes any header. ENDATA holds all that follows."""
    text = "\n" + text
    found: list[Section] = []
    keyword, argument, line, start = "", "", 0, 0
    for match in _CANDIDATE.finditer(text):
        if _is_header(match[2].upper(), match[1], match[3], keyword):
            lines = text[start : match.start()].split("\n")[1:]
            found.append(Section(keyword, argument, line, lines))
            keyword, argument, start = match[2].upper(), match[3].strip(), match.end()
            line += len(lines) + 1
            if keyword == "ENDATA":
                break
    return [*found, Section(keyword, argument, line, text[start:].split("\n")[1:])]


def fixed_fields(line: str) -> list[str]:
    """The code, the name (either may be empty) and the fields after them, up to the last that is filled.

    Names lie in columns 5–12, 15–22 and 40–47. A number may be longer than its field: it is never cut.
    """
    line = line.expandtabs()
    if not line[61:72].strip() and len(line.rstrip()) <= 80:
        line = line[:72]  # columns 73–80 number the cards
    for start in (14, 39):
        if line[start - 1 : start + 1] == " $":
            line = line[:start]
    if (line[:1] + line[3:4] + line[12:14] + line[22:24]).strip():
        raise InputError("the fields are not in the columns of fixed MPS, which other lines need")
    fields = [line[1:3].strip(), line[4:12].strip(), line[14:22].strip()]
    if (line[36:39] + line[47:49]).strip() or len(line[24:36].split()) != 1:
        fields += line[24:].split()
    else:
        fields += [line[24:36].strip(), line[39:47].strip(), *line[49:].split()]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def fixed_name(line: str) -> str | None:
    """The first name field, if the line fits the fixed layout."""
    try:
        fields = fixed_fields(line)
    except InputError:
        return None
    if len(fields) < 3 or not fields[2]:
        return None
    # Tabs put any short word in the field, so with them only a blank or a spaced name shows the layout.
    return None if "\t" in line and len(fields[1].split()) == 1 else fields[1]
