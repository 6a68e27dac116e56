"""Text that is safe to print, wherever it came from and whatever the encoding."""

from __future__ import annotations

import sys
import unicodedata

_SPELLINGS = {"≈": "~", "≤": "<=", "≥": ">=", "≠": "!=", "→": "->", "√": "sqrt", "∞": "inf", "±": "+-"}
_SPELLINGS |= {"−": "-", "–": "-", "·": "*", "×": "x", "‖": "||", "…": "...", "§": "sec. ", "∇": "grad "}
_SPELLINGS |= {"′": "'", "″": "''", "\u0302": "_hat"}


def printable(text: str) -> str:
    """One line with nothing in it that a terminal would act on."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _spelled(letter: str) -> str:
    words = unicodedata.name(letter, "").split()
    if words[:1] == ["GREEK"] and len(words) == 4:
        return words[3].title() if words[1] == "CAPITAL" else words[3].lower()
    form, *parts = unicodedata.decomposition(letter).split() or [""]
    if form in ("<sub>", "<super>") and (base := chr(int(parts[0], 16))).isascii():
        return ("_" if form == "<sub>" else "^") + base
    return _SPELLINGS.get(letter) or ascii(letter)[1:-1]


def legible(text: str, encoding: str | None = None) -> str:
    """The text with each symbol spelled out that the encoding lacks. By default that is standard output's."""
    if text.isascii():
        return text
    encoding = encoding or getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.translate({ord(c): _spelled(c) for c in set(text) if not c.encode(encoding, "ignore")})
