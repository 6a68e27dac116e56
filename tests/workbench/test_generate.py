import pytest

import exactipm
from exactipm.cli import main
from exactipm.workbench.families import FAMILIES, generate


@pytest.mark.parametrize("name", ["lp.json", "lp.mps", "lp.lp.gz"])
def test_the_file_is_the_family_member(tmp_path, name):
    path = tmp_path / name
    assert (
        main(["generate", "random-lp", "--size", "6", "--bits", "3", "--seed", "7", "--out", str(path)]) == 0
    )
    assert exactipm.read(path) == generate("random-lp", 6, bits=3, seed=7)


@pytest.mark.parametrize("family", sorted(set(FAMILIES) - {"klee-minty-redundant"}))
def test_the_name_alone_prints_json(tmp_path, capsys, family):
    assert main(["generate", family]) == 0
    (tmp_path / "p.json").write_text(capsys.readouterr().out)
    assert exactipm.read(tmp_path / "p.json").name.startswith(family)


def test_the_help_lists_the_families(capsys):
    with pytest.raises(SystemExit):
        main(["generate", "--help"])
    shown = capsys.readouterr().out
    assert all(f"\n  {family} " in shown for family in FAMILIES)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("hilbert --bits 3", "takes no bits"),
        ("hilbert --size 0", "from 1 to 500"),
        ("hilbert --size two", "--size"),
        ("random-lp --seed 1/2", "whole number"),
        ("klee-minty --size 500 --bits 60000", "too large"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, words, message):
    assert main(["generate", *words.split(), "--out", str(tmp_path / "p.json")]) == 2
    assert message in capsys.readouterr().err
    assert not list(tmp_path.iterdir())
