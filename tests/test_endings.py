"""However a command's process ends, it has the documented status and no traceback."""

import json
import os
import signal
import subprocess
import sys

import pytest
from support import ROOT

from exactipm.cli import main
from proofs_checks.console import guarded

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it needs signals, a shell and /dev/full")

ESCAPES = ROOT / "tests" / "faults" / "certificate_escapes.json"
# A claim that fails once, and then does something that Python cannot recover from.
CLAIM = """
import ctypes, os, signal, sys
from proofs_checks import at_most, claim
steps = []
def stuck():
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    print("stuck", file=sys.stderr, flush=True)
    ctypes.PyDLL(None).sleep(600)
@claim("my.claim")
def mine(step):
    steps.append(step)
    if len(steps) == 2:
        {}
    return at_most(step.alpha, {})
"""


def auditing(tmp_path, action, *words, bound=9):
    (tmp_path / "m.py").write_text(CLAIM.format(action, bound))
    words = ["audit", "example:polygon", "--claims-file", tmp_path / "m.py", "--json", *words]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen([sys.executable, "-m", "exactipm", *words], text=True, **pipes)


def test_the_time_limit_ends_a_call_into_c(tmp_path):
    with auditing(tmp_path, "stuck()", "--time-limit", "0.5") as process:
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["reason"]) == (3, "the time limit of 0.5 s was reached")


def test_ctrl_c_ends_a_call_into_c(tmp_path):
    with auditing(tmp_path, "stuck()") as process:
        assert process.stderr.readline() == "stuck\n"
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, json.loads(out)["reason"], err) == (3, "the run was interrupted", "")


@pytest.mark.parametrize(
    ("action", "bound", "status"),
    [
        ("os.write(1, b'FLINT exception'); os.kill(os.getpid(), signal.SIGKILL)", 0, 1),
        ("os._exit(1)", 9, 3),
    ],
)
def test_a_death_leaves_the_ledger_so_far(tmp_path, action, bound, status):
    with auditing(tmp_path, action, bound=bound) as process:
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"], len(result["failures"])) == (status, "limit", status == 1)
    assert "memory" in result["reason"] and sum(result["claims"]["my.claim"].values()) == 1


def test_a_start_in_20000_variables_under_2_gib_is_solved_or_refused_and_never_aborts(tmp_path):
    n = 20_000
    problem = {"c": [1] * (n - 1) + [2], "A_eq": [[1] * n], "b_eq": [n], "start": {"x": [1] * n, "y": [0]}}
    (tmp_path / "p.json").write_text(json.dumps(problem))
    command = f"ulimit -v {2**21}; {sys.executable} -m exactipm solve p.json --json --time-limit 3"
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result["objective"]) in [(0, str(n)), (3, None)]
    assert done.stderr == b"" and "died" not in (result["reason"] or "")


def test_a_file_that_a_claim_left_open_is_flushed(tmp_path):
    action = f"globals().setdefault('log', open({str(tmp_path / 'log')!r}, 'w')).write('kept')"
    with auditing(tmp_path, action, "--max-iterations", "2") as process:
        process.communicate()
    assert (tmp_path / "log").read_text() == "kept"


def test_a_program_that_exits_with_1_has_failed_no_check(tmp_path):
    with auditing(tmp_path, "sys.exit(1)") as process:
        process.communicate()
    assert process.returncode == 2


@pytest.mark.parametrize(
    ("command", "status"),
    [
        ("exactipm solve example:polygon >/dev/full", 2),
        ("exactipm solve example:polygon >&-", 2),
        ("exactipm convert example:polygon p.lp >&- 2>&- <&-", 0),
        ("exactipm convert missing p.lp 2>/dev/full", 2),
        (f"proofs_checks {ROOT}/tests/samples/certificate-v1.json >/dev/full", 2),
    ],
)
def test_a_full_or_closed_stream(tmp_path, command, status):
    done = subprocess.run(f"{sys.executable} -m {command}", shell=True, cwd=tmp_path, capture_output=True)
    assert done.returncode == status and b"Traceback" not in done.stderr and done.stderr.count(b"\n") <= 1


def test_a_reader_that_has_seen_enough():
    read, write = os.pipe()
    os.close(read)
    done = subprocess.run([sys.executable, "-m", "exactipm", "claims"], stdout=write, stderr=subprocess.PIPE)
    os.close(write)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize("words", [["exactipm", "claims"], ["proofs_checks", "file"]])
def test_ctrl_c_during_an_import_that_turns_it_into_another_error(tmp_path, words):
    program = (
        "import signal\ntry: signal.raise_signal(signal.SIGINT)\nexcept BaseException: raise ImportError"
    )
    (tmp_path / "flint.py").write_text(program)
    done = subprocess.run([sys.executable, "-m", *words], cwd=tmp_path, capture_output=True)
    assert done.returncode == 3 and b"Traceback" not in done.stderr


@pytest.mark.parametrize("control", ["\r\x1b[2K", "\n", "\x9b2K\u202e"])
def test_text_from_a_file_stays_text(tmp_path, capsys, control):
    path = tmp_path / f"name{control}verified"
    path.write_text(ESCAPES.read_text().replace(r"\r\u001b[2K", json.dumps(control)[1:-1]))
    assert main(["verify", str(path)]) in (1, 2) and main(["solve", str(path)]) == 2
    for line in "".join(capsys.readouterr()).removesuffix("\n").split("\n"):
        assert line.isprintable() and line.startswith(("failed: ", "error: "))


def test_whatever_a_command_prints_is_screened(capsys):
    assert guarded(lambda: print("a\x1b[2J\rb\tc") or 0) == 0
    assert capsys.readouterr().out == "a\\x1b[2J\\rb\tc\n"
