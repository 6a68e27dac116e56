"""Theorems for every n, proved in Coq. `Statements.v` states them, and `coq.check` has Coq check them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent

_STATED = re.compile(
    r"^\(\*\* (?P<summary>.*?)(?:\s+Proves: (?P<proves>.*?))?(?:\s+Supports: (?P<supports>.*?))? \*\)\n"
    r"Definition (?P<name>\w+) :=\n(?P<statement>.*?)\.$",
    re.MULTILINE | re.DOTALL,
)


@dataclass(frozen=True)
class Theorem:
    """`proves` are the IDs of the claims that it proves for every n. It is a part of those in `supports`."""

    name: str
    summary: str
    statement: str
    proves: tuple[str, ...]
    supports: tuple[str, ...]

    @property
    def claims(self) -> tuple[str, ...]:
        return self.proves + self.supports


@cache
def theorems(folder: Path = FOLDER) -> tuple[Theorem, ...]:
    """The theorems of `Statements.v`, in its order. Reading them needs no Coq."""
    return tuple(
        Theorem(
            found["name"],
            " ".join(found["summary"].split()),
            found["statement"],
            *(tuple((found[key] or "").split()) for key in ("proves", "supports")),
        )
        for found in _STATED.finditer((folder / "Statements.v").read_text(encoding="utf-8"))
    )


def proving(claim: str) -> list[str]:
    """The names of the theorems that prove a claim for every n."""
    return [theorem.name for theorem in theorems() if claim in theorem.proves]
