"""Local processes, and a Dask cluster whose every listener is on 127.0.0.1."""

import dataclasses
import json
import multiprocessing
import os
import shutil
import socket
import subprocess
import sys
import time
from types import SimpleNamespace

import psutil
import pytest

from fourtwo_core.backtesting import fits, runners
from fourtwo_core.backtesting.run import backtest
from fourtwo_core.errors import FourTwoError, InputError, NotAvailableError
from tests.core.backtesting.days import QUICK, assert_same

# An explicit host also stops Dask from probing for the machine's outside address.
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def until(found, seconds=90):
    deadline = time.monotonic() + seconds
    while not (value := found()):
        assert time.monotonic() < deadline, "the cluster did not get there"
        time.sleep(0.05)
    return value


@pytest.fixture
def cluster(tmp_path):
    """A scheduler, to which `add_workers` adds workers."""
    processes, card = [], tmp_path / "scheduler.json"

    def start(program, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments, *LOOPBACK]
        processes.append(subprocess.Popen(command, cwd=tmp_path))
        return processes[-1]

    def announced():
        try:
            return json.loads(card.read_text())["address"]
        except (OSError, ValueError):
            return None

    def add_workers(count):
        options = ("--nthreads", "1", "--no-nanny", "--local-directory", str(tmp_path))
        workers = [start("worker", address, *options) for _ in range(count)]
        with runners.connect(address) as client:
            client.wait_for_workers(count, timeout=90)
        for process in processes:
            assert {link.laddr.ip for link in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}
        return workers

    try:
        scheduler = start("scheduler", "--port", "0", "--scheduler-file", str(card))
        address = until(announced)
        settings = QUICK | {"workers": None, "scheduler": address}
        yield SimpleNamespace(
            scheduler=scheduler, address=address, add_workers=add_workers, settings=settings
        )
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_local_processes_give_the_same_numbers_and_leave_nothing_behind(folder, baseline, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    threads = []

    def look(line):
        if line.startswith("Fit 1 "):
            children = multiprocessing.active_children()
            threads.extend(psutil.Process(child.pid).environ()["OMP_NUM_THREADS"] for child in children)

    assert_same(backtest(folder, **QUICK | {"workers": 2}, progress=look), baseline)
    assert threads == ["1", "1"]
    assert os.environ["OMP_NUM_THREADS"] == "7"
    assert multiprocessing.active_children() == []


def test_a_cluster_gives_the_same_numbers_even_when_a_worker_is_killed(cluster, folder, baseline):
    workers = cluster.add_workers(2)
    assert_same(backtest(folder, **cluster.settings), baseline)

    # Frozen, the victim is still given tasks and cannot finish them, so its death must cost some.
    victim, held = psutil.Process(workers[0].pid), []
    with runners.connect(cluster.address) as client:
        address = next(name for name, pid in client.run(os.getpid).items() if pid == victim.pid)
        victim.suspend()

        def sabotage(line):
            if line.endswith("fits to make"):
                shutil.rmtree(folder)  # The workers must not need the files.
            if line.startswith("Fit 1 "):
                held.extend(client.processing()[address])
                victim.kill()

        assert_same(backtest(folder, **cluster.settings, progress=sabotage), baseline)
    assert held


def test_a_cluster_without_workers_or_scheduler_is_an_error_and_not_a_hang(cluster, folder, monkeypatch):
    monkeypatch.setattr(runners, "_CONNECT_SECONDS", 3)
    with monkeypatch.context() as patch:
        patch.setattr(runners, "_PATIENCE_SECONDS", -1)
        with pytest.raises(NotAvailableError, match="has had no worker"):
            backtest(folder, **cluster.settings)

    def stop(line):
        if line == "Waiting for a Dask worker":
            cluster.scheduler.kill()

    with pytest.raises(FourTwoError, match=r"the cluster failed.*Run again to resume"):
        backtest(folder, **cluster.settings, progress=stop)


def test_a_scheduler_that_does_not_answer_is_named(folder, monkeypatch):
    monkeypatch.setattr(runners, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f"cannot reach a Dask scheduler at {address}"):
            backtest(folder, scheduler=address)


def test_without_dask_the_extra_is_named(folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"pip install .*\[cluster\]"):
        backtest(folder, scheduler="unused")


def test_a_worker_of_another_version_refuses(folder, monkeypatch):
    monkeypatch.setattr(runners, "run", lambda task: fits.run(dataclasses.replace(task, version="0.0")))
    with pytest.raises(InputError, match=r"a worker has fourtwo .* and this machine 0\.0"):
        backtest(folder, **QUICK)
