"""Every command, killed before each of its file operations in turn."""

import contextlib
import itertools
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import SMALL

import sprexp
from sprexp import InputError
from sprexp.engine import planner
from sprexp.engine.editing import drop, rename
from sprexp.engine.merging import merge
from sprexp.store.folder import RunFolder

FOLDER = Path("results/small")
CONFIG = SMALL | {"m": 30, "trials": 2, "designs": "y", "solvers": ["htp", "newton"], "trace": True}
CHANGED = CONFIG | {"solvers": [{"name": "htp", "step": 0.3}, "newton"]}


def run(config=CONFIG, out="results", **options):
    return sprexp.run(config, out, jobs=1, quiet=True, **options)


COMMANDS = {
    "fresh": lambda: run(CHANGED, fresh=True),
    "update": lambda: run(CHANGED, update=True),
    "drop": lambda: drop(FOLDER, "htp"),
    "rename": lambda: rename(FOLDER, "htp", "ours"),
    "merge": lambda: merge(["other"], FOLDER),
    "merge anew": lambda: merge([FOLDER, "other"], "results/both"),
}


class Killed(BaseException):
    pass


@contextlib.contextmanager
def killed_after(steps):
    """From then on nothing reaches the disk, so no handler can tidy up."""
    count = itertools.count()

    def mortal(operation):
        def attempt(path, *arguments, **options):
            if os.path.lexists(path) != (operation.__name__ == "mkdir") and next(count) >= steps:
                raise Killed
            return operation(path, *arguments, **options)

        return attempt

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename", "unlink", "link", "mkdir", "rmdir"):
            patch.setattr(os, name, mortal(getattr(os, name)))
        yield


def facts(folder):
    """Each row and trace point, with the definition that its run gives it, whatever its label."""
    if not RunFolder(folder).is_run():
        return set()
    stored = sprexp.load(folder)
    meaning = {label: str(value) for label, value in stored.manifest["methods"]["solvers"].items()}
    rows = stored.rows[["solver", "seed", "trial", "iterations", "final_error"]]
    traces = stored.traces[["solver", "seed", "trial", "iteration", "error"]]
    return {
        (kind, meaning[label], *values)
        for kind, frame in (("row", rows), ("trace", traces))
        for label, *values in frame.itertuples(index=False)
    }


@pytest.mark.parametrize("name", COMMANDS)
def test_a_kill_loses_and_mixes_nothing_and_the_command_can_be_repeated(name, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)
    monkeypatch.setattr(planner.Planner, "tasks", lambda p, rows: [[j for j, _ in p._jobs(rows)]])
    command, target = COMMANDS[name], Path("results/both") if name == "merge anew" else FOLDER
    run()
    run(CONFIG | {"seed": 1}, "other")
    shutil.copytree("results", "start")
    old = facts(FOLDER)
    command()
    new, labels = facts(target), set(sprexp.load(target).rows["solver"])
    for steps in itertools.count():
        shutil.rmtree("results")
        shutil.copytree("start", "results")
        with contextlib.suppress(Killed), killed_after(steps):
            command()
            break
        now = facts(target)
        assert now <= old | new, steps
        assert old <= facts(FOLDER).union(*map(facts, FOLDER.glob("removed/*"))), steps
        if name in ("drop", "rename"):
            assert now in (old, new), steps
            assert set(sprexp.load(FOLDER).rows["solver"]) in ({"htp", "newton"}, labels), steps
        try:
            command()
        except InputError as error:
            assert "no label 'htp'" in str(error) and now == new, steps
        assert facts(target) == new and sprexp.load(target).complete, steps
        for file in ("trials.parquet", "traces.parquet"):
            assert set(pd.read_parquet(target / file)["solver"]) == labels, steps
        assert set(pd.read_csv(target / "summary.csv")["solver"]) == labels, steps
        assert not list(target.glob(".*tmp")), steps
    assert steps >= 6
