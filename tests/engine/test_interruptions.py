"""Real processes and real signals."""

import contextlib
import os
import signal
import sys
from pathlib import Path

import psutil
import pytest
from helpers import SMALL, assert_same_rows, start, wait_until, write_config

import sprexp

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")

FOLDER = Path("results/small")
# While the file `hold` exists, no row at m = 60 can finish: the run cannot outrun the test.
GATE = """
import pathlib, time
import sprexp

@sprexp.solver
def gate(data, k, start):
    while data.m == 60 and pathlib.Path("hold").exists():
        time.sleep(0.02)
    return start
"""
CONFIG = {"m": [*range(20, 32), 60], "trials": 6, "plugins": "gate.py", "solvers": ["gate", "twf"]}


@pytest.fixture
def held():
    """A run on two workers that has stored some rows and cannot finish."""
    Path("gate.py").write_text(GATE)
    Path("hold").touch()
    process = start("run", write_config(**CONFIG), "--jobs", 2)
    try:
        wait_until(lambda: list(FOLDER.glob("parts/part-*")) or process.poll() is not None)
        assert process.poll() is None, process.communicate()
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def finish_and_compare(config):
    resumed = sprexp.run(SMALL | config, jobs=1, quiet=True)
    assert_same_rows(resumed, sprexp.run(SMALL | config, "whole", jobs=1, quiet=True))
    return resumed


@pytest.mark.parametrize(
    ("victim", "sent", "status"),
    [
        ("group", "SIGINT", 130),
        ("group", "SIGTERM", 130),
        ("parent", "SIGKILL", -9),
    ],
)
def test_a_stopped_run_leaves_no_worker_and_goes_on(held, victim, sent, status, cli):
    children = psutil.Process(held.pid).children(recursive=True)
    os.kill(-held.pid if victim == "group" else held.pid, getattr(signal, sent))
    _, errors = held.communicate(timeout=60)
    assert held.returncode == status and "Traceback" not in errors, errors
    wait_until(lambda: not any(map(alive, children)), 20)
    kept = sprexp.load(FOLDER)
    assert len(kept.rows) > 0 and not kept.complete and not kept.damaged
    Path("hold").unlink()
    resumed = finish_and_compare(CONFIG)
    assert kept.rows["seconds"].isin(resumed["seconds"]).all()  # kept, not recomputed


@pytest.mark.parametrize("megabytes", [0, 60])
def test_ctrl_c_while_the_workers_start(megabytes):
    def importing(child):
        return (
            "LokyProcess" in " ".join(child.cmdline()) and child.memory_info().rss > megabytes * 1e6
        )

    process = start("run", write_config(trials=10**6), "--jobs", 2)
    try:
        wait_until(lambda: any(map(importing, psutil.Process(process.pid).children())))
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    finally:
        process.kill()
        process.communicate()
    assert process.returncode == 130 and "Traceback" not in errors, errors


def test_a_live_run_refuses_a_second_and_can_be_plotted(held, cli):
    assert "in use" in cli("run", "small.yaml", "--fresh", status=2).stderr
    assert "unfinished" in cli("plot", "results").stderr
    assert "unfinished" in Path("results/figures/index.html").read_text()
    Path("hold").unlink()
    held.communicate(timeout=60)
    assert held.returncode == 0 and sprexp.load(FOLDER).complete


def test_a_write_that_fails_loses_nothing():
    """A limit on file size fails a write midway, as a full disk does."""
    import resource

    sprexp.run(SMALL, jobs=1, quiet=True)

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (60_000, 60_000))

    process = start("run", write_config(trials=4000), "--jobs", 1, preexec_fn=limit)
    _, errors = process.communicate(timeout=120)
    assert process.returncode == 1 and "same command" in errors and "Traceback" not in errors
    kept = sprexp.load(FOLDER)
    assert len(kept.rows) >= 16 and not kept.damaged
    finish_and_compare({"trials": 4000})
