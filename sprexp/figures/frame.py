"""What surrounds the data in a saved figure: size, heading and legend."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sprexp.figures.style import COLUMN_INCHES, PAGE_INCHES
from sprexp.figures.wording import fixed_setting, inches, trials_text, wrapped

Size = tuple[float, float]

MOST_PANELS = 12  # in one figure
_ROW = (2.4, 1.95)  # inches for a row of panels, and for one of a dense grid
_LINE, _HANDLE = 0.16, 0.54  # inches: a line of text, and what a legend's entry has beside its text


class Picture(NamedTuple):
    stem: str
    caption: str
    figure: Figure
    notes: Sequence[str] = ()


def grid_of(
    count: int, extra_height: float = 0.0, columns: int | None = None
) -> tuple[Figure, list[Axes]]:
    columns = columns or (count if count <= 3 else 2 if count == 4 else 3)
    rows = -(-count // columns)
    size = (
        (COLUMN_INCHES, 2.55)
        if count == 1
        else (PAGE_INCHES, _ROW[columns > 2 and rows > 1] * rows + 0.15)
    )
    figure = Figure(figsize=(size[0], size[1] + extra_height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def heading_of(table: pd.DataFrame, complete: bool) -> list[str]:
    """The setting, stated in the figure itself so that it cannot be taken for another's."""
    return [*fixed_setting(table), trials_text(table), "" if complete else "UNFINISHED RUN"]


def add_heading(figure: Figure, phrases: Sequence[str]) -> None:
    if heading := wrapped(phrases, figure.get_figwidth() - 0.15):
        figure.suptitle(heading, fontsize=8.5)
        figure.set_figheight(figure.get_figheight() + _LINE * len(heading.splitlines()))


def add_legends(figure: Figure, axes: list[Axes], beside: bool = False) -> None:
    """One legend outside, where it hides nothing; one a panel where a look means two things."""
    entries: dict[str, Any] = {}
    meanings = set()
    found = [pair for ax in axes for pair in zip(*ax.get_legend_handles_labels(), strict=True)]
    marked = {(name, look_of(line)[0]) for line, name in found if look_of(line)[1] != "none"}
    for line, name in found:
        colour, marker = look_of(line)
        if marker != "none" or (name, colour) not in marked:  # else the level of a known series
            entries.setdefault(name, line)
            meanings.add((name, (colour, marker)))
    if axes[1:] and not len(meanings) == len(entries) == len({look for _, look in meanings}):
        for _, row in groupby(axes, lambda ax: ax.get_position().y0):
            _add_row_legends(list(row))
    elif beside:
        figure.legend(entries.values(), entries, loc="outside right center", labelspacing=0.5)
    elif entries:
        widths = [_HANDLE + inches(name) for name in entries]
        rows = next(
            rows
            for rows in range(1, len(widths) + 1)
            if rows == len(widths) or _legend_width(widths, rows) < figure.get_figwidth()
        )
        figure.set_size_inches(
            max(figure.get_figwidth(), *widths), figure.get_figheight() + _LINE * rows
        )
        columns = -(-len(widths) // rows)
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns)


def _add_row_legends(row: list[Axes]) -> None:
    """Beside the row if its panels agree, and otherwise in each whose title does not say it."""
    entries = {
        tuple(
            (look_of(line), name)
            for line, name in zip(*ax.get_legend_handles_labels(), strict=True)
        )
        for ax in row
    }
    if len(entries) == 1:
        row[-1].legend(fontsize=7, loc="center left", bbox_to_anchor=(1, 0.5), handlelength=2)
        return
    for ax in row:
        names = ax.get_legend_handles_labels()[1]
        if not (len(names) == 1 and ax.get_title() and names[0].endswith(ax.get_title())):
            ax.legend(fontsize=6.5, frameon=True, edgecolor="none")


def _legend_width(widths: list[float], rows: int) -> float:
    """matplotlib fills the columns evenly, the longer ones first."""
    columns = -(-len(widths) // rows)
    size, longer = divmod(len(widths), columns)
    ends = [column * size + min(column, longer) for column in range(columns + 1)]
    return sum(max(widths[start:end]) for start, end in pairwise(ends))


def look_of(line: Any) -> tuple[str, str]:
    return str(line.get_color()), str(line.get_marker())
