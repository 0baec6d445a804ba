"""How many workers a run can have on this machine."""

import numbers

import joblib

from sprexp.axes import LAWS
from sprexp.config.experiment import Draw, Experiment
from sprexp.engine.workers.memory import usable_bytes
from sprexp.errors import InputError
from sprexp.methods.method import DataFile
from sprexp.model.draw import specimen
from sprexp.operators.fourier import FourierSensing
from sprexp.operators.matrix_free import on_pixels
from sprexp.operators.sensing import KEPT_ENTRIES, GaussianSensing

GIB = 2**30
_INTERPRETER = 250 * 2**20
# Single-precision and 8-bit planes, then the double-precision matrix and a solver's working copies.
_BYTES_PER_ENTRY = {"columns": 0, "planes": 10, "matrix": 42}
_BYTES_PER_GIVEN_ENTRY = 64  # a matrix that a law forms whole, with the copies made on the way
_BYTES_PER_PRODUCT_ENTRY = 600  # the vectors of a solver that has only products
_COPIES_OF_A_FILE = 6  # sent, unpickled, read and scaled


def worker_bytes(experiment: Experiment) -> int:
    """An upper estimate of one worker's memory."""
    return _hungriest(experiment)[0]


def local_workers(experiment: Experiment, jobs: int | None) -> tuple[int, str | None]:
    """The number of workers, and a notice if memory holds fewer than were asked for."""
    if jobs is not None and not (isinstance(jobs, numbers.Real) and (jobs >= 1 or jobs == -1)):
        raise InputError(f"jobs is {jobs!r}. Give 1 or more, or leave it out to use all cores.")
    wanted = joblib.cpu_count() if jobs in (None, -1) else int(jobs or 1)
    (needed, draw), usable = _hungriest(experiment), usable_bytes()
    if needed > usable:
        raise InputError(
            f"{experiment.source}: one worker needs about {needed / GIB:,.1f} GiB of memory for "
            f"n = {draw.n:,}, k = {max(draw.k, draw.k_given):,} and m = {draw.sizes[-1]:,}, "
            f"and {usable / GIB:.1f} GiB is free. Lower them, or leave out the methods that hold "
            "the whole matrix (with Gaussian sensing, stage one and two_stage do not)."
        )
    workers = min(wanted, usable // needed)
    notice = (
        f"Using {workers} of {wanted} workers: each needs about {needed / GIB:.1f} GiB of memory."
    )
    return workers, notice if workers < wanted else None


def _hungriest(experiment: Experiment) -> tuple[int, Draw]:
    largest = {}
    for draw in sorted(experiment.draws, key=lambda draw: (draw.sizes[-1], draw.k_given)):
        largest[draw.n, draw.k, draw.point["sensing"], draw.point["signal"]] = draw
    needs = [(_draw_bytes(experiment, draw), draw) for draw in largest.values()]
    needed, draw = max(needs, key=lambda need: need[0])
    values = (v for kind in LAWS for c in experiment.choices(kind) for v in c.parameters.values())
    files = sum(len(file.content) for file in {v for v in values if isinstance(v, DataFile)})
    return _INTERPRETER + _COPIES_OF_A_FILE * files + needed, draw


def _draw_bytes(experiment: Experiment, draw: Draw) -> int:
    n, k, m, sizes = draw.n, max(draw.k, draw.k_given), draw.sizes[-1], len(draw.sizes)
    designs = experiment.choices("design")
    later = experiment.choices("initializer") + experiment.choices("solver")
    sums = 4 + sum(sizes if d.estimated and not d.method.line else 1 for d in designs)
    needed = 8 * n * (sums + 2 * len(designs) + 12) + 16 * sizes * len(designs) * k
    needed += 32 * n * len(experiment.series) * bool(later)
    sensing = on_pixels(specimen(draw.setting, m).sensing)
    if not sensing.holds_entries:
        stack = sensing.masks.size if isinstance(sensing, FourierSensing) else 0
        return needed + _BYTES_PER_PRODUCT_ENTRY * max(m, n, stack) + 8 * n * sizes * len(designs)
    needed += 8 * m * (k + 10) + 48 * k * (m + k) * bool(later)
    if not isinstance(sensing, GaussianSensing):
        return needed + _BYTES_PER_GIVEN_ENTRY * m * n
    if not later:
        return needed
    entry = max(_BYTES_PER_ENTRY[choice.method.reads] for choice in later)
    return needed + max(entry * m * n, 8 * min(m * n, KEPT_ENTRIES))
