"""sprexp against the plain script, and its start-up time, scaling and memory.

Run it with nothing else on the machine. Name sections to run only those: ratios, solvers,
workers, startup, sizes, parent.
"""

import contextlib
import runpy
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import baseline
import numpy as np
import psutil
from threadpoolctl import threadpool_info, threadpool_limits

import sprexp
from sprexp.engine.runner import execute
from sprexp.initializers import INITIALIZERS
from sprexp.solvers import SOLVERS
from sprexp.store.manifest import machine

# Rounds; the baseline's trials in a round; the engine's, nested and independent.
EFFORT = {"exp1": (3, 3, 1000, 100), "exp2": (3, 3, 300, 60), "twf": (1, 1, 20, 10)}
STARTS = {"thwf": "thresholded", "sparta": "sparta", "hwf": "spike"} | dict.fromkeys(
    ("copram", "htp", "newton", "spr"), "copram"
)
QUIET: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def timed(work: Callable[..., Any], *arguments: Any) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def engine_seconds(config: Any, **overrides: Any) -> float:
    """Seconds a trial on one core, with storing and summarizing."""
    experiment = sprexp.load_config(config, overrides)
    with tempfile.TemporaryDirectory() as out:
        return execute(experiment, Path(out), jobs=1, quiet=True).seconds / experiment.trials


def command(*arguments: str) -> tuple[float, float, float]:
    """A command's seconds, and the peak megabytes of its process and of its largest worker."""
    began, peaks = time.perf_counter(), [0, 0]
    process = psutil.Popen([sys.executable, "-m", "sprexp", *arguments], **QUIET)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            for member in (process, *process.children()):
                peaks[member != process] = max(peaks[member != process], member.memory_info().rss)
        time.sleep(0.02)
    if process.returncode:
        sys.exit(f"sprexp {' '.join(arguments)} failed")
    return time.perf_counter() - began, peaks[0] / 1e6, peaks[1] / 1e6


def ratios(out: str) -> None:
    """Like for like, both sides draw a fresh matrix for each m. Nested, sprexp draws one."""
    print("| work | baseline, s | nested, ms | ratio | like for like, ms | ratio | from nesting |")
    random = np.random.default_rng(0)
    for work, (rounds, plain_trials, nested_trials, independent_trials) in EFFORT.items():
        engine_seconds(work, trials=1)
        times = []
        for _ in range(rounds):
            with threadpool_limits(1):
                plain = [timed(baseline.trial, work, random) for _ in range(plain_trials)]
            nested = engine_seconds(work, trials=nested_trials)
            independent = engine_seconds(work, trials=independent_trials, sampling="independent")
            times.append((statistics.mean(plain), nested, independent))
        base, nested, independent = map(statistics.median, zip(*times, strict=True))
        print(
            f"| {work} | {base:.2f} | {1e3 * nested:.1f} | {base / nested:.0f} | "
            f"{1e3 * independent:.1f} | {base / independent:.1f} | {independent / nested:.1f} |"
        )


def solvers(out: str) -> None:
    """Each solver and its plain formula, from the same start on the same draws."""
    plain = runpy.run_path(str(Path(__file__).parents[1] / "tests" / "plain_solvers.py"))
    print("| solver | NumPy, ms | sprexp, ms | ratio | NumPy recovers | sprexp recovers | of |")
    draws = [sprexp.simulate(baseline.N, baseline.K, 1500, trial) for trial in range(4)]
    sizes = (200, 300, 400, 600, 800, 1000, 1500)
    problems = [
        (x, data.head(m).normalized(), data.head(m).scale) for x, data in draws for m in sizes
    ]
    for name, initializer in STARTS.items():
        seconds, recovered = np.zeros((2, len(problems))), np.zeros(2, int)
        for place, (x, data, scale) in enumerate([problems[0], *problems], -1):
            data.prepare("matrix")
            start = INITIALIZERS[initializer].function(data, baseline.K).x
            with threadpool_limits(1), np.errstate(over="ignore", invalid="ignore"):
                began = time.process_time()
                slow = plain[name](data.matrix, data.y, baseline.K, start)
                between = time.process_time()
                fast = SOLVERS[name].function(data, baseline.K, start).x
                seconds[:, place] = between - began, time.process_time() - between
            if place >= 0:  # the first solve loads the kernels, and its time is overwritten
                recovered += [sprexp.relative_error(scale * z, x) < 1e-3 for z in (slow, fast)]
        theirs, ours = 1e3 * seconds.mean(axis=1)
        print(
            f"| {name} | {theirs:.1f} | {ours:.1f} | {theirs / ours:.1f} | "
            f"{recovered[0]} | {recovered[1]} | {len(problems)} |"
        )


def workers(out: str) -> None:
    """Two unrelated one-worker runs at once show what the machine itself allows."""

    def seconds(trials: int, jobs: int, copies: int = 1) -> float:
        run = [sys.executable, "-m", "sprexp", "run", "twf", "--fresh", f"--jobs={jobs}"]
        began = time.perf_counter()
        processes = [
            subprocess.Popen([*run, f"--trials={trials}", f"--out={out}/{copy}"], **QUIET)
            for copy in range(copies)
        ]
        if any([process.wait() for process in processes]):  # noqa: C419 - wait for all
            sys.exit("sprexp run twf failed")
        return time.perf_counter() - began

    one, two, apart = seconds(200, 1), seconds(200, 2), seconds(100, 1, copies=2)
    print(f"twf, 200 trials: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f} times")
    print(f"two separate runs of 100 trials at once: {apart:.1f} s: {one / apart:.2f} times")


def startup(out: str) -> None:
    rerun = ("run", "exp1", "--out", out)
    print(f"exp1, all cores: {command(*rerun, '--fresh')[0]:.1f} s")
    for arguments in (("--help",), rerun, ("theory", "--f", "min(y, 3) - 1")):
        seconds = statistics.median(command(*arguments)[0] for _ in range(5))
        print(f"sprexp {' '.join(arguments[:2])}: {seconds:.2f} s")


def sizes(out: str) -> None:
    print("| n | m | s a trial | ns an entry | MB |")
    for n, m, trials in (
        (1000, 3000, 200),
        (10_000, 3000, 40),
        (10_000, 30_000, 8),
        (100_000, 30_000, 2),
    ):
        keys = {"n": n, "k": 60, "m": m, "trials": trials}
        seconds = engine_seconds("exp2", **keys)
        settings = [f"--set={key}={value}" for key, value in keys.items()]
        _, *peaks = command("run", "exp2", "--fresh", "--out", out, *settings)
        print(
            f"| {n:,} | {m:,} | {seconds:.3f} | {1e9 * seconds / (m * n):.2f} | {max(peaks):.0f} |"
        )


def parent(out: str) -> None:
    for trials in (1000, 10_000, 20_000):
        _, peak, _ = command("run", "exp1", "--fresh", "--out", out, "--trials", str(trials))
        print(f"exp1, {240 * trials:,} rows: the parent peaks at {peak:.0f} MB")


if __name__ == "__main__":
    print(machine(), {info.get("architecture") for info in threadpool_info()})
    sections = {
        section.__name__: section for section in (ratios, solvers, workers, startup, sizes, parent)
    }
    for name in sys.argv[1:] or sections:
        with tempfile.TemporaryDirectory() as scratch:
            sections[name](scratch)
        print(flush=True)
