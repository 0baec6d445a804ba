"""Cutting the missing rows into tasks of about a second, from the times measured so far.

Short tasks bound what a crash can lose. The cuts change no row.
"""

from collections.abc import Iterator

import numpy as np

from sprexp.arrays import Array
from sprexp.config.experiment import Series
from sprexp.engine.bookkeeping import Ledger
from sprexp.engine.jobs import Job, Outcome

TASK_SECONDS = 1.0
TASK_ROWS = 32_768


class Planner:
    def __init__(self, ledger: Ledger, workers: int) -> None:
        self._workers = workers
        experiment = ledger.experiment
        self._draws = experiment.draws
        self._firsts = [draw.first for draw in self._draws]
        guesses = [_first_guess(series) for series in experiment.series]
        self._row_cost = np.tile(guesses, (len(ledger.points), 1))
        self._shared_cost = np.array([1e-3 + 2e-9 * d.n * d.sizes[-1] for d in experiment.draws])
        self._measured = np.zeros(self._row_cost.shape, bool)

    def tasks(self, missing: Array) -> Iterator[list[Job]]:
        """Tasks for `missing[trial, point, series]`, earliest trials first."""
        task: list[Job] = []
        seconds, left = 0.0, int(np.count_nonzero(missing))
        for job, cost in self._jobs(missing):
            rows = int(np.count_nonzero(job.wanted))
            task.append(job)
            seconds, left = seconds + cost, left - rows
            # Tasks shrink toward the end, so that the workers finish together.
            share = max(cost / rows * left / (2 * self._workers), 0.02)
            if seconds >= min(TASK_SECONDS, share) or len(task) * job.wanted.size >= TASK_ROWS:
                yield task
                task, seconds = [], 0.0
        if task:
            yield task

    def learn(self, outcome: Outcome) -> None:
        places = self._draws[outcome.draw].places
        costs, measured = self._row_cost[places], self._measured[places]
        blend = np.where(measured, 0.3, 1.0) * outcome.finished
        costs += blend * (outcome.cost - costs)
        measured |= outcome.finished
        shared = self._shared_cost
        shared[outcome.draw] += 0.3 * (outcome.shared_cost - shared[outcome.draw])

    def _jobs(self, missing: Array) -> Iterator[tuple[Job, float]]:
        for trial, rows in enumerate(missing.reshape(-1, *self._row_cost.shape)):
            lacking = np.logical_or.reduceat(rows.any(axis=1), self._firsts)
            for draw in np.flatnonzero(lacking).tolist():
                places = self._draws[draw].places
                wanted, shared = rows[places], float(self._shared_cost[draw])
                costs = self._row_cost[places] * wanted
                # Each piece repeats stage one, so no piece is made shorter than that.
                longest = max(2 * TASK_SECONDS, 2 * shared)
                if costs.sum() <= longest:
                    yield Job(draw, trial, wanted), shared + float(costs.sum())
                    continue
                piece_of = (costs.cumsum() // longest).reshape(wanted.shape)
                for piece in np.unique(piece_of[wanted]):
                    part = wanted & (piece_of == piece)
                    yield Job(draw, trial, part), shared + float(costs[part].sum())


def _first_guess(series: Series) -> float:
    if series.initializer is None:
        return 0.0
    return 0.25 if series.solver or series.initializer.method.code else 0.003
