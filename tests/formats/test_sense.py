from dataclasses import replace

import pytest
from support import ROOT

from exactipm import FormatWarning, InputError, read, solve

pytestmark = pytest.mark.filterwarnings("error")
PULP_MAX = ROOT / "tests" / "faults" / "pulp_max.mps"


@pytest.mark.parametrize("format", ["mps", "lp", "json"])
def test_the_sense_is_overridden_and_nothing_else(parse, samples, format):
    stated = parse(samples[format])
    assert parse(samples[format], sense="max") == stated
    assert parse(samples[format], sense="min") == replace(stated, sense="min") != stated


def test_pulp_keeps_its_sense_in_a_comment():
    with pytest.warns(FormatWarning, match="--sense max"):
        assert solve(PULP_MAX).objective == -20
    assert solve(read(PULP_MAX, sense="max")).objective == 90
    assert solve(read(PULP_MAX, sense="min")).objective == -20


def test_refusals(parse):
    with pytest.raises(InputError, match="no objective"):
        parse('{"M": [[1]], "q": [1]}', sense="max")
    with pytest.raises(InputError, match="'up'"):
        parse('{"c": [1]}', sense="up")
