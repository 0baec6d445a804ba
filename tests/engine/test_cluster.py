"""A real Dask scheduler and two workers, on loopback."""

import json
import socket
import subprocess
import sys
from pathlib import Path

import distributed
import pytest
from helpers import SMALL, assert_same_rows, start, wait_until, write_config

import sprexp

# Each worker waits here once, inside a task, until the test lets it go.
PLUGIN = """
import pathlib, time
import sprexp

@sprexp.solver
def halve(data, k, start):
    from beside import FACTOR
    if pathlib.Path("hold").exists() and data.m == 60:
        pathlib.Path("busy").touch()
        while pathlib.Path("hold").exists():
            time.sleep(0.02)
    return FACTOR * start
"""
CONFIG = {
    "trials": 30,
    "plugins": "plugin.py",
    "solvers": ["halve", "twf"],
    "designs": ["y", {"name": "c", "f": "min(y, 3)"}],
}


@pytest.fixture
def cluster(tmp_path):
    """Workers live in folders of their own, where the plug-in's files are not."""
    processes = []

    def launch(name, *arguments):
        (tmp_path / name).mkdir()
        (tmp_path / name / "hold").touch()
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", *arguments, *local]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=tmp_path / name, **quiet))

    try:
        record = tmp_path / "scheduler.json"
        launch("scheduler", "scheduler", "--port", "0", "--scheduler-file", str(record))
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
        address = json.loads(record.read_text())["address"]
        for name in ("one", "two"):
            launch(name, "worker", address, "--nthreads", "1", "--no-nanny")
        with distributed.Client(address) as watcher:
            watcher.wait_for_workers(2, timeout=60)
        Path("plugin.py").write_text(PLUGIN)
        Path("beside.py").write_text("FACTOR = 0.5")
        processes.append(start("run", write_config(**CONFIG), "--scheduler", address))
        wait_until(
            lambda: len(list(tmp_path.glob("*/busy"))) == 2 or processes[-1].poll() is not None
        )
        yield processes
    finally:
        for process in processes:
            process.kill()
            process.communicate()


@pytest.mark.parametrize("kill", [False, True])
def test_rows_are_those_of_a_local_run(cluster, kill):
    _, one, _, client = cluster
    if kill:
        one.kill()
    for name in ("one", "two"):
        Path(name, "hold").unlink()
    _, errors = client.communicate(timeout=120)
    assert client.returncode == 0 and "Traceback" not in errors, errors
    local = sprexp.run(SMALL | CONFIG, "local", jobs=1, quiet=True)
    assert_same_rows(sprexp.load("results/small").rows, local)


def test_losing_the_scheduler_ends_the_run_with_a_message(cluster):
    scheduler, _, _, client = cluster
    scheduler.kill()
    _, errors = client.communicate(timeout=40)
    assert client.returncode == 1 and "same command" in errors and "Traceback" not in errors, errors


def test_an_unreachable_scheduler_fails_and_removes_nothing():
    sprexp.run(SMALL, jobs=1, quiet=True)
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        client = start("run", write_config(), "--fresh", "--scheduler", address)
        _, errors = client.communicate(timeout=60)
    assert client.returncode == 2 and address in errors and "Traceback" not in errors
    assert len(sprexp.load("results/small").rows) == 16


def test_without_dask_the_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[cluster]" in cli("run", write_config(), "--scheduler", "unused", status=2).stderr
