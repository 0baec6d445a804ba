"""What the parent asks of a worker, and what comes back."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from sprexp.arrays import Array
from sprexp.methods.solution import STATUSES

# The order of `Outcome.measures`. The experiment's plug-in metrics follow.
MEASURES = (
    *("energy_capture", "support_recall", "plugin_gap", "init_error", "init_seconds"),
    *("final_error", "seconds", "iterations"),
)
ROW_STATUSES = ("ok", *STATUSES)


class Job(NamedTuple):
    draw: int
    trial: int
    wanted: Array  # which rows, by size and series


class Call(NamedTuple):
    """One use of code that may fail, crash or hang."""

    method: str  # as a message names it: solver 'htp'
    draw: int
    trial: int
    m: int
    series: int = -1  # the row that it is for, if it is for one


# Surrounds each call. An exception from it, on entry too, is that call's failure.
Guard: TypeAlias = Callable[[Call], AbstractContextManager[None]]


class Failure(NamedTuple):
    method: str
    cause: str
    draw: int
    trial: int
    m: int


@dataclass
class Outcome:
    """A job's rows, by size and series. Only those marked `finished` are results."""

    draw: int
    trial: int
    finished: Array
    measures: Array
    status: Array
    cost: Array  # seconds that each row took beyond stage one
    shared_cost: float = 0.0
    failures: list[Failure] = field(default_factory=list)
    # For a size and a series: one point a row, with iteration, seconds and error.
    traces: dict[tuple[int, int], Array] = field(default_factory=dict)
    # Likewise the truth and the estimate, in the first trial of a signal that is a picture.
    pictures: dict[tuple[int, int], tuple[Array, Array]] = field(default_factory=dict)
