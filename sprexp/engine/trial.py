"""One trial of one draw: simulate, screen, start, solve and score."""

import contextlib
import time
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from sprexp.arrays import Array, read_only
from sprexp.config.experiment import Choice, Experiment
from sprexp.designs.plugin_gap import has_plugin_gap, plugin_gaps
from sprexp.designs.screening import screen
from sprexp.engine.jobs import MEASURES, ROW_STATUSES, Call, Failure, Guard, Job, Outcome
from sprexp.engine.stopwatch import Trace, timed
from sprexp.errors import InputError, describe_exception
from sprexp.measurements import Measurements
from sprexp.methods.driver import drive, initialize
from sprexp.methods.solution import Solution
from sprexp.metrics import Truth
from sprexp.model.channel import Channel
from sprexp.model.draw import draw

Result = TypeVar("Result")
CAPTURE, RECALL, PLUGIN_GAP, INIT_ERROR, INIT_SECONDS, FINAL_ERROR, SECONDS, ITERATIONS = range(
    len(MEASURES)
)


class _Start(NamedTuple):
    x: Array
    error: float
    seconds: float


class _Solve(NamedTuple):
    solution: Solution
    error: float
    seconds: float
    trace: Trace | None


class _CallError(Exception):
    """Carries the Failure."""


def run_job(experiment: Experiment, job: Job, guard: Guard | None = None) -> Outcome:
    return _Trial(experiment, job, guard or (lambda call: contextlib.nullcontext())).run()


class _Trial:
    def __init__(self, experiment: Experiment, job: Job, guard: Guard) -> None:
        self.experiment, self.draw, self.guard = experiment, experiment.draws[job.draw], guard
        shape = job.wanted.shape
        self.outcome = Outcome(
            job.draw,
            job.trial,
            finished=job.wanted.copy(),
            measures=np.full((*shape, len(MEASURES) + len(experiment.metrics)), np.nan),
            status=np.zeros(shape, np.int8),
            cost=np.zeros(shape),
        )
        self.places = np.flatnonzero(job.wanted.any(axis=1))
        self.sizes = [self.draw.sizes[place] for place in self.places]
        self.k, self.energy = self.draw.k_given, self.draw.setting.norm**2

    def run(self) -> Outcome:
        began, outcome = time.perf_counter(), self.outcome
        try:
            self.x, self.data = self._call(
                "model",
                self.sizes[-1],
                lambda: draw(self.draw.setting, self.sizes[-1], outcome.trial),
            )
        except _CallError as error:
            self._fail(error, np.s_[:])
            return outcome
        self.truth = Truth(self.x, self.data.sensing)
        supports = self._stage_one()
        outcome.shared_cost = time.perf_counter() - began
        if any(series.initializer for series in self.experiment.series):
            for order, place in enumerate(self.places.tolist()):
                chosen = {design: along[order] for design, along in supports.items()}
                self._later_stages(place, self.data.head(self.sizes[order]), chosen)
        return outcome

    def _stage_one(self) -> dict[Choice, Array]:
        """Each wanted design's supports, by size."""
        users: dict[Choice, list[int]] = {}
        for s in np.flatnonzero(self.outcome.finished.any(axis=0)).tolist():
            if design := self.experiment.series[s].design:
                users.setdefault(design, []).append(s)
        began = time.perf_counter()
        supports = self._screen(list(users), users) if users else {}
        # One pass serves every design and size, so a row is charged by the rows of A it reads.
        self.screening_rate = (time.perf_counter() - began) / self.sizes[-1]
        for design, along in supports.items():
            cells = self.places[:, None], users[design]
            self.outcome.measures[*cells, CAPTURE] = self.truth.capture(along)[:, None]
            self.outcome.measures[*cells, RECALL] = self.truth.recall(along)[:, None]
            if self.experiment.plugin_gap and has_plugin_gap(design.design):
                gaps = plugin_gaps(self.data, self.sizes, self.energy)
                self.outcome.measures[*cells, PLUGIN_GAP] = gaps[:, None]
        return supports

    def _screen(self, choices: list[Choice], users: dict[Choice, list[int]]) -> dict[Choice, Array]:
        channel = Channel.of(self.draw.setting, self.data.sensing.is_complex)

        def together() -> Array:
            designs = [self.experiment.oriented(c, self.draw.n).under(channel) for c in choices]
            return screen(self.data, designs, self.sizes, self.k, self.energy)

        try:
            name = "designs" if choices[1:] else f"design '{choices[0].label}'"
            supports = self._call(name, self.sizes[-1], together)
        except _CallError as error:
            if len(choices) > 1:  # find the one at fault, and keep the others' rows
                return {c: s for one in choices for c, s in self._screen([one], users).items()}
            self._fail(error, np.s_[:, users[choices[0]]])
            return {}
        return dict(zip(choices, supports.swapaxes(0, 1), strict=True))

    def _later_stages(self, place: int, data: Measurements, supports: dict[Choice, Array]) -> None:
        known: dict[Any, Any] = {}  # designs often agree on the support: solve each start once
        for s in np.flatnonzero(self.outcome.finished[place]).tolist():
            design, began = self.experiment.series[s].design, time.perf_counter()
            try:
                self._fill_row(place, s, data, supports[design] if design else None, known)
            except _CallError as error:
                self._fail(error, np.s_[place, s])
            self.outcome.cost[place, s] = time.perf_counter() - began

    def _fill_row(
        self, place: int, s: int, data: Measurements, support: Array | None, known: dict[Any, Any]
    ) -> None:
        _, initializer, solver = self.experiment.series[s]
        assert initializer
        row = self.outcome.measures[place, s]
        key: Any = initializer, None if support is None else support.tobytes()
        if key not in known:
            known[key] = self._start(initializer, s, data, support)
        start: _Start = known[key]
        estimate, row[INIT_ERROR], row[INIT_SECONDS] = start
        if support is None:
            support = np.flatnonzero(start.x)
            row[CAPTURE], row[RECALL] = self.truth.capture(support), self.truth.recall(support)
        if solver:
            key = solver, start.x.tobytes()
            if key not in known:
                known[key] = self._solve(solver, s, data, start.x)
            solution, error, seconds, trace = known[key]
            row[FINAL_ERROR], row[SECONDS], row[ITERATIONS] = error, seconds, solution.iterations
            estimate, self.outcome.status[place, s] = (
                solution.x,
                ROW_STATUSES.index(solution.status),
            )
            if trace:
                ends = (start.seconds, start.error), (solution.iterations, seconds, error)
                self.outcome.traces[place, s] = trace.points(*ends)
        if self.outcome.trial == 0 and (truth := self.truth.picture(self.x)) is not None:
            pair: Any = np.array([truth, self.truth.picture(estimate)], np.float32)
            self.outcome.pictures[place, s] = tuple(pair)
        for column, metric in enumerate(self.experiment.metrics, len(MEASURES)):
            row[column] = self._measure(metric, s, data.m, estimate)

    def _start(self, choice: Choice, s: int, data: Measurements, support: Array | None) -> _Start:
        def start() -> Array:
            inputs = (self.k,) if support is None else (self.k, support.copy())
            return initialize(choice.method, data, inputs, choice.parameters)

        if not choice.method.code:  # a plug-in may need only a few columns of a huge A
            data.prepare(choice.method.reads)
        x, seconds = self._call(f"initializer '{choice.label}'", data.m, lambda: timed(start), s)
        screening = 0.0 if support is None else self.screening_rate * data.m
        return _Start(x, self.truth.error(x), seconds + screening)

    def _solve(self, choice: Choice, s: int, data: Measurements, start: Array) -> _Solve:
        def solve() -> tuple[Solution, Trace | None]:
            trace = Trace(self.truth.error) if self.experiment.trace else None
            return drive(choice.method, data, self.k, start, choice.parameters, trace), trace

        data.prepare(choice.method.reads)  # drawing A is the simulation's cost, not the solver's
        name = f"solver '{choice.label}'"
        (solution, trace), seconds = self._call(name, data.m, lambda: timed(solve), s)
        seconds -= trace.paused if trace else 0.0
        return _Solve(solution, self.truth.error(solution.x), seconds, trace)

    def _measure(self, choice: Choice, s: int, m: int, estimate: Array) -> float:
        def measure() -> float:
            inputs = self.truth.aligned(estimate), read_only(self.x)
            value = np.asarray(choice.method.function(*inputs, **choice.parameters))
            if value.shape or value.dtype.kind not in "biuf":
                raise InputError(
                    f"it returned {value.dtype} of shape {value.shape}. Return one real number."
                )
            return float(value)

        return self._call(f"metric '{choice.label}'", m, measure, s)

    def _call(self, method: str, m: int, work: Callable[[], Result], series: int = -1) -> Result:
        draw, trial = self.outcome.draw, self.outcome.trial
        try:
            with self.guard(Call(method, draw, trial, m, series)):
                return work()
        except (Exception, SystemExit) as error:
            raise _CallError(Failure(method, describe_exception(error), draw, trial, m)) from error

    def _fail(self, error: _CallError, rows: Any) -> None:
        self.outcome.finished[rows] = False
        self.outcome.failures.append(error.args[0])
