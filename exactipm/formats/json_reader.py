"""Reading a JSON problem file. Numbers stay text until they are parsed exactly."""

from __future__ import annotations

import json
import re
from itertools import accumulate
from typing import Any

from exactipm.formats.notices import Report
from exactipm.formats.schema import from_mapping
from proofs_checks.answers.problem import Problem
from proofs_checks.exact.errors import InputError
from proofs_checks.exact.limits import enforce, limit
from proofs_checks.exact.numbers import excerpt

_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1}


class _RepeatedKey(Exception):
    pass


def read_json(text: str, report: Report) -> Problem:
    _check_depth(text, report)
    try:
        data = json.loads(text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if not text[error.pos :].strip() or (
            cause.startswith("Unterminated") and "\n" not in text[error.pos :]
        ):
            raise report.error(error.lineno, "the JSON ends too early: the file is truncated") from None
        if text.startswith(("//", "/*", "#", "```"), error.pos):
            cause = "JSON has no comments or code fences"
        elif text.startswith(("]", "}"), error.pos) and text[: error.pos].rstrip().endswith(","):
            cause = "a comma may not follow the last item"
        raise report.error(error.lineno, f"invalid JSON at column {error.colno}: {cause}") from None
    except _RepeatedKey as error:
        key = error.args[0]
        raise report.error(_line_of_repeat(text, key), f"the key {excerpt(key)} is given twice") from None
    except RecursionError:
        raise report.error(None, "the JSON is nested too deeply") from None
    if not isinstance(data, dict):
        raise report.error(None, 'a JSON problem is an object such as {"kind": "lp", "c": [1, 2]}')
    return from_mapping(data, report, "exact")


def _check_depth(text: str, report: Report) -> None:
    """Runs before the parser, which recurses."""
    brackets, deepest = re.sub(_STRING + r'|[^"\[\]{}\n]++', "", text), limit("depth")
    for at, depth in enumerate(accumulate(_STEPS.get(character, 0) for character in brackets)):
        if depth > deepest:
            try:
                enforce("depth", depth, "the nesting of the JSON")
            except InputError as error:
                raise report.error(brackets.count("\n", 0, at) + 1, str(error)) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = {}
    for key, value in pairs:
        if key in result:
            raise _RepeatedKey(key)
        result[key] = value
    return result


def _line_of_repeat(text: str, key: str) -> int | None:
    """The line on which an object first has the key for a second time."""
    seen = []  # for each open object, whether it has had the key
    for match in re.finditer(rf"({_STRING})(\s*+:)?|[{{}}]", text):
        if match[0] == "{":
            seen.append(False)
        elif match[0] == "}":
            seen.pop()
        elif match[2] and json.loads(match[1]) == key:
            if seen[-1]:
                return text.count("\n", 0, match.start()) + 1
            seen[-1] = True
    return None
