"""A run from start to end: open the folder, compute what it lacks, and summarize."""

import contextlib
import errno
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sprexp.analysis.summary import STORED_METRICS, read_summary, summarize_batches, write_summary
from sprexp.arrays import Array
from sprexp.axes import POINT
from sprexp.config.experiment import Experiment
from sprexp.config.reader import Config, load_config
from sprexp.engine.failures import FailureLog
from sprexp.engine.ledger import Ledger
from sprexp.engine.planner import Planner
from sprexp.engine.precision import decision_counts, tight_points
from sprexp.engine.progress import Progress
from sprexp.engine.workforce import Workforce, open_pool
from sprexp.errors import RESUME, SprexpError
from sprexp.store.folder import Manifest, RunFolder
from sprexp.store.manifest import begun_manifest, now, refuse_conflicts
from sprexp.store.rows import DamagedFileError, read_groups
from sprexp.store.run import load

_PARTS_BEFORE_FOLDING = 200


@dataclass(frozen=True)
class Receipt:
    path: Path
    computed: int
    seconds: float
    summary: pd.DataFrame
    manifest: Manifest
    failures: str | None


def run(
    config: Config,
    out: str | os.PathLike[str] = "results",
    *,
    jobs: int | None = None,
    trials: int | None = None,
    overrides: Mapping[str, Any] | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    quiet: bool = False,
    time_limit: float | None = None,
) -> pd.DataFrame:
    """Compute the rows that `out/<name>/` lacks, and return all of its rows.

    `config` is a YAML file, a bundled config's name or a mapping. If a method raises, the other
    rows are stored and a SprexpError describes the failure.
    """
    changes = {**(overrides or {}), **({} if trials is None else {"trials": trials})}
    receipt = execute(
        load_config(config, changes), Path(out), jobs, fresh, scheduler, quiet, time_limit
    )
    if receipt.failures:
        raise SprexpError(receipt.failures)
    return load(receipt.path).rows


def execute(
    experiment: Experiment,
    out: Path,
    jobs: int | None = None,
    fresh: bool = False,
    scheduler: str | None = None,
    quiet: bool = False,
    time_limit: float | None = None,
) -> Receipt:
    """Like `run`, but the rows stay on disk."""
    progress = Progress(experiment.name, quiet)
    folder = RunFolder(out / experiment.name)
    for notice in experiment.notices:
        progress.notice(notice)
    with contextlib.ExitStack() as stack:
        stack.callback(progress.close)
        # Workers come first: a bad address must not cost the rows that --fresh would remove.
        pool = stack.enter_context(open_pool(experiment, jobs, scheduler, time_limit, progress))
        try:
            stack.enter_context(folder.locked())
            if fresh:
                folder.clear()
            return _Runner(experiment, folder, pool, progress).run()
        except OSError as error:
            fix = "Free some space." if error.errno == errno.ENOSPC else "Check the folder."
            raise SprexpError(
                f"{error.filename or folder.path}: {error.strerror or error}. {fix} {RESUME}"
            ) from error


class _Runner:
    def __init__(
        self, experiment: Experiment, folder: RunFolder, pool: Workforce, progress: Progress
    ) -> None:
        self.experiment, self.folder, self.pool, self.progress = experiment, folder, pool, progress
        self.began = self.next_fold = time.monotonic()
        self.stored = folder.read_manifest() if folder.row_files() else None
        self.manifest = begun_manifest(experiment, self.stored)
        self.ledger = Ledger(experiment, self.manifest)
        self.failures = FailureLog(experiment)
        self.planner = Planner(self.ledger, pool.workers)
        self.computed = self.unfolded = 0

    def run(self) -> Receipt:
        stored, damaged = self._read_folder()
        if stored and not damaged and self._is_current(stored):
            return self._receipt(stored, read_summary(self.folder.summary))
        manifest = self.manifest
        self.folder.write_manifest(manifest)
        self.folder.summary.unlink(missing_ok=True)
        for path, cause in damaged.items():
            self.progress.notice(
                f"{path} is damaged ({cause}). It is now {self.folder.set_aside(path).name}, and "
                "its rows will be recomputed."
            )
        try:
            self.folder.fold(self.manifest)
            if self.experiment.precision:
                manifest["precision"] = self._compute_to_precision()
            else:
                self._compute(~self.ledger.done, self.experiment.trials)
        except (KeyboardInterrupt, SprexpError):
            with contextlib.suppress(OSError):
                self._finish(manifest, complete=False)
            raise
        return self._receipt(manifest, self._finish(manifest, complete=not self.failures))

    def _read_folder(self) -> tuple[Manifest | None, dict[Path, str]]:
        """Note the stored rows in the ledger. This changes nothing on disk."""
        stored, damaged = self.stored, {}
        if not stored:
            return None, {}
        if stored["model"] != self.experiment.model_keys():
            refuse_conflicts(stored, self.ledger.labels, self.experiment, self.folder.path)
        for layout in (self.ledger.layout, self.ledger.trace_layout):
            for path in self.folder.files(layout):
                try:
                    for _ in read_groups(path, layout):
                        pass
                except DamagedFileError as error:
                    damaged[path] = str(error)
                else:
                    for table in read_groups(path, layout):
                        self.ledger.tick(table)
        refuse_conflicts(stored, self.ledger.labels, self.experiment, self.folder.path)
        return stored, damaged

    def _is_current(self, stored: Manifest) -> bool:
        done = self.ledger.done
        if not stored["complete"] or stored["config"] != self.experiment.resolved():
            return False
        needed = [point["trials"] for point in stored.get("precision", [])] or len(done)
        unneeded = np.arange(len(done))[:, None] >= needed
        return bool(
            (done.all(axis=2) | unneeded).all()
            and not self.folder.parts()
            and read_summary(self.folder.summary) is not None
        )

    def _compute_to_precision(self) -> list[dict[str, Any]]:
        active = np.ones(self.ledger.shape[0], bool)
        reached, used = ~active, np.zeros(active.shape, int)
        for count in decision_counts(self.experiment.trials):
            self._compute(~self.ledger.done & active[..., None], count)
            used[active] = count
            active &= self.ledger.done[:count].all(
                axis=(0, 2)
            )  # a failure leaves a point undecided
            if active.any():
                reached |= active & tight_points(self.folder, self.ledger, count)
                active &= ~reached
            if not active.any():
                break
        self.progress.expect(0)
        return [
            dict(zip(POINT, point, strict=True)) | {"trials": int(count), "reached": bool(tight)}
            for point, count, tight in zip(self.ledger.points, used.flat, reached.flat, strict=True)
        ]

    def _compute(self, missing: Array, trials: int) -> None:
        """Compute the missing rows of the first `trials`."""
        if not missing[:trials].any():
            return
        self.progress.expect(int(np.count_nonzero(missing)))
        tasks = self.planner.tasks(missing[:trials])
        with contextlib.closing(self.pool.compute(tasks)) as results:
            for outcomes in results:
                for table, layout in self.ledger.enter(outcomes):
                    self.folder.add(table, layout)
                rows = sum(int(outcome.finished.sum()) for outcome in outcomes)
                for outcome in outcomes:
                    self.planner.learn(outcome)
                    for failure in outcome.failures:
                        if self.failures.add(failure):
                            self.progress.notice(f"the {failure.method} failed: {failure.cause}")
                self.computed += rows
                self.progress.advance(rows)
                self._fold_when_due()

    def _fold_when_due(self) -> None:
        """Keep the parts few, while spending at most a fiftieth of the time on it."""
        self.unfolded += 1
        began = time.monotonic()
        if self.unfolded >= _PARTS_BEFORE_FOLDING and began >= self.next_fold:
            self.folder.fold(self.manifest)
            self.unfolded, self.next_fold = 0, began + 50 * (time.monotonic() - began)

    def _finish(self, manifest: Manifest, complete: bool) -> pd.DataFrame:
        manifest["complete"] = complete
        self.folder.fold(manifest, always=True)
        batches = (table.to_pandas() for table in self.folder.tables(self.ledger.layout))
        summary = summarize_batches(batches, STORED_METRICS, self.experiment.success)
        write_summary(summary, self.folder.summary)
        timing = manifest["timing"]
        if self.computed:
            seconds = round(timing["seconds"] + time.monotonic() - self.began, 2)
            timing |= {"updated": now(), "seconds": seconds, "workers": self.pool.workers}
        self.folder.write_manifest(manifest)
        return summary

    def _receipt(self, manifest: Manifest, summary: pd.DataFrame) -> Receipt:
        failures = self.failures.report() if self.failures else None
        seconds = time.monotonic() - self.began
        return Receipt(self.folder.path, self.computed, seconds, summary, manifest, failures)
