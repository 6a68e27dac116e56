"""The list of theorems, the checker, and the pages about them.

The proofs themselves take half a minute, so `.ci/run` checks them once, from the wheel. Here the checker gets
small folders of its own.
"""

import json
import re
import shutil
from fractions import Fraction
from functools import partial
from math import prod

import pytest
from support import ROOT

import exactipm
from exactipm.cli import claims as command
from exactipm.cli import main
from proofs_checks.catalogue import CATALOGUE
from proofs_checks.exact.errors import CheckError
from proofs_checks.theorems import FOLDER, coq, proving, theorems

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")

STATEMENTS = """
(** Zero is itself.
    Proves: core.gap
    Supports: core.newton *)
Definition first :=
  0 = 0.

(** One is itself. *)
Definition second :=
  1 = 1.
"""
FIRST = "From Theorems Require Export Statements.\nTheorem first_proved : first. reflexivity. Qed.\n"


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def folder_with(path, proof):
    (path / "Statements.v").write_text(STATEMENTS)
    (path / "Instances.v").write_text(FIRST + proof)
    return path


def test_every_statement_is_listed_with_an_instance_and_real_claims():
    stated = re.findall(r"^Definition (\w+) :=\s+Given ", (FOLDER / "Statements.v").read_text("utf-8"), re.M)
    assert [theorem.name for theorem in theorems()] == stated != []
    for theorem in theorems():
        assert set(theorem.claims) <= set(CATALOGUE) and f"`{theorem.name}`" in page("theorems.md")
        assert all(CATALOGUE[id].default and CATALOGUE[id].kind != "limit" for id in theorem.proves)


def test_claims_shows_what_is_proved_for_all_n(capsys):
    main(["claims", "ytz", "--json"])
    described = {claim["id"]: claim for claim in json.loads(capsys.readouterr().out)}
    assert described["ytz.complexity"]["theorems"] == ["ytz_complexity", "ytz_rounding"]
    for id, expected in (
        ("ytz.corrector", True),
        ("ytz.corrector.as-printed", False),
        ("ytz.quadratic", False),
    ):
        assert described[id]["proved_for_all_n"] is expected
        for words in ([id], ["ytz"], ["ytz", "--markdown"]):
            main(["claims", *words])
            lines = capsys.readouterr().out.splitlines()
            own = [line for line in lines if words == [id] or id in line.replace("`", " ").split()[:2]]
            assert ("proved for all n" in " ".join(own)) is expected


def test_a_loaded_claim_is_explained_and_cannot_borrow_a_theorem(tmp_path, capsys):
    file = tmp_path / "mine.py"
    for id, status in (("my.gap", 0), ("ytz.product", 2)):
        file.write_text(f"from proofs_checks import claim\nmine = claim({id!r}, statement='g > 0.')(print)")
        assert main(["claims", id, "--load", str(file)]) == status
    out, err = capsys.readouterr()
    assert out.startswith("my.gap\n  g > 0.") and "proved" not in out and "two different claims" in err


def test_without_coq_it_says_how_to_get_it(monkeypatch, tmp_path, capsys):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["claims", "--theorems"]) == 2
    out, err = capsys.readouterr()
    assert not out and "--no-install-recommends coq" in " ".join(err.split())


@needs_coq
@pytest.mark.parametrize(
    ("proof", "cause"),
    [
        ("Lemma gap : second. Admitted. Definition second_proved := gap.", "Instances.gap"),
        (
            "Axiom classic : False. Theorem second_proved : second. destruct classic. Qed.",
            "Instances.classic",
        ),
        (
            "Unset Guard Checking. Fixpoint loop (n : nat) : second := loop n. Definition second_proved := loop 0.",
            "Instances.loop",
        ),
        ("Definition second := True. Theorem second_proved : second. exact I. Qed.", "Statements.second"),
    ],
    ids=["admitted", "axiom", "unguarded", "another statement"],
)
def test_only_the_faulty_theorem_is_not_proved(tmp_path, proof, cause):
    folder = folder_with(tmp_path, proof)
    good, bad = coq.check(theorems(folder), folder)
    assert good.proved and good.assumptions == ()
    assert not bad.proved and cause in bad.error
    assert sorted(path.name for path in folder.iterdir()) == ["Instances.v", "Statements.v"]


@needs_coq
def test_a_wrong_proof_is_reported_with_its_file(tmp_path):
    folder = folder_with(tmp_path, "Theorem second_proved : second. exact I. Qed.")
    with pytest.raises(CheckError, match=r"Coq rejects Instances\.v.*line 3"):
        coq.check(theorems(folder), folder)


@needs_coq
def test_the_command_lists_claims_and_assumptions(tmp_path, monkeypatch, capsys):
    folder = folder_with(tmp_path, "Theorem second_proved : second. Admitted.")
    monkeypatch.setattr(command, "theorems", partial(theorems, folder))
    monkeypatch.setattr(coq, "check", partial(coq.check, folder=folder))
    assert main(["claims", "--theorems"]) == 1
    out = capsys.readouterr().out
    assert all(
        words in out for words in ("proved  first", "proves: core.gap", "NOT PROVED  second", "1 of 2")
    )
    assert main(["claims", "core.newton", "--theorems", "--json"]) == 0
    (first,) = json.loads(capsys.readouterr().out)
    assert (first["claims"], first["assumptions"], first["proved"]) == (["core.gap", "core.newton"], [], True)


def test_the_reports_page_gives_each_claim_its_true_status():
    rows = re.findall(
        r"^\| (.+?) \| (proved|decided|measured|absent) \|(.*?)\|(.*)\|$", page("reports.md"), re.M
    )
    for statement, status, cell, note in rows:
        ids = re.findall(r"`(.+?)`", cell)
        found = {
            "measured" if CATALOGUE[i].kind == "limit" else "proved" if proving(i) else "decided" for i in ids
        }
        assert found == {status} or (status == "absent" and not ids and note.strip()), statement
    of_reports = [id for id in CATALOGUE if re.match(r"(ytz|zt|jptz|tzy|mw)\.", id) and CATALOGUE[id].default]
    assert [id for id in of_reports if f"`{id}`" not in page("reports.md")] == []


def test_the_method_follows_the_proof_of_the_conjecture():
    options = {"method": "tapia-zhang-ye", "rho": "1/6", "Gamma": "5/2", "arithmetic": "pure"}
    steps = list(exactipm.iterate("example:off-center", gap="2^-500", **options))
    assert len(steps) >= 9
    sigmas = [Fraction(1, 2**2**k) for k in range(len(steps) + 1)]
    for k, step in enumerate(steps):
        e, mu = prod(1 - sigma for sigma in sigmas[: k + 1]) / 2, 2 * sigmas[k + 1]
        assert (step.sigma, step.alpha, step.x, step.s) == (sigmas[k], 1, [1 + e, 1 - e, mu], [mu, mu, 1])
    assert Fraction("1.175") < steps[-1].x[0] < Fraction("1.176")
    result = exactipm.audit("example:off-center", gap="2^-100", **options)
    assert result.ok and float(result.measured["tzy.analytic-center"]["distance"]) == pytest.approx(
        0.2476, abs=1e-4
    )
