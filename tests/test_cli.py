import json
import os
import signal
import subprocess
import sys
import time

import pytest
from support import DATA, ROOT

from exactipm.cli import COMMANDS, main
from exactipm.cli.parser import EXAMPLES, parser_for
from proofs_checks import verify
from proofs_checks.catalogue import CATALOGUE

BAKERY = str(DATA / "bakery.mps")
PULP_MAX = str(ROOT / "tests" / "faults" / "pulp_max.mps")
ASSUMED = {
    "variables": ["x", "y", "z"],
    "objective": "x^4 + x*x*y*y + y^4 - z",
    "A_eq": [[1, 1, 1]],
    "b_eq": [1],
}


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*words):
        return main(words), *capsys.readouterr()

    return call


def test_the_ledger_fits_a_screen(run):
    status, out, err = run("audit", BAKERY)
    lines = out.splitlines()
    assert (status, err) == (0, "") and len(lines) <= 40 and max(map(len, lines)) <= 80
    assert (
        "1171969/2269 ≈ 516.5134" in out
        and "Ye, Tapia, Zhang, Lemma 2" in out
        and "observed order: 2.00" in out
    )


def test_the_json_result(run):
    status, out, _ = run("audit", BAKERY, "--json", "--set", "beta=0.2", "--gap", "2^-200")
    result = json.loads(out)
    assert (status, result["status"], result["objective"]) == (0, "optimal", "1171969/2269")
    assert result["x"][:2] == ["19020/2269", "0"] and result["partition"]["N"] == ["rolls"]
    counts = {"held": result["iterations"], "failed": 0, "undecided": 0, "not_applicable": 0}
    assert result["claims"]["ytz.lemma2"] == counts and result["parameters"]["beta"] == "1/5"
    assert result["L_H"] <= result["L"] and result["iterations"] <= result["iteration_bound"]
    assert "ytz.quadratic" in result["measured"] and "ytz.quadratic" not in result["claims"]


def test_solve_and_verify(run):
    assert run("solve", BAKERY, "--trace", "t.jsonl.gz", "--certificate", "c.json")[0] == 0
    for name in ("t.jsonl.gz", "c.json"):
        assert run("verify", name, "--problem", BAKERY)[0] == 0
        assert run("verify", name, "--problem", "example:polygon")[0] == 1
    assert run("audit", BAKERY, "--max-iterations", "2", "--trace", "short.jsonl")[0] == 3
    assert run("verify", "short.jsonl")[0] == 3


def test_a_failure_names_the_claim_and_the_step_and_shows_both_sides(run):
    words = ("example:witness-zt-lemma3.2", "--method", "zhang-tapia", "--claim", "zt.lemma3.2.as-printed")
    status, out, _ = run("audit", *words, "--trace", "t.jsonl")
    assert status == 1 and out.splitlines()[-1].startswith("FAILED: 1 of ")
    assert "FAILED: zt.lemma3.2.as-printed failed at step 1: 1/α^Γ against 1/α̂: " in " ".join(out.split())
    assert run("verify", "t.jsonl")[0] == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["audit", "missing.mps"], "missing.mps"),
        (["audit", "example:nothing"], "bakery"),
        (["audit", BAKERY, "--method", "simplex"], "zhang-tapia"),
        (["audit", BAKERY, "--set", "beta"], "NAME=VALUE"),
        (["audit", BAKERY, "--set", "betta=1/4"], "no parameter 'betta'"),
        (["audit", BAKERY, "--set", "method=x"], "no parameter 'method'"),
        (["audit", BAKERY, "--set", "guard_bits=1.5"], "whole number"),
        (["audit", BAKERY, "--gap", "0"], "positive"),
        (["audit", BAKERY, "--gap", "2^-99999999999"], "limit"),
        (["audit", BAKERY, "--time-limit", "soon"], "time_limit"),
        (["audit", BAKERY, "--claim", "ytz.lemma22"], "did you mean ytz.lemma2"),
        (["audit", BAKERY, "--trace", "no/such/folder"], "cannot be written"),
        (["audit", BAKERY, "--certificate", "no/such/folder"], "cannot be written"),
        (["audit", BAKERY, "--trace", BAKERY], "is the input file"),
        (["audit", BAKERY, "--trace", "same", "--certificate", "same"], "different files"),
        (["solve", "example:portfolio", "--vertex"], "for LPs"),
        (["verify", BAKERY], "not valid JSON"),
        (["verify", str(DATA / "polygon.json")], "trace or certificate"),
        (["claims", "nothing"], "no claim"),
    ],
)
def test_bad_input_gets_its_cause_and_status_2(run, words, cause):
    status, out, err = run(*words)
    assert (status, out) == (2, "") and err.startswith("error: ") and cause in err


def test_claims_lists_and_explains(run):
    assert [line.split()[0] for line in run("claims")[1].splitlines()] == list(CATALOGUE)
    assert "assumes: β ≤ 1/(2+√2)" in run("claims", "ytz.corrector")[1]


def test_the_reference_page_is_the_catalogues(run):
    assert run("claims", "--markdown")[1] == (ROOT / "docs" / "claims.md").read_text(encoding="utf-8")


def test_convert_keeps_the_answer(run):
    for name in ("a.lp", "b.json", "c.mps.gz"):
        assert run("convert", BAKERY, name)[0] == 0
        assert json.loads(run("solve", name, "--json")[1])["objective"] == "1171969/2269"


@pytest.mark.parametrize("command", COMMANDS)
def test_help_explains_every_option_and_has_an_example(command, capsys):
    (commands,) = parser_for(COMMANDS, command)._subparsers._group_actions
    parser = commands.choices[command]
    assert [action.dest for action in parser._actions if not action.help] == []
    assert "example:NAME" in (text := parser.format_help()) and f"\n  exactipm {command} " in text
    for words in map(str.split, EXAMPLES[command]):
        assert parser_for(COMMANDS, words[0]).parse_args(words).run


@pytest.mark.parametrize(
    ("words", "objective"),
    [
        (["solve", "--sense", "min"], "-20"),
        (["solve", "--sense", "max"], "90"),
        (["audit", "--sense", "max"], "90"),
    ],
)
def test_the_sense_can_be_given(run, words, objective):
    assert json.loads(run(*words, PULP_MAX, "--json")[1])["objective"] == objective


def test_the_sense_is_taken_wherever_a_problem_is_read(run):
    assert run("convert", PULP_MAX, "max.json", "--sense", "max")[0] == 0
    assert run("solve", "max.json", "--certificate", "c.json")[0] == 0
    assert [run("verify", "c.json", "--problem", PULP_MAX, "--sense", s)[0] for s in ("max", "min")] == [0, 1]


def test_assumed_convexity_comes_first_and_is_no_pass_if_strict(run, tmp_path):
    (tmp_path / "p.json").write_text(json.dumps(ASSUMED))
    status, out, _ = run("solve", "p.json", "--gap", "2^-12", "--certificate", "c.json")
    assert status == 0 and out.startswith("CONDITIONAL: convexity is assumed")
    status, out, _ = run("audit", "p.json", "--gap", "2^-12", "--strict", "--json")
    assert status == 3 and out.startswith('{"condition": "convexity is assumed')
    assert (json.loads(out)["status"], json.loads(out)["convexity"]) == ("optimal", "assumed")
    assert [run("verify", "c.json", *strict)[0] for strict in ([], ["--strict"])] == [0, 3]
    assert run("verify", "c.json", "--json")[1].startswith('{"condition": "')
    assert run("solve", "example:polygon", "--strict")[0] == 0


def test_help_and_a_small_audit_load_no_heavy_library():
    words = ["audit", BAKERY]
    program = (
        "import sys; sys.modules.update(dict.fromkeys(['sympy', 'scipy', 'dask'])); "
        "from exactipm.cli import COMMANDS, main; from exactipm.cli.parser import parser_for; "
        "[parser_for(COMMANDS, command) for command in COMMANDS]; sys.exit(main())"
    )
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([sys.executable, "-c", program, *words], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"") and done.stdout


@pytest.mark.skipif(os.name != "posix", reason="it needs signals and a terminal device")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_stopped_run_shows_progress_and_leaves_a_readable_trace(tmp_path, name):
    trace, (screen, terminal) = tmp_path / "t.jsonl.gz", os.openpty()
    words = ["audit", BAKERY, "--method", "short-step", "--gap", "2^-100000", "--trace", trace, "--json"]
    with subprocess.Popen(
        [sys.executable, "-m", "exactipm", *words], stdout=subprocess.PIPE, stderr=terminal
    ) as process:
        os.close(terminal)
        shown = os.read(screen, 200)
        time.sleep(0.05)
        process.send_signal(getattr(signal, name))
        out, _ = process.communicate()
    os.close(screen)
    assert b"iteration 1" in shown and verify(trace).status == "incomplete"
    if name != "SIGKILL":
        assert (process.returncode, json.loads(out)["status"]) == (3, "limit")


def test_a_deferred_part_of_numpy_loads_only_when_it_is_used():
    program = """
import sys
from exactipm.cli.startup import defer_unused_modules
defer_unused_modules()
import numpy, scipy.sparse
print("numpy.f2py.crackfortran" in sys.modules, numpy.polynomial.Polynomial([1, 2])(3))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["False", "7.0"]
