"""The trusted base stands alone. import-linter checks what it imports."""

import ast
import subprocess
import sys

import pytest
from support import ROOT

FORBIDDEN = {"exactipm", "numpy", "scipy"}
SOURCES = sorted((ROOT / "proofs_checks").rglob("*.py"))


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(ROOT)))
def test_nothing_is_evaluated(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Name):
            assert node.id not in ("eval", "exec", "__import__")
            assert node.id != "import_module" or path == ROOT / "proofs_checks" / "__init__.py"


@pytest.mark.parametrize(
    "sample", sorted((ROOT / "tests" / "samples").glob("*.*")), ids=lambda path: path.name
)
def test_every_saved_format_version_verifies_without_them(sample):
    program = (
        f"import runpy, sys; sys.modules.update(dict.fromkeys({sorted(FORBIDDEN)})); "
        "runpy.run_module('proofs_checks', run_name='__main__')"
    )
    done = subprocess.run([sys.executable, "-c", program, sample], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith("verified")
