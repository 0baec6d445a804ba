"""What a run can vary. Config, ledger, store, analysis and report all loop over these tables.

A swept parameter is an axis too, named after its kind, as in `solver.step`. Its value follows from
the entry's label, so it is no part of a row's key.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple


class Axis(NamedTuple):
    name: str  # the config's key, and the column
    type: type  # of the column
    title: str  # on a figure, in mathtext
    default: str | None = None  # as a config would write it
    low: float = -math.inf
    high: float = math.inf
    words: tuple[str, ...] = ()  # the only values that it takes
    takes_formulas: bool = False  # in n and k

    @property
    def takes_entries(self) -> bool:
        return self.type is str and not self.words


LARGEST_SIZE = 10**9

AXES = {
    axis.name: axis
    for axis in (
        Axis("n", int, "Dimension $n$", low=1, high=LARGEST_SIZE),
        Axis("k", int, "Sparsity $k$", low=1, high=LARGEST_SIZE),
        Axis("m", int, "Measurements $m$", low=1, high=LARGEST_SIZE, takes_formulas=True),
        Axis("snr_db", float, "SNR (dB)", low=-100, high=400),
        Axis("field", str, "Field", "complex", words=("complex", "real")),
        Axis("sensing", str, "Sensing", "gaussian"),
        Axis("signal", str, "Signal", "gaussian"),
        Axis("noise", str, "Noise", "intensity"),
        Axis("outliers", float, "Share of outliers", "0", low=0, high=1),
        Axis("k_given", int, "Sparsity given", "k", low=1, high=LARGEST_SIZE, takes_formulas=True),
    )
}

POINT = list(AXES)  # the columns of a grid point
SERIES = ["design", "initializer", "solver"]
LAWS = [name for name, axis in AXES.items() if axis.takes_entries]

# Each kind of entry, with the config's key for it.
KINDS = (
    {kind: f"{kind}s" for kind in SERIES} | {kind: kind for kind in LAWS} | {"metric": "metrics"}
)


def parameter_axes(columns: Iterable[str]) -> list[str]:
    return [name for name in columns if "." in name and name.partition(".")[0] in (*SERIES, *LAWS)]


def value_text(value: object) -> str:
    if isinstance(value, bool) or value is None:
        return str(value).lower()
    return format(value, ".12g") if isinstance(value, float) else str(value)


def swept_label(base: str, swept: Mapping[str, object]) -> str:
    """`htp(step=0.5)`."""
    settings = ", ".join(f"{name}={value_text(value)}" for name, value in swept.items())
    return f"{base}({settings})" if swept else base


def label_without(label: str, parameter: str) -> str:
    """The label that a sweep's entries share along one parameter: `htp` for `htp(step=0.5)`."""
    setting = rf"{re.escape(parameter)}=.*?"
    label = re.sub(rf"(?<=\(){setting}, (?=\w+=)|, {setting}(?=, \w+=|\)$)", "", label, count=1)
    return re.sub(rf"\({setting}\)$", "", label)
