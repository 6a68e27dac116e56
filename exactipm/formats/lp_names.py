"""Words of an LP file that may be either one name or a piece of arithmetic, such as `x_1-2` and `1_oats`.

The format splits them, and people rely on that when they type `3x-2y`. But PuLP and other programs write
their users' names as they are, between spaces. The rest of the file shows which is likelier.
"""

from __future__ import annotations

import re
from collections import Counter

from exactipm.formats.lp_tokens import NAME, NUMBER, SECTIONS, Source, split, uncommented

_PLAIN = re.compile(rf"[-+]?(?:{NUMBER}|(?![0-9])(?a:{NAME}))|[-+]|[<>=]=?|=[<>]|->|[*^/\[\]]|\]?/2")
_NAMELIKE = re.compile(rf"(?:[0-9]+[_-]|(?![0-9(]){NAME}[-+:]){NAME}(?:[-+:]{NAME})*")
_TYPED = re.compile(r"[-+]?[0-9.]+[A-Za-z(]|.*[<>=]")  # only people leave these spaces out
_SPACED = re.compile(r"\w [-+] |\s[-+]?[0-9.]+ [A-Za-z_]")
_ROW_NAME = re.compile(r"(?m)^[ \t]*+\S++(?<=:)")


class OddWords:
    """The words that the format would split, in the order of the file, and what speaks for keeping them."""

    def __init__(self, source: Source) -> None:
        code = _ROW_NAME.sub("", uncommented(source.text, in_names=source.is_pulp))
        self._counts = counts = Counter(code.split())
        odd = [word for word in counts if not _PLAIN.fullmatch(word) and split(word) != [("name", word)]]
        odd = [word for word in odd if word.lower() not in SECTIONS]
        self._is_pulp = self._is_spaced = source.is_pulp
        self._strange = {word for word in odd if not self._has_known_parts(word)}
        self._odd = odd
        if not source.is_pulp:
            typed = list(filter(_TYPED.match, odd))
            self._odd = [word for word in odd if _NAMELIKE.fullmatch(word) and (":" in word or not typed)]
            self._is_spaced = bool(self._odd) and not typed and bool(_SPACED.search(code))
            # Terms such as 1st and 2nd may be names, if every one of them recurs.
            if all(word.isalnum() and counts[word] > 1 and word in self._strange for word in typed):
                self._odd += typed

    def _has_known_parts(self, word: str) -> bool:
        """Whether the word is made of numbers, operators and variables that also stand alone in the file."""
        parts = split(word)
        names = [text for kind, text in parts if kind == "name"]
        if any(kind in ("label", "stray") for kind, _ in parts):
            return False
        return bool(names) and all(
            any(sign + name in self._counts for sign in ("", "+", "-")) for name in names
        )

    @property
    def last_resort(self) -> list[str]:
        """The words to try as names if the file cannot be read with them split."""
        return [word for word in self._odd if word in self._strange or (self._is_pulp and self._strange)]

    @property
    def doubtful(self) -> list[str]:
        """The words that deserve a warning if the file can be read with them split."""

        def is_doubtful(word: str) -> bool:
            recurs, is_strange = self._counts[word] > 1, word in self._strange
            if self._is_pulp or word[0].isdigit():
                return True
            if ":" in word:
                return recurs
            return (is_strange and self._is_spaced) or (
                recurs and "+" not in word and (is_strange or self._is_spaced)
            )

        return list(filter(is_doubtful, self._odd))

    def are_names(self, words: list[str]) -> bool:
        """Whether doubtful words are likelier names: each recurs, and no part of one stands alone."""
        return all(
            word in self._strange
            and self._counts[word] > 1
            and (self._is_pulp or ":" in word or (self._is_spaced and "+" not in word))
            for word in words
        )
