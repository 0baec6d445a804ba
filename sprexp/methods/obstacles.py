"""Why a method cannot run on some data. Each reason completes "the solver 'name' ..."."""

from collections.abc import Callable

from sprexp.measurements import Measurements
from sprexp.operators.matrix_free import MOST_ENTRIES
from sprexp.operators.sensing import COLUMN_ENTRIES


def needs_columns(multiple: int) -> Callable[..., str | None]:
    """For a method that holds this multiple of k columns of A."""

    def obstacle(data: Measurements, k: int, **_: object) -> str | None:
        count = min(multiple * k, data.n)
        if data.sensing.affords_columns(count, data.m):
            return None
        return (
            f"holds {count:,} columns of A, and an A without a matrix gives at most "
            f"{COLUMN_ENTRIES // data.m:,} at this m"
        )

    return obstacle


def needs_matrix(data: Measurements, k: int, **_: object) -> str | None:
    if data.sensing.holds_entries or data.m * data.n <= MOST_ENTRIES:
        return None
    return f"holds all of A, and an A without a matrix gives at most {MOST_ENTRIES:,} entries"


def needs_whole_blocks(data: Measurements, k: int, size: int = 1, **_: object) -> str | None:
    return f"keeps whole blocks, so needs k = {k} to be a multiple of size" if k % size else None
