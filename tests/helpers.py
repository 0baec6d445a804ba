import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import sprexp

PROJECT = Path(__file__).parents[1]
SMALL = {"name": "small", "n": 40, "k": 3, "m": [30, 60], "trials": 4, "designs": ["y", "sph"]}
Z = 4  # standard errors: a correct value falls outside once in 16,000 comparisons


def run(out="results", jobs=1, fresh=False, **changes):
    return sprexp.run(SMALL | changes, out, jobs=jobs, fresh=fresh, quiet=True)


def write_config(path="small.yaml", **changes):
    Path(path).write_text(yaml.safe_dump(SMALL | changes, sort_keys=False), encoding="utf-8")
    return path


def assert_same_rows(first, second):
    a, b = (
        rows.drop(columns=["seconds", "init_seconds"]).reset_index(drop=True)
        for rows in (first, second)
    )
    pd.testing.assert_frame_equal(a, b, check_exact=True)


def assert_mean(samples, expected, expected_error=0.0):
    samples = np.asarray(samples, float).ravel()
    error = np.hypot(samples.std(ddof=1) / np.sqrt(samples.size), expected_error)
    assert abs(samples.mean() - expected) <= Z * error, (samples.mean(), expected, error)


def start(*arguments, **options):
    """The real program, in a process group of its own."""
    command = [sys.executable, "-m", "sprexp", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell's background job ignores SIGINT, and the program would inherit that.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, text=True, start_new_session=True, **pipes, **options)
    finally:
        signal.signal(signal.SIGINT, usual)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def snapshot(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name != ".lock")
    return {path: path.read_bytes() for path in files}
