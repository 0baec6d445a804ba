"""Colours, markers and dashes: which series gets which."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np

from sprexp.analysis.series import Labels

Look = dict[str, Any]

# Okabe and Ito's colours, then others that stand apart from them. Marker and dashes repeat the
# distinction for greyscale.
_LOOKS = (
    ("#000000", "o", "-"),
    ("#E69F00", "s", (0, (4, 1.5))),
    ("#0072B2", "^", "-"),
    ("#CC79A7", "D", (0, (5, 1.5, 1, 1.5))),
    ("#D55E00", "v", (0, (2.5, 2.5))),
    ("#009E73", "x", (0, (1, 2))),
    ("#56B4E9", "P", (0, (7, 2))),
    ("#882255", "*", (0, (3, 1, 1, 1, 1, 1))),
    ("#777777", "<", (0, (1, 1))),
    ("#999933", ">", "-"),
    ("#7A3FD1", "+", (0, (4, 1.5))),
    ("#6B4423", "p", (0, (5, 1.5, 1, 1.5))),
    ("#E8175D", "d", "-"),
    ("#00B3B3", "h", (0, (2.5, 2.5))),
)
MOST_CURVES = len(_LOOKS)
VARIANTS = (0, 1, 5, 3)  # the looks whose dashes are told apart within one colour
_DESIGN_LOOKS = {"y": 0, "exp": 1, "cen": 2, "dense": 3, "sph": 4, "sph_exact": 5}


def look(place: int) -> Look:
    """When the colours come round again, they meet other markers and dashes."""
    turn, first = divmod(place, MOST_CURVES)
    _, marker, dashes = _LOOKS[(first + 3 * turn) % MOST_CURVES]
    return {"color": _LOOKS[first][0], "marker": marker, "linestyle": dashes}


def series_looks(series: Sequence[Labels]) -> list[Look]:
    """A different look for each. Where it is free, a design keeps its look in every figure."""
    places: dict[int, int] = {}
    if len({(s.initializer, s.solver) for s in series}) < len(series):
        for index, s in enumerate(series):
            usual = _DESIGN_LOOKS.get((s.design or "").removesuffix("_plugin"))
            if usual is not None and usual not in places.values():
                places[index] = usual
    free = (place for place in range(len(series) + MOST_CURVES) if place not in places.values())
    return [look(places[i] if i in places else next(free)) for i in range(len(series))]


def ordered_looks(count: int) -> list[Look]:
    """Dark to light, for curves that differ in a number."""
    colours = mpl.colormaps["viridis"](np.linspace(0, 0.85, count))
    return [
        look(place) | {"color": mpl.colors.to_hex(colour), "linestyle": "-"}
        for place, colour in enumerate(colours)
    ]


def variant(usual: Look, place: int) -> Look:
    """A series' colour, with the marker and dashes of one of its settings."""
    return look(VARIANTS[place] if place < len(VARIANTS) else place + 2) | {"color": usual["color"]}
