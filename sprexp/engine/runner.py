"""A run from start to end: open the folder, compute what it lacks, and summarize."""

import contextlib
import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sprexp.analysis.summary import read_summary
from sprexp.arrays import Array
from sprexp.axes import POINT
from sprexp.config.experiment import Experiment
from sprexp.config.reader import Config, load_config
from sprexp.engine.advice import mark_emptied, starting_fresh
from sprexp.engine.failures import FailureLog
from sprexp.engine.opening import Opening
from sprexp.engine.planner import Planner
from sprexp.engine.precision import decision_counts, tight_points
from sprexp.engine.progress import Progress
from sprexp.engine.shards import Shard, read_shard
from sprexp.engine.upkeep import settle, summary_of, writing
from sprexp.engine.workforce import Workforce, open_pool
from sprexp.errors import RESUME, SprexpError
from sprexp.store.folder import Manifest, RunFolder
from sprexp.store.manifest import note_computing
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
    update: bool = False,
    shard: str | Shard | None = None,
) -> pd.DataFrame:
    """Compute the rows that `out/<name>/` lacks, and return all of its rows.

    `config` is a YAML file, a bundled config's name or a mapping. `shard` is "I/N" or (I, N). If a
    method raises, the other rows are stored and a SprexpError describes the failure.
    """
    changes = {**(overrides or {}), **({} if trials is None else {"trials": trials})}
    experiment = load_config(config, changes)
    with starting_fresh([experiment.name], "fresh=True"):
        options = fresh, scheduler, quiet, time_limit, update, shard
        receipt = execute(experiment, Path(out), jobs, *options)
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
    update: bool = False,
    shard: str | Shard | None = None,
) -> Receipt:
    """Like `run`, but the rows stay on disk."""
    shard = read_shard(shard, experiment)
    progress, folder = Progress(experiment.name, quiet), RunFolder(out / experiment.name)
    for notice in experiment.notices:
        progress.notice(notice)
    with (
        contextlib.closing(progress),
        # Workers come first: a bad address must not cost the rows that --fresh would remove.
        open_pool(experiment, jobs, scheduler, time_limit, progress) as pool,
        writing(folder, RESUME),
    ):
        if fresh:
            if aside := folder.clear():
                progress.notice(f"the old rows are in {aside}.")
            mark_emptied()
        opening = Opening(folder, experiment, pool, progress.notice, update, shard)
        receipt = _Runner(opening, folder, pool, progress).run()
        if note := opening.unlisted_note():
            progress.notice(note)
        return receipt


class _Runner:
    def __init__(
        self, opening: Opening, folder: RunFolder, pool: Workforce, progress: Progress
    ) -> None:
        self.opening, self.folder, self.pool, self.progress = opening, folder, pool, progress
        self.manifest, self.ledger = opening.manifest, opening.ledger
        self.experiment = self.ledger.experiment
        self.began = self.next_fold = time.monotonic()
        self.failures = FailureLog(self.experiment)
        self.planner = Planner(self.ledger, pool.workers)
        self.computed = self.unfolded = 0

    def run(self) -> Receipt:
        current = self.opening.current_manifest()
        if current and read_summary(self.folder.summary) is not None:
            return self._receipt(current, summary_of(self.folder, current))
        self.opening.begin()
        try:
            self.folder.fold_parts(self.manifest)  # so that no stored row gives way to a repeat
            if self.experiment.precision:
                self.manifest["precision"] = self._compute_to_precision()
            else:
                self._compute(self.ledger.missing, self.experiment.trials)
        except (KeyboardInterrupt, SprexpError):
            with contextlib.suppress(OSError):
                self._finish(complete=False)
            raise
        return self._receipt(self.manifest, self._finish(complete=not self.failures))

    def _compute_to_precision(self) -> list[dict[str, Any]]:
        active = np.ones(self.ledger.shape[0], bool)
        reached, used = ~active, np.zeros(active.shape, int)
        for count in decision_counts(self.experiment.trials):
            self._compute(self.ledger.missing & active[..., None], count)
            used[active] = count
            active &= self.ledger.done[:count].all(axis=(0, 2))  # a failure leaves it undecided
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
                    self.folder.add_part([table], layout)
                for outcome in outcomes:
                    self.planner.learn(outcome)
                    for failure in outcome.failures:
                        if self.failures.add(failure):
                            self.progress.notice(f"the {failure.method} failed: {failure.cause}")
                rows = sum(int(np.count_nonzero(outcome.finished)) for outcome in outcomes)
                self.computed += rows
                self.progress.advance(rows)
                self._fold_when_due()

    def _fold_when_due(self) -> None:
        """Keep the parts few, while spending at most a fiftieth of the time on it."""
        self.unfolded += 1
        began = time.monotonic()
        if self.unfolded >= _PARTS_BEFORE_FOLDING and began >= self.next_fold:
            with contextlib.suppress(PermissionError):  # a reader blocks it, and it can wait
                self.folder.fold_parts(self.manifest)
            self.unfolded, self.next_fold = 0, began + 50 * (time.monotonic() - began)

    def _finish(self, complete: bool) -> pd.DataFrame:
        if self.computed:
            seconds = time.monotonic() - self.began
            note_computing(self.manifest, self.computed, seconds, self.pool.workers)
        self.manifest["complete"] = complete
        return settle(self.folder, self.manifest)

    def _receipt(self, manifest: Manifest, summary: pd.DataFrame) -> Receipt:
        failures = self.failures.report() if self.failures else None
        seconds = time.monotonic() - self.began
        return Receipt(self.folder.path, self.computed, seconds, summary, manifest, failures)
