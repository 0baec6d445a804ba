"""Plug-ins that crash, hang, or get in the way of an interrupt."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import threading
import types
from pathlib import Path

import psutil
import pytest
from helpers import SMALL, assert_same_rows, start, wait_until, write_config

import sprexp
from sprexp import InputError, SprexpError
from sprexp.registry import catalogue

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")

# The solver does its deed in trial 2 at m = 60, and nowhere else.
PLUGIN = """
import ctypes, itertools, os, pathlib, resource, signal, time
import sprexp

def segfault():
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)

def hold_the_gil():
    pathlib.Path("stuck").touch()
    sum(itertools.repeat(0))

def swallow(error):
    try:
        signal.raise_signal(signal.SIGINT)
    except BaseException:
        if error:
            raise error from None

@sprexp.solver
def mine(data, k, start):
    if data.m == 60 and data.y[0] == {first}:
        {deed}
    return start
"""
CONFIG = SMALL | {"designs": "y", "plugins": "mine.py", "solvers": ["mine", "htp"]}


def doing(deed):
    first = float(sprexp.simulate(40, 3, 60, trial=2).data.y[0])
    Path("mine.py").write_text(PLUGIN.format(first=first, deed=deed))
    return write_config(**CONFIG)


def assert_costs_one_row(deed, cause, **options):
    with pytest.raises(SprexpError) as raised:
        sprexp.run(doing(deed), quiet=True, **options)
    message = str(raised.value)
    assert "solver 'mine' failed 1 time(s), first in trial 2 at n=40, k=3, m=60" in message
    assert re.search(cause, message), message
    rows = sprexp.run(doing("pass"), "whole", jobs=1, quiet=True)
    lost = (rows["solver"] == "mine") & (rows["trial"] == 2) & (rows["m"] == 60)
    assert_same_rows(sprexp.load("results/small").rows, rows[~lost])


@contextlib.contextmanager
def running(*arguments, **options):
    process = start("run", *arguments, **options)
    try:
        yield process
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


@pytest.mark.parametrize(
    ("deed", "cause"),
    [
        ("segfault()", r"crashed its process \(SIGSEGV\)"),
        ("os.kill(os.getpid(), 9)", "killed twice .* memory"),
        ("breakpoint()", "line 23: .*--jobs 1"),
    ],
)
def test_a_crash_costs_its_own_row(deed, cause, capfd):
    assert_costs_one_row(deed, cause, jobs=2)
    assert "Fatal" not in capfd.readouterr().err


def test_one_kill_from_outside_costs_nothing():
    deed = "os.path.exists('once') or (open('once', 'w').close(), os.kill(os.getpid(), 9))"
    assert len(sprexp.run(doing(deed), jobs=2, quiet=True)) == 16 and Path("once").exists()


def test_a_worker_that_cannot_live_ends_the_run():
    Path("mine.py").write_text(
        f"import os, sprexp\nos.getpid() == {os.getpid()} or os._exit(5)\n"
        "@sprexp.solver\ndef mine(data, k, start): return start"
    )
    with pytest.raises(SprexpError, match=r"outside any method.*status 5.*same command"):
        sprexp.run(CONFIG, jobs=1, time_limit=100, quiet=True)


def test_a_function_that_cannot_reach_a_worker_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "only_here", types.ModuleType("only_here"))
    monkeypatch.setattr(catalogue, "_targets", [catalogue.empty_catalogue()])
    for used, cause in [(threading.Lock(), "one job"), (sys.modules["only_here"], "only_here")]:
        script = {"used": used, "__name__": "__main__"}
        exec("def scripted(data, k, start): return used and start", script)
        sprexp.solver(script["scripted"])
        with pytest.raises(InputError, match=cause):
            sprexp.run(SMALL | {"solvers": "scripted"}, jobs=2, quiet=True)


@pytest.mark.parametrize(
    ("deed", "cause", "jobs"),
    [
        ("time.sleep(1000)", "mine.py, line 23: .*time limit of 1 s", 1),
        ("hold_the_gil()", "time limit of 1 s", 2),
    ],
)
def test_a_hang_costs_its_own_row(deed, cause, jobs):
    assert_costs_one_row(deed, cause, jobs=jobs, time_limit=1)


def test_loading_importing_and_compiling_are_off_the_clock():
    Path("slow_library.py").write_text("import time; time.sleep(0.8)")
    Path("mine.py").write_text(
        f"""
import os, time, numba, numba.extending, sprexp
time.sleep(0.8 * (os.getpid() != {os.getpid()}))

def same(x): ...

@numba.extending.overload(same)
def slow_to_compile(x):
    time.sleep(2)
    return lambda x: x

kernel = numba.njit(lambda x: same(x))

@sprexp.initializer
def importing(data, k):
    import slow_library
    return data.adjoint(data.y)

@sprexp.solver
def mine(data, k, start):
    return kernel(1) * start
"""
    )
    config = {key: value for key, value in CONFIG.items() if key != "designs"}
    rows = sprexp.run(config | {"initializers": "importing"}, jobs=1, time_limit=0.5, quiet=True)
    assert len(rows) == 16


@pytest.mark.parametrize("limit", [0, -1, float("nan"), "5", True])
def test_a_senseless_time_limit_is_refused(limit):
    with pytest.raises(InputError, match="time limit is"):
        sprexp.run(SMALL, time_limit=limit)
    assert not Path("results").exists()


@pytest.mark.parametrize("deed", ["segfault()", "os._exit(0)"])
def test_with_one_job_a_crash_is_still_named(deed):
    with running(doing(deed), "--jobs", 1) as process:
        _, errors = process.communicate(timeout=90)
    assert "solver 'mine' crashed or was killed in trial 2 at n=40, k=3, m=60" in errors
    assert "--jobs 2" in errors


def test_breakpoint_works_with_one_job():
    deed = "breakpoint(); pass"
    # A Ctrl-C at the prompt is the debugger's own, however long the user then stays.
    typed = (
        "p data.m * 1001\n!exec('try: swallow(None)\\nfinally: time.sleep(2.5)')\n"
        "p data.m * 1002\ncontinue\ncontinue\n"  # the stopwatch repeats a call that imports
    )
    with running(doing(deed), "--jobs", 1, stdin=subprocess.PIPE) as process:
        output, errors = process.communicate(typed, timeout=90)
    assert process.returncode == 0 and "60060" in output and "60120" in output, errors
    assert sprexp.load("results/small").complete


@pytest.mark.parametrize(
    "deed",
    [
        "swallow(None)",
        "swallow(ValueError)",
        "raise SystemError from KeyboardInterrupt()",
        "import bdb; raise bdb.BdbQuit",
    ],
)
def test_an_interrupt_is_no_failure(deed, cli):
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        errors = cli("run", doing(deed), "--jobs", 1, status=130).stderr
        with pytest.raises(KeyboardInterrupt):
            sprexp.run(CONFIG, jobs=1, quiet=True)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, usual)
    assert "Interrupted" in errors and "failed" not in errors


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_in_a_kernel_stops_the_run(sent):
    with running("twf", "--jobs", 1) as process:
        wait_until(lambda: list(Path().glob("results/twf/parts/part-*")), 300)
        process.send_signal(sent)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130 and "failed" not in errors, errors


@pytest.mark.parametrize(
    ("jobs", "sent", "status"), [(1, "SIGINT", 130), (2, "SIGINT", 130), (2, "SIGKILL", -9)]
)
def test_a_loop_that_holds_the_gil_is_stopped(jobs, sent, status):
    def is_gone(child):
        with contextlib.suppress(psutil.NoSuchProcess):
            return child.status() == psutil.STATUS_ZOMBIE
        return True

    with running(doing("hold_the_gil()"), "--jobs", jobs) as process:
        wait_until(Path("stuck").exists)
        children = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(getattr(signal, sent))
        _, errors = process.communicate(timeout=60)
        wait_until(lambda: all(map(is_gone, children)), 20)
    assert process.returncode == status and "Traceback" not in errors and "crashed" not in errors
    assert ("Interrupted. Finished rows are stored" in errors) == (status == 130)
    assert len(sprexp.run(doing("pass"), "again", jobs=1, quiet=True)) == 16
