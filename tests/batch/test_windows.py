"""What Windows does differently, as far as stand-ins can show it."""

import signal
import threading
from concurrent.futures import Executor, Future
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest

import meshcodec_core as mc
from meshcodec_core.batch import jobs
from meshcodec_core.cli.console import exit_code
from tests.formats.samples import waving

WINDOWS = SimpleNamespace(platform="win32")


class Stuck(Executor):
    def submit(self, *_):
        return Future()


@pytest.mark.parametrize(
    "work",
    [lambda: mc.encode(waving(), "hybrid", executor=Stuck()), lambda: mc.run_batch(["a.npz"], "o", executor=Stuck())],
)
def test_ctrl_c_is_seen_although_only_a_wait_with_a_timeout_ends(tmp_path, monkeypatch, work):
    def wait(_, timeout=None):
        assert timeout is not None and timeout < 1
        raise KeyboardInterrupt

    monkeypatch.chdir(tmp_path)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(threading.Condition, "wait", wait)
        work()


@pytest.mark.parametrize("has_console", [True, False])
def test_a_job_is_stopped_by_ctrl_break_where_that_can_be_sent(monkeypatch, has_console):
    monkeypatch.setattr(jobs, "sys", WINDOWS)
    monkeypatch.setattr(signal, "CTRL_BREAK_EVENT", 1, raising=False)
    monkeypatch.setitem(jobs._running, "job", process := MagicMock())
    process.send_signal.side_effect = None if has_console else OSError
    jobs.stop(["job"])
    process.send_signal.assert_called_once_with(1)
    assert process.terminate.called != has_console


def test_ctrl_break_unwinds_a_command(monkeypatch):
    stand_in = getattr(signal, "SIGBREAK", None) or signal.SIGWINCH
    monkeypatch.setattr(signal, "SIGBREAK", stand_in, raising=False)
    assert exit_code(lambda: signal.raise_signal(stand_in)) == 143
