"""The commands of docs/errata.md refute the printed statements, and nothing else."""

import json
import re
import shlex

import pytest
from support import DATA, ROOT

import exactipm
from exactipm.cli import main
from proofs_checks.catalogue import CATALOGUE

PAGE = (ROOT / "docs" / "errata.md").read_text(encoding="utf-8")
COMMANDS = {words[-1]: words for words in map(shlex.split, re.findall(r"^exactipm (audit .*)$", PAGE, re.M))}


def test_every_false_statement_has_a_command_and_every_witness_is_used():
    assert set(COMMANDS) == {id for id in CATALOGUE if id.endswith(".as-printed")}
    assert {ROOT / words[1] for words in COMMANDS.values()} == set(DATA.glob("witness-*.json"))


@pytest.mark.parametrize("arithmetic", ["exact", "certified"])
@pytest.mark.parametrize("id", COMMANDS)
def test_only_the_printed_statement_fails(id, arithmetic, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    assert main([*COMMANDS[id], "--json", "--arithmetic", arithmetic]) == 1
    result = json.loads(capsys.readouterr().out)
    assert result["status"] == "optimal"
    assert [name for name, counts in result["claims"].items() if counts["failed"] or counts["undecided"]] == [
        id
    ]


@pytest.mark.parametrize("id", COMMANDS)
def test_the_corrected_claim_holds_on_the_witness(id):
    """Where the correction narrows the range of β, the command's β is outside it, and the default inside."""
    words, corrected = COMMANDS[id], id.removesuffix(".as-printed")
    method = words[words.index("--method") + 1] if "--method" in words else None
    given = dict(word.split("=") for word in words if "=" in word)
    result = exactipm.audit(ROOT / words[1], method=method, **given)
    if "beta" in given:
        assert result.ok
        assert result.claims[corrected]["not_applicable"] == result.iterations
        result = exactipm.audit(ROOT / words[1])
    assert result.ok
    assert result.claims[corrected]["held"] == result.iterations
    assert id not in result.claims
