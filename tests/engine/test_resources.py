"""Memory: what there is, and what a worker needs. And the code that is loaded beforehand."""

import subprocess
import sys
from pathlib import Path

import pytest
from helpers import SMALL, write_config

import sprexp
from sprexp.engine.resources import GIB, worker_bytes
from sprexp.engine.workers import memory

MIB = 2**20
V1 = "memory.limit_in_bytes", "cache 7\ntotal_rss {}\n", str(2**63 - 4096)
V2 = "memory.max", "anon {}\nfile 7\n", "max"


@pytest.mark.parametrize(
    ("files", "groups", "root", "system"),
    [
        (V2, "0::/slurm/job/step/task", "/", "cgroup2 cgroup2 rw"),
        (V2, "0::/docker/1/slurm/job/step/task", "/docker/1", "cgroup2 cgroup2 rw"),
        (V1, "5:cpu:/other\n4:memory:/slurm/job/step/task\n0::/", "/", "cgroup cgroup rw,memory"),
    ],
)
def test_the_tightest_control_group_counts(files, groups, root, system, monkeypatch):
    limit, stat, unlimited = files
    tree = Path("tree").resolve()
    for name, size, held in [
        ("", unlimited, 0),
        ("slurm", 900 * MIB, 100 * MIB),
        ("slurm/job", 500 * MIB, 20 * MIB),
        ("slurm/job/step", 600 * MIB, 10 * MIB),
        ("slurm/job/step/task", unlimited, 10 * MIB),
        ("other", MIB, 0),
    ]:
        (tree / name).mkdir()
        (tree / name / limit).write_text(f"{size}\n")
        (tree / name / "memory.stat").write_text(stat.format(held))
    Path("cgroup").write_text(groups + "\n")
    Path("mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/root rw\n2 1 0:9 {root} {tree} rw shared:4 - {system}\n"
    )
    monkeypatch.setattr(memory, "PROCESS", Path())
    assert memory.usable_bytes() == 480 * MIB
    Path("cgroup").unlink()
    assert memory.usable_bytes() > 480 * MIB


def needed(**config):
    return worker_bytes(sprexp.load_config({"trials": 1} | config))


def test_the_estimate_follows_the_axes():
    large = {"n": 20_000, "k": 10, "m": 20_000}
    assert needed(**large, initializers="two_stage") < 0.4 * GIB
    assert needed(**large, initializers="two_stage", k_given=[10, 2000]) > 16 * 20_000 * 2000
    assert needed(**large, solvers="amp") > 16 * 20_000**2  # in double precision
    assert 10 * 20_000**2 < needed(**large, solvers="htp") < 16 * 20_000**2
    picture = {"n": 512**2, "k": 26_214, "m": "n", "signal": {"name": "image", "file": "camera"}}
    assert needed(**picture, sensing="cdp", initializers="random", solvers="htp") < GIB


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_estimate_covers_a_matrix_that_is_formed_whole():
    config = write_config(n=2000, m=3000, sensing="unimodular", trials=1)
    peak = in_a_new_process(
        f"sprexp.run({config!r}, jobs=1, quiet=True)",
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])",
    )
    assert 0.5 < 1024 * int(peak) / worker_bytes(sprexp.load_config(config)) < 1


def test_no_row_waits_for_a_kernel():
    config = SMALL | {
        "trials": 1,
        "field": ["real", "complex"],
        "sensing": [
            "gaussian",
            "unimodular",
            {"name": "gaussian", "field": "complex", "label": "c"},
        ],
        "solvers": ["twf", "htp"],
    }
    loaded_in_rows = in_a_new_process(
        "import numpy, numba.core.event as event",
        "from sprexp.engine import jobs, trial",
        "from sprexp.engine.workers import warmup",
        f"experiment = sprexp.load_config({config!r})",
        "warmup.load_kernels(experiment)",
        "wanted = numpy.ones((2, len(experiment.series)), bool)",
        "with event.install_recorder('numba:compiler_lock') as loading:",
        "    for draw in range(len(experiment.draws)):",
        "        assert trial.run_job(experiment, jobs.Job(draw, 0, wanted)).finished.all()",
        "print(len(loading.buffer))",
    )
    assert int(loaded_in_rows) == 0


def in_a_new_process(*lines):
    code = "\n".join(["import sprexp", *lines])
    return subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, check=True).stdout
