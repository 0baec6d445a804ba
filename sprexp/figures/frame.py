"""What surrounds the data in a saved figure: size, heading and legend."""

from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sprexp.analysis.summary import varied
from sprexp.figures.style import COLUMN_INCHES, setting_text
from sprexp.store.run import Run
from sprexp.store.schema import POINT


class Picture(NamedTuple):
    stem: str
    caption: str
    figure: Figure


def grid_of(count: int, extra_height: float = 0.0) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = -(-count // columns)
    size = (COLUMN_INCHES, 2.7) if count == 1 else (2 * COLUMN_INCHES + 0.16, 2.4 * rows + 0.3)
    figure = Figure(figsize=(size[0], size[1] + extra_height), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, place + 1) for place in range(count)]


def add_heading(figure: Figure, run: Run, summary: pd.DataFrame) -> None:
    """State the setting in the figure itself, so that it cannot be taken for another's."""
    model = run.manifest["model"]
    fixed = {axis: float(summary[axis].iloc[0]) for axis in POINT if axis not in varied(summary)}
    least, most = summary["trials"].min(), summary["trials"].max()
    signal = model["signal"]
    parts = [
        setting_text(fixed),
        "real" if model["field"] == "real" else "",
        f"decay {signal['rate']:g}" if isinstance(signal, dict) else "flat" * (signal == "flat"),
        f"{least} to {most} trials" if least < most else f"{most} trial{'s' * int(most > 1)}",
        "" if run.complete else "UNFINISHED RUN",
    ]
    heading = ", ".join(filter(None, parts))
    if len(figure.axes) == 1:
        figure.axes[0].set_title(heading)
    else:
        figure.suptitle(heading, fontsize=8.5)


def add_legends(figure: Figure, axes: list[Axes]) -> None:
    """One legend below, where it hides nothing; one a panel where the panels' curves differ."""
    entries = [ax.get_legend_handles_labels() for ax in axes]
    handles, names = entries[0]
    if any(other != names for _, other in entries):
        for ax in axes:
            ax.legend(fontsize=6.5, frameon=True, edgecolor="none")
    elif names:
        longest = max(8 if name.startswith("$\\") else len(name.replace("$", "")) for name in names)
        fitting = max(1, int(figure.get_figwidth() / (0.52 + 0.052 * longest)))
        rows = -(-len(names) // fitting)
        figure.set_figheight(figure.get_figheight() + 0.16 * rows)
        figure.legend(handles, names, loc="outside lower center", ncols=-(-len(names) // rows))
