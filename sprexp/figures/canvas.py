"""Drawing on the caller's axes, which may hold curves already."""

import contextlib
import itertools
import sys
from collections.abc import Iterator, Sequence
from typing import Any
from weakref import WeakKeyDictionary

from matplotlib.axes import Axes
from matplotlib.colors import to_hex

from sprexp.figures.curves import Curve
from sprexp.figures.frame import Size
from sprexp.figures.looks import MOST_CURVES, look
from sprexp.figures.style import EMBEDDED_FONTS, save_with, using, where_unset
from sprexp.figures.wording import fixed_setting, joined, plain

# For each line drawn here: its name, its setting and its run, to tell it from a later namesake.
_ORIGINS: WeakKeyDictionary[Any, tuple[str, list[str], str]] = WeakKeyDictionary()
_STYLED: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()  # the figures made here


@contextlib.contextmanager
def drawing_on(ax: Axes | None, size: Size | None = None) -> Iterator[Axes]:
    """These axes or the current ones. The user's figure keeps its look; a new one gets ours."""
    ax = ax or _current_axes()
    figure: Any = ax.figure.figure  # through a subfigure
    save_with(figure, EMBEDDED_FONTS)
    if size:
        figure.set_size_inches(size)
    with using(_STYLED.get(figure, {})):
        yield ax


def _current_axes() -> Axes:
    from matplotlib import pyplot  # only here: importing it chooses a display

    if pyplot.get_fignums():
        return pyplot.gca()
    settings = where_unset()
    with using(settings):
        try:
            figure = pyplot.figure(layout="constrained")
        except (ImportError, RuntimeError) as error:
            print(f"matplotlib's backend does not load ({error}). savefig works.", file=sys.stderr)
            pyplot.switch_backend("agg")
            figure = pyplot.figure(layout="constrained")
        _STYLED[figure] = settings
        save_with(figure, settings | EMBEDDED_FONTS)
        return figure.add_subplot()


@contextlib.contextmanager
def apart_from_earlier(ax: Axes, curves: Sequence[Curve], run: str = "") -> Iterator[list[Curve]]:
    """The curves to draw in the block, with no colour or name that the axes have already."""
    earlier = list(ax.lines)
    taken = {to_hex(line.get_color()) for line in earlier}
    used = taken | {to_hex(curve.look["color"]) for curve in curves}
    spare = (
        p for p in itertools.count() if p >= MOST_CURVES or to_hex(look(p)["color"]) not in used
    )
    turn = MOST_CURVES * (len(earlier) // MOST_CURVES)
    origins, apart = {}, []
    for curve in curves:
        if to_hex(curve.look["color"]) in taken:
            curve = curve._replace(look=look(next(spare) + turn))
        origin = curve.name, fixed_setting(curve.points, in_full=True), plain(run)
        namesakes = [line for line in earlier if _ORIGINS.get(line, [None])[0] == curve.name]
        if namesakes:
            *others, name = _told_apart([*(_ORIGINS[line] for line in namesakes), origin])
            for line, other in zip(namesakes, others, strict=True):
                line.set_label(other)
            curve = curve._replace(name=name)
        origins[curve.name] = origin
        apart.append(curve)
    yield apart
    for line in ax.lines[len(earlier) :]:
        if line.get_label() in origins:
            _ORIGINS[line] = origins[str(line.get_label())]


def _told_apart(origins: list[tuple[str, list[str], str]]) -> list[str]:
    """By the settings that differ, or else by run, or else by number."""
    shared = set.intersection(*(set(setting) for _, setting, _ in origins))
    for marks in (
        [joined(phrase for phrase in setting if phrase not in shared) for _, setting, _ in origins],
        [run for _, _, run in origins],
        [f"no. {number}" for number in range(1, len(origins) + 1)],
    ):
        if len(set(marks)) == len(marks):
            break
    return [joined([name, mark]) for (name, _, _), mark in zip(origins, marks, strict=True)]
