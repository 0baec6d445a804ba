"""A real Dask scheduler and real workers, on loopback."""

import json
import os
import pickle
import signal
import socket
import subprocess
import sys
from pathlib import Path

import distributed
import numpy as np
import psutil
import pytest
from helpers import SMALL, assert_same_rows, start, wait_until, write_config
from PIL import Image

import sprexp
from sprexp import InputError, SprexpError
from sprexp.engine.workers import cluster as client_side

# While its folder has the file `hold`, a worker waits here, inside a task.
PLUGIN = """
import os, pathlib, time
import sprexp

@sprexp.solver
def halve(data, k, start):
    from beside import FACTOR
    pathlib.Path(f"busy-{os.getpid()}").touch()
    while data.m == 60 and pathlib.Path("hold").exists():
        time.sleep(0.02)
    return FACTOR * start

@sprexp.solver
def unruly(data, k, start):
    if data.m == 30:
        os._exit(7)
    time.sleep(1000)
"""
CONFIG = {
    "trials": 30,
    "plugins": "plugin.py",
    "solvers": ["halve", "htp"],
    "designs": ["y", {"name": "c", "f": "min(y, 3)"}],
}
NO_SPREXP, OLD_SPREXP = "raise ImportError", "__version__ = '0.0.1'"


class Cluster:
    """Each member lives in a folder of its own, where the plug-in's files are not."""

    def __init__(self):
        self.processes = []

    def open(self):
        record = Path("scheduler.json").resolve()
        options = ("--port", "0", "--scheduler-file", str(record))
        self.scheduler = self._launch("scheduler", NO_SPREXP, "scheduler", *options)
        wait_until(lambda: record.exists() and record.read_text().endswith("}"))
        self.address = json.loads(record.read_text())["address"]

    def join(self, name, threads=1, sprexp=None, nanny="--no-nanny"):
        return self._launch(name, sprexp, "worker", self.address, "--nthreads", str(threads), nanny)

    def wait_for(self, workers):
        with distributed.Client(self.address) as watcher:
            watcher.wait_for_workers(workers, timeout=90)

    def run(self, *options, **config):
        self.processes.append(
            start("run", write_config(**config), "--scheduler", self.address, *options)
        )
        return self.processes[-1]

    def _launch(self, name, sprexp, *arguments):
        Path(name).mkdir()
        Path(name, "hold").touch()
        if sprexp:  # found before the real one
            Path(name, "sprexp.py").write_text(sprexp)
        local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        command = [sys.executable, "-m", "dask", *arguments, *local]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self.processes.append(subprocess.Popen(command, cwd=name, start_new_session=True, **quiet))
        return self.processes[-1]


@pytest.fixture
def cluster():
    Path("plugin.py").write_text(PLUGIN)
    Path("beside.py").write_text("FACTOR = 0.5")
    cluster = Cluster()
    try:
        cluster.open()
        yield cluster
    finally:
        for process in cluster.processes:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


def busy(name):
    return [int(path.name[5:]) for path in Path(name).glob("busy-*")]


def ending(client, status):
    _, errors = client.communicate(timeout=120)
    assert client.returncode == status and "Traceback" not in errors, errors
    return errors


def test_workers_may_come_late_and_die(cluster):
    client = cluster.run(**CONFIG)
    assert any("Waiting for a worker" in line for line in client.stderr)
    with distributed.Client(cluster.address) as watcher:  # what an adaptive cluster goes by
        wait_until(lambda: watcher.sync(watcher.scheduler.adaptive_target) > 0)
    first = cluster.join("one")
    wait_until(lambda: busy("one"))
    cluster.join("two", threads=3)
    wait_until(lambda: len(busy("two")) == 3)
    first.kill()
    Path("two/hold").unlink()
    ending(client, 0)
    assert not busy(".")
    stored = sprexp.load("results/small")
    assert stored.manifest["timing"]["workers"] == 4
    assert_same_rows(stored.rows, sprexp.run(SMALL | CONFIG, "local", jobs=1, quiet=True))


def test_one_worker_does_it_all_and_outlives_any_plugin(cluster, monkeypatch):
    cluster.join("one", nanny="--nanny")
    cluster.wait_for(1)
    options = {"scheduler": cluster.address, "quiet": True}

    np.save("A.npy", np.random.default_rng(0).standard_normal((2000, 40)))
    config = SMALL | {"sensing": {"name": "matrix", "file": "A.npy"}, "trials": 2000}
    sent, submit = [], distributed.Client.submit

    def measured(client, function, *inputs, **keywords):
        sent.append(len(pickle.dumps(inputs)))
        return submit(client, function, *inputs, **keywords)

    with monkeypatch.context() as patch:
        patch.setattr(distributed.Client, "submit", measured)
        patch.setattr("sprexp.engine.trial.draw", None)  # nothing is computed here
        rows = sprexp.run(config, "file", **options)
    assert_same_rows(rows, sprexp.run(config, "local", jobs=1, quiet=True))
    assert len(sent) > 3 and sum(size > Path("A.npy").stat().st_size for size in sent) == 1

    Image.fromarray(np.random.default_rng(0).integers(0, 256, (9, 12, 3), np.uint8)).save("p.png")
    config = SMALL | {"n": 64, "signal": {"name": "image", "file": "p.png"}, "sensing": "cdp"}
    rows = sprexp.run(config, "picture", **options)
    assert_same_rows(rows, sprexp.run(config, "local picture", jobs=1, quiet=True))

    unruly = SMALL | CONFIG | {"solvers": ["unruly", "htp"], "trials": 1, "designs": "y"}
    with pytest.raises(SprexpError, match=r"(?s)'unruly' failed 2 time.*m=30.*exit status 7"):
        sprexp.run(unruly, "unruly", time_limit=0.5, **options)
    assert list(sprexp.load("unruly/small").rows["solver"]) == ["htp", "htp"]

    client = cluster.run(**CONFIG)
    wait_until(lambda: busy("one"))
    client.send_signal(signal.SIGINT)
    ending(client, 130)
    wait_until(lambda: not any(map(psutil.pid_exists, busy("one"))), 20)

    for path in Path("one").glob("busy-*"):
        path.unlink()
    client = cluster.run(**CONFIG)
    wait_until(lambda: busy("one"))
    cluster.scheduler.kill()
    assert "lost its scheduler. Finished rows" in ending(client, 1)


def test_two_runs_on_one_worker_keep_their_own_modules(cluster):
    cluster.join("one", threads=2)
    cluster.wait_for(1)
    config = CONFIG | {"m": 60, "trials": 1, "designs": "y", "solvers": "halve"}
    for name, factor in [("a", 0.5), ("b", 0.25)]:
        Path(name).mkdir()
        Path(name, "plugin.py").write_text(PLUGIN)
        Path(name, "beside.py").write_text(f"FACTOR = {factor}")
    clients = [cluster.run(path=f"{name}/c.yaml", name=name, **config) for name in "ab"]
    wait_until(lambda: len(busy("one")) == 2)
    Path("one/hold").unlink()
    errors = []
    for name, client in zip("ab", clients, strict=True):
        ending(client, 0)
        rows = sprexp.load(f"results/{name}").rows
        assert_same_rows(rows, sprexp.run(f"{name}/c.yaml", "local", jobs=1, quiet=True))
        errors.append(rows["final_error"].item())
    assert errors[0] != errors[1]


def test_the_released_pools_still_compute(cluster):
    from sprexp.engine.cluster import cluster_pool
    from sprexp.engine.pool import local_pool
    from sprexp.engine.worker import Task

    from sprexp.engine.trial import Job

    cluster.join("one")
    task = Task(sprexp.load_config(SMALL), [Job(0, 3, np.ones((2, 2), bool))])
    for opened in (local_pool(2), cluster_pool(cluster.address, print)):
        with opened as pool:
            [[outcome]] = pool.map([task])
        np.testing.assert_array_equal(outcome.measures, task.run()[0].measures)


def test_a_worker_with_the_wrong_sprexp_is_named_early_or_late(cluster):
    client = cluster.run()
    assert any("Waiting for a worker" in line for line in client.stderr)
    old = cluster.join("old", sprexp=OLD_SPREXP)
    assert "tcp://127.0.0.1" in (errors := ending(client, 2)) and "has sprexp 0.0.1" in errors
    old.terminate()
    old.wait()
    cluster.join("bare", sprexp=NO_SPREXP)
    cluster.wait_for(1)
    sprexp.run(SMALL, jobs=1, quiet=True)
    with pytest.raises(InputError, match="has no sprexp"):
        sprexp.run(SMALL, fresh=True, scheduler=cluster.address)
    assert len(sprexp.load("results/small").rows) == 16


def test_a_task_that_keeps_killing_workers_ends_the_run(cluster, monkeypatch):
    def give_up(future):
        raise distributed.KilledWorker("task", None, 3)

    cluster.join("one")
    monkeypatch.setattr(distributed.Future, "result", give_up)
    with pytest.raises(SprexpError, match=r"kept killing workers.*same command"):
        sprexp.run(SMALL, scheduler=cluster.address, quiet=True)


def test_an_unreachable_scheduler_fails_and_removes_nothing(cli, monkeypatch):
    sprexp.run(SMALL, jobs=1, quiet=True)
    monkeypatch.setattr(client_side, "CONNECT_SECONDS", 1)
    with socket.socket() as ours:  # bound but not listening, so it refuses
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        errors = cli("run", write_config(), "--fresh", "--scheduler", address, status=2).stderr
    assert address in errors and len(sprexp.load("results/small").rows) == 16


def test_without_dask_the_message_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert ".[cluster]" in cli("run", write_config(), "--scheduler", "unused", status=2).stderr
