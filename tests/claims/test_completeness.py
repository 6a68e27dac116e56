"""No claim enters the catalogue without a test in which it fails, nor a result of a report without its row."""

import re
import runpy
from pathlib import Path

import pytest
from support import ROOT

from proofs_checks.catalogue import CATALOGUE

REPORTS = ("ytz", "zt", "jptz", "tzy")
ID = re.compile(r"`((?:core|ytz|zt|jptz|tzy|short|long|potential|mw)\.[\w.-]+)`")


def test_every_claim_has_a_test_in_which_it_fails():
    paths = (
        path
        for path in Path(__file__).parent.parent.rglob("test_*.py")
        if b"\nFAILING = " in path.read_bytes()
    )
    modules = (runpy.run_path(str(path)) for path in paths)
    assert set().union(*(module.get("FAILING", ()) for module in modules)) == set(CATALOGUE)


def named_in(page):
    return set(ID.findall((ROOT / "docs" / page).read_text(encoding="utf-8")))


@pytest.mark.parametrize("page", ["reports.md", "errata.md", "guide-claims.md"])
def test_the_docs_name_only_claims_that_exist(page):
    assert named_in(page)
    assert named_in(page) <= set(CATALOGUE)


def test_the_table_of_the_reports_has_each_of_their_claims():
    theirs = {id for id, claim in CATALOGUE.items() if claim.default and id.split(".")[0] in REPORTS}
    assert theirs <= named_in("reports.md")
