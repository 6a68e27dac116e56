"""The problems that come with the package."""

from __future__ import annotations

from pathlib import Path

from proofs_checks.exact.errors import InputError
from proofs_checks.exact.numbers import excerpt


def example_path(name: str) -> str:
    package = Path(__file__).resolve().parent.parent
    folder = (
        package / "data" if (package / "data").is_dir() else package.parent / "data"
    )  # installed, or a checkout
    examples = {
        path.stem: path for path in sorted(folder.iterdir()) if path.suffix in (".mps", ".lp", ".json")
    }
    if name not in examples:
        raise InputError(f"there is no example {excerpt(name)}; the examples are {', '.join(examples)}")
    return str(examples[name])
