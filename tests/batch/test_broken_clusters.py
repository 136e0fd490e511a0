"""Every cluster here is the test's own, on 127.0.0.1."""

import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest

import meshcodec_core as mc
from meshcodec_core.batch import cluster
from tests.cli.calls import error, started
from tests.formats.samples import waving

pytest.importorskip("distributed")
WITHOUT_MESHCODEC = "sys.modules['meshcodec_core'] = None"
NODE = """\
import asyncio, sys, distributed
{}
async def serve():
    place = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    kind = distributed.Worker if sys.argv[1:] else distributed.Scheduler
    async with kind(*sys.argv[1:], **place) as node:
        print(node.address, flush=True)
        await node.finished()
asyncio.run(serve())
"""
COMPRESS = "compress a.npz -o a.mcodec --codec hybrid"


@pytest.fixture(autouse=True)
def shot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", mc.__path__[0] + "/..")
    mc.save(waving(), "a.npz")


@contextmanager
def node(prelude, *scheduler):
    """The process and address of a scheduler, or of a worker of `scheduler`."""
    command = [sys.executable, "-c", NODE.format(prelude), *scheduler]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.kill()


def waiting(line, address):
    process = started(f"{line} --scheduler {address}")
    assert "has no workers" in process.stderr.readline()
    return process


def last_words(process):
    try:
        (line,) = process.communicate(timeout=40)[1].splitlines()
    finally:
        process.kill()
    assert process.returncode == 1
    return line


def test_a_dead_port(monkeypatch):
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        assert "cannot reach" in error(f"{COMPRESS} --scheduler tcp://127.0.0.1:{held.getsockname()[1]}")


def test_a_scheduler_without_meshcodec():
    with node(WITHOUT_MESHCODEC) as (_, address):
        assert f"scheduler at {address} cannot load MeshCodec" in error(f"{COMPRESS} --scheduler {address}")


def test_a_worker_without_meshcodec_that_joins_later_or_is_there():
    with node("") as (_, address):
        process = waiting(COMPRESS, address)
        with node(WITHOUT_MESHCODEC, address) as (_, worker):
            assert "cannot load MeshCodec" in last_words(process)
            assert f"worker at {worker} cannot load MeshCodec" in error(f"batch a.npz -o out --scheduler {address}")


def test_a_scheduler_that_dies():
    with node("") as (scheduler, address):
        processes = [waiting(line, address) for line in (COMPRESS, "batch a.npz -o out")]
        scheduler.kill()
        for process in processes:
            assert f"scheduler at {address} has gone" in last_words(process)
