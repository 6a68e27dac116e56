import csv
import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

import pytest
from support import ROOT

import exactipm
from exactipm.cli import main
from exactipm.cli import sweep as command_line
from exactipm.solver import budget
from exactipm.workbench.families import generate
from exactipm.workbench.sweep import cluster, plan
from exactipm.workbench.sweep.fit import fits
from exactipm.workbench.sweep.rows import Row
from exactipm.workbench.sweep.table import Table
from proofs_checks import at_most, claim
from proofs_checks.catalogue import CATALOGUE

SMALL = "klee-minty --sizes 2-4 --bits 1,2"
LONG = "klee-minty --sizes 1-4 --method short-step --method long-step"
OWN_METHOD = """
from proofs_checks import at_most, claim, method, ratio

@method("mine")
def mine(z):
    d = z.solve(z.mu / 10 - z.f)
    return z.move(d, z.longest(d, gamma=ratio(1, 10)))

@claim("mine.false")
def false(step):
    return at_most(step.g, step.g_new)
"""

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="reads the process tree from /proc")


def sweep(path, words=SMALL, where="--jobs 1"):
    return main(["sweep", *words.split(), *where.split(), "--out", str(path)])


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "whole.csv"
    assert sweep(path) == 0
    return path.read_bytes()


@pytest.fixture(scope="module")
def long_table(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep") / "long.csv"
    assert sweep(path, LONG) == 0
    return path.read_bytes()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.csv"


@pytest.fixture
def runs(monkeypatch):
    """The cases that are run in this process."""
    seen, measure = [], command_line.measure
    monkeypatch.setattr(command_line, "measure", lambda case: seen.append(case) or measure(case))
    return seen


def test_a_row_is_the_audit_of_the_member(path):
    assert sweep(path, "random-lp --sizes 4 --bits 3 --seeds 5 --set beta=1/8 --stop theory") == 0
    (row,) = rows(path)
    result = exactipm.audit(generate("random-lp", 4, bits=3, seed=5), beta="1/8", stop="theory").to_json()
    assert [int(row[key]) for key in ("n", "L", "iterations", "bound", "input_L")] == [
        *(result[key] for key in ("n", "L", "iterations", "iteration_bound")),
        result["input"]["L"],
    ]
    assert int(row["iterate_bits"]) == max(bits["iterate"] for bits in result["bits"])
    assert int(row["held"]) == sum(counts["held"] for counts in result["claims"].values())


@pytest.mark.parametrize("family", ["hilbert", "random-qp", "random-lcp"])
def test_the_default_method_has_a_bound(path, family):
    assert sweep(path, f"{family} --sizes 3") == 0
    assert int(rows(path)[0]["iterations"]) < int(rows(path)[0]["bound"])


def test_the_short_step_method_shows_its_theoretical_exponent_of_L(path, capsys):
    assert sweep(path, "klee-minty --sizes 1 --bits 1,2,3,4 --method short-step --gap 2^-L --json") == 0
    data = json.loads(capsys.readouterr().out)
    assert all(0.8 * row["bound"] < row["iterations_to_L"] <= row["bound"] for row in data["rows"])
    (fit,) = data["fits"]
    assert fit["L"]["value"] == pytest.approx(1, abs=0.1)
    assert not any("stopped above" in remark for remark in data["remarks"])


def test_the_summary_owns_up_to_collinearity_and_early_stopping(path, capsys):
    assert sweep(path, "klee-minty --sizes 3,4,5") == 0
    lines = capsys.readouterr().out.splitlines()
    shown = " ".join(" ".join(lines).split())
    assert max(map(len, lines)) <= 80 and lines[-1].startswith("Everything held")
    assert all(words in shown for words in ("collinear", "Early stopping", "--stop theory", "1/2"))


def synthetic(whole, points, law):
    row = Row.parse(whole.decode().splitlines()[1].split(","))
    return [replace(row, n=n, L=L, iterations=round(law(n, L)), bound=n * L) for n, L in points]


def test_the_fit_recovers_a_power_law(whole):
    grid = [(n, n * b) for n in (4, 16, 64) for b in (10, 100, 1000)]
    (fit,) = fits(synthetic(whole, grid, lambda n, L: 1000 * n**0.5 * L**0.25))
    assert fit.joint and not fit.cautions
    assert [fit.n.value, fit.L.value, fit.n.of_bound, fit.L.of_bound] == pytest.approx(
        [0.5, 0.25, 1, 1], abs=1e-3
    )


def test_the_fit_agrees_with_numpy(whole):
    import numpy as np

    made = synthetic(whole, [(4, 90), (4, 700), (9, 200), (9, 950), (30, 400)], lambda n, L: 9 + n * L % 37)
    X, y = np.log([[np.e, r.n, r.L] for r in made]), np.log([r.iterations for r in made])
    values, squares, *_ = np.linalg.lstsq(X, y, rcond=None)
    errors = np.sqrt(np.diag(np.linalg.inv(X.T @ X)) * squares / 2)
    (fit,) = fits(made)
    assert [fit.n.value, fit.L.value, fit.n.error, fit.L.error] == pytest.approx([*values[1:], *errors[1:]])


@pytest.mark.parametrize(
    ("points", "caution", "has"),
    [
        ([(4, 10), (8, 90)] * 5, "Too few", (False, False)),
        ([(4, 10), (4, 90), (4, 300)], "n does not vary", (False, True)),
        ([(4, 10), (4, 900), (8, 90)], "Too few", (True, True)),
        ([(n, n * n) for n in range(3, 12)], "collinear", (True, True)),
    ],
)
def test_the_fit_claims_no_more_than_the_points_allow(whole, points, caution, has):
    (fit,) = fits(synthetic(whole, points, lambda n, L: n + L))
    assert not fit.joint and caution in fit.cautions[0]
    assert (fit.n is not None, fit.L is not None) == has


def test_a_table_cut_anywhere_resumes(path, whole, runs):
    header = whole.index(b"\n") + 1
    for cut in (
        0,
        9,
        header - 1,
        header,
        header + 5,
        len(whole) // 2,
        len(whole) - 3,
        len(whole) - 1,
        len(whole),
    ):
        path.write_bytes(whole[:cut])
        runs.clear()
        assert sweep(path) == 0
        assert path.read_bytes() == whole
        assert len(runs) == 6 - whole[header:cut].count(b"\n")


@pytest.mark.parametrize(("sample", "left"), [("whole-v1.csv", 0), ("half-finished-v1.csv", 3)])
def test_a_table_of_the_first_release_opens_and_resumes(path, runs, sample, left):
    saved = (ROOT / "tests" / "samples" / "sweeps" / sample).read_bytes()
    path.write_bytes(saved)
    assert main(["report", str(path), "--out", str(path.with_suffix(".html"))]) == (3 if left else 0)
    assert sweep(path) == 0 and len(runs) == left and len(rows(path)) == 6
    assert path.read_bytes().startswith(saved[: saved.rindex(b"\n")])
    assert [row["version"] for row in rows(path)] == ["0.1.0"] * (6 - left) + [exactipm.__version__] * left
    assert main(["report", str(path), "--out", str(path.with_suffix(".html"))]) == 0


def test_a_time_limit_ends_a_run_in_its_set_up(path, monkeypatch):
    def endless(*_):
        while True:
            pass

    monkeypatch.setattr(plan, "make_job", endless)
    monkeypatch.setattr(budget, "_GRACE", 0.02)
    assert sweep(path, "klee-minty --sizes 2 --time-limit 0") == 3
    assert [(row["status"], row["n"]) for row in rows(path)] == [("limit", "")]
    assert main(["report", str(path), "--out", str(path.with_suffix(".html"))]) == 3


def test_a_sweep_can_be_widened_and_respelled(path, whole, runs):
    assert sweep(path, "klee-minty --sizes 4") == 0
    assert (
        sweep(path, "klee-minty --sizes 4,2,3,3 --bits 2,1 --method predictor-corrector --time-limit 999")
        == 0
    )
    assert path.read_bytes() == whole and len(runs) == 6


@pytest.mark.parametrize(
    "words",
    [
        f"{SMALL} --stop theory",
        f"{SMALL} --set beta=1/8",
        f"{SMALL} --set guard_bits=64",
        f"{SMALL} --method long-step",
        "klee-minty --sizes 2,3 --bits 1,2",
        "random-lp --sizes 2-4 --bits 1,2",
    ],
)
def test_another_sweep_is_left_alone(path, whole, capsys, words):
    path.write_bytes(whole[:-4])
    assert sweep(path, words) == 2
    assert "another sweep's table" in capsys.readouterr().err
    assert path.read_bytes() == whole[:-4]


@pytest.mark.parametrize(
    "change",
    [
        lambda table: b"my notes",
        lambda table: b"n,L\n1,2\n",
        lambda table: b"\x1f\x8b\xff\x00" * 999,
        lambda table: table + b"a remark",
        lambda table: table + b"\xff\n",
        lambda table: table + table.splitlines(keepends=True)[1],
        lambda table: table.replace(b"optimal", b"fine", 1),
        lambda table: table.replace(exactipm.__version__.encode(), b"0.0.0"),
    ],
)
def test_any_other_file_is_left_alone(path, whole, change):
    path.write_bytes(change(whole))
    assert sweep(path) == 2
    assert path.read_bytes() == change(whole)


@pytest.mark.skipif(sys.platform == "win32", reason="tables are not locked on Windows")
def test_two_sweeps_cannot_share_a_table(path, capsys):
    (case,) = plan.plan("klee-minty", [2], [1], [0], [], {}, {})
    with closing(Table(str(path), [case.key])):
        assert sweep(path) == 2
    assert "another sweep is writing" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        "klee-minty --sizes 3,,4",
        "klee-minty --sizes 5-3",
        "klee-minty --sizes 3,9999",
        "klee-minty --sizes 3 --seeds 0-99999999999",
        "klee-minty --sizes 3 --method simplex",
        "klee-minty --sizes 3 --set =cmd=1",
        "klee-minty --sizes 3 --set beta=2",
        "klee-minty --sizes 3 --gap 0",
        "klee-minty --sizes 3 --jobs 0",
        "hilbert --sizes 3 --bits 2",
        "random-qp --sizes 3 --method short-step",
    ],
)
def test_bad_input_writes_nothing(path, capsys, words):
    assert sweep(path, words, "") == 2
    assert capsys.readouterr().err.startswith("error: ") and not path.exists()


def test_limits_exit_3_and_only_a_time_limit_is_tried_again(path, whole, tmp_path, runs):
    assert sweep(path, f"{SMALL} --time-limit 0") == 3
    assert {(row["status"], row["iterations"]) for row in rows(path)} == {("limit", "")}
    assert sweep(path) == 0 and path.read_bytes() == whole
    runs.clear()
    assert [sweep(tmp_path / "short.csv", f"{SMALL} --max-iterations 2") for _ in range(2)] == [3, 3]
    assert len(runs) == 6


def test_a_failed_claim_exits_1_even_on_a_rerun(path, monkeypatch, capsys):
    with monkeypatch.context() as patch:
        patch.setitem(CATALOGUE, "=false", claim("=false")(lambda step: at_most(step.alpha, 0)))
        assert sweep(path) == 1
    assert all(int(row["failed"]) and row["note"].startswith("'=false") for row in rows(path))
    capsys.readouterr()
    assert sweep(path) == 1
    assert capsys.readouterr().out.count("FAILED") == 6 + 1


def wait_for(condition):
    deadline = time.monotonic() + 120  # only so that a broken build does not hang
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as file:
            return file.read().rpartition(")")[2].split()[0] != "Z"
    except OSError:
        return False


def descendants(pid):
    with open(f"/proc/{pid}/task/{pid}/children") as file:
        return [below for child in map(int, file.read().split()) for below in (child, *descendants(child))]


@contextmanager
def under_way(path, words):
    """A sweep in two workers that has written a row, and the IDs of the processes below it."""
    command = [sys.executable, "-m", "exactipm", "sweep", *words.split(), "--jobs", "2", "--out", str(path)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        try:
            wait_for(lambda: path.exists() and path.read_bytes().count(b"\n") > 1)
            children = descendants(process.pid)
            assert len(children) >= 3
            yield process, children
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@on_linux
def test_a_killed_sweep_resumes_to_the_same_bytes(path, long_table):
    with under_way(path, LONG) as (process, children):
        process.kill()
        wait_for(lambda: not any(map(is_running, children)))
    assert 0 < len(rows(path)) < 8
    assert sweep(path, LONG, "--jobs 2") == 0
    assert path.read_bytes() == long_table


@on_linux
@pytest.mark.parametrize("ending", ["kill", "interrupt", "lose a worker"])
def test_no_worker_outlives_the_sweep(path, ending):
    with under_way(path, "klee-minty --sizes 1,20,21 --method short-step") as (process, children):
        if ending == "kill":
            process.kill()
        elif ending == "interrupt":
            process.send_signal(signal.SIGINT)
        else:
            os.kill(children[-1], signal.SIGKILL)
        wait_for(lambda: not any(map(is_running, children)))
        message = process.communicate()[1]
    assert len(rows(path)) == 1 and "Traceback" not in message
    if ending != "kill":
        assert process.returncode == 3 and "resumes" in message


@pytest.mark.parametrize("processes", [True, False], ids=["processes", "threads"])
def test_dask_and_local_runs_agree(path, whole, processes, tmp_path):
    distributed = pytest.importorskip("distributed")
    (mine := tmp_path / "mine.py").write_text(OWN_METHOD, encoding="utf-8")
    own, here, there = f"random-lp --sizes 2,3 --load {mine}", tmp_path / "here.csv", tmp_path / "there.csv"
    shape = (
        {"n_workers": 2, "threads_per_worker": 1} if processes else {"n_workers": 1, "threads_per_worker": 3}
    )
    loopback = {"host": "127.0.0.1", "protocol": "tcp://", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(
        processes=processes, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}, **loopback, **shape
    ) as dask:
        path.write_bytes(whole[: len(whole) // 2])
        assert sweep(path, where=f"--scheduler {dask.scheduler_address}") == 0
        assert sweep(there, own, f"--scheduler {dask.scheduler_address}") == 1
    assert path.read_bytes() == whole
    assert sweep(here, own) == 1 and here.read_bytes() == there.read_bytes()
    assert {row["method"] for row in rows(there)} == {"mine"}


def test_a_silent_scheduler_is_bad_input(path, monkeypatch, capsys):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        assert sweep(path, where=f"--scheduler tcp://127.0.0.1:{ours.getsockname()[1]}") == 2
    assert "no Dask scheduler answers" in capsys.readouterr().err and not path.exists()


def test_dask_is_optional(path, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert sweep(path, where="--scheduler unused") == 2
    assert "exactipm[dask]" in capsys.readouterr().err
    assert sweep(path) == 0
