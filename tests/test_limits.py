"""Time and memory. A test of a limit would never end if the limit did not hold, so none looks at a clock."""

import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from support import ROOT

import exactipm
from exactipm import api, attempt
from exactipm.solver import budget
from exactipm.solver.budget import Clock
from proofs_checks import at_most, claim
from proofs_checks.answers.certificate import Certificate
from proofs_checks.exact.limits import LimitReached, free_memory, require_room

LP = {"c": [1, 2], "A_eq": [[1, 1]], "b_eq": [3]}


@pytest.fixture(autouse=True)
def little_grace(monkeypatch):
    monkeypatch.setattr(budget, "_GRACE", 0.05)


def endless(*_, **__):
    while True:
        with suppress(Exception):
            time.sleep(0.005)


@pytest.mark.parametrize("place", [(api, "as_model"), (attempt, "make_job"), (Certificate, "check")])
@pytest.mark.parametrize("run", [exactipm.solve, exactipm.audit])
def test_reading_set_up_and_the_last_check_count_in_any_thread(monkeypatch, place, run):
    monkeypatch.setattr(*place, endless)
    with ThreadPoolExecutor(1) as pool:
        result = pool.submit(run, LP, time_limit=0.2).result()
    assert (result.status, result.exit_status, result.x) == ("limit", 3, None)
    assert "time limit of 0.2 s" in result.to_json()["reason"] and "limit:" in str(result)


def test_an_empty_problem_of_a_million_variables_meets_its_limit():
    assert exactipm.solve(ROOT / "tests" / "faults" / "empty_million.json", time_limit=0.1).status == "limit"


def test_a_limit_inside_a_claim_keeps_the_failures_before_it():
    @claim("my.stuck")
    def stuck(step):
        if calls:
            raise budget._TimeUp
        calls.append(step)
        return at_most(step.alpha, 0)

    calls = []
    result = exactipm.audit(LP, claims=[stuck], time_limit=1000)
    assert (result.status, result.exit_status, result.claims["my.stuck"]["failed"]) == ("limit", 1, 1)


def test_iterate_ends_at_its_limit(monkeypatch):
    assert list(exactipm.iterate(LP, method="algorithm-1", sigma=endless, time_limit=0.1)) == []
    monkeypatch.setattr(api, "as_model", endless)
    assert list(exactipm.iterate(LP, time_limit=0)) == []


def test_an_import_is_not_cut_short(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text("import time\nfor _ in range(20): time.sleep(0.01)\n")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(LimitReached):
        Clock(0).bounded(lambda: endless(__import__("slow_module")))
    assert sys.modules.pop("slow_module")


def test_no_alarm_arrives_after_its_work(monkeypatch):
    monkeypatch.setattr(budget, "_GRACE", 0.001)
    outcomes = set()
    for k in range(100):
        try:
            outcomes.add(Clock(0).bounded(lambda k=k: endless() if k == 99 else time.sleep(k / 50_000)))
        except LimitReached:
            outcomes.add("limit")
    time.sleep(0.05)
    assert "limit" in outcomes


def test_dense_work_is_refused_by_memory_and_by_time(monkeypatch):
    with pytest.raises(LimitReached, match="a dense 10000000 × 10000000 matrix needs"):
        require_room(10**7, 10**7)
    require_room(3000, 3000, eliminated=True)
    with pytest.raises(LimitReached, match="time limit"):
        Clock(3).bounded(lambda: require_room(3000, 3000, eliminated=True))
    monkeypatch.setenv("EXACTIPM_MAX_MEMORY_BYTES", str(2**25))
    with pytest.raises(LimitReached, match="32 MiB are free"):
        require_room(3000, 3000)


@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/a/b", "a/memory.max"), ("0::/", "memory.max"), ("4:memory:/a", "memory/a/memory.limit_in_bytes")],
)
def test_a_control_group_limits_the_memory(tmp_path, line, file):
    texts = {
        "proc/self/cgroup": line,
        "proc/self/status": "VmRSS:\t 1000 kB",
        "sys/fs/cgroup/a/b/memory.max": "max",
    }
    for name, text in (texts | {f"sys/fs/cgroup/{file}": "5024000"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert free_memory(tmp_path) == 4_000_000


@pytest.mark.skipif(sys.platform != "linux", reason="the size of the process is read from /proc")
def test_the_address_space_limits_the_memory(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda kind: (2**20, 2**20))
    assert free_memory() == 0
