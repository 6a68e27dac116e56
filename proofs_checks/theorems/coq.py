"""Has Coq compile the proofs in a temporary folder, match them to the statements, and list what they assume."""

from __future__ import annotations

import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from pathlib import Path
from tempfile import TemporaryDirectory

from proofs_checks.exact.errors import CheckError, Error
from proofs_checks.theorems import FOLDER, Theorem

# What the standard library builds the real numbers on.
STANDARD_AXIOMS = frozenset(
    {
        "ClassicalDedekindReals.sig_forall_dec",
        "ClassicalDedekindReals.sig_not_dec",
        "Classical_Prop.classic",
        "FunctionalExtensionality.functional_extensionality_dep",
    }
)
_SECONDS = 900  # for one file; the longest needs about 10


@dataclass(frozen=True)
class Checked:
    """A theorem, everything that its proof may assume, and why it is not proved if it is not."""

    theorem: Theorem
    assumptions: tuple[str, ...]
    error: str | None = None

    @property
    def proved(self) -> bool:
        return self.error is None


def find_coqc() -> str:
    if (path := shutil.which("coqc")) is None:
        raise Error(
            "the theorems are checked by Coq, and coqc is not on the PATH. Install Coq 8.16 with `apt-get "
            "install --no-install-recommends coq` on Debian 12, or with `opam install coq.8.16.1`"
        )
    return path


def compile_file(work: Path, name: str, text: str) -> str:
    """Compile the text as the module Theorems.name, in the folder `work`. Returns what it prints."""
    (work / f"{name}.v").write_text(text, encoding="utf-8")
    command = [find_coqc(), "-q", "-noglob", "-Q", ".", "Theorems", f"{name}.v"]
    try:
        done = subprocess.run(
            command, cwd=work, capture_output=True, encoding="utf-8", errors="replace", timeout=_SECONDS
        )
    except subprocess.TimeoutExpired:
        raise CheckError(f"Coq did not finish {name}.v in {_SECONDS} seconds") from None
    if done.returncode:
        said = " ".join(done.stderr.split()) or f"it ended with status {done.returncode}"
        raise CheckError(f"Coq rejects {name}.v, which is written for Coq 8.16: {said}")
    return done.stdout


def _build(folder: Path, work: Path) -> None:
    texts = {path.stem: path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.v"))}
    needs = {
        name: " ".join(re.findall(r"^From Theorems Require (?:Export|Import) (.*)\.$", text, re.M)).split()
        for name, text in texts.items()
    }
    for name in TopologicalSorter(needs).static_order():
        if name not in texts:
            raise CheckError(f"{name}.v is missing from {folder}")
        compile_file(work, name, texts[name])


def _assumptions(work: Path, theorems: Sequence[Theorem]) -> tuple[str, ...]:
    """What the proofs assume between them, once Coq has agreed that each proves its statement."""
    proofs = "".join(f", Instances.{t.name}_proved : Statements.{t.name}" for t in theorems)
    text = f"From Theorems Require Statements Instances.\nDefinition all := (I{proofs}).\nPrint Assumptions all.\n"
    printed = compile_file(work, "Check", text)
    if printed.strip() == "Closed under the global context":
        return ()
    # An admitted lemma is listed as an axiom, and so is a definition for which a check was switched off.
    if not (names := re.findall(r"^\S+", printed.replace("Axioms:\n", "", 1), re.M)):
        raise CheckError("Coq did not say what the proofs assume")
    return tuple(sorted(names))


def _judged(work: Path, theorems: Sequence[Theorem]) -> list[Checked]:
    """Coq needs seconds to list assumptions. So it lists them for all at once, and halves only to find a fault."""
    try:
        assumed = _assumptions(work, theorems)
        foreign = ", ".join(name for name in assumed if name not in STANDARD_AXIOMS)
        error = f"it rests on something admitted or assumed: {foreign}" if foreign else None
    except CheckError as failure:
        assumed, error = (), str(failure)
    if error is None or len(theorems) == 1:
        return [Checked(theorem, assumed, error) for theorem in theorems]
    half = len(theorems) // 2
    return _judged(work, theorems[:half]) + _judged(work, theorems[half:])


def check(theorems: Sequence[Theorem], folder: Path = FOLDER) -> list[Checked]:
    """Check the theorems. Raises `CheckError` if a file does not compile, and `Error` without Coq."""
    if not theorems:
        return []
    with TemporaryDirectory(prefix="exactipm-coq-") as work:
        _build(folder, Path(work))
        return _judged(Path(work), theorems)
