"""One trial of a model that is named as in a config."""

import math
from typing import Any

from sprexp.config.grid import sweep_of
from sprexp.errors import InputError
from sprexp.model.draw import Instance, draw
from sprexp.model.setting import Model

__all__ = ["Instance", "Model", "simulate"]


def simulate(
    n: int, k: int, m: int, trial: int = 0, model: Model | None = None, snr_db: float | None = None
) -> Instance:
    """Draw one trial, exactly as a run with this model does.

    An `snr_db` of NaN, as a noiseless row has it, means no noise.
    """
    axes: dict[str, Any] = {"n": n, "k": k, "m": m}
    if snr_db is not None and not math.isnan(snr_db) and snr_db != math.inf:
        axes["snr_db"] = snr_db
    if not (isinstance(trial, int | float) or hasattr(trial, "item")) or trial < 0 or trial % 1:
        raise InputError(f"simulate: trial is {trial!r}. Give a whole number from 0.")
    draws = sweep_of(model or Model(), axes, "simulate").draws
    if len(draws) > 1 or len(draws[0].sizes) > 1:
        raise InputError("simulate draws one trial. Give one value for each size and parameter.")
    return draw(draws[0].setting, draws[0].sizes[0], int(trial))
