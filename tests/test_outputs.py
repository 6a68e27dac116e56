"""No output replaces an input or another output, and no answer is lost with its file."""

import json
import os
import runpy
import shutil
from pathlib import Path

import pytest
from support import DATA

import exactipm
from exactipm import attempt
from exactipm.cli import main
from proofs_checks import verify

CLAIMS = (
    "from proofs_checks import *\n@claim('my.short')\ndef short(step):\n    return at_most(step.alpha, 9)\n"
)
needs_full = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs a device that is full")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("p.json", "t.partial"):
        shutil.copy(DATA / "polygon.json", name)
    Path("m.py").write_text(CLAIMS)
    Path("t").write_text("an earlier trace")
    os.symlink("p.json", "soft.json")
    os.link("p.json", "hard.json")
    os.symlink(".", "here")
    os.symlink("new", "dangling")


def contents():
    return {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@pytest.mark.parametrize(
    "command",
    [
        *(
            f"solve p.json --certificate {name}"
            for name in ("p.json", "here/p.json", "soft.json", "hard.json")
        ),
        "solve t.partial --trace t",
        "solve p.json --trace t --certificate t.partial",
        "solve p.json --trace new --certificate here/new",
        "solve p.json --trace new --certificate dangling",
        "solve p.json --trace - --certificate -",
        "solve p.json --certificate - --json",
        "solve p.json --certificate here",
        "solve p.json --certificate p.json/c",
        f"solve p.json --certificate {'long' * 100}",
        "audit p.json --claims-file m.py --trace m.py",
        "audit p.json --claims-file m.py --certificate ./m.py",
        "hunt my.short --claims-file m.py --out here/m.py",
        "convert soft.json hard.json",
        "report t --out here/t",
        "export t here/t",
        "generate klee-minty --out no/folder.json",
    ],
)
def test_a_harmful_or_unwritable_output_is_refused_before_any_work(command, capsys, monkeypatch):
    monkeypatch.setattr(attempt, "make_job", None)
    before = contents()
    assert main(command.split()) == 2 and contents() == before
    out, err = capsys.readouterr()
    assert not out and any(
        words in err for words in ("input file", "one file", "output", "cannot be written")
    )


def test_a_redirected_stream_is_a_file_like_any_other(monkeypatch):
    with open("p.json") as source, open("out", "w") as target, monkeypatch.context() as patch:
        patch.setattr("sys.stdin", source)
        patch.setattr("sys.stdout", target)
        assert main(["solve", "-", "--trace", "p.json"]) == main(["solve", "p.json", "--trace", "out"]) == 2
    assert exactipm.read("p.json") and not os.path.getsize("out")


def test_python_protects_paths_open_files_examples_and_claims(monkeypatch):
    monkeypatch.setattr("exactipm.formats.files.example_path", lambda name: "p.json")
    before, claims = contents(), [runpy.run_path("m.py")["short"]]
    with open("p.json") as file:
        for problem, output in [
            ("p.json", "p.json"),
            (Path("soft.json"), Path("hard.json")),
            (file, "p.json"),
        ]:
            with pytest.raises(exactipm.InputError, match="is the input file"):
                exactipm.solve(problem, certificate=output)
    for output in ("m.py", "p.json"):
        with pytest.raises(exactipm.InputError, match="is the input file"):
            exactipm.audit("example:polygon", claims=claims, trace=output)
    assert contents() == before


def test_a_partial_trace_is_not_written_through_a_link():
    os.unlink("t.partial")
    os.symlink("m.py", "t.partial")
    exactipm.solve("p.json", trace="t")
    assert verify("t") and Path("m.py").read_text() == CLAIMS


@needs_full
@pytest.mark.parametrize("output", ["trace", "certificate"])
def test_the_answer_survives_a_full_disk(output, capsys):
    assert main(["audit", "p.json", f"--{output}", "/dev/full", "--json"]) == 2
    out, err = capsys.readouterr()
    assert json.loads(out)["objective"] == "18" and err.startswith("error: /dev/full: cannot be written")
    with pytest.warns(UserWarning, match="cannot be written"):
        result = exactipm.solve("p.json", **{output: "/dev/full"})
    assert result.objective == 18 and len(result.unsaved) == 1


def test_the_answer_survives_an_interrupt_while_it_is_saved(monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(attempt, "write_output", interrupt)
    assert main(["solve", "p.json", "--certificate", "c.json"]) == 3
    out, err = capsys.readouterr()
    assert "objective 18" in out and "c.json was not written" in err


@pytest.mark.parametrize("output", ["trace", "certificate"])
def test_a_dash_is_standard_output(output, capsys):
    assert main(["solve", "p.json", f"--{output}", "-"]) == 0
    out, err = capsys.readouterr()
    Path("saved").write_text(out)
    assert verify("saved") and "objective 18" in err and not os.path.exists("-")


def test_a_problem_that_was_read_still_protects_its_file(tmp_path):
    (path := tmp_path / "p.json").write_text('{"c": [1]}')
    with pytest.raises(exactipm.InputError, match="is the input file"):
        exactipm.solve(exactipm.read(path), certificate=path)
    assert path.read_text() == '{"c": [1]}'
