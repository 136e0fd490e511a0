"""Worker processes: who does what, and what happens when one side ends."""

import os
import signal
import subprocess
import sys
import time
import warnings
from functools import partial
from itertools import pairwise
from pathlib import Path

import pytest

import meshcodec_core as mc
from meshcodec_core.cores import crew, machine, worker
from meshcodec_core.cores.crew import PROCESS_BYTES, Task, current_crew

GB = 10**9


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def announce(path, then):
    path.write_text(str(os.getpid()))
    return then()


def in_a_worker(call, folder, tick=lambda: None):
    """The caller's own task lasts until a worker has begun the other. Gives the result and the worker's id."""
    flag = folder / "begun"
    own = Task(partial(until, lambda: flag.exists() and flag.read_text()), 1, 0)
    tasks = Task(int, 1, 0, here=own.call), Task(partial(announce, flag, call), 1, 0)
    return list(current_crew().all(tasks, tick))[1], int(flag.read_text())


def has_ended(pid):
    status = Path(f"/proc/{pid}/stat")
    return not status.exists() or status.read_text().rpartition(")")[2].split()[0] == "Z"


def complain():
    print("not into the reply")
    warnings.warn("mind this", mc.MeshCodecWarning, stacklevel=1)
    raise mc.TargetError("too fine")


@pytest.fixture
def hired(monkeypatch):
    """Counts the workers, none of which can start."""
    started = []
    monkeypatch.setattr(worker, "python_command", lambda *_: started.append(1) or [sys.executable, "-S", "-c", ""])
    return started


def test_a_worker_does_a_share_and_ends_with_the_block(tmp_path):
    with mc.using_cores(2):
        result, pid = in_a_worker(os.getpid, tmp_path)
    assert result == pid != os.getpid() and has_ended(pid)


def test_a_workers_warnings_and_errors_come_through(tmp_path):
    with (
        mc.using_cores(2),
        pytest.warns(mc.MeshCodecWarning, match="mind"),
        pytest.raises(mc.TargetError, match="fine"),
    ):
        in_a_worker(complain, tmp_path)


def test_a_killed_worker_is_a_clear_error(tmp_path):
    with mc.using_cores(2), pytest.raises(mc.MeshCodecError, match="signal 9; if memory ran out"):
        in_a_worker(partial(signal.raise_signal, signal.SIGKILL), tmp_path)


def test_cancelling_does_not_wait_for_a_worker(tmp_path):
    def tick():
        if (tmp_path / "begun").exists():
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), mc.using_cores(2):
        in_a_worker(partial(time.sleep, 3600), tmp_path, tick)
    assert has_ended((tmp_path / "begun").read_text())


def test_a_script_needs_no_guard_and_its_workers_end_when_it_is_killed(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "from tests.cores.test_crew import *\n"
        "print('once', flush=True)\n"
        "with mc.using_cores(2):\n"
        "    in_a_worker(partial(time.sleep, 3600), Path())\n"
    )
    environment, flag = worker.python_environment(), tmp_path / "begun"
    with subprocess.Popen([sys.executable, script], cwd=tmp_path, env=environment, stdout=subprocess.PIPE) as process:
        try:
            until(lambda: flag.exists() and flag.read_text())
        finally:
            process.kill()
        assert process.stdout.read() == b"once\n"
    until(partial(has_ended, flag.read_text()))


@pytest.mark.parametrize(
    ("jobs", "memory", "seconds", "workers"),
    [
        (4, 100 * GB, 1, 3),
        (1, 100 * GB, 1, 0),
        (4, 100 * GB, 0.01, 0),
        (4, 2 * (GB + PROCESS_BYTES) + 10**6, 1, 1),
        (4, GB // 2, 1, 0),
    ],
)
def test_only_workers_that_pay_and_fit_are_hired_and_none_is_needed(hired, jobs, memory, seconds, workers):
    with mc.using_cores(jobs, memory):
        results = list(current_crew().all(Task(partial(abs, -index), seconds, GB) for index in range(20)))
    assert results == list(range(20)) and len(hired) == workers


def test_work_goes_on_where_no_process_can_be_started(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    with mc.using_cores(4):
        assert list(current_crew().all([Task(int, 1, 0)] * 9)) == [0] * 9


def test_a_worker_waits_while_its_task_does_not_fit_beside_the_callers(tmp_path):
    with mc.using_cores(2, 3 * GB):
        in_a_worker(int, tmp_path)
        large = Task(partial(busy_for, 0.1), 1, 2 * GB)
        spans = sorted(current_crew().all([large] * 4))
    assert all(earlier[1] <= later[0] for earlier, later in pairwise(spans))


def busy_for(seconds):
    start = time.time()
    time.sleep(seconds)
    return start, time.time()


def test_tasks_are_read_only_a_little_ahead(hired):
    taken = []
    with mc.using_cores(2):
        next(current_crew().all(taken.append(index) or Task(int, 1, 0) for index in range(100)))
    assert len(taken) == 1 + crew._LOOKAHEAD


@pytest.mark.parametrize("keywords", [{"jobs": 0}, {"jobs": 1.5}, {"memory": "8GB"}, {"memory": -1}])
def test_a_bad_allowance(keywords):
    with pytest.raises(mc.InputError, match="whole number above 0"), mc.using_cores(**keywords):
        pass


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        ("0::/farm/slot", {"farm/cpu.max": "150000 100000", "farm/slot/cpu.max": "max 100000", "memory.max": "5000"}),
        (
            "3:cpu,cpuacct:/slot\n2:memory:/slot",
            {
                "cpu/slot/cpu.cfs_quota_us": "200000",
                "cpu/slot/cpu.cfs_period_us": "100000",
                "memory/slot/memory.limit_in_bytes": "5000",
            },
        ),
    ],
)
def test_a_container_has_only_what_its_cgroups_allow(tmp_path, monkeypatch, membership, files):
    for name, text in {"membership": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_MEMBERSHIPS", tmp_path / "membership")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "usable_cores", lambda: 64)
    assert (machine.cores(), machine.memory()) == (2, 5000)
